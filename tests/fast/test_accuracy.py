"""Values that plain numpy gets wrong, and values that nothing in float64 can get right."""

import math

import numpy as np
import pytest

from refimpl import AccuracyError, exact, fast, io, models
from tests.fast.builders import close, de_bruijn, lazy_streak, path, two_wells
from tests.fast.routes import ROUTES, thresholds


@pytest.fixture(params=ROUTES)
def route(request):
    with thresholds(ROUTES[request.param]):
        yield


def test_the_gap_of_the_cold_spin_model(route):
    P = models.curie_weiss(4, "1/16", engine="fast")
    assert fast.spectral_gap(P) == close(2.69054399024176e-32, 13)
    assert fast.absolute_gap(P) == close(2.69054399024176e-32, 13)


def test_the_tv_of_the_hot_spin_model(route):
    A = fast.additive_kernel(models.curie_weiss(4, 15, engine="fast"), models.sign_partition(4))
    assert fast.tv(A, 300) == close(1.13389270142559e-45, 12)
    assert fast.tv_curve(A, 300)[-1] == close(1.13389270142559e-45, 12)


def test_the_slem_of_a_real_model(shared_data):
    folder = shared_data / "msm100"
    P = io.load_chain(folder / "tCounts.mtx", engine="fast", normalize=True)
    names = (folder / "MacroMapping.dat").read_text().split()
    blocks = [[x for x in range(P.n) if names[x] == name] for name in set(names)]
    assert fast.slem(fast.additive_kernel(P, blocks)) == close(0.96404503613843411, 14)


def near_pi(n, size):
    """Π + size·uuᵀ/n with u = ±1, whose entries and distances are known."""
    u = np.resize([1.0, -1.0], n)
    return fast.chain((1 + size * np.outer(u, u)) / n)


@pytest.mark.parametrize("n", [4, 100])
def test_distances_within_a_billionth_of_pi(n, route):
    P = near_pi(n, 1e-9)
    assert fast.frobenius_squared(P) == close(1e-18, 6)
    assert fast.kl(P) == close(0.5e-18, 6)
    assert fast.slem(P) == close(1e-9, 5)
    assert fast.tv(P, 3) == close(0.5e-27, 5)


def test_distances_of_a_mixture_within_a_billionth_of_pi():
    P = fast.chain(path(5000))
    A = fast.additive_kernel(P, [range(5000)], "1e-9")
    assert fast.frobenius_squared(A) == close(1e-18 * fast.frobenius_squared(P), 9)
    assert fast.kl(A) == close(fast.frobenius_squared(A) / 2, 5)


@pytest.mark.parametrize("n", [6, 100])
@pytest.mark.parametrize("f", [fast.frobenius_squared, fast.kl, fast.slem, lambda P: fast.tv(P, 1)])
def test_noise_is_refused(n, f):
    with pytest.raises(AccuracyError, match="exact engine"):
        f(near_pi(n, 2e-14))


@pytest.mark.parametrize("n", [3, 500])
def test_pi_itself_has_exact_answers(n):
    law = np.random.default_rng(0).dirichlet(np.ones(n))
    P, halves = fast.chain(np.tile(law, (n, 1))), [range(1), range(1, n)]
    other = fast.chain_from_weights(np.minimum.outer(law, law))
    limits = [P, fast.gpg_kernel(P, halves), fast.gp_kernel(P, halves), fast.adjoint(P)]
    limits += [fast.pg_kernel(other, [range(n)]), fast.lifted_kernel(P, [range(n)], "1/3")]
    for K in limits:
        assert (fast.kl(K), fast.frobenius_squared(K), fast.slem(K), fast.tv(K, 1)) == (0, 0, 0, 0)
        assert (fast.absolute_gap(K), fast.mixing_time(K, "1e-100")) == (1, 1)


def test_a_chain_that_reaches_pi_in_two_steps():
    shift = np.kron(np.ones((3, 1)), np.kron(np.eye(3), [[1 / 3, 1 / 6, 1 / 2]]))
    P = fast.chain(shift)
    assert fast.tv_curve(P, 100)[2:].tolist() == [0] * 99
    assert (fast.slem(P), fast.tv(P, 10**20), fast.mixing_time(P, "1e-30")) == (0, 0, 2)


@pytest.mark.parametrize("half", [2, 30, 300])
def test_tiny_gaps_at_both_ends(half):
    wells = fast.chain(two_wells(half, 1e-100))
    assert fast.spectral_gap(wells) == close(2e-100, 12)
    swapping = fast.chain(np.roll(wells.matrix, half, axis=1))
    assert fast.absolute_gap(swapping) == close(2e-100, 12)


def test_a_tiny_gap_of_a_non_reversible_chain_is_found_or_refused():
    def cycle(n):
        return fast.chain(np.eye(n) + 1e-40 * np.roll(np.eye(n), 1, axis=1))

    assert fast.absolute_gap(cycle(3)) == close(1.5e-40, 13)
    with pytest.raises(AccuracyError, match="absolute gap"):
        fast.absolute_gap(cycle(30))


