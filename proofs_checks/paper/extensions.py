"""Statements that the paper does not make: weaker hypotheses, and further consequences."""

from collections.abc import Iterator
from functools import partial

from sympy import Expr

from proofs_checks import Relation, at_most, claim, equal, reversible
from proofs_checks._language.enumeration import Cut
from proofs_checks.paper.notation import trace_of_square, two_blocks
from refimpl import Partition
from refimpl.exact import (
    Kernel,
    additive_kernel,
    adjoint,
    compose,
    frobenius_squared,
    g,
    gp_kernel,
    gpg_kernel,
    kl,
    power,
    projection_chain,
    slem,
    spectral_gap,
    spectrum,
    trace,
)


@claim()
def two_block_trace_without_reversibility(P: Kernel, S: Cut) -> Iterator[Relation]:
    """Tr P̄ = 2 − g(S) for every stationary P."""
    yield equal(trace(projection_chain(P, two_blocks(P, S))), 2 - g(P, S))


@claim()
def trace_formula_without_reversibility(
    P: Kernel, partition: Partition, alpha: Expr
) -> Iterator[Relation]:
    """‖A_α − Π‖² = 2α(1 − α) Tr P̄ + α² Tr P*P + (1 − α)² k − 1 for every stationary P."""
    yield equal(
        frobenius_squared(additive_kernel(P, partition, alpha)),
        2 * alpha * (1 - alpha) * trace(projection_chain(P, partition))
        + alpha**2 * trace(compose(adjoint(P), P))
        + (1 - alpha) ** 2 * partition.k
        - 1,
    )


@claim(given=[reversible])
def gp_distance_in_g(P: Kernel, S: Cut) -> Iterator[Relation]:
    """For two blocks, ‖GP − Π‖² = 1 − g(S, P²)."""
    yield equal(frobenius_squared(gp_kernel(P, two_blocks(P, S))), 1 - g(power(P, 2), S))


@claim()
def gpg_distance_in_g(P: Kernel, S: Cut) -> Iterator[Relation]:
    """For two blocks, ‖GPG − Π‖² = (1 − g(S))²."""
    yield equal(frobenius_squared(gpg_kernel(P, two_blocks(P, S))), (1 - g(P, S)) ** 2)


@claim(given=[reversible])
def g_is_a_rayleigh_quotient(P: Kernel, S: Cut) -> Iterator[Relation]:
    """γ(P) ≤ g(S) ≤ 1 − λ_n(P)."""
    yield at_most(spectral_gap(P), g(P, S), "lower")
    yield at_most(g(P, S), 1 - spectrum(P)[-1], "upper")


@claim(given=[reversible])
def frobenius_is_quadratic_in_alpha(
    P: Kernel, partition: Partition, alpha: Expr
) -> Iterator[Relation]:
    """‖A_α − Π‖² = aα² − 2bα + k − 1, with its vertex at b/a = (k − Tr P̄)/(Tr P² − 2 Tr P̄ + k)."""
    k, projected = partition.k, trace(projection_chain(P, partition))
    a, b = trace_of_square(P) - 2 * projected + k, k - projected
    A = additive_kernel(P, partition, alpha)
    yield equal(frobenius_squared(A), a * alpha**2 - 2 * b * alpha + k - 1)


@claim(given=[reversible])
def slem_is_convex_in_alpha(
    P: Kernel, partition: Partition, alpha: Expr, beta: Expr
) -> Iterator[Relation]:
    """λ*(A_α) is convex in α: at the midpoint of α and β it is at most the mean."""
    A = partial(additive_kernel, P, partition)
    yield at_most(slem(A((alpha + beta) / 2)), (slem(A(alpha)) + slem(A(beta))) / 2)


@claim()
def kl_is_convex_in_alpha(
    P: Kernel, partition: Partition, alpha: Expr, beta: Expr
) -> Iterator[Relation]:
    """KL(A_α ‖ Π) is convex in α: at the midpoint of α and β it is at most the mean."""
    A = partial(additive_kernel, P, partition)
    yield at_most(kl(A((alpha + beta) / 2)), (kl(A(alpha)) + kl(A(beta))) / 2)
