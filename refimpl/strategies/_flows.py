"""Random balanced flows: weights whose row and column sums agree, so that π is known at once.

Symmetric weights give a reversible chain. Adding weight round a directed cycle keeps the balance
and breaks reversibility. Every builder makes a valid flow of its kind; none filters.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

Flows: TypeAlias = NDArray[Any]

_WEIGHTS = st.integers(1, 9)
_WEIGHTS_OR_ZERO = st.sampled_from([0, 0, 0, 1, 2, 5])
EXPONENTS = st.sampled_from([0, 1, 3, 8, 16, 24, 33])


def _symmetric(draw: st.DrawFn, n: int, weights: st.SearchStrategy[int]) -> Flows:
    flows = np.zeros((n, n), dtype=object)
    for x in range(n):
        for y in range(x + 1):
            flows[x, y] = flows[y, x] = draw(weights)
    return flows


def _with_cycles(
    draw: st.DrawFn, flows: Flows, reversible: bool, scales: Sequence[Any] | None = None
) -> Flows:
    if reversible:
        return flows
    n = len(flows)
    # Every cycle runs upwards and then drops, so no two can cancel on the widest drop.
    for _ in range(draw(st.integers(1, 3))):
        cycle = sorted(draw(st.permutations(range(n)))[: draw(st.integers(3, n))])
        scale = min(scales[x] for x in cycle) if scales else 1
        flows[cycle, np.roll(cycle, -1)] += draw(_WEIGHTS) * scale
    return flows


def _dense(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    return _with_cycles(draw, _symmetric(draw, n, _WEIGHTS), reversible)


def _connected(draw: st.DrawFn, n: int) -> Flows:
    flows = _symmetric(draw, n, _WEIGHTS_OR_ZERO)
    for x in range(1, n):
        y = draw(st.integers(0, x - 1))
        flows[x, y] = flows[y, x] = flows[x, y] or 1
    flows[0, 0] = flows[0, 0] or int(n == 1)
    return flows


def _sparse(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    return _with_cycles(draw, _connected(draw, n), reversible)


def _periodic(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    period = 2 if reversible else draw(st.integers(3, n))
    phase = [*range(period), *(draw(st.integers(0, period - 1)) for _ in range(n - period))]
    members = [[x for x in range(n) if phase[x] == p] for p in range(period)]
    flows = np.zeros((n, n), dtype=object)
    # Each state joins by a cycle through one state of every other phase, all joined already.
    for x in [*range(period - 1, n), *draw(st.lists(st.integers(period - 1, n - 1), max_size=3))]:
        earlier = [[y for y in group if y <= x] for group in members]
        cycle = [x if x in group else draw(st.sampled_from(group)) for group in earlier]
        flows[cycle, np.roll(cycle, -1)] += draw(_WEIGHTS)
    return flows


def _reducible(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    size = draw(st.integers(1 if reversible else 3, n - 1))
    flows = np.zeros((n, n), dtype=object)
    flows[:size, :size] = _sparse(draw, size, reversible)
    rest = _symmetric(draw, n - size, _WEIGHTS_OR_ZERO)
    flows[size:, size:] = rest + np.diag([draw(_WEIGHTS) * (not row.any()) for row in rest])
    return flows


def _nearly_decomposable(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    size, leak = draw(st.integers(1, n - 1)), Fraction(1, 1000 * 10 ** draw(EXPONENTS))
    sides = np.arange(n) < size
    scales = np.where(np.equal.outer(sides, sides), 1, np.array(leak))
    flows: Flows = _symmetric(draw, n, _WEIGHTS) * scales
    return _with_cycles(draw, flows, reversible, [leak] * n)


def _tied_masses(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    flows = _sparse(draw, n, reversible)
    sums = flows.sum(axis=1)
    levels = [1, 1, *(draw(st.integers(1, 2)) for _ in range(n - 2))]
    flows[range(n), range(n)] += np.array(levels, dtype=object) * max(sums) - sums
    return flows


def _repeated_eigenvalues(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    # Splitting the m states of a chain into n leaves an eigenvalue of multiplicity n − m.
    m = draw(st.integers(1 if reversible else 3, n - 2))
    origin = np.array([*range(m), *(draw(st.integers(0, m - 1)) for _ in range(n - m))])
    shares = np.array([draw(_WEIGHTS) for _ in range(n)], dtype=object)
    shares = shares / np.array([Fraction(shares[origin == i].sum()) for i in origin])
    flows: Flows = _sparse(draw, m, reversible)[np.ix_(origin, origin)] * np.outer(shares, shares)
    flows[range(n), range(n)] += flows.sum(axis=1) * draw(st.integers(0, 2))
    return flows


def _negative_eigenvalues(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    # With a trace below 1, some eigenvalue has a negative real part.
    flows = _dense(draw, n, reversible)
    np.fill_diagonal(flows, 0)
    flows[0, 0] = draw(st.integers(0, 2))
    return flows


def _wide_masses(draw: st.DrawFn, n: int, reversible: bool) -> Flows:
    scales = [Fraction(1), *(Fraction(1, 10 ** draw(EXPONENTS)) for _ in range(n - 1))]
    base = _connected(draw, n) + np.eye(n, dtype=int)
    flows = base * np.minimum.outer(np.array(scales), np.array(scales))
    return _with_cycles(draw, flows, reversible, scales)


class Kind(NamedTuple):
    build: Callable[[st.DrawFn, int, bool], Flows]
    fewest_reversible: int = 2
    fewest_non_reversible: int = 3

    def fits(self, n: int, reversible: bool) -> bool:
        return n >= (self.fewest_reversible if reversible else self.fewest_non_reversible)


# Shrinking moves towards the first.
BY_NAME = {
    "sparse": Kind(_sparse, 1),
    "dense": Kind(_dense, 1),
    "periodic": Kind(_periodic),
    "reducible": Kind(_reducible, 2, 4),
    "tied_masses": Kind(_tied_masses),
    "negative_eigenvalues": Kind(_negative_eigenvalues),
    "repeated_eigenvalues": Kind(_repeated_eigenvalues, 3, 5),
    "nearly_decomposable": Kind(_nearly_decomposable),
    "wide_masses": Kind(_wide_masses),
}
