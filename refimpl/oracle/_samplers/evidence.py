"""The evidence that moves do not follow a kernel.

It is a likelihood ratio, averaged over alternatives that are fixed in advance. An alternative gives
each context a row of its own, drawn round the kernel's. A context is known before the move: the
present state, alone or with earlier states or the phase of the clock. So under the kernel the ratio
is a martingale of mean 1, and by Ville's inequality it ever reaches 1/p with probability at most p.
Unlike χ², this holds for rare moves, for short runs, and for the dependent visits of a trajectory.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, logsumexp

from refimpl.oracle._case import Floats

Indices: TypeAlias = NDArray[np.intp]

# A possible move too rare for float64 must not look impossible.
RAREST = 1e-300
# A Dirichlet law of concentration c round a row expects errors of about 1/√c in it.
_CONCENTRATIONS = 4.0 ** np.arange(1, 13)[:, None]
_DEPTHS, _PERIODS = (1, 2, 3), (2, 3, 4, 5, 6, 8, 10)


class Moves(NamedTuple):
    """The distinct moves x → y in each context. Those that were seen are numbered from 0, out of
    `possible`, and `named` puts one in words."""

    context: Indices
    x: Indices
    y: Indices
    counts: NDArray[Any]
    possible: int
    named: Callable[[int], str] = lambda _: ""


class Finding(NamedTuple):
    p_value: float
    detail: str


def of_counts(counts: NDArray[Any], matrix: Floats) -> Finding:
    """For independent draws, where `counts[x, y]` moves went from x to y."""
    x, y = counts.nonzero()
    moves = Moves(np.unique(x, return_inverse=True)[1], x, y, counts[x, y], len(matrix))
    return Finding(_p_value(_evidence(moves, matrix)), _worst(moves, matrix))


def of_trajectory(states: Indices, matrix: Floats, false_alarm: float) -> Finding:
    """Half the weight is on wrong frequencies, and half on the kinds of memory."""
    n = len(matrix)
    plain = _in_contexts(states, n, np.zeros(len(states) - 1, np.intp), 1, lambda _: "")
    weighed = [(_evidence(moves, matrix), moves) for moves in _memories(states, n)]
    of_plain, of_memory = _evidence(plain, matrix), _log_mean([log for log, _ in weighed])
    p_value = _p_value(_log_mean([of_plain, of_memory]))
    if of_memory < max(of_plain, 0) - math.log(false_alarm):
        return Finding(p_value, _worst(plain, matrix))
    worst = _worst(max(weighed, key=lambda pair: pair[0])[1], matrix)
    return Finding(p_value, f"the next state depends on more than the present one; {worst}")


def _memories(states: Indices, n: int) -> Iterator[Moves]:
    steps = len(states) - 1
    # The digits of a history are the earlier states, the latest last. n stands for "none yet".
    padded, histories = np.append([n] * max(_DEPTHS), states), np.zeros(steps, np.intp)
    for depth in _DEPTHS:
        histories = histories + (n + 1) ** (depth - 1) * padded[max(_DEPTHS) - depth :][:steps]

        def after(history: int, depth: int = depth) -> str:
            earlier = (history // (n + 1) ** place % (n + 1) for place in reversed(range(depth)))
            return f" just after {', '.join(str(x) for x in earlier if x < n) or 'the start'}"

        yield _in_contexts(states, n, histories, (n + 1) ** depth, after)
    for period in _PERIODS:

        def at(phase: int, period: int = period) -> str:
            return f" at the steps {phase + 1}, {phase + 1 + period}, ..."

        yield _in_contexts(states, n, np.arange(steps) % period, period, at)


def _in_contexts(
    states: Indices, n: int, extras: Indices, kinds: int, named: Callable[[int], str]
) -> Moves:
    """`extras` holds, for each step, what its context has beside the state: one of `kinds`."""
    seen, contexts = np.unique(extras * n + states[:-1], return_inverse=True)
    cells, counts = np.unique(contexts * n + states[1:], return_counts=True)
    context, y = np.divmod(cells, n)
    return Moves(context, seen[context] % n, y, counts, kinds * n, lambda c: named(seen[c] // n))


def _evidence(moves: Moves, matrix: Floats) -> float:
    """Its logarithm. Half the weight is on errors in every context, and half on one alone."""
    p, firsts = matrix[moves.x, moves.y], np.flatnonzero(np.diff(moves.context, prepend=-1))
    # The last alternative is flat, and notices a single rare move.
    priors = np.vstack([_CONCENTRATIONS * p, np.full(len(p), 0.5)])
    totals = np.vstack([_CONCENTRATIONS * matrix.sum(axis=1), (matrix > 0).sum(axis=1) / 2])
    totals, visits = totals[:, moves.x[firsts]], np.add.reduceat(moves.counts, firsts)
    gains = gammaln(priors + moves.counts) - gammaln(priors) - moves.counts * np.log(p)
    ratios = np.add.reduceat(gains, firsts, axis=1) + gammaln(totals) - gammaln(totals + visits)
    # A context that was not seen has a ratio of 1.
    unseen = float(len(ratios) * (moves.possible - len(firsts)))
    total = np.logaddexp(logsumexp(ratios), math.log(unseen) if unseen else -np.inf)
    somewhere = total - math.log(len(ratios) * moves.possible)
    return _log_mean([_log_mean(ratios.sum(axis=1)), somewhere])


def _log_mean(logarithms: Any) -> float:
    return float(logsumexp(logarithms) - math.log(len(logarithms)))


def _p_value(evidence: float) -> float:
    return math.exp(-max(evidence, 0))


def _worst(moves: Moves, matrix: Floats) -> str:
    """The move, made or not, that is the most standard deviations off."""

    def score(count: Any, visits: Any, p: Any) -> Any:
        return abs(count - visits * p) / np.sqrt(np.maximum(visits * p * (1 - p), RAREST))

    visits = np.bincount(moves.context, moves.counts)
    cell = score(moves.counts, visits[moves.context], matrix[moves.x, moves.y]).argmax()
    context, x = moves.context[cell], moves.x[cell]
    counts, is_here = np.zeros(len(matrix)), moves.context == context
    counts[moves.y[is_here]] = moves.counts[is_here]
    y = np.where(matrix[x] > 0, score(counts, visits[context], matrix[x]), -1).argmax()
    return (
        f"furthest off is {x} → {y}{moves.named(int(context))}: frequency "
        f"{counts[y] / visits[context]:.4g} in {visits[context]:.0f} visits, "
        f"probability {matrix[x, y]:.4g}"
    )