def test_a_tiny_gap_is_refused_when_elimination_is_unaffordable():
    with (
        thresholds({"_numerics.elimination.DENSE_UP_TO": 0}),
        pytest.raises(AccuracyError, match="between 0"),
    ):
        fast.spectral_gap(fast.chain(two_wells(20, 1e-30)))


@pytest.mark.parametrize("half", [1, 20])
def test_times_beyond_any_stepping(half):
    P = fast.chain(two_wells(half, 1e-32))
    assert fast.tv(P, 10**32) == close(math.exp(-2) / 2, 12)
    assert fast.tv(P, 10**34) == close(math.exp(-200) / 2, 11)
    assert fast.mixing_time(P) == close(math.log(2) / 2e-32, 12)
    assert fast.power(P, 10**32).matrix[0, -1] == close((1 - math.exp(-2)) / 2 / half, 12)


def test_tv_keeps_its_digits_after_a_cutoff():
    rows = path(40, 1 / 16, 7 / 8).toarray()
    expected = float(exact.tv(exact.chain(rows), 200))
    assert expected < 1e-25
    assert fast.tv(fast.chain(rows), 200) == close(expected, 11)


def test_tv_that_underflows_is_refused():
    P = fast.chain([[0.75, 0.25], [0.25, 0.75]])
    with pytest.raises(AccuracyError, match=r"step 100\d"):
        fast.tv_curve(P, 2000)
    with pytest.raises(AccuracyError, match="between 0"):
        fast.tv(P, 10**30)


def test_a_mixing_time_that_rounding_decides_is_refused():
    with pytest.raises(AccuracyError, match="epsilon"):
        fast.mixing_time(fast.chain(two_wells(2, 1e-30)), "1/2")
    with pytest.raises(AccuracyError, match="epsilon"):
        fast.mixing_time(near_pi(100, 2e-15), "1e-15")


def test_the_kl_of_a_nearly_trivial_partition():
    P = fast.chain(path(100, 0.25, 0.5))
    blocks = [range(98), [98], [99]]
    expected = sum(m * (1 - math.log(m)) for m in P.pi[98:])
    assert fast.block_entropy(P, blocks) == close(expected, 14)
    with thresholds({"_kernels.cells.FEW_CLASSES": 0}):
        assert fast.kl(fast.gibbs_kernel(P, [range(50), range(50, 100)])) == close(
            fast.block_entropy(P, [range(50), range(50, 100)]), 12
        )


def test_cuts_whose_flows_underflow():
    P = fast.chain([[1, 1e-200, 0], [0.5, 0.5, 1e-200], [0, 1e-200, 1]])
    assert fast.cheeger(P) == fast.h(P, {2}) == close(1e-200, 14)
    assert fast.g(P, {0, 1}) == close(1e-200, 14)
    with pytest.raises(AccuracyError, match="range"):
        fast.flow(P, {2})


def test_a_probability_lost_in_a_sum_does_not_become_an_exact_zero():
    P = fast.chain_from_weights([[1, 1, 1e-30], [1, 1, 0], [1e-30, 0, 1e-30]], as_is=True)
    nearly_pi = fast.additive_kernel(fast.chain([[0, 1], [1, 0]]), [[0, 1]], "1e-30")
    for K in (fast.projection_chain(P, [[0], [1, 2]]), nearly_pi):
        with pytest.raises(AccuracyError, match="between 0"):
            fast.slem(K)


@pytest.mark.parametrize(
    ("n", "luck", "speed"), [(40, 0.9, 3e-4), (100, 0.9, 1e-3), (200, 0.9, 5e-4), (380, 0.5, 1e-2)]
)
def test_roundings_that_agree_on_a_long_jordan_block_are_not_believed(n, luck, speed):
    P = fast.chain(lazy_streak(n, luck, speed))
    for f in (fast.slem, fast.absolute_gap, fast.spectrum):
        with pytest.raises(AccuracyError, match="exact engine"):
            f(P)


@pytest.mark.parametrize(("letters", "base", "holding"), [(9, 2, 0), (4, 5, 0.5)])
def test_iterations_do_not_take_noise_near_jordan_blocks_for_an_eigenvalue(letters, base, holding):
    walk = de_bruijn(letters, [1 / base] * base).toarray()
    P = fast.chain((1 - holding) * walk + holding * np.eye(len(walk)))
    with pytest.raises(AccuracyError):
        fast.slem(fast.additive_kernel(P, [range(P.n)], 0.5))


def test_a_short_jordan_block_still_has_an_answer():
    P = fast.chain(np.kron(lazy_streak(3, 0.5, 0.25), np.full((40, 40), 1 / 40)))
    assert fast.slem(P) == close(0.75, 7)


def test_an_underflow_does_not_make_kl_infinite():
    P = fast.chain([[1, 1e-200, 0], [1e-200, 1, 1e-200], [0, 1e-200, 1]])
    assert fast.kl(fast.stationary_kernel(P), P) == math.inf
    slow = fast.chain(path(400, 0.05, 0.05))
    assert fast.kl(fast.power(slow, 3), fast.power(slow, 2)) == math.inf
    for Q in (fast.power(P, 2), fast.adjoint(fast.power(slow, 400))):
        with pytest.raises(AccuracyError, match="infinite"):
            fast.kl(fast.stationary_kernel(Q), Q)
