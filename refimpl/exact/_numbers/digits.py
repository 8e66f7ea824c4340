"""Certified digits of exact values."""

import math
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_CEILING,
    ROUND_FLOOR,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
)
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import arb, fmpq

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count
from refimpl.errors import InputError, UndecidedError
from refimpl.exact._numbers.algebraic import RealRoot, endpoints
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.compare import compare
from refimpl.exact._numbers.convert import as_value, real_and_imaginary, to_element, to_value
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.precision import FIRST_BITS, doubling, working_precision

_GUARD_BITS = 20
_MOST_BITS = 2**22
_TEXT_LENGTH = 4_000


def to_mpmath(value: Any, digits: int = 15) -> Any:
    """`value` as an mpmath number with a relative error below 10^−digits.

    The global precision is neither read nor changed, so print the result with `mpmath.nstr`.

    >>> mpmath.nstr(to_mpmath(sympy.sqrt(2), 30), 30)
    '1.41421356237309504880168872421'
    """
    number, bits = as_value(value), _bits_for(digits)
    if number in (sympy.oo, -sympy.oo):
        return mpmath.mpf(float(number))
    if number.has(sympy.I):
        parts = real_and_imaginary(number)
        return mpmath.mp.make_mpc(tuple(to_float(part, bits)._mpf_ for part in parts))
    return mpmath.mp.make_mpf(to_float(number, bits)._mpf_)


def to_float(value: sympy.Expr, bits: int) -> sympy.Float:
    mantissa, exponent = _tight_ball(value, bits + _GUARD_BITS).mid().man_exp()
    rounded = mpmath.libmp.from_man_exp(int(mantissa), int(exponent), bits, "n")
    return sympy.Float._new(rounded, bits, zero=False)


def decimal(value: Any, digits: int = 17) -> str:
    """A real `value`, correctly rounded to so many significant digits (ties to even).

    >>> decimal("7/12"), decimal("1/2"), decimal(sympy.exp(-100), 5)
    ('0.58333333333333333', '0.5', '3.7201e-44')
    """
    number = as_value(value)
    if number in (sympy.oo, -sympy.oo):
        return "inf" if number > 0 else "-inf"
    return str(_rounded(number, digits, ROUND_HALF_EVEN)).lower()


def enclosure(value: Any, digits: int = 17) -> tuple[sympy.Rational, sympy.Rational]:
    """The nearest decimals of so many significant digits below and above a real `value`.

    >>> enclosure(sympy.sqrt(2), 3)
    (141/100, 71/50)
    """
    low, high = (_rounded(as_value(value), digits, mode) for mode in (ROUND_FLOOR, ROUND_CEILING))
    return to_value(Fraction(low)), to_value(Fraction(high))


def exact_text(value: Any) -> str | None:
    """Text that sympy reads back as `value`, or None if there is none of readable length.

    >>> exact_text(sympy.log(2) / 4)
    'log(2)/4'
    """
    number = as_value(value)
    if not all(leaf.is_short() for leaf in number.atoms(Leaf)):
        return None
    sizes = (max(abs(r.p), r.q).bit_length() for r in number.atoms(sympy.Rational))
    if sum(sizes) * math.log10(2) > _TEXT_LENGTH:
        return None
    number = number.xreplace({e: e.doit() for e in number.atoms(Leaf) - number.atoms(RealRoot)})
    return str(number)


def _bits_for(digits: int) -> int:
    digits = as_count(digits, "digits", least=1)
    limits.enforce(digits, limits.DIGITS, "the number of digits", "ask for fewer")
    return math.ceil(digits * math.log2(10)) + 4


def _tight_ball(value: sympy.Expr, bits: int) -> arb:
    """An enclosure with a relative radius below 2^−bits, or exactly zero."""
    if not value.is_number:
        element = to_element(value)
        if element is None or not to_value(element).is_number:
            raise InputError(f"{quoted(value)} contains symbols; substitute numbers for them first")
        value = to_value(element)
    is_known_nonzero = False
    for precision in doubling(FIRST_BITS * math.ceil(bits / FIRST_BITS + 0.25), _MOST_BITS):
        with working_precision(precision):
            found = ball(value)
        if found.is_finite() and found.rel_accuracy_bits() >= bits:
            return found
        if not is_known_nonzero and found.contains(0) and compare(value, 0) == 0:
            return arb(0)
        is_known_nonzero = True
    raise UndecidedError(f"{_MOST_BITS} bits of precision do not settle the digits; ask for fewer")


def _rounded(value: sympy.Expr, digits: int, mode: str) -> Decimal:
    bits = _bits_for(digits) + _GUARD_BITS
    context = Context(prec=int(digits), rounding=mode, Emin=MIN_EMIN, Emax=MAX_EMAX)

    def rounded(rational: fmpq) -> Decimal:
        return context.divide(Decimal(str(rational.p)), Decimal(str(rational.q)))

    if value.is_Rational:
        return rounded(fmpq(value.p, value.q))
    low, high = (rounded(end) for end in endpoints(_tight_ball(value, bits)))
    if low == high:
        return max(low, high, key=lambda d: len(d.as_tuple().digits))
    # The ball straddles the point where the rounding changes, so decide the side exactly.
    ends = Fraction(low), Fraction(high)
    turn = {ROUND_CEILING: ends[0], ROUND_FLOOR: ends[1], ROUND_HALF_EVEN: sum(ends) / 2}[mode]
    side = compare(value, turn)
    return high if side > 0 else low if side < 0 else rounded(to_element(as_value(turn)))
