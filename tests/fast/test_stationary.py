"""Each route to π, and what works when π is below the range of float64."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from refimpl import AccuracyError, InputError, exact, fast, io, models
from refimpl.fast import _toolkit
from refimpl.fast._numerics.elimination import ELIMINATION_FIRST
from tests.fast.builders import circulant, close, either, path, shuffles, slowed
from tests.fast.routes import thresholds

NO_ELIMINATION = {"_numerics.elimination.DENSE_UP_TO": 0}
QUEUE_GAP = 0.75 - math.sqrt(0.5) * math.cos(math.pi / 1100)


def assert_law(found, weights, rtol=1e-13):
    np.testing.assert_allclose(found, weights / weights.sum(), rtol=rtol)


def linked(half, link):
    """Two quickly mixing halves, whose masses are as 3 to 1."""
    matrix = slowed(sparse.block_diag([shuffles(half)] * 2), np.full(2 * half, 0.5))
    cells = [0, 0, half, half], [0, half, half, 0]
    return matrix + sparse.csr_array((link * np.array([-1, 1, -3, 3]), cells), shape=matrix.shape)


def test_detailed_balance_spans_three_hundred_orders_of_magnitude():
    assert_law(fast.chain(path(330, 0.1, 0.8)).pi, 0.125 ** np.arange(330))


@pytest.mark.parametrize(
    "matrix",
    [
        circulant(20_000, {1: 0.5, -2: 0.5}),
        shuffles(1500),
        circulant(450, dict.fromkeys(range(300), 1 / 300)),
    ],
    ids=["sparse", "sparse then dense", "dense"],
)
def test_elimination_is_accurate_at_every_state(matrix):
    speeds = 10 ** np.random.default_rng(0).uniform(-30, 0, matrix.shape[0])
    K = fast.chain(slowed(matrix, speeds))
    assert not fast.is_reversible(K)
    assert_law(K.pi, 1 / speeds)


def test_iteration_takes_over_when_elimination_fills_in():
    speeds = 10 ** np.random.default_rng(0).uniform(-30, 0, 1000)
    with thresholds({"_numerics.elimination.DENSE_UP_TO": 0}):
        assert_law(fast.chain(slowed(shuffles(1000), speeds)).pi, 1 / speeds, 1e-11)


def test_iteration_does_not_guess_the_shares_of_weakly_linked_parts():
    matrix = sparse.block_diag([shuffles(500)] * 2, format="lil")
    matrix[0, 500], matrix[500, 0] = 1e-20, 3e-20
    with (
        thresholds({"_numerics.elimination.DENSE_UP_TO": 0}),
        pytest.raises(AccuracyError, match="--pi"),
    ):
        fast.chain(matrix)


def test_a_large_given_law_must_balance_every_state():
    n = 3000
    speeds = 10 ** np.random.default_rng(0).uniform(-30, 0, n)
    matrix, pi = slowed(shuffles(n), speeds), 1 / speeds / (1 / speeds).sum()
    assert_law(fast.chain(matrix, pi=pi).pi, pi)
    pi[pi.argmin()] *= 1 + 1e-9
    with pytest.raises(InputError, match="not stationary"):
        fast.chain(matrix, pi=pi)


@pytest.mark.parametrize("n", [ELIMINATION_FIRST + 1, 20_000])
@pytest.mark.parametrize("periodic", [False, True])
def test_a_quickly_mixing_chain_needs_no_elimination(n, periodic):
    speeds = 10 ** np.random.default_rng(0).uniform(-30, 0, n * (1 + periodic))
    moves = sparse.kron([[0, 1], [1, 0]], shuffles(n, 5)) if periodic else shuffles(n, 5)
    with thresholds({"_stationary.law.eliminate": None}):
        P = fast.chain(slowed(moves, speeds))
    assert_law(P.pi, 1 / speeds, 1e-14)
    assert _toolkit.noise(P) < 1e-13


@pytest.mark.parametrize("half", [ELIMINATION_FIRST // 2, ELIMINATION_FIRST // 2 + 1])
@pytest.mark.parametrize("link", [1e-3, 1e-12, 1e-30])
def test_weakly_linked_halves_keep_their_shares(half, link):
    assert_law(fast.chain(linked(half, link)).pi, np.repeat([3.0, 1.0], half))


def test_a_large_given_law_with_wrong_shares_is_refused_or_flagged():
    matrix, even = linked(1500, 1e-20), np.full(3000, 1 / 3000)
    with pytest.raises(InputError, match="not stationary"):
        fast.chain(matrix, pi=even)
    with thresholds(NO_ELIMINATION), pytest.warns(UserWarning, match="on trust"):
        fast.chain(matrix, pi=even)


def test_a_slower_chain_that_fills_in_gets_a_long_run():
    matrix = either(circulant(31, {1: 0.75, -1: 0.25}), shuffles(40))
    speeds = np.random.default_rng(0).uniform(0.1, 1, 1240)
    with thresholds(NO_ELIMINATION):
        assert_law(fast.chain(slowed(matrix, speeds)).pi, 1 / speeds, 1e-11)


@pytest.fixture(scope="module")
def queue():
    return fast.chain(path(1100, 0.25, 0.5))


def test_a_queue_has_its_spectrum_however_it_is_given(queue, tmp_path):
    matrix, law = path(1100, 0.25, 0.5), [Fraction(1, 2 ** (x + 1)) for x in range(1100)]
    sparse.save_npz(tmp_path / "queue.npz", matrix)
    io.save_chain(queue, tmp_path / "queue.json")
    for P in (
        queue,
        fast.chain(matrix.toarray()[::-1, ::-1]),
        fast.chain(matrix, pi=law),
        fast.chain(matrix, pi=0.5 ** np.arange(1, 1101)),
        fast.chain_from_weights(4 * matrix),
        io.load_chain(tmp_path / "queue.npz", engine="fast"),
        io.load_chain(tmp_path / "queue.json", engine="fast"),
        models.birth_death(["1/4"] * 1099, ["1/2"] * 1099, engine="fast"),
    ):
        assert fast.is_reversible(P)
        gaps = fast.spectral_gap(P), fast.absolute_gap(P), 1 - fast.slem(P)
        assert gaps == (close(QUEUE_GAP),) * 3
    assert round(QUEUE_GAP, 10) == 0.0428961026


def test_a_wrong_law_that_underflows_is_refused():
    with pytest.raises(InputError, match="not stationary"):
        fast.chain(path(1100, 0.25, 0.5), pi=0.75 * 0.25 ** np.arange(1100))


def test_ehrenfest_with_1100_balls():
    P = models.ehrenfest(1100, engine="fast")
    assert (fast.spectral_gap(P), fast.slem(P), fast.period(P)) == (close(2 / 1100), 1, 2)
    expected = np.linspace(1, -1, 1101)
    np.testing.assert_allclose(fast.spectrum(P), expected, atol=1e-13, rtol=0)
    np.testing.assert_allclose(
        fast.spectrum(fast.power(P, 2)), np.sort(expected**2)[::-1], atol=1e-13
    )
    assert fast.frobenius_squared(P) == close((expected[1:] ** 2).sum())
    assert fast.variance(P, range(1101)) == close(275)


@pytest.mark.parametrize("side", [100, 700])
def test_a_chain_that_is_not_reversible_and_underflows(side):
    ring, drift = {0: 0.5, 1: 0.5}, 1e-4 if side == 100 else 0.1
    P = fast.chain(either(path(side, drift, 0.5), circulant(3, ring)))
    line = 0.5 - drift + 2 * math.sqrt(drift / 2) * math.cos(math.pi / side)
    with pytest.raises(AccuracyError, match="range of float64"):
        fast.stationary(P)
    assert not fast.is_reversible(P)
    assert fast.slem(P) == close(max((1 + line) / 2, math.sqrt(7) / 4), 11)
    reverse = fast.chain(either(path(side, drift, 0.5), circulant(3, ring).T))
    np.testing.assert_allclose(fast.adjoint(P).matrix, reverse.matrix, rtol=1e-12)


@pytest.mark.parametrize("turning", [0, Fraction(1, 10)])
@pytest.mark.parametrize("mixed", [False, True])
def test_what_is_answered_out_of_range_is_right(turning, mixed):
    rises = [1, 1] + [Fraction(1, 10**120)] * 4
    weights = [
        [(y == x + 1) * rises[x] + (y == x - 1) + (y == x) for y in range(6)] for x in range(6)
    ]
    weights[2][0] = turning
    kernels = [engine.chain_from_weights(weights) for engine in (exact, fast)]
    if mixed:
        blocks = [[0, 3], [1, 2, 4, 5]]
        kernels = (
            exact.additive_kernel(kernels[0], blocks),
            fast.additive_kernel(kernels[1], blocks),
        )
    f = [0, 1, 5, 2, 3, 4]
    calls = {"tv": [3], "dobrushin": [2], "mixing_time": [], "kl": [], "frobenius_squared": []}
    calls |= {"trace": [], "variance": [f], "dirichlet_form": [f], "asymptotic_variance": [f]}
    for name, arguments in (calls | {"slem": []}).items():
        expected = float(getattr(exact, name)(kernels[0], *arguments))
        assert getattr(fast, name)(kernels[1], *arguments) == close(expected, 9), name


@pytest.mark.parametrize(
    "call",
    [
        fast.stationary,
        lambda P: P.pi,
        lambda P: fast.g(P, [0]),
        lambda P: fast.gibbs_kernel(P, [range(1099), [1099]]),
        lambda P: fast.gibbs_kernel(P, [range(1100)]).matrix,
        lambda P: fast.block_masses(P, [range(1099), [1099]]),
        lambda P: fast.gp_kernel(P, [range(5), range(5, 1100)]),
        lambda P: fast.lifted_kernel(P, [range(1100)], 1),
        lambda P: fast.entropy_optimal_partition(P, 2),
        lambda P: fast.frobenius_squared(P, fast.power(P, 2)),
        lambda P: fast.hitting_times(P, [1099]),
    ],
)
def test_what_needs_the_masses_in_range_is_refused(queue, call):
    with pytest.raises(AccuracyError, match="range of float64") as refusal:
        call(queue)
    assert "exact engine" not in str(refusal.value)


def test_the_tail_of_a_queue_has_a_law_in_range(queue):
    assert_law(fast.restriction(queue, range(1090, 1100)).pi, 0.5 ** np.arange(10))
