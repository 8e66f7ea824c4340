"""The exact answer to a case, and what each profile accepts in its place."""

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from refimpl import exact
from refimpl.oracle._answers.bounds import EPSILON, EPSILON_32, LOOSEST, TEXTBOOK_STEPS, rounded_up
from refimpl.oracle._answers.operations import OPERATIONS, best_cuts, cut_distance
from refimpl.oracle._case import Case, Rationals, fractions

Profile: TypeAlias = Literal["default", "strict", "exact", "float32"]
PROFILES = ("default", "strict", "exact", "float32")

STRICT = Fraction(1, 10**9)
# Where rounding the inputs may change the answer by more than this share, a target may decline.
UNDETERMINED = Fraction(1, 10**6)
# The exact profile asks for no power of P whose entries need more bits than this.
POWER_BITS = 4096

# An irrational value is stood in for by a rational, far nearer to it than any tolerance.
_DIGITS = 60
_UNDERFLOW, _UNDERFLOW_32 = Fraction(1, 10**300), Fraction(1, 10**37)


class Expectation:
    def __init__(self, case: Case) -> None:
        self.case, self._operation = case, OPERATIONS[case.op]

    @cached_property
    def exact_value(self) -> Any:
        return self._operation.value(self.case)

    @cached_property
    def value(self) -> Rationals:
        return _as_rationals(self.exact_value)

    def tolerance(self, profile: Profile) -> Rationals | None:
        """The absolute error allowed in each entry, or None if the profile does not ask."""
        is_exact = profile == "exact" and self._operation.is_rational
        if is_exact and not self._is_affordable_exactly():
            return None
        # Textbook code multiplies two probabilities.
        if profile == "float32" and self.case.least**2 < _UNDERFLOW_32:
            return None
        if self.value is None:
            return Fraction(0)
        if is_exact:
            return self.value * 0
        if profile == "float32":
            return self._single
        return self._strict if profile == "strict" else self._textbook

    def distance(self, cut: list[int]) -> Rationals:
        return fractions(cut_distance(self.case, cut))

    @property
    def best_cut(self) -> list[int]:
        return best_cuts(self.case)[0]

    @property
    def is_undetermined(self) -> bool:
        """Whether the inputs, once rounded to float64, leave fewer than six digits of it."""
        return self.value is not None and bool(np.any(self._rounding > UNDETERMINED * self.value))

    @cached_property
    def _textbook(self) -> Rationals | None:
        return self._in_floats(EPSILON)

    @cached_property
    def _single(self) -> Rationals | None:
        bound = self._in_floats(EPSILON_32)
        return None if bound is None else _raised_to(_UNDERFLOW_32, bound)

    def _in_floats(self, eps: Fraction) -> Rationals | None:
        bound = self._operation.textbook_error(self.case, self.value, eps)
        return None if np.any(bound > LOOSEST) else _rounded_up(bound)

    @cached_property
    def _rounding(self) -> Rationals:
        return _raised_to(_UNDERFLOW, self._operation.rounding_error(self.case, self.value))

    @cached_property
    def _strict(self) -> Rationals:
        bound = _rounded_up(self._rounding + self.value * STRICT)
        return bound if self._textbook is None else np.minimum(bound, self._textbook)

    def _is_affordable_exactly(self) -> bool:
        steps = (self.exact_value if self.case.op == "mixing_time" else self.case.steps) or 0
        bits = self.case.denominator.bit_length() * steps
        return bool(steps <= TEXTBOOK_STEPS and bits <= POWER_BITS)


@lru_cache(maxsize=4096)
def expect(case: Case) -> Expectation:
    return Expectation(case)


def _as_rationals(value: Any) -> Rationals | None:
    if value is None:
        return None
    if isinstance(value, tuple | list):
        return np.array([_as_rationals(item) for item in value], dtype=object)
    if isinstance(value, int | sympy.Rational):
        return fractions(sympy.Rational(value))
    return _lower_bound(value)


@lru_cache(maxsize=256)
def _lower_bound(value: sympy.Expr) -> Rationals:
    return fractions(exact.enclosure(value, _DIGITS)[0])


def _raised_to(least: Fraction, bounds: Rationals) -> Rationals:
    """An entry that must be exactly 0 stays so."""
    return np.frompyfunc(lambda entry: entry and max(entry, least), 1, 1)(bounds)


def _rounded_up(bounds: Rationals) -> Rationals:
    return np.frompyfunc(rounded_up, 1, 1)(bounds)
