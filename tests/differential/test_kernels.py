"""Kernels agree entry by entry, and so do their structures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import AccuracyError, UndefinedError, exact, fast, strategies
from tests.differential.twins import (
    Twins,
    assert_close,
    assert_same_kernel,
    chains,
    derived,
    floats,
    kernels,
    outcome,
    relative_error,
)
from tests.fast.routes import thresholds


@given(chains())
def test_chain(route, P):
    assert_same_kernel(P)
    assert fast.stationary(P.fast).tolist() == P.fast.pi.tolist()


@given(strategies.chains(min_states=3, reversible=False, irreducible=True))
def test_stationary_law_by_iteration_is_right_or_refused(P):
    with thresholds({"_numerics.elimination.DENSE_UP_TO": 0}):
        try:
            found = fast.chain(floats(P.matrix)).pi
        except AccuracyError:
            assert min(filter(None, P.matrix)) < 1e-3
        else:
            assert_close(found, floats(exact.stationary(P)), 1e-9)


@given(strategies.chains(), st.sampled_from([1, 7, 10**20]))
def test_chain_from_weights(P, scale):
    weights = [[scale * P.pi[x] * P.matrix[x, y] for y in range(P.n)] for x in range(P.n)]
    assert_same_kernel(Twins(exact.chain_from_weights(weights), fast.chain_from_weights(weights)))


@given(strategies.chains(irreducible=True))
def test_chain_options(P):
    columns = [[(x + 2) * P.matrix[x, y] for x in range(P.n)] for y in range(P.n)]
    options = {"normalize": True, "transpose": True, "as_is": True, "labels": "abcdefgh"[: P.n]}
    assert_same_kernel(Twins(exact.chain(columns, **options), fast.chain(columns, **options)))


@pytest.mark.parametrize(
    "name", ["gibbs_kernel", "projection_chain", "gp_kernel", "pg_kernel", "gpg_kernel"]
)
@given(chains(), st.data())
def test_kernels_of_a_partition(name, P, data):
    K = data.draw(derived(P, lifted=False))
    assert_same_kernel(K.map(name, data.draw(strategies.partitions(K.n))))


@pytest.mark.parametrize("name", ["additive_kernel", "lifted_kernel"])
@given(chains(), strategies.alphas(), st.data())
def test_mixtures(name, P, alpha, data):
    K = data.draw(derived(P, lifted=False))
    assert_same_kernel(K.map(name, data.draw(strategies.partitions(K.n)), alpha))


@given(chains(), strategies.alphas(), st.data())
def test_marginal(P, alpha, data):
    Q = P.map("lifted_kernel", data.draw(strategies.partitions(P.n)), alpha)
    assert_same_kernel(Q.map("marginal_kernel"))


@pytest.mark.parametrize("name", ["adjoint", "stationary_kernel"])
@given(kernels())
def test_adjoint_and_limit(name, K):
    if outcome(getattr(exact, name), K.exact) is UndefinedError:
        assert outcome(getattr(fast, name), K.fast) is UndefinedError
    else:
        assert_same_kernel(K.map(name))


@given(chains(), st.data())
def test_compose(P, data):
    M, N = (data.draw(derived(P, lifted=False)) for _ in range(2))
    assert_same_kernel(Twins(exact.compose(M.exact, N.exact), fast.compose(M.fast, N.fast)))


@given(kernels(), st.integers(0, 5))
def test_power(K, steps):
    assert_same_kernel(K.map("power", steps))


@given(kernels())
def test_structure(K):
    assert fast.is_irreducible(K.fast) is exact.is_irreducible(K.exact)
    assert outcome(fast.period, K.fast) == outcome(exact.period, K.exact)
    assert_close(fast.trace(K.fast), float(exact.trace(K.exact)))


@given(kernels())
def test_reversibility(K):
    if fast.is_reversible(K.fast) is not exact.is_reversible(K.exact):
        flows = floats(K.exact.pi)[:, None] * floats(K.exact.matrix)
        assert fast.is_reversible(K.fast)
        assert relative_error(flows, flows.T) <= 2e-12


@given(kernels())
def test_operator(K):
    operator, identity = fast.as_operator(K.fast), np.eye(K.n)
    matrix = floats(K.exact.matrix)
    found = [*(operator @ identity), *(operator.T @ identity), operator @ identity[0]]
    assert_close(
        [*found, operator.rmatvec(identity[0])], [*matrix, *matrix.T, matrix[:, 0], matrix[0]]
    )


@given(kernels())
def test_simulated_steps_follow_the_rows(K):
    walkers, matrix = 4000, floats(K.exact.matrix)
    starts = np.repeat(np.arange(K.n), walkers)
    paths = fast.simulate(K.fast, 1, starts=starts, rng=np.random.default_rng(0))
    counts = np.bincount(paths[0] * K.n + paths[1], minlength=K.n**2).reshape(K.n, K.n)
    assert not counts[matrix < 1e-15].any()
    assert (
        abs(counts - walkers * matrix) <= 6 * np.sqrt(walkers * matrix * (1 - matrix)) + 6
    ).all()
