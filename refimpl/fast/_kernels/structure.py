"""What a kernel's support and flows say: classes, period, reversibility. No eigenvalue is used."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components, dijkstra

from refimpl.errors import UndefinedError
from refimpl.fast._kernels.storage import Kernel, block_factors, checked, once_per_kernel
from refimpl.fast._numerics.arrays import Floats, Indices, Sparse, row_of_entry, with_data


class Classes(NamedTuple):
    """The communicating class of each state, and the cyclic class that it has within that."""

    communicating: Indices
    cyclic: Indices


def stationary(P: Kernel) -> Floats:
    """The stationary law π, with πP = π.

    >>> from refimpl import fast
    >>> fast.stationary(fast.chain([[0, 1], ["1/3", "2/3"]]))
    array([0.25, 0.75])
    """
    return checked(P).pi


def trace(P: Kernel) -> float:
    """Σ P(x, x).

    >>> from refimpl import fast
    >>> fast.trace(fast.chain([[0.75, 0.25], [0.5, 0.5]]))
    1.25
    """
    return float(diagonal(checked(P)).sum())


def diagonal(P: Kernel) -> Floats:
    blocks = P._blocks
    holding: Floats = P._sparse.diagonal()
    if blocks.density.nnz:
        holding += blocks.density[blocks.rows.copy(), blocks.columns.copy()] * P._pi
    return holding


def is_irreducible(P: Kernel) -> bool:
    """Whether every state can reach every other.

    >>> from refimpl import fast
    >>> fast.is_irreducible(fast.chain([[1, 0], [0, 1]], pi=[0.5, 0.5]))
    False
    """
    return not classes(checked(P)).communicating.any()


def period(P: Kernel) -> int:
    """The greatest common divisor of the lengths of the cycles of an irreducible kernel.

    >>> from refimpl import fast
    >>> fast.period(fast.chain([[0, 1], [1, 0]]))
    2
    """
    if not is_irreducible(P):
        raise UndefinedError(
            "the period is defined for irreducible kernels, and this one is not; "
            "restrict it to one class"
        )
    return int(classes(P).cyclic.max()) + 1


def limiting_masses(P: Kernel) -> Floats:
    """The mass of each cyclic class that has any. P is ergodic if there is just one."""
    masses = np.asarray(np.bincount(classes(P).cyclic, P._pi), float)
    return masses[masses > 0]


@once_per_kernel
def classes(P: Kernel) -> Classes:
    holds = diagonal(P) > 0
    if P._blocks.density.nnz and holds.all():
        # G alone often links whole classes, and then the search may run on those.
        merged = _merged_graph(P)
        if merged is not None:
            owner = _renumbered(connected_components(merged, connection="strong")[1])
            return Classes(owner[P._blocks.rows], owner[P._blocks.rows])
    graph = _support(P)
    owner = connected_components(graph, connection="strong")[1]
    communicating = _renumbered(owner[: P.n])
    if np.bincount(communicating, holds).all():
        return Classes(communicating, communicating)
    # Every cycle's length is a multiple of the period, and so is every defect of the distances.
    tail, head = row_of_entry(graph), graph.indices
    inside = owner[tail] == owner[head]
    steps = with_data(graph, np.where(inside, np.where((tail < P.n) & (head < P.n), 3, 1), np.inf))
    roots = np.unique(owner, return_index=True)[1]
    distance = dijkstra(steps, indices=roots, min_only=True).astype(np.int64)
    defects = (distance[tail] + steps.data - distance[head])[inside].astype(np.int64)
    periods = np.zeros(len(roots), np.int64)
    np.gcd.at(periods, owner[tail][inside], defects)
    phase = distance[: P.n] % np.maximum(periods, 1)[owner[: P.n]]
    return Classes(communicating, _renumbered(communicating * 3 * P.n + phase))


def _merged_graph(P: Kernel) -> Sparse | None:
    """The graph on the row classes, if the states of each reach each other in one step."""
    blocks = P._blocks
    alike = np.array_equal(blocks.rows, blocks.columns)
    if not (alike and P._pi.all() and blocks.density.diagonal().all()):
        return None
    rows = block_factors(P)[0]
    return rows.T.tocsr() @ (P._sparse @ rows) + blocks.density


def _support(P: Kernel) -> Sparse:
    """The transitions. One by the block part takes three edges, through a node for each class."""
    if not P._blocks.density.nnz:
        return P._sparse
    rows, density, columns = block_factors(P)
    return block_array(
        [[P._sparse, rows, None], [None, None, density], [columns, None, None]], format="csr"
    )


def _renumbered(owner: Indices) -> Indices:
    if (owner == owner[0]).all():
        return np.broadcast_to(np.intp(0), len(owner))
    return np.unique(owner, return_inverse=True)[1]
