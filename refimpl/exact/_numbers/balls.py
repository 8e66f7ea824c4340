"""Certified enclosures of sympy values."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from flint import acb, arb, fmpq

from refimpl.errors import InputError
from refimpl.exact._numbers.algebraic import as_leaf
from refimpl.exact._numbers.convert import quoted_value

_CONSTANTS: dict[sympy.Expr, Callable[[], Any]] = {
    sympy.E: arb.const_e,
    sympy.pi: arb.pi,
    sympy.I: lambda: acb(0, 1),
}
_OPERATIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: operator.add,
    sympy.Mul: operator.mul,
    sympy.Pow: operator.pow,
    sympy.exp: lambda x: x.exp(),
    sympy.log: lambda x: x.log(),
    sympy.Abs: abs,
    sympy.Max: lambda x, y: x.real.max(y.real),
    sympy.Min: lambda x, y: x.real.min(y.real),
}


def ball(value: sympy.Expr) -> arb:
    """An enclosure of the real part. It is not finite if the working precision is too low."""
    real: arb = complex_ball(value).real
    return real


def complex_ball(value: sympy.Expr) -> Any:
    """An `acb` if the value is written with the unit I, otherwise an `arb`."""
    if value.is_Rational:
        return arb(fmpq(value.p, value.q))
    if (leaf := as_leaf(value)) is not None:
        return leaf.ball()
    if value.is_Pow and value.exp.is_Integer:
        return _integer_power(complex_ball(value.base), int(value.exp))
    if value in _CONSTANTS:
        return _CONSTANTS[value]()
    if value.func not in _OPERATIONS:
        raise InputError(
            f"{quoted_value(value)} is not a real number that refimpl can certify; use rationals, "
            "real roots, pi, arithmetic, powers, exp, log, Abs, Max and Min"
        )
    parts = [complex_ball(argument) for argument in value.args]
    if (value.is_Pow or isinstance(value, sympy.log)) and parts[0].imag.contains(0):
        if parts[0].real < 0 and parts[0].imag.is_zero():
            raise not_real(value)
        if not parts[0].real > 0:
            return arb.nan()
    operation = _OPERATIONS[value.func]
    return operation(*parts) if len(parts) == 1 else reduce(operation, parts)


def not_real(value: sympy.Expr) -> InputError:
    return InputError(
        f"{quoted_value(value)} is not real; give roots and logarithms a positive argument, and "
        "take the modulus or a part of a complex number"
    )


def _integer_power(base: Any, exponent: int) -> Any:
    if exponent > 0 and base.contains(0):
        # Arb's power of a ball round zero can be NaN.
        disc = arb(0, (base.abs_upper() ** exponent).upper())
        return acb(disc, disc) if isinstance(base, acb) else disc
    return base**exponent
