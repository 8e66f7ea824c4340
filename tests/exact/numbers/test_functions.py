import operator
import pickle

import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp

from refimpl import InputError, LimitError, exact
from refimpl.exact._numbers.compare import case_split, has_sign, is_certainly_negative
from refimpl.exact._numbers.convert import as_element, linear_form, to_value
from refimpl.exact._numbers.functions import Indeterminate
from refimpl.exact._numbers.logarithms import log_sum

a, b = sympy.symbols("a b")
ATOMS = [
    a,
    b,
    1 + a,
    a - b,
    a / (1 - b),
    (2 * a + 2) / (3 * b),
    Rational(2, 3),
    exp(Rational(-1, 2)),
    1 + exp(Rational(1, 3)),
    a * exp(-1),
]
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv]
POINT = {a: Rational(3, 7), b: Rational(-5, 11)}


@given(
    st.sampled_from(ATOMS),
    st.lists(
        st.tuples(st.sampled_from(OPERATIONS), st.sampled_from(ATOMS), st.booleans()), max_size=4
    ),
)
def test_arithmetic_agrees_with_sympy(start, steps):
    element, expected = as_element(start), start
    for operation, atom, is_reflected in steps:
        order = -1 if is_reflected and element != 0 else 1
        element = operation(*(element, as_element(atom))[::order])
        expected = operation(*(expected, atom)[::order])
    assert abs((to_value(element).doit() - expected).subs(POINT).evalf(50)) < 1e-40


def test_results_are_in_lowest_terms():
    x = as_element(a)
    assert 1 / (x * (x + 1)) + 1 / (x + 1) == 1 / x
    assert (x + 1) / (2 * x) * (x / (x + 1)) == fmpq(1, 2)
    assert isinstance(x / x, fmpq)
    assert isinstance(x - x, fmpq)
    assert x**0 == 1
    assert x != 1 / x
    assert x != x / (x + 1)
    assert pickle.loads(pickle.dumps(x / (x + 1))) == x / (x + 1)


def test_a_function_of_q_that_has_lost_its_symbols_is_a_number():
    element = as_element(a + exp(-1)) - as_element(a)
    assert exact.decimal(to_value(element), 6) == "0.367879"


def test_symbols_with_one_name_and_different_assumptions_stay_distinct():
    assert as_element(a) != as_element(sympy.Symbol("a", positive=True))


@pytest.mark.parametrize(
    "value",
    [
        sympy.sqrt(2),
        exp(a),
        sympy.sqrt(a),
        sympy.Symbol("z", imaginary=True),
        1 / ((a + 1) ** 2 - a**2 - 2 * a - 1),
    ],
)
def test_other_expressions_are_refused(value):
    with pytest.raises(InputError):
        as_element(value)


def test_an_enormous_degree_is_refused():
    with pytest.raises(LimitError):
        as_element(exp(-1) + exp(Rational(-1, 10**12)))
    with pytest.raises(LimitError):
        as_element((1 + a) ** 10**9)


def test_closed_forms_keep_their_denominators():
    for value in (1 / (1 + exp(-1)), Indeterminate("t") / (3 + Indeterminate("t"))):
        assert to_value(as_element(value)).doit() == value
        assert to_value(as_element(value)) != value


def test_a_denominator_is_monic_whatever_its_coefficient():
    assert as_element(1 / (2 * a + 2)) == as_element(1 / (a + 1)) / 2


def test_a_linear_form_has_the_right_coefficients():
    value = 3 + a * (sympy.log(2) + 2 * sympy.pi) - 2 * a * sympy.pi + sympy.log(2)
    assert linear_form(value) == {sympy.S.One: 3, sympy.log(2): as_element(1 + a)}


def test_zero_and_constants_in_disguise():
    t = Indeterminate("t")
    assert exact.decimal(to_value(as_element(t + 1)) - t + sympy.Rational(1, 2)) == "1.5"
    assert not is_certainly_negative(as_element(exp(-1)) * 0)
    assert exact.to_mpmath(1 / (1 + sympy.I)) == 0.5 - 0.5j
    assert exact.to_mpmath(sympy.Pow(1 + 2 * sympy.I, -1, evaluate=False)) == pytest.approx(
        0.2 - 0.4j
    )
    assert [exact.to_mpmath(v) for v in (sympy.oo, -sympy.oo)] == [float("inf"), -float("inf")]


def test_two_long_sums_of_logarithms_cancel():
    first, second = (
        log_sum([(fmpq(k), fmpq(i, 7) ** (2 // k)) for i in range(8, 40)]) for k in (1, 2)
    )
    assert first != second
    assert exact.compare(first, second) == 0


def test_a_proof_by_cases_is_asked_about_poles_first():
    questions = []

    def split(value, wanted):
        questions.append((value, wanted))
        return wanted != {0} or value.has(b)

    token = case_split.set(split)
    try:
        assert has_sign(a / (a + 1), frozenset({1}))
        with pytest.raises(ZeroDivisionError):
            has_sign(1 / b, frozenset({1}))
    finally:
        case_split.reset(token)
    assert questions == [(a + 1, {0}), (a / (a + 1), {1}), (b, {0})]
