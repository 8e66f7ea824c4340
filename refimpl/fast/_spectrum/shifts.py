"""The leading eigenvalues of a crowded spectrum, by shift-invert.

Arnoldi on (M − z)⁻¹ finds every eigenvalue in some disc about z, but a larger one could lie at any
other angle. So discs are added until they cover all the places where one could be: outside the
eigenvalues found, inside a known bound, and in the disc about min P(x, x) that touches 1.
"""

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags_array, eye_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from refimpl.fast._kernels.algebra import is_symmetric
from refimpl.fast._kernels.storage import Kernel, cost, once_per_kernel
from refimpl.fast._kernels.structure import diagonal
from refimpl.fast._numerics.accuracy import EPS
from refimpl.fast._numerics.arnoldi import Outer, arnoldi
from refimpl.fast._numerics.arrays import SHORT_SUM, Floats, scaled
from refimpl.fast._spectrum.operators import conjugated_system, stationary_directions
from refimpl.fast._spectrum.powers import Leading, data_errors

# A factorisation is tried up to this many entries in the envelope of the matrix.
MOST_FILL = 2**26
# A shift lies this far outside the place that it is to cover, which may be an eigenvalue.
CLEARANCE = 1e-13
# In multiplications: what a shift costs however small the chain is.
OVERHEAD = 10**7


@once_per_kernel
def envelope(P: Kernel) -> int:
    """A bound on the fill of a factorisation without pivoting, in a good order."""
    graph = (P._sparse + P._sparse.T + eye_array(P.n)).tocsr()
    place = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    return int((place - np.minimum.reduceat(place[graph.indices], graph.indptr[:-1])).sum())


def by_shifts(
    P: Kernel, count: int, budget: float, radius: float = 1.0, *, absolute: bool = True
) -> Leading | None:
    """`count` eigenvalues, given that none is past `radius`. None if `budget` does not reach.

    Unless `absolute`, P is reversible and only its positive eigenvalues count.
    """
    if cost(P) > MOST_FILL // 4 or envelope(P) > MOST_FILL:
        return None
    cover = _Cover(P, count, radius)
    try:
        for angle in (0, math.pi) if absolute else (0,):
            while top := cover.highest_gap(angle)[0]:
                cover.add(top, angle, budget)
        angle, stride = math.pi if cover.real else 0.0, 0.0
        while angle < math.pi:
            top, following = cover.highest_gap(angle)
            if not top:
                angle = following
                continue
            # A slow start is given up early: the discs seldom grow so much as to make up for it.
            allowed = budget * min(max(8 * angle / math.pi, 1 / 8), 1)
            ahead = min(angle + 0.8 * stride, math.pi)
            stride = cover.add(top, ahead, allowed)
            stride *= stride > ahead - angle
    except _Stuck:
        return None
    if not len(cover.values) or not (absolute or cover.values[0].real > 0):
        return None
    return Leading(cover.values, cover.errors, cover.floor)


def nearest_one(P: Kernel) -> float:
    """A lower bound on λ*, from the eigenvalues nearest to 1."""
    cover = _Cover(P, 1, 1.0)
    with suppress(_Stuck):
        cover.add(1.0, 0.0, 0.0)
    return cover.floor - cover.slack


def _lasts(resolvent: Callable[[Any], Any], outer: Outer, dtype: type) -> bool:
    """Whether the greatest value is still the gain of its vector after several solves.

    Near a long Jordan block the solves have few correct digits. Their noise can pass for a
    well-conditioned eigenvalue at the shift, and one solve does not show that it is none.
    """
    v, gain = outer.vector(0), abs(outer.values[0])
    for _ in range(3):
        is_split = dtype is float and np.iscomplexobj(v)
        v = (resolvent(v.real) + 1j * resolvent(v.imag) if is_split else resolvent(v)) / gain
        if not 1 / 2 < np.linalg.norm(v) < 2:
            return False
    return True


class _Stuck(Exception):
    pass


