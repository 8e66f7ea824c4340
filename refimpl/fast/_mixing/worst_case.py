"""The worst TV over many starts, following each start only while it may still be the worst.

A few pilots go first. Their TV at the last step is a floor under the whole curve, so other starts
are dropped on reaching it. Long runs are screened in float32, which steps twice as fast.
"""

import math
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from refimpl.fast._kernels.storage import Kernel, cost
from refimpl.fast._mixing.stepping import Stepper
from refimpl.fast._numerics.accuracy import RESOLVED, SHARP
from refimpl.fast._numerics.arrays import Floats, Indices

PILOTS = 32
# Screening pays from this many multiplications on, and keeps a table of at most so many values.
SCREENED_WORK = 10**8
SCREENED_VALUES = 2**25
# Longer runs are not repeated merely to sharpen an error estimate.
SECOND_OPINION_STEPS = 20_000


class _Search:
    """The worst TV found so far at t = 1..steps, and the starts that have it."""

    def __init__(self, P: Kernel, steps: int) -> None:
        self.P, self.steps, self.stepper = P, steps, Stepper(P)
        self.curve, self.culprits = np.zeros(steps), np.zeros(steps, np.intp)

    def follow(self, starts: Indices, share: float, horizon: int | None = None) -> None:
        horizon = horizon or self.steps
        floor = self.curve[horizon - 1]

        def run(part: Indices) -> tuple[Floats, Indices]:
            worst, culprit = np.zeros(horizon), np.zeros(horizon, np.intp)
            for t, (alive, values) in enumerate(
                islice(self.stepper.distances(part, floor), horizon)
            ):
                at = values.argmax()
                worst[t], culprit[t] = values[at], alive[at]
            return worst, culprit

        for worst, culprit in self.stepper.over(run, starts, share):
            worse = np.flatnonzero(worst >= self.curve[:horizon])
            self.curve[worse], self.culprits[worse] = worst[worse], culprit[worse]

    def screen(self, starts: Indices) -> bool:
        """Follow only the starts that float32 leaves in contention. False if that would not pay."""
        work = len(starts) * self.steps
        if self.stepper.full or not SCREENED_WORK / cost(self.P) <= work <= SCREENED_VALUES:
            return False
        if self.P._pi.min() < 1e-30:  # float32 would overflow in 1/π
            return False
        rough = Stepper(self.P, np.float32)
        margin = _screening_error(rough, self.steps)
        if margin[-1] > self.curve[-1] / 20:
            return False
        floor = self.curve[-1] - margin[-1]

        def table(part: Indices) -> NDArray[np.float32]:
            values = np.zeros((self.steps, len(part)), np.float32)
            for t, (alive, row) in enumerate(islice(rough.distances(part, floor), self.steps)):
                values[t, np.searchsorted(part, alive)] = row
            return values

        values = np.hstack(list(rough.over(table, starts, 0.9)))
        highest = values.max(axis=1)
        contends = values >= (np.maximum(highest - margin, self.curve) - margin)[:, None]
        horizons = np.where(contends.any(axis=0), self.steps - contends[::-1].argmax(axis=0), 0)
        # Many starts tie in the first few steps, and they need not be followed to the end.
        rounded = np.minimum(2 ** np.frexp(horizons - 1)[1], self.steps) * (horizons > 0)
        distinct = np.unique(rounded[rounded > 0])[::-1]
        for horizon in distinct.tolist():
            self.follow(starts[rounded == horizon], 0.1 / len(distinct), horizon)
        return True


def _screening_error(rough: Stepper, steps: int) -> Floats:
    """How far float32 can move a TV at t = 1..steps: a sum of m terms errs by m units at most."""
    unit = float(np.finfo(np.float32).eps) / 2
    per_step = sum(np.diff(factor.indptr).max() + 2 for factor in [rough.reverse, *rough.gather])
    return np.asarray(unit * (per_step * np.arange(1, steps + 1) + 4 * math.sqrt(rough.P.n) + 4))


def pilots(P: Kernel, starts: Indices, count: int) -> Indices:
    """The heaviest and the lightest starts, which are often the worst, and some others."""
    by_mass, few = starts[np.argsort(P._pi[starts])], count // 4
    others = np.random.default_rng(0).choice(starts, count - 2 * few, replace=False)
    return np.concatenate([by_mass[:few], by_mass[::-1][:few], others])


def curve_by_stepping(P: Kernel, steps: int, starts: Indices) -> tuple[Floats, Floats]:
    """The worst TV over `starts` at t = 1..steps, and its error."""
    search, starts = _Search(P, steps), np.sort(starts)
    if len(starts) > 4 * PILOTS:
        search.follow(pilots(P, starts, PILOTS), 0.0)
    if not (len(starts) > 4 * PILOTS and search.screen(starts)):
        search.follow(starts, 1.0)
    errors: Floats = 4 * P._noise * np.arange(2.0, steps + 2)
    wanted = SHARP if steps <= SECOND_OPINION_STEPS else RESOLVED
    suspects = search.culprits[errors > wanted * search.curve]
    if len(suspects):
        errors = search.stepper.errors(np.unique(suspects[[0, len(suspects) // 2, -1]]), steps)
    return search.curve, errors


def first_time_by_stepping(
    P: Kernel, level: float, starts: Indices, most: int, share: float
) -> int | None:
    """The least t ≥ 1 with TV ≤ `level` from every start, or None if it is past `most`."""
    stepper = Stepper(P)

    def run(part: Indices) -> int:
        return sum(1 for _ in islice(stepper.distances(part, level), most + 1))

    latest = 1
    for time in stepper.over(run, starts, share):
        if time > most:
            return None
        latest = max(latest, time)
    return latest
