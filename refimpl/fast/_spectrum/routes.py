"""The spectrum, the SLEM and the gaps: which route is tried, and in which order."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from refimpl._support import refusals
from refimpl.errors import AccuracyError, UndefinedError
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.algebra import is_reversible, projected
from refimpl.fast._kernels.storage import Kernel, checked, is_independent
from refimpl.fast._kernels.structure import classes, is_irreducible
from refimpl.fast._numerics.accuracy import RESOLVED, SHARP, UNKNOWN, Estimate, resolved
from refimpl.fast._numerics.arrays import frozen
from refimpl.fast._spectrum import operators as solvers
from refimpl.fast._spectrum.operators import Ends
from refimpl.fast._spectrum.reversible import gap_by_elimination

# Dense solvers go first up to the one size, and are the last resort up to the other.
DENSE_FIRST = 384
DENSE_LAST = 2**12
# Lanczos and Arnoldi get a short run before another route is tried, and a long one if none is left.
FEW_STEPS = 600
MANY_STEPS = 20_000
FEW_RESTARTS = 20
MANY_RESTARTS = 60
# Below this size, a non-reversible kernel is always compared with every disturbed copy.
FEW_STATES = 100


def core(P: Kernel) -> Kernel:
    """A kernel on as few states as P's structure allows, with the same non-zero eigenvalues."""
    if P._marginal is not None:
        return core(P._marginal)
    height, width = P._blocks.density.shape
    if P._sparse.nnz or min(height, width) == P.n or not P._pi.all():
        return P
    return projected(
        P, P._blocks.rows if height <= width else P._blocks.columns, min(height, width)
    )


def spectrum(P: Kernel) -> NDArray[Any]:
    """All eigenvalues, by decreasing real part and then imaginary part; real if P is reversible.

    >>> from refimpl import fast
    >>> fast.spectrum(fast.chain([[0.75, 0.25], [0.25, 0.75]]))
    array([1. , 0.5])
    """
    K = core(checked(P))
    if is_independent(K):
        values = np.ones(1)
    elif _is_symmetric(K):
        values = solvers.symmetric_spectrum(K).clip(-1, 1)
    else:
        values = _general_spectrum(K)
    values[abs(values - 1).argmin()] = 1
    values = np.concatenate([values, np.zeros(P.n - len(values))])
    if is_reversible(P):
        return frozen(np.sort(values.real)[::-1].copy())
    values = values[np.argsort(-values.real)].astype(complex)
    # Real parts that differ only by rounding must not decide the order.
    tier = np.cumsum(np.diff(values.real, prepend=1) < -1e-13)
    return frozen(values[np.lexsort((-values.imag, tier))])


def _general_spectrum(K: Kernel) -> NDArray[Any]:
    # One disturbance of few entries can be harmless by chance.
    spectra = list(islice(solvers.general_spectra(K), None if K.n < FEW_STATES else 2))
    error = solvers.general_error(K, _spread(spectra))
    if error > SHARP and long_arithmetic.affordable(K):
        spectra = long_arithmetic.spectra(K)
        error = _spread(spectra)
    if error > RESOLVED:
        raise AccuracyError(
            "rounding moves some eigenvalues of this non-reversible kernel by "
            f"{_spread(spectra):.1g} or more; use slem, or the exact engine"
        )
    return np.asarray(spectra[0])


def _spread(spectra: list[NDArray[Any]]) -> float:
    first, *others = (np.column_stack([z.real, z.imag]) for z in spectra)
    pairs = [pair for other in others for pair in ((first, other), (other, first))]
    return max((float(KDTree(a).query(b)[0].max()) for a, b in pairs), default=0.0)


def slem(P: Kernel) -> float:
    """λ*, the largest modulus of an eigenvalue once one eigenvalue 1 is removed.

    >>> from refimpl import fast
    >>> round(fast.slem(fast.chain([[0.1, 0.9], [0.7, 0.3]])), 12)
    0.6
    """
    K = core(checked(P))
    if is_independent(K):
        return 0.0
    if _never_forgets(K):
        return 1.0
    estimate = _modulus(K)
    if not estimate.sharp and long_arithmetic.affordable(K):
        estimate = long_arithmetic.slem(K)
    return min(resolved(estimate, "the SLEM"), 1.0)


def absolute_gap(P: Kernel) -> float:
    """1 − λ*, to a small relative error even where λ* rounds to 1.

    >>> from refimpl import fast
    >>> f"{fast.absolute_gap(fast.chain([[1e-40, 1], [1, 1e-40]])):.9g}"
    '2e-40'
    """
    K = core(checked(P))
    if is_independent(K):
        return 1.0
    if _never_forgets(K):
        return 0.0
    if _is_symmetric(K):
        estimate = _first_sharp(_gaps(K, absolute=True))
    else:
        estimate = _complement(_modulus(K))
    if not estimate.sharp and long_arithmetic.affordable(K):
        estimate = long_arithmetic.absolute_gap(K)
    return min(resolved(estimate, "the absolute gap"), 1.0)


