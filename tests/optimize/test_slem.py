"""The search for the least SLEM."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from refimpl import exact, fast, models, strategies
from refimpl.optimize import best_alpha, best_partition
from refimpl.optimize._heuristics import local_search
from refimpl.optimize._objectives import slem
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._proving import enumeration
from tests.optimize.helpers import (
    all_partitions,
    assert_proved,
    brute_force,
    objective_of,
    random_weights,
    rounded,
    samplers,
)


@pytest.fixture
def short_searches(monkeypatch):
    monkeypatch.setattr(local_search, "_SLEM_WORK", 10**6)
    monkeypatch.setattr(local_search, "_CLIMB_WORK", 10**6)


@given(strategies.chains(min_states=3, max_states=5), samplers, strategies.alphas(), st.data())
def test_enumeration_proves_the_least_slem(P, sampler, alpha, data):
    blocks = data.draw(st.integers(2, 3))
    question = {"objective": "slem", "sampler": sampler, "alpha": alpha, "blocks": blocks}
    value, ties = brute_force(P, **question)
    assert_proved(best_partition(P, **question), value, ties)
    floats = best_partition(rounded(P), **question)
    assert floats.value == pytest.approx(float(value), abs=1e-7)
    assert set(floats.ties) <= set(ties) if floats.optimal else Fraction(floats.bound) <= value


@given(strategies.chains(min_states=3, max_states=6), samplers, strategies.alphas(), st.data())
def test_the_float_ranges_hold_the_exact_slem(P, sampler, alpha, data):
    partition = data.draw(strategies.partitions(P.n))
    problem = Problem(P, "slem", sampler, partition.k, Fraction(alpha))
    [low], [high] = problem.cost_ranges(partition.assignment[None])
    value = objective_of(P, partition, "slem", sampler, alpha)
    assert exact.compare(Fraction(low), value) <= 0 <= exact.compare(Fraction(high), value)
    assert high - low < 1e-10 or not exact.is_reversible(P)


def test_defective_eigenvalues_leave_the_decision_to_the_exact_engine():
    de_bruijn = exact.chain_from_weights(
        [[y // 2 == x % 4 for y in range(8)] for x in range(8)] * np.ones(8, int)
    )
    question = {"objective": "slem", "alpha": "999/1000"}
    assert_proved(best_partition(de_bruijn, **question), *brute_force(de_bruijn, **question))


def shortcut_cycle():
    """Many of its projections have Jordan blocks."""
    weights = np.roll(np.eye(7, dtype=int), 1, axis=1)
    weights[1, 4] = 2
    return exact.chain_from_weights(weights)


def test_defective_partitions_get_sound_and_telling_ranges():
    P = shortcut_cycle()
    partitions = all_partitions(P, 4)
    owners = np.array([partition.assignment for partition in partitions])
    ranges = Problem(P, "slem", "gpg", 4, Fraction(1, 2)).cost_ranges(owners)
    for partition, low, high in zip(partitions, *ranges, strict=True):
        value = objective_of(P, partition, "slem", "gpg")
        assert exact.compare(Fraction(low), value) <= 0 <= exact.compare(Fraction(high), value)
        assert high - low < 0.15


@pytest.mark.parametrize("squarings", [0, slem._SQUARINGS])
def test_a_wide_range_does_not_make_a_loser_win(monkeypatch, squarings):
    monkeypatch.setattr(slem, "_SQUARINGS", squarings)
    P, question = shortcut_cycle(), {"objective": "slem", "sampler": "gpg", "blocks": 4}
    value, ties = brute_force(P, max_mass="12/17", **question)
    found = best_partition(rounded(P), max_mass="12/17", **question)
    assert found.value == pytest.approx(float(value), abs=1e-12)
    assert set(found.ties) <= set(ties)


def test_a_wrong_eigensolver_cannot_spoil_the_proof(monkeypatch):
    P = exact.chain_from_weights(random_weights(5, 1))
    expected = brute_force(P, objective="slem")
    eigh = np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda M: eigh(M[::-1] if M.ndim == 3 else M))
    assert_proved(best_partition(P, objective="slem"), *expected)


@settings(max_examples=6)
@given(strategies.chains(min_states=3, max_states=4), st.sampled_from(["kl", "slem"]))
def test_no_pair_of_partition_and_alpha_does_better(P, objective):
    found = best_partition(P, objective=objective, alpha="best")
    each = (best_alpha(P, partition, objective=objective) for partition in all_partitions(P, 2))
    least = min(float(choice.value) for choice in each)
    assert found.optimal
    assert found.bound_at_any_alpha <= least
    assert float(found.value) == pytest.approx(least, abs=3e-6)
    assert found.bound_at_any_alpha > least - 1e-5 or not exact.is_reversible(P)


def test_the_hypercube_is_cut_by_parity_with_a_third_of_p():
    # Parity has the eigenvalue −1 and the coordinates have 1/3, so λ* = max(|1 − 2α|, α/3).
    found = best_partition(models.hypercube(3), objective="slem", alpha="best")
    assert found.partition.blocks[0] == (0, 3, 5, 6)
    assert (float(found.alpha), float(found.value)) == pytest.approx((3 / 7, 1 / 7), abs=2e-6)


def test_mirror_images_on_the_spin_model_are_proved_to_tie():
    question = {"objective": "slem", "alpha": "4/5", "max_mass": 0.6}
    found = best_partition(models.curie_weiss(4, 2), **question)
    floats = best_partition(models.curie_weiss(4, 2, engine="fast"), **question)
    assert (found.optimal, found.all_ties, floats.optimal) == (True, True, False)
    assert found.ties == floats.ties
    assert len(found.ties) > 1


def test_two_blocks_of_gp_are_proved_on_thirty_states():
    P = exact.chain_from_weights(random_weights(30, 0, density=0.1, decades=3))
    found = best_partition(P, objective="slem", sampler="gp")
    assert found.optimal
    assert found.value**2 == best_partition(P, sampler="gpg").value


@pytest.mark.parametrize("alpha", ["1/2", "best"])
@pytest.mark.parametrize("reversible", [True, False])
def test_local_search_reaches_the_least_slem(short_searches, reversible, alpha):
    weights = random_weights(9, 3, decades=2) + (not reversible) * np.eye(9, k=2, dtype=int)
    P, question = fast.chain_from_weights(weights), {"objective": "slem", "alpha": alpha}
    best, found = (best_partition(P, method=method, **question) for method in ("auto", "local"))
    assert (best.method, found.partition, found.optimal) == ("exhaustive", best.partition, False)
    assert found.bound <= found.value
    assert alpha != "best" or found.bound_at_any_alpha <= best.value


def test_the_slow_modes_alone_improve_on_the_frobenius_cut(short_searches, monkeypatch):
    monkeypatch.setattr(local_search, "_polishes", lambda *_: iter(()))
    # 300 states are past the dense eigensolvers.
    points = np.random.default_rng(1).random((300, 2))
    near = np.linalg.norm(points[:, None] - points, axis=2) < 0.1
    P = fast.chain_from_weights(near + 1e-3 * (np.eye(300, k=1) + np.eye(300, k=-1)))
    question = {"alpha": 0.35, "max_mass": 0.6}
    found = best_partition(P, objective="slem", **question)
    frobenius = fast.slem(fast.additive_kernel(P, best_partition(P, **question).partition, 0.35))
    assert found.bound <= found.value < frobenius - 1e-4


@pytest.mark.parametrize("method", ["exhaustive", "local"])
def test_gaps_are_compared_where_every_slem_rounds_to_one(short_searches, method):
    P, question = models.curie_weiss(3, "1/16", engine="fast"), {"max_mass": 0.6}
    found = best_partition(P, objective="slem", method=method, **question)
    cuts = all_partitions(P, 2, **question)
    widest = max(fast.absolute_gap(fast.additive_kernel(P, cut)) for cut in cuts)
    assert widest < 1e-16
    assert fast.absolute_gap(fast.additive_kernel(P, found.partition)) > (1 - 1e-6) * widest
    assert not found.optimal


def test_dropped_contenders_are_not_called_optimal(monkeypatch):
    monkeypatch.setattr(enumeration, "SLEM_CONTENDERS", 1)
    P = exact.chain_from_weights(np.ones((4, 4), int))
    found = best_partition(P, objective="slem")
    assert (found.optimal, found.value) == (False, Fraction(1, 2))
    assert found.bound < found.value
