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
from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.exact._numbers.algebraic import RealRoot, endpoints
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.compare import as_extended, as_real, compare
from refimpl.exact._numbers.convert import (
    as_value,
    quoted_value,
    real_and_imaginary,
    to_element,
    to_value,
)
from refimpl.exact._numbers.infinities import INFINITIES
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.precision import (
    GUARD_BITS,
    as_float,
    tightened,
)
from refimpl.exact._numbers.signs import defined, is_zero

_TEXT_LENGTH = 4_000


def to_mpmath(value: Any, digits: int = 15) -> Any:
    """`value` as an mpmath number with a relative error below 10^−digits.

    The global precision is neither read nor changed, so print the result with `mpmath.nstr`.

    >>> mpmath.nstr(to_mpmath(sympy.sqrt(2), 30), 30)
    '1.41421356237309504880168872421'
    """
    number, bits = as_extended(value), _bits_for(digits)
    if number in INFINITIES:
        return mpmath.mpf(float(number))
    real, imaginary = (
        as_float(_tight_ball(part, bits + GUARD_BITS), bits)._mpf_
        for part in real_and_imaginary(number)
    )
    return (
        mpmath.mp.make_mpc((real, imaginary)) if number.has(sympy.I) else mpmath.mp.make_mpf(real)
    )


def decimal(value: Any, digits: int = 17) -> str:
    """A real `value`, correctly rounded to so many significant digits (ties to even).

    >>> decimal("7/12"), decimal("1/2"), decimal(sympy.exp(-100), 5)
    ('0.58333333333333333', '0.5', '3.7201e-44')
    """
    number = as_real(value)
    if number in INFINITIES:
        return "inf" if number > 0 else "-inf"
    return str(_rounded(number, digits, ROUND_HALF_EVEN)).lower()


def enclosure(value: Any, digits: int = 17) -> tuple[sympy.Rational, sympy.Rational]:
    """The nearest decimals of so many significant digits below and above a real `value`.

    >>> enclosure(sympy.sqrt(2), 3)
    (141/100, 71/50)
    """
    number = as_real(value)
    if number in INFINITIES:
        raise InputError("an infinite value lies between no decimals; give a finite one")
    low, high = (_rounded(number, digits, mode) for mode in (ROUND_FLOOR, ROUND_CEILING))
    return to_value(Fraction(low)), to_value(Fraction(high))


def exact_text(value: Any) -> str | None:
    """Text that sympy reads back as `value`, or None if there is none of readable length.

    >>> exact_text(sympy.log(2) / 4)
    'log(2)/4'
    """
    number = as_value(value)
    if not all(leaf.is_short() for leaf in number.atoms(Leaf)):
        return None
    number = number.xreplace({e: e.doit() for e in number.atoms(Leaf) - number.atoms(RealRoot)})
    sizes = (max(abs(r.p), r.q).bit_length() for r in number.atoms(sympy.Rational))
    return None if sum(sizes) * math.log10(2) > _TEXT_LENGTH else str(number)


def _bits_for(digits: int) -> int:
    digits = as_count(digits, "digits", least=1)
    limits.enforce(digits, limits.DIGITS, "the number of digits", "ask for fewer")
    return math.ceil(digits * math.log2(10)) + 4


def _tight_ball(value: sympy.Expr, bits: int) -> arb:
    """An enclosure with a relative radius below 2^−bits, or exactly zero."""
    if not value.is_number:
        element = to_element(value)
        if element is None or not to_value(element).is_number:
            raise InputError(
                f"{quoted_value(value)} contains symbols; substitute numbers for them first"
            )
        value = to_value(element)
    value = defined(value)
    return tightened(lambda: ball(value), lambda: is_zero(value), bits)


def _rounded(value: sympy.Expr, digits: int, mode: str) -> Decimal:
    bits = _bits_for(digits) + GUARD_BITS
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
