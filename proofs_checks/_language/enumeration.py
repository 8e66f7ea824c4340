"""Cuts, partitions and their optimisers, by plain enumeration."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextvars import ContextVar
from functools import cache, reduce
from itertools import combinations
from typing import Any, TypeAlias, TypeVar

import sympy
from sympy.functions.combinatorial.numbers import stirling
from sympy.utilities.iterables import multiset_partitions

from proofs_checks._language.relations import Relation, at_most, compared
from refimpl import InputError, Partition, exact
from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count
from refimpl.exact._toolkit import as_value, law_of, to_value

Cut: TypeAlias = frozenset[int]
_Item = TypeVar("_Item", bound=Hashable)

_CUT_STATES = 10
_PARTITIONS = 10_000

# A proof sets this, to learn what a body had to choose from.
choices: ContextVar[list[tuple[Any, ...]] | None] = ContextVar("choices", default=None)


def mass(P: exact.Kernel, S: Iterable[int]) -> sympy.Expr:
    """π(S)."""
    return to_value(law_of(P)[list(S)].sum())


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
    sizes = range(1, P.n)
    return _offered([frozenset(S) for size in sizes for S in combinations(range(P.n), size)])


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
    return _offered(list(partitions_of(P.n, k)))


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
    return _optimisers(items, score, -1)


def argmax(items: Iterable[_Item], score: Callable[[_Item], Any]) -> frozenset[_Item]:
    """All the items with the greatest score.

    >>> argmax([-1, 1, 2], abs)
    frozenset({2})
    """
    return _optimisers(items, score, 1)


def minimum(*values: Any, key: Callable[[Any], Any] | None = None) -> Any:
    """The least of an iterable or of several arguments, like `min` but compared exactly.

    With `key`, the first item whose key is least.

    >>> minimum(sympy.sqrt(2), "3/2"), minimum([2, -3], key=abs)
    (sqrt(2), 2)
    """
    return _extreme(values, key, at_most)


def maximum(*values: Any, key: Callable[[Any], Any] | None = None) -> Any:
    """The greatest of an iterable or of several arguments, like `max` but compared exactly.

    With `key`, the first item whose key is greatest.

    >>> maximum(sympy.sqrt(2), "3/2"), maximum([2, -3], key=abs)
    (3/2, -3)
    """
    return _extreme(values, key, lambda best, other: at_most(other, best))


def _extreme(
    arguments: tuple[Any, ...],
    key: Callable[[Any], Any] | None,
    stays_ahead: Callable[[Any, Any], Relation],
) -> Any:
    is_listing = len(arguments) == 1 and not isinstance(arguments[0], str)
    try:
        items = iter(arguments[0] if is_listing else arguments)
    except TypeError:
        raise InputError(
            f"{quoted(arguments[0])} is a single value; give several, or a list of them"
        ) from None
    scored = [(key(item), item) if key else (as_value(item),) * 2 for item in _candidates(items)]
    return reduce(lambda a, b: a if stays_ahead(a[0], b[0]) else b, scored)[1]


def _candidates(items: Iterable[_Item]) -> list[_Item]:
    if not (candidates := list(items)):
        raise InputError("there is nothing to optimise over; give at least one item")
    return _offered(candidates)


def _offered(candidates: list[_Item]) -> list[_Item]:
    if (offers := choices.get()) is not None:
        offers.append(tuple(candidates))
    return candidates


def _optimisers(
    items: Iterable[_Item], score: Callable[[_Item], Any], direction: int
) -> frozenset[_Item]:
    best, winners = None, list[_Item]()
    for item in _candidates(items):
        value = as_value(score(item))
        lead = exact.compare(value, best) * direction if winners else 1
        if best is not None:
            compared(value, best, lead == 0)
        if lead > 0:
            best, winners = value, []
        if lead >= 0:
            winners.append(item)
    return frozenset(winners)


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
