"""Variances, hitting times and restrictions of large chains, against closed forms."""

import math

import numpy as np
import pytest
from scipy import sparse

from refimpl import AccuracyError, Partition, fast, models
from refimpl.fast._numerics.elimination import ELIMINATION_FIRST
from tests.fast.builders import circulant, close, path, shuffles, two_wells
from tests.fast.routes import thresholds

NO_ELIMINATION = {"_numerics.elimination.DENSE_UP_TO": 0}


@pytest.mark.parametrize("n", [ELIMINATION_FIRST, ELIMINATION_FIRST + 2, 50_000])
@pytest.mark.parametrize(
    "moves",
    [{1: 0.5, -1: 0.5}, {0: 0.5, 1: 0.375, -1: 0.125}, {1: 0.75, -1: 0.25}],
    ids=["periodic", "drifting", "both"],
)
def test_a_wave_on_a_cycle(n, moves):
    P, angle = fast.chain(circulant(n, moves)), 2 * math.pi / n
    f = np.cos(angle * np.arange(n))
    loss = sum(2 * p * math.sin(k * angle / 2) ** 2 for k, p in moves.items())
    turn = sum(p * math.sin(k * angle) for k, p in moves.items())
    assert (fast.variance(P, f), fast.dirichlet_form(P, f)) == (close(0.5), close(loss / 2))
    assert fast.asymptotic_variance(P, f) == close(loss / (loss**2 + turn**2) - 0.5, 9)


@pytest.mark.parametrize("d", [11, 12, 15])
def test_the_hypercube_and_its_mixture(d):
    P, weight = models.hypercube(d, engine="fast"), np.bitwise_count(np.arange(2**d))
    A = fast.additive_kernel(P, [range(P.n)], "3/4")
    for K, value in ((P, 1 - 2 / d), (A, 0.75 * (1 - 2 / d))):
        assert fast.dirichlet_form(K, weight) == close(d / 4 * (1 - value))
        assert fast.asymptotic_variance(K, weight) == close(d / 4 * (1 + value) / (1 - value))
    assert fast.asymptotic_variance(P, weight % 2) == 0
    # Kac's formula: the return time is 2^d.
    assert fast.hitting_times(P, [0])[1] == close(2**d - 1, 9)


def test_iteration_on_a_chain_that_is_not_reversible():
    P, f = fast.chain(shuffles(700)), np.random.default_rng(0).normal(size=700)
    expected = fast.asymptotic_variance(P, f), fast.hitting_times(P, [3, 5])
    with thresholds(NO_ELIMINATION):
        assert fast.asymptotic_variance(P, f) == close(expected[0])
        np.testing.assert_allclose(fast.hitting_times(P, [3, 5]), expected[1], rtol=1e-11)


def test_iteration_does_not_guess_across_a_weak_link():
    P = fast.chain(two_wells(100, 1e-20))
    with thresholds(NO_ELIMINATION):
        for call in (fast.asymptotic_variance, lambda P, _: fast.hitting_times(P, [0])):
            with pytest.raises(AccuracyError, match="converged"):
                call(P, range(200))


@pytest.mark.parametrize("half", [3, 150])
def test_wells_that_are_left_once_in_an_age(half):
    P, side = fast.chain(two_wells(half, 1e-40)), np.repeat([1, -1], half)
    assert fast.dirichlet_form(P, side) == close(2e-40)
    assert fast.asymptotic_variance(P, side) == close(1e40)
    assert fast.hitting_times(P, range(half))[-1] == close(1e40)


@pytest.mark.parametrize("link", [1e-8, 1e-14, 1e-18])
def test_a_function_that_does_not_see_a_slow_mode(link):
    f = np.tile(np.arange(150), 2)
    P = fast.chain(two_wells(150, link))
    assert fast.asymptotic_variance(P, f) == close(f.var() * (1 + link) / (1 - link), 9)


def test_steps_that_nearly_undo_each_other():
    holding = 2.0**-40
    P = fast.chain(circulant(100, {0: holding, 1: 1 - holding}))
    expected = holding / (1 - holding)
    assert fast.asymptotic_variance(P, np.resize([1, -1], 100)) == close(expected, 9)


def test_a_large_constant_costs_no_digits():
    P, f = fast.chain(path(3000)), np.arange(3000.0)
    A = fast.additive_kernel(P, Partition.from_assignment(np.arange(3000) // 7))
    for function in (fast.variance, fast.dirichlet_form, fast.asymptotic_variance):
        assert function(A, f + 2.0**50) == close(function(A, f))


def test_a_result_out_of_range_is_refused():
    P = fast.chain([[0.5, 0.5], [0.5, 0.5]])
    for size in (1e200, 1e-200):
        with pytest.raises(AccuracyError, match="range of float64"):
            fast.variance(P, [0.0, size])


def test_classes_with_equal_means_have_a_finite_variance():
    ring = circulant(30, {0: 0.5, 1: 0.5})
    P = fast.chain(sparse.block_diag([ring, ring]), pi=np.full(60, 1 / 60))
    f = np.arange(30.0)
    alone = fast.asymptotic_variance(fast.chain(ring), f)
    assert fast.asymptotic_variance(P, np.r_[f, f[::-1]]) == close(alone)
    assert fast.asymptotic_variance(P, np.r_[f, f + 1e-9]) == math.inf
    assert fast.hitting_times(P, [0]).tolist() == [0, *range(58, 0, -2), *[math.inf] * 30]


def test_hitting_times_are_accurate_at_every_state():
    x = np.arange(10**5)
    found = fast.hitting_times(fast.chain(path(10**5)), [0])
    np.testing.assert_allclose(found, x * (2 * 10**5 - 1.0 - x), rtol=1e-12)
    uphill = fast.hitting_times(fast.chain(path(900, 0.25, 0.5)), [899])
    np.testing.assert_allclose(
        -np.diff(uphill), 4 * (2.0 ** np.arange(1, 900) - 1), atol=1e-13 * uphill[0]
    )


@pytest.mark.parametrize("moves", [{1: 0.5, -1: 0.5}, {1: 0.75, -1: 0.25}], ids=str)
def test_a_large_mixture_is_restricted_without_being_written_out(moves):
    n = 60_000
    blocks = Partition.from_assignment(np.arange(n) % 3)
    A = fast.additive_kernel(fast.chain(circulant(n, moves)), blocks)
    R, f = fast.restriction(A, range(n // 2)), np.random.default_rng(0).random(n // 2)
    whole, operator = fast.as_operator(A), fast.as_operator(R)
    leaving = (whole @ np.repeat([0.0, 1.0], n // 2))[: n // 2]
    expected = (whole @ np.r_[f, 0 * f])[: n // 2] + leaving * f
    np.testing.assert_allclose(operator @ f, expected, rtol=1e-13)
    np.testing.assert_allclose(operator.T @ R.pi, R.pi, rtol=1e-12)
