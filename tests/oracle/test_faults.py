"""Faulty code is caught and explained; correct code is not."""

import json
from fractions import Fraction

import numpy as np
import pytest

from refimpl import fast
from refimpl.oracle import conform
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._judging.mistakes import MISTAKES
from tests.oracle import faulty
from tests.oracle.helpers import (
    EXAMPLES,
    PATIENT,
    PLAIN,
    cases_of,
    check,
    in_float32,
    large_cases_of,
    verdicts_of,
)
from tests.oracle.textbook import VARIANTS


@pytest.mark.parametrize(
    ("op", "mistake", "function"), faulty.FAULTS, ids=[f.__name__ for *_, f in faulty.FAULTS]
)
def test_a_fault_is_caught_with_the_right_hint(op, mistake, function):
    result = check(op, function, examples=5)
    assert result.status == "failed"
    named = [name for name, text in MISTAKES.items() if text in (result.hint or "")]
    assert named == [mistake] if mistake else set(named) <= {"guard", "float32"}, str(result)


@pytest.mark.parametrize("seed", range(20))
def test_plain_numpy_passes(seed):
    report = conform(EXAMPLES / "kernels.py", examples=8, seed=seed, max_states=8)
    assert [result.status for result in report.operations] == ["passed"] * len(OPERATIONS), report


@pytest.mark.parametrize("profile", ["default", "float32"])
@pytest.mark.parametrize("op", OPERATIONS)
def test_textbook_algorithms_pass(op, profile):
    cases = cases_of(op, examples=30) + large_cases_of(op, 32)
    for function in [PLAIN[op], *VARIANTS.get(op, [])]:
        run = in_float32(function) if profile == "float32" else function
        verdicts = list(verdicts_of(run, cases, profile))
        assert [v for v in verdicts if v.outcome == "wrong"] == [], function.__name__
        assert sum(verdict.outcome == "right" for verdict in verdicts) > 20


@pytest.mark.parametrize(("target", "profile"), [(fast, "strict"), ("refimpl.exact", "exact")])
def test_the_engines_pass_and_refuse(target, profile):
    report = conform(
        target, profile=profile, refusals=True, examples=25, max_states=21, timeout=PATIENT
    )
    assert [result.status for result in report.operations] == ["passed"] * len(OPERATIONS), report


def test_the_strict_profile_fails_plain_numpy_where_it_cancels():
    report = conform(EXAMPLES / "kernels.py", profile="strict", examples=0, max_states=8)
    failed = {result.name: result.hint for result in report.operations if result.witness}
    assert {"stationary", "block_entropy", "kl", "absolute_gap", "tv"} <= set(failed)
    assert "ill-conditioned" in failed["absolute_gap"]
    assert failed["mixing_time"]


def test_the_exact_profile_takes_fractions_and_no_rounding():
    assert check("additive_kernel", PLAIN["additive_kernel"], profile="exact").status == "passed"
    rounded = check("tv", lambda *given: float(PLAIN["tv"](*given)), profile="exact")
    assert "The answer is rounded" in rounded.hint
    nudged = check("tv", lambda *a: PLAIN["tv"](*a) + Fraction(1, 10**200), profile="exact")
    assert nudged.witness.problem == "is off by 1e-200, where 0 is allowed"


def test_a_gap_of_one_half_in_place_of_two_millionths_is_shown():
    witness = check("absolute_gap", faulty.gap_without_eigenvalues_close_to_one).witness
    assert abs(witness.actual - float(witness.expected["decimal"])) > 0.4


def test_a_fault_that_no_vector_shows_is_found_shrunk_and_replayed():
    def wrong_from_seven_states(P, pi):
        return PLAIN["kl"](P, pi) + (len(P) >= 7)

    assert check("kl", wrong_from_seven_states, examples=0).status == "passed"
    witness = check("kl", wrong_from_seven_states, examples=50).witness
    assert len(witness.input["P"]) == 7
    assert max(Fraction(p).denominator for row in witness.input["P"] for p in row) < 10
    again = check("kl", wrong_from_seven_states, replay=witness.case)
    assert (again.cases, again.witness) == (1, witness)
    assert check("kl", PLAIN["kl"], replay=witness.case).status == "passed"


def test_a_failing_vector_gives_way_to_a_smaller_input():
    result = check("kl", lambda P, pi: PLAIN["kl"](P, pi) + (len(P) > 3), examples=30)
    assert len(result.witness.input["P"]) == 4


def _two_blocks(pi, blocks):
    same = np.equal.outer(blocks > 0, blocks > 0) * pi
    return same / same.sum(axis=1, keepdims=True)


def _aperiodic(P):
    assert fast.period(fast.chain(P)) == 1
    return PLAIN["stationary"](P)


def _small(P, pi):
    fixed_size = np.empty((4, 4))
    fixed_size[: len(P), : len(P)] = P
    return PLAIN["kl"](fixed_size[: len(P), : len(P)], pi)


@pytest.mark.parametrize(
    ("op", "function", "option", "advice"),
    [
        ("frobenius_squared", faulty.trace_of_square, {"reversible_only": True}, "reversible-only"),
        ("gibbs_kernel", _two_blocks, {"two_blocks_only": True}, "--two-blocks-only"),
        ("stationary", _aperiodic, {"ergodic_only": True}, "--ergodic-only"),
        ("kl", _small, {"max_states": 4}, "--max-states 4"),
    ],
)
def test_options_narrow_the_domain(op, function, option, advice):
    assert advice in check(op, function, examples=30).hint
    narrowed = check(op, function, examples=30, **option)
    assert narrowed.status == "passed"
    assert narrowed.cases > 10


