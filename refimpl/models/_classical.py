"""The chains that textbooks use as examples and counterexamples. Each is a walk on a graph."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refimpl._support import limits
from refimpl._support.engines import EngineName
from refimpl._support.labels import Numbered
from refimpl._support.scalars import as_count, as_fraction
from refimpl._support.table import Table
from refimpl.errors import InputError
from refimpl.models._result_type import on_either_engine
from refimpl.models._walks import graph_walk

MOVES = 2**26
HYPERCUBE_DIMENSION = 21

# Sources, targets and whole weights, which are broadcast together.
_Moves = tuple[ArrayLike, ArrayLike, ArrayLike]


@on_either_engine
def path(n: int, up: object = "1/2", *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The walk on a line that tries +1 with probability `up`, and else −1. An end blocks it.

    >>> path(3, up="2/3").pi
    (1/7, 2/7, 4/7)
    """
    x, (rise, fall) = _states(n, engine), _odds(up)
    moves = [(x, np.minimum(x + 1, n - 1), rise), (x, np.maximum(x - 1, 0), fall)]
    return _walk(n, moves, laziness, engine)


@on_either_engine
def cycle(n: int, up: object = "1/2", *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The walk modulo n that adds 1 with probability `up`, and else −1. At 1 it is directed.

    >>> cycle(3, up=1).matrix.tolist()
    [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    """
    x, (rise, fall) = _states(n, engine), _odds(up, endpoints=True)
    return _walk(n, [(x, (x + 1) % n, rise), (x, (x - 1) % n, fall)], laziness, engine)


@on_either_engine
def wielandt(n: int, *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The directed cycle whose last state goes to 0 or 1. Pᵗ has a zero until t = (n − 1)² + 1.

    >>> wielandt(3).matrix.tolist()
    [[0, 1, 0], [0, 0, 1], [1/2, 1/2, 0]]
    """
    x = _states(n, engine, least=2)
    return _walk(n, [(x, (x + 1) % n, 1), (n - 1, 1, 1)], laziness, engine)


@on_either_engine
def winning_streak(
    n: int, up: object = "1/2", *, laziness: object = 0, engine: EngineName = "exact"
) -> Any:
    """The run of wins so far, capped at n − 1: a win has probability `up`, and a loss resets it.

    >>> winning_streak(4).pi
    (1/2, 1/4, 1/8, 1/8)
    """
    x, (win, loss) = _states(n, engine), _odds(up)
    return _walk(n, [(x, np.minimum(x + 1, n - 1), win), (x, 0, loss)], laziness, engine)


@on_either_engine
def star(n: int, *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The walk on the graph that joins state 0 to each of the other n − 1.

    >>> star(4).pi
    (1/2, 1/6, 1/6, 1/6)
    """
    leaves = _states(n, engine, least=2)[1:]
    return _walk(n, [(0, leaves, 1), (leaves, 0, 1)], laziness, engine)


@on_either_engine
def barbell(n: int, *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The walk on two cliques of n // 2 states, joined by an edge or, for odd n, by one state.

    >>> barbell(6).pi
    (1/7, 1/7, 3/14, 3/14, 1/7, 1/7)
    """
    x = _states(n, engine, least=2)
    limits.enforce(n * n // 2, MOVES, "the number of moves", "use fewer states")
    size = n // 2
    first, second = np.nonzero(~np.eye(size, dtype=bool))
    bar = x[size - 1 : n - size]
    cliques = [(first + shift, second + shift, 1) for shift in (0, n - size)]
    return _walk(n, [*cliques, (bar, bar + 1, 1), (bar + 1, bar, 1)], laziness, engine)


@on_either_engine
def hypercube(d: int, *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The walk that flips one of a state's `d` binary digits, chosen uniformly.

    >>> hypercube(2).matrix.tolist()[0]
    [0, 1/2, 1/2, 0]
    """
    x = _states(2 ** as_dimension(d), engine)
    return _walk(len(x), [(x, x ^ (1 << bit), 1) for bit in range(d)], laziness, engine)


@on_either_engine
def ehrenfest(balls: int, *, laziness: object = 0, engine: EngineName = "exact") -> Any:
    """The number of balls in the first of two urns, as a uniformly chosen ball changes urn.

    >>> ehrenfest(3).pi
    (1/8, 3/8, 3/8, 1/8)
    """
    x = _states(as_count(balls, "balls", least=1) + 1, engine)[:-1]
    return _walk(balls + 1, [(x, x + 1, balls - x), (x + 1, x, x + 1)], laziness, engine)


def as_dimension(d: object) -> int:
    dimension = as_count(d, "d", least=1)
    limits.enforce(dimension, HYPERCUBE_DIMENSION, "the dimension d", "use ehrenfest, its lumping")
    return dimension


def _states(n: object, engine: str, least: int = 1) -> NDArray[np.intp]:
    count = as_count(n, "n", least=least)
    limits.enforce_states(count, exact=engine == "exact")
    return np.arange(count)


def _odds(up: object, *, endpoints: bool = False) -> tuple[int, int]:
    chance = as_fraction(up)
    if not (0 <= chance <= 1 if endpoints else 0 < chance < 1):
        allowed = "0 ≤ up ≤ 1" if endpoints else "0 < up < 1, so that every state is reached"
        raise InputError(f"up is {chance}; give a probability with {allowed}")
    return chance.numerator, chance.denominator - chance.numerator


def _walk(n: int, moves: Iterable[_Moves], laziness: object, engine: EngineName) -> Any:
    parts = [np.broadcast_arrays(*map(_array, move)) for move in moves]
    sources, targets, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    cells, position = np.unique((sources * n + targets)[weights != 0], return_inverse=True)
    totals = np.zeros(len(cells), weights.dtype)
    np.add.at(totals, position, weights[weights != 0])
    table = Table(Numbered(n), cells // n, cells % n, totals)
    return graph_walk(table, laziness=laziness, engine=engine)


def _array(values: ArrayLike) -> NDArray[Any]:
    is_long = isinstance(values, int) and values >= 2**52  # Past this float64 would round it.
    return np.atleast_1d(np.asarray(values, object if is_long else np.int64))
