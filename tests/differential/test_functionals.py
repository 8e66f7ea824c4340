"""Variances, hitting times, the Dobrushin coefficient and restrictions, through every route."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import AccuracyError, InputError, UndefinedError, exact, fast
from refimpl.fast._toolkit import watching_errors
from tests.differential.twins import (
    RELATIVE,
    assert_agrees,
    assert_close,
    assert_same_kernel,
    floats,
    hunt,
    kernels,
    outcome,
    relative_error,
)


def functions(n):
    """Whole numbers of mixed sizes, on top of a constant that may dwarf them."""
    sizes = st.sampled_from([1, 1, 1, 2**10, 2**30])
    values = st.lists(st.builds(int.__mul__, st.integers(-3, 3), sizes), min_size=n, max_size=n)
    return st.builds(lambda f, base: [v + base for v in f], values, st.sampled_from([0, 10**30]))


def sets(n):
    return st.sets(st.integers(0, n - 1), min_size=1)


@pytest.mark.parametrize("name", ["variance", "dirichlet_form"])
@given(kernels(), st.data())
def test_sums_of_squares(name, K, data):
    f = data.draw(functions(K.n))
    assert_close(getattr(fast, name)(K.fast, f), float(getattr(exact, name)(K.exact, f)))


@given(kernels(), st.data())
def test_asymptotic_variance(route, K, data):
    f = data.draw(functions(K.n))
    expected = float(exact.asymptotic_variance(K.exact, f))
    try:
        with watching_errors() as estimates:
            found = fast.asymptotic_variance(K.fast, f)
    except AccuracyError:
        assert route == "iterative" or expected < 1e-15 * float(exact.variance(K.exact, f))
        return
    hunt(relative_error(found, expected))
    assert relative_error(found, expected) <= max(1e-13, 10 * max(estimates, default=0))


@given(kernels(), st.data())
def test_hitting_times(route, K, data):
    S = data.draw(sets(K.n))
    found, expected = fast.hitting_times(K.fast, S), floats(exact.hitting_times(K.exact, S))
    assert_close(found, expected, RELATIVE if route == "iterative" else 1e-13)


@given(kernels(), st.integers(0, 9))
def test_dobrushin(route, K, steps):
    assert_agrees("dobrushin", K, route, steps)


@given(kernels(), st.data())
def test_restriction(K, data):
    S = data.draw(sets(K.n))
    if outcome(exact.restriction, K.exact, S) is UndefinedError:
        assert outcome(fast.restriction, K.fast, S) is UndefinedError or fast.is_reversible(K.fast)
    else:
        assert_same_kernel(K.map("restriction", S))


ROWS = [["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]]


@pytest.mark.parametrize(
    "f",
    [
        {"c": 5, "a": 0, "b": 1},
        ["1/3", Fraction(1, 7), 0.25],
        np.array([True, False, True]),
        np.array([0, 200, 255], np.uint8),
        np.array([0.1, 0.2, 0.7], np.float32),
        np.array([2**62, 2**62 + 1, 2**62 + 3]),
        [1e150, -1e150, 0.0],
        [1e-150, 3e-150, 0.0],
        range(3),
    ],
    ids=str,
)
def test_both_engines_read_a_function_alike(f):
    expected = exact.asymptotic_variance(exact.chain(ROWS, labels="abc"), f)
    found = fast.asymptotic_variance(fast.chain(ROWS, labels="abc"), f)
    assert found == pytest.approx(float(expected), rel=1e-13, abs=0)


@pytest.mark.parametrize("engine", [exact, fast])
@pytest.mark.parametrize(
    "f",
    [
        [1, 2],
        [1, 2, np.nan],
        np.array([1, 2, np.inf]),
        [1, 2, 1j],
        "abc",
        3,
        np.eye(3),
        [1, 2, "x"],
    ],
    ids=repr,
)
def test_both_engines_refuse_what_is_no_function(engine, f):
    with pytest.raises(InputError):
        engine.variance(engine.chain(ROWS), f)
