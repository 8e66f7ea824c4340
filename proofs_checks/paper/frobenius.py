"""Section 4: the Frobenius distance as a trace."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from sympy import Expr, ImmutableMatrix

from proofs_checks import (
    Relation,
    all_partitions,
    alpha_interior,
    argmin,
    claim,
    equal,
    less,
    reversible,
)
from proofs_checks.paper.notation import HALF, trace_of_square
from refimpl import Partition
from refimpl.exact import (
    Kernel,
    additive_kernel,
    adjoint,
    frobenius_inner,
    frobenius_squared,
    gp_kernel,
    pg_kernel,
    projection_chain,
    trace,
)


@claim("Section 4")
def inner_product_is_a_trace(
    P: Kernel, M: ImmutableMatrix, N: ImmutableMatrix
) -> Iterator[Relation]:
    """⟨M, N⟩ = Tr(M*N), where M*(x, y) = π(y)M(y, x)/π(x) is the adjoint."""
    pi, P_star, pairs = P.pi, adjoint(P), list(product(range(P.n), repeat=2))
    M_star = {(x, y): pi[y] * M[y, x] / pi[x] for x, y in pairs}
    yield equal(frobenius_inner(M, N, pi), sum(M_star[x, y] * N[y, x] for x, y in pairs), "M")
    yield equal(frobenius_inner(P, N, pi), sum(P_star[x, y] * N[y, x] for x, y in pairs), "P")


@claim("Section 4")
def inner_product_is_bilinear(
    P: Kernel, M: ImmutableMatrix, N: ImmutableMatrix, alpha: Expr
) -> Iterator[Relation]:
    """⟨M, N⟩ is symmetric, and linear in M."""
    inner = partial(frobenius_inner, pi=P.pi)
    yield equal(inner(M, N), inner(N, M), "symmetric")
    yield equal(inner(alpha * M + N, P), alpha * inner(M, P) + inner(N, P), "linear")


@claim("Section 4")
def inner_product_is_positive(P: Kernel, M: ImmutableMatrix) -> Iterator[Relation]:
    """⟨M, M⟩ ≥ 0, with equality only for M = 0."""
    square = frobenius_inner(M, M, P.pi)
    yield equal(square, 0) if equal(M, 0 * M) else less(0, square)


@claim("Lemma 4.1")
def trace_of_gp(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """Tr(GP) = Tr(PG) = Tr(P̄)."""
    yield equal(trace(gp_kernel(P, partition)), trace(pg_kernel(P, partition)), "first")
    yield equal(trace(pg_kernel(P, partition)), trace(projection_chain(P, partition)), "second")


@claim("Proposition 4.2", given=[reversible])
def frobenius_trace_formula(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """‖A_α − Π‖² = 2α(1 − α) Tr P̄ + α² Tr P² + (1 − α)² k − 1."""
    yield equal(
        frobenius_squared(additive_kernel(P, partition, alpha)),
        2 * alpha * (1 - alpha) * trace(projection_chain(P, partition))
        + alpha**2 * trace_of_square(P)
        + (1 - alpha) ** 2 * partition.k
        - 1,
    )


@claim("Corollary 4.3", given=[reversible])
def frobenius_at_one_half(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """‖A − Π‖² = Tr P²/4 + Tr P̄/2 + k/4 − 1."""
    yield equal(
        frobenius_squared(additive_kernel(P, partition, HALF)),
        (trace_of_square(P) + partition.k) / 4 + trace(projection_chain(P, partition)) / 2 - 1,
    )


@claim("Section 4", given=[reversible])
def frobenius_of_the_base_chain(P: Kernel) -> Iterator[Relation]:
    """‖P − Π‖² = Tr P² − 1."""
    yield equal(frobenius_squared(P), trace_of_square(P) - 1)


@claim("Section 4", given=[reversible, alpha_interior])
def best_partition_minimises_the_trace(P: Kernel, k: int, alpha: Expr) -> Iterator[Relation]:
    """Over partitions into k blocks, argmin ‖A_α − Π‖² = argmin Tr P̄."""
    partitions = all_partitions(P, k)
    yield equal(
        argmin(partitions, lambda blocks: frobenius_squared(additive_kernel(P, blocks, alpha))),
        argmin(partitions, lambda blocks: trace(projection_chain(P, blocks))),
    )
