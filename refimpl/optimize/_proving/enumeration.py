"""Every partition into k blocks. Floats discard the clear losers, and exact arithmetic the rest."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cmp_to_key

import numpy as np

from refimpl.errors import UndecidedError
from refimpl.optimize._choice import Finding
from refimpl.optimize._clock import Clock
from refimpl.optimize._objectives.exact_flows import Indices, least
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._objectives.values import compare
from refimpl.optimize._proving.leaderboard import TIES
from refimpl.partition import Partition

ENUMERATION_STATES = 64
CONTENDERS = 2**14

_BATCH_ENTRIES = 2**18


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


def first_partitions(n: int, k: int) -> Finding:
    """The answer when all partitions tie."""
    if n > ENUMERATION_STATES or k in (1, n):
        owner = np.maximum(np.arange(n) - (n - k), 0)
        return Finding([Partition.from_assignment(owner)], optimal=True, all_ties=k in (1, n))
    owners = (owner for batch in assignments(n, k, TIES) for owner in batch)
    ties = [Partition.from_assignment(owner) for _, owner in zip(range(TIES), owners, strict=False)]
    return Finding(ties, optimal=True, all_ties=partition_count(n, k) <= TIES)


def enumerate_partitions(problem: Problem, clock: Clock) -> Finding:
    n, k, margin = problem.n, problem.k, 2 * problem.cost_error
    if problem.is_trace and problem.graph.is_flat():
        return first_partitions(n, k)
    first = next(assignments(n, k, 1))
    kept, dropped, seen, total = (first, problem.costs(first)), np.inf, 0, partition_count(n, k)
    with clock.stoppable():
        for batch in assignments(n, k, max(_BATCH_ENTRIES // problem.floats.size, 1)):
            clock.report("Trying every partition", seen / total)
            owners, costs = batch, problem.costs(batch)
            if seen:
                owners, costs = np.vstack([kept[0], owners]), np.r_[kept[1], costs]
            close = np.flatnonzero(costs <= costs.min() + margin)
            close = close[np.argsort(costs[close], kind="stable")]
            dropped = costs[close[CONTENDERS:]].min(initial=dropped)
            kept, seen = (owners[close[:CONTENDERS]], costs[close[:CONTENDERS]]), seen + len(batch)
    owners, costs = kept
    winners, proved = [owners[0]], False
    if clock.stopped:
        return Finding([Partition.from_assignment(owners[0])])
    with clock.stoppable(), suppress(UndecidedError):
        winners, proved = _settled(problem, owners[np.lexsort(owners.T[::-1])], clock)
    proved = proved and bool(dropped > costs[0] + margin)
    return Finding(
        [Partition.from_assignment(owner) for owner in winners[:TIES]],
        optimal=proved,
        all_ties=proved and len(winners) <= TIES,
        floor=Fraction(costs[0]) - Fraction(problem.cost_error),
    )


def _settled(problem: Problem, owners: Indices, clock: Clock) -> tuple[list[Indices], bool]:
    """The contenders that remain, and whether they are known to tie."""
    everyone = list(owners)
    if len(everyone) == 1 or not problem.is_exact:
        return everyone, len(everyone) == 1
    contenders = clock.counting("Settling near-ties", everyone)
    if problem.objective == "frobenius":
        return least(contenders, problem.frobenius_cost), True
    values = [problem.value(Partition.from_assignment(each), problem.alpha) for each in contenders]
    best = min(clock.counting("Comparing near-ties", values), key=cmp_to_key(compare))
    return [each for each, v in zip(everyone, values, strict=True) if not compare(v, best)], True
