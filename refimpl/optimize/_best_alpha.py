"""The best weight α for a given partition."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, Generic, NamedTuple

import numpy as np

from refimpl import fast
from refimpl._support.engines import engine_of
from refimpl._support.kernel_types import Kernel, Value
from refimpl._support.scalars import as_count
from refimpl.errors import AccuracyError, InputError, LimitError
from refimpl.fast._toolkit import leaving_rates
from refimpl.optimize._convergence import warn_if_stuck
from refimpl.optimize._objectives.exact_flows import require_numbers, sign
from refimpl.optimize._objectives.float_flows import LIGHTEST
from refimpl.optimize._objectives.problem import HALF, Problem
from refimpl.optimize._objectives.values import as_value, compare, require_one_of
from refimpl.partition import Partition, as_partition

ALPHA_OBJECTIVES = ("frobenius", "slem", "kl", "tv")

_RESOLUTION = 10**6
_GRID = 40
_VALLEYS = 4


class AlphaChoice(NamedTuple, Generic[Value]):
    """A weight α, and the objective of A_α there."""

    alpha: Value
    value: Value


def best_alpha(
    P: Kernel[Value],
    partition: Partition | Iterable[Iterable[int]],
    *,
    objective: str = "frobenius",
    steps: int | None = None,
) -> AlphaChoice[Value]:
    """The α in [0, 1] that minimises an objective of A_α = αP + (1 − α)G.

    `objective` is "frobenius", "slem", "kl", or "tv" at the horizon `steps`. The first has a closed
    form. The others are minimised in floats, to six decimals of α, and `value` is the engine's own
    at that α. TV past one step, and the SLEM of a non-reversible P, need not be convex in α, so a
    narrow valley can be missed. A `ConvergenceWarning` says if the kernel never converges.

    >>> from refimpl import exact, optimize
    >>> P = exact.chain([["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]])
    >>> optimize.best_alpha(P, [[0, 2], [1]])
    AlphaChoice(alpha=4/5, value=1/5)
    >>> optimize.best_alpha(P, [[0, 2], [1]], objective="slem")
    AlphaChoice(alpha=666667/1000000, value=666667/2000000)
    """
    require_numbers(P)
    partition = as_partition(partition, P.n)
    require_one_of("objective for α", objective, ALPHA_OBJECTIVES)
    if (objective == "tv") != (steps is not None):
        raise InputError("the objective tv needs steps (--steps), and no other objective takes it")
    problem = Problem(P, objective, "additive", partition.k)
    if objective == "frobenius":
        alpha = vertex(problem, partition)
    else:
        steps = None if steps is None else as_count(steps, "steps", least=1)
        alpha = as_value(P, numerical_alpha(problem, partition, steps))
    if steps is None:
        value = problem.value(partition, alpha)
    else:
        value = engine_of(P).tv(engine_of(P).additive_kernel(P, partition, alpha), steps)
    warn_if_stuck(problem, partition, alpha)
    return AlphaChoice(alpha, value)


def vertex(problem: Problem[Value], partition: Partition) -> Value:
    """(k − Tr P̄)/‖P − G‖², or 1 if that is more. If P = G, every α is as good as 1/2."""
    P = problem.P
    if problem.is_exact:
        trace = problem.graph.trace(partition.assignment)
        leak, curvature = partition.k - trace, problem.squared_norm - 2 * trace + partition.k
    else:
        leak = float(leaving_rates(fast.projection_chain(problem.rounded, partition)).sum())
        curvature = fast.frobenius_squared(
            problem.rounded, fast.gibbs_kernel(problem.rounded, partition)
        )
    if not sign(curvature):
        return as_value(P, HALF)
    return as_value(P, leak / curvature if sign(curvature - leak) > 0 else 1)


def numerical_alpha(
    problem: Problem[Any], partition: Partition, steps: int | None = None
) -> Fraction:
    """The best α for the KL divergence, the SLEM, or TV after `steps`."""
    P, rounded, objective = problem.P, problem.rounded, problem.objective

    def measured(K: Kernel[Any], alpha: object) -> Any:
        engine = engine_of(K)
        A = engine.additive_kernel(K, partition, alpha)
        if steps is not None:
            return engine.tv(A, steps)
        # The gap tells apart values of λ* that all round to 1.
        return -engine.absolute_gap(A) if objective == "slem" else engine.kl(A)

    def loss(alpha: float) -> float:
        try:
            return float(measured(rounded, alpha))
        except AccuracyError:
            if rounded is P:
                raise
        # The best α is just where a distance is likeliest to be lost in rounding.
        value = measured(P, Fraction(alpha).limit_denominator(100 * _RESOLUTION))
        if abs(float(value)) < LIGHTEST and compare(value, 0):
            raise LimitError(
                f"the objective {objective} falls below the range of float64, in which α is "
                f"chosen; {'take fewer steps' if steps else 'use the objective frobenius'}"
            )
        return float(value)

    return _minimiser(loss, 2 if problem.is_convex and steps in (None, 1) else _GRID)


def _minimiser(loss: Callable[[float], float], cells: int) -> Fraction:
    """The best multiple of 1e-6 that Brent's method finds around the lowest valleys of a grid."""
    from scipy.optimize import minimize_scalar

    losses = {Fraction(i, cells): loss(i / cells) for i in range(cells + 1)}
    heights = np.array([np.inf, *losses.values(), np.inf])
    valleys = np.flatnonzero((heights[1:-1] <= heights[:-2]) & (heights[1:-1] <= heights[2:]))
    # No α beats a distance of zero, and next to it floats resolve nothing.
    tries = _VALLEYS if heights.min() else 0
    for i in valleys[np.argsort(heights[valleys + 1], kind="stable")][:tries]:
        bounds = max(i - 1, 0) / cells, min(i + 1, cells) / cells
        found = minimize_scalar(loss, bounds=bounds, options={"xatol": 0.1 / _RESOLUTION}).x
        for step in (0, 1):
            alpha = Fraction(min(int(found * _RESOLUTION) + step, _RESOLUTION), _RESOLUTION)
            losses[alpha] = loss(float(alpha))
    lowest = min(losses.values())
    tied = (alpha for alpha, value in losses.items() if value <= lowest + 1e-14 * abs(lowest))
    # Where the loss is flat, prefer a kernel that uses both P and G.
    return min(tied, key=lambda alpha: (alpha != HALF, alpha.denominator, -alpha))
