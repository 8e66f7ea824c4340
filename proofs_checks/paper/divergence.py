"""Section 5: KL divergence, and the partition of least entropy."""

from collections.abc import Iterator
from functools import cmp_to_key, partial
from itertools import combinations

from sympy import Expr

from proofs_checks import Relation, all_partitions, argmin, at_most, claim, equal, member, minimum
from proofs_checks._language.enumeration import complement, mass
from proofs_checks._language.hypotheses import alpha_below_one, two_or_more_blocks
from refimpl import Partition
from refimpl.exact import (
    Kernel,
    additive_kernel,
    block_entropy,
    compare,
    entropy,
    entropy_optimal_partition,
    gibbs_kernel,
    kl,
    lifted_kernel,
)


@claim("Proposition 5.1")
def lifted_kl(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """KL(Q_α ‖ Π̃_α) = (1 − α) KL(G ‖ Π) + α KL(P ‖ Π)."""
    G, Q = gibbs_kernel(P, partition), lifted_kernel(P, partition, alpha)
    yield equal(kl(Q), (1 - alpha) * kl(G) + alpha * kl(P))


@claim("Lemma 5.2")
def gibbs_kl_is_block_entropy(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """KL(G ‖ Π) = H(π̄)."""
    yield equal(kl(gibbs_kernel(P, partition)), block_entropy(P, partition))


@claim("Proposition 5.3", given=[two_or_more_blocks, alpha_below_one])
def kl_minimisers_agree(P: Kernel, k: int, alpha: Expr) -> Iterator[Relation]:
    """Over partitions into k blocks, KL(Q_α ‖ Π̃_α), KL(G ‖ Π) and H(π̄) have the same argmin."""
    partitions = all_partitions(P, k)
    best = argmin(partitions, partial(block_entropy, P))
    yield equal(argmin(partitions, lambda O: kl(lifted_kernel(P, O, alpha))), best, "lifted")
    yield equal(argmin(partitions, lambda O: kl(gibbs_kernel(P, O))), best, "Gibbs")


@claim("Proposition 5.3", given=[two_or_more_blocks])
def lightest_singletons_minimise_entropy(P: Kernel, k: int) -> Iterator[Relation]:
    """argmin H(π̄) is exactly the partitions that split off k − 1 lightest states one by one."""
    best = argmin(all_partitions(P, k), partial(block_entropy, P))
    lightest = argmin(map(frozenset, combinations(range(P.n), k - 1)), partial(mass, P))
    yield member(entropy_optimal_partition(P, k), best, "minimiser")
    yield equal(
        best, {Partition([*([x] for x in S), complement(P, S)]) for S in lightest}, "unique"
    )


@claim("Proposition 5.4")
def kl_convexity_bound(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """KL(A_α ‖ Π) ≤ (1 − α) KL(G ‖ Π) + α KL(P ‖ Π) = (1 − α) H(π̄) + α KL(P ‖ Π)."""
    bound = (1 - alpha) * kl(gibbs_kernel(P, partition)) + alpha * kl(P)
    yield at_most(kl(additive_kernel(P, partition, alpha)), bound)
    yield equal(bound, (1 - alpha) * block_entropy(P, partition) + alpha * kl(P))


def _entropy_bound(P: Kernel, k: int, alpha: Expr) -> Expr:
    """The right side of Corollary 5.5, with π in increasing order."""
    pi = sorted(P.pi, key=cmp_to_key(compare))
    return alpha * kl(P) + (1 - alpha) * entropy([*pi[: k - 1], sum(pi[k - 1 :])])


@claim("Corollary 5.5", given=[two_or_more_blocks])
def least_kl_bound(P: Kernel, k: int, alpha: Expr) -> Iterator[Relation]:
    """Over k blocks, min KL(A_α ‖ Π) ≤ α KL(P ‖ Π) + (1 − α) H(π₁, …, π_(k−1), rest)."""
    least = minimum(kl(additive_kernel(P, O, alpha)) for O in all_partitions(P, k))
    yield at_most(least, _entropy_bound(P, k, alpha))


@claim("Corollary 5.5", given=[two_or_more_blocks])
def entropy_optimal_partition_meets_the_bound(P: Kernel, k: int, alpha: Expr) -> Iterator[Relation]:
    """The partition of Proposition 5.3 already meets that bound."""
    A = additive_kernel(P, entropy_optimal_partition(P, k), alpha)
    yield at_most(kl(A), _entropy_bound(P, k, alpha))
