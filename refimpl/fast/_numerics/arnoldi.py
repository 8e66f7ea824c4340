"""The outer eigenvalues of any operator, with a test that none was missed.

Each Arnoldi vector is p(N)v for a known polynomial p, and has norm 1. For an eigenvalue z with a
unit left eigenvector w, that gives |w·v| ≤ 1/|p(z)|, whether or not N is normal. As v is random,
|w·v| < MISS has a chance under MISS. So where |p| is over 1/MISS all round a circle, the only
eigenvalues outside it are at the roots of p.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl.fast._numerics.accuracy import EPS, MISS, start_vector
from refimpl.fast._numerics.arrays import Floats

STEPS = 64
BASIS_ENTRIES = 2**26
# A root of p counts as an eigenvalue within this residual, and this effect of rounding, relatively.
CONVERGED = 1e-13
CONDITIONED = 1e-7
ARCS = 128
MARGINS = np.array([1.01, 1.03, 1.1, 1.25, 1.5, 2, 4, 1e3])


class Outer(NamedTuple):
    """The distinct eigenvalues of modulus over `radius`, largest first. There may be none."""

    values: NDArray[Any]
    errors: Floats
    # About how far each moves, in units of a change in the operator.
    conditions: Floats
    radius: float
    steps: int
    vector: Callable[[int], NDArray[Any]]


def arnoldi(operator: Callable[[Any], Any], n: int, dtype: Any = float) -> Iterator[Outer]:
    """What is known of the spectrum, every few steps."""
    steps = min(STEPS, n, max(BASIS_ENTRIES // n, 24))
    basis, hessenberg = np.empty((steps + 1, n), dtype), np.zeros((steps + 1, steps), dtype)
    v = start_vector(n)
    length = float(np.linalg.norm(v))
    basis[0] = v / length
    for m in range(1, steps + 1):
        w = operator(basis[m - 1])
        for _ in range(2):
            shares = (basis[:m] @ w.conj()).conj()
            w = w - shares @ basis[:m]
            hessenberg[:m, m - 1] += shares
        hessenberg[m, m - 1] = rest = np.linalg.norm(w)
        if not 0 < (size := abs(hessenberg[:, m - 1]).max()) < np.inf:
            return
        if m % 24 == 0 or m == steps or rest < 1e-10 * size:
            yield _outer(hessenberg[: m + 1, :m], basis[:m], length)
        if not rest:
            return
        basis[m] = w / rest


def _outer(hessenberg: Any, basis: Any, length: float) -> Outer:
    m, beside = len(basis), abs(hessenberg.diagonal(-1))
    roots, vectors = np.linalg.eig(hessenberg[:m])
    order = np.argsort(-abs(roots))
    roots, vectors, moduli = roots[order], vectors[:, order], abs(roots[order])
    # An eigenvector's share of a standard normal vector is its condition number times a normal.
    # That misses a root which rounding split off a repeated Jordan block, as the start has no
    # share in it. Such a root is ill-conditioned within the Hessenberg matrix itself.
    try:
        left = abs(np.linalg.inv(vectors))
        conditions = np.maximum(length * left[:, 0], left.max(axis=1)).clip(1)
    except np.linalg.LinAlgError:
        conditions = np.full(m, 1 / EPS)
    with np.errstate(all="ignore"):
        residuals = conditions * beside[-1] * abs(vectors[-1])
        errors = residuals + conditions * 4 * EPS * abs(hessenberg).max()
        found = (residuals <= CONVERGED * moduli) & (errors <= CONDITIONED * moduli)
        count = int(np.r_[found, False].argmin())
        edges = np.r_[moduli, 0][: count + 1]
        radii = np.r_[(edges[1:] + edges[:-1]) / 2, edges[-1] * MARGINS]
        needed = np.log(beside).sum() + math.log(length / MISS)
        passing = (r for r in np.sort(radii) if _least_log_product(roots, r) >= needed)
        radius = float(next(passing, np.inf))
    outer = moduli > radius
    return Outer(
        roots[outer], errors[outer], conditions[outer], radius, m, lambda i: vectors[:, i] @ basis
    )


def _least_log_product(roots: Any, radius: float) -> float:
    """A lower bound on Σ log |z − root| over the circle, from each root's distance to each arc."""
    middles = 2 * np.pi / ARCS * np.arange(ARCS)[:, None]
    turns = abs((np.angle(roots) - middles + np.pi) % (2 * np.pi) - np.pi)
    across = 2 * np.sqrt(radius * abs(roots)) * np.sin((turns - np.pi / ARCS).clip(0) / 2)
    return float(np.log(np.hypot(radius - abs(roots), across)).sum(axis=1).min())
