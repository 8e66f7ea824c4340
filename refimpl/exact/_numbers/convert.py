"""Between elements and sympy values. This is the only place where one becomes the other."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq, fmpq_mpoly

from refimpl._support.labels import quoted
from refimpl._support.table import as_cell
from refimpl.errors import InputError
from refimpl.exact._numbers.functions import (
    Element,
    Field,
    Indeterminate,
    RationalFunction,
    element_ball,
    is_symbolic,
)
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.long import printing_safely

_SHORT_TERMS = 40


class FunctionValue(Leaf):
    """A rational function of q, or of a generic chain's indeterminates, left in FLINT."""

    @property
    def is_number(self) -> bool:  # type: ignore[override]
        return not is_symbolic(self.data[0])

    def ball(self) -> arb:
        return element_ball(self.data[0])

    def closed_form(self) -> sympy.Expr:
        function = self.data[0]
        if is_symbolic(function):
            return _factored(function)
        return _expanded(function.top, function.field) / _expanded(function.bottom, function.field)

    def is_short(self) -> bool:
        return len(self.data[0].top) + len(self.data[0].bottom) <= _SHORT_TERMS


def to_value(element: Element) -> sympy.Expr:
    if isinstance(element, RationalFunction):
        is_generic = any(isinstance(s, Indeterminate) for s in element.field.symbols)
        if is_generic or not is_symbolic(element):
            return FunctionValue(element)
        return printing_safely(_factored(element))
    top, bottom = int(element.numerator), int(element.denominator)
    return printing_safely(sympy.Rational.from_coprime_ints(top, bottom))


def collected(value: sympy.Expr) -> sympy.Expr:
    """A sum as a single quotient, if it is a rational function."""
    element = to_element(value)
    return printing_safely(value) if element is None else to_value(element)


def _expanded(polynomial: fmpq_mpoly, field: Field) -> sympy.Expr:
    return sympy.Add(
        *(
            to_value(c) * math.prod(g ** int(e) for g, e in zip(field.generators, es, strict=True))
            for es, c in polynomial.terms()
        )
    )


def _factored(function: RationalFunction) -> sympy.Expr:
    constant, factors = factorise(function)
    for index, (factor, exponent) in enumerate(factors):
        if constant < 0 and exponent % 2 and min(factor.coeffs()) < 0:
            # 1 − α reads better than −(α − 1).
            constant, factors[index] = -constant, (-factor, exponent)
    product = sympy.Mul(*(_expanded(p, function.field) ** e for p, e in factors))
    if product.is_Add and abs(constant) != 1 and constant.q != 1:
        # sympy would spread the denominator over every term.
        return sympy.Mul(to_value(constant), product, evaluate=False)
    return to_value(constant) * product


def factorise(function: RationalFunction) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """A constant, and irreducible polynomials with their positive or negative exponents."""
    (top, above), (bottom, below) = function.top.factor(), function.bottom.factor()
    return top / bottom, [(p, int(e)) for p, e in above] + [(p, -int(e)) for p, e in below]


def as_value(number: Any) -> sympy.Expr:
    """A user's number as a sympy value. Text is parsed as a fraction, never evaluated."""
    if isinstance(number, sympy.Expr) and not number.is_Float:
        if number.is_Rational or not number.has(sympy.Float):
            return number
        return number.xreplace({f: as_value(f) for f in number.atoms(sympy.Float)})
    if isinstance(number, float | np.floating) and np.isinf(number):
        return sympy.oo if number > 0 else -sympy.oo
    cell = as_cell(number)
    if not isinstance(cell, Fraction):
        raise InputError(f"{quoted_value(number)} is not a number; give one real value")
    return to_value(cell)


def as_element(number: Any) -> Element:
    """A user's number as an element."""
    if isinstance(number, Fraction):
        return fmpq(number.numerator, number.denominator)
    if isinstance(number, fmpq | RationalFunction):
        return number
    try:
        element = to_element(as_value(number))
    except ZeroDivisionError:
        raise InputError(
            f"{quoted_value(number)} divides by zero; correct the denominator"
        ) from None
    if element is None:
        raise InputError(
            f"{quoted_value(number)} is not a rational function of real symbols and of "
            "exp(rational); replace the other terms by fractions or by symbols"
        )
    return element


def to_element(value: sympy.Expr) -> Element | None:
    """The element that equals `value`, or None if it is not a rational function."""
    if value.is_Rational:
        return fmpq(value.p, value.q)
    if isinstance(value, FunctionValue):
        return value.data[0]
    if value.is_Symbol:
        is_real = value.is_real is not False and value.is_commutative
        return _symbol_field(value).generator(0) if is_real else None
    if value is sympy.E or isinstance(value, sympy.exp):
        exponent = sympy.S.One if value is sympy.E else value.args[0]
        if not exponent.is_Rational:
            return None
        q = Field((), abs(fmpq(exponent.p, exponent.q))).generator(0)
        return q if exponent < 0 else q**-1
    if value.is_Pow and value.exp.is_Integer:
        base = to_element(value.base)
        return None if base is None else base ** int(value.exp)
    if value.is_Add or value.is_Mul:
        total = fmpq(0 if value.is_Add else 1)
        for argument in value.args:
            if (part := to_element(argument)) is None:
                return None
            total = total + part if value.is_Add else total * part
        return total
    return None


@cache
def _symbol_field(symbol: sympy.Symbol) -> Field:
    return Field((symbol,))


def linear_form(value: sympy.Expr) -> dict[sympy.Expr, Element]:
    """`value` as Σ coefficient · atom, with elements as coefficients. The atom 1 has the rest."""
    form: dict[sympy.Expr, Element] = {}
    pending = [(value, fmpq(1))]
    while pending:
        term, weight = pending.pop()
        if term.is_Add:
            pending += [(part, weight) for part in term.args]
            continue
        others = []
        for factor in sympy.Mul.make_args(term):
            if (element := to_element(factor)) is None:
                others.append(factor)
            else:
                weight = weight * element
        if len(others) == 1 and others[0].is_Add:
            pending.append((others[0], weight))
        else:
            atom = sympy.Mul(*others)
            form[atom] = form.get(atom, fmpq(0)) + weight
    return {atom: weight for atom, weight in form.items() if weight != 0}


def real_and_imaginary(value: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The two parts of an expression in which only the unit I is not real.

    Those of a number are (z + z̄)/2 and (z − z̄)/2i, which may still be written with I.
    """
    if not value.has(sympy.I):
        return value, sympy.S.Zero
    conjugate = value.xreplace({sympy.I: -sympy.I})
    real = (value + conjugate) / 2
    imaginary = sympy.Add(*(-sympy.I * t / 2 for t in sympy.Add.make_args(value - conjugate)))
    return (real, imaginary) if value.is_number else (sympy.cancel(real), sympy.cancel(imaginary))


def quoted_value(value: Any, width: int = 40) -> str:
    return quoted(printing_safely(value), width)
