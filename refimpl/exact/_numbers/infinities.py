"""Arithmetic with ±∞, which sympy leaves undone where it does not know a number's sign."""

import math
from collections.abc import Callable

import sympy
from sympy import oo

from refimpl.exact._numbers.balls import not_real
from refimpl.exact._numbers.signs import defined, require_real, undefined

INFINITIES = {oo: 1, -oo: -1}

_FUNCTIONS = (sympy.exp, sympy.log, sympy.Abs, sympy.Max, sympy.Min)
_Sign = Callable[[sympy.Expr], int]


def has_infinities(value: sympy.Expr) -> bool:
    return not value.is_Rational and bool(value.has(oo, -oo, sympy.zoo, sympy.nan))


def extended_real(value: sympy.Expr, sign: _Sign) -> sympy.Expr:
    """∞, −∞, or the value written without them. `sign` gives the sign of a finite value."""
    if value in INFINITIES or not has_infinities(value):
        return value
    if not (value.is_Add or value.is_Mul or value.is_Pow or value.func in _FUNCTIONS):
        raise undefined()
    parts = [extended_real(argument, sign) for argument in value.args]
    finite = [part for part in parts if part not in INFINITIES]
    if len(finite) == len(parts):
        return extended_real(value.func(*parts), sign)
    for part in finite:
        require_finite_real(part)
    signs = {INFINITIES[part] for part in parts if part in INFINITIES}
    if isinstance(value, sympy.Max | sympy.Min):
        side = 1 if isinstance(value, sympy.Max) else -1
        return side * oo if side in signs else value.func(*finite) if finite else -side * oo
    if value.is_Add:
        return _infinity(sum(signs))
    if value.is_Mul:
        return _infinity(math.prod(INFINITIES.get(part) or sign(part) for part in parts))
    if value.is_Pow:
        return _power(parts[0], parts[1], sign)
    if isinstance(value, sympy.log) and signs == {-1}:
        raise not_real(value)
    return value.func(*parts)


def require_finite_real(value: sympy.Expr) -> None:
    """For a value that an infinity is about to absorb unseen."""
    if value.is_number:
        require_real(defined(value))


def _infinity(sign: int) -> sympy.Expr:
    if not sign:
        raise undefined()
    return sign * oo


def _power(base: sympy.Expr, exponent: sympy.Expr, sign: _Sign) -> sympy.Expr:
    direction = INFINITIES.get(exponent) or sign(exponent)
    if not direction:
        return sympy.S.One
    size = 1 if base in INFINITIES else sign(base - 1) * sign(base + 1)
    if size * direction < 0:
        return sympy.S.Zero
    if base == -oo and exponent.is_Integer:
        return base**exponent
    is_defined = size != 0 and (INFINITIES.get(base) or sign(base)) > 0
    return _infinity(int(is_defined))