@pytest.mark.parametrize(
    ("op", "function", "words"),
    [
        ("projection_chain", lambda *a: PLAIN["projection_chain"](*a).squeeze(), "one block"),
        ("additive_kernel", lambda *a: PLAIN["additive_kernel"](*a[:3], a[3] or 0.5), "α = 0"),
        ("tv", lambda P, pi, t: t and PLAIN["tv"](P, pi, t), "t = 0"),
        ("kl", lambda P, pi: pi @ (P * np.log((P + 1e-8) / pi)).sum(axis=1), "+ 1e-8"),
    ],
)
def test_a_hint_claims_no_more_than_the_answers_show(op, function, words):
    assert words in check(op, function).hint


def _in_ten_bins(pi, blocks):
    return PLAIN["gibbs_kernel"](pi, np.minimum(blocks, 9))


def _in_three_bins(pi, blocks):
    return PLAIN["gibbs_kernel"](pi, np.minimum(blocks, 2))


def _sweep(P, pi):
    S = np.sqrt(pi)[:, None] * P / np.sqrt(pi)
    order = (np.linalg.eigh(S + S.T)[1][:, -2] / np.sqrt(pi)).argsort()
    sides = (side for size in range(1, len(P)) for side in (order[:size], order[size:]))
    light = (S for S in sides if pi[S].sum() <= 1 / 2)
    return min(pi[S] @ np.delete(P[S], S, axis=1).sum(axis=1) / pi[S].sum() for S in light)


@pytest.mark.parametrize(
    ("op", "function"),
    [("gibbs_kernel", _in_ten_bins), ("gibbs_kernel", _in_three_bins), ("cheeger", _sweep)],
)
def test_no_option_is_suggested_that_hides_the_fault_or_does_not_help(op, function):
    result = check(op, function, examples=50, max_states=32)
    assert result.status == "failed"
    assert "--" not in (result.hint or "")


def test_an_option_is_not_suggested_if_a_run_with_it_fails():
    def also_wrong_when_large(P, pi):
        return faulty.trace_of_square(P, pi) + (len(P) > 20)

    hint = check("frobenius_squared", also_wrong_when_large, max_states=32).hint
    assert hint == MISTAKES["assumes-reversible"]


def test_float32_code_is_told_its_profile_and_passes_it():
    kl = in_float32(PLAIN["kl"])
    assert check("kl", kl).hint.endswith("use --profile float32.")
    assert check("kl", kl, profile="float32", max_states=140).states == 140


@pytest.mark.parametrize("fewest", [4, 30])
def test_a_real_fault_in_float32_code_is_shown_and_not_its_rounding(fewest):
    kl = in_float32(lambda P, pi: PLAIN["kl"](P, pi) + np.float32(0.18) * (len(P) >= fewest))
    for profile in ("default", "float32"):
        result = check("kl", kl, profile=profile, max_states=32)
        assert result.witness.problem.startswith("is off by 0.18,")
        assert "precision" not in (result.hint or "")
        assert len(result.witness.arguments()["P"]) == fewest


def test_a_known_mistake_is_named_through_float32():
    result = check("additive_kernel", in_float32(faulty.alpha_weights_gibbs))
    assert result.hint == MISTAKES["alpha-swapped"]


def test_blocks_read_as_numbered_from_one_are_named():
    def entropy(pi, blocks):
        masses = np.array([pi[blocks == b].sum() for b in range(1, blocks.max() + 1)])
        return -masses @ np.log(masses)

    assert "numbered from 1" in check("block_entropy", entropy).hint


def test_the_strict_profile_asks_a_temperature_at_which_weights_overflow():
    def by_weights(d, T, h):
        return PLAIN["spin_model"](d, T, h) * (np.exp(3 / T) / np.exp(3 / T))

    assert check("spin_model", by_weights).status == "passed"
    assert "NaN" in check("spin_model", by_weights, profile="strict").witness.problem


def test_any_best_cut_passes_under_any_two_labels():
    def last_best(P, pi, alpha):
        sets, masses, flows = PLAIN["_cuts"](P, pi)
        return 1 + sets[::-1][(flows / masses / ((1 - sets) @ pi))[::-1].argmax()]

    assert check("best_cut", last_best, max_states=11).status == "passed"
    assert "no cut" in check("best_cut", lambda P, pi, alpha: [0] * len(P)).witness.problem


def test_refusals_are_demanded_only_on_request():
    assert check("tv", PLAIN["tv"]).status == "passed"
    result = check("tv", PLAIN["tv"], refusals=True)
    assert (result.witness.case, result.hint) == (
        "tv/refuse-negative-steps",
        MISTAKES["no-validation"],
    )


def test_an_exact_answer_that_sympy_does_not_know_to_be_real_passes():
    rows = ["0 5/6 1/12 1/12", "1/19 0 10/19 8/19", "1/2 1/20 0 9/20", "1/18 4/9 1/2 0"]
    case = {"op": "slem", "P": [*map(str.split, rows)], "pi": ["4/23", "19/69", "20/69", "6/23"]}
    report = conform("refimpl.exact", profile="exact", replay=json.dumps(case))
    assert report.passed, report
