"""The support graph of a matrix. A symbolic entry that is not identically zero is an edge."""

import numpy as np
from numpy.typing import NDArray

from refimpl.exact._core.matrices import Array, support


def reachability(entries: Array) -> NDArray[np.bool_]:
    """Whether y can be reached from x in zero or more steps, by Warshall's algorithm."""
    reach: NDArray[np.bool_] = support(entries) | np.eye(len(entries), dtype=bool)
    for via in range(len(entries)):
        reach |= np.outer(reach[:, via], reach[via])
    return reach


def closed_classes(entries: Array) -> list[list[int]]:
    """The recurrent classes, in order of their first state. Any other state is transient."""
    reach = reachability(entries)
    return [
        members
        for x in range(len(entries))
        if (members := np.flatnonzero(reach[x]).tolist())[0] == x and reach[members, x].all()
    ]


def search_tree(entries: Array, root: int) -> dict[int, int]:
    """Each state reachable from `root`, with its parent, in breadth-first order."""
    parents, order = {root: root}, [root]
    for x in order:
        for y in np.flatnonzero(support(entries[x])).tolist():
            if y not in parents:
                parents[y] = x
                order.append(y)
    return parents


def cyclic_classes(entries: Array, members: list[int]) -> list[list[int]]:
    """The subsets of a closed class that the chain visits in turn. Their number is the period."""
    depth: dict[int, int] = {}
    for y, parent in search_tree(entries, members[0]).items():
        depth[y] = depth.get(parent, -1) + 1
    depths = np.array([depth[x] for x in members])
    tails, heads = np.nonzero(support(entries[np.ix_(members, members)]))
    period = int(np.gcd.reduce(depths[tails] + 1 - depths[heads]))
    return [[x for x in members if depth[x] % period == phase] for phase in range(period)]
