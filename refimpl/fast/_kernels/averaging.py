"""The kernels that the paper builds from P and a partition."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias, overload

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from refimpl._support import limits
from refimpl._support.refusals import ROUNDING
from refimpl.errors import InputError
from refimpl.fast._kernels.algebra import (
    agree,
    class_masses,
    compose,
    is_reversible,
    like,
    projected,
    spread,
    stationary_kernel,
    times_right,
)
from refimpl.fast._kernels.storage import (
    Blocks,
    Kernel,
    checked,
    is_independent,
    refinement,
    require_in_range,
)
from refimpl.fast._numerics.accuracy import TINY, out_of_range
from refimpl.fast._numerics.arrays import membership, tidy, with_data
from refimpl.fast._numerics.reading import as_weights
from refimpl.partition import Partition, as_partition

PartitionLike: TypeAlias = Partition | Iterable[Iterable[int]]


def gibbs_kernel(P: Kernel, partition: PartitionLike) -> Kernel:
    """G, which redraws the state from π within its block.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.gibbs_kernel(P, [[0, 2], [1]]).matrix[0]
    array([0.5, 0. , 0.5])
    """
    partition = as_partition(partition, checked(P).n)
    if partition.k == 1:
        return stationary_kernel(P)
    owner = partition.assignment
    density = diags_array(1 / class_masses(P, owner, partition.k), format="csr")
    return like(P, blocks=Blocks(owner, owner, density), reversible=True)


def additive_kernel(P: Kernel, partition: PartitionLike, alpha: object = "1/2") -> Kernel:
    """A_α = αP + (1 − α)G.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.additive_kernel(P, [[0, 2], [1]], "1/2").matrix[0]
    array([0.5 , 0.25, 0.25])
    """
    G = gibbs_kernel(P, partition)
    return _mixture(P, G, *as_weights(alpha))


def _mixture(P: Kernel, G: Kernel, local: float, gibbs: float) -> Kernel:
    if not gibbs:
        return P
    if not local or (is_independent(P) and is_independent(G)):
        return G
    sparse = with_data(P._sparse, local * P._sparse.data)
    if sparse.data.min(initial=1) < TINY:
        raise out_of_range("the smallest transition probability", P.n)
    A = like(P, sparse, P._blocks.times(local).plus(G._blocks, gibbs), is_reversible(P))
    return replace(A, _smallest=min(P._smallest, local, gibbs))


def lifted_kernel(P: Kernel, partition: PartitionLike, alpha: object = "1/2") -> Kernel:
    """Q_α on pairs (x, σ), where σ records which kernel made the last step.

    State 2x is (x, −1), reached by P with probability α. State 2x + 1 is (x, +1), reached by G.

    >>> from refimpl import fast
    >>> Q = fast.lifted_kernel(fast.chain([[0, 1], [1, 0]]), [[0, 1]], "1/4")
    >>> Q.labels[:], Q.matrix[0]
    (('0-', '0+', '1-', '1+'), array([0.   , 0.375, 0.25 , 0.375]))
    """
    G = gibbs_kernel(P, partition)
    local, gibbs = as_weights(alpha)
    n = P.n
    require_in_range(P, "the lifted kernel")
    limits.enforce(2 * n, limits.FAST_STATES, "the number of lifted states", "use A_α instead")
    pi = np.outer(P._pi, [local, gibbs]).ravel()
    if ((pi < TINY) & np.outer(P._pi > 0, [local > 0, gibbs > 0]).ravel()).any():
        raise out_of_range("the smallest stationary mass", 2 * n)
    twice = tidy(local * P._sparse)[np.arange(2 * n) // 2]
    sparse = csr_array((twice.data, 2 * twice.indices, twice.indptr), shape=(2 * n, 2 * n))
    # The weights of σ are in the lifted π, so the densities only need switching on or off.
    minus, plus = P._blocks.times(local > 0), G._blocks.times(gibbs > 0)
    rows = refinement(minus.rows, plus.rows)
    density = tidy(hstack([minus.on(rows, minus.columns), plus.on(rows, plus.columns)]))
    columns = np.column_stack([minus.columns, minus.density.shape[1] + plus.columns]).ravel()
    reversible = not local or (agree(P, G) if gibbs else is_reversible(P))
    blocks = Blocks(np.repeat(rows, 2), columns, density)
    marginal = _mixture(P, G, local, gibbs)
    return Kernel(
        sparse,
        blocks,
        pi,
        _SignedLabels(P.labels),
        P._noise,
        reversible,
        marginal._smallest,
        marginal,
        P._underflowed,
    )


class _SignedLabels(Sequence[str]):
    """The labels "x-" and "x+", without storing them."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels

    def __len__(self) -> int:
        return 2 * len(self._labels)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        if isinstance(index, slice):
            return tuple(self[i] for i in range(len(self))[index])
        return self._labels[index // 2] + "-+"[index % 2]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | _SignedLabels) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 12 else f"({self[0]!r}, ..., {self[-1]!r})"


def marginal_kernel(Q: Kernel) -> Kernel:
    """The chain that the first coordinate of a lifted kernel follows, which is A_α.

    >>> from refimpl import fast
    >>> Q = fast.lifted_kernel(fast.chain([[0, 1], [1, 0]]), [[0, 1]], "1/4")
    >>> fast.marginal_kernel(Q).matrix[0]
    array([0.375, 0.625])
    """
    if checked(Q)._marginal is not None:
        return checked(Q._marginal)
    if Q.n % 2:
        raise InputError("a lifted kernel has two states for each x; make one with lifted_kernel")
    pairs = np.arange(Q.n) // 2
    steps = times_right(Q, membership(pairs, Q.n // 2))
    if (abs(steps[::2] - steps[1::2]) > ROUNDING * steps[::2]).nnz:
        raise InputError(
            "the next x depends on σ, so the first coordinate is not a chain; use projection_chain"
        )
    core = projected(Q, pairs, Q.n // 2)
    names = tuple(label[:-1] for label in Q.labels[::2])
    signed = _SignedLabels(names) == tuple(Q.labels)
    return replace(core, _labels=names) if signed else core


def projection_chain(P: Kernel, partition: PartitionLike) -> Kernel:
    """P̄(i, j), the probability of a step from block i to block j at stationarity.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.projection_chain(P, [[0, 2], [1]]).matrix
    array([[0.5, 0.5],
           [0.5, 0.5]])
    """
    partition = as_partition(partition, checked(P).n)
    return projected(P, partition.assignment, partition.k)


def gp_kernel(P: Kernel, partition: PartitionLike) -> Kernel:
    """GP: a redraw within the block, then a step of P.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.gp_kernel(P, [[0, 2], [1]]).matrix[0]
    array([0.25, 0.5 , 0.25])
    """
    return compose(gibbs_kernel(P, partition), P)


def pg_kernel(P: Kernel, partition: PartitionLike) -> Kernel:
    """PG: a step of P, then a redraw within the block.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.pg_kernel(P, [[0, 2], [1]]).matrix[0]
    array([0.25, 0.5 , 0.25])
    """
    return compose(P, gibbs_kernel(P, partition))


def gpg_kernel(P: Kernel, partition: PartitionLike) -> Kernel:
    """GPG: a step of P between two redraws.

    >>> from refimpl import fast
    >>> P = fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]])
    >>> fast.gpg_kernel(P, [[0, 2], [1]]).matrix[0]
    array([0.25, 0.5 , 0.25])
    """
    partition = as_partition(partition, checked(P).n)
    return spread(projection_chain(P, partition), P, partition.assignment)
