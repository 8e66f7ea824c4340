"""Floats in a claim: which can be taken as written, and how to spell one exactly."""

import math
from fractions import Fraction
from typing import Any

_SHORT_DIGITS = 12
_SIMPLE_DENOMINATOR = 10**5


def is_short(number: Any) -> bool:
    """Whether it has so few digits that a person will have meant just those."""
    return float(f"{float(number):.{_SHORT_DIGITS}g}") == float(str(number))


def spelling(number: Any) -> str:
    """Advice on the exact form of a float."""
    if math.isinf(number):
        return "write sympy.oo for inf"
    written = Fraction(str(number))
    simple = written if is_short(number) else written.limit_denominator(_SIMPLE_DENOMINATOR)
    if not math.isclose(simple, written, rel_tol=2**-50):
        return "compute with sympy's Rational, sqrt and log in place of floats"
    if simple.denominator == 1:
        return f"write {simple} for {number}"
    return f"write sympy.Rational({simple.numerator}, {simple.denominator}) for {number}"
