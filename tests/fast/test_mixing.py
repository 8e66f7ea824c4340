"""Partial TV curves, long mixing times, and the Dobrushin coefficient at scale."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist

from refimpl import AccuracyError, LimitError, Partition, fast, models
from refimpl.fast import _toolkit
from tests.fast.builders import circulant, close, de_bruijn, either, path, shuffles, two_wells
from tests.fast.routes import thresholds

LAZY = {0: 0.5, 1: 0.25, -1: 0.25}
NO_SQUARING = {"_mixing.squaring.SQUARING_STATES": 0, "_mixing.time.SQUARING_STATES": 0}


def test_the_de_bruijn_walk_has_its_steps_and_then_zero():
    P = fast.chain(de_bruijn(8, [0.5, 0.5]))
    assert fast.tv_curve(P, 10).tolist() == [1 - 2**t / 256 for t in range(9)] + [0, 0]
    assert (fast.tv(P, 8), fast.dobrushin(P, 7), fast.dobrushin(P, 8)) == (0, 1, 0)
    assert fast.mixing_time(P, "1e-40") == 8


def test_rows_that_only_rounding_made_equal_give_no_zero():
    P = fast.power(fast.chain(shuffles(30)), 200)
    with pytest.raises(AccuracyError):
        fast.tv(P, 2)


def test_a_curve_keeps_the_steps_that_it_resolves():
    P = fast.chain(two_wells(10, 0.25))
    curve, errors, reason = _toolkit.partial_tv_curve(P, 2000)
    assert errors[100] < 1e-11 < 1e-6 < errors[len(curve) - 1]
    assert len(curve) > 1000
    np.testing.assert_allclose(curve[10:], 0.5 ** np.arange(11, len(curve) + 1), rtol=1e-4)
    assert f"at step {len(curve)}" in reason
    with pytest.raises(AccuracyError, match=f"ask for {len(curve) - 1:,} steps"):
        fast.tv_curve(P, 2000)
    assert fast.tv_curve(P, len(curve) - 1).tolist() == curve.tolist()


def test_the_lazy_torus():
    P = fast.chain(either(circulant(100, LAZY), circulant(100, LAZY)))
    assert _toolkit.mixing_time_cost(P) == 0
    assert fast.mixing_time(P) == 2500


@pytest.mark.parametrize("moves", [LAZY, {0: 0.5, 1: 0.375, -1: 0.125}], ids=str)
def test_a_sketch_finds_the_worst_start_that_the_pilots_miss(moves):
    side = 40
    flows = either(circulant(side, moves), circulant(side, LAZY))
    # Swapping some moves for holding slows one corner down, and leaves π uniform.
    corner = 1.0 * (np.arange(side**2) % side < 6) * (np.arange(side**2) < 6 * side)
    slowed = sparse.diags_array(corner) @ flows.minimum(flows.T) @ sparse.diags_array(corner)
    P = fast.chain(flows - 0.9 * (slowed - sparse.diags_array(slowed.sum(axis=1))))
    shares = []
    with thresholds(NO_SQUARING), _toolkit.reporting_progress(shares.append):
        time = fast.mixing_time(P)
    before = np.linalg.matrix_power(P.matrix, time - 1)
    distances = [abs(power - P.pi).sum(axis=1).max() / 2 for power in (before, before @ P.matrix)]
    assert distances[0] > 0.25 >= distances[1]
    assert shares.count(0.05) >= 2  # from the sketch
    assert sum(shares) <= 1


@pytest.mark.parametrize(
    "build",
    [
        lambda: fast.chain(path(5000)),
        lambda: fast.chain(circulant(5001, {1: 0.75, -1: 0.25})),
        lambda: models.curie_weiss(14, "1/4", engine="fast"),
        lambda: fast.gpg_kernel(
            models.curie_weiss(13, "1/4", engine="fast"), models.sign_partition(13)
        ),
    ],
    ids=["path", "drifting cycle", "cold spins", "few rows"],
)
def test_a_mixing_time_out_of_reach_is_refused_before_any_step(build):
    P = build()
    for call in (_toolkit.mixing_time_cost, fast.mixing_time):
        with (
            thresholds({"_mixing.time.first_time_by_stepping": None}),
            pytest.raises(LimitError, match="not mixed before step"),
        ):
            call(P)


def test_a_long_wait_is_announced():
    P = models.hypercube(10, laziness="1/2", engine="fast")
    with thresholds({"_mixing.time.LONG_WORK": 0}), pytest.warns(UserWarning, match="will take"):
        assert fast.mixing_time(P) == (fast.tv_curve(P, 40, starts=[0]) > 0.25).sum()


@pytest.mark.parametrize("steps", [1, 6])
def test_dobrushin_against_every_pair_of_rows(steps):
    P, blocks = models.curie_weiss(9, 3, "1/5", engine="fast"), models.magnetisation_partition(9)
    builders = (fast.additive_kernel, fast.gp_kernel, fast.pg_kernel, fast.gpg_kernel)
    for K in (fast.chain(shuffles(400)), P, *(build(P, blocks) for build in builders)):
        expected = pdist(np.linalg.matrix_power(K.matrix, steps), "cityblock").max() / 2
        assert fast.dobrushin(K, steps) == close(expected)


def test_a_tiny_dobrushin_coefficient_keeps_its_digits():
    assert fast.dobrushin(fast.chain(two_wells(150, 0.25)), 300) == close(0.5**300, 11)


def test_dobrushin_needs_no_matrix_where_the_structure_tells():
    n = 10**5
    P = fast.chain(circulant(n, LAZY))
    halves = Partition.from_assignment(np.arange(n) < n // 2)
    assert fast.dobrushin(P, 20) == fast.dobrushin(fast.additive_kernel(P, halves)) == 1
    assert fast.dobrushin(fast.gpg_kernel(P, halves), 3) == close((1 - 2 / n) ** 3)
    with pytest.raises(LimitError):
        fast.dobrushin(fast.additive_kernel(P, [range(n)]))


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
        NO_SQUARING,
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
