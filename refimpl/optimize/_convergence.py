"""Whether the chosen kernel converges at all, which its support decides."""

import warnings
from typing import Any

import numpy as np

from refimpl._support.engines import engine_of
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._objectives.values import compare
from refimpl.partition import Partition


class ConvergenceWarning(UserWarning):
    """The chosen kernel is reducible or periodic, so its powers do not tend to Π.

    >>> issubclass(ConvergenceWarning, UserWarning)
    True
    """


def warn_if_stuck(problem: Problem[Any], partition: Partition, alpha: Any) -> None:
    if reason := _obstacle(problem, partition, alpha):
        warnings.warn(
            f"the chosen kernel never converges to π: {reason}; use the "
            "additive sampler with 0 < α < 1, and blocks that P connects",
            ConvergenceWarning,
            stacklevel=3,
        )


def _obstacle(problem: Problem[Any], partition: Partition, alpha: Any) -> str | None:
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
