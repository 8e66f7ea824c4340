"""The π-Frobenius distance and the KL divergence between kernels, as sums of non-negative terms."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from refimpl.errors import AccuracyError, InputError
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.algebra import require_same_law, same_law
from refimpl.fast._kernels.cells import Cells, over_cells
from refimpl.fast._kernels.storage import (
    Kernel,
    checked,
    explicit,
    is_independent,
    require_in_range,
    require_positive,
    underflow_error,
)
from refimpl.fast._numerics.accuracy import TINY, Estimate, out_of_range, remedy, resolved
from refimpl.fast._numerics.arrays import Floats, Sparse, row_of_entry
from refimpl.fast._numerics.reading import as_law, as_sparse
from refimpl.fast._objectives.laws import divergence_terms

# Above this, rounding in the entries cannot cost a distance its eleventh digit.
FAR = 1e-4


def frobenius_inner(M: Any, N: Any, pi: Iterable[Any]) -> float:
    """⟨M, N⟩ = Tr(M*N) = Σ π(x) M(x, y) N(x, y) / π(y), for kernels or real square matrices.

    >>> from refimpl import fast
    >>> fast.frobenius_inner([[0, 1], [0, 0]], [[0, -3], [0, 0]], [0.25, 0.75])
    -1.0
    """
    law = as_law(pi, "π")
    require_positive(law, "the Frobenius inner product")
    if all(isinstance(K, Kernel) and same_law(K._pi, law) for K in (M, N)):
        return _total(M, N, lambda cells: cells.row / cells.column * cells.p * cells.q)
    left, right = _real_matrix(M, len(law)), _real_matrix(N, len(law))
    with np.errstate(over="ignore", invalid="ignore"):
        both = left.multiply(right).tocsr()
        value = float((law[row_of_entry(both)] / law[both.indices] * both.data).sum())
    if not math.isfinite(value):
        raise out_of_range("the inner product", len(law))
    return value


def _real_matrix(M: Any, n: int) -> Sparse:
    matrix = explicit(M) if isinstance(M, Kernel) else as_sparse(M)[0]
    if matrix.shape[0] != n:
        raise InputError(f"a matrix has {matrix.shape[0]} rows and π {n} entries; make them match")
    if not np.isfinite(matrix.data).all():
        raise InputError("a matrix has an entry that is not a finite number; replace it with one")
    return matrix


def frobenius_squared(P: Kernel, Q: Kernel | None = None) -> float:
    """‖P − Q‖² = Σ π(x) (P(x, y) − Q(x, y))² / π(y). Q is Π unless given.

    >>> from refimpl import fast
    >>> fast.frobenius_squared(fast.chain([[0.75, 0.25], [0.25, 0.75]]))
    0.25
    """
    require_positive(checked(P)._pi, "the Frobenius distance")

    def terms(cells: Cells) -> Floats:
        excess = cells.p - cells.q
        return cells.row / cells.column * excess * excess

    def errors(cells: Cells, noise: float) -> Floats:
        blur = noise * np.maximum(cells.p, cells.q)
        return cells.row / cells.column * blur * (2 * abs(cells.p - cells.q) + blur)

    if P._wide is not None and not (Q is None and is_independent(P)):
        if Q is not None:
            require_in_range(P, "the Frobenius distance between two kernels")
        # Only the squares of the sparse entries feel the ratios of the masses out of range.
        x, y, root = row_of_entry(P._sparse), P._sparse.indices, P._wide.sqrt()
        true = np.square(P._sparse.data * np.asarray(root[x] / root[y])).sum()
        counted = (P._pi[x] / P._pi[y] * P._sparse.data * P._sparse.data).sum()
        total = _total(P, None, terms)
        estimate = Estimate(total - counted + true, 4 * P._noise * (total + true + 1))
        return resolved(estimate, "the Frobenius distance", P.n)
    return _distance(
        P, Q, terms, errors, long_arithmetic.frobenius_squared, "the Frobenius distance"
    )


def kl(P: Kernel, Q: Kernel | None = None) -> float:
    """Σ π(x) P(x, y) log(P(x, y)/Q(x, y)), which may be infinite. Q is Π unless given.

    >>> from refimpl import fast
    >>> round(fast.kl(fast.chain([[0, 1], [1, 0]])), 12)
    0.69314718056
    """

    def terms(cells: Cells) -> Floats:
        return cells.row * divergence_terms(cells.p, cells.q, cells.p - cells.q)

    def errors(cells: Cells, noise: float) -> Floats:
        return cells.row * noise * (2 * abs(cells.p - cells.q) + noise * cells.p)

    value = _distance(checked(P), Q, terms, errors, long_arithmetic.kl, "the KL divergence")
    if value == math.inf and Q is not None and Q._underflowed:
        raise AccuracyError(
            "the second kernel may have entries below the range of float64, so the KL divergence "
            f"may or may not be infinite; {remedy(P.n)}"
        )
    return value


def _total(P: Kernel, Q: Kernel | None, terms: Callable[[Cells], Floats]) -> float:
    return math.fsum(over_cells(P, Q, lambda cells: float(terms(cells).sum())))


def _distance(
    P: Kernel,
    Q: Kernel | None,
    terms: Callable[[Cells], Floats],
    errors: Callable[[Cells, float], Floats],
    rescue: Callable[[Kernel, Kernel | None], Estimate],
    quantity: str,
) -> float:
    if Q is not None:
        require_same_law(P, Q)
        if is_independent(Q):
            Q = None
    if Q is None and is_independent(P):
        return 0.0
    value = _total(P, Q, terms)
    if value > FAR:
        return value
    if Q is not None and all(over_cells(P, Q, lambda cells: np.array_equal(cells.p, cells.q))):
        return 0.0
    noise = max(P._noise, (Q or P)._noise)
    floor = underflow_error(P) * (1 if P._wide is None else -math.log(TINY))
    estimate = Estimate(value, _total(P, Q, lambda cells: errors(cells, noise)) + floor)
    if not estimate.sharp and long_arithmetic.affordable(P):
        estimate = rescue(P, Q)
    return resolved(estimate, quantity, P.n)
