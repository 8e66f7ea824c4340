"""Variances, hitting times, d̄ and restrictions, against closed forms and second routes."""

import pickle
from itertools import combinations

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, oo

from refimpl import InputError, UndefinedError, exact, models, strategies
from tests.exact.reference import CYCLE, PATH

TWO_CLASSES = [["1/2", "1/2", 0], ["1/2", "1/2", 0], [0, 0, 1]]


@st.composite
def chains_with_functions(draw):
    P = draw(strategies.chains(max_states=5, irreducible=True))
    return P, draw(st.lists(st.integers(-3, 3), min_size=P.n, max_size=P.n))


def fundamental_matrix(P):
    return (sympy.eye(P.n) - P.matrix + exact.stationary_kernel(P).matrix).inv()


@given(chains_with_functions())
def test_forms_match_their_other_formulas(drawn):
    P, f = drawn
    squares = {(x, y): (f[x] - f[y]) ** 2 * P.pi[x] / 2 for x in range(P.n) for y in range(P.n)}
    assert exact.variance(P, f) == sum(s * P.pi[y] for (_, y), s in squares.items())
    assert exact.dirichlet_form(P, f) == sum(s * P[x, y] for (x, y), s in squares.items())
    centred = sympy.Matrix(f) - sympy.ones(P.n, 1) * sympy.Matrix(P.pi).dot(f)
    form = sympy.diag(*P.pi) * (2 * fundamental_matrix(P) - sympy.eye(P.n))
    assert exact.asymptotic_variance(P, f) == centred.dot(form * centred)


@given(strategies.chains(max_states=5, irreducible=True))
def test_hitting_times_match_the_fundamental_matrix(P):
    Z = fundamental_matrix(P)
    assert exact.hitting_times(P, [0]) == tuple((Z[0, 0] - Z[x, 0]) / P.pi[0] for x in range(P.n))


@given(strategies.chains(min_states=2, max_states=5), st.integers(0, 4))
def test_dobrushin_is_the_greatest_distance_between_rows(P, t):
    rows = (P.matrix**t).tolist()
    assert exact.dobrushin(P, t) == max(exact.total_variation(*r) for r in combinations(rows, 2))


def test_two_symbolic_states():
    s, t = sympy.symbols("s t", positive=True)
    p, q = s / (1 + s), t / (1 + t)
    P = exact.chain([[1 - p, p], [q, 1 - q]])
    spread = p * q / (p + q) ** 2
    for found, expected in [
        (exact.variance(P, [0, s]), spread * s**2),
        (exact.dirichlet_form(P, [0, 1]), p * q / (p + q)),
        (exact.asymptotic_variance(P, [0, 1]), spread * (2 - p - q) / (p + q)),
        (exact.hitting_times(P, {1})[0], 1 / p),
    ]:
        assert exact.compare(found, expected) == 0
    assert exact.dobrushin(P, 2).subs({s: 1, t: 3}) == Rational(1, 16)


def test_the_spin_model():
    P = models.curie_weiss(3, T=2, engine="exact")
    returns = 1 + sum(P[0, y] * time for y, time in enumerate(exact.hitting_times(P, {0})))
    assert exact.compare(returns * P.pi[0], 1) == 0
    # The increments of a bounded function have no asymptotic variance beyond their martingale's.
    u = sympy.Matrix(range(P.n))
    moved = P.matrix * u
    expected = exact.variance(P, u) - exact.variance(P, moved)
    assert exact.compare(exact.asymptotic_variance(P, u - moved), expected) == 0
    rows = exact.power(P, 3).matrix.tolist()
    distances = [exact.total_variation(*pair) for pair in combinations(rows, 2)]
    assert min(exact.compare(exact.dobrushin(P, 3), d) for d in distances) == 0
    assert exact.compare(exact.dobrushin(P, 500), exact.tv(P, 500)) == 1
    assert exact.is_reversible(exact.restriction(P, {0, 1, 3}))


