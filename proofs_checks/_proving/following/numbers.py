"""The stand-in for a sympy number."""

import operator
from collections.abc import Callable, Mapping
from numbers import Rational
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from proofs_checks._language.floats import spelling
from proofs_checks._proving.cases import OutOfReach
from proofs_checks._proving.following.stand_in import StandIn, give_up
from refimpl._support.scalars import as_count
from refimpl.exact._toolkit import (
    RationalFunction,
    as_value,
    difference,
    has_sign,
    to_element,
    to_value,
)

_INFINITIES = (sympy.oo, -sympy.oo)


class Form(NamedTuple):
    """How sympy would hold a value on a chain of fractions.

    `symbols` are the body's own that it may contain. With fractions in their place it is certain to
    be a `Rational` if `is_fraction`. Only then do sympy's `==` and `<` mean what they say.
    """

    is_fraction: bool = True
    symbols: frozenset[sympy.Symbol] = frozenset()

    def joined(self, other: "Form") -> "Form":
        return Form(self.is_fraction and other.is_fraction, self.symbols | other.symbols)

    def of(self, *values: sympy.Expr) -> "Form":
        """That of values computed from others of this form."""
        return Form(self.is_fraction and all(map(_is_fraction, values)), self.symbols)


def _is_fraction(value: sympy.Expr) -> bool:
    element = to_element(value)
    return element is not None and (isinstance(element, fmpq) or not element.field.unit)


def as_number(item: Any) -> "Number":
    if isinstance(item, Number):
        return item
    if isinstance(item, float):
        give_up(f"arithmetic with the float {item!r}", spelling(item))
    if isinstance(item, StandIn):
        item._refuse("this use of")
    if isinstance(item, bool) or not isinstance(item, Rational):
        give_up(f"the use of a {type(item).__name__} as a number")
    return Number(as_value(item), Form())


def _binary(
    operation: Callable[["Number", "Number"], Any],
) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """A method and its reflection."""

    def forward(self: "Number", other: Any) -> Any:
        is_number = isinstance(other, Number | Rational | float)
        return operation(self, as_number(other)) if is_number else NotImplemented

    return forward, lambda self, other: operation(as_number(other), self)


def _order(*signs: int) -> Callable[["Number", Any], Any]:
    return lambda self, other: sympy.true if self._compared(other, *signs) else sympy.false


def _sign_test(*signs: int) -> property:
    """To sympy an infinity is no real number, so it is neither positive nor negative."""
    return property(lambda self: self._value not in _INFINITIES and self._compared(0, *signs))


