"""The verdict logic, on claims whose answers are known."""

import re

import pytest
import sympy
from sympy import Rational, log

from proofs_checks import (
    Hypothesis,
    all_cuts,
    alpha_interior,
    assert_holds,
    at_most,
    claim,
    equal,
    holds,
    less,
    replay,
    reversible,
    verify,
    verify_chain,
)
from refimpl import InputError, LimitError, exact
from tests.exact.reference import PATH


def verdict_of(body, given=(), **options):
    report = verify(claim(given=given)(body), **{"examples": 12} | options)
    return report.verdicts[0], report.passed


def test_a_claim_that_never_meets_its_hypotheses_fails_the_run():
    verdict, ok = verdict_of(
        lambda P: holds(True), [Hypothesis("never", lambda P: False)], examples=2
    )
    assert (verdict.status, verdict.instances, verdict.reason, ok) == (
        "not_applicable",
        0,
        "no case met its hypotheses",
        False,
    )


def test_a_claim_that_asserts_nothing_fails_the_run():
    verdict, ok = verdict_of(lambda P: [])
    assert (verdict.status, ok) == ("not_applicable", False)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (lambda P: holds(True) if P.n == 2 else 1 / 0, "ZeroDivisionError"),
        (lambda P: True, "yield or return relations"),
        (lambda P: None, "yield or return relations"),
        (lambda P: at_most(0, exact.spectral_gap(P)), "reversible"),
        (lambda P: holds(True) if P.n == 2 else exact.power(P, 10**9), "limit"),
        (lambda P: holds(True) if P.n == 2 else at_most(sympy.Symbol("a"), 0), "assumptions"),
    ],
)
def test_a_body_that_cannot_be_decided_is_neither_held_nor_refuted(body, words):
    verdict, ok = verdict_of(body, examples=40)
    assert (verdict.status, ok) == ("undecided", False)
    assert words in verdict.reason
    assert verdict.witness.instance["P"].n >= 2


def test_a_hypothesis_that_breaks_is_reported():
    for condition in (lambda P: 1 / 0, lambda P: P.n):
        verdict, _ = verdict_of(
            lambda P: holds(True), [Hypothesis("broken", condition)], examples=2
        )
        assert verdict.status == "undecided"


def test_a_refutation_outranks_an_undecided_case():
    verdict, _ = verdict_of(lambda P: 1 / 0 if P.n == 2 else holds(False))
    assert (verdict.status, verdict.witness.instance["P"].n) == ("refuted", 3)


def test_every_relation_of_a_body_counts():
    verdict, _ = verdict_of(lambda P: [holds(True), less(P.n, 2, "second")])
    assert verdict.status == "refuted"
    stored = verdict.witness.to_json()
    assert [stored[key] for key in ("part", "left", "relation", "right", "difference")] == [
        "second",
        "2",
        "<",
        "2",
        "0",
    ]


def test_bounds_are_counted_by_name():
    def body(P):
        yield at_most(2, P.n, "sometimes")
        yield at_most(1, 4, "never")
        yield at_most(3, 4, "never")
        yield at_most(1, 5, "never")
        yield at_most(log(2), log(4), "irrational")
        yield at_most(-4, -1, "negative")
        yield at_most(0, sympy.oo, "infinite")

    verdict, ok = verdict_of(body, examples=30)
    sometimes, *others = verdict.bounds
    assert (ok, verdict.status, verdict.chains, verdict.instances, verdict.witness) == (
        True,
        "held",
        30,
        30,
        None,
    )
    assert 0 < sometimes.attained == verdict.equalities < 30
    assert (sometimes.slack, sometimes.witness.instance["P"].n) == (0, 2)
    assert [(b.attained, b.slack) for b in others] == [(0, 0.25), (0, 0.5), (0, 0.75), (0, 1)]


def test_a_bound_attained_once_in_an_instance_is_attained():
    verdict, _ = verdict_of(lambda P: [at_most(1, 2), at_most(1, 1), at_most(1, 3)])
    assert verdict.equalities == verdict.instances