def test_a_larger_spin_model_is_solved_in_balls():
    P = models.curie_weiss(6, T="1/4", engine="exact")
    times = exact.hitting_times(P, {0})
    returns = 1 + sum(P[0, y] * time for y, time in enumerate(times))
    assert exact.enclosure(returns * P.pi[0] / 3, 40) == exact.enclosure("1/3", 40)
    assert pickle.loads(pickle.dumps(times[1])) == times[1]
    u = [y.bit_count() for y in range(P.n)]
    moved = [sum(P[x, y] * u[y] for y in range(P.n)) for x in range(P.n)]
    found = exact.asymptotic_variance(P, [a - b for a, b in zip(u, moved, strict=True)])
    expected = exact.variance(P, u) - exact.variance(P, moved)
    assert exact.decimal(found, 40) == exact.decimal(expected, 40)


def test_a_postponed_hitting_time_is_worked_out_for_a_tie():
    P = exact.restriction(models.curie_weiss(5, T=2, engine="exact"), range(18))
    times = exact.hitting_times(P, {0})
    assert exact.compare(times[1], 1 + sum(P[1, y] * time for y, time in enumerate(times))) == 0


def test_irrational_and_labelled_functions():
    P = exact.chain(PATH, labels="abc")
    f = [sympy.sqrt(2), 0, sympy.sqrt(3)]
    assert exact.compare(exact.variance(P, f), (15 - 2 * sympy.sqrt(6)) / 16) == 0
    assert exact.variance(P, {"c": 2, "a": 0, "b": 1}) == Rational(1, 2)


def test_periodic_and_reducible_kernels():
    assert exact.asymptotic_variance(exact.chain(CYCLE), [5, 0, 1]) == 0
    assert exact.dobrushin(exact.chain(CYCLE), 7) == 1
    P = exact.chain(TWO_CLASSES, pi=["1/4", "1/4", "1/2"])
    assert exact.asymptotic_variance(P, [0, 2, 5]) == oo
    assert exact.asymptotic_variance(P, [0, 2, 1]) == Rational(1, 2)
    assert exact.hitting_times(P, {0}) == (0, 2, oo)
    assert exact.hitting_times(P, range(3)) == (0, 0, 0)


def test_a_law_with_zeros():
    P = exact.chain(PATH)
    Q = exact.lifted_kernel(P, [[0, 2], [1]], alpha=1)
    assert exact.asymptotic_variance(Q, [0, 9, 1, 9, 2, 9]) == Rational(3, 2)
    assert exact.hitting_times(Q, {1}) == (oo, 0, oo, oo, oo, oo)
    with pytest.raises(UndefinedError, match="no stationary mass"):
        exact.restriction(Q, {1, 3})


def test_one_state():
    P = exact.chain([[1]])
    assert exact.dobrushin(P, 0) == exact.asymptotic_variance(P, [3]) == 0
    assert exact.dobrushin(exact.stationary_kernel(exact.chain(PATH))) == 0


def test_restrictions_of_a_chain_that_is_not_reversible():
    P = exact.chain([[0, "3/4", "1/4"], ["1/4", 0, "3/4"], ["3/4", "1/4", 0]], labels="abc")
    R = exact.restriction(P, [2, 0])
    assert exact.chain([["3/4", "1/4"], ["3/4", "1/4"]]) == R
    assert R.labels == ("a", "c")
    assert exact.restriction(P, range(3)) == P
    with pytest.raises(UndefinedError, match=r"\{0\} are transient"):
        exact.restriction(exact.chain(CYCLE), {0, 1})


def test_a_reducible_restriction_keeps_the_masses_of_its_classes():
    P = exact.chain_from_weights(
        [[{1: 3, 4: 1}.get((y - x) % 5, 0) for y in range(5)] for x in range(5)]
    )
    assert exact.restriction(P, {0, 1, 3}).pi == (Rational(1, 6), Rational(1, 2), Rational(1, 3))


@pytest.mark.parametrize(
    ("function", "argument", "message"),
    [
        (exact.variance, [1, 2], "f has 2 entries; give 3"),
        (exact.variance, "123", "one value per state"),
        (exact.dirichlet_form, [1, oo, 2], "finite real"),
        (exact.asymptotic_variance, [1, sympy.I, 2], "finite real"),
        (exact.hitting_times, [], "S is empty"),
        (exact.hitting_times, 1, "give a set of states"),
        (exact.restriction, [3], "no state 3"),
        (exact.dobrushin, -1, "whole number"),
    ],
)
def test_bad_arguments(function, argument, message):
    with pytest.raises(InputError, match=message):
        function(exact.chain(PATH), argument)
