"""Floats in a claim: telling whether their rounding could have decided a comparison."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy

from refimpl._support.scalars import floats_read

_SHORT_DIGITS = 12
_SIMPLE_DENOMINATOR = 10**5


@dataclass
class Comparisons:
    """The floats that a trial has read, and the pairs that it has compared since the first."""

    floats: list[Any] = field(default_factory=list)
    pairs: list[tuple[sympy.Expr, sympy.Expr, bool]] = field(default_factory=list)


_comparisons: ContextVar[Comparisons | None] = ContextVar("comparisons", default=None)


@contextmanager
def recording() -> Iterator[Comparisons]:
    record = Comparisons()
    tokens = _comparisons.set(record), floats_read.set(record.floats)
    try:
        yield record
    finally:
        _comparisons.reset(tokens[0])
        floats_read.reset(tokens[1])


def compared(left: sympy.Expr, right: sympy.Expr, answer: bool) -> bool:
    """Note a comparison, and pass its answer on."""
    if (record := _comparisons.get()) is not None and record.floats:
        record.pairs.append((left, right, answer))
    return answer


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
