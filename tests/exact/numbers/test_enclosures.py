"""Soundness of what verdicts rest on: balls, separation bounds and sets of signs."""

from itertools import product

import mpmath
import pytest
import sympy
from flint import arb, arb_poly, fmpq, fmpz_poly
from sympy import Abs, Max, Rational, Symbol, exp, log, sqrt

from refimpl import exact
from refimpl.exact._numbers.algebraic import (
    LargestModulus,
    RealRoot,
    RootPart,
    coefficients_of,
    endpoints,
    real_root_balls,
    root_height,
)
from refimpl.exact._numbers.assumptions import possible_signs
from refimpl.exact._numbers.balls import _integer_power, ball
from refimpl.exact._numbers.compare import element_sign, is_certainly_negative
from refimpl.exact._numbers.convert import as_element, to_value
from refimpl.exact._numbers.logarithms import LogSum, log_sum
from refimpl.exact._numbers.narrowing import ball_sign, narrowed
from refimpl.exact._numbers.precision import doubling, working_precision
from refimpl.exact._numbers.roots import largest_modulus
from refimpl.exact._numbers.separation import separation_bits

x = Symbol("x")
A, B = 2**61 - 1, 2**67 - 19


def log_mahler_measure(value):
    """Degree times binary height, from the minimal polynomial."""
    coefficients = [int(c) for c in sympy.minimal_polynomial(value, x, polys=True).all_coeffs()]
    roots = fmpz_poly(coefficients[::-1]).complex_roots()
    return float(
        (abs(arb(coefficients[0])) * sympy.prod([abs(z).max(1) for z, _ in roots], arb(1))).log()
        / arb(2).log()
    )


@pytest.mark.parametrize(
    "value",
    [
        Rational(1, A),
        sqrt(A) / B,
        sqrt(2) / A + sqrt(3) / B,
        sympy.Pow(1 + sqrt(2) / A, -3, evaluate=False),
        (A + sqrt(2)) ** Rational(2, 3),
        sqrt(2) + sqrt(3) + sqrt(5) + 2 ** Rational(1, 3),
        sympy.Add(*[sympy.S.One] * 40, evaluate=False),
        sympy.Mul(A, B, sqrt(2), evaluate=False),
    ],
    ids=range(8),
)
def test_the_separation_bound_covers_degree_times_height(value):
    measure = log_mahler_measure(value.doit())
    assert measure <= separation_bits(value) <= 4 * measure + 500
    assert separation_bits(Abs(value, evaluate=False)) == separation_bits(value)
    assert separation_bits(Max(value, 0, evaluate=False)) >= measure


@pytest.mark.parametrize(
    "coefficients", [(A, 1, 0, 1), (1, 1, 0, A), (A, -B, 3, 0, 1), (-2, 0, 0, 0, 0, 1)]
)
def test_the_sizes_of_algebraic_leaves_are_upper_bounds(coefficients):
    degree, y = len(coefficients) - 1, Symbol("y")
    f = sympy.Poly(coefficients[::-1], y).as_expr()
    measure = log_mahler_measure(sympy.CRootOf(f, 0))
    assert measure / degree <= root_height(coefficients) <= (measure + degree + 1) / degree
    height = root_height(coefficients)
    for index in range(len(real_root_balls(coefficients))):
        assert separation_bits(RealRoot(coefficients, index)) >= degree * height
    # (z − z̄)/2i depends on an ordered pair of roots, and √(z z̄) on a pair and a sign.
    part = RootPart(coefficients, degree - 1, "imag")
    assert separation_bits(part) >= degree * (degree - 1) * (2 * height + 2)
    assert LargestModulus(coefficients).algebraic_size() == (degree * (degree + 1), height)


@pytest.mark.parametrize(
    "coefficients",
    [
        (1, 1, 1),
        (A, 1, B),
        (A, 0, 4 * A + 4),
        (-3, 0, 1),
        (-1, -3, 1),
        (-1, 3, 1),
        (-9, 1, 0, 1),
        (9, 1, 0, 1),
        (-9, 1, 1, -9, 1),
        (1, -9, 1, 9, 2),
        (1, 5, 0, 1),
        (1, 1, 1, 1, 1),
        (A, 1, 0, 1),
        (1, A, 0, 1),
        (-2, 0, 0, 1),
        (61, -17, 56, -16, -4, 1),
        (-59, -17, -56, -16, 4, 1),
        (3, 1, 0, 0, 0, 0, 0, 0, 1),
    ],
)
def test_the_largest_modulus_of_a_root(coefficients):
    with mpmath.workdps(80):
        expected = max(map(abs, mpmath.polyroots(coefficients[::-1], maxsteps=500, extraprec=400)))
        assert abs(exact.to_mpmath(largest_modulus(coefficients), 50) / expected - 1) < 1e-49


@pytest.mark.parametrize("bits", [64, 100, 128, 1024])
@pytest.mark.parametrize(
    "polynomial",
    [
        [-2, 0, 1],
        [2, 0, -1],
        [1, -3, 0, 1],
        [-1, 3, 0, -1],
        [-(10**40) - 1, 0, 1],
        [-1, 10**30, 0, 1],
    ],
)
def test_a_real_root_is_enclosed_and_narrowed(polynomial, bits):
    coefficients, f = coefficients_of(fmpz_poly(polynomial)), fmpz_poly(polynomial)
    for index in range(len(real_root_balls(coefficients))):
        with working_precision(bits):
            low, high = endpoints(RealRoot(coefficients, index).ball())
        assert f(low) * f(high) < 0
        assert high - low < max(1, abs(high)) * fmpq(2) ** (8 - bits)


