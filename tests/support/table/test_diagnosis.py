"""What a table is taken for, and that the advice on it leads to the right chain."""

import warnings
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import sparse

from refimpl import AccuracyError, InputError, RepairWarning, UndefinedError, exact, fast
from tests.io.helpers import advised, followed, law

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
both_engines = pytest.mark.parametrize("engine", [exact, fast], ids=["exact", "fast"])
WEATHER = [0.8, 0.2]
TOTALS = [[90, 10, 100], [40, 60, 100], [130, 70, 200]]


def frame(rows, index, columns=None):
    return pd.DataFrame(rows, list(index), list(columns or index))


READINGS = {
    "counts": ([[9, 1], [8, 12]], "counts", {"normalize"}),
    "percentages": ([[90, 10], [40, 60]], "percentages", {"normalize"}),
    "rounded": ([[0.891, 0.099], [0.4, 0.6]], "rounded", {"normalize"}),
    "columns": ([[0.9, 0.4], [0.1, 0.6]], "columns sum to 1 ", {"transpose"}),
    "columns of 100": ([[90, 40], [10, 60]], "columns sum to 100", {"transpose", "normalize"}),
    "rounded columns": ([[0.891, 0.4], [0.099, 0.6]], "about 1 ", {"transpose", "normalize"}),
    "generator": ([[-1, 1], [4, -4]], "rows sum to 0", {"rates"}),
    "generator by columns": ([[-1, 4], [1, -4]], "columns sum to 0", {"transpose", "rates"}),
    "rates": ([[0, 0.5], [2, 0]], "may be the rates", {"rates"}),
    "totals": (TOTALS, "hold totals", {"drop_totals", "normalize"}),
    "totals first": (
        [[200, 130, 70], [100, 90, 10], [100, 40, 60]],
        "hold totals",
        {"drop_totals", "normalize"},
    ),
    "named totals": (
        frame(TOTALS, ["a", "b", "Total (ha)"]),
        "totals",
        {"drop_totals", "normalize"},
    ),
    "two names": (frame(TOTALS, "abX", "abY"), "totals", {"drop_totals", "normalize"}),
    "a column of ones": (
        frame([[0.9, 0.1, 1], [0.4, 0.6, 1]], "ab", "abS"),
        "totals",
        {"drop_totals"},
    ),
    "mean row under shares": (
        [[90, 10, 100], [40, 60, 100], [80, 20, 100]],
        "hold totals",
        {"drop_totals", "normalize"},
    ),
    "totals of columns": (
        frame([[90, 40], [10, 60], [100, 100]], "abS", "ab"),
        "totals",
        {"drop_totals", "transpose", "normalize"},
    ),
    "axes say columns": (
        frame([[9, 8], [1, 12]], "ab").rename_axis(index="after", columns="before"),
        "columns the sources",
        {"transpose", "normalize"},
    ),
    "labels say columns": (
        frame([[9, 8], [1, 12]], ["To a", "To b"], ["From a", "From b"]),
        "columns the sources",
        {"transpose", "normalize"},
    ),
}


@both_engines
@pytest.mark.parametrize("case", READINGS)
def test_the_first_advice_gives_the_chain_that_was_meant(engine, case):
    table, reading, options = READINGS[case]
    with pytest.raises(InputError, match=reading) as refusal:
        engine.chain(table)
    assert set(advised(refusal.value)[0]) == options
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*same π")
        assert law(engine.chain(table, **dict.fromkeys(options, True))) == pytest.approx(WEATHER)


@both_engines
@pytest.mark.parametrize("case", READINGS)
def test_normalizing_another_kind_of_table_is_never_silent(engine, case):
    table, reading, options = READINGS[case]
    if options == {"normalize"}:
        assert law(engine.chain(table, normalize=True)) == pytest.approx(WEATHER)
    else:
        with pytest.raises((InputError, UserWarning), match=reading):
            engine.chain(table, normalize=True)


@both_engines
def test_a_table_that_is_meant_as_it_stands_gets_through(engine):
    plain = {"normalize": True, "as_is": True}
    assert law(engine.chain([[90, 40], [10, 60]], **plain)) == pytest.approx([13 / 41, 28 / 41])
    assert engine.chain(frame(TOTALS, ["a", "b", "Total"]), **plain).n == 3
    with pytest.warns(UserWarning, match="kept the largest class"):
        engine.chain([[0.1, 0.4, 0.5], [0.5, 0, 0.5], [0, 0, 0]], largest_class=True)
    for by_chance in ([[1, 2, 3], [3, 0, 3], [4, 2, 6]], np.outer([5, 5, 10], [5, 5, 10])):
        with pytest.warns(UserWarning, match="may hold totals"):
            assert engine.chain(by_chance, normalize=True).n == 3


