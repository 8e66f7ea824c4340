"""The communicating classes of a table: describing them, and keeping the largest.

Work and memory go by the cells, so that a short file that claims many states costs nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from refimpl._support.labels import printable
from refimpl._support.table.cells import Indices, Table
from refimpl._support.table.handling import notify, spelled
from refimpl._support.table.matching import Kept

_SHOWN_STATES, _SHOWN_MEMBERS, _SHOWN_CLASSES = 100, 12, 12


class Classes:
    """The classes of the states that have a cell, numbered in order of their first state."""

    def __init__(self, table: Table) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self.table = table
        self.states, ends = np.unique([table.rows, table.columns], return_inverse=True)
        ends = ends.reshape(2, -1)
        graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(self.states),) * 2)
        _, found = connected_components(graph, connection="strong")
        first = np.unique(found, return_index=True)[1]
        self.owner = np.argsort(np.argsort(first))[found]
        self.sizes = np.bincount(self.owner)
        source, target = self.owner[ends]
        inside, numbers = source == target, np.arange(len(first))
        self.count = len(first) + table.n - len(self.states)
        self.leaks = np.isin(numbers, source[~inside])
        self.returns = np.isin(numbers, source[inside])
        self.weights = np.bincount(source[inside], table.floats[inside], len(first))

    def members(self, number: int) -> Indices:
        members: Indices = self.states[self.owner == number]
        return members

    def holds(self, table: Table) -> NDArray[np.bool_]:
        """For each cell of a table on the same states, whether its ends lie in one class."""
        owner = -1 - np.arange(table.n)
        owner[self.states] = self.owner
        inside: NDArray[np.bool_] = owner[table.rows] == owner[table.columns]
        return inside

    def largest(self) -> int | None:
        """The class with most states, then most weight. It needs a transition of its own."""
        if not self.returns.any():
            return None
        return int(np.lexsort((-self.weights, -self.sizes, ~self.returns))[0])

    def description(self) -> str:
        """The empty rows, the closed classes and the others."""
        labels, left = self.table.labels, np.unique(self.table.rows)
        reducible = f"the chain is reducible, with {self.count:,} classes"
        closed = np.flatnonzero(self.returns & ~self.leaks)
        if len(closed) == self.count:
            return f"{reducible} {self._listed(closed)} of communicating states, all closed"
        parts = []
        if len(left) == len(labels) - 1:
            name = printable(labels[_absent(left, len(labels))[0]])
            parts.append(f"row {name} is all zeros, so that state is never left")
        elif len(left) < len(labels):
            empty = _others(left, labels)
            parts.append(f"the rows {empty} are all zeros, so those states are never left")
        parts.append(f"{reducible} of communicating states")
        if len(closed):
            parts.append(f"closed: {self._listed(closed)}")
        if self.leaks.any():
            transient = _named(self.states[self.leaks[self.owner]], labels, _SHOWN_MEMBERS)
            parts.append(f"not closed: {self._listed(np.flatnonzero(self.leaks))}")
            parts.append(f"the states {transient} are transient, and the theory needs π > 0")
        return "; ".join(parts)

    def remedy(self, *, undivided: bool) -> str:
        """`undivided` says that the rows do not sum to 1, and --normalize was not given."""
        table, offers = self.table, []
        if _is_one_way(table):
            offers.append(f"if each edge goes both ways, use {spelled('undirected')}")
        if self.count == np.count_nonzero(self.returns & ~self.leaks):
            way = "--normalize --pi (normalize=True, pi=...)" if undivided else "--pi (pi=...)"
            if table.handling and table.handling.weights:
                way = "chain(..., normalize=True, pi=...)"
            offers.append(f"to analyse them together, give a stationary law with {way}")
        if (largest := self.largest()) is not None:
            offers.append(
                f"to analyse another chain, the one within {self._listed([largest])}, use "
                + spelled("largest_class")
            )
        else:
            offers.append("no state is ever returned to, so there is no class to analyse")
        advice = "; ".join(offers)
        outside = ". Absorption itself is outside the theory" if self.leaks.any() else ""
        return advice[0].upper() + advice[1:] + outside

    def _listed(self, numbers: Indices | list[int]) -> str:
        by_size = np.asarray(numbers)[np.argsort(-self.sizes[numbers], kind="stable")]
        shown = [
            _named(self.members(number), self.table.labels, _SHOWN_MEMBERS)
            for number in sorted(by_size[:_SHOWN_CLASSES])
        ]
        rest = len(numbers) - len(shown)
        return ", ".join(shown) + f" and {rest:,} more" * bool(rest)

    def refusal(self, *, undivided: bool = False) -> str:
        if not len(self.states):
            first = printable(self.table.labels[0])
            return f"row {first} is all zeros, like every row; give each state a transition"
        return f"{self.description()}. {self.remedy(undivided=undivided)}"


def largest_class(table: Table) -> Table:
    """The table on its largest class, with a note of what is dropped."""
    classes = Classes(table)
    if (largest := classes.largest()) is None:
        raise table.error(classes.refusal())
    kept = classes.members(largest)
    if len(kept) == table.n:
        return table
    part = table.within(kept)
    tied = np.count_nonzero(classes.returns & (classes.sizes == len(kept)))
    notify(
        table.cited(
            f"kept the largest class, {len(kept):,} of {table.n:,} states"
            + f" (of {tied:,} that large, the first with most weight)" * bool(tied > 1)
            + f", and dropped {_others(kept, table.labels)}{_lost_weight(table, part)}. "
            + "The result is another chain"
            + (
                ", in which each step is conditioned on staying in the class; absorption itself "
                "is outside the theory"
                if classes.leaks[largest]
                else ": the class is closed, so it is the given chain once it has got there"
            )
        )
    )
    return replace(part, labels=Kept.among(table.labels, kept.tolist()))


def _lost_weight(table: Table, part: Table) -> str:
    with np.errstate(all="ignore"):
        whole = table.floats.sum()
        lost = whole - part.floats.sum()
    if not 0 < whole < np.inf:
        return ""
    return f" with a weight of {lost:.6g} out of {whole:.6g} ({100 * lost / whole:.3g}%)"


def _is_one_way(table: Table) -> bool:
    """Whether there are only edges, none with its reverse, as when a graph lists each once."""
    rows, columns = table.rows.astype(np.int64), table.columns.astype(np.int64)
    moves = rows != columns
    if not moves.any() or not (table.hint == "tally" or moves.all()):
        return False
    return not np.isin((rows * table.n + columns)[moves], columns * table.n + rows).any()


def _absent(present: Indices, n: int) -> Indices:
    """The first few states that are not present."""
    return np.setdiff1d(np.arange(min(n, len(present) + _SHOWN_STATES)), present)[:_SHOWN_STATES]


def _others(present: Indices, labels: Sequence[str]) -> str:
    absent = _absent(present, len(labels))
    return _named(absent, labels, _SHOWN_STATES, len(labels) - len(present))


def _named(states: Indices, labels: Sequence[str], most: int, count: int = 0) -> str:
    shown = [printable(labels[x]) for x in states[:most].tolist()]
    rest = (count or len(states)) - len(shown)
    return "{" + ", ".join(shown) + f", ... {rest:,} more" * bool(rest) + "}"