def test_the_sharpest_instance_avoids_trivial_weights():
    bound = verify("zeta_majorises", examples=40)["zeta_majorises"].bounds[0]
    assert 0 < bound.witness.instance["alpha"] < 1


def test_the_search_is_steered_towards_the_least_slack(monkeypatch):
    targets = []
    monkeypatch.setattr("proofs_checks._search.random_chains.target", targets.append)
    verdict_of(lambda P: [at_most(3, 4, "near"), at_most(1, 2, "far"), at_most(1, 1, "attained")])
    assert set(targets) == {-0.25}


def test_alpha_can_be_fixed():
    assert verdict_of(lambda alpha: equal(alpha, "1/3"), alpha="1/3")[1]
    assert (
        verdict_of(lambda alpha: holds(True), [alpha_interior], alpha=1, examples=2)[0].status
        == "not_applicable"
    )


def test_which_hypotheses_matter():
    report = verify(
        "4.2",
        "4.7",
        "singleton_is_light",
        "g_is_a_rayleigh_quotient",
        "kl_minimisers_agree",
        examples=25,
        max_states=4,
        hypotheses=True,
    )
    assert report.passed
    findings = {
        (v.id, r.hypothesis, r.replacement): r for v in report.verdicts for r in v.relaxations
    }
    needed = findings["frobenius_trace_formula", "P is reversible", None]
    assert (needed.finding, needed.witness.instance["P"].n) == ("counterexample", 3)
    assert replay(needed.witness).verdicts[0].status == "refuted"
    idle = findings["two_block_trace", "P is reversible", None]
    assert (idle.finding, idle.witness) == ("none_found", None)
    assert idle.instances >= 25
    assert findings["singleton_is_light", "P is ergodic", None].witness.instance[
        "P"
    ].matrix == sympy.eye(2)
    assert findings["singleton_is_light", "P is ergodic", "P ≠ I"].finding == "none_found"
    assert findings["g_is_a_rayleigh_quotient", "P is reversible", None].finding == "meaningless"
    assert findings["kl_minimisers_agree", "α < 1", None].witness.instance["alpha"] == 1


def test_a_given_chain_reports_the_cases_it_left_out():
    @claim()
    def partly(P, l):
        yield holds(l == 2 or bool(all_cuts(P)))

    verdict = verify_chain(exact.chain_from_weights([[1] * 11] * 11), partly)["partly"]
    assert (verdict.status, verdict.instances) == ("held", 1)
    assert "left out" in verdict.reason


def test_assert_holds_shows_the_witness():
    @claim(given=[reversible])
    def always_lazy(P):
        yield at_most(Rational(1, 2), P[0, 0])

    with pytest.raises(AssertionError, match=r"always_lazy is refuted\nP +\[\[0, 1\], \[1, 0\]\]"):
        assert_holds(always_lazy)


def test_text_stays_text_in_a_report():
    hostile = claim("<b>$x$\x1b")(lambda P: less(1, 0, "<script>"))
    report = verify_chain(exact.chain(PATH, labels=["<i>", "\x07", "c"]), hostile)
    assert not {"<b>", "<script>", "<i>"} & set(re.findall(r"<\w+>", report._repr_html_()))
    assert not {"\x1b", "\x07"} & set(str(report))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: claim(lambda P: None), "parentheses"),
        (lambda: claim()(lambda R: None), "parameter 'R'"),
        (lambda: claim(given=[exact.is_reversible]), "no hypothesis"),
        (lambda: verify("slem_bond"), "did you mean slem_bound"),
        (lambda: verify(print), "no claim"),
        (lambda: verify(claim()(lambda P: 1), claim()(lambda P: 2)), "own name"),
        (lambda: verify(alpha=1, symbolic=True), "every α"),
        (lambda: verify(examples=0), "examples"),
        (lambda: verify(alpha=2), "from 0 to 1"),
        (lambda: verify_chain(exact.chain([[1]])), "two states"),
    ],
)
def test_misuse_is_explained(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_an_absurd_campaign_is_refused():
    with pytest.raises(LimitError):
        verify(examples=10**12)
