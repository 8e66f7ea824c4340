"""Worst-case total variation distance and mixing time, each by the cheaper route."""

from collections.abc import Iterable

import numpy as np

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl.errors import AccuracyError, InputError, LimitError
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.storage import Kernel, checked, cost, is_independent
from refimpl.fast._kernels.structure import limiting_masses
from refimpl.fast._mixing.squaring import first_time_by_squaring, tv_by_squaring
from refimpl.fast._mixing.worst_case import (
    SECOND_OPINION_STEPS,
    curve_by_stepping,
    first_time_by_stepping,
)
from refimpl.fast._numerics.accuracy import (
    RESOLVED,
    SHARP,
    TIE,
    UNKNOWN,
    Estimate,
    out_of_range,
    resolved,
)
from refimpl.fast._numerics.arrays import Floats, Indices, frozen, sum_of_others
from refimpl.fast._numerics.reading import as_float, as_states

SQUARING_STATES = 2**12
RESCUED_STEPS = 1000
# Multiplications in one call: about half an hour on two cores.
TV_WORK = 10**13
# In units of one sparse multiplication: the overhead of a step, and a multiplication by BLAS.
STEP_OVERHEAD = 30_000
DENSE_COST = 1 / 12


def _starts(P: Kernel, starts: Iterable[int] | None) -> Indices:
    return np.arange(checked(P).n) if starts is None else as_states(starts, checked(P).n)


def distinct_rows(P: Kernel, starts: Indices) -> Indices:
    """One of `starts` for each row of P that its structure tells apart."""
    if not P._sparse.nnz:
        kind = P._blocks.rows[starts]
    else:
        kind = starts if P._marginal is None else starts // 2
    return starts[np.unique(kind, return_index=True)[1]]


def step_cost(P: Kernel, starts: Indices) -> float:
    return STEP_OVERHEAD + len(starts) * (min(cost(P), DENSE_COST * P.n**2) + 3 * P.n)


def _squaring_cost(P: Kernel, steps: int) -> float:
    if P.n > SQUARING_STATES:
        return np.inf
    return 2 * steps.bit_length() * (STEP_OVERHEAD + DENSE_COST * P.n**3)


def _enforce_stepping(P: Kernel, steps: int, starts: Indices) -> None:
    limits.enforce(steps, limits.FAST_STEPS, "the number of steps", "ask for fewer")
    limits.enforce(
        int(steps * step_cost(P, starts)),
        TV_WORK,
        "the number of multiplications",
        "choose some start states (starts=...), or fewer steps",
    )


def _at_time_zero(P: Kernel, starts: Indices) -> float:
    return min(float(sum_of_others(P._pi)[starts].max()), 1.0)


def _estimate(P: Kernel, steps: int, starts: Indices) -> Estimate:
    if is_independent(P):
        return Estimate(0.0, 0.0)
    stepping = min(steps, 2 * limits.FAST_STEPS) * step_cost(P, starts)
    estimate = UNKNOWN
    if steps > limits.FAST_STEPS or _squaring_cost(P, steps) < stepping:
        if P.n > SQUARING_STATES:
            _enforce_stepping(P, steps, starts)
        estimate = tv_by_squaring(P, steps, starts)
    # Squaring loses digits where TV falls off a cliff, and stepping does not.
    retry = not (estimate.sharp or long_arithmetic.affordable(P)) and steps <= SECOND_OPINION_STEPS
    if estimate is UNKNOWN or retry:
        _enforce_stepping(P, steps, starts)
        curve, errors = curve_by_stepping(P, steps, starts)
        estimate = Estimate(curve[-1], errors[-1])
    if not estimate.sharp and long_arithmetic.affordable(P) and steps.bit_length() < 1100:
        [estimate] = long_arithmetic.tv(P, [steps], starts)
    return estimate


def tv(P: Kernel, steps: int, *, starts: Iterable[int] | None = None) -> float:
    """The greatest ‖Pᵗ(x, ·) − π‖ in total variation at t = `steps`, over x in `starts` or all x.

    >>> from refimpl import fast
    >>> f"{fast.tv(fast.chain([[0.75, 0.25], [0.25, 0.75]]), 199):.9g}"
    '6.22301528e-61'
    """
    chosen, steps = _starts(P, starts), as_count(steps, "steps")
    if not steps:
        return _at_time_zero(P, chosen)
    return min(resolved(_estimate(P, steps, distinct_rows(P, chosen)), "the TV distance", P.n), 1.0)


