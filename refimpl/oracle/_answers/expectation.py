"""The exact answer to a case, and what each profile accepts in its place."""

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from refimpl import exact
from refimpl.oracle._answers.bounds import LOOSEST, TEXTBOOK_STEPS, rounded_up
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._case import Case, Rationals, fractions

Profile: TypeAlias = Literal["default", "strict", "exact"]
PROFILES = ("default", "strict", "exact")

STRICT = Fraction(1, 10**9)
# Where rounding the inputs may change the answer by more than this share, a target may decline.
UNDETERMINED = Fraction(1, 10**6)
# The exact profile asks for no power of P whose entries need more bits than this.
POWER_BITS = 4096

# An irrational value is stood in for by a rational, far nearer to it than any tolerance.
_DIGITS = 60
_UNDERFLOW = Fraction(1, 10**300)


class Expectation:
    def __init__(self, case: Case) -> None:
        self.case, self._operation = case, OPERATIONS[case.op]
        self.exact_value = self._operation.value(case)
        self.value: Rationals = _as_rationals(self.exact_value)

    def tolerance(self, profile: Profile) -> Rationals | None:
        """The absolute error allowed in each entry, or None if the profile does not ask."""
        if self.value is None:
            return Fraction(0)
        if profile == "exact" and self._operation.is_rational:
            return self.value * 0 if self._is_affordable_exactly() else None
        return self._strict if profile == "strict" else self._textbook

    @property
    def is_undetermined(self) -> bool:
        """Whether the inputs, once rounded to float64, leave fewer than six digits of it."""
        return self.value is not None and bool(np.any(self._rounding > UNDETERMINED * self.value))

    @cached_property
    def _textbook(self) -> Rationals | None:
        bound = self._operation.textbook_error(self.case, self.value)
        return None if np.any(bound > LOOSEST) else _rounded_up(bound)

    @cached_property
    def _rounding(self) -> Rationals:
        bound = self._operation.rounding_error(self.case, self.value)
        return np.frompyfunc(lambda entry: entry and max(entry, _UNDERFLOW), 1, 1)(bound)

    @cached_property
    def _strict(self) -> Rationals:
        bound = _rounded_up(self._rounding + self.value * STRICT)
        return bound if self._textbook is None else np.minimum(bound, self._textbook)

    def _is_affordable_exactly(self) -> bool:
        steps = self.exact_value if self.case.op == "mixing_time" else self.case.steps or 0
        bits = self.case.denominator.bit_length() * steps
        return bool(steps <= TEXTBOOK_STEPS and bits <= POWER_BITS)


@lru_cache(maxsize=4096)
def expect(case: Case) -> Expectation:
    return Expectation(case)


def _as_rationals(value: Any) -> Rationals | None:
    if value is None:
        return None
    if isinstance(value, tuple | list):
        return np.array(fractions(value), dtype=object)
    if isinstance(value, int | sympy.Rational):
        return fractions(sympy.Rational(value))
    return fractions(exact.enclosure(value, _DIGITS)[0])


def _rounded_up(bounds: Rationals) -> Rationals:
    return np.frompyfunc(rounded_up, 1, 1)(bounds)
