"""Sums Σ cᵢ log rᵢ, the values of entropy and KL divergence.

Logarithms of pairwise coprime integers are linearly independent over ℚ. So a sum, rewritten over
a coprime base, is zero exactly when every coefficient is. The same rewriting with polynomials
proves identities between sums whose cᵢ and rᵢ are rational functions.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import sympy
from flint import arb, fmpq, fmpz

from refimpl.exact._numbers.convert import FunctionValue, linear_form, to_element, to_value
from refimpl.exact._numbers.functions import (
    Element,
    RationalFunction,
    common_field,
    element_ball,
    is_symbolic,
)
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.long import is_long, printing_safely

Term: TypeAlias = tuple[Element, Element]  # c and r of c log r, with r > 0

_PLAIN_TERMS = 16
_SHORT_TERMS = 64
# FLINT tests what is left for primality, which takes seconds on a longer integer.
_FACTORED_BITS = 4_096
_SMALL_PRIMES = 172  # below 2¹⁰


class LogSum(Leaf):
    """A sum of logarithms that is too long, or too involved, to build in sympy unasked."""

    @property
    def is_number(self) -> bool:  # type: ignore[override]
        return not any(is_symbolic(part) for term in self.data for part in term)

    def ball(self) -> arb:
        return sum((element_ball(c) * element_ball(r).log() for c, r in self.data), arb(0))

    def vanishes(self) -> bool:
        return logarithms_cancel(self)

    def closed_form(self) -> sympy.Expr:
        return _plain(self.data).replace(lambda e: isinstance(e, Leaf), lambda e: e.doit())

    def is_short(self) -> bool:
        return len(self.data) <= _SHORT_TERMS and all(
            isinstance(part, fmpq) and part.height_bits() < 64 for t in self.data for part in t
        )


def log_sum(terms: Iterable[Term]) -> sympy.Expr:
    """Σ c log r."""
    merged = _merged(terms)
    functions = [part for term in merged for part in term if isinstance(part, RationalFunction)]
    if not functions:
        is_plain = len(merged) <= _PLAIN_TERMS and not any(is_long(to_value(r)) for _, r in merged)
        return _plain(merged) if is_plain else LogSum(*merged)
    is_for_reading = any(not isinstance(to_value(f), FunctionValue) for f in functions)
    return _plain(merged) if is_for_reading else LogSum(*merged)


def _merged(terms: Iterable[Term]) -> list[Term]:
    """The terms with equal arguments added up, and those that vanish left out."""
    by_argument: dict[str, Term] = {}
    for c, r in terms:
        key = repr(r)
        by_argument[key] = (by_argument[key][0] + c, r) if key in by_argument else (c, r)
    return [(c, r) for _, (c, r) in sorted(by_argument.items()) if c != 0 and r != 1]


def _plain(terms: Sequence[Term]) -> sympy.Expr:
    rational = _over_integers([(c, r) for c, r in terms if isinstance(r, fmpq)])
    others = [(c, r) for c, r in terms if not isinstance(r, fmpq)]
    return printing_safely(sympy.Add(*(_term(c, r) for c, r in rational + others)))


def _term(c: Element, r: Element) -> sympy.Expr:
    logarithm = sympy.log(to_value(r), evaluate=False)
    # A rational times a logarithm is in sympy's normal form already, and evaluating it is slow.
    return sympy.Mul(to_value(c), logarithm, evaluate=not isinstance(c, fmpq) or c == 1)


def logarithms_cancel(value: sympy.Expr) -> bool:
    """Whether `value` is a sum of logarithms that is exactly zero."""
    form = linear_form(value)
    constant = form.pop(sympy.S.One, fmpq(0))
    terms: list[Term] = []
    for atom, weight in form.items():
        if isinstance(atom, LogSum):
            terms += [(weight * c, r) for c, r in atom.data]
        elif isinstance(atom, sympy.log) and (r := to_element(atom.args[0])) is not None:
            terms.append((weight, r))
        else:
            return False
    field = common_field(r for _, r in terms)
    if field.unit:
        # log q = −unit, so the constant is one more term.
        terms.append((-constant / field.unit, field.generator(len(field.symbols))))
    elif constant != 0:
        return False
    rationals, polynomials = [], []
    for c, r in _merged(terms):
        if isinstance(r, RationalFunction):
            function = r.within(field)
            lead = function.top.leading_coefficient()
            polynomials += [(c, function.top / lead), (-c, function.bottom)]
            r = abs(lead)
        rationals.append((c, r))
    return not _coprime(polynomials) and not _over_integers(rationals)


def _over_integers(terms: Iterable[Term]) -> list[Term]:
    """The same sum over pairwise coprime integers, which are prime where they are small."""
    weights: dict[int, Element] = {}
    for c, r in terms:
        for integer, sign in ((r.p, 1), (r.q, -1)):
            for factor, exponent in _small_factors(int(integer)):
                weights[factor] = weights.get(factor, 0) + c * (sign * exponent)
    return _coprime([(c, fmpz(factor)) for factor, c in sorted(weights.items())])


@lru_cache(maxsize=2**14)
def _small_factors(integer: int) -> list[tuple[int, int]]:
    if integer.bit_length() > _FACTORED_BITS:
        factors = fmpz(integer).factor(trial_limit=_SMALL_PRIMES)
    else:
        factors = fmpz(integer).factor_smooth(bits=10, proved=0)
    return [(int(p), int(e)) for p, e in factors]


def _coprime(terms: list[tuple[Element, Any]]) -> list[tuple[Element, Any]]:
    """The same sum over a coprime base of positive integers, or of monic polynomials."""
    base: list[tuple[Element, Any]] = []
    pending = list(terms)
    while pending:
        c, r = pending.pop()
        if c == 0 or r == 1:
            continue
        for index, (d, s) in enumerate(base):
            if (common := r.gcd(s)) != 1:
                del base[index]
                pending += [(c, r // common), (d, s // common), (c + d, common)]
                break
        else:
            base.append((c, r))
    return base
