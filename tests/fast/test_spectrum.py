"""Extreme eigenvalues at real sizes, on both sides of each route's threshold, in closed form."""

import math

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_limits

from refimpl import AccuracyError, fast, models
from refimpl.fast import _toolkit
from refimpl.fast._numerics.arnoldi import _outer, arnoldi
from refimpl.fast._spectrum import shifts
from refimpl.fast._spectrum.routes import DENSE_FIRST, DENSE_LAST
from tests.fast.builders import (
    circulant,
    circulant_gap,
    close,
    de_bruijn,
    either,
    lazy_streak,
    lifted_walk,
    path,
    shuffles,
    top_to_random,
)
from tests.fast.routes import thresholds

NO_DENSE = {"_spectrum.routes.DENSE_LAST": 0}
STEPS = {
    "drift": {1: 3 / 4, -1: 1 / 4},
    "lazy drift": {0: 1 / 2, 1: 3 / 8, -1: 1 / 8},
    "nearly period 3": {1: 1 / 2, 4: 1 / 2},
    "long steps": {1: 0.3, 17: 0.4, 203: 0.3},
    "lazy long steps": {0: 0.1, 1: 0.3, 17: 0.4, 203: 0.2},
}


def test_the_gap_of_the_cycle_on_which_two_arnoldi_runs_agreed():
    P = fast.chain(circulant(501, STEPS["drift"]))
    assert fast.absolute_gap(P) == close(1.4745281601e-05, 10)
    assert fast.slem(P) == close(1 - 1.4745281601e-05, 14)


@pytest.mark.parametrize("n", [DENSE_FIRST - 1, DENSE_FIRST + 1, DENSE_LAST + 1])
@pytest.mark.parametrize("name", STEPS)
def test_circulants(name, n):
    gap = fast.absolute_gap(fast.chain(circulant(n, STEPS[name])))
    assert gap == close(circulant_gap(n, STEPS[name]), 9)


@pytest.mark.parametrize("n", [DENSE_LAST - 1, 5000, 30_001])
def test_long_drifting_cycles(n):
    moves = STEPS["drift" if n % 2 else "lazy drift"]
    assert fast.absolute_gap(fast.chain(circulant(n, moves))) == close(circulant_gap(n, moves), 10)


@pytest.mark.parametrize("moves", [STEPS["drift"], STEPS["nearly period 3"]], ids=str)
def test_a_ring_that_is_not_normal(moves):
    matrix = circulant(401, moves)
    matrix.data *= np.random.default_rng(0).uniform(1, 1.5, matrix.nnz)
    P = fast.chain(sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix)
    expected = np.sort(abs(np.linalg.eigvals(P.matrix)))[-2]
    with thresholds(NO_DENSE):
        assert fast.slem(P) == close(expected, 13)


@pytest.mark.parametrize("n", [DENSE_FIRST, DENSE_FIRST + 2, DENSE_LAST + 2])
def test_the_lifted_walk_whose_moduli_all_tie(n):
    P = fast.chain(lifted_walk(n, 2 / n))
    assert fast.absolute_gap(P) == close(1 - math.sqrt(1 - 4 / n), 10)


@pytest.mark.parametrize("cards", [5, 6, 7])
def test_a_shuffle_with_many_fold_eigenvalues(cards):
    assert fast.slem(fast.chain(top_to_random(cards))) == close(1 - 2 / cards)


@pytest.mark.parametrize("side", [19, 21, 65])
def test_products_of_chains(side):
    ring, line = STEPS["lazy drift"], path(side, 0.25, 0.5)
    mean = (1 + 0.25 + math.sqrt(0.5) * math.cos(math.pi / side)) / 2
    turn = np.fft.fft(circulant(side, ring).toarray()[0])[1]
    P = fast.chain(either(circulant(side, ring), line))
    assert fast.slem(P) == close(max(mean, abs(1 + turn) / 2))
    Q = fast.chain(sparse.kron(circulant(side, ring), circulant(side, ring)))
    assert fast.absolute_gap(Q) == close(circulant_gap(side, ring), 10)


def test_a_mixture_whose_crowd_is_far_inside_the_circle():
    A = fast.additive_kernel(fast.chain(circulant(601, STEPS["drift"])), [range(601)], "1/2")
    with thresholds(NO_DENSE | {"_spectrum.powers.POWERS": (1, 7)}):
        assert fast.slem(A) == close((1 - circulant_gap(601, STEPS["drift"])) / 2, 13)


def test_a_spectrum_that_fills_a_disc():
    matrix = shuffles(600)
    expected = np.sort(abs(np.linalg.eigvals(matrix.toarray())))[-2]
    with thresholds(NO_DENSE):
        assert fast.slem(fast.chain(matrix)) == close(expected)


