"""Printing values that hold an integer of more than 4,300 digits, which Python refuses to do.

Python's limit is a global, and so is left alone. Such a value gets a subclass of its own sympy
class, which differs only in how it prints, and which arithmetic with it passes on.
"""

from collections.abc import Callable
from copy import copy
from functools import cache
from typing import Any

import sympy
from flint import fmpq, fmpz
from sympy.printing.pretty.stringpict import prettyForm

_LONG_BITS = 14_000
_BINARY = ["add", "sub", "mul", "truediv", "radd", "rsub", "rmul", "rtruediv", "pow", "mod"]
_PASSED_ON = [*(f"__{name}__" for name in _BINARY), "__neg__", "__abs__", "subs", "doit"]


def printing_safely(value: Any) -> Any:
    """The same value, in a form that can be printed however long its integers are."""
    if not isinstance(value, sympy.Expr) or isinstance(value, _Long) or not is_long(value):
        return value
    if value.is_Rational or value.is_Add or value.is_Mul:
        return _recast(value, _long_class(value.func))
    if value.is_Pow or isinstance(value, sympy.log | sympy.exp | sympy.Abs | sympy.Max | sympy.Min):
        return value.func(*map(printing_safely, value.args), evaluate=False)
    return value


def is_long(value: sympy.Expr) -> bool:
    if value.is_Rational:
        return bool(value.p.bit_length() > _LONG_BITS or value.q.bit_length() > _LONG_BITS)
    return any(map(is_long, value.atoms(sympy.Rational)))


def _recast(value: sympy.Expr, kind: type) -> sympy.Expr:
    twin = sympy.Basic.__new__(kind, *value.args)
    for name in ("p", "q") if value.is_Rational else ("is_commutative",):
        if not (value.is_Integer and name == "q"):
            setattr(twin, name, getattr(value, name))
    return twin


def _print_method(show: Callable[[sympy.Rational], Any]) -> Callable[..., Any]:
    def method(self: "_Long", printer: Any, **options: Any) -> Any:
        lenient = copy(printer)
        lenient._print_Integer = lenient._print_Rational = lambda number: (
            show(number) if is_long(number) else printer._print(number)
        )
        return lenient._print(self.plain(), **options)

    return method


def _text(number: sympy.Rational) -> str:
    return str(fmpq(number.p, number.q))


def _leading_digits(number: sympy.Rational) -> str:
    digits, times, power = sympy.latex(number.evalf(15)).partition(" ")
    return rf"{digits}\ldots{times}{power}"


class _Long:
    __slots__ = ()
    # Above an expression's and below a matrix's, so that it is asked from the right of one too.
    _op_priority = 10.005

    @property
    def func(self) -> type:
        return type(self).__bases__[1]

    def plain(self) -> sympy.Expr:
        return _recast(self, self.func)

    def __eq__(self, other: object) -> Any:
        return self.plain() == (other.plain() if isinstance(other, _Long) else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.plain())

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return printing_safely, (self.plain(),)

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(str(self), binding=prettyForm.ADD)

    _sympystr = _print_method(_text)
    _sympyrepr = _print_method(lambda number: f"Rational({fmpz(number.p)}, {fmpz(number.q)})")
    _latex = _print_method(_leading_digits)


@cache
def _long_class(base: type) -> type:
    def passing_on(name: str) -> Callable[..., Any]:
        return lambda self, *a, **k: printing_safely(getattr(self.plain(), name)(*a, **k))

    # sympy orders the terms of an expression by the names of their classes.
    return type(base.__name__, (_Long, base), {name: passing_on(name) for name in _PASSED_ON})
