"""Every eigenvalue by LAPACK, which misses none, and how far rounding may have moved them."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, eigvalsh
from scipy.spatial import KDTree

from refimpl.errors import AccuracyError
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.storage import Kernel
from refimpl.fast._numerics.accuracy import EPS, RESOLVED, SHARP, Estimate, remedy
from refimpl.fast._numerics.arrays import Floats
from refimpl.fast._spectrum.operators import conjugated

# Below this size, a non-reversible kernel is always compared with every disturbed copy.
FEW_STATES = 100


def symmetric_error(P: Kernel) -> float:
    """The absolute error of the eigenvalues of a reversible kernel."""
    return 2 * P._noise + EPS * math.sqrt(P.n)


def symmetric_spectrum(P: Kernel) -> Floats:
    """Every eigenvalue of a reversible kernel, in decreasing order."""
    return np.asarray(eigvalsh(conjugated(P), overwrite_a=True, check_finite=False)[::-1])


def general_spectrum(P: Kernel) -> NDArray[Any]:
    # One disturbance of few entries can be harmless by chance.
    spectra = list(islice(_general_spectra(P), None if P.n < FEW_STATES else 2))
    error = _general_error(P, _spread(spectra))
    if error > SHARP and long_arithmetic.affordable(P):
        spectra = long_arithmetic.spectra(P)
        error = _spread(spectra)
    if error > RESOLVED:
        raise AccuracyError(
            "rounding moves some eigenvalues of this non-reversible kernel by "
            f"{_spread(spectra):.1g} or more; use slem, or {remedy(P.n)}"
        )
    return np.asarray(spectra[0])


def general_slem(P: Kernel) -> Estimate:
    moduli = (float(np.sort(abs(z))[-2]) for z in _general_spectra(P))
    value, spread = next(moduli), 0.0
    for other in moduli:
        spread = max(spread, abs(other - value))
        estimate = Estimate(value, _general_error(P, spread))
        # Between these verdicts, one copy may have landed near the value by chance.
        if P.n >= FEW_STATES and (estimate.sharp or estimate.error > RESOLVED):
            break
    return estimate


def _general_spectra(P: Kernel) -> Iterator[Any]:
    """Every eigenvalue, then the same for three disturbed copies: their spread shows the error.

    Condition numbers would not do, since they are infinite at harmless defective eigenvalues.
    """
    matrix = conjugated(P)
    rng = np.random.default_rng(0)
    size = 4 * P._noise
    yield eigvals(matrix, check_finite=False)
    for _ in range(3):
        relative, absolute = rng.uniform(-size, size, (2, P.n, P.n))
        yield eigvals(matrix * (1 + relative) + absolute / math.sqrt(P.n), check_finite=False)


def _general_error(P: Kernel, spread: float) -> float:
    """The error of an eigenvalue that rounding moves by `spread`; infinite if it may be noise.

    Rounding of size u moves the eigenvalue of a Jordan block of m states by u^(1/m). That hardly
    depends on u, so two roundings agree about m times better than either does with the truth.
    Only a spread that is itself at the level of rounding rules such a block out.
    """
    floor = symmetric_error(P)
    error = 2 * spread * min(max(spread / floor, 1), P.n) + floor
    return error if error <= RESOLVED else math.inf


def _spread(spectra: list[NDArray[Any]]) -> float:
    first, *others = (np.column_stack([z.real, z.imag]) for z in spectra)
    pairs = [pair for other in others for pair in ((first, other), (other, first))]
    return max((float(KDTree(a).query(b)[0].max()) for a, b in pairs), default=0.0)
