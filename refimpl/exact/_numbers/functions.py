"""Rational functions of sympy symbols and of one transcendental q = exp(−unit)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

import sympy
from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from refimpl._support import limits

Element: TypeAlias = Any  # fmpq or RationalFunction

_DEGREE_LIMIT = 10**6


class Indeterminate(sympy.Symbol):  # type: ignore[misc]
    """A symbol of a generic chain. Functions of it are too large to hand to sympy."""


@dataclass(frozen=True)
class Field:
    """ℚ(symbols, q). A `unit` of zero means that there is no q."""

    symbols: tuple[sympy.Symbol, ...] = ()
    unit: fmpq = fmpq(0)  # noqa: RUF009 - fmpq is immutable

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self.symbols, self.unit)

    @cached_property
    def ring(self) -> fmpq_mpoly_ctx:
        return fmpq_mpoly_ctx.get(("x", len(self.symbols) + bool(self.unit)), "lex")

    @cached_property
    def generators(self) -> tuple[sympy.Expr, ...]:
        q = sympy.exp(-sympy.Rational(int(self.unit.p), int(self.unit.q)))
        return (*self.symbols, q) if self.unit else self.symbols

    @cached_property
    def name(self) -> str:
        """Tells apart symbols that differ only in their assumptions."""
        return f"{[sympy.srepr(symbol) for symbol in self.symbols]}, {self.unit}"

    def generator(self, index: int) -> "RationalFunction":
        return RationalFunction(self, self.ring.gen(index), self.ring.constant(1))


@cache
def join(first: Field, second: Field) -> Field:
    """The smallest field that contains both."""
    symbols = {*first.symbols, *second.symbols}
    ordered = sorted(symbols, key=lambda s: (s.name, sympy.srepr(s)))
    return Field(tuple(ordered), first.unit.gcd(second.unit))


def _in_common_field(
    operation: Callable[["RationalFunction", "RationalFunction"], Element],
) -> Callable[["RationalFunction", Any], Element]:
    def method(self: "RationalFunction", other: Any) -> Element:
        if isinstance(other, int | fmpq):
            ring = self.field.ring
            other = RationalFunction(self.field, ring.constant(other), ring.constant(1))
        elif not isinstance(other, RationalFunction):
            return NotImplemented
        elif other.field is not self.field and other.field != self.field:
            field = join(self.field, other.field)
            return operation(self.within(field), other.within(field))
        return operation(self, other)

    return method


class RationalFunction:
    """A quotient of coprime polynomials with a monic denominator.

    Arithmetic mixes freely with rationals and other fields, and a constant result is an `fmpq`.
    Equality is identity of functions, which for q is equality of numbers: q is transcendental.
    """

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: Field, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.field, self.top, self.bottom = field, top, bottom

    def within(self, field: Field) -> "RationalFunction":
        """The same function as a member of a larger field."""
        if field == self.field:
            return self
        gens = field.ring.gens()
        images = [gens[field.symbols.index(symbol)] for symbol in self.field.symbols]
        if self.field.unit:
            stretch = int((self.field.unit / field.unit).p)
            _check_degree(stretch * max(self.top.degrees()[-1], self.bottom.degrees()[-1]))
            images.append(gens[-1] ** stretch)
        top, bottom = (p.compose(*images, ctx=field.ring) for p in (self.top, self.bottom))
        return RationalFunction(field, top, bottom)

    def ball(self) -> arb:
        """An enclosure at the working precision, for a function of q alone."""
        q = (-arb(self.field.unit)).exp()
        top, bottom = (
            sum((c * q ** int(power) for (power,), c in p.terms()), arb(0))
            for p in (self.top, self.bottom)
        )
        return top / bottom

    def derivative(self, symbol: sympy.Symbol) -> Element:
        if symbol not in self.field.symbols:
            return fmpq(0)
        index, top, bottom = self.field.symbols.index(symbol), self.top, self.bottom
        slope = top.derivative(index) * bottom - top * bottom.derivative(index)
        return self._polynomial(slope) / self._polynomial(bottom**2)

    def parts_at(self, symbol: sympy.Symbol, point: Element) -> tuple[Element, Element]:
        """The numerator and the denominator, with `point` in place of `symbol`."""

        def at(polynomial: fmpq_mpoly) -> Element:
            if symbol not in self.field.symbols or polynomial.is_zero():
                return self._polynomial(polynomial)
            index = self.field.symbols.index(symbol)
            higher, rest = divmod(polynomial, self.field.ring.gen(index))
            return self._polynomial(rest) + point * at(higher)

        return at(self.top), at(self.bottom)

    def _polynomial(self, polynomial: fmpq_mpoly) -> Element:
        return self._quotient(polynomial, self.field.ring.constant(1))

    def _quotient(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Element:
        """`top / bottom`, which must be coprime already."""
        if top.is_zero():
            return fmpq(0)
        lead = bottom.leading_coefficient()
        if top.is_constant() and bottom.is_constant():
            return top.leading_coefficient() / lead
        if lead != 1:
            top, bottom = top / lead, bottom / lead
        return RationalFunction(self.field, top, bottom)

    def _add(self, other: "RationalFunction") -> Element:
        if other.top.is_zero():
            return self._quotient(self.top, self.bottom)
        shared = self.bottom.gcd(other.bottom)
        own, others = self.bottom / shared, other.bottom / shared
        top = self.top * others + other.top * own
        common = top.gcd(shared)
        return self._quotient(top / common, own * (other.bottom / common))

    def _multiply(self, other: "RationalFunction") -> Element:
        left, right = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        return self._quotient(
            (self.top / left) * (other.top / right), (self.bottom / right) * (other.bottom / left)
        )

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(self.field, -self.top, self.bottom)

    def __pow__(self, exponent: int) -> Element:
        if exponent >= 0:
            _check_degree(exponent * max(self.top.total_degree(), self.bottom.total_degree()))
            return self._quotient(self.top**exponent, self.bottom**exponent)
        if self.top.is_zero():
            raise ZeroDivisionError("division by zero")
        return self._quotient(self.bottom, self.top) ** -exponent

    __add__ = __radd__ = _in_common_field(_add)
    __mul__ = __rmul__ = _in_common_field(_multiply)
    __sub__ = _in_common_field(lambda a, b: a._add(-b))
    __rsub__ = _in_common_field(lambda a, b: b._add(-a))
    __truediv__ = _in_common_field(lambda a, b: a * b**-1)
    __rtruediv__ = _in_common_field(lambda a, b: b * a**-1)
    _equals = _in_common_field(lambda a, b: a.top == b.top and a.bottom == b.bottom)

    def __eq__(self, other: object) -> bool:
        # A constant is never a RationalFunction.
        return isinstance(other, RationalFunction) and bool(self._equals(other))

    def __repr__(self) -> str:
        return f"({self.top})/({self.bottom}) in {self.field.name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_terms, (self.field, self.top.to_dict(), self.bottom.to_dict())


def _from_terms(field: Field, top: dict[Any, fmpq], bottom: dict[Any, fmpq]) -> RationalFunction:
    return RationalFunction(field, field.ring.from_dict(top), field.ring.from_dict(bottom))


def _check_degree(degree: int) -> None:
    limits.enforce(
        int(degree),
        _DEGREE_LIMIT,
        "the degree of a polynomial entry",
        "give the exponents fewer decimals or, if there are no symbols, use the fast engine",
    )


def common_field(elements: Any) -> Field:
    """The smallest field that contains all the elements."""
    field = Field()
    for other in {e.field for e in elements if isinstance(e, RationalFunction)}:
        field = join(field, other)
    return field


def within(element: Element, field: Field) -> Element:
    return element.within(field) if isinstance(element, RationalFunction) else element


def is_symbolic(element: Element) -> bool:
    """Whether the element depends on a symbol."""
    if not isinstance(element, RationalFunction):
        return False
    count = len(element.field.symbols)
    return any(d > 0 for p in (element.top, element.bottom) for d in p.degrees()[:count])


def element_ball(element: Element) -> arb:
    """An enclosure, at the working precision, of an element that depends on no symbol."""
    if not isinstance(element, RationalFunction):
        return arb(element)
    if element.field.symbols:
        field = Field((), element.field.unit)
        images = [field.ring.constant(0)] * len(element.field.symbols) + [field.ring.gen(0)]
        top, bottom = (p.compose(*images, ctx=field.ring) for p in (element.top, element.bottom))
        element = RationalFunction(field, top, bottom)
    return element.ball()