@pytest.mark.parametrize("root", [fmpq(1, 3), fmpq(1, 2), fmpq(1, 4), fmpq(999, 1000)])
def test_narrowing_trusts_only_the_side_and_not_newton(root):
    with working_precision(300):
        for misleading in (
            arb_poly([1]),
            arb_poly([-1, 7]),
            arb_poly([5, 1]),
            arb_poly([1, 0, 1]),
            arb_poly([-root, 1]),
        ):
            low, high = narrowed(misleading, lambda t: ball_sign(root - t), (arb(0), arb(1)), 200)
            assert low < root < high
            assert high - low <= arb(2) ** -200
        assert narrowed(misleading, lambda t: 0, (arb(0), arb(1)), 200) == (0, 1)


def test_a_power_of_a_wide_ball_reaches_its_ends():
    assert _integer_power(arb(0, 3), 3).contains(-27)


@pytest.mark.parametrize("exponent", [1, 2, 3, -1])
def test_a_power_of_a_ball_round_zero_still_encloses(exponent):
    tiny = Rational(1, 2**70)
    with working_precision(64):
        enclosure = ball(
            sympy.Pow(sqrt(3 + 2 * sqrt(2)) - sqrt(2) - 1 - tiny, exponent, evaluate=False)
        )
        assert enclosure.contains(arb(2) ** (-70 * exponent) * (-1) ** abs(exponent))
        assert (
            abs(enclosure) < arb(2) ** (-50 * exponent)
            if exponent > 0
            else not enclosure.is_finite()
        )


def test_precision_doubles_until_it_reaches_the_last():
    assert [list(doubling(64, last)) for last in (1, 64, 65, 256)] == [
        [64],
        [64],
        [64, 128],
        [64, 128, 256],
    ]


p, u, m = Symbol("p", positive=True), Symbol("u", nonnegative=True), Symbol("m", negative=True)
POINTS = [
    dict(zip((p, u, m, x), values, strict=True))
    for values in product([Rational(1, 2), 1, 2], [0, 1, 2], [-1, -2], [-2, -1, 0, 1, 2])
]


@pytest.mark.parametrize(
    "value",
    [
        *map(Rational, (0, "1/2", "-1/2")),
        p,
        u,
        m,
        x,
        p + u,
        u + x**2,
        p - m,
        p * m,
        m**2,
        m**3,
        p * x**2,
        u * p,
        1 / u,
        1 / x**2,
        1 / x,
        x**3,
        u + m,
        -((p - 1) ** 2),
        (p - 1) ** 2 / 3,
        (p - 1) ** 3,
        -1 / (p - 1) ** 2,
        m * (p - 1) ** 2 / (p + 1),
        p**2 - u,
        u - m * p + x**2,
        sqrt(u),
        -sqrt(p),
        Abs(p - 1) + 1,
    ],
    ids=str,
)
def test_possible_signs_are_those_that_occur(value):
    found = {sympy.sign(number) for point in POINTS if (number := value.subs(point)).is_finite}
    assert possible_signs(value) == found


@pytest.mark.parametrize(
    ("value", "sign"),
    [
        ("1/2", 1),
        ("-1/2", -1),
        (0, 0),
        (1 - 3 * exp(-1), -1),
        (1 - 2 * exp(-1), 1),
        (-p, -1),
        (p, 1),
    ],
)
def test_the_sign_of_an_element(value, sign):
    assert element_sign(as_element(value)) == sign
    assert is_certainly_negative(as_element(value)) == (sign < 0)
    assert not is_certainly_negative(as_element(-u))


def test_a_function_of_q_is_enclosed():
    value = (2 - exp(Rational(1, 2))) / (3 + exp(Rational(-1, 3)))
    assert exact.decimal(to_value(as_element(value)), 30) == str(value.evalf(30))


Q = exp(-1)
TERMS = [
    [(1, 4), (2, 4), ("-1/2", "4/9"), (0, 7), (5, 1)],
    [(i, Rational(i + 1, 3)) for i in range(1, 30)],
    [(Q, 1 + Q), (1, 2), (Q, 1 + Q), (-1, Q / 3)],
    [(p, 1 + p), (1, 6), (2, 1 + p)],
    [(1, A * B), (2, A * A), (-1, B**3)],
]


@pytest.mark.parametrize("terms", TERMS, ids=range(5))
def test_a_sum_of_logarithms_is_the_sum(terms):
    value = log_sum([(as_element(c), as_element(r)) for c, r in terms])
    plain = sympy.Add(*(to_value(as_element(c)).doit() * log(r) for c, r in terms))
    assert isinstance(value, LogSum) == (terms in TERMS[1:3])
    assert not value.doit().has(LogSum, type(to_value(as_element(Q))))
    assert exact.compare(value, plain) == exact.compare(value.doit(), plain) == 0
    assert exact.compare((value - plain).subs(p, 2), log(1 + Rational(1, 10**300))) == -1
    assert abs(complex((value - plain).subs(p, 2).evalf(30))) < 1e-20


def test_short_sums_are_in_normal_form():
    assert log_sum([(fmpq(1), fmpq(12)), (fmpq(-1), fmpq(2))]) == log(2) + log(3)
    assert log_sum([(fmpq(1, 2), fmpq(1, 4)), (as_element(p), fmpq(3))]) == p * log(3) - log(2)
    assert log_sum([(fmpq(1), fmpq(2)), (fmpq(-1), fmpq(2))]) == 0
