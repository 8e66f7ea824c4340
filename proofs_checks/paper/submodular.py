"""Section 4.4: g and the objective as differences of supermodular functions."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from sympy import Expr

from proofs_checks._language.claim import claim
from proofs_checks._language.enumeration import (
    Cut,
    complement,
    mass,
    supermodular,
)
from proofs_checks._language.hypotheses import (
    reversible,
)
from proofs_checks._language.relations import Relation, equal
from proofs_checks.paper.notation import objective, trace_of_square
from refimpl.exact import (
    Kernel,
    g,
    g_parts,
)


def objective_parts(P: Kernel, alpha: Expr) -> Callable[[Cut, Expr], tuple[Expr, Expr]]:
    """The two braces of Corollary 4.13, given S and what stands for 1/(π(S)π(S′))."""
    weight = 2 * alpha * (1 - alpha)
    constant = 6 * alpha**2 - 4 * alpha - 1 - alpha**2 * trace_of_square(P)

    def parts(S: Cut, reciprocal: Expr) -> tuple[Expr, Expr]:
        _, outside, inside = g_parts(P, S)
        return weight * (outside + inside), weight * reciprocal + constant

    return parts


def imbalance(P: Kernel, S: Cut) -> Expr:
    """1/(π(S)π(S′))."""
    return 1 / (mass(P, S) * mass(P, complement(P, S)))


@claim("Proposition 4.12", given=[reversible])
def g_as_a_difference(P: Kernel, S: Cut) -> Iterator[Relation]:
    """g(S) = [1/(π(S)π(S′)) − 2] − Q(S′, S′)/π(S) − Q(S, S)/π(S′), with Q the flow π(x)P(x, y)."""
    first, second, third = g_parts(P, S)
    yield equal(g(P, S), first - second - third)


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
    first, second = objective_parts(P, alpha)(S, imbalance(P, S))
    yield equal(objective(P, S, alpha), first - second)


@claim("Corollary 4.13", given=[reversible])
def parts_of_the_objective_are_supermodular(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """Both braces of Corollary 4.13 are supermodular."""
    braces = objective_parts(P, alpha)
    parts = cache(lambda S: braces(S, imbalance(P, S)))
    yield from supermodular(P, lambda S: parts(S)[0], "first")
    yield from supermodular(P, lambda S: parts(S)[1], "second")
