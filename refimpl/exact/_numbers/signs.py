"""The sign of a finite number. A ball that excludes zero gives it; only a proof gives zero."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cmp_to_key
from typing import Any

import sympy
from flint import arb, fmpq

from refimpl.errors import InputError, UndecidedError
from refimpl.exact._numbers.balls import complex_ball, not_real
from refimpl.exact._numbers.convert import linear_form, real_and_imaginary
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.logarithms import LogSum, logarithms_cancel
from refimpl.exact._numbers.narrowing import ball_sign
from refimpl.exact._numbers.precision import FIRST_BITS, working_precision
from refimpl.exact._numbers.separation import separation_bits

_LARGEST_EXPONENT = 1_000


def number_sign(value: sympy.Expr) -> int:
    if value.is_Rational:
        return 1 if value.p > 0 else -1 if value.p < 0 else 0
    require_real(value)
    found = _away_from_zero(value)
    return 0 if found is None else ball_sign(found.real)


def is_zero(value: sympy.Expr) -> bool:
    """For a real or complex number."""
    return bool(value.p == 0) if value.is_Rational else _away_from_zero(value) is None


def require_real(value: sympy.Expr) -> None:
    """Refuse a number that is written with the unit I, unless its imaginary part cancels."""
    if not value.has(sympy.I):
        return
    for extreme in value.atoms(sympy.Max, sympy.Min):
        for argument in extreme.args:
            require_real(argument)
    if not is_zero(real_and_imaginary(value)[1]):
        raise not_real(value)


def defined(value: sympy.Expr) -> sympy.Expr:
    """The number in a form that has a finite ball. One that divides by zero is refused."""
    with working_precision(FIRST_BITS):
        is_finite = complex_ball(value).is_finite()
    return value if is_finite else _with_signs_settled(value)


def undefined() -> InputError:
    return InputError(
        "an undefined value cannot be compared; look for a division by zero, the logarithm of "
        "zero, 0 · ∞ or ∞ − ∞"
    )


def _away_from_zero(value: sympy.Expr) -> Any:
    """A ball round the value that excludes zero, or None if the value is exactly zero."""
    leaves, bits = value.atoms(Leaf), FIRST_BITS // 2
    for stage in _stages(leaves):
        while bits < stage:
            with working_precision(bits := 2 * bits):
                if _excludes_zero(found := complex_ball(value)):
                    return found
        if (settled := _with_signs_settled(value)) != value:
            return _away_from_zero(settled)
        due = {leaf: leaf.computed() for leaf in leaves if leaf.quick_bits == stage}
        if (computed := value.xreplace(due)) != value:
            return _away_from_zero(computed)
        if vanishes(value):
            return None
    patience, separation = min(leaf.patience for leaf in leaves or [Leaf]), separation_bits(value)
    if separation is not None and separation <= min(leaf.endurance for leaf in leaves or [Leaf]):
        patience += 2 * separation
    last = max(patience, 2 * bits)
    while bits < last:
        with working_precision(bits := 2 * bits):
            if _excludes_zero(found := complex_ball(value)):
                return found
            if separation is not None and abs(found) < arb(2) ** -separation:
                return None
    raise UndecidedError(
        f"two values agree at {bits} bits of precision, and no exact method shows them equal or "
        "different; compare rationals, algebraic numbers or sums of logarithms"
    )


def _stages(leaves: set[Leaf]) -> Iterator[int]:
    """The precisions at which postponed exact work is done. Later ones are costly to ask for."""
    yield Leaf.quick_bits
    yield from sorted({leaf.quick_bits for leaf in leaves} - {Leaf.quick_bits})


def _excludes_zero(enclosure: Any) -> bool:
    return bool(enclosure.is_finite() and not enclosure.contains(0))


def _with_signs_settled(value: sympy.Expr) -> sympy.Expr:
    """The value without the Abs, Max and Min that can be decided, and with hidden zeros shown.

    A ball cannot tell that the argument of a root, a logarithm or a reciprocal is exactly zero.
    """
    if value.is_Atom or isinstance(value, sympy.CRootOf):
        return value
    parts = [_with_signs_settled(argument) for argument in value.args]
    if isinstance(value, sympy.Max | sympy.Min):
        choose = max if isinstance(value, sympy.Max) else min
        with suppress(UndecidedError):
            return choose(parts, key=cmp_to_key(_order))
        return value
    if isinstance(value, sympy.Abs) and not value.has(sympy.I):
        with suppress(UndecidedError):
            return number_sign(parts[0]) * parts[0]
    is_polynomial = value.is_Pow and value.exp.is_Integer and value.exp >= 0
    if (value.is_Pow and not is_polynomial) or isinstance(value, sympy.log):
        if (found := _away_from_zero(parts[0])) is None:
            if not value.is_Pow or (sign := number_sign(parts[1])) < 0:
                raise undefined()
            return sympy.Integer(sign == 0)
        is_branched = not (value.is_Pow and value.exp.is_Integer)
        if is_branched and found.real < 0 and is_zero(real_and_imaginary(parts[0])[1]):
            raise not_real(value)
    return value if tuple(parts) == value.args else value.func(*parts)


def _order(a: sympy.Expr, b: sympy.Expr) -> int:
    return number_sign(a - b)


def vanishes(value: sympy.Expr) -> bool:
    """True only if an exact argument shows that `value`, which may hold symbols, is zero."""
    if value.has(sympy.log, LogSum):
        return logarithms_cancel(value) or (value.is_number and _is_logarithm_of_one(value))
    return not linear_form(value) or any(leaf.proves_zero(value) for leaf in value.atoms(Leaf))


def _is_logarithm_of_one(value: sympy.Expr) -> bool:
    """For Σ c log r with rational c and algebraic r, such as Σ log(1 − λ): whether Π rᶜ is 1."""
    form = linear_form(value)
    if not all(isinstance(atom, sympy.log) and isinstance(c, fmpq) for atom, c in form.items()):
        return False
    scale = math.lcm(*(int(c.q) for c in form.values()))
    powers = [(atom.args[0], int((c * scale).p)) for atom, c in form.items()]
    if any(abs(exponent) > _LARGEST_EXPONENT for _, exponent in powers):
        return False
    with working_precision(Leaf.quick_bits):
        # Complex logarithms could add up to a multiple of 2πi.
        if not abs(complex_ball(value)) * scale < 1:
            return False
    with suppress(UndecidedError):
        return is_zero(sympy.Mul(*(r**exponent for r, exponent in powers)) - 1)
    return False
