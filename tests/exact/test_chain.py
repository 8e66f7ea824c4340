import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from sympy import Rational

from refimpl import InputError, RepairWarning, UndefinedError, exact, strategies
from tests.exact.reference import CYCLE, PATH

ROWS = [[0.9, 0.1], [0.4, 0.6]]


@pytest.mark.parametrize(
    "matrix",
    [
        ROWS,
        [["0.9", "1/10"], [Fraction(2, 5), Decimal("0.6")]],
        np.array(ROWS),
        np.array(ROWS, np.float32),
        scipy.sparse.csr_array(ROWS),
        sympy.Matrix(ROWS),
        sympy.Matrix([[9, 1], [4, 6]]) / 10,
    ],
    ids=range(7),
)
def test_every_kind_of_input_gives_the_same_chain(matrix):
    P = exact.chain(matrix)
    assert P.matrix == sympy.Matrix([[9, 1], [4, 6]]) / 10
    assert P.pi == (Rational(4, 5), Rational(1, 5))


@given(strategies.chains(irreducible=True))
def test_the_stationary_law_is_found_from_the_matrix_alone(P):
    assert exact.stationary(exact.chain(P.matrix)) == P.pi


@given(strategies.chains())
def test_a_chain_is_stochastic_and_its_law_stationary(P):
    pi = sympy.Matrix([P.pi])
    assert P.matrix * sympy.ones(P.n, 1) == sympy.ones(P.n, 1)
    assert pi * P.matrix == pi
    assert exact.chain(P.matrix, pi=pi) == P == pickle.loads(pickle.dumps(P))


@given(strategies.chains(max_states=6))
def test_structure_agrees_with_matrix_powers(P):
    support = np.array(P.matrix.tolist(), dtype=object) != 0
    powers = [np.linalg.matrix_power(support, t) for t in range(1, 3 * P.n)]
    assert exact.is_irreducible(P) == np.any(powers, axis=0).all()
    if exact.is_irreducible(P):
        assert exact.period(P) == np.gcd.reduce([t + 1 for t, M in enumerate(powers) if M[0, 0]])
    else:
        with pytest.raises(UndefinedError):
            exact.period(P)


@pytest.mark.parametrize(
    ("matrix", "options", "words"),
    [
        ([[1, 0]], {}, "square"),
        ([["1/2", "half"], [0, 1]], {}, "row 0, column 1"),
        ([[1.5, -0.5], [0.5, 0.5]], {}, "row 0, column 1 is -0.5"),
        ([[0.5, 0.5], [0.5, 0.4]], {}, "row 1 sums to 0.9.*--normalize"),
        ([[0.9, 0.4], [0.1, 0.6]], {}, "--transpose"),
        ([[1, 0], [0, 0]], {}, "row 1 is all zeros"),
        ([[1, 1], [0, 0]], {"normalize": True}, "row 1 is all zeros"),
        ([[0.5, 0.5], [0, 1]], {"labels": "ab"}, "{a} are transient"),
        ([[1, 0], [0, 1]], {}, "2 classes.*--pi"),
        ([[1, 0], [0, 1]], {"pi": [1, 0]}, "positive"),
        ([[1, 0], [0, 1]], {"pi": [2, -1]}, "negative"),
        ([[1, 0], [0, 1]], {"pi": [1, 1]}, "sums to 2"),
        ([[1, 0], [0, 1]], {"pi": [1]}, "1 entries"),
        (ROWS, {"pi": [0.5, 0.5]}, "not stationary"),
        (ROWS, {"labels": "aa"}, "repeated"),
        ([[1 - sympy.sqrt(2) / 2, sympy.sqrt(2) / 2], [1, 0]], {}, "row 0, column 0"),
        (np.array([[np.nan, 1], [1, 0]]), {}, "finite"),
    ],
)
def test_bad_chains_are_refused_with_the_cause(matrix, options, words):
    with pytest.raises(InputError, match=words):
        exact.chain(matrix, **options)


def test_rounding_is_repaired_to_a_reversible_chain_and_reported():
    weights = np.array([[1, 2, 4], [2, 3, 6], [4, 6, 7]])
    rounded = weights / weights.sum(axis=1, keepdims=True)
    with pytest.warns(RepairWarning, match="stochastic and reversible.*e-17"):
        P = exact.chain(rounded)
    assert exact.is_reversible(P)
    assert np.allclose(np.array(P.matrix, float), rounded, rtol=1e-15, atol=0)


def test_repair_does_not_make_a_circulating_chain_reversible():
    weights = np.array([[1, 2 + 1e-9, 4], [2, 3, 6], [4, 6, 7]])
    with pytest.warns(RepairWarning, match="exactly stochastic;"):
        assert not exact.is_reversible(exact.chain(weights / weights.sum(axis=1, keepdims=True)))


def test_a_rounded_law_is_replaced_by_the_true_one():
    with pytest.warns(RepairWarning, match="exactly stationary"):
        assert exact.chain(CYCLE, pi=[1 / 3] * 3).pi == (Rational(1, 3),) * 3


def test_unbalanced_weights_are_solved_for_their_law():
    assert exact.chain_from_weights([[9, 1], [2, 3]]) == exact.chain(ROWS)


def test_a_kernel_cannot_be_changed_or_faked():
    P = exact.chain(PATH)
    with pytest.raises(AttributeError):
        P.pi = (1, 0, 0)
    with pytest.raises(InputError, match=r"exact\.chain"):
        exact.Kernel(PATH)
    with pytest.raises(InputError, match=r"exact\.chain"):
        exact.slem(PATH)
    with pytest.raises(InputError, match="no state 3"):
        P[0, 3]


def test_a_large_kernel_is_abbreviated_and_labels_stay_text():
    labels = ["$\\x{\x1b", *map(str, range(39))]
    P = exact.chain_from_weights(np.ones((40, 40)), labels=labels)
    assert len(repr(P).splitlines()) == 11
    assert "\x1b" not in repr(P)
    latex = P._repr_latex_()
    assert latex.count("$") == 2
    assert "\\x" not in latex
    assert "n = 40" in latex
