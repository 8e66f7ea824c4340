"""Partitions of the states 0, ..., n − 1. Blocks are always in order of their first state."""

import zlib
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support.labels import Numbered, listed, quoted
from refimpl._support.scalars import as_count
from refimpl._support.table import is_listing
from refimpl.errors import InputError

__all__ = ["Partition"]

_SHOWN = 10


class Partition:
    """An immutable partition of the states into non-empty blocks.

    >>> Partition([[1], [2, 0]])
    Partition([[0, 2], [1]])
    >>> Partition.from_assignment(["up", "down", "up"]) == Partition.from_cut({1}, 3)
    True
    """

    _assignment: NDArray[np.intp]

    def __init__(self, blocks: Iterable[Iterable[int]]) -> None:
        members = [_states(block) for block in _iterate(blocks, "a list of blocks")]
        if not members or not all(members):
            raise InputError("a partition needs at least one block, and a state in every block")
        owner: dict[int, int] = {}
        for index, block in enumerate(members):
            for state in block:
                if state in owner:
                    raise InputError(f"state {state} is listed twice; put it in one block only")
                owner[state] = index
        missing = next((x for x in range(len(owner)) if x not in owner), None)
        if missing is not None:
            raise InputError(f"state {missing} is in no block; list every state, counting from 0")
        self._assign(np.array([owner[x] for x in range(len(owner))]))

    @classmethod
    def from_assignment(cls, names: Iterable[Hashable]) -> "Partition":
        """The partition that puts states with equal names together, given one name per state."""
        if not is_listing(names):
            raise InputError(f"{quoted(names)} is not a list; give one block name per state")
        if isinstance(names, np.ndarray) and names.ndim == 1 and names.dtype.kind in "biu":
            codes = names
        else:
            seen: dict[Hashable, int] = {}
            codes = np.array([seen.setdefault(_name(name), len(seen)) for name in names])
        if not len(codes):
            raise InputError("the assignment is empty; give one block name per state")
        partition = cls.__new__(cls)
        partition._assign(codes)
        return partition

    @classmethod
    def from_cut(cls, S: Iterable[int], n: int) -> "Partition":
        """The two blocks S and S′ of `n` states."""
        return cls.from_assignment(cut_mask(S, as_count(n, "n", least=1)))

    @classmethod
    def singletons(cls, n: int) -> "Partition":
        """One block per state."""
        return cls.from_assignment(np.arange(as_count(n, "n", least=1)))

    def _assign(self, codes: NDArray[Any]) -> None:
        _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
        self._assignment = np.argsort(np.argsort(first))[inverse]
        self._k = len(first)

    @property
    def assignment(self) -> NDArray[np.intp]:
        """The block index of each state, as a read-only array."""
        view = self._assignment.view()
        view.flags.writeable = False
        return view

    @property
    def n(self) -> int:
        """The number of states."""
        return len(self._assignment)

    @property
    def k(self) -> int:
        """The number of blocks."""
        return self._k

    @property
    def blocks(self) -> tuple[tuple[int, ...], ...]:
        """The states of each block, in increasing order."""
        return self._blocks

    @cached_property
    def _blocks(self) -> tuple[tuple[int, ...], ...]:
        members: list[list[int]] = [[] for _ in range(self.k)]
        for state, block in enumerate(self._assignment.tolist()):
            members[block].append(state)
        return tuple(map(tuple, members))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Partition) and np.array_equal(self._assignment, other._assignment)

    def __hash__(self) -> int:
        return zlib.crc32(
            self._assignment.tobytes()
        )  # Python's hash of bytes changes from run to run.

    def __repr__(self) -> str:
        if self.n > 100:
            return f"<Partition of {self.n} states into {self.k} blocks>"
        return f"Partition({[list(block) for block in self.blocks]})"

    def _repr_latex_(self) -> str:
        shown = [
            listed(np.flatnonzero(self._assignment == i).tolist(), Numbered(self.n), _SHOWN)
            for i in range(min(self.k, _SHOWN))
        ]
        parts = [rf"\{{\text{block}\}}" for block in shown]
        if self.k > _SHOWN:
            parts.append(rf"\cdots\ (\text{{{self.k} blocks}})")
        return "$" + r" \sqcup ".join(parts) + "$"


def as_partition(partition: Partition | Iterable[Iterable[int]], n: int) -> Partition:
    """A partition, or a list of blocks, checked to cover exactly `n` states."""
    if not isinstance(partition, Partition):
        partition = Partition(partition)
    if partition.n != n:
        raise InputError(
            f"the partition covers {partition.n} states and the chain has {n}; "
            "put every state in exactly one block"
        )
    return partition


def cut_mask(S: Iterable[int], n: int) -> NDArray[np.bool_]:
    """The indicator of a set of states that is neither empty nor everything."""
    if isinstance(S, np.ndarray) and S.ndim == 1 and S.dtype.kind in "iu" and (S >= 0).all():
        states, largest = S, int(S.max(initial=0))
    else:
        members = _states(S)
        states, largest = np.array(members, object), max(members, default=0)
    if largest >= n:
        raise InputError(f"there is no state {largest}; the states are 0 to {n - 1}")
    mask = np.zeros(n, bool)
    mask[states.astype(np.intp)] = True
    if mask.all() or not mask.any():
        raise InputError("a cut S needs states on both sides; leave at least one in and one out")
    return mask


def _iterate(items: Any, expected: str) -> Iterable[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        hint = " (for one block name per state, use Partition.from_assignment)"
        raise InputError(f"expected {expected}, not {quoted(items)}{hint}")
    return items


def _states(block: Iterable[int]) -> list[int]:
    return [as_count(state, "a state") for state in _iterate(block, "a list of states")]


def _name(name: Any) -> Hashable:
    # NaN marks a missing value, and would otherwise become a block of its own each time.
    is_missing = not isinstance(name, str) and str(name) in ("None", "nan", "<NA>")
    if isinstance(name, Hashable) and not is_missing:
        return name
    raise InputError(f"{quoted(name)} cannot name a block; give a number or text for every state")
