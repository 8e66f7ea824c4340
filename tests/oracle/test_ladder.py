"""The large cases are right, catch what needs size, and leave correct code alone."""

import json
import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg

from refimpl import exact, models
from refimpl.oracle import conform
from refimpl.oracle._answers.expectation import Expectation
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._judging.climb import Climb
from refimpl.oracle._judging.judge import Verdict
from refimpl.oracle._ladder.answers import LargeExpectation
from refimpl.oracle._ladder.families import FAMILIES
from refimpl.oracle._ladder.rungs import LargeCase, ladders, large_case
from refimpl.oracle._targets import wire
from tests.oracle.helpers import PATIENT, PLAIN, check, in_float32, large_cases_of, verdicts_of
from tests.oracle.test_targets import program

RELEASED = runpy.run_path(str(Path(__file__).parent / "released" / "kernels.py"))


def climb(op, function, max_states=1100, **options):
    return check(op, function, examples=0, max_states=max_states, **options)


@pytest.mark.parametrize("op", [op for op in OPERATIONS if op != "spin_model"])
def test_the_answers_are_those_of_the_exact_engine(op):
    for ladder in ladders(op):
        scales = {"t": [130], "n": [9, 12] if ladder.rungs[-1] == 17 else [9, 14]}[ladder.scale]
        for case in (LargeCase(recipe, scale) for recipe in ladder.recipes for scale in scales):
            found, right = LargeExpectation(case), Expectation(case.in_fractions()).value
            if right is None:
                assert found.value is None
            else:
                error = abs(found.value - np.asarray(right, float))
                assert np.all(error <= 1e-13 * np.maximum(found.value, np.ndim(right) == 0)), (
                    case.id
                )


def test_the_spin_model_and_the_longest_horizons_are_those_of_the_exact_engine():
    spins = large_case("spin_model/T-3/h-1-over-2/d-4")
    right = np.array(models.curie_weiss(4, 3, "1/2").matrix.evalf(20), float)
    np.testing.assert_allclose(LargeExpectation(spins).value, right, rtol=1e-14)
    far = large_case("tv/slow/t-100000")
    distance = float(exact.tv(far.in_fractions().kernel, 100_000))
    assert LargeExpectation(far).value == pytest.approx(distance, abs=1e-10)
    assert exact.mixing_time(large_case("mixing_time/slow/t-40000").in_fractions().kernel) == 40_000


@pytest.mark.parametrize("name", [name for name in FAMILIES if name not in ("knot", "knapsack")])
@pytest.mark.parametrize("n", [9, 10, 11, 67, 1099])
def test_flows_are_whole_and_balanced_at_any_size(name, n):
    flows = FAMILIES[name].build(n).flows
    assert flows.shape == (n, n)
    assert np.array_equal(flows, abs(flows.round()))
    assert np.array_equal(flows.sum(axis=0), flows.sum(axis=1))


def test_the_deciding_eigenvalues_are_well_conditioned():
    for case in large_cases_of("slem", 67) + large_cases_of("spectral_gap", 67):
        if not case.is_reversible:
            values, left, right = scipy.linalg.eig(case.chain.P.rounded(), left=True)
            # The others may be defective, with an overlap that some processors round to 0.
            is_deciding = abs(values) > abs(case.chain.eigenvalues).max() - 1e-6
            overlaps = abs((left.conj() * right).sum(axis=0))[is_deciding]
            assert (1 / overlaps).max() < case.n
        else:
            assert np.sqrt(case.chain.weights.max() / case.chain.weights.min()) < case.n


def test_the_chains_of_a_pair_differ_in_two_interior_rows():
    second = large_case("slem/stickier-middle/n-67")
    P, Q = (case.chain.P.rounded() for case in (second.first_of_pair, second))
    assert str(P) == str(Q)
    assert (P != Q).any(axis=1).sum() == 2


def test_a_program_gets_the_same_numbers_as_floats_and_as_fractions():
    case = large_case("additive_kernel/light-first/blocks-many/n-21")
    request, small = json.loads(wire.for_program(case.op, case.arguments)), case.in_fractions()
    assert request == {"op": case.op, **small.written(float), "exact": small.written(str)}
    assert {sum(map(Fraction, row)) for row in request["exact"]["P"]} == {1}


def test_every_id_names_its_case():
    cases = [case for op in OPERATIONS for case in large_cases_of(op, 1100)]
    assert [large_case(case.id) for case in cases] == cases


@pytest.mark.parametrize("op", OPERATIONS)
def test_plain_numpy_passes_the_greatest_size(op):
    cases = large_cases_of(op, 1100)
    [verdict] = verdicts_of(PLAIN[op], [max(cases, key=lambda case: case.n)])
    assert verdict.outcome == "right"
    assert verdict.case.n == {"cheeger": 17, "best_cut": 17, "spin_model": 1024}.get(op, 1100)


def blocks_in_int8(pi, blocks):
    return PLAIN["gibbs_kernel"](pi, blocks.astype(np.int8))