def spectral_gap(P: Kernel) -> float:
    """1 − λ₂ of a reversible kernel, to a small relative error even where λ₂ rounds to 1.

    >>> from refimpl import fast
    >>> f"{fast.spectral_gap(fast.chain([[1, 1e-40], [1e-40, 1]])):.9g}"
    '2e-40'
    """
    if not is_reversible(P):
        raise refusals.needs_reversibility("the spectral gap")
    if P.n == 1:
        raise UndefinedError("a chain with one state has no second eigenvalue; use absolute_gap")
    K = core(P)
    if is_independent(K):
        return 1.0
    if not K._pi.all():
        return float(1 - spectrum(P)[1])
    if not is_irreducible(K):
        return 0.0
    gap = resolved(_first_sharp(_gaps(K, absolute=False)), "the spectral gap")
    return min(gap, 2.0 if K.n == P.n else 1.0)


def _is_symmetric(K: Kernel) -> bool:
    return bool(K._pi.all()) and is_reversible(K)


def _never_forgets(K: Kernel) -> bool:
    """Whether the support alone shows a second eigenvalue of modulus 1."""
    cyclic = classes(K).cyclic[K._pi > 0]
    return bool((cyclic != cyclic[0]).any())


def _complement(estimate: Estimate) -> Estimate:
    return Estimate(1 - estimate.value, estimate.error)


def _first_sharp(routes: Iterator[Estimate | None]) -> Estimate:
    best = UNKNOWN
    for estimate in filter(None, routes):
        if estimate.sharp:
            return estimate
        best = min(best, estimate, key=lambda candidate: candidate.error)
    return best


def _modulus(K: Kernel) -> Estimate:
    return _first_sharp(_symmetric_moduli(K) if _is_symmetric(K) else _general_moduli(K))


def _dense_ends(K: Kernel) -> Ends:
    values, error = solvers.symmetric_spectrum(K), solvers.symmetric_error(K)
    return Ends(Estimate(values[1], error), Estimate(values[-1], error))


def _quick_ends(K: Kernel, *, absolute: bool, gap: bool) -> Ends | None:
    if K.n <= DENSE_FIRST:
        return _dense_ends(K)
    return solvers.lanczos_ends(K, FEW_STEPS, absolute=absolute, gap=gap)


def _reach(ends: Ends, *, absolute: bool) -> Estimate:
    """λ* or λ₂."""
    top, bottom = ends
    return max(top, Estimate(-bottom.value, bottom.error)) if absolute else top


def _symmetric_moduli(K: Kernel) -> Iterator[Estimate | None]:
    if ends := _quick_ends(K, absolute=True, gap=False):
        yield _reach(ends, absolute=True)
    else:
        yield from (gap and _complement(gap) for gap in _fallback_gaps(K, absolute=True))


def _gaps(K: Kernel, *, absolute: bool) -> Iterator[Estimate | None]:
    if ends := _quick_ends(K, absolute=absolute, gap=True):
        yield _complement(_reach(ends, absolute=absolute))
        bottom = ends.bottom.value - 30 * ends.bottom.error
        yield gap_by_elimination(K, absolute=absolute, bottom=bottom)
    else:
        yield from _fallback_gaps(K, absolute=absolute)


def _fallback_gaps(K: Kernel, *, absolute: bool) -> Iterator[Estimate | None]:
    """For a clustered spectrum, where Lanczos stalls. Inversion spreads a cluster near ±1 out."""
    yield gap_by_elimination(K, absolute=absolute)
    if K.n <= DENSE_LAST:
        yield _complement(_reach(_dense_ends(K), absolute=absolute))
    elif ends := solvers.lanczos_ends(K, MANY_STEPS, absolute=absolute, gap=True):
        yield _complement(_reach(ends, absolute=absolute))


def _general_moduli(K: Kernel) -> Iterator[Estimate | None]:
    if K.n > DENSE_FIRST:
        yield solvers.arnoldi(K, FEW_RESTARTS if K.n <= DENSE_LAST else MANY_RESTARTS)
    if K.n <= DENSE_LAST:
        yield _dense_modulus(K)


def _dense_modulus(K: Kernel) -> Estimate:
    moduli = (float(np.sort(abs(z))[-2]) for z in solvers.general_spectra(K))
    value, spread = next(moduli), 0.0
    for other in moduli:
        spread = max(spread, abs(other - value))
        estimate = Estimate(value, solvers.general_error(K, spread))
        # Between these verdicts, one copy may have landed near the value by chance.
        if K.n >= FEW_STATES and (estimate.sharp or estimate.error > RESOLVED):
            break
    return estimate
