import bisect
import itertools
import math

import numpy as np
import pytest
import sympy

from refimpl import InputError, exact, fast
from refimpl.oracle import check_sampler, check_trajectory
from refimpl.oracle._samplers.evidence import of_counts, of_trajectory

ROWS = [["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]]
BLOCKS = [[0, 2], [1]]


def additive(alpha, engine=fast):
    return engine.additive_kernel(engine.chain(ROWS), BLOCKS, alpha)


def sampler(alpha):
    def step(x, rng):
        if rng.random() < alpha:
            return rng.choice((0, 1, 1, 2) if x == 1 else (x, 1))
        return 1 if x == 1 else 2 * rng.integers(2)

    return step


def trajectory(alpha, steps, seed=0):
    return fast.simulate(additive(alpha), steps, starts=[0], rng=np.random.default_rng(seed))[:, 0]


def test_a_step_function_passes_and_an_alpha_off_by_a_twentieth_does_not():
    right = check_sampler(sampler(0.5), additive("1/2", exact), draws=8000)
    wrong = check_sampler(sampler(0.55), additive("1/2", exact), draws=8000)
    assert (right.passed, right.moves, right.unvisited) == (True, 24_000, ())
    assert not wrong
    assert 0 < wrong.p_value < 1e-3
    assert "furthest off" in str(wrong)
    assert "<table" in wrong._repr_html_()


def test_a_trajectory_passes_and_a_thinned_one_does_not():
    states = trajectory(0.5, 3000)
    assert check_trajectory(states.astype(float), additive(0.5))
    assert not check_trajectory(states[::2], additive(0.5))


def with_coins(coins):
    """A run of A at α = 1/2 in which these coins choose between P and G."""
    P = fast.chain(ROWS)
    bounds = np.cumsum([P.matrix, fast.gibbs_kernel(P, BLOCKS).matrix], axis=2).tolist()
    states = [0]
    for coin, u in zip(coins, np.random.default_rng(1).random(len(coins)), strict=True):
        states.append(bisect.bisect(bounds[coin][states[-1]], u))
    return states


COINS = np.random.default_rng(2).integers(2, size=100_000)


@pytest.mark.parametrize(
    "coins",
    [
        np.resize([0, 1], 100_000),
        np.resize([0, 0, 1, 1], 100_000),
        COINS[:20_000].repeat(5),
        COINS[:50_000].repeat(2),
        np.cumsum(np.random.default_rng(3).random(100_000) < 0.1) % 2,
    ],
    ids=["alternating", "in-pairs", "kept-for-5", "kept-for-2", "sticky"],
)
def test_a_sampler_with_memory_fails(coins):
    report = check_trajectory(with_coins(coins), additive(0.5))
    assert not report
    assert "depends on more than the present" in report.detail


def test_fresh_coins_pass_and_a_wrong_alpha_is_not_called_memory():
    assert check_trajectory(with_coins(COINS), additive(0.5))
    report = check_trajectory(with_coins(COINS), additive(0.6))
    assert not report
    assert "depends" not in report.detail


def test_an_impossible_move_fails_at_once():
    report = check_sampler(lambda x, rng: 2, exact.chain(ROWS))
    assert (report.passed, report.p_value, report.moves) == (False, 0, 1)
    assert report.detail == "the move 0 → 2 is impossible"
    assert check_trajectory(itertools.cycle([0, 1, 2]), exact.chain(ROWS)).moves == 3


@pytest.mark.parametrize("result", [None, -1, 3, 0.5, math.nan, "0", np.array([0, 1])])
def test_a_step_to_no_state_fails(result):
    assert "not a state" in check_sampler(lambda x, rng: result, additive(0.5)).detail


def test_one_very_rare_move_is_evidence_but_is_not_impossible():
    rare = sympy.Rational(1, 10**400)
    P = exact.chain([[1 - rare, rare], ["1/2", "1/2"]])
    report = check_trajectory([0] * 100 + [1], P)
    assert not report.passed
    assert "impossible" not in report.detail
    assert check_trajectory([0] * 100, P).unvisited == (1,)


@pytest.mark.parametrize("steps", [1, 7])
def test_the_false_alarm_rate_is_bounded_over_all_trajectories(steps):
    matrix, chances, p_values = np.array([[0.97, 0.03], [0.4, 0.6]]), [], []
    for path in itertools.product((0, 1), repeat=steps):
        counts = np.zeros((2, 2))
        np.add.at(counts, ((0, *path[:-1]), path), 1)
        chances.append((matrix**counts).prod())
        p_values.append(of_trajectory(np.array((0, *path)), matrix, 0.001).p_value)
    chances, p_values = np.array(chances), np.array(p_values)
    assert chances.sum() == pytest.approx(1)
    assert (chances / p_values)[p_values < 1].sum() <= 1
    assert all(chances[p_values <= level].sum() <= level + 1e-12 for level in p_values)


def test_the_false_alarm_rate_and_the_power_at_the_default_size():
    rng, matrix = np.random.default_rng(0), additive(0.5).matrix

    def alarms(alpha, level):
        counts = rng.multinomial(20_000, additive(alpha).matrix, size=(300, 3))
        return np.mean([of_counts(sample, matrix).p_value <= level for sample in counts])

    assert alarms(0.5, 0.05) <= 0.05
    assert alarms(0.45, 0.001) == alarms(0.55, 0.001) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda P: check_trajectory([0], P), "no move"),
        (lambda P: check_trajectory([1, 2, 3], P), "the states are 0 to 2"),
        (lambda P: check_trajectory(3, P), "list of the states"),
        (lambda P: check_trajectory([0, 1], P.matrix), "not a kernel"),
        (lambda P: check_trajectory([0, 1], P, false_alarm=1), "give a probability"),
        (lambda P: check_sampler(sampler(0.5), P, draws=0), "draws must be"),
        (lambda P: check_sampler(P, P), "give a function"),
        (lambda P: check_trajectory([0, 1], additive(sympy.Symbol("a"), exact)), "symbols"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call(additive(0.5))


def test_a_state_may_be_an_array_of_no_dimensions():
    flip = exact.chain([[0, 1], [1, 0]])
    report = check_sampler(lambda x, rng: np.where(x, 0, 1), flip, draws=10)
    assert report.passed
    assert "0 → 1: frequency 1" in report.detail
    with pytest.raises(InputError, match="list of the states"):
        check_trajectory(np.array(1), flip)
