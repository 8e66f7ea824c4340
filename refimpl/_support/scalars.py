"""Numbers and counts as users give them, read exactly and never evaluated."""

import math
import re
from contextvars import ContextVar
from decimal import Decimal, getcontext
from fractions import Fraction
from numbers import Integral, Rational

import numpy as np

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl.errors import InputError

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)

# A trial of a claim sets this, to learn which floats were read.
floats_read: ContextVar[list[object] | None] = ContextVar("floats_read", default=None)


def parse_fraction(text: str) -> Fraction:
    """Read a decimal such as ``2.5e-3``, or a quotient of two such as ``1/3``."""
    top, slash, bottom = text.partition("/")
    value = _parse_decimal(top, text)
    if not slash:
        return value
    divisor = _parse_decimal(bottom, text)
    if not divisor:
        raise InputError(f"{quoted(text)} divides by zero; correct the denominator")
    return value / divisor


def _parse_decimal(part: str, text: str) -> Fraction:
    part = part.strip().replace("−", "-")
    limits.enforce(len(part), limits.NUMBER_DIGITS, "the length of a number", "round it")
    match = _DECIMAL.fullmatch(part)
    if match is None:
        raise InputError(
            f"{quoted(text)} is not a number; write a decimal like 0.25 or a fraction like 1/4"
        )
    sign, whole, decimals, exponent = match.groups("")
    power = int(exponent or 0)
    limits.enforce(abs(power), limits.NUMBER_EXPONENT, "the size of an exponent", "rescale it")
    digits, power = int(sign + whole + decimals), power - len(decimals)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def as_fraction(value: object) -> Fraction:
    """The exact value of a rational, of text, or of a float's shortest decimal."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating) and not math.isfinite(value):
        raise InputError(f"{value} is not a finite number; replace it with one")
    is_float = isinstance(value, float | np.floating) or getattr(value, "is_Float", False)
    if (seen := floats_read.get()) is not None:
        if is_float:
            seen.append(value)
        elif isinstance(value, Decimal) and len(value.as_tuple().digits) == getcontext().prec:
            seen.append(float(value))  # A quotient that fills the precision was cut off there.
    if isinstance(value, str | float | np.floating | Decimal):
        return parse_fraction(str(value))
    if isinstance(value, np.bool_):
        return Fraction(int(value))
    if getattr(value, "is_Float", False):
        return parse_fraction(str(value) if value != float(value) else str(float(value)))  # type: ignore[arg-type]
    raise InputError(
        f"{quoted(value)} is not a rational number; give an int, a Fraction, a float or text "
        "such as '1/3'"
    )


def as_count(value: object, name: str, *, least: int = 0) -> int:
    """`value` as a whole number no smaller than `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {quoted(value)}")
    return int(value)