def tv_curve(P: Kernel, steps: int, *, starts: Iterable[int] | None = None) -> Floats:
    """`tv` at t = 0, 1, ..., `steps`.

    >>> from refimpl import fast
    >>> fast.tv_curve(fast.chain([[0.75, 0.25], [0.25, 0.75]]), 2)
    array([0.5  , 0.25 , 0.125])
    """
    chosen, steps = _starts(P, starts), as_count(steps, "steps")
    first, chosen = _at_time_zero(P, chosen), distinct_rows(P, chosen)
    _enforce_stepping(P, steps, chosen)
    if not steps or is_independent(P):
        return frozen(np.r_[first, np.zeros(steps)])
    curve, errors = curve_by_stepping(P, steps, chosen)
    doubtful = np.flatnonzero(errors > SHARP * curve)
    # Past an underflow nothing can be returned, so there is no point in rescuing more.
    doubtful = doubtful[: long_arithmetic.MOST_STATES + np.count_nonzero(curve[doubtful])]
    if 0 < len(doubtful) <= RESCUED_STEPS and long_arithmetic.affordable(P):
        curve[doubtful], errors[doubtful] = np.transpose(
            long_arithmetic.tv(P, (doubtful + 1).tolist(), chosen)
        )
    # TV never increases, so it stays at an exact zero.
    vanished = np.logical_or.accumulate((curve == 0) & (errors == 0))
    curve[vanished] = errors[vanished] = 0
    with np.errstate(all="ignore"):
        ratios = np.nan_to_num(errors / curve)
    t = int(np.minimum(ratios, 2 * RESOLVED).argmax())  # the worst, or the first unresolved
    resolved(Estimate(curve[t], errors[t]), f"the TV distance at step {t + 1}", P.n)
    return frozen(np.minimum.accumulate(np.r_[first, curve]))


def mixing_time(P: Kernel, epsilon: object = "1/4") -> int | None:
    """The least t with worst-case TV at most `epsilon`, or None if there is none.

    A TV within 1e-13 of `epsilon`, relatively, counts as equal to it.

    >>> from refimpl import fast
    >>> fast.mixing_time(fast.chain([[0.999, 0.001], [0.001, 0.999]]))
    347
    """
    everywhere = _starts(P, None)
    if not 0 < as_fraction(epsilon) < 1:
        raise InputError(f"epsilon is {quoted(epsilon)}; give a number strictly between 0 and 1")
    target = as_float(epsilon)
    above, below = target * (1 + TIE), target * (1 - TIE)
    if _at_time_zero(P, everywhere) <= above:
        return 0
    if is_independent(P):
        return 1
    # From any start the law ends up as π conditioned on one cyclic class.
    limit = float(sum_of_others(limiting_masses(P)).max())
    if limit > above:
        return None
    starts = distinct_rows(P, everywhere)
    time = _first_time(P, above, starts)
    if target < 1e-3:
        time = _confirmed(P, time, starts, target)
    if P.n <= SQUARING_STATES // 8 and limit < below:
        _require_crossing(P, time, starts, target)
        # On so slow a curve the allowance for ties would cost whole steps, and ties do not occur.
        if time > 10**6 and target >= 1e-3:
            time = first_time_by_squaring(P, target) or time
    return time


def _first_time(P: Kernel, level: float, starts: Indices) -> int:
    """Step for as long as that is cheaper than squaring would have been."""
    budget = min(_squaring_cost(P, 2**8), TV_WORK)
    most = min(int(budget / step_cost(P, starts)), limits.FAST_STEPS)
    time = first_time_by_stepping(P, level, starts, most) if most else None
    if time is None and P.n > SQUARING_STATES:
        raise LimitError(
            f"the chain has not mixed in {most:,} steps, which reach the limit of {TV_WORK:,} "
            "multiplications; use tv from some start states (starts=...), or absolute_gap"
        )
    time = time or first_time_by_squaring(P, level)
    if time is None:
        raise out_of_range("the mixing time", P.n)
    return time


def _confirmed(P: Kernel, guess: int, starts: Indices, target: float) -> int:
    """For a small epsilon, rounding may be all that holds the curve up or takes it down."""

    def reached(t: int) -> bool:
        value, error = _estimate(P, t, starts) if t else (1.0, 0.0)
        if error > max(abs(value - target), RESOLVED * target):
            raise AccuracyError(
                f"at step {t} float64 cannot tell TV from {target:.3g}; "
                "use a larger epsilon, or the exact engine"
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
    later = _estimate(P, time + P.n + time // 10**9, starts)
    if later.value > target * (1 - TIE):
        raise AccuracyError(
            f"TV stays within rounding of epsilon from step {time} on, so float64 cannot tell "
            "when it crosses; change epsilon a little, or use the exact engine"
        )
