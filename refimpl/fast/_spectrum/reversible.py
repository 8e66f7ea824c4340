"""The ends of the spectrum of a large reversible kernel, by Lanczos on M or on (I − M)⁻¹.

The spectral gap is one over the largest eigenvalue of that inverse on centred functions.
Elimination applies it without cancellation, so a gap has a small relative error however tiny it is.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from refimpl.fast._kernels.storage import Kernel, once_per_kernel, rates
from refimpl.fast._kernels.structure import diagonal
from refimpl.fast._numerics.accuracy import (
    EPS,
    PROMISED,
    SHARP,
    TINY,
    UNKNOWN,
    Estimate,
    start_vector,
)
from refimpl.fast._numerics.arrays import Floats
from refimpl.fast._numerics.elimination import eliminate, solve
from refimpl.fast._numerics.lanczos import lanczos
from refimpl.fast._spectrum.operators import deflated

# The residual of the eigenvalue found, relative to it or to the gap.
TOLERANCE = 1e-12
# Rounding keeps Lanczos from ruling out eigenvalues much nearer than this to the one found.
NEAREST = 2.0**-42
INVERSE_STEPS = 300


class Ends(NamedTuple):
    """λ* or λ₂, and a lower bound on λ_n."""

    reach: Estimate
    bottom: float


def lanczos_ends(P: Kernel, steps: int, *, absolute: bool, gap: bool) -> Ends | None:
    """λ* if `absolute`, else λ₂. With `gap`, the error is small beside the distance from 1."""
    for krylov in lanczos(deflated(P, 0.0 if absolute else -1.0), P.n, steps):
        mirrored = Estimate(-krylov.bottom.value, krylov.bottom.error)
        value, residual = max(krylov.top, mirrored) if absolute else krylov.top
        scale = 1 - value if gap else abs(value)
        if residual > max(TOLERANCE * scale, 4 * EPS):
            continue
        level = value + max(PROMISED * scale, NEAREST)
        sides = (level, -level) if absolute else (level,)
        if level >= 1 or all(krylov.rules_out(side, P.n) for side in sides):
            bottom = 1e-6 - value if krylov.rules_out(1e-6 - value, P.n) else -1.0
            bottom = bottom if bottom < krylov.bottom.value else -1.0
            return Ends(Estimate(value, residual + 2 * P._noise + 8 * EPS), bottom)
    return None


def least_slem(P: Kernel, steps: int) -> float:
    """A lower bound on λ*, since Ritz values lie inside the spectrum."""
    bound = 0.0
    for top, bottom, *_ in lanczos(deflated(P), P.n, steps):
        bound, residual = max(top, Estimate(-bottom.value, bottom.error))
        if residual < (1 - bound) / 100:
            break
    return bound - 2 * P._noise - 8 * EPS


def least_gap(operator: Callable[[Floats], Floats], n: int, steps: int) -> float | None:
    """A lower bound on 1 less the top of a symmetric operator, good to a factor of two."""
    for krylov in lanczos(operator, n, steps):
        half = (1 - krylov.top.value) / 2
        if half < NEAREST:
            break
        if krylov.top.error < half and krylov.rules_out(1 - half, n):
            return half
    return None


def gap_by_elimination(P: Kernel, *, absolute: bool, bottom: float = -1.0) -> Estimate | None:
    """1 − λ₂ or 1 − λ*, given that λ_n ≥ `bottom`. None if elimination is unaffordable."""
    if P._wide is not None:
        return None
    gap = _spectral_gap(P)
    if not absolute or gap is None or gap.value <= max(1 + bottom, 2 * diagonal(P).min()):
        return gap
    # Two copies of the states, with every step changing copy, have the eigenvalues ±λ.
    return _gap(P, copies=2)


@once_per_kernel
def _spectral_gap(P: Kernel) -> Estimate | None:
    return _gap(P, copies=1)


def _gap(P: Kernel, copies: int) -> Estimate | None:
    graph, root = rates(P, copies), np.sqrt(np.tile(P._pi / copies, copies))
    n = len(root)

    def centred(v: Floats) -> Floats:
        return np.asarray(v - root * (root * v).sum())

    with np.errstate(all="ignore"):
        # Grounded at its heaviest state, the inverse has a norm of at most n/gap.
        levels = eliminate(graph, int(root.argmax()))
        if levels is None:
            return None

        def inverse(v: Floats) -> Floats:
            source = np.zeros(graph.shape[0])
            source[:n] = centred(v) / root
            return centred(root * solve(levels, source)[:n])

        scale = float(abs(inverse(start_vector(n))).max())
        if not 0 < scale < np.inf:
            return None
        value, residual = UNKNOWN
        for krylov in lanczos(lambda v: inverse(v / scale), n, INVERSE_STEPS):
            # Rounding leaves the operator slightly unsymmetric, and later residuals may be worse.
            residual = min(residual + abs(krylov.top.value - value), krylov.top.error)
            value = krylov.top.value
            converged = residual <= max(SHARP / 1000, n * EPS) * value
            if converged and krylov.rules_out(value * (1 + PROMISED), n):
                gap = 1 / scale / value
                return Estimate(gap, gap * (residual / value + gap_noise(P, gap)))
    return None


def gap_noise(P: Kernel, gap: float) -> float:
    """The relative error of a gap from rounded rates, which acts as a drift across the chain."""
    return 4 * P._noise + EPS * (16 + min(P.n, 2 / math.sqrt(max(gap, TINY))))
