"""Section 2: the adjoint, the Gibbs kernel, the projection chain and Cheeger's constants."""

from collections.abc import Iterator

from proofs_checks._language.claim import claim
from proofs_checks._language.enumeration import mass
from proofs_checks._language.hypotheses import ergodic, reversible
from proofs_checks._language.relations import Relation, at_most, equal, member
from proofs_checks.paper.notation import step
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
def self_adjoint_iff_reversible(P: Kernel) -> Iterator[Relation]:
    """P* = P exactly when P is reversible."""
    yield equal(adjoint(P) == P, is_reversible(P))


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
