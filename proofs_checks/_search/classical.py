"""The textbook chains of each size, as weights."""

from collections.abc import Iterator
from functools import cache
from math import lcm

import numpy as np
import sympy

from proofs_checks._screening.lanes import Floats
from refimpl import exact, models


def _chains(n: int) -> Iterator[exact.Kernel]:
    """The likeliest to matter come first."""
    yield from (models.path(n, up) for up in ("1/2", "2/3", "4/5", "9/10"))
    yield from (models.cycle(n, up) for up in ("1/2", 1, "2/3", "9/10"))
    yield from (make(n) for make in (models.wielandt, models.star, models.barbell))
    yield from (models.winning_streak(n, up) for up in ("1/2", "9/10"))
    yield exact.adjoint(models.winning_streak(n))
    yield models.ehrenfest(n - 1)
    if n.bit_count() == 1:
        yield models.hypercube(n.bit_length() - 1)
    yield from (exact.chain_from_weights(graph, as_is=True) for graph in _graphs(n))
    yield models.path(n, "99/100")


def _graphs(n: int) -> Iterator[Floats]:
    """The complete graph with loops and without, a lollipop, and two double wells."""
    x, y = np.indices((n, n))
    is_step = abs(x - y) == 1
    yield from (1 + 0 * x, 1 * (x != y))
    yield 1 * (is_step | ((x != y) & (3 * np.maximum(x, y) < 2 * n)))
    is_edge, height = is_step | ((x == y) & (x % (n - 1) == 0)), (abs(x + y - n + 1) + 1) // 2
    yield from (is_edge * depth ** height.astype(object) for depth in (3, 30))


def _whole(rows: list[list[sympy.Expr]]) -> Floats:
    scale = lcm(*(entry.q for row in rows for entry in row))
    return np.array([[float(entry * scale) for entry in row] for row in rows])


@cache
def classical_weights(n: int, is_symmetric: bool) -> Floats:
    """The reversible chains, or the others: as they are, with one light loop, and lazy."""
    tables = []
    for P in _chains(n):
        if exact.is_reversible(P) == is_symmetric or n == 2:
            masses = P.pi if is_symmetric else [1] * n
            tables.append(_whole([[masses[x] * P[x, y] for y in range(n)] for x in range(n)]))
    corner = np.diag(np.arange(n) == 0)
    variants = [
        *tables,
        *(100 * table + corner for table in tables if not table.trace()),
        *(table + np.diag(table.sum(axis=1)) for table in tables),
    ]
    return np.array(list({table.tobytes(): table for table in variants}.values()))
