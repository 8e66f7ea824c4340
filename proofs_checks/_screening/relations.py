"""Relations and optimisers, as they read in floats."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from proofs_checks._screening.kernels import Kernel, as_kernel
from proofs_checks._screening.lanes import charge, follow, require
from proofs_checks._screening.matrices import all_equal, as_matrix, is_matrix
from proofs_checks._screening.numbers import (
    TINY,
    Real,
    Stacked,
    Truth,
    as_real,
    as_truth,
    every,
    relate,
    some,
    stack,
)
from refimpl import Partition, exact


class Optimisers(Stacked):
    """The items with the least score, which differ between lanes."""

    def __init__(self, items: Sequence[Hashable], scores: Real) -> None:
        charge(10 * scores.value.size)
        require(~np.isnan(scores.value).any(axis=1))
        self.items, value, error = items, scores.value, scores.error
        self.wins = value - error <= (value + error).min(axis=1, keepdims=True)
        # How far each item is behind the best, or for a winner ahead of the best of the rest.
        best = value.min(axis=1, keepdims=True)
        runner_up = np.where(self.wins, np.inf, value).min(axis=1, keepdims=True)
        rival = np.where(self.wins, runner_up, best)
        self.regret = np.nan_to_num(value - rival)
        self.relative = np.nan_to_num(self.regret / (np.maximum(abs(value), abs(rival)) + TINY))

    def has(self, item: Any) -> Truth:
        key = frozenset(item) if isinstance(item, set) else item
        if key not in self.items:
            return as_truth(False)
        at = self.items.index(key)
        is_open = self.wins.all(axis=1)
        return Truth(self.wins[:, at], self.regret[:, at], self.relative[:, at], is_open)

    def agrees_with(self, other: Any) -> Truth:
        if not isinstance(other, Optimisers) or set(other.items) != set(self.items):
            members = list(other)
            count = relate(as_real(len(members)), "=", Real(self.wins.sum(axis=1).astype(float)))
            found = every([*map(self.has, members)])
            return replace(found, holds=found.holds & count.holds, tied=found.holds & ~count.holds)
        place = {item: at for at, item in enumerate(other.items)}
        order = [place[item] for item in self.items]
        wins = other.wins[:, order]
        gap, ratio = (
            np.where(wins, part, -np.inf).max(axis=1) for part in (self.regret, self.relative)
        )
        holds = (wins == self.wins).all(axis=1)
        # A tie on one side only is usually one that floats could not resolve.
        is_doubtful = ~holds & (wins & self.wins).any(axis=1)
        return Truth(holds, gap, ratio, is_doubtful | wins.all(axis=1))

    def _settled(self) -> list[Any]:
        return [self.items[at] for at in np.flatnonzero(follow(self.wins)).tolist()]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._settled())

    def __getitem__(self, position: Any) -> Any:
        return self._settled()[position]

    def __len__(self) -> int:
        return int(follow(self.wins.sum(axis=1)))

    def __contains__(self, item: Any) -> bool:
        return bool(self.has(item))

    def __eq__(self, other: Any) -> Any:
        return self.agrees_with(other)

    def __and__(self, other: Any) -> frozenset[Any]:
        return frozenset(self) & frozenset(other)

    def __or__(self, other: Any) -> frozenset[Any]:
        return frozenset(self) | frozenset(other)

    def __sub__(self, other: Any) -> frozenset[Any]:
        return frozenset(self) - frozenset(other)

    def __le__(self, other: Any) -> bool:
        return frozenset(self) <= frozenset(other)

    def __ge__(self, other: Any) -> bool:
        return frozenset(self) >= frozenset(other)

    __rand__, __ror__ = __and__, __or__

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(frozenset(self), name)


def argmin(items: Iterable[Any], score: Callable[[Any], Any]) -> Optimisers:
    candidates = list(items)
    return Optimisers(candidates, stack(map(score, candidates)))


def argmax(items: Iterable[Any], score: Callable[[Any], Any]) -> Optimisers:
    candidates = list(items)
    return Optimisers(candidates, -stack(map(score, candidates)))


def at_most(left: Any, right: Any, name: str = "") -> Truth:
    return relate(as_real(left), "≤", as_real(right)).named(name)


def less(left: Any, right: Any, name: str = "") -> Truth:
    return relate(as_real(left), "<", as_real(right)).named(name)


def holds(condition: Any, name: str = "") -> Truth:
    return replace(as_truth(condition), name=name, symbol="=")


def member(item: Any, collection: Iterable[Any], name: str = "") -> Truth:
    if isinstance(collection, Optimisers):
        return collection.has(item).named(name)
    return holds(some([equal(item, candidate) for candidate in collection]), name)


def equal(left: Any, right: Any, name: str = "") -> Truth:
    return holds(_are_equal(left, right), name)


def _are_equal(left: Any, right: Any) -> Any:
    sides = (left, right)
    if any(isinstance(side, Optimisers) for side in sides):
        return left.agrees_with(right) if isinstance(left, Optimisers) else right.agrees_with(left)
    if any(isinstance(side, Truth | bool | Partition | Set | None) for side in sides):
        return left == right
    if all(isinstance(side, Kernel | exact.Kernel) for side in sides):
        return as_kernel(left) == right
    if not any(isinstance(s, list | tuple | np.ndarray | Kernel) or is_matrix(s) for s in sides):
        return as_real(left) == as_real(right)
    first, second = (as_matrix(side).flat() for side in sides)
    return first.value.shape[1] == second.value.shape[1] and all_equal(first, second)
