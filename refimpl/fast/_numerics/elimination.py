"""Gaussian elimination of a chain's states without a subtraction (Grassmann, Taksar and Heyman).

Only off-diagonal rates are read. A pivot is the sum of the rates out of a state, never one minus a
diagonal entry, so every computed number keeps its relative accuracy however stiff the chain is.
Sparse chains lose a set of mutually non-adjacent states at a time, and dense ones a block.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array, issparse

from refimpl.fast._numerics.arrays import Floats, Sparse, off_diagonal, row_sums, scaled

# Up to this size elimination is cheap whatever its fill, and goes before any iteration.
ELIMINATION_FIRST = 2**11
BLOCK = 192
# Sparse elimination hands over at this size, or at a larger one once its rows have filled in.
SPARSE_ABOVE = 256
DENSE_UP_TO = 2**13
FULL_SHARE = 0.02
# It gives up at this many stored entries, or after touching this many in all.
MOST_FILL = 2**25
MOST_WORK = 2**29


class Level(NamedTuple):
    """One elimination: the states `dropped` are censored from the chain on `dropped` and `kept`."""

    dropped: Any
    kept: Any
    stay: Any  # expected time in each dropped state before reaching a kept one
    entry: Any  # rates from kept to dropped states
    exit: Any  # law of the first kept state reached from each dropped one


def eliminate(rates: Any, last: int = 0, *, singly: bool = False) -> list[Level] | None:
    """Censor every state but `last`, which all can reach. None if the fill is unaffordable.

    `singly` forgoes the blocks. That is slower, but where a source of both signs cancels in a
    trap, it leaves all states of the trap with one and the same error.
    """
    levels: list[Level] = []
    if issparse(rates):
        rng = np.random.default_rng(0)
        work = 0
        while (n := rates.shape[0]) > SPARSE_ABOVE and not (n <= DENSE_UP_TO and _is_full(rates)):
            rates = off_diagonal(rates)
            work += rates.nnz
            dropped, fill = independent_set(rates, last, rng)
            if rates.nnz + fill > MOST_FILL or work > MOST_WORK or _is_hopeless(rates):
                break
            level, rates = _drop_sparse(rates, dropped)
            levels.append(level)
            last = int(np.searchsorted(level.kept, last))
        if n > (min(ELIMINATION_FIRST, DENSE_UP_TO) if singly else DENSE_UP_TO):
            return None
        rates = rates.toarray()
    return levels + _drop_dense(rates, last, 1 if singly else BLOCK)


def _is_full(rates: Sparse) -> bool:
    return bool(rates.nnz > FULL_SHARE * rates.shape[0] ** 2)


def _is_hopeless(rates: Sparse) -> bool:
    """Whether even the sparsest rows are too long for a dense remainder to be within reach."""
    n = rates.shape[0]
    return bool(n > 2 * DENSE_UP_TO and np.quantile(np.diff(rates.indptr), 0.1) > 64)


def independent_set(rates: Sparse, last: int, rng: np.random.Generator) -> tuple[Any, float]:
    """States that cause less fill than all their neighbours, and a bound on that fill."""
    n = rates.shape[0]
    reverse = rates.T.tocsr()
    fill = np.diff(rates.indptr).astype(float) * np.diff(reverse.indptr)
    priority = fill + rng.permutation(n) / n
    priority[last] = np.inf
    chosen = priority <= 2 * np.median(priority)
    for graph in (rates, reverse):
        least = np.minimum.reduceat(np.r_[priority[graph.indices], np.inf], graph.indptr[:-1])
        chosen &= (priority < least) | (np.diff(graph.indptr) == 0)
    chosen[last] = False
    return chosen, float(fill[chosen].sum())


def _drop_sparse(rates: Sparse, chosen: Any) -> tuple[Level, Sparse]:
    dropped, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    leaving, staying = rates[dropped][:, kept], rates[kept]
    stay = 1 / row_sums(leaving)
    level = Level(dropped, kept, diags_array(stay), staying[:, dropped], scaled(leaving, stay))
    return level, staying[:, kept] + level.entry @ level.exit


def _drop_dense(rates: Floats, last: int, width: int) -> list[Level]:
    """Left-looking, so that each entry is updated once, by one long matrix product."""
    n = len(rates)
    order = np.r_[:last, last + 1 : n, last]
    # Finished block rows hold `exit` right of the diagonal, and block columns `entry` below it.
    work = rates[np.ix_(order, order)]
    levels = []
    for start in range(0, n - 1, width):
        stop = min(start + width, n - 1)
        done, block, rest = slice(start), slice(start, stop), slice(stop, n)
        work[block, start:] += work[block, done] @ work[done, start:]
        work[rest, block] += work[rest, done] @ work[done, block]
        stay = _green(work[block, block], work[block, rest].sum(axis=1))
        work[block, rest] = stay @ work[block, rest]
        size = stop - start
        dropped, kept = (slice(size), slice(size, None)) if start else (order[block], order[rest])
        levels.append(Level(dropped, kept, stay, work[rest, block], work[block, rest]))
    return levels


def _green(rates: Floats, escape: Floats) -> Floats:
    """The expected time in each state before escaping, from each state."""
    n = len(escape)
    if n == 1:
        return 1 / escape[:, None]
    a, b = slice(n // 2), slice(n // 2, n)
    first = _green(rates[a, a], escape[a] + rates[a, b].sum(axis=1))
    onward, back = first @ rates[a, b], rates[b, a] @ first
    green = np.empty((n, n))
    green[b, b] = second = _green(rates[b, b] + back @ rates[a, b], escape[b] + back @ escape[a])
    green[a, b] = onward @ second
    green[b, a] = second @ back
    green[a, a] = first + green[a, b] @ back
    return green


def stationary_law(levels: list[Level]) -> Floats:
    pi = np.ones(1)
    for level in reversed(levels):
        pi = _merged(level, (pi @ level.entry) @ level.stay, pi)
        pi /= pi.sum()
    return pi


def solve(levels: list[Level], source: Floats) -> Floats:
    """The f with (I − P)f = source off the last state, and 0 there. Columns are solved apart."""
    gathered = []
    for level in levels:
        gathered.append(level.stay @ source[level.dropped])
        source = source[level.kept] + level.entry @ gathered[-1]
    f = np.zeros_like(source)
    for level in reversed(levels):
        f = _merged(level, gathered.pop() + level.exit @ f, f)
    return f


def _merged(level: Level, on_dropped: Floats, on_kept: Floats) -> Floats:
    whole = np.empty((len(on_dropped) + len(on_kept), *on_kept.shape[1:]))
    whole[level.dropped], whole[level.kept] = on_dropped, on_kept
    return whole
