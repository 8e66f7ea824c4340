import pickle

import mpmath
import pytest
import sympy
from sympy import I, Rational, exp, log, pi, sqrt

from refimpl import InputError, LimitError, exact
from refimpl.exact._numbers.algebraic import RealRoot, RootPart
from refimpl.exact._numbers.convert import as_element, to_value

ONE = sqrt(3 + 2 * sqrt(2)) - sqrt(2)
TINY = Rational(1, 10**200)
ROOT = RealRoot((-2, 0, 0, 1), 0)


@pytest.mark.parametrize("digits", [1, 15, 50, 1000])
@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (ROOT, lambda: mpmath.cbrt(2)),
        (pi * exp(-3) + sympy.E, lambda: mpmath.pi * mpmath.exp(-3) + mpmath.e),
        (log(10**300 + 1) - log(10**300), lambda: mpmath.log1p(mpmath.mpf(10) ** -300)),
        (Rational(-1, 3), lambda: mpmath.mpf(-1) / 3),
        (2 - sqrt(3) * I / 7, lambda: mpmath.mpc(2, -mpmath.sqrt(3) / 7)),
    ],
    ids=range(5),
)
def test_to_mpmath_is_right_to_the_digits_asked(value, expected, digits):
    found = exact.to_mpmath(value, digits)
    with mpmath.workdps(digits + 30):
        assert abs(found / expected() - 1) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        ("2/3", 3, "0.667"),
        ("-2/3", 3, "-0.667"),
        ("0.125", 2, "0.12"),
        (ONE / 8, 2, "0.12"),
        (3 * ONE / 8, 2, "0.38"),
        (ONE / 8 + TINY, 2, "0.13"),
        (3 * ONE / 8 - TINY, 2, "0.37"),
        (-ONE / 8 - TINY, 2, "-0.13"),
        (ONE - TINY, 4, "1.000"),
        (ONE - 1, 9, "0"),
        (ONE - 1 + TINY, 3, "1.00e-200"),
        ((ONE - 1) ** 3 + TINY, 3, "1.00e-200"),
        (log(6) - log(2) - log(3), 9, "0"),
        (sympy.oo, 3, "inf"),
        (-sympy.oo, 3, "-inf"),
    ],
    ids=range(15),
)
def test_decimal_rounds_correctly_even_at_a_tie(value, digits, text):
    assert exact.decimal(value, digits) == text


def test_a_huge_fraction_has_digits_but_no_text():
    huge = Rational(2**30000 + 1, 3**19000)
    assert exact.decimal(huge, 5) == mpmath.nstr(mpmath.mpf(2) ** 30000 / 3**19000, 5)
    assert exact.exact_text(huge) is None


@pytest.mark.parametrize(
    ("value", "low", "high"),
    [
        (ONE, "1", "1"),
        (ONE + TINY, "1", "1.01"),
        (ONE - TINY, "0.999", "1"),
        (-sqrt(2), "-1.42", "-1.41"),
        ("1/3", "0.333", "0.334"),
    ],
    ids=range(5),
)
def test_enclosure_is_the_tightest_pair_of_decimals(value, low, high):
    assert exact.enclosure(value, 3) == (Rational(low), Rational(high))


def test_exact_text_reads_back_in_sympy():
    spin = exact.trace(exact.chain([[1 - exp(-1), exp(-1)], [exp(-2), 1 - exp(-2)]]))
    long_sum = exact.entropy([Rational(i, 210) for i in range(1, 21)])
    for value in (1 - ROOT / 3, spin**2, long_sum, Rational(7, 12)):
        assert exact.compare(sympy.sympify(exact.exact_text(value)), value) == 0
    assert exact.exact_text(RootPart((1, 1, 0, 1), 1, "real")) is None


def test_leaves_behave_as_sympy_numbers():
    assert str(sympy.N(ROOT, 30)) == "1.25992104989487316476721060728"
    assert float(ROOT) == pytest.approx(2 ** (1 / 3), rel=1e-15)
    assert ROOT > 1
    assert ROOT - RealRoot((-2, 0, 0, 1), 0) == 0
    assert RealRoot((-3, 0, 0, 1), 0) != ROOT
    assert pickle.loads(pickle.dumps(ROOT)) == ROOT
    assert sympy.minimal_polynomial(ROOT.doit(), sympy.Symbol("x")) == sympy.Symbol("x") ** 3 - 2
    assert str(RootPart((1, 1, 1), 0, "real") ** 2) == "(-0.5...)**2"
    assert sympy.latex(ROOT) == r"1.25992104989487\ldots"


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="symbols"):
        exact.decimal(sympy.Symbol("a") + 1)
    with pytest.raises(InputError, match="digits"):
        exact.decimal(1, 0)
    with pytest.raises(LimitError):
        exact.to_mpmath(1, 10**9)


def test_leaves_print_as_what_they_are():
    short, negative = to_value(as_element(1 - exp(-1))), RootPart((1, 1, 1), 0, "real")
    long = to_value(as_element((1 + exp(-1)) ** -60))
    large_root = RealRoot((-(10**400) - 1, 0, 10**400), 1)
    assert [str(v) for v in (short, 2 * short, 2 * to_value(as_element(exp(-1))), ROOT)] == [
        str(short.doit()),
        f"2*({short.doit()})",
        "2*exp(-1)",
        "CRootOf(x**3 - 2, 0)",
    ]
    assert str(long) == exact.decimal(long, 15).replace("e-", "...e-")
    assert [str(negative), str(2 * large_root)] == ["-0.5...", "2*1.0..."]
    assert sympy.latex(2 * short) == rf"2 \left({sympy.latex(short.doit())}\right)"
    assert sympy.latex(RealRoot((-2, 0, 1), 0) ** 3) == r"\left(-1.4142135623731\ldots\right)^{3}"
    assert exact.exact_text(long) is exact.exact_text(large_root) is None
    assert exact.exact_text(short) == str(short.doit())


def test_numbers_far_outside_the_range_of_floats():
    assert exact.decimal(exp(-2_400_000), 3) == "1.75e-1042307"
    assert exact.decimal(exp(2_400_000), 3) == "5.71e+1042306"
    assert exact.to_mpmath(-sympy.oo) == -mpmath.inf


def test_the_default_is_seventeen_digits():
    assert exact.decimal("1/3") == "0." + "3" * 17
    assert exact.enclosure("1/3")[0] == Rational("0." + "3" * 17)
    assert exact.to_mpmath("1/3") == pytest.approx(1 / 3, rel=1e-15)
