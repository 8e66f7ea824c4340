"""The best partition."""

from typing import Any

from refimpl._scalars import as_fraction
from refimpl.optimize._choice import Choice
from refimpl.optimize._clock import Clock
from refimpl.optimize._cuts import proved_cut
from refimpl.optimize._graph import require_numbers
from refimpl.optimize._problem import Problem
from refimpl.optimize._sweep import sweep


def best_partition(
    P: Any, *, sampler: str = "additive", alpha: object = "1/2", method: str = "exhaustive"
) -> Choice:
    """The two blocks that bring the sampler closest to Π in the Frobenius norm."""
    require_numbers(P)
    problem = Problem(P, "frobenius", sampler, 2, as_fraction(alpha))
    found = proved_cut(problem.graph, "unit" if sampler == "gpg" else "greatest", sweep, Clock())
    value = problem.value(found.ties[0], problem.alpha)
    return Choice(
        partition=found.ties[0],
        alpha=problem.alpha,
        value=value,
        bound=value if found.optimal else 0,
        optimal=found.optimal,
        method=method,
        ties=tuple(found.ties),
        all_ties=found.all_ties,
    )
