"""The methods that prove their answer, against brute force."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import exp
from sympy.functions.combinatorial.numbers import stirling

from refimpl import Partition, exact, fast, models, strategies
from refimpl.optimize import best_partition, cheeger_cut
from refimpl.optimize._proving import enumeration, integer_forms, leaderboard, sweep
from tests.optimize.helpers import (
    assert_proved,
    brute_force,
    identity,
    in_order,
    independent,
    objective_of,
    random_weights,
    rounded,
    samplers,
)

REGIMES = [(2, 0), (2, 2), (15, 0), (15, 2)]


def as_partitions(cuts, n):
    return in_order(Partition.from_cut(S, n) for S in cuts)


@given(strategies.chains(), samplers, strategies.alphas())
def test_two_blocks(P, sampler, alpha):
    found = best_partition(P, sampler=sampler, alpha=alpha)
    assert_proved(found, *brute_force(P, sampler=sampler, alpha=alpha))


@given(strategies.chains(max_states=6), samplers, strategies.alphas(), st.data())
def test_any_number_of_blocks(P, sampler, alpha, data):
    question = {
        "sampler": sampler,
        "alpha": alpha,
        "blocks": data.draw(st.sampled_from([3, 2, 4, 1, P.n]).filter(lambda k: k <= P.n)),
        "objective": data.draw(st.sampled_from(["frobenius", "kl"])),
    }
    assert_proved(best_partition(P, **question), *brute_force(P, **question))


@given(strategies.chains(min_states=3, max_states=7), samplers, st.integers(2, 3))
def test_a_rounded_kernel_keeps_the_true_optimum_among_its_ties(P, sampler, blocks):
    value, ties = brute_force(P, sampler=sampler, blocks=blocks)
    found = best_partition(rounded(P), sampler=sampler, blocks=blocks)
    assert set(ties) <= set(found.ties)
    assert not found.optimal or found.ties == ties
    assert found.value == pytest.approx(float(value), abs=1e-11)
    assert found.value - 1e-10 <= found.bound <= found.value


@given(strategies.chains(max_states=9), st.booleans())
def test_cheeger_cuts(P, symmetrised):
    value, cuts = exact.optimal_cuts(P, "symmetrised_cheeger" if symmetrised else "cheeger")
    assert_proved(cheeger_cut(P, symmetrised=symmetrised), value, as_partitions(cuts, P.n))
    found = cheeger_cut(rounded(P), symmetrised=symmetrised)
    assert found.value == pytest.approx(float(value), rel=1e-11, abs=0)
    assert found.bound <= found.value


@given(strategies.chains(min_states=4), samplers)
def test_sweeping_one_scale_at_a_time(P, sampler):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integer_forms, "COLUMN_BITS", 1)
        patch.setattr(sweep, "_ONE_SCALE", 2)
        found = best_partition(P, sampler=sampler)
    assert_proved(found, *brute_force(P, sampler=sampler))


@pytest.mark.parametrize("decades", [0, 40, 400])
@pytest.mark.parametrize("seed", range(3))
def test_many_blocks_of_rows_and_many_limbs(monkeypatch, seed, decades):
    monkeypatch.setattr(integer_forms, "COLUMN_BITS", 3)
    monkeypatch.setattr(integer_forms, "_TABLE_ROWS", 4)
    monkeypatch.setattr(sweep, "_BLOCK_ROWS", 16)
    P = exact.chain_from_weights(random_weights(11, seed, decades=decades))
    assert best_partition(P).ties == as_partitions(exact.optimal_cuts(P, "g").cuts, 11)
    assert cheeger_cut(P).ties == as_partitions(exact.optimal_cuts(P, "cheeger").cuts, 11)


@pytest.mark.parametrize("sampler", ["additive", "gp", "gpg"])
@pytest.mark.parametrize(("T", "h"), [(2, 0), (15, 2), ("1/64", 0)])
def test_spin_model_ties_are_identities_in_q(T, h, sampler):
    P = models.curie_weiss(3, T, h)
    assert_proved(best_partition(P, sampler=sampler), *brute_force(P, sampler=sampler))


@pytest.mark.parametrize("objective", ["frobenius", "kl"])
def test_spin_model_with_three_blocks(objective):
    P, question = models.curie_weiss(2, 2), {"blocks": 3, "objective": objective}
    assert_proved(best_partition(P, **question), *brute_force(P, **question))


@pytest.mark.parametrize(
    ("d", "S", "g"),
    [(4, {3, 5, 6, 9, 10, 12}, "1.06049307667042"), (5, {9, 10, 21, 22}, "1.01545939274319")],
)
def test_reference_cuts(d, S, g):
    P = models.curie_weiss(d, 2)
    found = best_partition(P)
    assert found.optimal
    assert Partition.from_cut(S, P.n) in found.ties
    assert exact.decimal(exact.g(P, found.partition.blocks[0]), 15) == g


@pytest.mark.parametrize("sampler", ["additive", "gp", "gpg"])
@pytest.mark.parametrize(("T", "h"), REGIMES)
def test_the_engines_agree_on_the_spin_model(T, h, sampler):
    proved, floats = (
        best_partition(models.curie_weiss(4, T, h, engine=engine), sampler=sampler)
        for engine in ("exact", "fast")
    )
    assert proved.optimal
    assert floats.ties == proved.ties
    assert floats.value == pytest.approx(float(proved.value), rel=1e-8)


def nudged_triangle(nudge):
    return [[0, 1 + nudge, 1], [1 + nudge, 0, 1], [1, 1, 0]]


def test_a_difference_below_rounding_is_proved_only_on_the_exact_engine():
    found = best_partition(exact.chain_from_weights(nudged_triangle(Fraction(1, 10**300))))
    assert (found.optimal, len(found.ties)) == (True, 2)
    found = best_partition(fast.chain_from_weights(nudged_triangle(2.0**-50)))
    assert (found.optimal, len(found.ties)) == (False, 3)
    assert 0 < found.value - found.bound < 1e-11
    assert best_partition(fast.chain_from_weights(nudged_triangle(-1e-9))).optimal


@pytest.mark.parametrize(("n", "blocks"), [(4, 2), (4, 3), (19, 2)])
def test_a_tie_made_by_rounding_is_not_called_optimal(n, blocks):
    weights = np.ones((n, n), object)
    weights[1, 1] -= Fraction(1, 10**30)
    assert (1,) in best_partition(exact.chain_from_weights(weights), blocks=blocks).partition.blocks
    found = best_partition(fast.chain_from_weights(weights), blocks=blocks)
    assert (found.optimal, found.all_ties) == (False, False)
    assert 0 < found.value - found.bound < 1e-10


@pytest.mark.parametrize("blocks", [2, 3])
def test_floats_prove_that_partitions_tie_when_nothing_moves(blocks):
    assert best_partition(identity(fast, 4), blocks=blocks).all_ties


def test_a_value_lost_in_rounding_is_zero_and_not_noise():
    for seed in range(20):
        masses = np.random.default_rng(seed).random(4)
        P = fast.chain_from_weights(np.outer(masses, masses))
        assert 0 <= best_partition(P, sampler="gpg", blocks=4).bound < 1e-25


@given(st.integers(2, 13), st.integers(0, 999), st.sampled_from([0, 3, 60]), st.floats(0, 1))
def test_minimum_cuts_agree_with_the_sweep(n, seed, decades, density):
    weights = random_weights(n, seed, density=density, decades=decades, bipartite=True)
    P = exact.chain_from_weights(weights)
    swept = best_partition(P, method="exhaustive")
    assert_proved(best_partition(P, method="mincut"), swept.value, swept.ties)
    found = best_partition(rounded(P), method="mincut")
    assert found.bound <= float(swept.value) + 1e-14
    assert found.value == pytest.approx(float(swept.value), abs=1e-11)
    assert not found.optimal or swept.partition in found.ties


@pytest.mark.parametrize(
    "weights",
    [
        np.roll(np.eye(8, dtype=int), 1, axis=1),
        np.kron(np.eye(3, dtype=int), [[0, 1], [1, 0]]),
        np.diag([1, 2, 3, 4, 5]),
        np.kron([[0, 1], [1, 0]], np.ones((3, 3), int)) + np.diag([5, 0, 0, 9, 0, 0]),
    ],
)
def test_minimum_cuts_on_directed_and_reducible_chains(weights):
    P = exact.chain_from_weights(weights)
    assert_proved(best_partition(P, method="mincut"), *brute_force(P))


@pytest.mark.parametrize(("T", "h"), [*REGIMES, ("1/8", 0)])
def test_minimum_cuts_on_the_spin_model(T, h):
    P = models.curie_weiss(4, T, h)
    swept = best_partition(P, method="exhaustive")
    assert_proved(best_partition(P, method="mincut"), swept.value, swept.ties)


@given(st.integers(2, 10), st.integers(0, 999), st.floats(0, 1))
def test_minimum_cuts_list_every_tie(n, seed, density):
    weights = 1 * (random_weights(n, seed, density=density, bipartite=True) > 0)
    P = exact.chain_from_weights(weights)
    ties = as_partitions(exact.optimal_cuts(P, "g").cuts, n)
    assert best_partition(P, method="mincut").ties == ties
    assert best_partition(rounded(P), method="mincut").ties == ties


def test_minimum_cuts_see_past_losers_in_a_line():
    star = np.zeros((40, 40), int)
    star[0] = 1
    for engine in (exact, fast):
        found = best_partition(engine.chain_from_weights(star + star.T), method="mincut")
        assert (found.ties, found.all_ties) == ((Partition.from_cut({0}, 40),), True)


def test_thirty_two_states_with_masses_down_to_1e_250():
    P = models.curie_weiss(5, "1/32")
    proved = best_partition(P, method="mincut")
    assert_proved(best_partition(P, method="exhaustive"), proved.value, proved.ties)


def test_six_spins_are_proved():
    found = best_partition(models.curie_weiss(6, 15))
    assert (found.method, found.optimal) == ("mincut", True)
    assert found.ties == (Partition.from_assignment([x.bit_count() % 2 for x in range(64)]),)


@pytest.mark.parametrize("sampler", ["additive", "gp", "gpg"])
@pytest.mark.parametrize("chain", [independent, identity])
def test_astronomically_many_ties(chain, sampler):
    P = chain(exact, 26)
    found = best_partition(P, sampler=sampler)
    assert (found.optimal, found.all_ties, len(found.ties)) == (True, False, leaderboard.TIES)
    assert found.value == objective_of(P, found.ties[-1], sampler=sampler)
    floats = best_partition(chain(fast, 22), sampler=sampler)
    assert 0 <= floats.value - floats.bound < 1e-10


@pytest.mark.parametrize("chain", [independent, identity])
@pytest.mark.parametrize(("n", "blocks"), [(13, 3), (60, 2), (60, 5)])
def test_all_partitions_tie(chain, n, blocks):
    found = best_partition(chain(exact, n), blocks=blocks)
    assert (found.optimal, found.all_ties, found.partition.k) == (True, False, blocks)


def test_cheeger_cuts_of_an_independent_chain_do_not_all_tie():
    found = cheeger_cut(exact.chain_from_weights(np.ones((20, 20), int)))
    assert (found.value, found.optimal, found.all_ties) == (Fraction(1, 2), True, False)


def test_a_tiny_lead_is_found_behind_a_crowd_of_ties():
    weights = np.ones((22, 22), object)
    weights[3, 3] = 1 - Fraction(1, 10**60)
    P = exact.chain_from_weights(weights)
    found = best_partition(P)
    assert found.optimal
    assert found.ties == as_partitions([{3}], 22)


@pytest.mark.parametrize("method", ["exhaustive", "mincut"])
def test_a_crowd_of_unsettled_near_ties_is_not_called_optimal(monkeypatch, method):
    q = exp(-1)
    P = exact.chain_from_weights(np.kron(np.eye(2, dtype=int), [[q, 1], [1, q]]).tolist())
    proved = best_partition(P, method=method)
    assert len(proved.ties) > 1
    monkeypatch.setattr(leaderboard, "TIES", 1)
    found = best_partition(P, method=method)
    assert not found.optimal
    assert exact.compare(found.bound, proved.value) < 0 == exact.compare(found.value, proved.value)


def test_dropped_contenders_are_not_called_optimal(monkeypatch):
    P = exact.chain_from_weights(random_weights(7, 0, decades=90))
    value, _ = brute_force(P, blocks=3, objective="kl")
    monkeypatch.setattr(enumeration, "CONTENDERS", 1)
    found = best_partition(P, blocks=3, objective="kl")
    assert not found.optimal
    assert exact.compare(found.bound, value) <= 0


@pytest.mark.parametrize(("n", "k"), [(1, 1), (6, 2), (7, 3), (7, 6), (8, 4)])
def test_assignments_are_complete_and_in_order(n, k):
    listed = [tuple(row) for batch in enumeration.assignments(n, k, 5) for row in batch.tolist()]
    assert listed == sorted(set(listed))
    assert len(listed) == enumeration.partition_count(n, k) == stirling(n, k)
    assert all(tuple(Partition.from_assignment(row).assignment) == row for row in listed)
    assert {max(row) for row in listed} == {k - 1}
