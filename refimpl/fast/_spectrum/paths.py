"""The gaps of a birth–death chain by bisection, which counts eigenvalues and does not need π.

I − M is BᵀB, where the bidiagonal B holds the square roots of the rates. Bisection finds a singular
value of B to a small relative error (Demmel and Kahan), however crowded or tiny it is.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.linalg.lapack import dpttrf
from scipy.sparse.csgraph import breadth_first_order

from refimpl.fast._kernels.storage import Kernel, once_per_kernel
from refimpl.fast._numerics.accuracy import EPS, TINY, Estimate
from refimpl.fast._numerics.arrays import Floats
from refimpl.fast._spectrum.reversible import gap_noise


class Path(NamedTuple):
    """The probabilities of each state, and of each edge, in order along the path."""

    holding: Floats
    up: Floats
    down: Floats


@once_per_kernel
def as_path(P: Kernel) -> Path | None:
    """A reversible kernel as a birth–death chain, if it is one in some order of its states."""
    matrix = P._sparse
    if P._blocks.density.nnz or matrix.nnz > 3 * P.n:
        return None
    holding = matrix.diagonal()
    degrees = np.diff(matrix.indptr) - (holding > 0)
    if degrees.max() > 2 or degrees.min() != 1:
        return None
    order = breadth_first_order(matrix, int(degrees.argmin()), return_predecessors=False)
    if len(order) < P.n:
        return None
    return Path(holding[order], matrix[order[:-1], order[1:]], matrix[order[1:], order[:-1]])


def path_spectrum(path: Path) -> Floats:
    beside = np.sqrt(path.up) * np.sqrt(path.down)
    return np.asarray(eigvalsh_tridiagonal(path.holding, beside, lapack_driver="sterf")[::-1])


def path_gap(P: Kernel, *, absolute: bool) -> Estimate | None:
    """1 − λ* or 1 − λ₂. None if P is no birth–death chain."""
    if (path := as_path(P)) is None:
        return None
    gap = _spectral_gap(P)
    if not absolute or gap.value <= 2 * path.holding.min():
        return gap
    # I + M has the eigenvalue 1 + λ_n, and is found only to an absolute error.
    beside, error = np.sqrt(path.up) * np.sqrt(path.down), 2 * P._noise + 8 * EPS
    if not dpttrf(1 + path.holding - gap.value - 2 * error, beside)[2]:
        return gap
    if not dpttrf(1 + path.holding - gap.value + error, beside)[2]:
        return Estimate(gap.value, gap.error + 2 * error)
    return Estimate(min(_eigenvalue(1 + path.holding, beside, 0, EPS), gap.value), error)


@once_per_kernel
def _spectral_gap(P: Kernel) -> Estimate:
    path = as_path(P)
    assert path is not None
    # With a zero diagonal this has the eigenvalues 0 and ± the singular values of B.
    beside = np.sqrt(np.column_stack([path.up, path.down]).ravel())
    root = _eigenvalue(np.zeros(2 * P.n - 1), beside, P.n, 2 * TINY)
    gap = root * root
    return Estimate(gap, gap * gap_noise(P, gap) + TINY)


def _eigenvalue(diagonal: Floats, beside: Floats, index: int, tolerance: float) -> float:
    options = {"select": "i", "select_range": (index, index), "check_finite": False}
    return float(eigvalsh_tridiagonal(diagonal, beside, tol=tolerance, **options)[0])
