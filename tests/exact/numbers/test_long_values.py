"""Values that hold integers longer than Python will print."""

import copy
import pickle
import sys

import numpy as np
import pytest
import sympy
from flint import fmpq

from proofs_checks import equal
from refimpl import UndecidedError, exact

ALPHA = sympy.Symbol("alpha", positive=True)
RARE = sympy.Rational(2**9000 + 1, 3**10000)
PRINTERS = [repr, str, "{}".format, sympy.latex, sympy.srepr, sympy.pretty]


def long_chain():
    return exact.chain([[1 - RARE, RARE], ["1/3", "2/3"]])


VALUES = {
    "fraction": exact.frobenius_squared,
    "arithmetic": lambda P: abs(1 - 2 * exact.trace(P) / 3) ** 2 + sympy.sqrt(2),
    "on the right": lambda P: sympy.log(2) + sympy.sqrt(2) * exact.trace(P),
    "law": lambda P: P.pi,
    "matrix": lambda P: P.matrix,
    "entry": lambda P: P.matrix[0, 1],
    "integer": lambda P: exact.variance(P, [0, (1 / P.pi[1]).p]),
    "logarithms": exact.kl,
    "gap": exact.spectral_gap,
    "spectrum": exact.spectrum,
    "cuts": lambda P: exact.optimal_cuts(P, "g").value,
    "enclosure": lambda P: exact.enclosure(sympy.pi, 5000),
    "symbolic": lambda P: exact.frobenius_squared(exact.additive_kernel(P, [[0], [1]], ALPHA)),
    "symbolic slem": lambda P: exact.slem(exact.additive_kernel(P, [[0], [1]], ALPHA)),
    "symbolic tv": lambda P: exact.tv(exact.additive_kernel(P, [[0], [1]], ALPHA), 1),
    "substituted": lambda P: VALUES["symbolic"](P).subs(ALPHA, 2),
    "exponential": lambda P: exact.trace(exact.additive_kernel(P, [[0], [1]], sympy.exp(-1))),
    "postponed": lambda P: exact.tv(P, 3).doit(),
    "irrational": lambda P: exact.variance(P, [1, sympy.sqrt(2)]),
}


@pytest.mark.parametrize("name", VALUES)
def test_a_long_value_prints_and_pickles(name):
    limit = sys.get_int_max_str_digits()
    value = VALUES[name](long_chain())
    for twin in (pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert equal(*(v.subs(ALPHA, 1) if "symbolic" in name else v for v in (twin, value)))
        assert name == "matrix" or str(twin)  # sympy rebuilds a matrix from plain entries.
    assert all(show(value) for show in PRINTERS)
    assert sys.get_int_max_str_digits() == limit


def test_a_long_fraction_is_still_a_sympy_rational():
    weights = np.random.default_rng(0).random((16, 16))
    value = exact.frobenius_squared(exact.chain_from_weights(weights))
    plain = sympy.Rational(value.p, value.q)
    assert isinstance(value, sympy.Rational)
    assert value == plain == value
    assert {value: 1}[plain] == 1
    assert fmpq(repr(value)) == fmpq(value.p, value.q)
    assert sympy.latex(value).startswith(exact.decimal(value, 20)[:12])


def test_a_long_expression_equals_its_plain_form():
    value = VALUES["symbolic"](long_chain())
    plain = value.func(*value.args, evaluate=False)
    assert type(plain) in (sympy.Add, sympy.Mul)
    assert value == plain == value
    assert hash(value) == hash(plain)
    assert value.subs(ALPHA, 1) == exact.frobenius_squared(long_chain())


def test_kernels_and_messages_abbreviate():
    A = exact.additive_kernel(long_chain(), [[0], [1]], ALPHA)
    assert all(len(text) < 1000 for K in (long_chain(), A) for text in (repr(K), K._repr_latex_()))
    with pytest.raises(UndecidedError, match="assumptions"):
        exact.compare(ALPHA, RARE)
