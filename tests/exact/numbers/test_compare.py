from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import ctx, fmpz_poly
from hypothesis import given
from hypothesis import strategies as st
from sympy import Abs, CRootOf, Max, Min, Rational, Symbol, exp, log, oo, pi, sqrt

from refimpl import InputError, UndecidedError, exact
from refimpl.exact._numbers.algebraic import LargestModulus, RealRoot, RootPart
from refimpl.exact._numbers.compare import absolute, largest
from refimpl.exact._numbers.separation import separation_bits

x = Symbol("x")
p, r = sympy.symbols("p r", positive=True)
nonnegative = Symbol("u", nonnegative=True)
TINY = Rational(1, 10**400)
PRIMES = (2**89 - 1, 2**107 - 1, 2**127 - 1)
CUBIC = (1, -3, 0, 1)  # Its roots are 2cos(2πk/9) for k = 4, 2, 1.
ROOTS = [RealRoot(CUBIC, i) for i in range(3)]

EQUAL = [
    (sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)),
    (sqrt(2) + sqrt(3), sqrt(5 + 2 * sqrt(6))),
    (2 ** Rational(1, 3), CRootOf(x**3 - 2, 0)),
    (ROOTS[2] ** 2 - 2, ROOTS[1]),
    (ROOTS[0] + ROOTS[1], -ROOTS[2]),
    (1 / ROOTS[0], 3 - ROOTS[0] ** 2),
    (RealRoot((-2, 0, 1), 1), sqrt(2)),
    (RealRoot((2, 0, -1), 0), -sqrt(2)),
    (Max(ROOTS[0], ROOTS[1], evaluate=False), ROOTS[1]),
    (Min(ROOTS[0], ROOTS[1], evaluate=False), ROOTS[0]),
    (Abs(ROOTS[0], evaluate=False), -ROOTS[0]),
    (LargestModulus((-2, 0, 0, 1)) ** 3, 2),
    (RootPart((1, 1, 1), 0, "real"), Rational(-1, 2)),
    (log(12), 2 * log(2) + log(3)),
    (log(Rational(4, 9)) / 2, log(2) - log(3)),
    (log(PRIMES[0] * PRIMES[1]) + log(PRIMES[2]), log(PRIMES[0]) + log(PRIMES[1] * PRIMES[2])),
    (log(PRIMES[0] ** 3, evaluate=False), 3 * log(PRIMES[0])),
    ((exp(1) - 1) / (exp(Rational(1, 2)) + 1), exp(Rational(1, 2)) - 1),
    (
        (exp(Rational(1, 2)) + exp(Rational(1, 3))) * exp(-2),
        exp(Rational(-3, 2)) + exp(Rational(-5, 3)),
    ),
    (log(1 + exp(3)), 3 + log(1 + exp(-3))),
    (log(2 + 2 * exp(-1)), log(2) + log(1 + exp(-1))),
]


@pytest.mark.parametrize(("a", "b"), EQUAL, ids=range(len(EQUAL)))
def test_equality_is_decided_and_a_tiny_shift_is_noticed(a, b):
    assert exact.compare(a, b) == exact.compare(b, a) == 0
    assert exact.compare(a + TINY, b) == 1
    assert exact.compare(a - TINY, b) == -1
    assert exact.compare(a * (1 + TINY), b) == exact.compare(b, 0)


def test_logarithms_that_nearly_cancel():
    big = 10**200
    assert exact.compare(log(big + 1) + log(big - 1), 2 * log(big)) == -1
    assert exact.compare(log(1 + exp(-2000)), 0) == 1
    assert exact.compare(log(1 + TINY * exp(-1)), log(1 + TINY * exp(-2))) == 1
    assert exact.compare(log(2) + TINY * sqrt(2), log(2)) == 1


def test_the_cases_that_mpmath_intervals_get_wrong():
    assert exact.compare(exp(Rational(1, 2**52)), 1 + Rational(1, 2**52)) == 1
    assert exact.decimal(log(Rational(1, 4) + Rational(1, 2**150)), 6) == "-1.38629"


def test_the_best_rational_approximations_are_told_from_the_root():
    top, bottom = 1, 1
    for step in range(1, 900):
        top, bottom = top + 2 * bottom, top + bottom
        if step % 149 == 0:
            assert exact.compare(Rational(top, bottom), RealRoot((-2, 0, 1), 1)) == (-1) ** (
                step + 1
            )


def test_roots_that_almost_coincide_are_told_apart():
    # Mignotte's polynomial x⁷ − 2(ax − 1)² has two roots about a^(−9/2) apart.
    mignotte = fmpz_poly([0] * 7 + [1]) - 2 * fmpz_poly([-1, 10**40]) ** 2
    coefficients = tuple(map(int, mignotte.coeffs()))
    assert exact.compare(RealRoot(coefficients, 0), RealRoot(coefficients, 1)) == -1


