"""Eigenvalues of a matrix with symbolic entries, as far as square roots express them."""

from contextlib import suppress
from functools import cmp_to_key
from itertools import combinations

import sympy
from flint import fmpq, fmpq_mpoly

from refimpl._support.labels import quoted
from refimpl.errors import UndecidedError
from refimpl.exact._core.matrices import Array, characteristic_coefficients
from refimpl.exact._numbers.compare import NEGATIVE, POSITIVE, ZERO, case_split, has_sign
from refimpl.exact._numbers.convert import to_element, to_value
from refimpl.exact._numbers.functions import Element, Field, RationalFunction
from refimpl.exact._numbers.long import printing_safely

_ORDER_STATISTICS = 3


def symbolic_eigenvalues(matrix: Array) -> list[sympy.Expr]:
    """With multiplicities, in no particular order."""
    variable = sympy.Dummy()
    x = Field((variable,)).generator(0)
    whole: Element = sum(
        c * x**power for power, c in enumerate(characteristic_coefficients(matrix))
    )
    position = whole.field.symbols.index(variable)
    field = Field(tuple(s for s in whole.field.symbols if s != variable), whole.field.unit)
    roots = []
    for factor, multiplicity in whole.top.factor()[1]:
        roots += _roots(_coefficients(factor, position, field)) * multiplicity
    return roots


def _coefficients(polynomial: fmpq_mpoly, position: int, field: Field) -> list[Element]:
    """With respect to the variable at `position`, the constant first."""
    terms: list[dict[tuple[int, ...], fmpq]] = [
        {} for _ in range(polynomial.degrees()[position] + 1)
    ]
    for powers, c in polynomial.terms():
        terms[powers[position]][powers[:position] + powers[position + 1 :]] = c
    one = field.ring.constant(1)
    return [RationalFunction(field, field.ring.from_dict(t), one) + 0 for t in terms]


def _roots(coefficients: list[Element]) -> list[sympy.Expr]:
    match coefficients:
        case [_]:
            return []
        case [b, a]:
            return [to_value(-b / a)]
        case [c, b, a]:
            centre = -b / (2 * a)
            spread = sympy.sqrt(to_value(centre * centre - c / a))
            return [printing_safely(to_value(centre) + side * spread) for side in (1, -1)]
    raise UndecidedError(
        f"some eigenvalues are roots of a symbolic polynomial of degree {len(coefficients) - 1}, "
        "which has no usable closed form; substitute numbers for the symbols"
    )


def in_decreasing_order(values: list[sympy.Expr], *, are_real: bool) -> list[sympy.Expr]:
    """Eigenvalues of a kernel, sorted. Where the order depends on the symbols, by Max and Min."""
    ones, rest = [v for v in values if v == 1], [v for v in values if v != 1]
    if not are_real and any(to_element(value) is None for value in rest):
        raise _unordered(values)
    try:
        return ones + sorted(rest, key=cmp_to_key(_weak_order))
    except UndecidedError:
        if len(rest) > _ORDER_STATISTICS:
            raise _unordered(values) from None
    return ones + [
        sympy.Max(*(sympy.Min(*group) for group in combinations(rest, rank + 1)))
        for rank in range(len(rest))
    ]


def _weak_order(a: sympy.Expr, b: sympy.Expr) -> int:
    gap = a - b
    roots = [power for power in gap.atoms(sympy.Pow) if power.exp == sympy.S.Half]
    if case_split.get() is None:
        # The eigenvalues are real, so every square root in them is.
        gap = gap.xreplace({root: sympy.Dummy(nonnegative=True) for root in roots})
    for order, signs in ((-1, ZERO | POSITIVE), (1, ZERO | NEGATIVE)):
        with suppress(UndecidedError):
            if has_sign(gap, signs):
                return order
    raise UndecidedError


def _unordered(values: list[sympy.Expr]) -> UndecidedError:
    return UndecidedError(
        "the assumptions on the symbols do not settle the order of the eigenvalues "
        f"{quoted([1, *values], 400)}; slem and the gaps need no order"
    )
