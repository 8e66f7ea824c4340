"""Eigenvalues and spectral gaps.

λ* is the largest modulus left after one eigenvalue 1 is removed. For a reversible kernel that is
the paper's max(|λ₂|, |λ_n|).
"""

from collections.abc import Callable

import numpy as np
import sympy

from refimpl._support import refusals
from refimpl._support.labels import Numbered
from refimpl.errors import UndecidedError, UndefinedError
from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import (
    Kernel,
    checked,
    has_rational_entries,
    has_symbols,
    new_kernel,
    once_per_kernel,
)
from refimpl.exact._core.matrices import column_sums_by_group, distinct_rows, is_rational
from refimpl.exact._core.structure import adjoint, is_reversible, phases
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.compare import absolute, compare, largest
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.narrowing import ball_sign
from refimpl.exact._numbers.precision import working_precision
from refimpl.exact._spectrum import polynomial
from refimpl.exact._spectrum.closed_forms import with_closed_forms
from refimpl.exact._spectrum.eigenvalue import LEAST_BITS, Eigenvalue, GreaterModulus
from refimpl.exact._spectrum.symbolic import in_decreasing_order, symbolic_eigenvalues

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def spectrum(P: Kernel) -> tuple[sympy.Expr, ...]:
    """The eigenvalues with their multiplicities, by decreasing real and then imaginary part.

    >>> spectrum(P)
    (1, 1/2, 0)
    """
    return _spectrum(P)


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
        raise refusals.needs_reversibility("the spectral gap 1 − λ₂", _imbalance(P))
    if P.n == 1:
        raise UndefinedError("a single state has no second eigenvalue; use absolute_gap")
    return 1 - _second_eigenvalue(P)


def _imbalance(P: Kernel) -> float:
    """The greatest relative difference between a flow and its reverse."""
    if not is_rational(P._flows):
        return 1.0
    pairs = zip(P._flows.flat, P._flows.T.flat, strict=True)
    return float(max(1 - back / flow for flow, back in pairs if flow > back))


@once_per_kernel
def _spectrum(P: Kernel) -> tuple[sympy.Expr, ...]:
    core = _core(P)
    zeros = [_ZERO] * (P.n - core.n)
    if (values := _enclosed(core, slice(None))) is not None:
        positive = sum(compare(value, 0) > 0 for value in values) if zeros else 0
        return (_ONE, *values[:positive], *zeros, *values[positive:])
    if has_rational_entries(core):
        return (_ONE, *polynomial.roots(core, len(zeros)))
    return (_ONE, *in_decreasing_order([*_formulas(core), *zeros], are_real=is_reversible(core)))


@once_per_kernel
def _second_eigenvalue(P: Kernel) -> sympy.Expr:
    core = _core(P)
    if core.n == 1:
        return _ZERO
    tops = _enclosed(core, slice(1)) or (
        [polynomial.greatest_root(core)] if has_rational_entries(core) else _formulas(core)
    )
    return largest(tops + [_ZERO] * (core.n < P.n))


@once_per_kernel
def _slem(P: Kernel) -> sympy.Expr:
    if len(phases(P)) > 1:
        return _ONE
    core = _core(P)
    if core.n == 1:
        return _ZERO
    first_and_last = slice(0, None, max(core.n - 2, 1))
    if (ends := _enclosed(core, first_and_last, _outermost)) is not None:
        if len(ends) == 2 and all(isinstance(end, Eigenvalue) for end in ends):
            return GreaterModulus(*ends)
        return largest(map(absolute, ends))
    if has_rational_entries(core):
        return polynomial.greatest_modulus(core)
    if core.n == 2 or is_reversible(core):
        return largest(map(absolute, _formulas(core)))
    return sympy.Max(*map(sympy.Abs, _formulas(core)))


def _outermost(values: list[sympy.Expr]) -> list[sympy.Expr]:
    """The first or the last, whichever has the greater modulus, or both if balls cannot tell."""
    with working_precision(LEAST_BITS):
        lead = ball_sign(ball(values[0] + values[-1]))
    return values[:1] if lead > 0 else values[-1:] if lead < 0 else [values[0], values[-1]]


def _enclosed(
    P: Kernel, wanted: slice, choose: Callable[[list[sympy.Expr]], list[sympy.Expr]] = list
) -> list[sympy.Expr] | None:
    """The chosen ones of λ₂ ≥ ... ≥ λ_n by verified numerics, or None if another route is due."""
    if P.n <= 2 or has_symbols(P) or (has_rational_entries(P) and not is_rational(P._law)):
        return None
    if not is_reversible(P) or (P._law == 0).any():
        return None
    if has_rational_entries(P) and polynomial.is_quick(P, wanted):
        return None
    ones = len(closed_classes(P._entries))
    chosen = choose([_ONE if i < ones else Eigenvalue(P, i) for i in range(1, P.n)[wanted]])
    return with_closed_forms(P, chosen) if has_rational_entries(P) else chosen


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
def _formulas(P: Kernel) -> list[sympy.Expr]:
    """All but one eigenvalue 1, in no particular order, for entries that are not all rational."""
    if P.n == 2:
        return [to_value(np.trace(P._entries) - 1)]
    if not has_symbols(P):
        raise UndecidedError(
            "the exact engine cannot certify the eigenvalues of a non-reversible kernel with "
            "transcendental entries; use the fast engine (--engine fast)"
        )
    values = symbolic_eigenvalues(P._entries)
    values.remove(_ONE)
    return values
