"""Worst-case total variation distance, from π and between rows, by the cheaper route."""

import math
from collections.abc import Iterable

import numpy as np

from refimpl._support import limits
from refimpl._support.scalars import as_count
from refimpl.errors import AccuracyError
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.storage import Kernel, checked
from refimpl.fast._kernels.structure import limiting_masses
from refimpl.fast._kernels.vanishing import vanishing_time
from refimpl.fast._mixing.pairs import diameter, diameter_by_stepping, has_disjoint_rows
from refimpl.fast._mixing.squaring import (
    SQUARING_STATES,
    farthest,
    squaring_cost,
    tv_by_squaring,
)
from refimpl.fast._mixing.stepping import TV_WORK, step_cost
from refimpl.fast._mixing.worst_case import (
    SECOND_OPINION_STEPS,
    curve_by_stepping,
)
from refimpl.fast._numerics.accuracy import (
    RESOLVED,
    SHARP,
    TINY,
    UNKNOWN,
    Estimate,
    resolved,
)
from refimpl.fast._numerics.arrays import Floats, Indices, frozen, sum_of_others
from refimpl.fast._numerics.reading import as_states

RESCUED_STEPS = 1000
# Up to this many rows, comparing them all costs less than a look at the support.
COMPARED_ROWS = 256


def _starts(P: Kernel, starts: Iterable[int] | None) -> Indices:
    return np.arange(checked(P).n) if starts is None else as_states(starts, checked(P).n)


def distinct_rows(P: Kernel, starts: Indices) -> Indices:
    """One of `starts` for each row of P that its structure tells apart."""
    if not P._sparse.nnz:
        kind = P._blocks.rows[starts]
    else:
        kind = starts if P._marginal is None else starts // 2
    return starts[np.unique(kind, return_index=True)[1]]


def _enforce_stepping(P: Kernel, steps: int, starts: Indices, *, pairs: bool = False) -> None:
    limits.enforce(steps, limits.FAST_STEPS, "the number of steps", "ask for fewer")
    limits.enforce(
        int(steps * step_cost(P, starts)),
        TV_WORK,
        "the number of multiplications",
        "ask for fewer steps" if pairs else "choose some start states (starts=...), or fewer steps",
    )


def at_time_zero(P: Kernel, starts: Indices) -> float:
    return min(float(sum_of_others(P._pi)[starts].max()), 1.0)


def tv_estimate(P: Kernel, steps: int, starts: Indices, *, pairs: bool = False) -> Estimate:
    """The worst distance of a row from π, or from another row if `pairs`."""
    if steps >= (vanishing_time(P) or math.inf):
        return Estimate(0.0, 0.0)
    stepping = min(steps, 2 * limits.FAST_STEPS) * step_cost(P, starts)
    estimate = UNKNOWN
    if steps > limits.FAST_STEPS or squaring_cost(P, steps) < stepping:
        if P.n > SQUARING_STATES:
            _enforce_stepping(P, steps, starts, pairs=pairs)
        estimate = tv_by_squaring(P, steps, starts, diameter if pairs else farthest)
    # Squaring loses digits where TV falls off a cliff, and stepping does not.
    retry = not (estimate.sharp or long_arithmetic.affordable(P)) and steps <= SECOND_OPINION_STEPS
    if estimate is UNKNOWN or retry:
        _enforce_stepping(P, steps, starts, pairs=pairs)
        if pairs:
            estimate = diameter_by_stepping(P, steps, starts)
        else:
            estimate = Estimate(*(row[-1] for row in curve_by_stepping(P, steps, starts)))
    if not estimate.sharp and long_arithmetic.affordable(P) and steps.bit_length() < 1100:
        [estimate] = long_arithmetic.tv(P, [steps], starts, pairs=pairs)
    return estimate


def tv(P: Kernel, steps: int, *, starts: Iterable[int] | None = None) -> float:
    """The greatest ‖Pᵗ(x, ·) − π‖ in total variation at t = `steps`, over x in `starts` or all x.

    >>> from refimpl import fast
    >>> f"{fast.tv(fast.chain([[0.75, 0.25], [0.25, 0.75]]), 199):.9g}"
    '6.22301528e-61'
    """
    chosen, steps = _starts(P, starts), as_count(steps, "steps")
    if not steps:
        return at_time_zero(P, chosen)
    return min(
        resolved(tv_estimate(P, steps, distinct_rows(P, chosen)), "the TV distance", P.n), 1.0
    )


def dobrushin(P: Kernel, steps: int = 1) -> float:
    """d̄(t), the largest TV distance between two rows of P^steps. It is 0 for a single state.

    >>> from refimpl import fast
    >>> fast.dobrushin(fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]]), 3)
    0.125
    """
    starts, steps = distinct_rows(checked(P), _starts(P, None)), as_count(steps, "steps")
    if P.n == 1:
        return 0.0
    if not steps or len(limiting_masses(P)) > 1:
        return 1.0
    is_worth_a_look = len(starts) > COMPARED_ROWS and steps <= P.n
    if is_worth_a_look and has_disjoint_rows(P, steps, starts):
        return 1.0
    estimate = tv_estimate(P, steps, starts, pairs=True)
    return min(resolved(estimate, "the Dobrushin coefficient", P.n), 1.0)


def tv_curve(P: Kernel, steps: int, *, starts: Iterable[int] | None = None) -> Floats:
    """`tv` at t = 0, 1, ..., `steps`. A refusal says how many steps can be had.

    >>> from refimpl import fast
    >>> fast.tv_curve(fast.chain([[0.75, 0.25], [0.25, 0.75]]), 2)
    array([0.5  , 0.25 , 0.125])
    """
    curve, _, refusal = partial_tv_curve(P, steps, starts)
    if refusal:
        raise AccuracyError(f"{refusal}, or ask for {len(curve) - 1:,} steps")
    return curve


def partial_tv_curve(
    P: Kernel, steps: int, starts: Iterable[int] | None = None
) -> tuple[Floats, Floats, str | None]:
    """`tv_curve` up to its first unresolved step, its relative errors, and why it stops."""
    chosen, steps = _starts(P, starts), as_count(steps, "steps")
    first, chosen = at_time_zero(P, chosen), distinct_rows(P, chosen)
    _enforce_stepping(P, steps, chosen)
    positive = min(steps, (vanishing_time(P) or steps + 1) - 1)
    if not positive:
        return frozen(np.r_[first, np.zeros(steps)]), np.zeros(steps + 1), None
    curve, errors = curve_by_stepping(P, positive, chosen)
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
    kept, refusal = int(np.r_[errors <= RESOLVED * curve, False].argmin()), None
    relative = errors[:kept] / curve[:kept].clip(TINY)
    worst = np.argsort(relative)[-1:].tolist()
    try:
        for t in [*worst, kept] if kept < positive else worst:
            resolved(Estimate(curve[t], errors[t]), f"the TV distance at step {t + 1}", P.n)
    except AccuracyError as error:
        refusal = str(error)
    rest = np.zeros(0 if refusal else steps - positive)
    values = np.minimum.accumulate(np.r_[first, curve[:kept], rest])
    return frozen(values), np.r_[0, relative, rest], refusal
