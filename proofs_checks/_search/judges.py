"""Who reads candidates: the screen in floats, or the exact engine. Only the second refutes."""

import inspect
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from proofs_checks._language.claim import Claim, asserted_by
from proofs_checks._language.enumeration import choices
from proofs_checks._language.parameters import encode
from proofs_checks._language.relations import Relation
from proofs_checks._screening.readings import Readings
from proofs_checks._screening.screen import Screen
from proofs_checks._search.candidates import Candidates, Shape
from proofs_checks._search.rounding import complexity, rounded, roundings
from proofs_checks._trials.tally import Tally, digest
from proofs_checks._trials.trial import Trial, decide
from refimpl import InputError, RefimplError, exact

# What the screen may spend on an average instance before a costly body gets fewer of them.
_WORK_PER_INSTANCE = 7_000
_FAULTS, _INSTANCES_PER_FALSE_ALARM = 8, 15_000
_TIES_PER_SIZE = 6
# An exact trial counts double once its body has enumerated so many cuts or partitions.
_CHOICES_PER_TRIAL = 24
_QUICK_STATES = 6


class Refuted(Exception):
    """The exact engine has found the claim false on this candidate."""

    def __init__(self, candidate: Candidates) -> None:
        self.candidate = candidate


class Referee:
    """Decides candidates exactly, once each, and keeps the tally."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.tally = claim, Tally()
        self.cost = 0.0
        self._known: dict[str, tuple[Trial, list[Relation]]] = {}

    def decide(self, candidate: Candidates) -> tuple[Trial, list[Relation]]:
        """The trial, and the relations that the body asserted in it."""
        self.cost += 0.1
        try:
            instance = candidate.exactly()
        except (ZeroDivisionError, InputError):
            return Trial("outside"), []
        data = encode({name: instance[name] for name in self.claim._parameters})
        if (key := digest(data)) not in self._known:
            relations, offers = list[Relation](), list[tuple[Any, ...]]()
            token = choices.set(offers)
            try:
                trial = decide(_watched(self.claim, relations), instance)
            finally:
                choices.reset(token)
            work = (trial.outcome != "outside") + sum(map(len, offers)) / _CHOICES_PER_TRIAL
            self.cost += work * max(1, candidate.shape.n / _QUICK_STATES) ** 3
            self._known[key] = trial, relations
            self.tally.add_found(data, trial)
        return self._known[key]


def _watched(claim: Claim, relations: list[Relation]) -> Claim:
    original = claim.body  # A trial looks for written floats through the closure.

    def body(**arguments: Any) -> Iterator[Relation]:
        for relation in asserted_by(original(**arguments)):
            relations.append(relation)
            yield relation

    body.__signature__ = inspect.signature(original)  # type: ignore[attr-defined]
    return replace(claim, body=body)


class Judge(ABC):
    """Reads candidates until its budget is spent. `lanes` is how many suit it at a time."""

    lanes: int
    climbers: int
    generations: int

    def __init__(self, referee: Referee, budget: float) -> None:
        self.referee, self.budget = referee, budget

    @property
    @abstractmethod
    def spent(self) -> float:
        """The share of the budget."""

    @abstractmethod
    def read(self, candidates: Candidates) -> Readings:
        """How near each comes to breaking the claim."""

    @abstractmethod
    def examine(self, candidates: Candidates) -> Readings:
        """Read them, and raise `Refuted` if the exact engine finds the claim false on one."""


class ExactJudge(Judge):
    """The budget counts exact trials. The screen, if it can, first rules out what is outside."""

    lanes, climbers, generations = 4, 1, 40

    def __init__(self, referee: Referee, budget: float, screen: Screen | None = None) -> None:
        super().__init__(referee, budget)
        self._screen, self._start = screen, referee.cost

    @property
    def spent(self) -> float:
        return (self.referee.cost - self._start) / self.budget

    def read(self, candidates: Candidates) -> Readings:
        readings = Readings(len(candidates))
        for lane in self._admitted(candidates, readings):
            trial, relations = self.referee.decide(candidates[lane])
            is_met = trial.outcome in ("held", "refuted") or "asserts nothing" in trial.reason
            readings.shortfall[lane], readings.is_read[lane] = 0 if is_met else np.inf, is_met
            readings.is_broken[lane] = trial.outcome == "refuted"
            places = Counter[str]()
            for relation in relations if trial.outcome == "held" else ():
                if relation.is_bound:
                    readings.record(lane, relation.name, places[relation.name], *_margin(relation))
                    places[relation.name] += 1
            if readings.is_broken[lane]:
                break
        return readings

    def _admitted(self, candidates: Candidates, readings: Readings) -> list[int]:
        stack, is_valid = candidates.in_floats()
        self.referee.cost += 0.2
        if self._screen is not None:
            self._screen.admit(stack, np.flatnonzero(is_valid), readings, 1e8)
        is_outside = (readings.shortfall > 0) & (readings.shortfall < np.inf)
        return np.flatnonzero(is_valid & ~is_outside).tolist()

    def examine(self, candidates: Candidates) -> Readings:
        # Short numbers keep exact trials quick.
        is_long = complexity(candidates) > complexity(short := rounded(candidates, 3))
        lanes = np.arange(len(candidates))
        candidates = (candidates + short)[lanes + is_long * len(lanes)]
        readings = self.read(candidates)
        if readings.is_broken.any():
            raise Refuted(candidates[readings.is_broken.argmax()])
        return readings


def _margin(relation: Relation) -> tuple[float, float, bool]:
    with suppress(RefimplError, ArithmeticError, TypeError):
        left, right = (
            side.p / side.q if side.is_Rational else float(exact.to_mpmath(side, 15))
            for side in (relation.left, relation.right)
        )
        if left < right:
            gap = left - right
            return gap, -1.0 if gap == -np.inf else gap / max(abs(left), abs(right)), False
    return 0.0, 0.0, True


class FloatJudge(Judge):
    """The budget counts instances. `obstacle` says why it cannot be relied on, once it cannot."""

    generations = 16

    def __init__(self, referee: Referee, budget: float) -> None:
        super().__init__(referee, budget)
        self.climbers = int(np.clip(budget // 800, 4, 24))
        self.lanes = 8 * self.climbers
        self.screen = Screen(referee.claim)
        self.obstacle = ""
        self.tried = 0
        self.screened = Counter[int]()
        self._faults = 0
        self._false_alarms: list[Shape] = []
        self._ties = Counter[tuple[int, str | None]]()

    @property
    def spent(self) -> float:
        if self.obstacle and not self.screened and self._faults >= _FAULTS:
            return np.inf
        return max(self.tried, self.screen.work / _WORK_PER_INSTANCE) / self.budget

    def read(self, candidates: Candidates, most: int | None = None) -> Readings:
        stack, is_valid = candidates.in_floats()
        readings = Readings(len(candidates))
        allowance = max(self.budget * _WORK_PER_INSTANCE / 30, 2e7)
        self.screen.read(stack, np.flatnonzero(is_valid[:most]), readings, allowance)
        return readings

    def examine(self, candidates: Candidates) -> Readings:
        readings = self.read(candidates, max(0, int(self.budget) - self.tried))
        self.tried += len(candidates)
        self.screened += {candidates.shape.n: int(readings.is_read.sum())}
        if self.screen.fault is not None:
            self._inquire(candidates[self.screen.fault[0]], self.screen.fault[1])
        if readings.is_broken.any():
            self._propose(candidates, readings)
        self._settle_ties(candidates, readings)
        return readings

    def _inquire(self, candidate: Candidates, error: BaseException) -> None:
        """An error that the exact engine does not share is the screen's own."""
        self._faults += 1
        if not self.obstacle and self._faults <= 3 * _FAULTS:
            trial, _ = self._decide(rounded(candidate, 2))
            if trial.outcome in ("held", "outside"):
                self.obstacle = f"the claim does not run in floats ({type(error).__name__})"

    def _decide(self, candidate: Candidates) -> tuple[Trial, list[Relation]]:
        decided = self.referee.decide(candidate)
        if decided[0].outcome == "refuted":
            raise Refuted(candidate)
        return decided

    def _propose(self, candidates: Candidates, readings: Readings) -> None:
        lanes, ratios = np.flatnonzero(readings.is_broken), readings.margins().ratio
        # Climbers stay near what misled them, so a climb that has been wrong twice is not heard.
        if sum(shape is candidates.shape for shape in self._false_alarms[-2:]) < 2:
            simplest = lanes[complexity(candidates[lanes]).argmin()]
            for lane in dict.fromkeys([simplest, lanes[ratios[lanes].argmax()]]):
                ladder = roundings(candidates[lane])
                ink = np.where(self.read(ladder).is_broken, complexity(ladder), np.inf)
                self._decide(ladder[ink.argmin()])
            self._false_alarms.append(candidates.shape)
        tolerated = _FAULTS + self.budget / _INSTANCES_PER_FALSE_ALARM
        if len(self._false_alarms) > tolerated and not self.obstacle:
            self.obstacle = "floats kept proposing cases that did not refute it"
        readings.is_read[lanes], readings.shortfall[lanes] = False, np.inf

    def _settle_ties(self, candidates: Candidates, readings: Readings) -> None:
        """A tie may be a violation, or attain a bound. The simplest few of each size are tried."""
        tally, n = self.referee.tally, candidates.shape.n
        names = sorted(readings.bounds - tally.attained)
        for name in (None, *names):
            # The allowance grows as the search goes on, so that the first ties do not use it up.
            if self._ties[n, name] >= _TIES_PER_SIZE * (0.3 + min(self.spent, 1)):
                continue
            is_tied = readings.is_doubtful if name is None else readings.margins(name).tied
            if is_tied.any():
                tied = candidates[np.flatnonzero(is_tied)[:32]]
                tied += rounded(tied, 1) + rounded(tied, 2)
                again = self.read(tied)
                is_tied = again.is_doubtful if name is None else again.margins(name).tied
                before = self.referee.cost
                self._decide(tied[np.where(is_tied, complexity(tied), np.inf).argmin()])
                self._ties[n, name] += max(1, round(self.referee.cost - before))
