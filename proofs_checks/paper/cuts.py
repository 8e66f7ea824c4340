"""Section 4.2: two blocks S and S′, and the function g."""

from collections.abc import Iterator
from functools import cache, partial

from sympy import Expr

from proofs_checks import (
    Relation,
    all_cuts,
    alpha_interior,
    argmax,
    argmin,
    claim,
    equal,
    maximum,
    reversible,
)
from proofs_checks._language.enumeration import Cut, complement
from proofs_checks.paper.notation import objective, trace_of_square, two_blocks
from refimpl.exact import Kernel, g, optimal_cuts, projection_chain, trace


@claim("Proposition 4.7", given=[reversible])
def two_block_trace(P: Kernel, S: Cut) -> Iterator[Relation]:
    """Tr P̄ = 2 − g(S)."""
    yield equal(trace(projection_chain(P, two_blocks(P, S))), 2 - g(P, S))


@claim("Corollary 4.8", given=[reversible, alpha_interior])
def best_cut_maximises_g(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """argmin ‖A_α(S) − Π‖² = argmax g, and argmax ‖A_α(S) − Π‖² = argmin g."""
    cuts, distance = all_cuts(P), cache(lambda S: objective(P, S, alpha))
    yield equal(argmin(cuts, distance), argmax(cuts, partial(g, P)), "best")
    yield equal(argmax(cuts, distance), argmin(cuts, partial(g, P)), "worst")


@claim("Section 4", given=[reversible])
def g_is_symmetric(P: Kernel, S: Cut) -> Iterator[Relation]:
    """g(S) = g(S′)."""
    yield equal(g(P, S), g(P, complement(P, S)))


@claim("Corollary 4.9", given=[reversible, alpha_interior])
def worst_cut_is_the_cheeger_cut(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """The symmetrised Cheeger cuts maximise ‖A_α(S) − Π‖², at α² Tr P² − 2α(1 − α)φ* + 1 − 2α²."""
    cuts, distance = all_cuts(P), cache(lambda S: objective(P, S, alpha))
    phi, cheeger_cuts = optimal_cuts(P, "symmetrised_cheeger")
    yield equal(argmax(cuts, distance), set(cheeger_cuts), "cuts")
    yield equal(
        maximum(map(distance, cuts)),
        alpha**2 * trace_of_square(P) - 2 * alpha * (1 - alpha) * phi + 1 - 2 * alpha**2,
        "value",
    )


@claim("Section 4", given=[reversible])
def two_block_formula(P: Kernel, S: Cut, alpha: Expr) -> Iterator[Relation]:
    """‖A_α(S) − Π‖² = α² Tr P² − 2α(1 − α) g(S) + 1 − 2α²."""
    yield equal(
        objective(P, S, alpha),
        alpha**2 * trace_of_square(P) - 2 * alpha * (1 - alpha) * g(P, S) + 1 - 2 * alpha**2,
    )
