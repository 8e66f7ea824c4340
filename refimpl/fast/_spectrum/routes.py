"""The spectrum, the SLEM and the gaps: which route is tried, and in which order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits, refusals
from refimpl._support.threads import single_threaded_blas
from refimpl.errors import AccuracyError, UndefinedError
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.algebra import (
    adjoint,
    asymmetry,
    compose,
    is_reversible,
    is_symmetric,
    projected,
)
from refimpl.fast._kernels.storage import Kernel, checked, cost, is_independent, once_per_kernel
from refimpl.fast._kernels.structure import classes, is_irreducible
from refimpl.fast._kernels.vanishing import vanishing_time
from refimpl.fast._numerics.accuracy import (
    EPS,
    Estimate,
    first_sharp,
    resolved,
)
from refimpl.fast._numerics.arrays import frozen
from refimpl.fast._spectrum.dense import (
    general_slem,
    general_spectrum,
    symmetric_error,
    symmetric_spectrum,
)
from refimpl.fast._spectrum.paths import as_path, path_gap, path_spectrum
from refimpl.fast._spectrum.powers import Leading, by_powers
from refimpl.fast._spectrum.reversible import Ends, gap_by_elimination, lanczos_ends, least_slem
from refimpl.fast._spectrum.shifts import by_shifts, envelope, nearest_one

# Dense solvers go first up to the one size, and are the last resort up to the other.
DENSE_FIRST = 384
DENSE_LAST = 2**12
# Lanczos gets a short run before another route is tried, and a long one if none is left.
FEW_STEPS = 1000
MANY_STEPS = 20_000
# The multiplications that Arnoldi may take on one route: about a minute.
ARNOLDI_WORK = 10**11
# A chain with at most this much fill for each state mixes slowly, and goes to shift-invert first.
NARROW = 16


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
    if _forgets_all(K):
        values = np.ones(1)
    elif is_symmetric(K):
        path = as_path(K) if DENSE_FIRST < K.n <= limits.DENSE_STATES else None
        values = (path_spectrum(path) if path else symmetric_spectrum(K)).clip(-1, 1)
    else:
        values = general_spectrum(K)
    values[abs(values - 1).argmin()] = 1
    values = np.concatenate([values, np.zeros(P.n - len(values))])
    if is_reversible(P):
        return frozen(np.sort(values.real)[::-1].copy())
    values = values[np.argsort(-values.real)].astype(complex)
    # Real parts that differ only by rounding must not decide the order.
    tier = np.cumsum(np.diff(values.real, prepend=1) < -1e-13)
    return frozen(values[np.lexsort((-values.imag, tier))])


def leading_eigenvalues(P: Kernel, count: int) -> NDArray[Any]:
    """1, and then distinct eigenvalues by decreasing modulus, up to `count` in all.

    None is missed, but there are fewer if the rest cannot be told apart.
    """
    K, found = core(P), None
    if K.n > DENSE_FIRST and not _forgets_all(K):
        found = _leading(K, max(count - 1, 1))
        if found is None and K.n > DENSE_LAST:
            raise AccuracyError(
                "the leading eigenvalues are too crowded to tell apart; "
                "use slem or spectral_gap, which have other routes"
            )
    values = spectrum(K)[1:] if found is None else found.values
    if found is None and K.n < P.n:
        values = np.r_[values, 0]
    values = values[np.argsort(-abs(values), kind="stable")]
    kept = [1.0]
    for value in values.real if is_symmetric(K) else values:
        if len(kept) < count and all(abs(value - other) > 1e-13 for other in kept[1:]):
            kept.append(value)
    return np.array(kept)


def slem_at_least(P: Kernel, time: int) -> float:
    """A cheap lower bound on λ*, meant to show a relaxation time that is well past `time`."""
    K = core(P)
    if is_symmetric(K):
        return least_slem(K, 50 + 4 * math.isqrt(time))
    return nearest_one(K) if _is_narrow(K) else 0.0


def slem(P: Kernel) -> float:
    """λ*, the largest modulus of an eigenvalue once one eigenvalue 1 is removed.

    >>> from refimpl import fast
    >>> round(fast.slem(fast.chain([[0.1, 0.9], [0.7, 0.3]])), 12)
    0.6
    """
    K = core(checked(P))
    if _forgets_all(K):
        return 0.0
    if _never_forgets(K):
        return 1.0
    estimate = first_sharp(_symmetric_slems(K)) if is_symmetric(K) else _general_slem(K)
    if not estimate.sharp and long_arithmetic.affordable(K):
        estimate = long_arithmetic.slem(K)
    return min(resolved(estimate, "the SLEM", P.n), 1.0)


def absolute_gap(P: Kernel) -> float:
    """1 − λ*, to a small relative error even where λ* rounds to 1.

    >>> from refimpl import fast
    >>> f"{fast.absolute_gap(fast.chain([[1e-40, 1], [1, 1e-40]])):.9g}"
    '2e-40'
    """
    K = core(checked(P))
    if _forgets_all(K):
        return 1.0
    if _never_forgets(K):
        return 0.0
    estimate = first_sharp(_gaps(K, absolute=True)) if is_symmetric(K) else _general_gap(K)
    if not estimate.sharp and long_arithmetic.affordable(K):
        estimate = long_arithmetic.absolute_gap(K)
    return min(resolved(estimate, "the absolute gap", P.n), 1.0)


def spectral_gap(P: Kernel) -> float:
    """1 − λ₂ of a reversible kernel, to a small relative error even where λ₂ rounds to 1.

    >>> from refimpl import fast
    >>> f"{fast.spectral_gap(fast.chain([[1, 1e-40], [1e-40, 1]])):.9g}"
    '2e-40'
    """
    if not is_reversible(P):
        raise refusals.needs_reversibility("the spectral gap", asymmetry(P))
    if P.n == 1:
        raise UndefinedError("a chain with one state has no second eigenvalue; use absolute_gap")
    K = core(P)
    if is_independent(K):
        return 1.0
    if not K._pi.all():
        return float(1 - spectrum(P)[1])
    if not is_irreducible(K):
        return 0.0
    gap = resolved(first_sharp(_gaps(K, absolute=False)), "the spectral gap", P.n)
    return min(gap, 2.0 if K.n == P.n else 1.0)


def _forgets_all(K: Kernel) -> bool:
    """Whether some power of K is Π, so that every other eigenvalue is 0."""
    return vanishing_time(K) is not None


def _never_forgets(K: Kernel) -> bool:
    """Whether the support alone shows a second eigenvalue of modulus 1."""
    cyclic = classes(K).cyclic[K._pi > 0]
    return bool((cyclic != cyclic[0]).any())


def _complement(estimate: Estimate | None) -> Estimate | None:
    return estimate and Estimate(1 - estimate.value, estimate.error)


def _is_narrow(K: Kernel) -> bool:
    return cost(K) <= 2 * NARROW * K.n and envelope(K) <= NARROW * K.n


def _budget(K: Kernel) -> float:
    """Arnoldi may not take much longer than the dense route would."""
    return min(ARNOLDI_WORK, 2 * K.n**3) if K.n <= DENSE_LAST else ARNOLDI_WORK


def _dense_ends(K: Kernel, *, absolute: bool) -> Ends:
    values, error = symmetric_spectrum(K), symmetric_error(K)
    reach = max(values[1], -values[-1]) if absolute else values[1]
    return Ends(Estimate(reach, error), values[-1] - 30 * error)


def _quick_ends(K: Kernel, *, absolute: bool, gap: bool) -> Ends | None:
    if K.n <= DENSE_FIRST:
        return _dense_ends(K, absolute=absolute)
    return None if as_path(K) else lanczos_ends(K, FEW_STEPS, absolute=absolute, gap=gap)


def _symmetric_slems(K: Kernel) -> Iterator[Estimate | None]:
    if ends := _quick_ends(K, absolute=True, gap=False):
        yield ends.reach
    else:
        yield from map(_complement, _crowded_gaps(K, absolute=True))


def _gaps(K: Kernel, *, absolute: bool) -> Iterator[Estimate | None]:
    if ends := _quick_ends(K, absolute=absolute, gap=True):
        yield _complement(ends.reach)
        yield path_gap(K, absolute=absolute)
        yield gap_by_elimination(K, absolute=absolute, bottom=ends.bottom)
    else:
        yield from _crowded_gaps(K, absolute=absolute)


def _crowded_gaps(K: Kernel, *, absolute: bool) -> Iterator[Estimate | None]:
    """For a reversible kernel on which Lanczos stalls. Inversion spreads a cluster out."""
    yield (gap := path_gap(K, absolute=absolute))
    yield (inverted := gap_by_elimination(K, absolute=absolute))
    if gap or inverted:
        return
    # The other routes all have the same absolute error, so the first to answer is the last.
    if K.n <= DENSE_LAST:
        yield _complement(_dense_ends(K, absolute=absolute).reach)
    elif found := by_shifts(K, 1, ARNOLDI_WORK, absolute=absolute):
        yield _complement(found.slem)
    elif ends := lanczos_ends(K, MANY_STEPS, absolute=absolute, gap=True):
        yield _complement(ends.reach)


def _leading(K: Kernel, count: int) -> Leading | None:
    with single_threaded_blas():
        shifts_first = not K._blocks.density.nnz and _is_narrow(K)
        if shifts_first:
            bound = _singular_gap(K)
            radius = 1 - bound.value + bound.error + EPS if bound else 1.0
            if found := by_shifts(K, count, _budget(K), radius):
                return found
        found = by_powers(K, count, _budget(K))
        if len(found.values):
            return found
        return None if shifts_first else by_shifts(K, count, _budget(K), found.radius)


@once_per_kernel
def _singular_gap(K: Kernel) -> Estimate | None:
    """1 − σ₂, from the reversible K*K. No more than the absolute gap, and equal if K is normal."""
    if K._blocks.density.nnz or not K._pi.all() or is_reversible(K) or not _is_narrow(K):
        return None
    if max(np.diff(K._sparse.indptr).max(), np.bincount(K._sparse.indices).max()) > NARROW:
        return None
    square = replace(compose(adjoint(K), K), _reversible=True)
    gap = gap_by_elimination(square, absolute=False) if is_irreducible(square) else None
    if gap is None or gap.value > 1 / 2:
        return None
    return Estimate(gap.value / (1 + math.sqrt(1 - gap.value)), gap.error)


@once_per_kernel
def _general_slem(K: Kernel) -> Estimate:
    def routes() -> Iterator[Estimate]:
        if K.n > DENSE_FIRST and (found := _leading(K, 1)):
            yield found.slem
        if K.n <= DENSE_LAST:
            yield general_slem(K)

    return first_sharp(routes())


def _general_gap(K: Kernel) -> Estimate:
    value, error = _general_slem(K)
    bound = _singular_gap(K) if K.n > DENSE_FIRST and math.isfinite(error) else None
    # A bound that is met has more of its digits right than the eigenvalue that meets it.
    if bound and abs(1 - value - bound.value) <= error:
        return Estimate(bound.value, 1 - value + error - bound.value + bound.error)
    return Estimate(1 - value, error)
