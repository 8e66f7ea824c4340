"""Section 2: the adjoint, the Gibbs kernel, the projection chain and Cheeger's constants."""

from collections.abc import Iterator
from itertools import combinations

from sympy import ImmutableMatrix

from proofs_checks import Relation, at_most, claim, equal, ergodic, member, reversible
from proofs_checks._language.enumeration import mass
from proofs_checks.paper.notation import act, inner, step
from refimpl import Partition
from refimpl.exact import (
    Kernel,
    adjoint,
    cheeger,
    gibbs_kernel,
    is_reversible,
    power,
    projection_chain,
    spectral_gap,
    spectrum,
    symmetrised_cheeger,
    trace,
)


@claim("Section 2")
def adjoint_moves_across_the_inner_product(P: Kernel, M: ImmutableMatrix) -> Iterator[Relation]:
    """⟨Pf, g⟩ = ⟨f, P*g⟩ in ℓ²(π)."""
    f, g = M.tolist()[:2]  # any two functions of the state
    yield equal(inner(P, act(P, f), g), inner(P, f, act(adjoint(P), g)))


@claim("Section 2")
def self_adjoint_iff_reversible(P: Kernel) -> Iterator[Relation]:
    """P* = P exactly when P is reversible, that is, π(x)P(x, y) = π(y)P(y, x)."""
    pi, pairs = P.pi, combinations(range(P.n), 2)
    is_balanced = all(equal(pi[x] * P[x, y], pi[y] * P[y, x]) for x, y in pairs)
    yield equal(adjoint(P) == P, is_balanced, "self-adjoint")
    yield equal(is_reversible(P), is_balanced, "reversible")


@claim("Section 2")
def gibbs_is_reversible(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """G is π-reversible."""
    G = gibbs_kernel(P, partition)
    yield equal(adjoint(G), G)


@claim("Section 2")
def gibbs_is_idempotent(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """G² = G."""
    G = gibbs_kernel(P, partition)
    yield equal(power(G, 2), G)


@claim("Section 2")
def gibbs_trace(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """Tr G = k."""
    yield equal(trace(gibbs_kernel(P, partition)), partition.k)


@claim("Section 2")
def gibbs_spectrum(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """Every eigenvalue of G is 0 or 1."""
    for eigenvalue in spectrum(gibbs_kernel(P, partition)):
        yield member(eigenvalue, [0, 1])


@claim("Section 2")
def projection_is_stationary(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """π̄ P̄ = π̄."""
    masses = [mass(P, block) for block in partition.blocks]
    yield equal(step(masses, projection_chain(P, partition)), masses)


@claim("Section 2", given=[reversible])
def projection_is_reversible(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """P̄ is π̄-reversible."""
    projection = projection_chain(P, partition)
    yield equal(adjoint(projection), projection)


@claim("Section 2", given=[reversible, ergodic])
def cheeger_inequality(P: Kernel) -> Iterator[Relation]:
    """Φ*²/2 ≤ γ ≤ 2Φ*."""
    Phi, gamma = cheeger(P), spectral_gap(P)
    yield at_most(Phi**2 / 2, gamma, "lower")
    yield at_most(gamma, 2 * Phi, "upper")


@claim("Section 2")
def symmetrised_cheeger_bound(P: Kernel) -> Iterator[Relation]:
    """φ* ≤ 2Φ*."""
    yield at_most(symmetrised_cheeger(P), 2 * cheeger(P))
