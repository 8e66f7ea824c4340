"""Running a claim's hypotheses and body on a stack of instances."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from proofs_checks._language.claim import Claim, Hypothesis, asserted_by
from proofs_checks._language.rebinding import Rebinder
from proofs_checks._screening.kernels import Kernel
from proofs_checks._screening.lanes import Pass, PassEnds, current, per_lane
from proofs_checks._screening.matrices import Matrix
from proofs_checks._screening.numbers import Real, Truth, as_truth
from proofs_checks._screening.readings import Readings
from proofs_checks._screening.vocabulary import stand_in

Lanes: TypeAlias = NDArray[np.intp]
# By parameter: a kernel's entries and law, an array of numbers, or a value that all lanes share.
Stack: TypeAlias = Mapping[str, Any]

_MOST_PASSES, _MOST_COPIED = 6, 3_000


class Screen:
    """`work` counts what has been spent. `fault` is a lane that raised an error, and the error."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.work = 0.0
        self.fault: tuple[int, BaseException] | None = None
        self._copied = 0
        self._rebind = Rebinder(self._substitute)

    def _substitute(self, value: Any) -> Any:
        self._copied += 1
        if isinstance(value, Hypothesis):
            return _Condition(value, self._rebind(value.condition))
        return stand_in(value)

    def read(self, stack: Stack, lanes: Lanes, readings: Readings, allowance: float) -> None:
        """Fill in the readings of these lanes, as far as the allowance of work goes."""
        limit = self.work + allowance
        lanes = self.admit(stack, lanes, readings, allowance)
        self._run(partial(self._assert, stack, readings), lanes, limit)

    def admit(self, stack: Stack, lanes: Lanes, readings: Readings, allowance: float) -> Lanes:
        """The lanes that meet the hypotheses."""
        self.fault, limit = None, self.work + allowance
        for position, hypothesis in enumerate(self.claim.given):
            readings.shortfall[lanes] = np.inf
            later = len(self.claim.given) - position - 1
            self._run(partial(self._test, hypothesis, later, stack, readings), lanes, limit)
            lanes = lanes[readings.shortfall[lanes] == 0]
        readings.shortfall[lanes] = 0
        return lanes

    def _run(self, task: Callable[[Lanes, Pass], None], lanes: Lanes, limit: float) -> None:
        for _ in range(_MOST_PASSES):
            if not len(lanes) or self.work >= limit:
                return
            run = Pass(len(lanes), limit - self.work)
            token = current.set(run)
            try:
                with np.errstate(all="ignore"):
                    # A cache must not outlive its pass, but a large table is copied only once.
                    if self._rebind.has_state and self._copied < _MOST_COPIED:
                        self._copied = 0
                        self._rebind = Rebinder(self._substitute)
                    task(lanes, run)
            except PassEnds:
                pass
            except (Exception, SystemExit) as error:
                self.fault = int(lanes[run.active.argmax()]), error
            finally:
                current.reset(token)
            self.work += run.work
            lanes = lanes[run.deferred]

    def _test(
        self,
        hypothesis: Hypothesis,
        later: int,
        stack: Stack,
        readings: Readings,
        lanes: Lanes,
        run: Pass,
    ) -> None:
        arguments = _arguments(hypothesis._parameters, stack, lanes)
        answer = self._rebind(hypothesis.condition)(**arguments)
        truth = as_truth(answer)
        distance = abs(truth.ratio) if isinstance(answer, Truth) else run.leeway
        shortfall = np.where(truth.holds, 0, 1 + later + np.tanh(np.nan_to_num(distance) / 8))
        readings.shortfall[lanes[run.active]] = per_lane(shortfall)[run.active]

    def _assert(self, stack: Stack, readings: Readings, lanes: Lanes, run: Pass) -> None:
        arguments = _arguments(self.claim._body_parameters, stack, lanes)
        found, places = [], Counter[str]()
        for truth in asserted_by(self._rebind(self.claim.body)(**arguments)):
            if not isinstance(truth, Truth):
                raise TypeError("the body gave something other than a relation")
            found.append(truth)
        if not (active := run.active).any():
            return
        at = lanes[active]
        readings.is_read[at] = True
        readings.guide[at] = np.tanh((run.branches - per_lane(run.leeway)[active] ** 0.25) / 16)
        for truth in found:
            holds, gap, ratio, tied = (
                part if len(part) == 1 else part[active]
                for part in (truth.holds, truth.gap, truth.ratio, truth.tied)
            )
            # A plain True has no margin, so the branch before it has to guide.
            is_plain = truth.symbol == "=" and len(truth.gap) < len(lanes)
            readings.record(at, truth.name, places[truth.name], gap, ratio, tied | is_plain)
            places[truth.name] += 1
            if truth.symbol != "=":
                readings.bounds.add(truth.name)
            if not holds.all():
                readings.is_broken[at] |= ~holds & ~tied
                readings.is_doubtful[at] |= ~holds & tied
        self.work += len(found) * (12_000 + 8 * len(at))


class _Condition:
    """A hypothesis, as another hypothesis that is built on it sees it."""

    def __init__(self, hypothesis: Hypothesis, condition: Callable[..., Any]) -> None:
        self.name, self.condition, self._names = hypothesis.name, condition, hypothesis._parameters

    def _is_met(self, instance: Mapping[str, Any]) -> Any:
        return self.condition(**{name: instance[name] for name in self._names})


def _arguments(names: tuple[str, ...], stack: Stack, lanes: Lanes) -> dict[str, Any]:
    return {name: _argument(name, stack[name], lanes) for name in names}


def _argument(name: str, value: Any, lanes: Lanes) -> Any:
    if name in ("P", "Q"):
        return Kernel(*(part if len(part) == len(lanes) else part[lanes] for part in value))
    if not isinstance(value, np.ndarray):
        return value
    numbers = Real(value[lanes])
    return numbers if value.ndim == 1 else numbers.entries() if value.ndim == 2 else Matrix(numbers)