def blocks_sorted_as_text(P, pi, blocks):
    return PLAIN["projection_chain"](P, pi, np.unique(blocks.astype(str), return_inverse=True)[1])


def pairs_in_int8(P, pi, blocks):
    k, small = blocks.max() + 1, blocks.astype(np.int8)
    pairs = small[:, None] * k.astype(np.int8) + small
    flows = np.bincount(pairs.ravel(), (pi[:, None] * P).ravel()).reshape(k, k)
    return flows / flows.sum(axis=1, keepdims=True)


def rightmost_eigenvalues(P, pi):
    if len(P) <= 20:
        return PLAIN["slem"](P, pi)
    start = np.cos(np.arange(len(P)))
    return abs(scipy.sparse.linalg.eigs(P, k=2, which="LR", v0=start)[0]).min()


def masks_of_16_bits(P, pi):
    sets, masses, flows = PLAIN["_cuts"](P, pi)
    return (flows / masses)[(masses <= 1 / 2) & ~sets[:, 16:].any(axis=1)].min()


def tv_from(starts):
    def tv(P, pi, steps):
        rows = np.linalg.matrix_power(P, steps)[starts if len(P) > 100 else slice(None)]
        return abs(rows - pi).sum(axis=1).max() / 2

    return tv


def mixing_time_capped_at(most):
    return lambda P, pi: t if (t := PLAIN["mixing_time"](P, pi)) and t <= most else None


def in_float32_when_large(P, pi):
    return PLAIN["kl"](*((np.float32(P), np.float32(pi)) if len(P) > 50 else (P, pi)))


@pytest.mark.parametrize(
    ("op", "function", "least"),
    [
        ("gibbs_kernel", blocks_in_int8, {"blocks": 257}),
        ("projection_chain", blocks_sorted_as_text, {"blocks": 11}),
        ("projection_chain", pairs_in_int8, {"blocks": 12}),
        ("slem", rightmost_eigenvalues, {"states": 21}),
        ("cheeger", masks_of_16_bits, {"states": 17}),
        ("tv", lambda P, pi, steps: PLAIN["tv"](P, pi, min(steps, 1000)), {"steps": 1001}),
        ("tv", lambda P, pi, steps: PLAIN["tv"](P, pi, steps % 2**16), {"steps": 2**16}),
        ("tv", tv_from(slice(1, None)), {"states": 101}),
        ("tv", tv_from(slice(-1)), {"states": 101}),
        ("tv", tv_from([0, -1]), {"states": 101}),
        ("kl", in_float32_when_large, {"states": 51}),
        ("kl", lambda P, pi: PLAIN["kl"](P, pi) + (len(P) > 1024), {"states": 1025}),
        ("spin_model", lambda d, T, h: PLAIN["spin_model"](d, T, h * (d < 7)), {"d": 7}),
    ],
)
def test_a_fault_that_needs_size_is_narrowed_to_the_least_and_replayed(op, function, least):
    result = climb(op, function)
    assert least.items() <= result.witness.input.items()
    assert len(str(result)) < 700
    assert climb(op, function, replay=result.witness.case).witness == result.witness
    assert climb(op, PLAIN[op], replay=result.witness.case).status == "passed"


def test_a_mixing_time_may_be_given_up_on_only_past_a_thousand_steps():
    early = climb("mixing_time", mixing_time_capped_at(500), 8)
    assert (early.witness.expected["decimal"], early.witness.actual) == ("501", None)
    late = climb("mixing_time", RELEASED["mixing_time"], 12)
    assert (late.status, late.states, late.steps) == ("passed", 12, 1999)
    assert "2,000 steps" in late.not_reached

    def rounded_up_when_long(P, pi):
        t = PLAIN["mixing_time"](P, pi)
        return t and t + (t > 5000) * (-t % 8)

    assert climb("mixing_time", rounded_up_when_long, 8).status == "failed"


def test_a_plateau_of_tv_is_no_sign_that_a_chain_never_mixes():
    def impatient(P, pi):
        is_stuck = PLAIN["tv"](P, pi, 0) - PLAIN["tv"](P, pi, 100) < 1e-3
        return None if is_stuck else PLAIN["mixing_time"](P, pi)

    assert climb("mixing_time", impatient, 140).witness.case.startswith("mixing_time/delay")


def test_a_cap_on_the_steps_shows_in_float32():
    capped = in_float32(lambda P, pi, steps: PLAIN["tv"](P, pi, min(steps, 1000)))
    assert climb("tv", capped, 8, profile="float32").status == "failed"
    assert climb("tv", in_float32(PLAIN["tv"]), 8, profile="float32").steps == 10_001


def test_size_is_blamed_only_if_the_same_kind_of_chain_passes_when_smaller():
    def wrong_on_every_rung(P, pi):
        return PLAIN["kl"](P, pi) + (len(P) > 8)

    assert climb("kl", wrong_on_every_rung).hint is None
    assert climb("slem", rightmost_eigenvalues).hint.endswith("passes at 20 states.")


