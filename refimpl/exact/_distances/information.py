"""Entropy and KL divergence. Logarithms are natural, and 0 log(0/a) = 0."""

from collections.abc import Iterable
from functools import cmp_to_key
from typing import Any

import sympy

from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.exact._core.kernel import Kernel, checked
from refimpl.exact._core.matrices import Array, support
from refimpl.exact._input.chains import as_law
from refimpl.exact._kernels import Blocks, masses_of_blocks, require_same_law, stationary_kernel
from refimpl.exact._numbers.compare import element_sign
from refimpl.exact._numbers.logarithms import log_sum
from refimpl.partition import Partition, as_partition


def kl(P: Kernel, Q: Kernel | None = None) -> sympy.Expr:
    """Σ π(x) P(x, y) log(P(x, y) / Q(x, y)), which may be infinite. Q defaults to Π.

    >>> kl(P)
    log(2)/4
    """
    Q = stationary_kernel(P) if Q is None else Q
    require_same_law(P, Q)
    return _divergence(P._flows, P._entries, Q._entries)


def kl_divergence(mu: Iterable[Any], nu: Iterable[Any]) -> sympy.Expr:
    """Σ μ(x) log(μ(x) / ν(x)), which may be infinite.

    >>> kl_divergence([1, 0], ["1/2", "1/2"]), kl_divergence(["1/2", "1/2"], [1, 0])
    (log(2), oo)
    """
    first = as_law(mu, "μ")
    return _divergence(first, first, as_law(nu, "ν", len(first)))


def _divergence(weights: Array, above: Array, below: Array) -> sympy.Expr:
    if support(weights[~support(below)]).any():
        return sympy.oo
    terms = (weights != 0) & support(below)
    return log_sum(zip(weights[terms], above[terms] / below[terms], strict=True))


def entropy(mu: Iterable[Any]) -> sympy.Expr:
    """H(μ) = −Σ μ(x) log μ(x).

    >>> entropy(["1/4", "1/2", "1/4"])
    3*log(2)/2
    """
    return _entropy(as_law(mu, "μ"))


def block_entropy(P: Kernel, partition: Blocks) -> sympy.Expr:
    """H(π̄), the entropy of the block masses.

    >>> block_entropy(P, [[0, 2], [1]])
    log(2)
    """
    return _entropy(masses_of_blocks(P, as_partition(partition, checked(P).n)))


def _entropy(law: Array) -> sympy.Expr:
    return log_sum((-mass, mass) for mass in law if mass != 0)


def entropy_optimal_partition(P: Kernel, k: int) -> Partition:
    """The k − 1 lightest states as singletons, and the rest as one block (Proposition 5.3).

    Of states with equal masses, the one with the lower index counts as lighter.

    >>> entropy_optimal_partition(P, 2)
    Partition([[0], [1, 2]])
    """
    law, k = checked(P)._law, as_count(k, "k", least=1)
    if k > P.n:
        raise InputError(f"{P.n} states cannot fill {k} blocks; take k from 1 to {P.n}")

    def by_mass(x: int, y: int) -> int:
        return element_sign(law[x] - law[y])

    order = sorted(range(P.n), key=cmp_to_key(by_mass))
    return Partition([*([x] for x in order[: k - 1]), order[k - 1 :]])
