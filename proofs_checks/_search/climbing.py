"""Climbing towards a violation: several climbers share a stack, and each keeps its best child."""

from dataclasses import dataclass

import numpy as np

from proofs_checks._screening.lanes import Floats
from proofs_checks._screening.readings import Readings
from proofs_checks._search.candidates import Candidates, Shape
from proofs_checks._search.judges import Judge
from proofs_checks._search.moves import mutated, step_sizes
from proofs_checks._search.space import Space

# The logarithm of the greatest ratio of two weights. A narrow climber cannot run off to a limit
# in which the bound is attained for no good reason, and a wide one can reach what only limits show.
SPANS = (0, 2, 4, 4, 7, 7, 12, 12, 18, 24)

# Scores below these are of instances with no margin to climb on, and outside the hypotheses.
FLAT, _OUTSIDE = -1e3, -2e3
_PATIENCE = 7


@dataclass(frozen=True)
class Aim:
    """What one climber maximises: a relation's violation, relative to its sides or not."""

    name: str | None = None
    place: int | None = None
    is_relative: bool = True
    # Ties are stepping stones between whole numbers, but elsewhere a plateau that leads nowhere.
    likes_ties: bool = False

    def scores(self, readings: Readings) -> Floats:
        margins = readings.margins(self.name, self.place)
        scores = np.arcsinh(margins.gap.clip(-1e300, 1e300))
        if self.is_relative:
            scores = margins.ratio + 1e-6 * np.tanh(scores)
        scores = np.where(margins.ratio > -np.inf, scores, FLAT + readings.guide)
        if self.likes_ties:
            scores = np.where(margins.tied, 0, scores)
        unread = np.where(readings.shortfall > 0, _OUTSIDE - readings.shortfall, -np.inf)
        return np.where(readings.is_read, scores, unread)


class Records:
    """For each relation's name, the candidates that have come closest without a tie."""

    def __init__(self) -> None:
        self.best: dict[Aim, dict[int, tuple[float, Candidates]]] = {}
        self.bounds: set[str] = set()
        self._marks: dict[Aim, float] = {}

    def note(self, candidates: Candidates, readings: Readings) -> None:
        self.bounds |= readings.bounds
        for name in dict.fromkeys(name for name, _ in readings.rows):
            margins = readings.margins(name)
            for is_relative, scores in ((True, margins.ratio), (False, margins.gap)):
                lane, n = int(scores.argmax()), candidates.shape.n
                if scores[lane] > -np.inf:
                    by_size = self.best.setdefault(Aim(name, None, is_relative), {})
                    if n not in by_size or scores[lane] > by_size[n][0]:
                        by_size[n] = float(scores[lane]), candidates[lane]

    def rising(self) -> Aim | None:
        """An aim whose record has closed much of its gap since this last named it."""
        for aim in sorted(self.best, key=lambda aim: aim.is_relative):
            now = self.ranked(aim)[0][0]
            before = self._marks.setdefault(aim, now)
            if now > 0.95 * before and now < -1e-4:
                self._marks[aim] = now
                return aim
        return None

    def ranked(self, aim: Aim) -> list[tuple[float, Candidates]]:
        """The best of each size, the best first."""
        return sorted(self.best[aim].values(), key=lambda entry: -entry[0])


class Climb:
    def __init__(self, space: Space, judge: Judge, records: Records) -> None:
        self.space, self.judge, self.records, self.random = space, judge, records, space.random
        # The share of a stack that is read. It is low if the body branches on the numbers.
        self.coverage = 1.0

    def examine(self, candidates: Candidates) -> Readings:
        readings = self.judge.examine(candidates)
        self.records.note(candidates, readings)
        return readings

    def fresh(self, shape: Shape) -> tuple[Candidates, Readings]:
        candidates = self.space.starts(shape, self.random.choice(SPANS, self.judge.lanes) * 0.7)
        return candidates, self.examine(candidates)

    def aim(self, readings: Readings) -> Aim:
        rows, dice = list(readings.rows) or [("", 0)], self.random.random(3)
        name, place = rows[self.random.integers(len(rows))]
        return Aim(name, place if dice[0] < 0.6 else None, dice[1] < 0.45, dice[2] < 0.15)

    def run(
        self,
        pool: Candidates,
        readings: Readings,
        generations: int,
        until: float,
        aim: Aim | None = None,
    ) -> None:
        """Climb from the best of the pool, until the judge has spent that share of its budget.

        With an `aim`, a few climbers share it. Otherwise each has its own, and one that is stuck
        starts afresh.
        """
        share = min(1, 1.5 * self.coverage**2) / (4 if aim else 1)
        party = _Party(self, pool, readings, max(1, round(share * self.judge.climbers)), aim)
        for generation in range(generations):
            if self.judge.spent >= until:
                return
            children, steps = party.children()
            if aim is None and generation < generations - 10:
                party.restart_the_stuck(children)
            readings = self.examine(children)
            if admitted := np.count_nonzero(readings.shortfall == 0):
                self.coverage += (readings.is_read.sum() / admitted - self.coverage) / 8
            if generation % 3 == 0:
                party.trend = party.parents
            party.select(children, steps, readings)


