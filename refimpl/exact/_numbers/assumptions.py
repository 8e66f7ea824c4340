"""The signs that a symbolic value can take, as far as its symbols' assumptions show."""

from functools import cache, lru_cache
from typing import TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly

from refimpl.exact._numbers.convert import factorise, to_element
from refimpl.exact._numbers.functions import Field, RationalFunction

Signs: TypeAlias = frozenset[int]

ANY_SIGN: Signs = frozenset({-1, 0, 1})


@lru_cache(maxsize=2**10)  # A proof asks again on each of its paths.
def possible_signs(value: sympy.Expr) -> Signs:
    """A superset of the signs of `value` where it is defined. Symbols are taken to be real."""
    element = to_element(value)
    if isinstance(element, fmpq):
        return frozenset({(element > 0) - (element < 0)})
    signs = ANY_SIGN if element is None else function_signs(element)
    return signs if len(signs) == 1 else signs & _signs_by_sympy(value)


def function_signs(function: RationalFunction) -> Signs:
    field = function.field
    whole = _times(_by_terms(function.top, field), _by_terms(function.bottom, field) - {0})
    if len(whole) == 1:
        return whole
    constant, factors = factorise(function)
    signs = frozenset({1 if constant > 0 else -1})
    for factor, exponent in factors:
        signs = _times(signs, _power(_by_terms(factor, field), exponent))
    return signs & whole


def _by_terms(polynomial: fmpq_mpoly, field: Field) -> Signs:
    """Its terms settle a polynomial's sign when none of them can oppose another."""
    generators = _generator_signs(field)
    seen: set[int] = set()
    can_vanish = True
    for exponents, coefficient in polynomial.terms():
        term = frozenset({1 if coefficient > 0 else -1})
        for signs, exponent in zip(generators, exponents, strict=True):
            if exponent and signs != {1}:
                term = _times(term, _power(signs, int(exponent)))
        seen |= term - {0}
        can_vanish &= 0 in term
        if len(seen) == 2:
            return ANY_SIGN
    return frozenset(seen | {0} if can_vanish else seen)


@cache
def _generator_signs(field: Field) -> tuple[Signs, ...]:
    return tuple(map(_signs_by_sympy, field.generators))


def _times(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


def _power(signs: Signs, exponent: int) -> Signs:
    return frozenset(s ** abs(exponent) for s in signs if s or exponent > 0)


def _signs_by_sympy(value: sympy.Expr) -> Signs:
    excluded = {-1: value.is_nonnegative, 0: value.is_nonzero, 1: value.is_nonpositive}
    return frozenset(sign for sign, is_excluded in excluded.items() if not is_excluded)
