"""The best α, and the warning about kernels that never converge."""

import warnings
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import AccuracyError, LimitError, exact, fast, models, strategies
from refimpl._support.engines import sampler_kernel
from refimpl.optimize import ConvergenceWarning, best_alpha, best_partition
from tests.optimize.helpers import brute_force, objective_of, rounded, samplers

GRID = [Fraction(i, 50) for i in range(51)]


@given(strategies.chains(max_states=6), st.data())
def test_the_frobenius_alpha_is_the_exact_minimum(P, data):
    partition = data.draw(strategies.partitions(P.n))
    alpha, value = best_alpha(P, partition)
    assert value == objective_of(P, partition, alpha=alpha)
    step = Fraction(1, 10**80)
    for other in (max(alpha - step, 0), min(alpha + step, 1)):
        assert value <= objective_of(P, partition, alpha=other)
    assert best_alpha(rounded(P), partition).value == pytest.approx(float(value), abs=1e-11)


@given(strategies.chains(min_states=3, max_states=6), strategies.alphas(), st.integers(2, 3))
def test_no_pair_of_partition_and_alpha_does_better(P, alpha, blocks):
    found = best_partition(P, blocks=blocks, alpha="best")
    assert found.optimal
    assert found.value == brute_force(P, blocks, alpha=found.alpha)[0]
    assert found.value <= brute_force(P, blocks, alpha=alpha)[0]
    stopped = best_partition(P, blocks=blocks, alpha="best", method="local", time_limit=0)
    assert stopped.bound <= found.value


def test_the_vertex_of_the_spin_model_is_exact():
    P, cut = models.curie_weiss(3, 2), models.sign_partition(3)
    alpha, value = best_alpha(P, cut)
    trace = exact.trace(exact.projection_chain(P, cut))
    assert exact.compare(alpha * (exact.trace(exact.power(P, 2)) - 2 * trace + 2), 2 - trace) == 0
    assert exact.compare(value, objective_of(P, cut, alpha=alpha)) == 0


@pytest.mark.parametrize(
    ("objective", "steps"), [("slem", None), ("kl", None), ("tv", 1), ("tv", 4)]
)
@pytest.mark.parametrize(
    "weights",
    [
        [[5, 1, 0, 0], [1, 0, 3, 0], [0, 3, 1, 2], [0, 0, 2, 7]],
        [[0, 9, 1, 0], [0, 1, 9, 0], [1, 0, 0, 9], [9, 0, 0, 4]],
    ],
)
def test_numerical_alphas_beat_a_grid(weights, objective, steps):
    P, cut, horizon = exact.chain_from_weights(weights), [[0, 3], [1, 2]], [steps] * bool(steps)
    alpha, value = best_alpha(P, cut, objective=objective, steps=steps)
    measure = getattr(exact, objective)
    assert exact.compare(value, measure(exact.additive_kernel(P, cut, alpha), *horizon)) == 0
    kernels = (fast.additive_kernel(rounded(P), cut, other) for other in GRID)
    assert float(value) <= min(getattr(fast, objective)(A, *horizon) for A in kernels) + 1e-12


def test_the_best_alpha_for_tv_in_section_6():
    P = models.curie_weiss(5, 2, 2, engine="fast")
    found = best_alpha(P, models.sign_partition(5), objective="tv", steps=3)
    assert found.alpha == pytest.approx(0.405, abs=0.005)


def test_slem_is_minimised_where_it_rounds_to_one():
    P = fast.chain_from_weights([[1, 1e-30, 0], [1e-30, 1, 1e-30], [0, 1e-30, 1]])
    assert best_alpha(P, [[0, 1], [2]], objective="slem").alpha > 0.99


def test_kl_alternates_to_a_partition_and_alpha_that_suit_each_other():
    P = exact.chain_from_weights([[4, 1, 0, 1], [1, 0, 5, 0], [0, 5, 1, 2], [1, 0, 2, 0]])
    found = best_partition(P, objective="kl", alpha="best")
    assert found.alpha == best_alpha(P, found.partition, objective="kl").alpha
    assert found.ties == brute_force(P, objective="kl", alpha=found.alpha)[1]


def test_kl_is_not_left_at_a_pair_that_only_suits_itself():
    # Turns between α and the cut, from α = 1/2, stop at 0.116. At α = 1/100 a cut has 0.049.
    P = exact.chain_from_weights([[20, 1, 0, 0], [1, 0, 101, 0], [0, 101, 0, 2], [0, 0, 2, 0]])
    found = best_partition(P, objective="kl", alpha="best")
    on_a_grid = min(float(brute_force(P, objective="kl", alpha=alpha)[0]) for alpha in GRID[::5])
    assert (
        float(found.value) - 1e-6
        < found.bound_at_any_alpha
        < float(found.value)
        <= on_a_grid
        < 0.06
    )


def test_only_a_closed_form_is_proved_at_every_alpha():
    P = exact.chain_from_weights([[4, 1, 0, 1], [1, 0, 5, 0], [0, 5, 1, 2], [1, 0, 2, 0]])
    assert best_partition(P).bound_at_any_alpha is None
    closed = best_partition(P, alpha="best")
    assert closed.bound_at_any_alpha == closed.value
    assert "this α only" not in closed._repr_html_()
    for objective in ("kl", "slem"):
        found = best_partition(P, objective=objective, alpha="best")
        assert found.optimal
        assert exact.compare(found.bound_at_any_alpha, found.value) < 0
        assert "proved at this α only" in found._repr_html_()


@given(strategies.chains(max_states=6), samplers, strategies.alphas(), st.booleans())
def test_the_warning_comes_exactly_when_the_kernel_never_converges(P, sampler, alpha, in_floats):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        found = best_partition(rounded(P) if in_floats else P, sampler=sampler, alpha=alpha)
    slem = exact.slem(sampler_kernel(P, sampler, found.partition, alpha))
    assert bool(caught) == (exact.compare(slem, 1) == 0)


def test_a_one_step_objective_can_pick_alpha_zero():
    P = exact.chain_from_weights([[9, 1, 0, 0], [1, 9, 0, 0], [0, 0, 9, 1], [0, 0, 1, 9]])
    with pytest.warns(ConvergenceWarning, match="α = 0"):
        assert best_alpha(P, [[0, 1], [2, 3]]).alpha == 0


@pytest.mark.parametrize("engine", [exact, fast])
def test_an_alpha_that_mixes_at_once_is_found_at_a_long_horizon(engine):
    P = engine.chain_from_weights([[1, 2, 3], [2, 4, 6], [3, 6, 9]])
    assert best_alpha(P, [[0], [1, 2]], objective="tv", steps=50) == (1, 0)


@pytest.mark.parametrize(("objective", "steps"), [("kl", None), ("tv", 1)])
def test_the_exact_engine_measures_what_floats_cannot(objective, steps):
    weights = [[10**14 * x * y + (x == y) for x in (1, 2, 7)] for y in (1, 2, 7)]
    with pytest.raises(AccuracyError, match="exact engine"):
        best_alpha(
            fast.chain_from_weights(weights), [[0], [1, 2]], objective=objective, steps=steps
        )
    P = exact.chain_from_weights(weights)
    assert best_alpha(P, [[0], [1, 2]], objective=objective, steps=steps).alpha == 1


def test_a_horizon_past_the_range_of_floats_names_the_remedy():
    P = exact.chain_from_weights([[1, 2, 0], [2, 0, 1], [0, 1, 4]])
    with pytest.raises(LimitError, match="fewer steps"):
        best_alpha(P, [[0, 2], [1]], objective="tv", steps=1200)