@pytest.mark.parametrize(
    "value",
    [
        sqrt(10**60 + 1) - 10**30,
        (sqrt(2) - 1) ** 200,
        (10**30 + 1) ** Rational(1, 3) - 10**10,
        RealRoot((-1, 10**50, 0, 1), 0),
        RealRoot((-1, 10**50, 0, 1), 0) - Rational(1, 10**50),
        RootPart((10**100 + 1, -2 * 10**100, 10**100), 0, "imag"),
        LargestModulus((1, 0, 0, 10**90 + 1)),
        Min(sqrt(2), sqrt(10**60 + 1) - 10**30, evaluate=False),
    ],
    ids=range(8),
)
def test_the_separation_bound_is_below_tiny_nonzero_values(value):
    assert abs(exact.to_mpmath(value)) >= mpmath.mpf(2) ** -separation_bits(value)


@pytest.mark.parametrize("value", [pi - 3, log(2), sqrt(2) + exp(1), 2 ** sqrt(2)])
def test_transcendental_values_have_no_separation_bound(value):
    assert separation_bits(value) is None


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(1, 30), st.integers(1, 30)), max_size=6))
def test_a_sum_of_logarithms_has_the_sign_that_its_product_says(terms):
    product = sympy.prod(Rational(a, b) ** c for c, a, b in terms)
    total = sympy.Add(*(c * log(Rational(a, b)) for c, a, b in terms))
    assert exact.compare(total, 0) == sympy.sign(product - 1)


def test_what_no_method_decides_is_undecided_not_equal():
    with pytest.raises(UndecidedError, match="no exact method"):
        exact.compare(log(6) ** 2, (log(2) + log(3)) ** 2)


@pytest.mark.parametrize(
    ("a", "b", "order"),
    [
        (oo, oo, 0),
        (oo, 10**99, 1),
        (log(2), oo, -1),
        (-oo, oo, -1),
        (0, -oo, 1),
        (float("inf"), 1, 1),
        (-float("inf"), 1, -1),
        (np.float32("inf"), float("inf"), 0),
    ],
)
def test_infinities(a, b, order):
    assert exact.compare(a, b) == order


def test_every_way_to_write_a_tenth_is_the_same_number():
    for tenth in ("0.1", "1/10", "1e-1", 0.1, Fraction(1, 10), sympy.Float(0.1)):
        assert exact.compare(tenth, Rational(1, 10)) == 0
    assert exact.compare(0.1 * sqrt(2), sqrt(2) / 10) == 0


@pytest.mark.parametrize(
    "bad",
    [
        "__import__('os')",
        "sqrt(2)",
        float("nan"),
        sympy.nan,
        sympy.zoo,
        sympy.I,
        sympy.sin(1),
        None,
        sympy.eye(2),
        CRootOf(x**3 - 2, 1),
        sqrt(1 - sqrt(2)),
        log(ROOTS[0], evaluate=False),
    ],
    ids=range(12),
)
def test_what_is_not_a_real_number_is_refused(bad):
    with pytest.raises(InputError):
        exact.compare(bad, 0)


@pytest.mark.parametrize(
    ("a", "b", "order"),
    [
        (p / (1 + p), 1, -1),
        ((p + r) ** 2, p**2 + r**2, 1),
        ((x**2 - 1) / (x - 1), x + 1, 0),
        (x**2 + 1, 0, 1),
        ((x + 2) / (x + 2), x / x - 1, 1),
        (log(p * r / (1 + p)), log(p) + log(r) - log(1 + p), 0),
        (-p * exp(-1), 0, -1),
        (sqrt(p), 0, 1),
    ],
)
def test_symbols_are_compared_by_their_assumptions(a, b, order):
    assert exact.compare(a, b) == order


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (p, 1),
        (p, r),
        (x**2, 0),
        (nonnegative, 0),
        ((p - r) ** 2, 0),
        (x**3 + 1, 0),
        (p / x, 0),
        (log(p + r), log(p) + log(r)),
    ],
)
def test_an_open_symbolic_comparison_says_so(a, b):
    with pytest.raises(UndecidedError, match="assumptions"):
        exact.compare(a, b)


def test_largest_and_absolute_stay_symbolic_only_when_they_must():
    assert largest([p, p + 1, p / 2]) == p + 1
    assert set(largest([p, r, p / 2]).args) == {p, r}
    assert absolute(-((p - r) ** 2)) == (p - r) ** 2
    assert absolute((p - r) ** 2) == (p - r) ** 2
    assert [absolute(p - r).subs({p: a, r: b}) for a, b in ((1, 3), (3, 1))] == [2, 2]


def test_no_global_precision_is_changed():
    before = ctx.prec, mpmath.mp.prec
    exact.decimal(ROOTS[0] + log(3), 500)
    with pytest.raises(InputError):
        exact.compare(sympy.sin(1), 0)
    assert (ctx.prec, mpmath.mp.prec) == before


def test_equal_balls_of_radius_zero_are_a_tie():
    assert exact.compare(Abs(-1, evaluate=False), 1) == 0


def test_precision_rises_as_far_as_a_tie_needs():
    square = 3**45_000 + 2
    root = RealRoot((-square, 0, 1), 1)
    assert separation_bits(root**2 - square) > 2 * RealRoot.patience
    assert exact.compare(root**2, square) == 0
