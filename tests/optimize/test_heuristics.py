"""Local search and the paper's rules: the value is right, and the bound is valid."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import ArpackNoConvergence

from refimpl import Partition, exact, fast, io, models, strategies
from refimpl.optimize import best_partition, entropy_bound
from refimpl.optimize._heuristics import starts
from refimpl.optimize._proving import bounds
from tests.optimize.helpers import (
    brute_force,
    exact_order,
    objective_of,
    random_weights,
    rounded,
    samplers,
)

objectives = st.sampled_from(["frobenius", "kl", "slem"])
inner_alphas = strategies.alphas(endpoints=False)


@pytest.mark.parametrize("dense_states", [0, 100])
@given(strategies.chains(min_states=3, max_states=6), objectives, samplers, st.data())
def test_the_bound_is_valid(dense_states, P, objective, sampler, data):
    question = {"objective": objective, "sampler": sampler, "alpha": data.draw(strategies.alphas())}
    blocks = data.draw(st.integers(2, P.n - 1))
    best, _ = brute_force(P, blocks, **question)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bounds, "DENSE_STATES", dense_states)
        patch.setattr(bounds, "_POWER_WORK", 0)
        found, floats = (
            best_partition(K, blocks=blocks, method="local", time_limit=0, **question)
            for K in (P, rounded(P))
        )
    assert found.partition.k == blocks
    assert exact.compare(found.value, objective_of(P, found.partition, **question)) == 0
    assert exact.compare(found.bound, best) <= 0
    assert not found.optimal or exact.compare(found.value, best) == 0
    assert floats.optimal or exact.compare(Fraction(floats.bound), best) <= 0


@pytest.mark.parametrize("d", [3, 11])
def test_the_bound_is_tight_on_the_hypercube(d):
    P = models.curie_weiss(d, 1, couplings=np.zeros((d, d)), engine="fast")
    found = best_partition(P, method="local")
    assert fast.g(P, found.partition.blocks[0]) == pytest.approx(2)
    assert 0 < found.value - found.bound < 1e-7
    assert not found.optimal


def test_the_bound_is_close_at_low_temperature():
    found = best_partition(models.curie_weiss(8, 2, 2, engine="fast"), method="singleton")
    assert 0 < found.value - found.bound < 0.01


def test_a_wrong_eigensolver_cannot_spoil_the_bound(monkeypatch):
    P = exact.chain_from_weights(random_weights(7, 1))
    best, _ = brute_force(P)
    for vectors in (np.eye(7), np.zeros((7, 7))):
        monkeypatch.setattr(np.linalg, "eigh", lambda _, vectors=vectors: (np.zeros(7), vectors))
        assert best_partition(P, method="singleton").bound <= best


def test_the_search_goes_on_when_lanczos_fails(monkeypatch):
    def failing(*_, **__):
        raise ArpackNoConvergence("no convergence", [], [])

    monkeypatch.setattr(starts, "eigsh", failing)
    P = models.curie_weiss(9, 15, engine="fast")
    found = best_partition(P, method="local")
    assert found.bound < found.value < best_partition(P, method="best-singleton").value


@pytest.mark.parametrize("sampler", ["additive", "gp"])
@pytest.mark.parametrize(("T", "h"), [(2, 0), (2, 2), (15, 0), (15, 2)])
def test_local_search_reaches_the_proved_cut(T, h, sampler):
    P = models.curie_weiss(4, T, h, engine="fast")
    found = best_partition(P, sampler=sampler, method="local")
    assert found.partition in best_partition(P, sampler=sampler).ties
    assert not found.optimal


@pytest.mark.parametrize("objective", ["frobenius", "kl"])
@pytest.mark.parametrize("sampler", ["additive", "gp", "gpg"])
def test_local_search_reaches_the_best_three_blocks(objective, sampler):
    P = fast.chain_from_weights(random_weights(8, 5, decades=2))
    question = {"objective": objective, "sampler": sampler, "blocks": 3}
    found = best_partition(P, method="local", **question)
    assert found.partition in best_partition(P, **question).ties
    assert found == best_partition(P, method="local", **question)


@pytest.mark.parametrize("sampler", ["additive", "gp", "gpg"])
@pytest.mark.parametrize("blocks", [2, 7])
def test_local_search_with_masses_down_to_1e_200(sampler, blocks):
    P = fast.chain_from_weights(random_weights(40, 2, density=0.1, decades=200))
    found = best_partition(P, sampler=sampler, blocks=blocks, method="local")
    assert found.partition.k == blocks
    assert 0 <= found.bound <= found.value


def test_a_markov_state_model_beats_its_own_macrostates(shared_data):
    P = io.load_chain(shared_data / "msm100" / "tCounts.mtx", normalize=True)
    macrostates = io.load_partition(shared_data / "msm100" / "MacroMapping.dat", states=P.labels)
    found = best_partition(P, blocks=5)
    assert found.method == "local"
    assert found.bound < found.value == objective_of(P, found.partition)
    assert found.value < objective_of(P, macrostates)


@given(strategies.chains(), inner_alphas)
def test_the_singleton_rules(P, alpha):
    rule = best_partition(P, alpha=alpha, method="singleton")
    fastest = min(range(P.n), key=lambda x: P[x, x])
    assert rule.partition == Partition.from_cut({fastest}, P.n)
    assert rule.bound <= brute_force(P, alpha=alpha)[0] <= rule.value
    assert rule.value - rule.bound <= 2 * alpha * (1 - alpha) + Fraction(1, 10**10)

    best = best_partition(P, alpha=alpha, method="best-singleton")
    singletons = [Partition.from_cut({x}, P.n) for x in range(P.n)]
    assert best.partition == min(singletons, key=lambda S: objective_of(P, S, alpha=alpha))
    for found in (rule, best):
        floats = best_partition(rounded(P), alpha=alpha, method=found.method)
        assert exact.compare(Fraction(floats.bound), found.value) <= 0 or floats.optimal
    assert floats.value == pytest.approx(float(best.value), abs=1e-11)


def admissible(P):
    subsets = ({x for x in range(P.n) if bits >> x & 1} for bits in range(1, 2**P.n - 1))
    return [S for S in subsets if 2 * sum(P.pi[x] for x in S) <= 1]


@pytest.mark.parametrize("method", ["mm", "mm-approximate"])
@given(strategies.chains(max_states=7, reversible=True), inner_alphas, st.data())
def test_mm_descends_on_zeta(method, P, alpha, data):
    start = Partition.from_cut(data.draw(strategies.cuts(P.n)), P.n)
    found = best_partition(P, alpha=alpha, method=method, start=start)
    cuts, everything = [step.cut for step in found.trace], admissible(P)
    sides = [Partition.from_cut(S, P.n) for S in cuts]
    values = [step.value for step in found.trace]
    assert (sides[0], sides[-1], values[-1]) == (start, found.partition, found.value)
    assert values == [objective_of(P, S, alpha=alpha) for S in sides]
    assert values == sorted(set(values), reverse=True)
    assert all(S in everything for S in cuts)
    for anchor, S, value in zip(cuts, [*cuts[1:], cuts[-1]], values, strict=True):
        assert exact.zeta(P, S, anchor, alpha) <= value
        if method == "mm":
            least = min(exact.zeta(P, other, anchor, alpha) for other in everything)
            assert exact.zeta(P, S, anchor, alpha) == least


@pytest.mark.parametrize("method", ["mm", "mm-approximate"])
def test_mm_moves_alike_on_both_engines(method):
    start = Partition.from_cut({1, 3, 4, 9, 15}, 16)
    proved, floats = (
        best_partition(models.curie_weiss(4, 15, 2, engine=engine), method=method, start=start)
        for engine in ("exact", "fast")
    )
    assert len(proved.trace) > 1
    assert [s.value for s in floats.trace] == pytest.approx([float(s.value) for s in proved.trace])


def test_mm_is_approximate_past_twenty_states():
    P = models.curie_weiss(7, 15, engine="fast")
    found = best_partition(P, method="mm", start=models.sign_partition(7))
    assert found.method == "mm-approximate"
    assert found.bound < found.value < found.trace[0].value


@given(strategies.chains(max_states=6), strategies.alphas(), st.data())
def test_the_entropy_bound_lies_above_the_true_kl(P, alpha, data):
    k = data.draw(st.integers(2, P.n))
    found = entropy_bound(P, blocks=k, alpha=alpha)
    lightest = sorted(P.pi)[: k - 1]
    entropy = exact.entropy([*lightest, 1 - sum(lightest)])
    assert exact.compare(found.upper_bound, alpha * exact.kl(P) + (1 - alpha) * entropy) == 0
    rule = best_partition(P, objective="kl", blocks=k, alpha=alpha, method="singleton")
    assert rule.partition == found.partition
    assert exact.compare(rule.value, found.kl) == 0
    best = best_partition(P, objective="kl", blocks=k, alpha=alpha)
    rising = [rule.bound, best.value, found.kl, found.upper_bound]
    assert rising == sorted(rising, key=exact_order)


def test_the_entropy_optimal_partition_need_not_minimise_kl():
    P = exact.chain_from_weights([[4, 1, 0], [1, 0, 5], [0, 5, 1]])
    best, rule = best_partition(P, objective="kl"), entropy_bound(P)
    assert best.optimal
    assert exact.compare(best.value, rule.kl) < 0
