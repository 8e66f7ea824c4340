"""The search as a user meets it: what it finds, what it reports, and what it must never do."""

import json
import runpy
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from sympy import Rational

from proofs_checks import (
    Hypothesis,
    at_most,
    claim,
    equal,
    ergodic,
    holds,
    irreducible,
    less,
    replay,
    reversible,
    verify,
)
from proofs_checks._screening import quantities, screen
from proofs_checks._search import climbing
from refimpl import InputError, LimitError, exact
from refimpl.cli import main

NINE = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/conjectures/known.py"))
CLASSICAL = {
    "cheeger_without_the_half": 3,
    "gap_is_linear_in_cheeger": 4,
    "period_at_most_four": 5,
    "positive_after_2n_plus_2": 5,
    "a_singleton_is_nearly_best": 6,
    "lazy_tv_is_convex": 3,
}
CLIMBED = {"gpg_keeps_up": 4, "reversal_keeps_up": 4, "slem_bounds_tv": 4}


def verdict_of(body, given=(), **options):
    return verify(claim(given=given)(body), **{"examples": 3, "effort": 4000} | options).verdicts[0]


def beyond_floats(P):
    """P, by way of something that the screen does not offer."""
    return P if P.matrix.free_symbols == set() else None


@pytest.mark.parametrize(("name", "states"), (CLASSICAL | CLIMBED).items())
def test_a_known_false_conjecture_has_a_small_witness(name, states, default_search):
    verdict = verify(NINE[name])[name]
    assert verdict.status == replay(verdict.witness, NINE[name])[name].status == "refuted"
    P = verdict.witness.instance["P"]
    assert P.n <= states + 1
    assert max(entry.q for entry in P.matrix) < 10**5


@pytest.mark.parametrize("name", ["gap_is_linear_in_cheeger", "positive_after_2n_plus_2"])
def test_classical_chains_are_tried_without_floats(name, default_search):
    verdict = verify(NINE[name], effort=0)[name]
    assert (verdict.status, verdict.screened, verdict.instances) == ("refuted", 0, 0)


LAZY = Hypothesis("lazy", lambda P: all(at_most("1/2", P[x, x]) for x in range(P.n)))
SLOWER = Hypothesis(
    "Q moves less",
    lambda P, Q: all(at_most(Q[x, y], P[x, y]) for x in range(P.n) for y in range(P.n) if x != y),
)


def near(value, target):
    """A relation that fails only in a window that random values miss."""
    return less("1/1000", abs(value - Rational(target)))


@pytest.mark.parametrize(
    ("body", "given"),
    [
        (lambda alpha, beta: near(abs(alpha - Rational("0.123")) + beta, 0), []),
        (lambda f: near(f[0], "7.3"), []),
        (
            lambda mu, nu: near(abs(mu[0] - Rational("0.123")) + abs(nu[0] - Rational("0.77")), 0),
            [],
        ),
        (lambda M: near(M[0, 1], "-5.5"), []),
        (
            lambda P, Q: near(
                abs(Q[0, 1] - Rational("0.123")) + abs(P[0, 1] - Rational("0.61")), 0
            ),
            [SLOWER],
        ),
        (lambda P, x, y: near(P[x, y] + int(x <= y), "0.123"), [LAZY]),
        (lambda P, S, l: near(exact.g(exact.power(P, l), S) + abs(l - 2), "0.123"), []),
        (
            lambda P, partition, finer: near(
                exact.block_entropy(P, finer) - exact.block_entropy(P, partition), "0.123"
            ),
            [],
        ),
        (lambda P: holds(exact.mixing_time(P) != 37), [ergodic]),
        (lambda P: holds(not less("0.123", P[0, 0]) or less("0.1231", P[0, 0])), []),
    ],
    ids=["shares", "f", "laws", "M", "Q", "states", "cut", "finer", "mixing time", "branches"],
)
def test_it_climbs_over_every_kind_of_parameter(body, given):
    verdict = verdict_of(body, given, effort=100_000, max_states=3)
    assert (verdict.status, verdict.instances) == ("refuted", 0)


def test_a_body_that_cannot_be_screened_is_climbed_exactly():
    found = verdict_of(
        lambda P: near(beyond_floats(P)[0, 1], "0.123"), effort=100_000, max_states=2
    )
    assert (found.status, found.screened, found.instances) == ("refuted", 0, 0)
    held = verdict_of(lambda P: at_most(beyond_floats(P)[0, 1], 1))
    assert (held.status, held.screened) == ("held", 0)
    assert "climbed on exact values" in held.reason
    assert held.searched > 5