class _Party:
    """The climbers of one run. Each array has an entry for each of them."""

    def __init__(
        self, climb: Climb, pool: Candidates, readings: Readings, count: int, aim: Aim | None
    ) -> None:
        self.space, self.random = climb.space, climb.random
        self.brood = climb.judge.lanes // count
        self.family = np.arange(count).repeat(self.brood)
        self.aims = [aim or climb.aim(readings) for _ in range(count)]
        self.spans = self.random.choice(SPANS[-3:] if aim else SPANS, count) * 1.0
        self.admitted = pool[np.flatnonzero(readings.is_read)]
        # Each prefers a sample of the pool, so that they do not all start alike.
        is_seen = self.random.random((count, len(pool))) < (1 if aim else 0.15)
        merits = np.array([aim.scores(readings) for aim in self.aims]) + is_seen * -FLAT / 2
        self.parents = self.trend = pool[merits.argmax(axis=1)]
        self.scores, self.marks = np.full(count, -np.inf), np.full(count, -np.inf)
        self.steps, self.idle = np.ones(count), np.zeros(count)

    def children(self) -> tuple[Candidates, Floats]:
        """And the size of the step that made each."""
        at = self.family
        steps = step_sizes(self.steps[at], self.random)
        return mutated(self.parents[at], self.trend[at], self.spans[at], steps, self.random), steps

    def restart_the_stuck(self, children: Candidates) -> None:
        """Put new starts in place of their children."""
        is_stuck = self.idle > max(_PATIENCE, _PATIENCE * 8 / self.brood)
        if not is_stuck.any():
            return
        self.spans[is_stuck] = self.random.choice(SPANS, is_stuck.sum())
        lanes = np.flatnonzero(is_stuck[self.family])
        drawn = self.space.starts(children.shape, 0.7 * self.spans[self.family[lanes]])
        # Few random starts meet a narrow hypothesis, so each brood gets one that does.
        known = self.random.permutation(len(self.admitted))[: is_stuck.sum()]
        for name, part in children.genes.items():
            part[lanes] = drawn.genes[name]
            part[lanes[:: self.brood][: len(known)]] = self.admitted.genes[name][known]
        self.scores[is_stuck] = self.marks[is_stuck] = -np.inf

    def select(self, children: Candidates, steps: Floats, readings: Readings) -> None:
        climbers = np.arange(len(self.aims))
        by_aim = {a: a.scores(readings).reshape(-1, self.brood) for a in dict.fromkeys(self.aims)}
        table = np.array([by_aim[aim][at] for at, aim in enumerate(self.aims)])
        best, scores = table.argmax(axis=1) + climbers * self.brood, table.max(axis=1)
        # An equal child replaces its parent, so that a climber drifts across a plateau.
        is_better = (scores >= self.scores) & (scores > -np.inf)
        self.parents = (self.parents + children[best])[climbers + len(climbers) * is_better]
        self.steps = np.where(is_better, np.sqrt(self.steps * steps[best]), 0.8 * self.steps)
        self.scores = np.maximum(self.scores, scores)
        has_gained = _has_gained(self.marks, self.scores)
        self.idle = (self.idle + 1) * ~has_gained
        self.marks = np.where(has_gained, self.scores, self.marks)


def _has_gained(before: Floats, now: Floats) -> Floats:
    """Enough to go on: a share of what is left, and not in the last digits before a tie."""
    left = np.where(before > FLAT / 2, np.minimum(-before, 0.2), 0.01)
    return (now > before + 0.03 * left) & (before < -1e-6)
