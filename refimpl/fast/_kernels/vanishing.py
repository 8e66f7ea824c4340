"""Whether a power of a chain is exactly Π, as for the de Bruijn walk or a winning streak.

Rounding hides such a zero, so the entries are taken as the fractions that they are, each row is
divided by its sum, and random functions are stepped modulo a prime until they are constant.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl._support.refusals import ROUNDING
from refimpl.fast._kernels.algebra import is_reversible
from refimpl.fast._kernels.storage import Kernel, is_independent, once_per_kernel
from refimpl.fast._kernels.structure import trace
from refimpl.fast._numerics.arrays import Sparse

# A function that is not constant looks so modulo both with a chance of about 2^−62.
PRIMES = (2147483629, 2147483587)
MOST_WORK = 2**27

Residues: TypeAlias = NDArray[np.int64]


@once_per_kernel
def vanishing_time(P: Kernel) -> int | None:
    """The least t ≥ 1 with Pᵗ = Π, if there is one and it is found at small cost."""
    if is_independent(P):
        return 1
    # Rounding can make the rows of a product equal. The other eigenvalues must add up to 0.
    if not P._as_given or abs(trace(P) - 1) > ROUNDING or is_reversible(P):
        return None
    if abs(P._sparse.multiply(P._sparse.T).sum() - 1) > ROUNDING:
        return None
    time = min(P.n, MOST_WORK // P._sparse.nnz)
    found = []
    for prime in PRIMES:
        if (steps := _steps_to_constant(P._sparse, prime, time)) is None:
            return None
        found.append(steps)
    return max(found)


def _steps_to_constant(matrix: Sparse, prime: int, most: int) -> int | None:
    def summed(terms: Residues) -> Residues:
        return np.asarray(np.add.reduceat(terms % prime, matrix.indptr[:-1]) % prime)

    mantissa, exponent = np.frexp(matrix.data)
    whole = np.ldexp(mantissa, 53).astype(np.int64) % prime
    entries = whole * _power(np.int64(2), exponent - exponent.min(), prime) % prime
    sums = summed(entries)
    inverses = _power(sums, np.int64(prime - 2), prime)
    f = np.random.default_rng(0).integers(prime, size=len(sums))
    for time in range(1, most + 1 if sums.all() else 0):
        f = summed(entries * f[matrix.indices]) * inverses % prime
        if (f == f[0]).all():
            return time
    return None


def _power(base: Any, exponent: Any, prime: int) -> Residues:
    result = np.ones((), np.int64)
    while exponent.any():
        result = result * np.where(exponent & 1, base, 1) % prime
        base, exponent = base * base % prime, exponent >> 1
    return result
