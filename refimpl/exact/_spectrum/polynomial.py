"""The eigenvalues of a rational kernel as roots of its characteristic polynomial."""

from functools import cmp_to_key

import numpy as np
import sympy
from flint import fmpq_mat, fmpz, fmpz_poly

from refimpl.exact._core.kernel import Kernel, once_per_kernel
from refimpl.exact._numbers.algebraic import (
    Coefficients,
    coefficients_of,
    real_root,
    real_root_places,
)
from refimpl.exact._numbers.compare import compare, largest
from refimpl.exact._numbers.roots import conjugate_pairs, largest_modulus, real_roots

_QUICK_STATES, _QUICK_BITS = 8, 256
# In units of n² times the denominator's bits: an enclosure, and each copy of its eigenvalue.
_QUICK_WORK, _REPEAT_WORK = 2**19, 2**16
# The roots of a longer factor are slow to isolate, and have no form that is fit to print.
_QUICK_DEGREE = 96
_COUNTED_BITS = 2**16


def roots(P: Kernel, zeros: int = 0) -> list[sympy.Expr]:
    """All but one eigenvalue 1, and so many more zeros, in the order of `spectrum`."""
    parts = [(sympy.S.Zero, sympy.S.Zero)] * zeros
    for factor, multiplicity in _factors(P):
        found = [(root, sympy.S.Zero) for root in real_roots(factor)]
        found += [(re, sign * im) for re, im in conjugate_pairs(factor) for sign in (1, -1)]
        parts += found * multiplicity
    parts.sort(key=cmp_to_key(_by_parts), reverse=True)
    return [re + sympy.I * im for re, im in parts]


def _by_parts(a: tuple[sympy.Expr, sympy.Expr], b: tuple[sympy.Expr, sympy.Expr]) -> int:
    return compare(a[0], b[0]) or compare(a[1], b[1])


def greatest_root(P: Kernel) -> sympy.Expr:
    """λ₂, for a real spectrum of two values or more."""
    return largest(real_root(f, len(real_root_places(f)) - 1) for f, _ in _factors(P))


def greatest_modulus(P: Kernel) -> sympy.Expr:
    """λ*, for two states or more."""
    return largest(largest_modulus(factor) for factor, _ in _factors(P))


@once_per_kernel
def _factors(P: Kernel) -> list[tuple[Coefficients, int]]:
    """The irreducible factors of det(xI − P) / (x − 1)."""
    polynomial = fmpq_mat(P._entries.tolist()).charpoly().numer() // fmpz_poly([-1, 1])
    return [(coefficients_of(factor), int(count)) for factor, count in polynomial.factor()[1]]


@once_per_kernel
def denominator_bits(P: Kernel) -> int:
    """Of the entries' common denominator. The polynomial takes time in proportion, times n⁴."""
    denominator = fmpz(1)
    for other in {entry.q for entry in P._entries.flat}:
        denominator = denominator.lcm(other)
        if denominator.bit_length() > _COUNTED_BITS:
            return _COUNTED_BITS
    return int(denominator.bit_length())


def is_quick(P: Kernel, wanted: slice) -> bool:
    """Whether the polynomial of a reversible kernel costs no more than enclosing `wanted` of
    λ₂, ..., λ_n would. Then it is found unasked, so that every eigenvalue has its plainest form."""
    if P.n <= _QUICK_STATES:
        return True
    spare = denominator_bits(P) - min(_QUICK_BITS, _QUICK_WORK / P.n**2)
    if spare > 0 and spare * P.n**2 > _REPEAT_WORK * _repeats(P, wanted):
        return False
    return all(len(factor) - 1 <= _QUICK_DEGREE for factor, _ in _factors(P))


def _repeats(P: Kernel, wanted: slice) -> int:
    """About how many further copies the wanted eigenvalues have. An enclosure refines them all."""
    roots = np.sqrt(P._entries.astype(float))
    values = np.linalg.eigvalsh(roots * roots.T)[-2::-1]
    kinds = np.cumsum(np.diff(values, prepend=2) < -1e-13)
    return int((np.bincount(kinds)[np.unique(kinds[wanted])] - 1).sum())
