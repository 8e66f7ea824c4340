"""Exact comparison of numbers, of infinities, and of symbolic values by their assumptions."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import sympy
from flint import arb, fmpq

from refimpl.errors import UndecidedError
from refimpl.exact._numbers.assumptions import Signs, possible_signs
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.convert import as_value, quoted_value, to_element, to_value
from refimpl.exact._numbers.functions import Element, RationalFunction
from refimpl.exact._numbers.infinities import (
    INFINITIES,
    extended_real,
    has_infinities,
    require_finite_real,
)
from refimpl.exact._numbers.precision import FIRST_BITS, working_precision
from refimpl.exact._numbers.signs import number_sign, require_real, vanishes

NEGATIVE, ZERO, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})

# A proof by cases sets this, to answer whether a symbolic value has one of the given signs.
case_split: ContextVar[Callable[[sympy.Expr, Signs], bool] | None] = ContextVar(
    "case_split", default=None
)


def compare(a: Any, b: Any) -> int:
    """−1, 0 or 1 as a < b, a = b or a > b, with no tolerance.

    Decides rationals, real algebraic numbers, sums of logarithms and rational functions of
    exp(rational), equality included, and infinities. Raises `UndecidedError` otherwise, and where
    the assumptions on symbols leave the answer open.

    >>> from sympy import log, sqrt
    >>> compare(log(6), log(2) + log(3)), compare(sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2))
    (0, 0)
    >>> compare("1/3", 0.3333333333333333)
    1
    """
    first, second = as_real(a), as_real(b)
    return _order_at_a_glance(first, second) or _sign(difference(first, second))


def as_extended(number: Any) -> sympy.Expr:
    """A user's number as ∞, as −∞, or as a value that is written without them."""
    return extended_real(as_value(number), _sign)


def as_real(number: Any) -> sympy.Expr:
    """`as_extended`, for a number that must be real."""
    value = as_extended(number)
    if not value.is_Rational and value.is_number:
        require_real(value)
    return value


def _sign(value: sympy.Expr) -> int:
    if value.is_number:
        return number_sign(value)
    return 0 if has_sign(value, ZERO) else 1 if has_sign(value, POSITIVE) else -1


def _order_at_a_glance(a: sympy.Expr, b: sympy.Expr) -> int:
    """±1 if rough balls are disjoint. A search for an optimum compares one value with many."""
    if (a.is_Rational and b.is_Rational) or not all(
        v.is_number and v not in INFINITIES for v in (a, b)
    ):
        return 0
    first, second = _rough_ball(a), _rough_ball(b)
    return 1 if first > second else -1 if first < second else 0


@lru_cache(maxsize=8)
def _rough_ball(value: sympy.Expr) -> arb:
    with working_precision(FIRST_BITS):
        return ball(value)


def difference(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """A value with the sign of a − b, where equal infinities differ by zero."""
    if a.is_Rational and b.is_Rational:
        return sympy.Integer(a.p * b.q - b.p * a.q)
    a, b = extended_real(a, _sign), extended_real(b, _sign)
    if a not in INFINITIES and b not in INFINITIES:
        return a - b
    for side in {a, b}.difference(INFINITIES):
        require_finite_real(side)
    return sympy.Integer(INFINITIES.get(a, 0) - INFINITIES.get(b, 0))


def has_sign(value: sympy.Expr, wanted: Signs) -> bool:
    """Whether the sign of `value` is one of `wanted`, for every value of its symbols."""
    if has_infinities(value):
        value = difference(value, sympy.S.Zero)
    if value.is_number:
        return number_sign(value) in wanted
    element = to_element(value)
    if element is not None and (reduced := to_value(element)).is_number:
        return number_sign(reduced) in wanted
    if (
        element is not None
        and case_split.get() is not None
        and has_sign(_denominator(element), ZERO)
    ):
        raise ZeroDivisionError("a denominator vanishes in this case")
    signs = ZERO if element is None and vanishes(value) else possible_signs(value)
    if signs <= wanted or not signs & wanted:
        return signs <= wanted
    if (split := case_split.get()) is not None:
        return split(value, wanted)
    raise UndecidedError(
        f"the assumptions on the symbols do not settle the sign of {quoted_value(value, 120)}; "
        "substitute numbers, or write the entries in positive symbols, such as p = t/(1 + t)"
    )


def _denominator(function: RationalFunction) -> sympy.Expr:
    return to_value(RationalFunction(function.field, function.bottom, function.bottom**0) + 0)


def element_sign(element: Element) -> int:
    if isinstance(element, fmpq):
        return 1 if element > 0 else -1 if element < 0 else 0
    return compare(to_value(element), 0)


def is_certainly_negative(element: Element) -> bool:
    if isinstance(element, fmpq):
        return bool(element < 0)
    value = to_value(element)
    return number_sign(value) < 0 if value.is_number else possible_signs(value) == NEGATIVE


def largest(values: Iterable[sympy.Expr]) -> sympy.Expr:
    """The maximum, left as sympy's `Max` of the contenders if they cannot be ordered."""

    def dominates(a: sympy.Expr, b: sympy.Expr) -> bool:
        return _is_known(difference(a, b), ZERO | POSITIVE)

    contenders: list[sympy.Expr] = []
    for value in values:
        if not any(dominates(other, value) for other in contenders):
            contenders = [*(c for c in contenders if not dominates(value, c)), value]
    return contenders[0] if len(contenders) == 1 else sympy.Max(*contenders, evaluate=False)


def absolute(value: sympy.Expr) -> sympy.Expr:
    """The modulus, left as sympy's `Abs` if the sign is open."""
    if _is_known(value, ZERO | POSITIVE):
        return value
    return -value if _is_known(value, ZERO | NEGATIVE) else sympy.Abs(value, evaluate=False)


def _is_known(value: sympy.Expr, wanted: Signs) -> bool:
    try:
        return has_sign(value, wanted)
    except UndecidedError:
        return False
