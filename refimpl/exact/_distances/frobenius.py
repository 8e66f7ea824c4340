"""The π-weighted Frobenius geometry: ⟨M, N⟩ = Tr(M* N), with M* the ℓ²(π) adjoint."""

from collections.abc import Iterable
from typing import Any

import sympy

from refimpl._support.table import as_table
from refimpl.errors import InputError, UndefinedError
from refimpl.exact._core.kernel import Kernel, positive_law
from refimpl.exact._core.matrices import Array
from refimpl.exact._input.chains import as_law
from refimpl.exact._input.entries import dense_entries
from refimpl.exact._kernels import require_same_law, stationary_kernel
from refimpl.exact._numbers.convert import to_value


def frobenius_inner(M: Any, N: Any, pi: Iterable[Any]) -> sympy.Expr:
    """Tr(M* N) = Σ π(x) M(x, y) N(x, y) / π(y), for kernels or any real square matrices.

    >>> frobenius_inner([[0, 1], [0, 0]], [[5, -2], [7, 9]], ["1/4", "3/4"])
    -2/3
    """
    first, second = (K._entries if isinstance(K, Kernel) else _dense(K) for K in (M, N))
    if first.shape != second.shape:
        raise InputError(f"the matrices have {len(first)} and {len(second)} rows; give equal sizes")
    law = as_law(pi, "π", len(first))
    if (law == 0).any():
        raise UndefinedError("π has a zero, and the adjoint divides by it; give a positive law")
    return _inner(first, second, law)


def _dense(matrix: Any) -> Array:
    return dense_entries(as_table(matrix, exact=True))


def frobenius_squared(P: Kernel, Q: Kernel | None = None) -> sympy.Expr:
    """‖P − Q‖² in the π-weighted Frobenius norm. Q defaults to Π.

    >>> frobenius_squared(P)
    1/4
    """
    Q = stationary_kernel(P) if Q is None else Q
    require_same_law(P, Q)
    deviation = P._entries - Q._entries
    return _inner(deviation, deviation, positive_law(P))


def _inner(first: Array, second: Array, law: Array) -> sympy.Expr:
    return to_value(((first * second * law[:, None]).sum(axis=0) / law).sum())
