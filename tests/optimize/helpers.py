"""Brute force through the exact engine's definitions, and chains to try it on."""

from fractions import Fraction
from functools import cmp_to_key

import numpy as np
from hypothesis import strategies as st
from sympy.utilities.iterables import multiset_partitions

from refimpl import Partition, exact, fast
from refimpl._support.engines import sampler_kernel

exact_order = cmp_to_key(exact.compare)
samplers = st.sampled_from(["additive", "gp", "gpg"])


def objective_of(P, partition, objective="frobenius", sampler="additive", alpha="1/2"):
    distance = {"frobenius": exact.frobenius_squared, "kl": exact.kl, "slem": exact.slem}[objective]
    return distance(sampler_kernel(P, sampler, partition, alpha))


def in_order(partitions):
    return tuple(sorted(set(partitions), key=lambda partition: partition.assignment.tolist()))


def all_partitions(P, blocks, max_mass=1):
    partitions = map(Partition, multiset_partitions(list(range(P.n)), blocks))
    return [p for p in partitions if max_mass == 1 or heaviest(P, p) <= Fraction(max_mass)]


def heaviest(P, partition):
    return max(sum(P.pi[x] for x in block) for block in partition.blocks)


def brute_force(P, blocks=2, max_mass=1, **question):
    """The least objective, and every partition that attains it."""
    partitions = all_partitions(P, blocks, max_mass)
    values = {partition: objective_of(P, partition, **question) for partition in partitions}
    best = min(values.values(), key=exact_order)
    return best, in_order(p for p, value in values.items() if exact.compare(value, best) == 0)


def assert_proved(found, value, ties):
    assert (found.optimal, found.all_ties, found.stopped) == (True, True, None)
    assert (found.ties, found.partition) == (ties, ties[0])
    assert exact.compare(found.value, value) == exact.compare(found.bound, value) == 0


def rounded(P):
    """The same chain on the fast engine."""
    return fast.chain(np.array(P.matrix.tolist(), float), pi=[float(mass) for mass in P.pi])


def random_weights(n, seed, *, density=0.5, decades=0, bipartite=False):
    """Symmetric weights of a connected graph, with masses spread over so many decades."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 10, (n, n)) * (rng.random((n, n)) < density) + np.eye(
        n, k=1, dtype=int
    )
    if bipartite:
        weights *= np.add.outer(range(n), range(n)) % 2 + np.eye(n, dtype=int)
    scales = np.array([Fraction(1, 10 ** int(e)) for e in rng.integers(0, decades + 1, n)])
    return (weights + weights.T).astype(object) * np.minimum.outer(scales, scales)


def independent(engine, n):
    """Π, with unequal masses."""
    return engine.chain_from_weights(np.outer(range(1, n + 1), range(1, n + 1)))


def identity(engine, n):
    return engine.chain_from_weights(np.diag(range(1, n + 1)))
