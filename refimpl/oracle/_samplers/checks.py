"""The tests of a step function and of a recorded run."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from refimpl._support.engines import engine_name
from refimpl._support.html import html_table
from refimpl._support.kernel_types import Kernel
from refimpl._support.labels import printable, quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl.errors import InputError
from refimpl.oracle._case import Floats
from refimpl.oracle._samplers import evidence


@dataclass(frozen=True, repr=False)
class SamplerReport:
    """The outcome of a sampler test. It is true if the sampler passed.

    `p_value` is valid but conservative, and 0 after an impossible move. `moves` counts the moves
    judged, `unvisited` lists the states none was seen from, and `detail` names the worst.
    """

    passed: bool
    p_value: float
    moves: int
    unvisited: tuple[int, ...]
    detail: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(f"{name:<9}  {value}" for name, value in self._rows())

    def _repr_html_(self) -> str:
        return html_table("Sampler test", ("", ""), self._rows())

    def _rows(self) -> list[tuple[str, str]]:
        unvisited = (
            [("unvisited", f"{len(self.unvisited)} of the states")] if self.unvisited else []
        )
        return [
            ("status", "passed" if self.passed else "failed"),
            ("p-value", f"{self.p_value:.2g}"),
            ("moves", str(self.moves)),
            *unvisited,
            ("detail", printable(self.detail)),
        ]


def check_sampler(
    step: Callable[[int, np.random.Generator], int],
    P: Kernel[Any],
    *,
    draws: int = 20_000,
    false_alarm: float = 1e-3,
    seed: int = 0,
) -> SamplerReport:
    """Test `step(state, rng)`, which returns the next state, by `draws` calls from every state.

    `P` is a kernel of either engine. A correct sampler fails with probability at most
    `false_alarm`. An impossible move fails at once.

    >>> from refimpl import exact
    >>> P = exact.chain([["3/4", "1/4"], ["1/4", "3/4"]])
    >>> check_sampler(lambda x, rng: x if rng.random() < 0.75 else 1 - x, P).passed
    True
    >>> check_sampler(lambda x, rng: x if rng.random() < 0.7 else 1 - x, P).passed
    False
    """
    tally, draws = _Tally(P, false_alarm), as_count(draws, "draws", least=1)
    if not callable(step):
        raise InputError(f"step is {quoted(step)}; give a function of a state and a generator")
    rng = np.random.default_rng(as_count(seed, "seed"))
    for _ in range(draws):
        for x in range(P.n):
            result = step(x, rng)
            if (y := _as_state(result, P.n)) is None:
                return tally.failed(f"from state {x} it returned {quoted(result)}, not a state")
            if not tally.add(x, y):
                return tally.failed(f"the move {x} → {y} is impossible")
    counts = np.zeros((P.n, P.n))
    for move, count in tally.counts.items():
        counts[move] = count
    return tally.report(evidence.of_counts(counts, tally.matrix))


def check_trajectory(
    states: Iterable[int], P: Kernel[Any], *, false_alarm: float = 1e-3
) -> SamplerReport:
    """Test the consecutive `states` of one run. It may start anywhere, and must not be thinned.

    `P` is a kernel of either engine. The moves must have its frequencies, whatever the three states
    before and the phase of the clock. A correct run fails with probability at most `false_alarm`.

    >>> from refimpl import exact
    >>> check_trajectory([0, 1, 0, 0], exact.chain([[0, 1], [1, 0]])).detail
    'the move 0 → 0 at step 3 is impossible'
    """
    tally = _Tally(P, false_alarm)
    if not np.iterable(states):
        raise InputError(f"states is {quoted(states)}; give the list of the states visited")
    visited: list[int] = []
    for t, state in enumerate(states):
        visited.append(y := _recorded(state, P.n))
        if t and not tally.add(x := visited[-2], y):
            return tally.failed(f"the move {x} → {y} at step {t} is impossible")
    if not tally.counts:
        raise InputError("the trajectory has no move to test; give at least two states")
    return tally.report(evidence.of_trajectory(np.array(visited), tally.matrix, tally.false_alarm))


def _as_state(value: Any, n: int) -> int | None:
    if getattr(value, "shape", None) == ():
        value = value.item()
    is_number = type(value) is int or isinstance(value, Real)
    return int(value) if is_number and 0 <= value < n and value == int(value) else None


def _recorded(value: Any, n: int) -> int:
    if (state := _as_state(value, n)) is None:
        raise InputError(f"the trajectory holds {quoted(value)}; the states are 0 to {n - 1}")
    return state


class _Tally:
    def __init__(self, P: Kernel[Any], false_alarm: float) -> None:
        self.matrix, self.false_alarm = _probabilities(P), float(as_fraction(false_alarm))
        if not 0 < self.false_alarm < 1:
            raise InputError(f"false_alarm is {false_alarm}; give a probability such as 0.001")
        self.counts: Counter[tuple[int, int]] = Counter()

    def add(self, x: int, y: int) -> bool:
        """Count a move, and tell whether it is possible."""
        self.counts[x, y] += 1
        return self.counts[x, y] > 1 or bool(self.matrix[x, y])

    def failed(self, detail: str) -> SamplerReport:
        return SamplerReport(False, 0.0, self.counts.total(), self._unvisited(), detail)

    def report(self, finding: evidence.Finding) -> SamplerReport:
        p_value, detail = finding
        passed = p_value > self.false_alarm
        return SamplerReport(passed, p_value, self.counts.total(), self._unvisited(), detail)

    def _unvisited(self) -> tuple[int, ...]:
        return tuple(sorted(set(range(len(self.matrix))) - {x for x, _ in self.counts}))


def _probabilities(P: Kernel[Any]) -> Floats:
    if engine_name(P) == "fast":
        return np.asarray(P.matrix)
    if P.matrix.free_symbols:
        raise InputError("the kernel has symbols; substitute numbers for them first")
    return np.array(
        [[0 if p == 0 else max(float(p), evidence.RAREST) for p in r] for r in P.matrix.tolist()]
    )
