"""The eigenvalues of a rational kernel as roots of its characteristic polynomial."""

from functools import cmp_to_key

import numpy as np
import sympy
from flint import fmpq_mat, fmpz, fmpz_poly
from numpy.typing import NDArray

from refimpl.exact._core.kernel import Kernel, once_per_kernel
from refimpl.exact._numbers.algebraic import (
    Coefficients,
    coefficients_of,
    is_short,
    real_root,
    real_root_places,
)
from refimpl.exact._numbers.compare import compare, largest
from refimpl.exact._numbers.roots import conjugate_pairs, largest_modulus, real_roots

_QUICK_STATES, _QUICK_BITS, _QUICK_DEGREE = 8, 256, 96
# The polynomial's work is n⁴ · bits, and this much takes a few seconds.
_PATIENT_WORK = 2**36
# An enclosure's is n² times the first, plus the second for each further copy of its eigenvalue.
_ENCLOSURE_WORK, _REPEAT_WORK = 2**19, 2**16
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
    """Whether to solve the polynomial of a reversible kernel unasked, for `wanted` of λ₂, ..., λ_n.

    That gives them their plainest forms, and is done unless enclosures are much cheaper.
    """
    if not _is_quick_to_find(P, wanted):
        return False
    factors = [factor for factor, _ in _factors(P)]
    if all(len(factor) == 2 or is_short(factor) for factor in factors):
        return True
    # Roots are slow to isolate if they are many, or closer than floats can tell.
    degrees = [len(factor) - 1 for factor in factors]
    return max(degrees) <= _QUICK_DEGREE and sum(degrees) <= len(set(_float_kinds(P)))


def _is_quick_to_find(P: Kernel, wanted: slice) -> bool:
    if P.n <= _QUICK_STATES:
        return True
    bits = denominator_bits(P)
    if bits <= min(_QUICK_BITS, _ENCLOSURE_WORK / P.n**2):
        return True
    kinds = _float_kinds(P)
    repeats = np.bincount(kinds) - 1
    # A repeated eigenvalue is a sign of symmetry, and so of short factors that are worth a wait.
    if repeats.any() and bits <= min(_QUICK_BITS, _PATIENT_WORK / P.n**4):
        return True
    return bool(bits * P.n**2 <= _REPEAT_WORK * repeats[np.unique(kinds[wanted])].sum())


@once_per_kernel
def _float_kinds(P: Kernel) -> NDArray[np.intp]:
    """A label for each of λ₂, ..., λ_n, shared by those that floats cannot tell apart."""
    roots = np.sqrt(P._entries.astype(float))
    values = np.linalg.eigvalsh(roots * roots.T)[-2::-1]
    return np.cumsum(np.diff(values, prepend=values[0]) < -1e-13)