def test_a_long_jordan_block_is_refused_without_the_dense_route():
    P = fast.chain(lazy_streak(400, 0.9, 1e-2))
    budget = {"_spectrum.routes.ARNOLDI_WORK": 10**7}
    with thresholds(NO_DENSE | budget), pytest.raises(AccuracyError, match="converged"):
        fast.slem(P)


@pytest.mark.parametrize("angle", [0, 1, 2, math.pi])
def test_arnoldi_never_claims_a_radius_inside_an_eigenvalue_that_it_has_not_found(angle):
    rng = np.random.default_rng(0)
    values = 0.7 * np.sqrt(rng.random(3000)) * np.exp(2j * np.pi * rng.random(3000))
    values[:3] = 2, 1.5j, 0.71 * np.exp(1j * angle)
    found = list(arnoldi(lambda v: values * v, 3000, complex))
    for outer in found:
        np.testing.assert_allclose(outer.values, values[abs(values) > outer.radius])
    assert found[-1].radius < 1.5


@pytest.mark.parametrize("n", [DENSE_FIRST, DENSE_FIRST + 1, DENSE_LAST + 1, 10**5])
@pytest.mark.parametrize(("up", "down"), [(0.25, 0.5), (0.7, 0.3), (0.499, 0.5), (0.5, 0.5)])
def test_drifting_paths_in_any_order(n, up, down):
    order = np.random.default_rng(0).permutation(n)
    P = fast.chain(path(n, up, down)[order][:, order])
    gap = (up**0.5 - down**0.5) ** 2 + 4 * (up * down) ** 0.5 * math.sin(math.pi / 2 / n) ** 2
    assert (fast.spectral_gap(P), fast.absolute_gap(P)) == (close(gap, 10), close(gap, 10))


def test_a_path_whose_slem_is_at_the_bottom():
    balls, holding = 2000, 1e-5
    P = models.ehrenfest(balls, laziness=str(holding), engine="fast")
    assert fast.absolute_gap(P) == close(2 * holding, 9)


def test_a_crowd_that_is_far_from_1_and_is_no_path():
    n = DENSE_LAST // 2 + 1
    P = fast.chain(sparse.kron(path(n, 0.25, 0.5), [[0.9, 0.1], [0.2, 0.8]]))
    gap = 0.75 - math.sqrt(0.5) * math.cos(math.pi / n)
    assert (fast.spectral_gap(P), fast.absolute_gap(P)) == (close(gap), close(gap))


@pytest.mark.parametrize("chances", [[0.5, 0.5], [0.3, 0.7], [1 / 3] * 3])
def test_a_chain_that_forgets_its_start_has_no_other_eigenvalue(chances):
    P = fast.chain(de_bruijn(8, chances))
    assert (fast.slem(P), fast.absolute_gap(P), np.count_nonzero(fast.spectrum(P))) == (0, 1, 1)


def test_a_chain_that_nearly_forgets_its_start_is_not_given_a_zero():
    matrix = de_bruijn(6, [0.5, 0.5])
    matrix.data[40:42] += 2.0**-50, -(2.0**-50)
    with pytest.raises(AccuracyError):
        fast.slem(fast.chain(matrix))


@pytest.mark.parametrize("name", ["drift", "long steps"])
def test_leading_eigenvalues_leave_none_out(name):
    matrix = circulant(1001, STEPS[name])
    values = np.fft.fft(matrix.toarray()[0])
    found = _toolkit.leading_eigenvalues(fast.chain(matrix), 7)
    np.testing.assert_allclose(abs(found), np.sort(abs(values))[::-1][:7], rtol=1e-12)
    assert abs(found[:, None] - values).min(axis=1).max() < 1e-9


def test_leading_eigenvalues_are_distinct():
    for d in (6, 10):
        found = _toolkit.leading_eigenvalues(models.hypercube(d, laziness="1/2", engine="fast"), 4)
        np.testing.assert_allclose(found, 1 - np.arange(4) / d)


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


@pytest.mark.parametrize("lone", [0.900000003, 0.900001, 0.9001, 0.9006])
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


def test_a_krylov_space_that_closes_exactly_covers_the_whole_disc(monkeypatch):
    """Whether the last vector rounds to exactly 0 depends on the processor, so it is made to."""

    def closed(hessenberg, basis, length):
        hessenberg[-1, -1] = 0
        return _outer(hessenberg, basis, length)

    monkeypatch.setattr("refimpl.fast._numerics.arnoldi._outer", closed)
    P = fast.chain([[1 / 6, 1 / 2, 1 / 3], [2 / 7, 1 / 7, 4 / 7], [3 / 11, 3 / 11, 5 / 11]])
    expected = np.sort(abs(np.linalg.eigvals(P.matrix)))[-2]
    assert shifts.by_shifts(P, 1, 1e9).slem.value == pytest.approx(expected, rel=1e-12)