@both_engines
def test_weights_are_taken_as_weights(engine):
    assert engine.chain_from_weights([[90, 40], [10, 60]]).n == 2
    assert engine.chain_from_weights([[0, 0.5], [2, 0]]).n == 2
    with pytest.warns(UserWarning, match="hold totals"):
        assert engine.chain_from_weights(TOTALS).n == 3
    margins = pd.crosstab(np.array(list("aabb")), np.array(list("abaa")), margins=True)
    with pytest.raises(InputError, match="'All' hold totals"):
        engine.chain_from_weights(margins)
    assert law(engine.chain_from_weights(margins, drop_totals=True)) == pytest.approx(
        [2 / 3, 1 / 3]
    )


@both_engines
def test_an_option_that_does_not_fit_is_named(engine):
    with pytest.raises(InputError, match="leave out --transpose"):
        engine.chain([[0.9, 0.1], [0.4, 0.6]], transpose=True)
    with pytest.raises(InputError, match="leave out --drop-totals"):
        engine.chain([[9, 1], [4, 6]], drop_totals=True)
    with pytest.raises(InputError, match="do not sum to 0"):
        engine.chain([[-5, 1], [4, -1]], rates=True)
    with pytest.raises(InputError, match=r"not negative$"):
        engine.chain([[1.5, -0.5], [0.4, 0.6]])
    with pytest.raises(InputError, match="slip in row 1"):
        engine.chain([[0.9, 0.1, 0], [0.2, 0.5, 0.1], [0.1, 0.1, 0.8]])


@given(
    st.integers(0, 2**32),
    st.integers(2, 20),
    st.sampled_from([2, 3, 4]),
    st.booleans(),
    st.booleans(),
)
def test_rounded_laws_are_found_on_their_side(seed, n, decimals, by_columns, percent):
    P = np.random.default_rng(seed).dirichlet(np.full(n, 0.7), n)
    assume(abs(P.sum(axis=0) - 1).mean() > 0.1)
    table = (P * 100).round(decimals - 2) if percent else P.round(decimals)
    _, options = followed(lambda **given: fast.chain(table.T if by_columns else table, **given))
    assert options.get("transpose", False) == by_columns
    assert "drop_totals" not in options


def test_rates_are_uniformised_exactly():
    with pytest.warns(UserWarning, match=r"c = 0.8"):
        P = exact.chain(np.array([[-0.3, 0.1, 0.2], [0.4, -0.4, 0], [0.1, 0, -0.1]]), rates=True)
    assert P.matrix.tolist()[0] == [F(5, 8), F(1, 8), F(1, 4)]
    assert P.pi == (F(4, 13), F(1, 13), F(8, 13))


@both_engines
@pytest.mark.parametrize("build", [list, np.array, sparse.csr_array])
def test_a_negative_entry_of_rounding_size_is_repaired(engine, build):
    rows = [[-1.1e-16, 0.3, 0.7000000000000001], [0.5, 0, 0.5], [0.2, 0.3, 0.5]]
    with pytest.warns(RepairWarning) as caught:
        P = engine.chain(build(rows))
    assert "row 0, column 0 was negative" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert P.matrix[0, 0] == 0
    assert law(P) == pytest.approx([35 / 156, 36 / 156, 85 / 156], rel=1e-14)
    with pytest.raises(InputError, match=r"row 1, column 0 is -1e-17, .* classes depend"):
        engine.chain(build([[0.5, 0.5], [-1e-17, 1.0]]))


@pytest.mark.parametrize("tiny", [1e-310, "1e-400"])
def test_entries_below_the_range_of_floats(tiny):
    rows = [[0.5, 0.5, tiny], [0.25, 0.5, 0.25], [tiny, 0.5, 0.5]]
    with pytest.warns(RepairWarning, match=r"2 entries, .* below the normal range"):
        assert law(fast.chain(np.array(rows) if tiny == 1e-310 else rows)) == [0.25, 0.5, 0.25]
    with pytest.warns(RepairWarning, match="last bits"):
        assert exact.chain(rows).matrix[0, 2] > 0
    with pytest.raises(AccuracyError, match=r"row 0, column 1 .* exact engine"):
        fast.chain([[1, tiny], [0.5, 0.5]])


def test_a_chain_too_large_for_the_exact_engine_is_not_sent_there():
    ring = sparse.lil_array(sparse.eye_array(600) + sparse.eye_array(600, k=1))
    ring[599, 0] = 1e-320
    with pytest.raises(AccuracyError) as refusal:
        fast.chain_from_weights(ring)
    assert "exact" not in str(refusal.value)


@both_engines
def test_a_reversible_chain_in_float32_is_said_to_be_one(engine):
    weights = np.array([[1, 2, 3], [2, 4, 5], [3, 5, 9]])
    rows = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    with pytest.raises(UndefinedError, match="to float32's precision"):
        engine.spectral_gap(engine.chain(rows, normalize=True))


def test_symbols_are_left_to_the_engine():
    p = sympy.Symbol("p", positive=True)
    with pytest.raises(InputError, match="--normalize"):
        exact.chain([[p, 1], [1, 1]])
    with pytest.warns(UserWarning, match=r"dropped \{2\}\."):
        P = exact.chain([[p, 1, 0], [1, 1, 0], [0, 0, 1]], largest_class=True)
    assert P.matrix[0, 1] == 1 / (p + 1)
