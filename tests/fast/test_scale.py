"""Chains too large for the exact engine, against closed forms, theorems and dense numpy."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_limits

from refimpl import AccuracyError, LimitError, Partition, fast, models
from refimpl.fast import _toolkit
from tests.fast.builders import circulant, path, shuffles
from tests.fast.routes import thresholds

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


def close(value, digits=12):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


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


@pytest.mark.parametrize("threads", [1, 2])
def test_lanczos_on_a_hypercube(threads):
    P = models.curie_weiss(12, 1, couplings=np.zeros((12, 12)), engine="fast")
    assert (fast.slem(P), fast.spectral_gap(P)) == (1, close(2 / 12))
    with thresholds({"_spectrum.operators.THREADED_ENTRIES": 0}), threadpool_limits(threads):
        A = fast.additive_kernel(P, [range(P.n)], "3/4")
        assert fast.slem(A) == close(3 / 4)  # from the bottom of the spectrum
        assert fast.spectral_gap(A) == close(1 - 3 / 4 * 10 / 12)


def test_lanczos_finds_a_negative_second_eigenvalue():
    P = fast.chain((1 - np.eye(500)) / 499)
    assert (fast.spectral_gap(P), fast.slem(P)) == (close(500 / 499), close(1 / 499))


@pytest.mark.parametrize("lone", [0.900001, 0.9001, 0.9006])
def test_lanczos_finds_a_lone_eigenvalue_behind_a_crowd(lone):
    """A heavy pair has the eigenvalue −0.9, and each light leaf its holding probability."""
    holding = np.r_[np.full(19_800, 0.8997), np.linspace(0.889, 0.897, 200), lone]
    weights = sparse.block_diag([[[0.05, 0.95], [0.95, 0.05]], sparse.diags_array(1e-20 * holding)])
    leaves = np.arange(2, weights.shape[0])
    spokes = sparse.coo_array((1e-20 * (1 - holding), (0 * leaves, leaves)), shape=weights.shape)
    P = fast.chain_from_weights(weights + spokes + spokes.T)
    assert (fast.slem(P), fast.absolute_gap(P)) == (close(lone), close(1 - lone))


@pytest.mark.parametrize(
    ("n", "settings"),
    [
        (20_000, {}),
        (1500, {"_numerics.elimination.DENSE_UP_TO": 0}),
        (5000, {"_numerics.elimination.DENSE_UP_TO": 0}),
        (5000, {"_numerics.elimination.DENSE_UP_TO": 0, "_spectrum.shifts.MOST_FILL": 0}),
    ],
    ids=["elimination", "dense", "shifts", "long run"],
)
def test_fallbacks_for_a_clustered_spectrum(n, settings):
    with thresholds(settings):
        gap = fast.absolute_gap(fast.chain(circulant(n, {1: 0.25, 0: 0.5, -1: 0.25})))
    assert gap == close(math.sin(math.pi / n) ** 2, 7 if settings else 12)


def test_no_convergence_is_an_error():
    crippled = {
        "_numerics.elimination.DENSE_UP_TO": 0,
        "_spectrum.routes.MANY_STEPS": 50,
        "_spectrum.shifts.MOST_FILL": 0,
    }
    with thresholds(crippled), pytest.raises(AccuracyError, match="converged"):
        fast.slem(fast.chain(circulant(5001, {1: 0.5, -1: 0.5})))


def test_a_tiny_gap_of_a_large_mixture():
    half = 10_000
    matrix = sparse.block_diag([path(half)] * 2) + 1e-40 * circulant(2 * half, {half: 1.0})
    A = fast.additive_kernel(fast.chain(matrix), [range(half), range(half, 2 * half)])
    assert fast.absolute_gap(A) == close(1e-40)


@pytest.mark.parametrize(
    "settings", [{"_spectrum.routes.DENSE_LAST": 0}, {"_spectrum.routes.ARNOLDI_WORK": 0}]
)
def test_the_slem_of_a_non_reversible_chain(settings):
    moves = {0: 0.1, 1: 0.3, 17: 0.4, 203: 0.2}
    matrix = circulant(450, moves)
    expected = abs(np.fft.fft(matrix.toarray()[0])[1:]).max()
    with thresholds(settings):
        assert fast.slem(fast.chain(matrix)) == close(expected, 11)


def test_arnoldi_on_a_spectrum_that_fills_a_disc():
    matrix = shuffles(600)
    expected = np.sort(abs(np.linalg.eigvals(matrix.toarray())))[-2]
    with thresholds({"_spectrum.routes.DENSE_LAST": 0}):
        assert fast.slem(fast.chain(matrix)) == close(expected, 11)


@pytest.mark.parametrize("screened", [False, True])
@pytest.mark.parametrize(("T", "h"), [(2, 0), (2, 2), (15, 0), (15, 2)])
def test_tv_over_blocks_of_starts(T, h, screened):
    P, blocks = models.curie_weiss(9, T, h, engine="fast"), models.sign_partition(9)
    builders = (fast.additive_kernel, fast.gp_kernel, fast.pg_kernel, fast.gpg_kernel)
    for K in (P, *(build(P, blocks) for build in builders)):
        power, table = np.eye(K.n), []
        for _ in range(9):
            table.append(abs(power - K.pi).sum(axis=1) / 2)
            power = power @ K.matrix
        table = np.array(table)
        with thresholds({"_mixing.worst_case.SCREENED_WORK": 0 if screened else math.inf}):
            found = fast.tv_curve(K, 8), fast.tv_curve(K, 8, starts=range(300, 3, -1))
        expected = table.max(axis=1), table[:, 4:301].max(axis=1)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-14)


def test_screening_tells_apart_starts_that_float32_does_not():
    n, rng = 600, np.random.default_rng(0)
    weights = circulant(n, {1: 1.0, 7: 1.0, 90: 1.0})
    weights.data += 1e-8 * rng.random(weights.nnz)
    P = fast.chain_from_weights(weights + weights.T)
    expected = abs(np.linalg.matrix_power(P.matrix, 12) - P.pi).sum(axis=1).max() / 2
    with thresholds({"_mixing.worst_case.SCREENED_WORK": 0}):
        assert fast.tv_curve(P, 12)[-1] == close(expected, 13)


def test_stepping_and_squaring_find_the_same_mixing_time():
    P = models.curie_weiss(7, 4, 1, engine="fast")
    expected = int((fast.tv_curve(P, 200) > 0.25).sum())
    for route in (
        {"_mixing.squaring.SQUARING_STATES": 0},
        {"_mixing.squaring.DENSE_COST": 0, "_mixing.squaring.STEP_OVERHEAD": 0},
    ):
        with thresholds(route):
            assert fast.mixing_time(P) == expected < 200


def test_a_large_chain_that_cannot_mix_says_so_at_once():
    assert fast.mixing_time(fast.chain(circulant(10**5, {1: 0.5, -1: 0.5}))) is None
    with (
        thresholds({"_mixing.time.TV_WORK": 10**10}),
        pytest.raises(LimitError, match="not mixed"),
    ):
        fast.mixing_time(fast.chain(path(5000)))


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