class _Cover:
    """The eigenvalues found, and the boxes in polar coordinates that hold no others."""

    def __init__(self, P: Kernel, count: int, radius: float) -> None:
        self.P, self.count, self.radius, self.real = P, count, radius, is_symmetric(P)
        self.holding, self.system = float(diagonal(P).min()), conjugated_system(P)
        self.values, self.errors = np.zeros(0, complex), np.zeros(0)
        self.boxes: list[tuple[float, float, float, float]] = []
        self.floor = self.slack = self.spent = 0.0

    def highest_gap(self, angle: float) -> tuple[float, float]:
        """The greatest modulus left open at this angle, or 0 and the angle up to which none is."""
        room = (1 - self.holding) ** 2 - (self.holding * math.sin(angle)) ** 2
        top = min(self.holding * math.cos(angle) + math.sqrt(room), self.radius) if room > 0 else 0
        until = math.pi
        while top > self.floor + self.slack:
            over = [b for b in self.boxes if b[0] < top <= b[1] and b[2] <= angle < b[3]]
            if not over:
                return top, angle
            top, _, _, stop = min(over, key=lambda box: (max(box[0], self.floor), -box[3]))
            until = min(until, stop)
        return 0.0, until

    def add(self, modulus: float, angle: float, budget: float) -> float:
        """Clear a disc about this point, and return the angle that it spans to either side."""
        if self.spent > budget:
            raise _Stuck
        centre = modulus + CLEARANCE
        shift = centre * (cmath.exp(1j * angle) if 0 < angle < math.pi else math.cos(angle))
        disc = self._search(shift, centre) - CLEARANCE
        if disc <= 0:
            raise _Stuck
        depth = min((0.98 if self.real else 0.7) * disc, abs(modulus - self.floor) + EPS)
        chord = math.sqrt(max(disc**2 - depth**2, 0) / (4 * modulus * (modulus + depth)))
        width = 2 * math.asin(min(chord, 1))
        if angle + width == angle:
            raise _Stuck
        self.boxes.append((modulus - depth, modulus + depth, angle - width, angle + width))
        return width

    def _search(self, shift: complex, centre: float) -> float:
        """Record the eigenvalues near the shift, and return how far that list is complete."""
        n, size = self.P.n, self.system.shape[0]
        shifted = (self.system - diags_array(np.where(np.arange(size) < n, shift, 1))).tocsr()
        # A long row would fill all others if it became a pivot, so it is scaled down. That costs
        # accuracy, which one correction of each solution restores.
        is_long = np.diff(shifted.indptr) > max(SHORT_SUM, 4 * shifted.nnz / size)
        weights = np.where(is_long, 2.0**-20, 1)
        try:
            factors = splu(scaled(shifted, weights).tocsc())
        except RuntimeError:  # exactly singular
            raise _Stuck from None
        right, left = stationary_directions(self.P)

        def resolvent(v: Any) -> Any:
            source = np.r_[v - (left @ v) * right, np.zeros(size - n)]
            w = factors.solve(weights * source)
            if is_long.any():
                w += factors.solve(weights * (source - shifted @ w))
            return w[:n] - (left @ w[:n]) * right

        disc, steps = 0.0, 1
        for outer in arnoldi(resolvent, n, type(shift)):
            if len(outer.values) and not _lasts(resolvent, outer, type(shift)):
                raise _Stuck
            errors = outer.errors / abs(outer.values) ** 2 + data_errors(self.P, outer)
            self._record(shift + 1 / outer.values, errors)
            # A radius of 0 means that the Krylov space closed, and no eigenvalue is left.
            disc, steps = max(disc, 1 / outer.radius if outer.radius else math.inf), outer.steps
            # A real spectrum needs no wide disc, and nor does one that has met its bound.
            needed = centre - self.floor if self.real else math.inf
            if 0.98 * disc > needed or self.floor + self.slack >= self.radius:
                break
        self.spent += OVERHEAD + factors.nnz**2 / size / 4 + 4 * steps * (factors.nnz + n * steps)
        return disc

    def _record(self, values: NDArray[Any], errors: Floats) -> None:
        """Keep each eigenvalue once, with its conjugate, unless it is too small to matter."""
        for value, error in zip(np.r_[values, values.conj()], np.r_[errors, errors], strict=True):
            if abs(value) + error < self.floor:
                continue
            same = abs(self.values - value) <= self.errors + error
            if not (self.errors[same] <= error).any():
                self.values = np.r_[self.values[~same], value]
                self.errors = np.r_[self.errors[~same], error]
        order = np.argsort(-abs(self.values), kind="stable")
        self.values, self.errors = self.values[order], self.errors[order]
        if len(order) >= self.count:
            self.floor = float(abs(self.values[self.count - 1]))
            self.slack = float(self.errors[self.count - 1])
