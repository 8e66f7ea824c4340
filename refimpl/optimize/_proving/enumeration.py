"""Every partition into k blocks. Floats discard the clear losers, and exact arithmetic the rest."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cmp_to_key
from itertools import compress, islice
from typing import Any

import numpy as np

from refimpl.errors import UndecidedError
from refimpl.optimize._choice import Finding
from refimpl.optimize._clock import Clock
from refimpl.optimize._objectives.exact_flows import Indices, least
from refimpl.optimize._objectives.problem import TINY_GAPS, Problem
from refimpl.optimize._objectives.values import compare
from refimpl.optimize._proving.leaderboard import TIES
from refimpl.partition import Partition

ENUMERATION_STATES = 64
CONTENDERS = 2**14
# Each contender for the least λ* costs the exact engine an eigenvalue.
SLEM_CONTENDERS = 2**11

_BATCH_ENTRIES = 2**18
_FILTERED_PARTITIONS = 2**16
_GAPS_COMPARED = 128
_TIED_ESTIMATES = 1e-12


def partition_count(n: int, k: int) -> int:
    """The Stirling number of the second kind."""
    counts = [1] + [0] * k
    for _ in range(n):
        counts = [0, *(j * counts[j] + counts[j - 1] for j in range(1, k + 1))]
    return counts[k]


def assignments(n: int, k: int, batch: int) -> Iterator[Indices]:
    """All assignments of n states to exactly k blocks, in lexicographic order."""
    pending = [np.zeros((1, 1), np.intp)]
    while pending:
        prefixes = pending.pop()
        if len(prefixes) > batch:
            pending += reversed(np.array_split(prefixes, 2))
        elif prefixes.shape[1] == n:
            yield prefixes
        else:
            used, block = prefixes.max(axis=1)[:, None] + 1, np.arange(k)
            can_fill = np.maximum(used, block + 1) + n - prefixes.shape[1] - 1 >= k
            parent, chosen = np.nonzero((block <= used) & can_fill)
            pending.append(np.column_stack([prefixes[parent], chosen]))


def first_partitions(problem: Problem[Any]) -> Finding:
    """The answer when all partitions tie."""
    n, k, cap = problem.n, problem.k, problem.cap
    one = cap.even_split if cap else np.maximum(np.arange(n) - (n - k), 0)
    if n > ENUMERATION_STATES or (cap and partition_count(n, k) > _FILTERED_PARTITIONS):
        return Finding([Partition.from_assignment(one)], optimal=True, all_ties=k in (1, n))
    owners = (owner for batch in assignments(n, k, TIES) for owner in problem.within_cap(batch))
    ties = list(map(Partition.from_assignment, islice(owners, TIES + 1)))
    return Finding(ties[:TIES], optimal=True, all_ties=len(ties) <= TIES)


def _batches(problem: Problem[Any], clock: Clock) -> Iterator[Indices]:
    """Every assignment that keeps the cap."""
    size = problem.spectra.work if problem.objective == "slem" else problem.floats.size
    seen, total = 0, partition_count(problem.n, problem.k)
    for batch in assignments(problem.n, problem.k, max(_BATCH_ENTRIES // size, 1)):
        clock.report("Trying every partition", seen / total)
        seen += len(batch)
        if len(owners := problem.within_cap(batch)):
            yield owners


def _any_assignment(problem: Problem[Any]) -> Indices:
    return problem.cap.even_split if problem.cap else next(assignments(problem.n, problem.k, 1))[0]


def enumerate_partitions(problem: Problem[Any], clock: Clock, starts: list[Partition]) -> Finding:
    """`starts` are only fallen back on, if the search is stopped or floats tell nothing apart."""
    if problem.is_trace and problem.graph.is_flat():
        return first_partitions(problem)
    fallbacks = [start.assignment for start in starts] or [_any_assignment(problem)]
    most = SLEM_CONTENDERS if problem.objective == "slem" else CONTENDERS
    kept: tuple[Any, ...] = np.empty((0, problem.n), np.intp), np.empty(0), np.empty(0)
    dropped = np.inf
    with clock.stoppable():
        for batch in _batches(problem, clock):
            new = batch, *problem.cost_ranges(batch)
            owners, lows, highs = map(np.concatenate, zip(kept, new, strict=True))
            close = np.flatnonzero(lows <= highs.min())
            close = close[np.argsort(highs[close], kind="stable")]
            dropped = lows[close[most:]].min(initial=dropped)
            kept = owners[close[:most]], lows[close[:most]], highs[close[:most]]
    owners, lows, highs = kept
    if clock.stopped:
        met = np.array([*owners[:1], *fallbacks])
        return Finding([Partition.from_assignment(met[problem.costs(met).argmin()])])
    winners, proved, is_complete = [owners[0]], False, bool(dropped > highs[0])
    with clock.stoppable():
        if is_complete or problem.objective != "slem":
            winners, proved = _settled(problem, owners[np.lexsort(owners.T[::-1])], clock)
        if problem.objective == "slem" and not proved:
            # A wide range keeps a partition in contention, but does not make it a tie.
            costs = problem.costs(owners)
            winners = sorted(owners[costs <= costs.min() + _TIED_ESTIMATES], key=tuple)
            if costs.min() > TINY_GAPS:
                rivals = clock.counting("Comparing gaps", [*fallbacks, *owners[:_GAPS_COMPARED]])
                winners = [max(rivals, key=problem.gap)]
    proved = proved and is_complete
    return Finding(
        [Partition.from_assignment(owner) for owner in winners[:TIES]],
        optimal=proved,
        all_ties=proved and len(winners) <= TIES,
        floor=Fraction(lows.min(initial=dropped)),
    )


def enumerate_pairs(problem: Problem[Any], clock: Clock) -> Finding:
    """The partition that floats find best at its own α, and a floor that holds at every α."""
    best, floor = (np.inf, _any_assignment(problem)), np.inf
    with clock.stoppable():
        for batch in _batches(problem, clock):
            found = problem.lowest(batch, tolerance=1e-9, bar=best[0], proving=True)
            floor = min(floor, found.floor)
            if found.values.min() < best[0]:
                best = found.values.min(), batch[found.values.argmin()]
    is_sound = problem.is_convex and not clock.stopped
    return Finding([Partition.from_assignment(best[1])], floor=Fraction(floor if is_sound else 0))


def _settled(problem: Problem[Any], owners: Indices, clock: Clock) -> tuple[list[Indices], bool]:
    """The contenders that remain, and whether they are known to tie."""
    everyone = list(owners)
    if len(everyone) == 1 or not problem.is_exact:
        return everyone, len(everyone) == 1
    contenders = clock.counting("Settling near-ties", everyone)
    if problem.objective == "frobenius":
        return least(contenders, problem.frobenius_cost), True
    values = [problem.value(Partition.from_assignment(each), problem.alpha) for each in contenders]
    try:
        best = min(clock.counting("Comparing near-ties", values), key=cmp_to_key(compare))
        tied = [not compare(value, best) for value in clock.counting("Comparing near-ties", values)]
    except UndecidedError:
        return everyone, False
    return list(compress(everyone, tied)), True
