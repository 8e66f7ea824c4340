import re
from functools import cache, partial
from itertools import combinations_with_replacement

import pytest
from sympy import Rational, log

from proofs_checks import (
    Hypothesis,
    at_most,
    claim,
    equal,
    holds,
    irreducible,
    less,
    replay,
    reversible,
    verify,
)
from proofs_checks._proving import prover
from proofs_checks._proving.cases import without_cases
from proofs_checks._proving.families import all_chains, sample
from proofs_checks._proving.prover import prove
from refimpl import exact
from tests.proofs_checks.wrong_variants import CLAIMS, wrong_variant

IDENTITIES = [
    "lifted_is_stationary",
    "trace_of_gp",
    "frobenius_trace_formula",
    "frobenius_at_one_half",
    "two_block_trace",
    "g_as_a_difference",
    "objective_as_a_difference",
    "lifted_kl",
    "gibbs_kl_is_block_entropy",
]
EVERY_SIZE = "all chains on 2 or 3 states, and positive chains on 4 or 5 states"


@pytest.mark.parametrize("claim_id", IDENTITIES)
def test_the_identities_are_proved(claim_id):
    assert prove(CLAIMS[claim_id]).scope == EVERY_SIZE


@pytest.mark.parametrize("claim_id", CLAIMS)
def test_no_wrong_variant_is_proved_where_it_is_false(claim_id):
    wrong = wrong_variant(claim_id)
    if claim_id in IDENTITIES:
        proof = prove(wrong)
        assert proof.is_false
        assert not proof.scope
    # Some variants are true on two states, and some on three.
    small = verify(wrong, examples=60, max_states=2).verdicts[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prover, "_EVERY_CHAIN", (2,))
        patch.setattr(prover, "_GENERIC_CHAIN", (2,))
        assert not (small.status == "refuted" and prove(wrong).scope)


@pytest.mark.parametrize("claim_id", ["h_approximates_g", "singleton_is_light"])
def test_inequalities_are_proved_by_cases(claim_id):
    assert prove(CLAIMS[claim_id]).scope == "all chains on 2 or 3 states"


def test_a_counterexample_that_sampling_misses_is_found_by_the_solver():
    @claim()
    def thin(P):
        yield less(0, (P[0, 1] - Rational(1234, 9973)) ** 2)

    assert verify(thin, examples=20).passed
    verdict = verify(thin, examples=20, symbolic=True)["thin"]
    assert verdict.status == "refuted"
    assert verdict.witness.instance["P"][0, 1] == Rational(1234, 9973)
    assert not replay(verdict.witness, thin).passed


def test_a_counterexample_that_is_irrational_leaves_the_claim_undecided():
    @claim()
    def irrational(P):
        yield less(0, (2 * P[0, 1] ** 2 - 1) ** 2)

    assert verify(irrational, examples=5, symbolic=True)["irrational"].status == "undecided"


def test_what_is_true_only_generically_is_not_proved():
    @claim(given=[Hypothesis("three states, all linked", lambda P: P.n == 3 and all(P.matrix))])
    def gp_is_never_reversible(P):
        yield holds(not exact.is_reversible(exact.gp_kernel(P, [[0, 1], [2]])))

    assert prove(gp_is_never_reversible).is_false


def test_a_users_claim_is_tried_on_every_labelling():
    @claim(given=[reversible])
    def loops_come_first(P):
        yield holds(P[0, 0] != 0 or P[1, 1] == 0)

    assert prove(loops_come_first).is_false


def test_an_identity_that_fails_only_on_four_states_is_caught():
    @claim()
    def small(P):
        yield equal(exact.trace(P), sum(P[x, x] for x in range(min(P.n, 3))))

    proof = prove(small)
    assert (proof.is_false, proof.obstacle) == (True, "it fails on 4 states")
    assert "refuted" in proof.refutation.exceptions


