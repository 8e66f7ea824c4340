"""`compare` on expressions over the engine's values and ±∞, against a separate evaluation."""

import operator
from functools import cache
from random import Random

import mpmath
import pytest
import sympy
from sympy import Abs, Max, Min, Rational, exp, log, oo, sqrt

from proofs_checks import at_most, equal
from refimpl import InputError, UndecidedError, exact, models

DIGITS = 120
NEGLIGIBLE = mpmath.mpf(10) ** -90
D = exact.tv(models.curie_weiss(2, T=2, engine="exact"), 1)
NEGATIVE = exact.spectrum(models.curie_weiss(2, T=2, h=1, engine="exact"))[-1]
HIDDEN_ZERO = sqrt(3 + 2 * sqrt(2)) - sqrt(2) - 1


@pytest.mark.parametrize(
    ("a", "b", "order"),
    [
        (D * oo, oo, 0),
        (D * oo, 10**9, 1),
        ((D - 1) * oo + D, -oo, 0),
        (D * oo, (D - 1) * oo, 1),
        (D**oo, 0, 0),
        ((1 + D) ** oo, oo, 0),
        (oo ** (D - 1), 0, 0),
        (exp(-D * oo) + D, D, 0),
        (Min(D * oo, D, evaluate=False), D, 0),
        (Max(oo * NEGATIVE**3, D), D, 0),
        (sqrt(HIDDEN_ZERO, evaluate=False), 0, 0),
    ],
    ids=range(11),
)
def test_an_infinity_inside_an_expression(a, b, order):
    assert (exact.compare(a, b), exact.compare(b, a)) == (order, -order)
    assert (bool(equal(a, b)), bool(at_most(a, b))) == (order == 0, order <= 0)


@pytest.mark.parametrize(
    "value",
    [
        (D - D.doit()) * oo,
        D * oo + (D - 1) * oo,
        D / 0,
        1 / (D - D.doit()),
        log(D - D.doit()),
        (1 + D - D.doit()) ** oo,
        sqrt(D - 1),
        D + sympy.I,
    ],
    ids=range(8),
)
def test_what_is_undefined_is_below_no_infinity(value):
    for other in (oo, 0):
        with pytest.raises(InputError):
            exact.compare(value, other)


def test_digits_of_expressions_with_infinities():
    assert exact.decimal(-D * oo) == "-inf"
    assert exact.to_mpmath(D * oo) == mpmath.inf
    assert exact.decimal(D**oo + sqrt(D - D.doit()) + 2) == "2"
    with pytest.raises(InputError, match="infinite"):
        exact.enclosure(D * oo)


@cache
def operands():
    """Each kind of value, beside the same number computed in mpmath from the definition."""
    pairs = [(oo, mpmath.inf), (-oo, -mpmath.inf)]
    pairs += [(Rational(p, q), mpmath.mpf(p) / q) for p, q in ((0, 1), (1, 1), (-2, 1), (1, 3))]
    weights = [[1 + (x * y + x + y) % 7 for y in range(5)] for x in range(5)]
    for P in (exact.chain_from_weights(weights), models.curie_weiss(2, T=2, h=1, engine="exact")):
        M = mpmath.matrix([[e.doit().evalf(DIGITS) for e in row] for row in P.matrix.tolist()])
        pi, states = (M**5000).tolist()[0], range(P.n)
        values = sorted(v.real for v in mpmath.eig(M, right=False))
        tv = max(sum(abs((M**2)[x, y] - pi[y]) for y in states) / 2 for x in states)
        cells = [(x, y) for x in states for y in states if M[x, y]]
        kl = sum(pi[x] * M[x, y] * mpmath.log(M[x, y] / pi[y]) for x, y in cells)
        pairs += [(exact.tv(P, 2), tv), (exact.kl(P), kl), (exact.spectrum(P)[-1], values[0])]
        pairs += [(exact.spectral_gap(P), 1 - values[-2]), (P.pi[0] - 1, pi[0] - 1)]
    return [*pairs, (D - D.doit(), mpmath.mpf(0))]


def real_only(function):
    def checked(*numbers):
        result = function(*numbers)
        if not isinstance(result, mpmath.mpf) or mpmath.isnan(result):
            raise ArithmeticError
        if mpmath.isfinite(result) and result and not 1e-12 < abs(result) < 1e6:
            if NEGLIGIBLE / 10**60 < abs(result) < NEGLIGIBLE:
                return mpmath.mpf(0)
            raise ArithmeticError
        return result

    return checked


def power(base, exponent):
    return base**exponent if base > 0 and abs(base - 1) > NEGLIGIBLE else mpmath.nan


OPERATIONS = [
    *((f, f, 2) for f in (operator.add, operator.sub, operator.mul, operator.truediv)),
    (operator.pow, power, 2),
    (lambda a: a * oo, lambda a: a * mpmath.inf, 1),
    (lambda a: a**3, lambda a: a**3, 1),
    (Max, max, 2),
    (Min, min, 2),
    (Abs, abs, 1),
    (exp, mpmath.exp, 1),
    (sqrt, mpmath.sqrt, 1),
    (log, lambda a: mpmath.log(a) if a else mpmath.nan, 1),
]


def expression(random, depth):
    """A defined real or infinite expression, and its value."""
    if not depth:
        return random.choice(operands())
    while True:
        build, evaluate, arity = random.choice(OPERATIONS)
        parts = [expression(random, random.randrange(depth)) for _ in range(arity)]
        try:
            expected = real_only(evaluate)(*(number for _, number in parts))
            return build(*(value for value, _ in parts)), expected
        except (ArithmeticError, ValueError, TypeError):
            continue  # Undefined, or sympy itself declines to build it.


def check_generated(seed, count):
    random, decided = Random(seed), 0
    with mpmath.workdps(DIGITS):
        for _ in range(count):
            (a, x), (b, y) = expression(random, 3), expression(random, random.randrange(3))
            expected = 0 if x == y or abs(x - y) < NEGLIGIBLE else mpmath.sign(x - y)
            try:
                assert exact.compare(a, b) == expected, (a, b, mpmath.nstr(x), mpmath.nstr(y))
                decided += 1
            except (UndecidedError, InputError):
                assert not expected or any(v.has(sympy.nan, sympy.zoo) for v in (a, b)), (a, b)
    return decided


def test_generated_expressions_never_get_a_wrong_sign():
    assert check_generated(0, 300) > 285
