"""The mixing time. A long one is foreseen, and is refused at once if it is out of reach."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_fraction
from refimpl.errors import AccuracyError, InputError, LimitError
from refimpl.fast._kernels.storage import Kernel, checked, is_independent, once_per_kernel
from refimpl.fast._kernels.structure import limiting_masses
from refimpl.fast._mixing.low_rank import RANKS, sketch_cost, sketched
from refimpl.fast._mixing.squaring import (
    MOST_SQUARES,
    SQUARING_STATES,
    first_time_by_squaring,
    most_squared_steps,
    squaring_cost,
)
from refimpl.fast._mixing.stepping import PROGRESS, TV_WORK, step_cost
from refimpl.fast._mixing.total_variation import at_time_zero, distinct_rows, tv_estimate
from refimpl.fast._mixing.worst_case import first_time_by_stepping, pilots
from refimpl.fast._numerics.accuracy import RESOLVED, TIE, out_of_range, remedy
from refimpl.fast._numerics.arrays import Indices, sum_of_others
from refimpl.fast._numerics.reading import as_float
from refimpl.fast._spectrum.routes import slem_at_least

# Below this size the whole search costs less than looking ahead would.
FORESEEN_STATES = 512
# In multiplications: what looking ahead may spend on a sketch, and a silent wait worth a warning.
FORESIGHT_WORK = 3 * 10**10
LONG_WORK = 2 * 10**11
PER_MINUTE = 1.2e11


class _Plan(NamedTuple):
    """A time that the mixing time is not below, and the starts that may need longer.

    They are stepped up to the time `most`. If the time is already past that, P is squared.
    """

    time: int
    starts: Indices
    most: int
    ranks: tuple[int, ...] = ()


def mixing_time(P: Kernel, epsilon: object = "1/4") -> int | None:
    """The least t with worst-case TV at most `epsilon`, or None if there is none.

    A TV within 1e-13 of `epsilon`, relatively, counts as equal to it.

    >>> from refimpl import fast
    >>> fast.mixing_time(fast.chain([[0.999, 0.001], [0.001, 0.999]]))
    347
    """
    checked(P)
    if not 0 < as_fraction(epsilon) < 1:
        raise InputError(f"epsilon is {quoted(epsilon)}; give a number strictly between 0 and 1")
    target = as_float(epsilon)
    above, below = target * (1 + TIE), target * (1 - TIE)
    everywhere = np.arange(P.n)
    if at_time_zero(P, everywhere) <= above:
        return 0
    if is_independent(P):
        return 1
    if (limit := _limit(P)) > above:
        return None
    starts = distinct_rows(P, everywhere)
    time = _first_time(P, above)
    if target < 1e-3:
        time = _confirmed(P, time, starts, target)
    if P.n <= SQUARING_STATES // 8 and limit < below:
        _require_crossing(P, time, starts, target)
        # On so slow a curve the allowance for ties would cost whole steps, and ties do not occur.
        if time > 10**6 and target >= 1e-3:
            time = first_time_by_squaring(P, target) or time
    return time


def mixing_time_cost(P: Kernel) -> float:
    """About the multiplications left in `mixing_time(P)`. It makes the same early refusals.

    Looking ahead takes up to some seconds, which `mixing_time` does not spend again.
    """
    level = (1 + TIE) / 4
    return 0.0 if is_independent(P) or _limit(P) > level else _cost(P, _plan(P, level))


def _limit(P: Kernel) -> float:
    """From any start the law ends up as π conditioned on one cyclic class."""
    return float(sum_of_others(limiting_masses(P)).max())


@once_per_kernel
def _plans(P: Kernel) -> dict[float, _Plan]:
    return {}


def _plan(P: Kernel, level: float) -> _Plan:
    """Step for as long as that is cheaper than squaring would have been."""
    if level in _plans(P):
        return _plans(P)[level]
    starts = distinct_rows(P, np.arange(P.n))
    budget = min(squaring_cost(P, 2**8), TV_WORK)
    plan = _Plan(1, starts, min(int(budget / step_cost(P, starts)), limits.FAST_STEPS))
    if P.n > FORESEEN_STATES:
        plan = _within_reach(P, plan._replace(time=_by_the_gap(P, level, plan.most)))
        if plan.time <= plan.most and len(starts) > FORESEEN_STATES:
            time = first_time_by_stepping(P, level, pilots(P, starts, 4), plan.most, 0.0)
            plan = plan._replace(time=time or plan.most + 1, ranks=RANKS * (level > RESOLVED))
            plan = _narrowed(P, level, plan, FORESIGHT_WORK)
    _plans(P)[level] = _within_reach(P, plan)
    return plan


def _by_the_gap(P: Kernel, level: float, most: int) -> int:
    """Worst-case TV is at least λ*ᵗ/2."""
    slem = slem_at_least(P, most) if level < 1 / 2 else 0.0
    return max(int(math.log(2 * level) / math.log(slem)), 1) if 0 < slem < 1 else 1


def _narrowed(P: Kernel, level: float, plan: _Plan, budget: float) -> _Plan:
    """The plan after each sketch that costs little beside stepping every start."""
    while plan.ranks and plan.time <= plan.most:
        time, starts, most, (rank, *ranks) = plan
        if sketch_cost(P, rank, time, starts) > min(_cost(P, plan) / 8, budget):
            break
        plan = _Plan(*sketched(P, rank, level, time, starts, most), most, tuple(ranks))
    return plan


def _cost(P: Kernel, plan: _Plan) -> float:
    if plan.time > plan.most or P.n <= min(FORESEEN_STATES, SQUARING_STATES):
        return squaring_cost(P, max(plan.time, 2**8))
    return plan.time * step_cost(P, plan.starts) if len(plan.starts) else 0.0


def _within_reach(P: Kernel, plan: _Plan) -> _Plan:
    most = plan.most if P.n > SQUARING_STATES else most_squared_steps(P)
    if plan.time <= most:
        return plan
    if most >= 2**MOST_SQUARES:
        raise out_of_range("the mixing time", P.n)
    limit = "memory" if P.n <= SQUARING_STATES else f"{TV_WORK:,} multiplications"
    raise LimitError(
        f"the chain has not mixed before step {plan.time:,}, and the limit of {limit} allows "
        f"{most:,}; TV from some start states (--starts, starts=...) bounds the time from below"
    )


def _first_time(P: Kernel, level: float) -> int:
    plan = _within_reach(P, _narrowed(P, level, _plan(P, level), math.inf))
    if (work := _cost(P, plan)) > LONG_WORK and PROGRESS.get() is None:
        warnings.warn(
            f"the mixing time is at least {plan.time:,}, and finding it will take about "
            f"{work / PER_MINUTE:.0f} minutes",
            stacklevel=3,
        )
    time = None
    if plan.time <= plan.most:
        time = first_time_by_stepping(P, level, plan.starts, plan.most, 0.7)
    if time is None and P.n <= SQUARING_STATES:
        time = first_time_by_squaring(P, level, 0.7 * (plan.time > plan.most))
    if time is None:
        passed = plan.most if P.n > SQUARING_STATES else most_squared_steps(P)
        return _within_reach(P, plan._replace(time=passed + 1)).time
    return max(time, plan.time)


def _confirmed(P: Kernel, guess: int, starts: Indices, target: float) -> int:
    """For a small epsilon, rounding may be all that holds the curve up or takes it down."""

    def reached(t: int) -> bool:
        value, error = tv_estimate(P, t, starts) if t else (1.0, 0.0)
        if error > max(abs(value - target), RESOLVED * target):
            raise AccuracyError(
                f"at step {t} float64 cannot tell TV from {target:.3g}; "
                f"use a larger epsilon, or {remedy(P.n)}"
            )
        return value <= target * (1 + TIE)

    low, high = guess - 1, guess
    while not reached(high):
        low, high = high, high + 2 * (high - low)
    while reached(low):
        low, high = max(low - 2 * (high - low), 0), low
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return high


def _require_crossing(P: Kernel, time: int, starts: Indices, target: float) -> None:
    """Refuse a curve that lingers at epsilon, as a nearly decomposable chain's does at 1/2."""
    later = tv_estimate(P, time + P.n + time // 10**9, starts)
    if later.value > target * (1 - TIE):
        raise AccuracyError(
            f"TV stays within rounding of epsilon from step {time} on, so float64 cannot tell "
            f"when it crosses; change epsilon a little, or {remedy(P.n)}"
        )
