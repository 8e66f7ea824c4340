"""The cap on the mass of a block."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError, LimitError, Partition, exact, fast, models, strategies
from refimpl.optimize import best_partition
from refimpl.optimize._heuristics import local_search
from refimpl.optimize._objectives import mass_cap
from refimpl.optimize._proving import integer_forms, sweep
from tests.optimize.helpers import (
    all_partitions,
    assert_proved,
    brute_force,
    heaviest,
    random_weights,
    rounded,
    samplers,
)

objectives = st.sampled_from(["frobenius", "kl", "slem"])


def caps(P, blocks):
    """Those at which the answer can change: some partition meets each exactly."""
    return sorted({Fraction(heaviest(P, partition)) for partition in all_partitions(P, blocks)})


@given(strategies.chains(min_states=3, max_states=5), objectives, samplers, st.data())
def test_the_capped_optimum_is_proved(P, objective, sampler, data):
    blocks, alpha = data.draw(st.integers(2, 3)), data.draw(strategies.alphas())
    question = {"objective": objective, "sampler": sampler, "blocks": blocks, "alpha": alpha}
    question["max_mass"] = data.draw(st.sampled_from(caps(P, blocks)))
    assert_proved(best_partition(P, **question), *brute_force(P, **question))


@given(strategies.chains(min_states=5, max_states=7), samplers, st.data())
def test_the_sweep_keeps_the_cap_one_scale_at_a_time(P, sampler, data):
    question = {"sampler": sampler, "max_mass": data.draw(st.sampled_from(caps(P, 2)))}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integer_forms, "COLUMN_BITS", 1)
        patch.setattr(sweep, "_ONE_SCALE", 2)
        found = best_partition(P, **question)
    assert_proved(found, *brute_force(P, **question))
    assert best_partition(rounded(P), **question).value <= float(found.value) + 1e-11


@given(strategies.chains(min_states=3, max_states=7), st.integers(2, 3))
def test_a_cap_is_refused_exactly_when_it_is_impossible_and_the_advice_works(P, blocks):
    least = caps(P, blocks)[0]
    assert heaviest(P, best_partition(P, blocks=blocks, max_mass=least).partition) == least
    with pytest.raises(InputError, match="there is no partition") as refusal:
        best_partition(P, blocks=blocks, max_mass=least - Fraction(1, 10**400))
    advice = re.search(r"\(max_mass\) to (\S+)$", str(refusal.value))[1]
    for K in (P, rounded(P)):
        assert best_partition(K, blocks=blocks, max_mass=advice).partition.k == blocks


@pytest.mark.parametrize("objective", ["frobenius", "kl", "slem"])
@pytest.mark.parametrize(("sampler", "blocks", "cap"), [("additive", 2, 0.55), ("gp", 3, 0.4)])
def test_local_search_reaches_the_capped_optimum(monkeypatch, objective, sampler, blocks, cap):
    monkeypatch.setattr(local_search, "_CLIMB_WORK", 10**5)
    monkeypatch.setattr(local_search, "_POLISH_WORK", 3 * 10**5)
    P = fast.chain_from_weights(random_weights(9, 7, decades=1))
    question = {"objective": objective, "sampler": sampler, "blocks": blocks}
    assert heaviest(P, best_partition(P, **question).partition) > cap
    found = best_partition(P, method="local", max_mass=cap, **question)
    assert heaviest(P, found.partition) <= cap
    assert found.partition in best_partition(P, max_mass=cap, **question).ties


@pytest.mark.parametrize("objective", ["frobenius", "kl", "slem"])
@pytest.mark.parametrize("d", [3, 6])
def test_a_stopped_search_keeps_the_cap(objective, d):
    P = models.curie_weiss(d, 1, engine="fast")
    found = best_partition(P, objective=objective, alpha="best", max_mass=0.5, time_limit=0)
    assert heaviest(P, found.partition) == pytest.approx(0.5, abs=1e-12)
    assert (found.optimal, found.stopped) == (False, "time limit")


def test_rounding_does_not_rule_out_a_block_that_meets_the_cap():
    P = fast.chain_from_weights(np.ones((10, 10)))
    assert np.cumsum(P.pi)[2] > 0.3
    assert max(map(len, best_partition(P, blocks=4, max_mass=0.3).partition.blocks)) == 3


def test_exact_halves_of_a_chain_too_cold_for_floats():
    P = models.curie_weiss(3, "1/1000")
    found = best_partition(P, max_mass="1/2")
    assert found.optimal
    assert exact.compare(exact.block_masses(P, found.partition)[0], "1/2") == 0


def test_a_search_for_halves_that_gives_up_does_not_call_them_impossible(monkeypatch):
    monkeypatch.setattr(mass_cap, "_PACKING_STEPS", 100)
    P = fast.chain_from_weights(np.random.default_rng(0).random((50, 50)))
    with pytest.raises(LimitError, match="the search found no partition"):
        best_partition(P, max_mass=0.5)
    with pytest.raises(InputError, match="there is no partition"):
        best_partition(fast.chain_from_weights(np.ones((101, 101))), max_mass=0.504)


def test_a_start_must_keep_the_cap():
    P, start = models.curie_weiss(3, 2), Partition.from_cut({1}, 8)
    with pytest.raises(InputError, match="start is heavier"):
        best_partition(P, method="local", start=start, max_mass=0.6)
