"""Section 4.3: a single state as the cut."""

from collections.abc import Iterator
from functools import partial

from sympy import Expr

from proofs_checks import (
    Relation,
    all_cuts,
    alpha_interior,
    argmax,
    argmin,
    at_most,
    claim,
    equal,
    ergodic,
    member,
    minimum,
    reversible,
)
from proofs_checks._language.enumeration import Cut, light_cuts
from proofs_checks._language.hypotheses import light_cut
from proofs_checks.paper.notation import HALF, objective
from refimpl.exact import Kernel, g, h


def _most_restless(P: Kernel) -> frozenset[int]:
    """Every choice of x*."""
    return argmax(range(P.n), lambda x: 1 - P[x, x])


@claim("Section 4", given=[ergodic])
def singleton_maximises_h(P: Kernel) -> Iterator[Relation]:
    """{x*} maximises h over all cuts, where x* maximises 1 − P(x, x)."""
    best = argmax(all_cuts(P), partial(h, P))
    for x in _most_restless(P):
        yield member({x}, best)


@claim("Section 4", given=[ergodic])
def singleton_is_light(P: Kernel) -> Iterator[Relation]:
    """{x*} ∈ 𝒜, that is, π(x*) ≤ 1/2."""
    for x in _most_restless(P):
        yield at_most(P.pi[x], HALF)


@claim("Section 4", given=[light_cut])
def h_approximates_g(P: Kernel, S: Cut) -> Iterator[Relation]:
    """h(S) ≤ g(S) ≤ 2h(S)."""
    yield at_most(h(P, S), g(P, S), "lower")
    yield at_most(g(P, S), 2 * h(P, S), "upper")


@claim("Proposition 4.10", given=[reversible, ergodic])
def singleton_guarantee(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """A singleton that maximises h on 𝒜 is within 2α(1 − α) of the best cut in 𝒜."""
    cuts = light_cuts(P)
    best = minimum(objective(P, S, alpha) for S in cuts)
    for U in argmax(cuts, partial(h, P)):
        if len(U) == 1:
            yield at_most(0, objective(P, U, alpha) - best, "lower")
            yield at_most(objective(P, U, alpha) - best, 2 * alpha * (1 - alpha), "upper")


@claim("Corollary 4.11", given=[reversible, alpha_interior])
def best_singleton(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """Over singletons, argmin ‖A_α({x}) − Π‖² = argmax g = argmax (1 − P(x, x))/(1 − π(x)).

    The corollary does not repeat 0 < α < 1 from Corollary 4.8, but needs it.
    """
    states = range(P.n)
    best = argmin(states, lambda x: objective(P, frozenset({x}), alpha))
    yield equal(best, argmax(states, lambda x: g(P, {x})), "first")
    yield equal(best, argmax(states, lambda x: (1 - P[x, x]) / (1 - P.pi[x])), "second")