class Number(StandIn):
    """Arithmetic is followed where it is defined, and a comparison splits the proof into cases."""

    _noun = "a value that depends on the chain"

    def __init__(self, value: sympy.Expr, form: Form) -> None:
        if value is sympy.nan or value is sympy.zoo:
            raise OutOfReach("a value can be undefined")
        self._value, self._form = value, form

    def _has_sign(self, *signs: int) -> bool:
        if self._form.symbols:
            give_up("the sign of a value with a symbol in it")
        return has_sign(difference(self._value, sympy.S.Zero), frozenset(signs))

    def _compared(self, other: Any, *signs: int) -> bool:
        other = as_number(other)
        form = self._form.joined(other._form)
        is_sure = form.is_fraction or self._value in _INFINITIES or other._value in _INFINITIES
        if not is_sure:
            give_up(
                "sympy's own comparison of values that may be irrational",
                "use equal, at_most, less, minimum or maximum",
            )
        return Number(difference(self._value, other._value), form)._has_sign(*signs)

    def _constant(self, operation: str) -> sympy.Rational:
        if not self._value.is_Rational or self._form != Form():
            self._refuse(operation)
        return self._value

    def _combined(self, other: "Number", operation: Callable[[Any, Any], Any]) -> "Number":
        sides = [self._value, other._value]
        if any(side in _INFINITIES for side in sides):
            # Beside an infinity only the sign matters, and sympy needs to be told it.
            sides = [n._value if n._value in _INFINITIES else n._sign() for n in (self, other)]
        return Number(operation(*sides), self._form.joined(other._form))

    def _sign(self) -> sympy.Expr:
        return sympy.Integer(0 if self._has_sign(0) else 1 if self._has_sign(1) else -1)

    def _reciprocal(self) -> "Number":
        if self._has_sign(0):
            raise OutOfReach("a denominator can vanish")
        return Number(1 / self._value, self._form)

    def _power(self, other: "Number") -> "Number":
        exponent = other._constant("a power whose exponent is")
        if exponent < 0:
            return self._reciprocal()._power(-other)
        if exponent.is_Integer:
            return Number(self._value**exponent, self._form)
        if self._has_sign(-1):
            raise OutOfReach("it can take the root of a negative number")
        return Number(self._value**exponent, Form(False))

    __add__, __radd__ = _binary(lambda a, b: a._combined(b, operator.add))
    __sub__, __rsub__ = _binary(lambda a, b: a._combined(b, operator.sub))
    __mul__, __rmul__ = _binary(lambda a, b: a._combined(b, operator.mul))
    __truediv__, __rtruediv__ = _binary(lambda a, b: a * b._reciprocal())
    __pow__, __rpow__ = _binary(_power)

    def __neg__(self) -> "Number":
        return Number(-self._value, self._form)

    def __pos__(self) -> "Number":
        return self

    def __abs__(self) -> "Number":
        return self if self._has_sign(0, 1) else -self

    def __eq__(self, other: object) -> bool:
        return self._compared(other, 0)

    def __bool__(self) -> bool:
        return not self._compared(0, 0)

    __lt__, __le__, __gt__, __ge__ = _order(-1), _order(-1, 0), _order(1), _order(0, 1)
    is_zero, is_nonzero = _sign_test(0), _sign_test(-1, 1)
    is_positive, is_nonnegative = _sign_test(1), _sign_test(0, 1)
    is_negative, is_nonpositive = _sign_test(-1), _sign_test(-1, 0)

    def __hash__(self) -> int:
        if self._value.is_Symbol and self._value in self._form.symbols:
            return hash(self._value)
        return hash(self._constant("a set, dict or cache that holds"))

    def __index__(self) -> int:
        return operator.index(self._constant("int() of"))

    def __float__(self) -> float:
        return float(self._constant("float() of"))

    def simplify(self) -> "Number":
        """A change of form leaves the value as it is."""
        return self

    expand = factor = cancel = together = doit = simplify

    def subs(self, old: Any, new: Any = None) -> "Number":
        pairs = old.items() if isinstance(old, Mapping) else old if new is None else [(old, new)]
        number = self
        for symbol, point in pairs:
            number = number._at(number._own(symbol, ".subs"), as_number(point))
        return number

    def diff(self, symbol: Any, times: int = 1) -> "Number":
        own, element = self._own(symbol, ".diff"), to_element(self._value)
        for _ in range(as_count(operator.index(times), "the order of a derivative")):
            element = element.derivative(own) if isinstance(element, RationalFunction) else fmpq(0)
        return Number(to_value(element), self._form)

    def _own(self, symbol: Any, method: str) -> sympy.Symbol:
        is_own = isinstance(symbol, Number) and symbol._value in symbol._form.symbols
        if not is_own or not self._form.is_fraction:
            give_up(f"{method}, except for a symbol of the body's own in a rational function")
        return symbol._value

    def _at(self, symbol: sympy.Symbol, point: "Number") -> "Number":
        if point._form != Form():
            give_up(".subs of anything but a fraction")
        # The engine may have used the symbol's sign.
        for sign, is_assumed in ((-1, symbol.is_nonnegative), (1, symbol.is_nonpositive)):
            if is_assumed and point._has_sign(sign):
                give_up(".subs of a value that contradicts the symbol's assumptions")
        form = Form(True, self._form.symbols - {symbol})
        if not isinstance(element := to_element(self._value), RationalFunction):
            return Number(to_value(element), form)
        top, bottom = element.parts_at(symbol, to_element(point._value))
        return as_number(Number(to_value(top), form) / Number(to_value(bottom), form))


def logarithm(item: Any, base: Any = None) -> Number:
    if not (number := as_number(item))._has_sign(1):
        raise OutOfReach("it can take the logarithm of a number that is not positive")
    natural = Number(sympy.log(number._value), Form(False))
    return natural if base is None else natural / logarithm(base)


def exponential(item: Any) -> Number:
    number = as_number(item)
    return Number(sympy.exp(number._value), number._form.joined(Form(False)))
