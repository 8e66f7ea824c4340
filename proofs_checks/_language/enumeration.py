"""Cuts, partitions and their optimisers, by plain enumeration."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import Any, TypeAlias, TypeVar

import sympy
from sympy.functions.combinatorial.numbers import stirling
from sympy.utilities.iterables import multiset_partitions

from proofs_checks._language.relations import Relation, at_most
from refimpl import InputError, Partition, exact
from refimpl._support import limits
from refimpl._support.scalars import as_count
from refimpl.exact._toolkit import to_value

Cut: TypeAlias = frozenset[int]
_Item = TypeVar("_Item", bound=Hashable)

_CUT_STATES = 10
_PARTITIONS = 10_000


def mass(P: exact.Kernel, S: Iterable[int]) -> sympy.Expr:
    """π(S)."""
    return to_value(P._law[list(S)].sum())


def is_light(P: exact.Kernel, S: Cut) -> Relation:
    return at_most(2 * mass(P, S), 1)


def complement(P: exact.Kernel, S: Cut) -> Cut:
    return frozenset(range(P.n)) - S


def all_cuts(P: exact.Kernel) -> list[Cut]:
    """Every set of states but the empty one and the whole.

    >>> all_cuts(exact.chain([[0, 1], [1, 0]]))
    [frozenset({0}), frozenset({1})]
    """
    limits.enforce(
        P.n,
        _CUT_STATES,
        "this needs an enumeration of subsets, and the number of states",
        "check it on a smaller chain",
    )
    return [frozenset(S) for size in range(1, P.n) for S in combinations(range(P.n), size)]


def light_cuts(P: exact.Kernel) -> list[Cut]:
    """𝒜: the cuts with π(S) ≤ 1/2."""
    return [S for S in all_cuts(P) if is_light(P, S)]


def all_partitions(P: exact.Kernel, k: int) -> list[Partition]:
    """Every partition of the states into k blocks.

    >>> len(all_partitions(exact.chain_from_weights([[1] * 4] * 4), 2))
    7
    """
    limits.enforce(
        int(stirling(P.n, as_count(k, "k", least=1))),
        _PARTITIONS,
        "this needs an enumeration of partitions, and their number",
        "check it on a smaller chain",
    )
    return list(partitions_of(P.n, k))


@cache
def partitions_of(n: int, k: int) -> tuple[Partition, ...]:
    if k in (1, n):
        return (Partition.singletons(n) if k == n else Partition([range(n)]),)
    return tuple(map(Partition, multiset_partitions(n, k)))


def argmin(items: Iterable[_Item], score: Callable[[_Item], Any]) -> frozenset[_Item]:
    """All the items with the least score.

    >>> sorted(argmin([-1, 1, 2], abs))
    [-1, 1]
    """
    return _optimisers(items, score, -1)[1]


def argmax(items: Iterable[_Item], score: Callable[[_Item], Any]) -> frozenset[_Item]:
    """All the items with the greatest score.

    >>> argmax([-1, 1, 2], abs)
    frozenset({2})
    """
    return _optimisers(items, score, 1)[1]


def minimum(items: Iterable[_Item], score: Callable[[_Item], Any]) -> sympy.Expr:
    return _optimisers(items, score, -1)[0]


def maximum(items: Iterable[_Item], score: Callable[[_Item], Any]) -> sympy.Expr:
    return _optimisers(items, score, 1)[0]


def _optimisers(
    items: Iterable[_Item], score: Callable[[_Item], Any], direction: int
) -> tuple[Any, frozenset[_Item]]:
    best, winners = None, list[_Item]()
    for item in items:
        value = score(item)
        lead = exact.compare(value, best) * direction if winners else 1
        if lead > 0:
            best, winners = value, []
        if lead >= 0:
            winners.append(item)
    if not winners:
        raise InputError("there is nothing to optimise over; give at least one item")
    return best, frozenset(winners)


def supermodular(P: exact.Kernel, f: Callable[[Cut], sympy.Expr], name: str) -> Iterator[Relation]:
    """f(A) + f(B) ≤ f(A ∪ B) + f(A ∩ B) wherever all four sets are cuts.

    Pairs that differ by one state each way suffice: any other inequality is a sum of theirs, over
    sets between A ∩ B and A ∪ B, which are cuts too.
    """
    values = {S: f(S) for S in all_cuts(P)}
    for S in values:
        for x, y in combinations(sorted(complement(P, S)), 2):
            if (union := S | {x, y}) in values:
                yield at_most(values[S | {x}] + values[S | {y}], values[union] + values[S], name)
