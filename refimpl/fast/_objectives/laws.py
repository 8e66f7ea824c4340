"""Entropy and distances of probability laws, and the entropy of a partition."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.fast._kernels.algebra import require_weighty
from refimpl.fast._kernels.averaging import PartitionLike
from refimpl.fast._kernels.storage import Kernel, checked, require_in_range
from refimpl.fast._numerics.accuracy import EPS
from refimpl.fast._numerics.arrays import Floats, class_sums, frozen, sum_of_others
from refimpl.fast._numerics.reading import as_law
from refimpl.partition import Partition, as_partition


def divergence_terms(p: Floats, q: Floats, excess: Floats) -> Floats:
    """p log(p/q) − p + q, given excess = p − q. The terms add up to KL and none is negative."""
    with np.errstate(all="ignore"):
        terms: Floats = p * np.log(p / q) - excess
        absent = np.flatnonzero(p == 0)
        terms[absent] = q[absent]
        near = np.flatnonzero(abs(excess) < 0.1 * q)
    # With v = (p − q)/(p + q), log(p/q) = 2 artanh v, whose first term cancels analytically.
    excess, p = excess[near], p[near]
    v = excess / (p + q[near])
    tail = np.polyval([1 / 13, 1 / 11, 1 / 9, 1 / 7, 1 / 5, 1 / 3], v * v)
    terms[near] = v * (excess + 2 * p * v * v * tail)
    return terms


def _two_laws(mu: Iterable[Any], nu: Iterable[Any]) -> tuple[Floats, Floats, Floats]:
    p = as_law(mu, "mu")
    q = as_law(nu, "nu", len(p))
    excess = p - q
    # A mass such as 1 − 1e-30 has lost its deficit to rounding; the other states still know it.
    largest = int((p + q).argmax())
    if min(p[largest], q[largest]) > 0.5:
        excess[largest] = 0
        excess[largest] = -excess.sum()
    return p, q, excess


def kl_divergence(mu: Iterable[Any], nu: Iterable[Any]) -> float:
    """Σ μ(x) log(μ(x)/ν(x)), which is infinite if μ has mass where ν has none.

    >>> from refimpl import fast
    >>> round(fast.kl_divergence([1, 0], [0.5, 0.5]), 12)
    0.69314718056
    """
    return float(divergence_terms(*_two_laws(mu, nu)).sum())


def total_variation(mu: Iterable[Any], nu: Iterable[Any]) -> float:
    """½ Σ |μ(x) − ν(x)|.

    >>> from refimpl import fast
    >>> fast.total_variation([1, 0], [0.25, 0.75])
    0.75
    """
    return float(abs(_two_laws(mu, nu)[2]).sum() / 2)


def entropy(mu: Iterable[Any]) -> float:
    """−Σ μ(x) log μ(x), in nats.

    >>> from refimpl import fast
    >>> round(fast.entropy([0.5, 0.5]), 12)
    0.69314718056
    """
    masses = as_law(mu, "mu")
    masses = masses[masses > 0]
    logs = np.log(masses)
    largest = int(masses.argmax())
    if masses[largest] > 0.5:
        logs[largest] = math.log1p(-sum_of_others(masses)[largest])
    return abs(float((masses * logs).sum()))


def block_masses(P: Kernel, partition: PartitionLike) -> Floats:
    """π̄, the stationary mass of each block.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.block_masses(P, [[0], [1, 2]])
    array([0.25, 0.75])
    """
    partition = as_partition(partition, checked(P).n)
    masses = class_sums(partition.assignment, partition.k, P._pi)
    require_weighty(P, masses, "weighing so light a block")
    return frozen(masses)


def block_entropy(P: Kernel, partition: PartitionLike) -> float:
    """H(π̄), which is the KL divergence of G from Π (Lemma 5.2).

    >>> from refimpl import fast
    >>> round(fast.block_entropy(fast.chain([[0, 1], [1, 0]]), [[0], [1]]), 12)
    0.69314718056
    """
    return entropy(block_masses(P, partition))


def entropy_optimal_partition(P: Kernel, k: int) -> Partition:
    """The k blocks of least entropy: the k − 1 lightest states alone, and the rest together.

    This is Proposition 5.3. Of masses that are equal but for rounding, the lower index goes first.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.entropy_optimal_partition(P, 2)
    Partition([[0], [1, 2]])
    """
    n = checked(P).n
    k = as_count(k, "k", least=1)
    if k > n:
        raise InputError(f"{n} states cannot fill {k} blocks; give k from 1 to {n}")
    owner = np.zeros(n, np.intp)
    if k > 1:
        require_in_range(P, "finding the lightest states")
        boundary = np.partition(P._pi, k - 2)[k - 2]
        masses = np.where(abs(P._pi - boundary) <= 32 * EPS * boundary, boundary, P._pi)
        owner[np.argsort(masses, kind="stable")[: k - 1]] = np.arange(1, k)
    return Partition.from_assignment(owner)
