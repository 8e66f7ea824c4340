"""Chains too large for the exact engine, against closed forms, theorems and dense numpy."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from refimpl import LimitError, Partition, fast, models
from refimpl.fast import _toolkit
from tests.fast.builders import close, path

D = 15
N = 2**D
PARTITIONS = {
    "two blocks": models.sign_partition(D),
    "scattered blocks": Partition.from_assignment(np.random.default_rng(0).integers(300, size=N)),
    "pairs": Partition.from_assignment(np.arange(N) // 2),
    "singletons": Partition.singletons(N),
}


@pytest.fixture(scope="module")
def spins():
    return models.curie_weiss(D, 2, "1/10", engine="fast")


@pytest.mark.parametrize("name", PARTITIONS)
def test_the_papers_identities_hold_in_linear_memory(spins, name):
    P, blocks = spins, PARTITIONS[name]
    tracemalloc.start()
    try:
        G, A = fast.gibbs_kernel(P, blocks), fast.additive_kernel(P, blocks, "1/4")
        GP, PG = fast.gp_kernel(P, blocks), fast.pg_kernel(P, blocks)
        core = fast.projection_chain(P, blocks)
        square = fast.frobenius_inner(P, P, P.pi)
        assert fast.frobenius_squared(A) + 1 == close(
            (square + 6 * fast.trace(core) + 9 * blocks.k) / 16
        )
        assert fast.trace(GP) == close(fast.trace(core))
        assert fast.kl(G) == close(fast.block_entropy(P, blocks))
        assert fast.kl(GP) == close(fast.kl(PG))
        assert fast.kl(fast.gpg_kernel(P, blocks)) == close(fast.kl(core))
        lifted = fast.lifted_kernel(P, blocks, "1/4")
        assert fast.kl(lifted) == close((fast.kl(P) + 3 * fast.kl(G)) / 4)
        assert fast.frobenius_squared(A, G) == close(fast.frobenius_squared(P, G) / 16)
        assert fast.is_reversible(GP) is (name == "singletons")
        assert fast.period(GP) == 1
        assert tracemalloc.get_traced_memory()[1] < 400 * _toolkit.cost(P)
    finally:
        tracemalloc.stop()


def test_what_would_not_fit_is_refused_beforehand(spins):
    A = fast.additive_kernel(spins, PARTITIONS["two blocks"])
    for call in (lambda: A.matrix, lambda: fast.power(A, 2), lambda: fast.spectrum(A)):
        with pytest.raises(LimitError, match="as_operator"):
            call()
    with pytest.raises(LimitError, match="starts="):
        fast.tv_curve(A, 10_000)


def test_the_spectrum_of_a_low_rank_kernel_needs_no_matrix(spins):
    blocks = PARTITIONS["two blocks"]
    for build in (fast.gp_kernel, fast.pg_kernel, fast.gpg_kernel):
        values = fast.spectrum(build(spins, blocks))
        assert values[1] == close(1 - fast.g(spins, blocks.blocks[0]))
        assert np.count_nonzero(values) == 2


def test_cuts_of_twenty_states():
    best = fast.optimal_cuts(fast.chain(path(20)), "cheeger")
    assert best == (close(1 / 20), (frozenset(range(10)), frozenset(range(10, 20))))


@pytest.mark.parametrize(
    "build", [fast.additive_kernel, fast.lifted_kernel, fast.gp_kernel, fast.gpg_kernel]
)
def test_walkers_spread_as_the_operator_says(spins, build):
    K, walkers = build(spins, PARTITIONS["scattered blocks"]), 50_000
    paths = fast.simulate(K, 3, starts=np.full(walkers, 5), rng=np.random.default_rng(1))
    again = fast.simulate(K, 3, starts=np.full(walkers, 5), rng=np.random.default_rng(1))
    assert np.array_equal(paths, again)
    law = np.eye(1, K.n, 5)[0]
    for states in paths[1:]:
        law = fast.as_operator(K).T @ law
        assert law[states].all()
        expected = walkers * np.bincount(np.arange(K.n) % 37, law)
        assert (
            abs(np.bincount(states % 37, minlength=37) - expected) <= 5 * expected**0.5 + 5
        ).all()


def test_sums_over_the_neighbours_of_a_hub_keep_their_digits():
    n = 2**17
    leaves = np.arange(1, n)
    spokes = sparse.coo_array((np.ones(n - 1), (0 * leaves, leaves)), shape=(n, n))
    holding = sparse.diags_array(np.r_[n / 3, np.full(n - 1, 0.7)])
    P, blocks = fast.chain_from_weights(spokes + spokes.T + holding), [[0], leaves]
    leaving = close((n - 1) / (n - 1 + n / 3), 13)
    assert (fast.h(P, [0]), fast.projection_chain(P, blocks).matrix[0, 1]) == (leaving, leaving)
    for K in (P, fast.additive_kernel(P, blocks), fast.gp_kernel(P, blocks)):
        operator = fast.as_operator(K)
        np.testing.assert_allclose(operator @ np.ones(n), 1, rtol=1e-13)
        np.testing.assert_allclose(operator.T @ K.pi, K.pi, rtol=1e-13)
