"""Exact comparison. A ball that excludes zero gives a sign; only an exact argument gives zero."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import sympy
from flint import arb, fmpq

from refimpl._support.labels import quoted
from refimpl.errors import InputError, UndecidedError
from refimpl.exact._numbers.assumptions import Signs, possible_signs
from refimpl.exact._numbers.balls import ball, separation_bits
from refimpl.exact._numbers.convert import as_value, linear_form, to_element, to_value
from refimpl.exact._numbers.functions import Element, RationalFunction
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.logarithms import LogSum, logarithms_cancel
from refimpl.exact._numbers.narrowing import ball_sign
from refimpl.exact._numbers.precision import FIRST_BITS, doubling, working_precision

NEGATIVE, ZERO, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})

_INFINITIES = {sympy.oo: 1, -sympy.oo: -1}
_SPECIAL = {*_INFINITIES, sympy.nan, sympy.zoo}
_QUICK_BITS = 256

# A proof by cases sets this, to answer whether a symbolic value has one of the given signs.
case_split: ContextVar[Callable[[sympy.Expr, Signs], bool] | None] = ContextVar(
    "case_split", default=None
)


def compare(a: Any, b: Any) -> int:
    """−1, 0 or 1 as a < b, a = b or a > b, with no tolerance.

    Decides rationals, real algebraic numbers, sums of logarithms and rational functions of
    exp(rational), equality included. Raises `UndecidedError` otherwise, and where the
    assumptions on symbols leave the answer open.

    >>> from sympy import log, sqrt
    >>> compare(log(6), log(2) + log(3)), compare(sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2))
    (0, 0)
    >>> compare("1/3", 0.3333333333333333)
    1
    """
    first, second = as_value(a), as_value(b)
    if order := _order_at_a_glance(first, second):
        return order
    gap = difference(first, second)
    if gap.is_number:
        return _number_sign(gap)
    return 0 if has_sign(gap, ZERO) else 1 if has_sign(gap, POSITIVE) else -1


def _order_at_a_glance(a: sympy.Expr, b: sympy.Expr) -> int:
    """±1 if rough balls are disjoint. A search for an optimum compares one value with many."""
    if (a.is_Rational and b.is_Rational) or not all(
        v.is_number and v not in _SPECIAL for v in (a, b)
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
    if sympy.nan in (a, b) or sympy.zoo in (a, b):
        raise InputError("an undefined value cannot be compared; look for a division by zero")
    if a in _INFINITIES or b in _INFINITIES:
        return sympy.Integer(_INFINITIES.get(a, 0) - _INFINITIES.get(b, 0))
    return a - b


def has_sign(value: sympy.Expr, wanted: Signs) -> bool:
    """Whether the sign of `value` is one of `wanted`, for every value of its symbols."""
    if value.is_number:
        return _number_sign(value) in wanted
    element = to_element(value)
    if element is not None and (reduced := to_value(element)).is_number:
        return _number_sign(reduced) in wanted
    if (
        element is not None
        and case_split.get() is not None
        and has_sign(_denominator(element), ZERO)
    ):
        raise ZeroDivisionError("a denominator vanishes in this case")
    signs = ZERO if element is None and _vanishes(value) else possible_signs(value)
    if signs <= wanted or not signs & wanted:
        return signs <= wanted
    if (split := case_split.get()) is not None:
        return split(value, wanted)
    raise UndecidedError(
        f"the assumptions on the symbols do not settle the sign of {quoted(value, 120)}; "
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
    return _number_sign(value) < 0 if value.is_number else possible_signs(value) == NEGATIVE


def _number_sign(value: sympy.Expr) -> int:
    if value.is_Rational:
        return 1 if value.p > 0 else -1 if value.p < 0 else 0
    if sign := _sign_by_balls(value, FIRST_BITS, _QUICK_BITS):
        return sign
    if (computed := value.xreplace({e: e.computed() for e in value.atoms(Leaf)})) != value:
        return _number_sign(computed)
    if _vanishes(value):
        return 0
    kinds = value.atoms(Leaf) or [Leaf]
    patience, separation = min(kind.patience for kind in kinds), separation_bits(value)
    if separation is not None and separation <= min(kind.endurance for kind in kinds):
        patience += 2 * separation
    for bits in doubling(2 * _QUICK_BITS, patience):
        with working_precision(bits):
            enclosure = ball(value)
            if sign := ball_sign(enclosure):
                return sign
            if separation is not None and abs(enclosure) < arb(2) ** -separation:
                return 0
    raise UndecidedError(
        f"two values agree at {bits} bits of precision, and no exact method shows them equal or "
        "different; compare rationals, algebraic numbers or sums of logarithms"
    )


def _sign_by_balls(value: sympy.Expr, first: int, last: int) -> int:
    for bits in doubling(first, last):
        with working_precision(bits):
            if sign := ball_sign(ball(value)):
                return sign
    return 0


def _vanishes(value: sympy.Expr) -> bool:
    """True only if an exact argument shows that `value` is zero."""
    if value.has(sympy.log, LogSum):
        return logarithms_cancel(value)
    return not linear_form(value) or any(leaf.proves_zero(value) for leaf in value.atoms(Leaf))


def largest(values: Iterable[sympy.Expr]) -> sympy.Expr:
    """The maximum, left as sympy's `Max` of the contenders if they cannot be ordered."""
    contenders: list[sympy.Expr] = []
    for value in values:
        if not any(_is_known(other - value, ZERO | POSITIVE) for other in contenders):
            contenders = [c for c in contenders if not _is_known(value - c, ZERO | POSITIVE)]
            contenders.append(value)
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
