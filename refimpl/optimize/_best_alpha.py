"""The best weight α for a given partition, and whether the chosen kernel converges."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from refimpl import fast
from refimpl._support.engines import engine_name, engine_of
from refimpl._support.scalars import as_count
from refimpl.errors import AccuracyError, InputError, LimitError
from refimpl.fast._toolkit import leaving_rates
from refimpl.optimize._objectives.exact_flows import require_numbers, sign
from refimpl.optimize._objectives.float_flows import LIGHTEST, floats_of
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._objectives.values import as_value, compare, require_one_of
from refimpl.partition import Partition, as_partition

ALPHA_OBJECTIVES = ("frobenius", "slem", "kl", "tv")
HALF = Fraction(1, 2)

_RESOLUTION = 10**6
_GRID = 40
_VALLEYS = 4


class ConvergenceWarning(UserWarning):
    """The chosen kernel is reducible or periodic, so its powers do not tend to Π.

    >>> issubclass(ConvergenceWarning, UserWarning)
    True
    """


class AlphaChoice(NamedTuple):
    """A weight α, and the objective of A_α there."""

    alpha: Any
    value: Any


def best_alpha(
    P: Any, partition: Any, *, objective: str = "frobenius", steps: int | None = None
) -> AlphaChoice:
    """The α in [0, 1] that minimises an objective of A_α = αP + (1 − α)G.

    `objective` is "frobenius", "slem", "kl", or "tv" at the horizon `steps`. The first has a closed
    form. The others are minimised in floats, to six decimals of α, and `value` is the engine's own
    at that α. A `ConvergenceWarning` says if that kernel never converges.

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
    problem = Problem(P, "frobenius", "additive", partition.k, HALF)
    if objective == "frobenius":
        alpha = vertex(problem, partition)
        value = problem.value(partition, alpha)
    else:
        horizon = () if steps is None else (as_count(steps, "steps", least=1),)
        alpha = as_value(P, numerical_alpha(P, partition, objective, *horizon))
        engine = engine_of(P)
        value = getattr(engine, objective)(engine.additive_kernel(P, partition, alpha), *horizon)
    warn_if_stuck(problem, partition, alpha)
    return AlphaChoice(alpha, value)


def vertex(problem: Problem, partition: Partition) -> Any:
    """(k − Tr P̄)/‖P − G‖², or 1 if that is more. If P = G, every α is as good as 1/2."""
    P = problem.P
    if problem.is_exact:
        trace = problem.graph.trace(partition.assignment)
        leak, curvature = partition.k - trace, problem.squared_norm - 2 * trace + partition.k
    else:
        leak = float(leaving_rates(fast.projection_chain(P, partition)).sum())
        curvature = fast.frobenius_squared(P, fast.gibbs_kernel(P, partition))
    if not sign(curvature):
        return as_value(P, HALF)
    return as_value(P, leak / curvature if sign(curvature - leak) > 0 else 1)


def numerical_alpha(P: Any, partition: Partition, objective: str, *horizon: int) -> Fraction:
    rounded = P
    if engine_name(P) == "exact":
        chain = floats_of(P)
        rounded = fast.chain(diags_array(1 / chain.pi) @ chain.flows, pi=chain.pi)

    def measured(K: Any, alpha: object) -> Any:
        engine = engine_of(K)
        A = engine.additive_kernel(K, partition, alpha)
        # The gap tells apart values of λ* that all round to 1.
        if objective == "slem":
            return -engine.absolute_gap(A)
        return getattr(engine, objective)(A, *horizon)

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
                f"chosen; {'take fewer steps' if horizon else 'use the objective frobenius'}"
            )
        return float(value)

    is_convex = objective == "kl" or horizon == (1,)
    is_convex = is_convex or (objective == "slem" and fast.is_reversible(rounded))
    return _minimiser(loss, 2 if is_convex else _GRID)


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


def warn_if_stuck(problem: Problem, partition: Partition, alpha: Any) -> None:
    if reason := _obstacle(problem, partition, alpha):
        warnings.warn(
            f"the chosen kernel never converges to π: {reason}. An objective of one step does not "
            "see this; use the additive sampler with 0 < α < 1, and blocks that P connects",
            ConvergenceWarning,
            stacklevel=3,
        )


def _obstacle(problem: Problem, partition: Partition, alpha: Any) -> str | None:
    """GP and GPG converge when P̄ does, and A_α with 0 < α < 1 when P̄ is irreducible."""
    K, engine, is_additive = problem.P, engine_of(problem.P), problem.sampler == "additive"
    if is_additive and compare(alpha, 0) == 0:
        return "α = 0 leaves only G, which never changes block" if partition.k > 1 else None
    is_mixture = is_additive and compare(alpha, 1) < 0
    if is_mixture or not is_additive:
        owner, graph = partition.assignment, problem.native_graph
        # The usual case, at a fraction of the cost: one block reaches all, itself included.
        reached = owner[graph.columns[owner[graph.rows] == 0]]
        if np.bincount(reached, minlength=partition.k)[is_mixture:].all():
            return None
        K = engine.projection_chain(K, partition)
    if not engine.is_irreducible(K):
        return "it is reducible"
    return "it is periodic" if not is_mixture and engine.period(K) > 1 else None