def test_the_report_says_what_held_rests_on():
    report = verify("cheeger_inequality", examples=5, effort=30_000, max_states=4)
    (verdict,), (entry,) = report.verdicts, json.loads(json.dumps(report.to_json()))["claims"]
    assert entry["sizes"] == entry["screened_sizes"] == [2, 3, 4]
    assert (entry["chains"], entry["searched"]) == (5, verdict.searched)
    assert verdict.searched > 0
    assert 20_000 < entry["screened"] <= 30_000
    for shown in (str(report), report._repr_html_()):
        assert f"{verdict.screened:,}" in shown
        assert "2-4" in shown
    # Random chains reach a ratio of 0.45, and the path that drifts with odds 9 to 1 gives 0.556.
    lower = verdict.bounds[0]
    P = lower.witness.instance["P"]
    ratio = float(exact.to_mpmath(exact.cheeger(P) ** 2 / 2 / exact.spectral_gap(P)))
    assert ratio == pytest.approx(1 - lower.slack, abs=1e-3)
    assert ratio > 0.556


def test_a_claim_that_only_the_search_reaches_is_held():
    narrow = Hypothesis("narrow", lambda P: less(abs(P[0, 1] - Rational("0.123")), "1/1000"))
    verdict = verdict_of(lambda P: at_most(P[0, 1], 1), [narrow], effort=30_000, max_states=2)
    assert (verdict.status, verdict.instances) == ("held", 0)
    assert verdict.searched > 0
    assert "only 0 of 3 chains" in verdict.reason


def test_a_seed_fixes_the_search_on_any_executor():
    def run(**options):
        claims = ("cheeger_inequality", "best_singleton")
        return verify(*claims, examples=2, effort=5000, max_states=4, **options).to_json()

    with ThreadPoolExecutor(2) as executor:
        assert run() == run(executor=executor) != run(seed=1)


def test_fixed_alpha_and_max_states_bind_the_search():
    assert verdict_of(lambda alpha: equal(alpha, "1/3"), alpha="1/3").status == "held"
    small = verdict_of(lambda P: holds(exact.period(P) <= 4), [irreducible], max_states=4)
    assert (small.status, small.screened_sizes) == ("held", (2, 3, 4))


def test_wrong_floats_refute_nothing(monkeypatch):
    worst = quantities._worst
    monkeypatch.setattr(quantities, "_worst", lambda rows, law: worst(rows, law) + 1)
    verdict = verdict_of(lambda P: at_most(exact.tv(P, 1), 1), effort=30_000, max_states=4)
    assert verdict.status == "held"
    assert "floats kept proposing" in verdict.reason


@pytest.mark.parametrize(
    ("module", "name", "words"),
    [(screen, "_arguments", "does not run in floats"), (climbing, "mutated", "broke off")],
)
def test_a_fault_in_the_search_is_reported_and_ends_nothing(module, name, words, monkeypatch):
    monkeypatch.setattr(module, name, lambda *arguments: 1 / 0)
    verdict = verdict_of(lambda P: at_most(exact.trace(P), P.n), max_states=3)
    assert (verdict.status, verdict.chains) == ("held", 3)
    assert words in verdict.reason


def test_an_error_that_only_the_search_meets_is_named():
    def body(P):
        if P.n == 6 and exact.is_irreducible(P) and exact.period(P) == 6:
            raise KeyError("six")
        yield holds(True)

    verdict = verdict_of(body, examples=1, max_states=6)
    assert verdict.status == "held"
    assert "left open: the claim raised KeyError" in verdict.reason


def test_a_written_float_is_exact_in_the_search_too():
    verdict = verdict_of(lambda P: less(exact.tv(P, 0), 0.75), max_states=4)
    assert (verdict.status, verdict.instances) == ("refuted", 0)
    assert verdict_of(lambda P: at_most(exact.tv(P, 1), 1.0), max_states=3).reason == ""


def test_screening_leaves_no_trace_in_the_users_state(capsys):
    seen, state = deque(), SimpleNamespace(memo={})

    def body(P):
        seen.append(type(P))
        print(type(P).__module__)
        yield at_most(state.memo.setdefault(P.n, exact.trace(P)), P.n)

    verdict = verdict_of(body)
    assert (verdict.status, verdict.reason, set(seen)) == ("held", "", {exact.Kernel})
    assert "screening" not in capsys.readouterr().out


def test_a_loop_that_floats_never_leave_is_cut_short():
    def body(P):
        value = exact.trace(P)
        while equal(value + Rational(1, 10**30), value):
            value += 1
        yield at_most(value, P.n)

    assert verdict_of(body, [reversible], max_states=3).status == "held"


def test_the_effort_is_an_option_of_the_command():
    def run(*words):
        return CliRunner().invoke(main, ["verify", "4.7", "--examples", "2", *words])

    counts = [
        json.loads(run("--effort", effort, "--json").stdout)["claims"][0]["screened"]
        for effort in ("0", "3000")
    ]
    assert counts[0] == 0 < counts[1] <= 3000
    assert run("--effort", "-1").exit_code == 2


def test_a_bad_effort_is_refused():
    with pytest.raises(InputError, match="effort must be a whole number"):
        verify(effort=0.5)
    with pytest.raises(LimitError, match="the effort"):
        verify(effort=10**11)