def test_the_report_says_what_was_proved_and_what_only_checked():
    @claim()
    def needs_numbers(P):
        yield at_most(float(exact.trace(P)), P.n)

    report = verify("4.7", "kl_convexity_bound", needs_numbers, examples=5, symbolic=True)
    assert [v.status for v in report.verdicts] == ["proved", "held", "held"]
    assert [v.proof for v in report.verdicts] == [EVERY_SIZE, "", ""]
    assert "checked only: on 2 states it compares logarithms" in report["kl_convexity_bound"].reason
    assert "a proof cannot follow float() of" in report["needs_numbers"].reason


def test_the_patterns_cover_every_support_on_three_states():
    @claim(given=[reversible])
    def anything(P):
        yield holds(True)

    pairs = list(combinations_with_replacement(range(3), 2))
    chains = [without_cases(partial(family, sample))["P"] for family in all_chains(anything, 3)]
    # By inclusion and exclusion over the isolated states: 64 − 3·8 + 3·2 − 1.
    assert len({tuple(P[pair] != 0 for pair in pairs) for P in chains}) == 45


SPECIAL = Rational(37, 101)


def is_ordinary(value):
    return bool(less(SPECIAL, value)) or bool(less(value, SPECIAL))


by_kernel, by_value = cache(lambda P: is_ordinary(P.pi[0])), cache(is_ordinary)


@pytest.mark.parametrize(
    "body",
    [
        lambda P: holds(by_kernel(P)),
        lambda P: holds(by_value(P.pi[0])),
        lambda P: less(0, 1 / (exact.trace(P) - SPECIAL) ** 2),
        lambda P, partition, alpha: holds(
            exact.is_irreducible(exact.additive_kernel(P, partition, (alpha - SPECIAL) ** 2))
        ),
        lambda P, alpha: equal(
            exact.kl_divergence([1, 0], [(alpha - SPECIAL) ** 2, 1 - (alpha - SPECIAL) ** 2]),
            -log((alpha - SPECIAL) ** 2),
        ),
    ],
    ids=["cached by kernel", "cached by value", "pole", "vanishing entry", "infinite divergence"],
)
def test_what_fails_at_one_special_value_is_not_proved(body):
    assert not prove(claim(given=[irreducible])(body)).scope


def test_no_output_for_people_says_a_bare_proved():
    report = verify("gibbs_trace", examples=3, symbolic=True)
    for text in (repr(report), report._repr_html_(), report._summary()):
        assert re.findall(r"proved(?! for)(?: to \d states)?", text)[-1] == "proved to 3 states"
    assert report.to_json()["claims"][0]["status"] == "proved"
    assert "_reach" not in report.to_json()["claims"][0]


@pytest.mark.parametrize(
    "claim_id",
    [
        "singleton_guarantee",
        "kl_minimisers_agree",
        "lightest_singletons_minimise_entropy",
        "exact_mm_descends",
        "approximate_mm_loses_at_most_epsilon",
        "acceptance_rule_descends",
    ],
)
def test_a_choice_among_cuts_has_no_content_on_two_states(claim_id, monkeypatch):
    monkeypatch.setattr(prover, "_EVERY_CHAIN", (2,))
    monkeypatch.setattr(prover, "_GENERIC_CHAIN", ())
    proof = prove(CLAIMS[claim_id])
    assert not proof.scope
    assert re.fullmatch("on 2 states (it has only one cut.*|its two sides.*)", proof.obstacle)


@pytest.mark.parametrize(
    "claim_id", ["acceptance_rule_descends", "lightest_singletons_minimise_entropy"]
)
def test_a_choice_among_cuts_is_proved_on_three_states(claim_id):
    assert prove(CLAIMS[claim_id]).reach == "to 3 states"


@pytest.mark.parametrize("loops", [(0, 0, 0), (0, 7, 0), (2, 0, 1), (5, 1, 9)])
def test_the_solver_reaches_any_triangle(loops):
    a, b, c = loops
    wanted = exact.chain_from_weights([[a, 3, 11], [3, b, 4], [11, 4, c]])
    three = Hypothesis("three states", lambda P: P.n == 3)
    proof = prove(claim(given=[three, reversible])(lambda P: holds(wanted != P)))
    found = proof.refutation.exceptions["refuted"]["instance"]["P"]
    assert exact.chain(found["matrix"]) == wanted
