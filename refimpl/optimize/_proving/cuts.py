"""Proved two-block optima: a search fills the board, and exact arithmetic settles what is left."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from refimpl._support import limits
from refimpl._support.engines import engine_of
from refimpl._support.kernel_types import Kernel, Value
from refimpl._support.threads import single_threaded_blas
from refimpl.errors import UndecidedError, UndefinedError
from refimpl.optimize._choice import Choice, Finding
from refimpl.optimize._clock import Clock, Progress
from refimpl.optimize._objectives.exact_flows import Graph, graph_of, least, require_numbers
from refimpl.optimize._objectives.mass_cap import MassCap
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._objectives.values import compare, rounded_down
from refimpl.optimize._proving.float_table import SIEVE_STATES, contenders
from refimpl.optimize._proving.leaderboard import TIES, Board, Goal, as_cut, members, score
from refimpl.optimize._proving.sweep import SWEEP_STATES, sweep
from refimpl.partition import Partition


def best_cut(problem: Problem[Any], method: str, clock: Clock, seeds: list[Partition]) -> Finding:
    """The two blocks with the least Frobenius cost."""
    search: Callable[[Board, Clock], None] = sweep
    if method == "mincut":
        from refimpl.optimize._proving.minimum_cuts import chords as search
    elif not (problem.is_exact or problem.cap) and problem.n <= SIEVE_STATES:
        close = contenders(problem)
        if len(close) == 1:
            return Finding(_partitions([int(close[0])], problem.n), optimal=True, all_ties=True)
        if len(close) <= TIES:
            search = partial(_offer, close.tolist())
    graph = problem.graph.two_step() if problem.sampler == "gp" else problem.graph
    goal: Goal = "unit" if problem.sampler == "gpg" else "greatest"
    found = proved_cut(graph, goal, search, clock, seeds, problem.cap)
    if found.floor is None:
        return found
    if problem.sampler == "gpg":
        return found._replace(floor=max(found.floor, Fraction(0)) ** 2)
    return found._replace(floor=found.floor + (2 if problem.is_trace else 1))


def _offer(cuts: list[int], board: Board, _: Clock) -> None:
    for cut in cuts:
        board.offer(cut)


def proved_cut(
    graph: Graph,
    goal: Goal,
    search: Callable[[Board, Clock], None],
    clock: Clock,
    seeds: Iterable[Partition] = (),
    cap: MassCap | None = None,
) -> Finding:
    """The optimal cuts. The finding's floor bounds the goal's score."""
    board = Board(graph, goal, [1, *(as_cut(seed.assignment == 1) for seed in seeds)], cap)
    with clock.stoppable():
        search(board, clock)
    leaders = [cut for cut, value in board.scores.items() if value == board.best]
    if clock.stopped:
        return Finding(_partitions(leaders, graph.n))
    proved = False
    if not board.doubt or len(board.scores) == 1:
        proved = not (board.crowded and board.doubt)
    elif graph.noise:
        # Even a tie in the stored floats may be the work of rounding.
        leaders = list(board.scores)
    else:
        with clock.stoppable(), suppress(UndecidedError):
            close = clock.counting("Settling near-ties", list(board.scores))
            leaders = least(close, lambda cut: score(graph, goal, cut))
            proved = not board.crowded
    proved = proved or (board.crowded and goal != "cheeger" and graph.is_flat())
    floor = board.best - board.doubt
    return Finding(
        _partitions(leaders, graph.n),
        optimal=proved,
        all_ties=proved and not board.crowded,
        floor=Fraction(int(floor.p), int(floor.q)),
    )


def _partitions(cuts: list[int], n: int) -> list[Partition]:
    return [Partition.from_assignment(members(cut, n)) for cut in sorted(cuts)]


def cheeger_cut(
    P: Kernel[Value],
    *,
    symmetrised: bool = False,
    time_limit: object = None,
    progress: Progress | None = None,
) -> Choice[Value]:
    """The cut that attains Φ*, the least Q(S, S′)/π(S) with π(S) ≤ 1/2, on up to 40 states.

    With `symmetrised` it attains φ*, the least g(S), and is the worst cut for A_α (Corollary 4.9).
    S is the lighter block. `time_limit` and `progress` are those of `best_partition`.

    >>> from refimpl import exact, optimize
    >>> P = exact.chain_from_weights([[1, 4, 0, 0], [4, 0, 1, 0], [0, 1, 0, 4], [0, 0, 4, 1]])
    >>> found = optimize.cheeger_cut(P)
    >>> found.partition, found.value, found.optimal
    (Partition([[0, 1], [2, 3]]), 1/10, True)
    """
    clock = Clock(time_limit, progress)
    engine = engine_of(P)
    if P.n == 1:
        raise UndefinedError("a single state has no cuts; give a chain with two states or more")
    if P.n > SWEEP_STATES:
        remedy = "through spectral_gap" if engine.is_reversible(P) else "by h or g of any one cut"
        what = "the number of states whose cuts would all be tried"
        limits.enforce(P.n, SWEEP_STATES, what, f"bound the constant {remedy}")
    require_numbers(P)
    with single_threaded_blas():
        found = proved_cut(graph_of(P), "least" if symmetrised else "cheeger", sweep, clock)
    sides = found.ties[0].blocks
    if symmetrised:
        value = engine.g(P, sides[0])
    else:
        masses = engine.block_masses(P, found.ties[0])
        value = engine.h(P, sides[compare(masses[0], masses[1]) > 0])
    bound = rounded_down(P, found.floor or Fraction(0))
    return Choice(
        partition=found.ties[0],
        alpha=None,
        value=value,
        bound=value if found.optimal else bound,
        optimal=found.optimal,
        method="exhaustive",
        ties=tuple(found.ties),
        all_ties=found.all_ties,
        stopped=clock.stopped,
    )
