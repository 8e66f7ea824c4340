"""The greatest g by maximum flows, for chains whose moves form a bipartite graph.

A cut clears the bar λ when the point (π(S), Q(S, S′)) is on or above the parabola λm(1 − m). The
parabola is concave, so a cut that clears it with a ≤ π(S) ≤ b is also above the chord from a to b.
The cut highest above a line maximises Q(S, S′) − μπ(S). In general that is a maximum-cut problem,
but complementing S on one colour of a bipartite graph turns it into a minimum cut.

If that cut is below the chord, the interval holds no contender. If its mass is inside the interval,
the interval is split there. Otherwise it is a contender itself, and the others are read from the
residual graph. All capacities are integers, so nothing is rounded.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache

import networkx as nx
import numpy as np
from networkx.algorithms.flow import shortest_augmenting_path

from refimpl.optimize._clock import Clock
from refimpl.optimize._objectives.exact_flows import Graph, Mask
from refimpl.optimize._proving.leaderboard import TIES, Board, as_cut, members

_SOURCE, _SINK = -1, -2


def _moves(graph: Graph) -> nx.Graph:
    moves = nx.empty_graph(graph.n)
    for x, y, flow in zip(graph.rows.tolist(), graph.columns.tolist(), graph.flows, strict=True):
        if x != y:
            moves.add_edge(x, y, both_ways=flow + moves.get_edge_data(x, y, {}).get("both_ways", 0))
    return moves


def is_bipartite(graph: Graph) -> bool:
    moves = graph.rows != graph.columns
    return bool(
        nx.is_bipartite(nx.Graph(zip(graph.rows[moves], graph.columns[moves], strict=True)))
    )


def chords(board: Board, clock: Clock) -> None:
    """Offer the board every cut that clears its bar. The goal must be the greatest g."""
    moves, law = _moves(board.graph), board.graph.law
    colours = nx.bipartite.color(moves)
    colour = np.array([colours[x] for x in range(len(law))], bool)
    half = (law.sum() + 1) // 2
    intervals, cleared = deque([(0, half)]), 0
    while intervals:
        clock.report("Solving minimum cuts", cleared / half)
        (a, b), bar = intervals.popleft(), board.bar
        height, residual = _highest_above_chord(board, moves, colour, a, b)
        split = None
        if height >= bar.strict:
            highest = next(_closed_sets(residual, 0)) ^ colour
            _offer(board, highest)
            split = law[highest].sum()
            if not a < split < b:
                nearly = (side ^ colour for side in _closed_sets(residual, height))
                # Losers can lie along the chord in any number. Two shorter chords pass above them.
                sags = _curvature(board) * (b - a) ** 2 > 2**12 * height and b - a > 1
                is_done = board.bar == bar and _offer_all(board, nearly, clock, patient=not sags)
                split = (a + b) // 2 if board.bar == bar and not is_done else None
        if split is not None:
            intervals += [(a, split), (split, b)]
        elif board.bar != bar:
            intervals.append((a, b))
        else:
            cleared += b - a


def _curvature(board: Board) -> int:
    return -2 * int(board.bar.level.p)


def _offer(board: Board, inside: Mask) -> bool:
    """Whether the set is a contender, or is no cut at all."""
    if cut := as_cut(inside):
        board.offer(cut)
    return not cut or cut in board.scores


def _offer_all(board: Board, sets: Iterator[Mask], clock: Clock, *, patient: bool) -> bool:
    """Whether all were offered. A new bar ends it, and so does a loser unless `patient`."""
    bar = board.bar
    for count, inside in enumerate(sets):
        clock.tick()
        is_contender = _offer(board, inside)
        if count > 4 * TIES:
            board.overflow()
        if board.bar != bar or not (is_contender or patient):
            return False
    return True


def _highest_above_chord(
    board: Board, moves: nx.Graph, colour: Mask, a: int, b: int
) -> tuple[int, nx.DiGraph]:
    """A positive multiple of the greatest height, and the residual graph of its flow."""
    law, curvature = board.graph.law, _curvature(board)
    stretch = board.scale * int(board.bar.level.q)
    slope, intercept = curvature * (law.sum() - a - b), curvature * a * b
    network, everything = nx.DiGraph(), 0
    network.add_nodes_from([_SOURCE, _SINK, *moves])
    for x, y, flow in moves.edges(data="both_ways"):
        network.add_edges_from([(x, y), (y, x)], capacity=stretch * flow)
        everything += stretch * flow
    for x, mass in enumerate(law):
        network.add_edge(*((_SOURCE, x) if colour[x] else (x, _SINK)), capacity=slope * mass)
    residual = shortest_augmenting_path(network, _SOURCE, _SINK)
    return everything - residual.graph["flow_value"] - intercept, residual


def _closed_sets(residual: nx.DiGraph, slack: int) -> Iterator[Mask]:
    """The source sides that no arc with more than `slack` to spare leaves.

    They include every cut within `slack` of the minimum.
    """
    n = len(residual) - 2
    spare = nx.empty_graph(residual.nodes, nx.DiGraph)
    spare.add_edges_from(
        (x, y) for x, y, arc in residual.edges(data=True) if arc["capacity"] - arc["flow"] > slack
    )

    @cache
    def forced(x: int, with_source: bool) -> int:
        reached = (nx.descendants if with_source else nx.ancestors)(spare, x) | {x}
        return sum(1 << n - 1 - y for y in reached if y >= 0)

    branches = [(forced(_SOURCE, True), forced(_SINK, False))]
    while branches:
        source, sink = branches.pop()
        if free := (1 << n) - 1 & ~(source | sink):
            x = n - free.bit_length()
            branches += [(source | forced(x, True), sink), (source, sink | forced(x, False))]
        else:
            yield members(source, n)
