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
        if self.likes_ties:
            scores = np.where(margins.tied, 0, scores)
        is_flat = ~(margins.ratio > -np.inf) & ~(self.likes_ties & margins.tied)
        scores = np.where(is_flat, FLAT, scores) + readings.guide * np.where(
            is_flat, 1, 1e-3 * (margins.gap == -1)
        )
        unread = np.where(readings.shortfall > 0, _OUTSIDE - readings.shortfall, -np.inf)
        return np.where(readings.is_read, scores, unread)


class Records:
    """For each relation's name, the candidates that have come closest without a tie."""

    def __init__(self) -> None:
        self.best: dict[Aim, dict[int, tuple[float, Candidates]]] = {}
        self.bounds: set[str] = set()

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

        With an `aim`, all climbers share it and none starts afresh.
        """
        random = self.random
        count = max(
            1, round(self.judge.climbers * min(1, self.coverage**2 * 1.5) / (4 if aim else 1))
        )
        brood = self.judge.lanes // count
        aims = [aim or self.aim(readings) for _ in range(count)]
        spans = random.choice(SPANS[-3:] if aim else SPANS, count) * 1.0
        # Each picks from a sample, so that they do not all start alike.
        is_seen = random.random((count, len(pool))) < (1 if aim else max(0.15, 8 / len(pool)))
        firsts = [
            np.where(s, a.scores(readings), -np.inf).argmax()
            for a, s in zip(aims, is_seen, strict=True)
        ]
        parents = trend = pool[firsts]
        scores, marks = np.full(count, -np.inf), np.full(count, -np.inf)
        steps, idle = np.ones(count), np.zeros(count)
        family, climbers = np.arange(count).repeat(brood), np.arange(count)
        for generation in range(generations):
            if self.judge.spent >= until:
                return
            sizes = step_sizes(steps[family], random)
            children = mutated(parents[family], trend[family], spans[family], sizes, random)
            is_stuck = (idle > _PATIENCE) & (aim is None) & (generation < generations - 10)
            if is_stuck.any():
                spans[is_stuck] = random.choice(SPANS, is_stuck.sum())
                lanes = np.flatnonzero(is_stuck[family])
                drawn = self.space.starts(parents.shape, spans[family[lanes]] * 0.7)
                for name, part in children.genes.items():
                    part[lanes] = drawn.genes[name]
                scores[is_stuck] = marks[is_stuck] = -np.inf
                aims = [self.aim(readings) if s else a for a, s in zip(aims, is_stuck, strict=True)]
            readings = self.examine(children)
            if admitted := np.count_nonzero(readings.shortfall == 0):
                self.coverage += (readings.is_read.sum() / admitted - self.coverage) / 8
            by_aim = {a: a.scores(readings) for a in dict.fromkeys(aims)}
            table = np.array([by_aim[a][i * brood : (i + 1) * brood] for i, a in enumerate(aims)])
            best = table.argmax(axis=1) + climbers * brood
            # An equal child replaces its parent, so that a climber drifts across a plateau.
            is_better = (table.max(axis=1) >= scores) & (table.max(axis=1) > -np.inf)
            if generation % 3 == 0:
                trend = parents
            parents = (parents + children[best])[climbers + count * is_better]
            steps = np.where(is_better, np.sqrt(steps * sizes[best]), steps * 0.8)
            scores = np.maximum(scores, table.max(axis=1))
            has_gained = _has_gained(marks, scores)
            idle, marks = (idle + 1) * ~has_gained, np.where(has_gained, scores, marks)


def _has_gained(before: Floats, now: Floats) -> Floats:
    """Enough to go on: a share of what is left, and not in the last digits before a tie."""
    left = np.where(before > FLAT / 2, np.minimum(-before, 0.2), 0.01)
    return (now > before + 0.03 * left) & (before < -1e-6)