def test_a_cache_keyed_on_the_printed_matrix_fails_on_a_pair(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n"
        "np.set_printoptions(precision=17)\n"
        "def slem(P, pi, cache={}):\n"
        "    return cache.setdefault(repr(P), abs(np.linalg.eigvals(P - pi)).max())"
    )
    options = {"examples": 0, "timeout": PATIENT}
    [result] = conform(tmp_path / "mine.py", operations="slem", **options).operations
    assert result.witness.case == "slem/sticky-middle/n-32;slem/stickier-middle/n-32"
    assert "keeps state" in result.hint
    assert not conform(tmp_path / "mine.py", replay=result.witness.case)


@pytest.mark.parametrize("error", [ValueError, NotImplementedError, AssertionError])
def test_code_with_a_limit_of_its_own_passes_right_up_to_it(error):
    def kl(P, pi):
        if len(P) > 50:
            raise error("too large")
        return PLAIN["kl"](P, pi)

    result = climb("kl", kl)
    assert (result.status, result.states) == ("passed", 50)
    assert result.not_reached.startswith("at 51 states it ")
    assert climb("kl", lambda P, pi: kl(P, pi) + (len(P) > 40)).witness.input["states"] == 41


def test_an_accident_on_a_large_case_fails_and_names_the_option_that_helps():
    result = climb("kl", lambda P, pi: PLAIN["kl"](P, pi) + np.zeros(41)[len(P)])
    assert "IndexError" in result.witness.problem
    assert result.hint.endswith("use --max-states 40.")


@pytest.mark.parametrize(
    ("then", "status"),
    [
        ('print(\'{"error": "too large"}\', flush=True); continue', "passed"),
        ("sys.exit('too large')", "passed"),
        ("import os; os.kill(os.getpid(), 11)", "failed"),
    ],
)
def test_a_program_may_refuse_a_large_case_but_not_crash(then, status):
    body = (
        "r = json.loads(line)\n"
        f"if len(r['P']) > 20: {then}\n"
        "rows = zip(r['pi'], r['P'])\n"
        "value = sum(m * p * p / q for m, row in rows for p, q in zip(row, r['pi'])) - 1\n"
        "print(json.dumps({'value': value}), flush=True)"
    )
    report = conform(program(body), operations="frobenius_squared", examples=0, timeout=PATIENT)
    assert report.operations[0].status == status


@pytest.mark.parametrize(
    ("reply", "outcome", "reason"),
    [
        (wire.Reply("value", seconds=1), "right", "at 32 states it is too slow"),
        (wire.Reply("timeout", problem="gave no answer"), "unreached", "at 21 states it gave no"),
    ],
)
def test_a_slow_target_stops_the_ladder_without_a_failure(reply, outcome, reason):
    asked = []

    def ask(case):
        asked.append(case.n)
        if case.n < 21:
            return Verdict(case, wire.Reply("value"), "right")
        return Verdict(case, reply, outcome, reply.problem)

    [ladder] = ladders("kl")
    run = Climb(ladder, ask, patience=5)
    run.run(list(ladder.rungs))
    assert (run.failure, max(asked)) == (None, 21)
    assert run.not_reached.startswith(reason)


def test_the_options_narrow_the_ladder():
    def picky(P, pi, blocks):
        is_reversible = np.allclose(pi[:, None] * P, (pi[:, None] * P).T, rtol=1e-12, atol=0)
        return PLAIN["gp_kernel"](P, pi, blocks) * is_reversible * (blocks.max() == 1)

    result = climb("gp_kernel", picky, 140, reversible_only=True, two_blocks_only=True)
    assert (result.status, result.states, result.blocks) == ("passed", 140, 2)


@pytest.mark.parametrize("op", OPERATIONS)
def test_the_setting_of_the_paper_has_every_rung(op):
    domain = Domain(reversible_only=True, ergodic_only=True, two_blocks_only=True)
    for ladder in ladders(op)[:3]:
        top = ladder.rungs[-1]
        cases = [LargeCase(r, top) for r in ladder.in_two_blocks().recipes if top <= r.most]
        assert any(case in domain for case in cases)


def test_the_exact_profile_demands_equality_on_the_ladder():
    def rounded_when_large(pi, blocks):
        return PLAIN["gibbs_kernel"](pi.astype(float) if len(pi) > 15 else pi, blocks)

    assert climb("gibbs_kernel", PLAIN["gibbs_kernel"], 21, profile="exact").states == 21
    assert climb("gibbs_kernel", rounded_when_large, profile="exact").witness.input["states"] == 16


def test_the_example_of_the_release_passes():
    path = Path(__file__).parent / "released" / "kernels.py"
    report = conform(path, examples=3, max_states=12, timeout=PATIENT)
    assert [result.states for result in report.operations if result.cases] == [12] * 13, report
