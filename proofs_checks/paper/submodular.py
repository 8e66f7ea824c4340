"""Section 4.4: g and the objective as differences of supermodular functions.

Q(S, S) is the flow Σ π(x) P(x, y) within S. Each decomposition is written out once, and compared
with the engine's `g_parts` or `frobenius_parts`. The claims of supermodularity use `g_parts`.
"""

from collections.abc import Iterator
from functools import cache, partial

from sympy import Expr

from proofs_checks import Relation, claim, equal, reversible
from proofs_checks._language.enumeration import Cut, complement, mass, supermodular
from proofs_checks.paper.notation import flow_within, objective, trace_of_square
from refimpl.exact import Kernel, frobenius_parts, g, g_parts


@claim("Proposition 4.12", given=[reversible])
def g_as_a_difference(P: Kernel, S: Cut) -> Iterator[Relation]:
    """g(S) = [1/(π(S)π(S′)) − 2] − Q(S′, S′)/π(S) − Q(S, S)/π(S′), with Q the flow π(x)P(x, y)."""
    t = mass(P, S)
    first = 1 / (t * (1 - t)) - 2
    second = flow_within(P, complement(P, S)) / t
    third = flow_within(P, S) / (1 - t)
    yield equal(g(P, S), first - second - third)
    yield equal(g_parts(P, S), (first, second, third), "parts")


@claim("Proposition 4.12", given=[reversible])
def parts_of_g_are_supermodular(P: Kernel) -> Iterator[Relation]:
    """Each of the three parts of g is supermodular."""
    parts = cache(partial(g_parts, P))
    yield from supermodular(P, lambda S: parts(S)[0], "first")
    yield from supermodular(P, lambda S: parts(S)[1], "second")
    yield from supermodular(P, lambda S: parts(S)[2], "third")


@claim("Corollary 4.13", given=[reversible])
def objective_as_a_difference(P: Kernel, S: Cut, alpha: Expr) -> Iterator[Relation]:
    """‖A_α(S) − Π‖² is the first brace of Corollary 4.13 minus the second."""
    t, weight = mass(P, S), 2 * alpha * (1 - alpha)
    first = weight * (flow_within(P, complement(P, S)) / t + flow_within(P, S) / (1 - t))
    second = weight / (t * (1 - t)) + 6 * alpha**2 - 4 * alpha - 1 - alpha**2 * trace_of_square(P)
    yield equal(objective(P, S, alpha), first - second)
    yield equal(frobenius_parts(P, S, alpha), (first, second), "parts")


@claim("Corollary 4.13", given=[reversible])
def parts_of_the_objective_are_supermodular(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """Both braces of Corollary 4.13 are supermodular."""
    weight = 2 * alpha * (1 - alpha)
    constant = 6 * alpha**2 - 4 * alpha - 1 - alpha**2 * trace_of_square(P)
    parts = cache(partial(g_parts, P))

    def braces(S: Cut) -> tuple[Expr, Expr]:
        return weight * (parts(S)[1] + parts(S)[2]), weight * (parts(S)[0] + 2) + constant

    if P.n >= 4:  # On fewer states no two cuts cross, and the claim says nothing.
        yield equal(frobenius_parts(P, {0}, alpha), braces(frozenset({0})), "definition")
    yield from supermodular(P, lambda S: braces(S)[0], "first")
    yield from supermodular(P, lambda S: braces(S)[1], "second")
