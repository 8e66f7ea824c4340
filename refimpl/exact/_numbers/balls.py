"""Certified enclosures of sympy values, and how close to zero an algebraic one can be."""

import math
from functools import reduce

import sympy
from flint import arb, fmpq

from refimpl._support.labels import quoted
from refimpl.errors import InputError
from refimpl.exact._numbers.algebraic import as_real_root
from refimpl.exact._numbers.leaf import Leaf


def ball(value: sympy.Expr) -> arb:
    """An enclosure at the working precision. It is not finite if that is too low to tell."""
    if value.is_Rational:
        return arb(fmpq(value.p, value.q))
    if (leaf := _as_leaf(value)) is not None:
        return leaf.ball()
    if value.is_Pow and value.exp.is_Integer:
        return _integer_power(ball(value.base), int(value.exp))
    if value is sympy.E or value is sympy.pi:
        return arb.const_e() if value is sympy.E else arb.pi()
    if type(value) not in _OPERATIONS:
        raise InputError(
            f"{quoted(value)} is not a real number that refimpl can certify; use rationals, real "
            "roots, pi, arithmetic, powers, exp, log, Abs, Max and Min"
        )
    parts = [ball(argument) for argument in value.args]
    if (value.is_Pow or isinstance(value, sympy.log)) and parts[0] < 0:
        raise InputError(f"{quoted(value)} is not real; give it a positive argument")
    operation = _OPERATIONS[type(value)]
    return operation(*parts) if len(parts) == 1 else reduce(operation, parts)


_OPERATIONS = {
    sympy.Add: arb.__add__,
    sympy.Mul: arb.__mul__,
    sympy.Pow: arb.__pow__,
    sympy.exp: arb.exp,
    sympy.log: arb.log,
    sympy.Abs: arb.__abs__,
    sympy.Max: arb.max,
    sympy.Min: arb.min,
}


def _as_leaf(value: sympy.Expr) -> Leaf | None:
    if isinstance(value, sympy.CRootOf):
        return as_real_root(value)
    return value if isinstance(value, Leaf) else None


def _integer_power(base: arb, exponent: int) -> arb:
    if exponent > 0 and base.contains(0):
        # Arb's power of a ball round zero can be NaN.
        return arb(0, (base.abs_upper() ** exponent).upper())
    return base**exponent


def separation_bits(value: sympy.Expr) -> int | None:
    """For an algebraic value, a b such that it is either zero or at least 2^−b in modulus.

    This is Liouville's inequality, |x| ≥ 2^(−degree · height), with the height bounded by
    h(xy) ≤ h(x) + h(y), h(x + y) ≤ h(x) + h(y) + 1 and h(x^r) = |r| h(x).
    """
    degrees: dict[object, int] = {}
    height = _height(value, degrees)
    return math.prod(degrees.values()) * (int(height) + 2) if math.isfinite(height) else None


def _height(value: sympy.Expr, degrees: dict[object, int]) -> float:
    """An upper bound, or infinity. Notes in `degrees` each irrational that the value adjoins."""
    if value.is_Rational:
        return float(max(value.p.bit_length(), value.q.bit_length()))
    if (leaf := _as_leaf(value)) is not None:
        if (size := leaf.algebraic_size()) is None:
            return math.inf
        degrees[leaf], height = size
        return height
    if value.is_Pow and value.exp.is_Rational:
        degrees[value.base, value.exp.q] = value.exp.q
        return abs(float(value.exp)) * _height(value.base, degrees)
    heights = [_height(argument, degrees) for argument in value.args]
    if value.is_Add or value.is_Mul:
        return sum(heights) + (len(heights) - 1 if value.is_Add else 0)
    return max(heights) if isinstance(value, sympy.Abs | sympy.Max | sympy.Min) else math.inf
