"""Natural conjectures, all false. Run `refimpl verify --claims conjectures.py` to see why."""

from proofs_checks import (
    all_partitions,
    alpha_interior,
    argmin,
    at_most,
    claim,
    ergodic,
    holds,
    member,
    reversible,
)
from refimpl import exact


@claim(given=[reversible, ergodic, alpha_interior])
def averaging_lowers_the_slem(P, partition, alpha):
    """λ*(A_α) ≤ λ*(P)."""
    yield at_most(exact.slem(exact.additive_kernel(P, partition, alpha)), exact.slem(P))


@claim(given=[reversible, alpha_interior])
def lifting_keeps_reversibility(P, partition, alpha):
    """Q_α is reversible."""
    yield holds(exact.is_reversible(exact.lifted_kernel(P, partition, alpha)))


@claim(given=[reversible, ergodic, alpha_interior])
def least_entropy_gives_least_kl(P, k, alpha):
    """The entropy-optimal partition minimises KL(A_α ‖ Π)."""
    best = argmin(all_partitions(P, k), lambda O: exact.kl(exact.additive_kernel(P, O, alpha)))
    yield member(exact.entropy_optimal_partition(P, k), best)
