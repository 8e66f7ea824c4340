"""Functions of a cut, and the optimal cuts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import AccuracyError, UndefinedError, exact, fast, strategies
from tests.differential.twins import (
    RELATIVE,
    assert_close,
    chains,
    floats,
    kernels,
    outcome,
    relative_error,
)


@pytest.mark.parametrize("name", ["flow", "g", "h", "g_parts"])
@given(kernels(), st.data())
def test_functions_of_a_cut(name, K, data):
    S = data.draw(strategies.cuts(K.n))
    found = outcome(getattr(fast, name), K.fast, S)
    expected = outcome(getattr(exact, name), K.exact, S)
    if UndefinedError in (found, expected):
        assert found is expected
    else:
        assert_close(found, floats(expected) if name == "g_parts" else float(expected))


@given(chains(reversible=True), strategies.alphas(), st.data())
def test_frobenius_parts(P, alpha, data):
    S = data.draw(strategies.cuts(P.n))
    a, b = fast.frobenius_parts(P.fast, S, alpha)
    expected = floats(exact.frobenius_parts(P.exact, S, alpha))
    assert_close(a, expected[0])
    assert b == pytest.approx(expected[1], rel=1e-13, abs=1e-13)


@given(chains(reversible=True), strategies.alphas(), st.data())
def test_zeta(P, alpha, data):
    S, S0 = (data.draw(strategies.cuts(P.n)) for _ in range(2))
    expected = float(exact.zeta(P.exact, S, S0, alpha))
    try:
        assert_close(fast.zeta(P.fast, S, S0, alpha), expected, RELATIVE)
    except AccuracyError:
        masses = [float(sum(P.exact.pi[x] for x in part)) for part in (S - S0, S0 - S)]
        assert expected < 1e-20 or relative_error(*masses) < 1e-9


@given(chains(reversible=False, kinds=["dense", "sparse"]))
def test_the_decomposition_needs_reversibility(P):
    assert outcome(fast.zeta, P.fast, {0}, {1}, "1/2") is UndefinedError
    assert outcome(fast.frobenius_parts, P.fast, {0}, "1/2") is UndefinedError


@pytest.mark.parametrize("name", ["cheeger", "symmetrised_cheeger"])
@given(kernels())
def test_cheeger_constants(name, K):
    found, expected = outcome(getattr(fast, name), K.fast), outcome(getattr(exact, name), K.exact)
    if UndefinedError in (found, expected):
        assert found is expected
    else:
        assert_close(found, float(expected))


@given(chains(), st.sampled_from(["cheeger", "symmetrised_cheeger", "g", "h"]))
def test_optimal_cuts(route, P, objective):
    found, expected = fast.optimal_cuts(P.fast, objective), exact.optimal_cuts(P.exact, objective)
    assert_close(found.value, float(expected.value))
    assert tuple(S for S in found.cuts if S in expected.cuts) == expected.cuts
    score = exact.h if objective in ("cheeger", "h") else exact.g
    for S in set(found.cuts) - set(expected.cuts):
        assert relative_error(float(score(P.exact, S)), found.value) <= 2e-13
        assert objective != "cheeger" or sum(P.exact.pi[x] for x in S) <= 0.5 + 1e-13
