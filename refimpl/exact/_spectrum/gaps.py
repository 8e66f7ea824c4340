"""Eigenvalues and spectral gaps.

λ* is the largest modulus left after one eigenvalue 1 is removed. For a reversible kernel that is
the paper's max(|λ₂|, |λ_n|).
"""

from functools import cmp_to_key

import numpy as np
import sympy
from flint import fmpq_mat, fmpz_poly

from refimpl._support import refusals
from refimpl._support.labels import Numbered
from refimpl.errors import UndecidedError, UndefinedError
from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import Kernel, checked, new_kernel, once_per_kernel
from refimpl.exact._core.matrices import column_sums_by_group, distinct_rows, is_rational
from refimpl.exact._core.structure import adjoint, is_reversible, phases
from refimpl.exact._numbers.algebraic import (
    Coefficients,
    coefficients_of,
    real_root,
    real_root_balls,
)
from refimpl.exact._numbers.compare import absolute, compare, largest
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import is_symbolic
from refimpl.exact._numbers.roots import conjugate_pairs, largest_modulus, real_roots
from refimpl.exact._spectrum.symbolic import in_decreasing_order, symbolic_eigenvalues
from refimpl.exact._spectrum.transcendental import Eigenvalue

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def spectrum(P: Kernel) -> tuple[sympy.Expr, ...]:
    """The eigenvalues with their multiplicities, by decreasing real and then imaginary part.

    >>> spectrum(P)
    (1, 1/2, 0)
    """
    core = _core(P)
    zeros = [_ZERO] * (P.n - core.n)
    if not is_rational(core._entries):
        values = _other_eigenvalues(core)
        if any(isinstance(value, Eigenvalue) for value in values):
            positive = sum(compare(value, 0) > 0 for value in values) if zeros else 0
            return (_ONE, *values[:positive], *zeros, *values[positive:])
        return (_ONE, *in_decreasing_order([*values, *zeros], are_real=is_reversible(core)))
    parts = [(zero, zero) for zero in zeros]
    for factor, multiplicity in _factors(core):
        roots = [(root, _ZERO) for root in real_roots(factor)]
        roots += [(re, sign * im) for re, im in conjugate_pairs(factor) for sign in (1, -1)]
        parts += roots * multiplicity
    parts.sort(key=cmp_to_key(_by_parts), reverse=True)
    return (_ONE, *(re + sympy.I * im for re, im in parts))


def slem(P: Kernel) -> sympy.Expr:
    """λ*, the second-largest eigenvalue modulus. It is 0 for a single state.

    >>> slem(P), slem(exact.chain([["1/2", "1/2", 0], [0, "1/2", "1/2"], [1, 0, 0]]))
    (1/2, 1/2)
    """
    return _slem(P)


def absolute_gap(P: Kernel) -> sympy.Expr:
    """γ* = 1 − λ*.

    >>> absolute_gap(exact.chain([[0, 1], [1, 0]]))
    0
    """
    return 1 - slem(P)


def spectral_gap(P: Kernel) -> sympy.Expr:
    """γ = 1 − λ₂, for a reversible kernel with at least two states.

    >>> spectral_gap(exact.chain([[0, 1], [1, 0]]))
    2
    """
    if not is_reversible(P):
        raise refusals.needs_reversibility("the spectral gap 1 − λ₂")
    if P.n == 1:
        raise UndefinedError("a single state has no second eigenvalue; use absolute_gap")
    core = _core(P)
    if is_rational(core._entries):
        tops = [
            real_root(f, len(balls) - 1) for f, _ in _factors(core) if (balls := real_root_balls(f))
        ]
    else:
        tops = _outermost(_other_eigenvalues(core), [0])
    return 1 - largest(tops + [_ZERO] * (core.n < P.n))


@once_per_kernel
def _slem(P: Kernel) -> sympy.Expr:
    if len(phases(P)) > 1:
        return _ONE
    core = _core(P)
    if is_rational(core._entries):
        return largest([largest_modulus(factor) for factor, _ in _factors(core)] or [_ZERO])
    values = _other_eigenvalues(core)
    if core.n <= 2 or is_reversible(core):
        return largest([absolute(value) for value in _outermost(values, [0, -1])] or [_ZERO])
    return sympy.Max(*(sympy.Abs(value) for value in values))


def _by_parts(a: tuple[sympy.Expr, sympy.Expr], b: tuple[sympy.Expr, sympy.Expr]) -> int:
    return compare(a[0], b[0]) or compare(a[1], b[1])


def _outermost(values: list[sympy.Expr], ends: list[int]) -> list[sympy.Expr]:
    """Those that can be extreme: the given ends if the values come sorted, otherwise all."""
    return (
        [values[end] for end in ends] if any(isinstance(v, Eigenvalue) for v in values) else values
    )


@once_per_kernel
def _core(P: Kernel) -> Kernel:
    """A kernel with the same non-zero eigenvalues, smaller if rows of P or of P* repeat."""
    for candidate in [P] if is_reversible(P) or (P._law == 0).any() else [P, adjoint(P)]:
        rows, groups = distinct_rows(candidate._entries)
        if len(rows) < P.n:
            law = column_sums_by_group(P._law[None], groups)[0]
            return _core(new_kernel(column_sums_by_group(rows, groups), law, Numbered(len(rows))))
    return checked(P)


@once_per_kernel
def _factors(P: Kernel) -> list[tuple[Coefficients, int]]:
    """The irreducible factors of det(xI − P) / (x − 1), for rational entries."""
    polynomial = fmpq_mat(P._entries.tolist()).charpoly().numer() // fmpz_poly([-1, 1])
    return [(coefficients_of(factor), int(count)) for factor, count in polynomial.factor()[1]]


@once_per_kernel
def _other_eigenvalues(P: Kernel) -> list[sympy.Expr]:
    """All but one eigenvalue 1, for entries that are not all rational."""
    if P.n == 2:
        return [to_value(np.trace(P._entries) - 1)]
    if any(map(is_symbolic, P._entries.flat)):
        values = symbolic_eigenvalues(P._entries)
        values.remove(_ONE)
        return values
    if not is_reversible(P) or (P._law == 0).any():
        raise UndecidedError(
            "the exact engine cannot certify the eigenvalues of a non-reversible kernel with "
            "transcendental entries; use the fast engine (--engine fast)"
        )
    ones = len(closed_classes(P._entries))
    return [_ONE if i < ones else Eigenvalue(P, i) for i in range(1, P.n)]
