"""From trials to a verdict, with every combination of outcomes laid out."""

from itertools import combinations, permutations

import pytest

from proofs_checks import Hypothesis, Report, claim, holds
from proofs_checks._proving.prover import Proof
from proofs_checks._reporting.verdicts import Change, changes, relaxation, verdict
from proofs_checks._trials.tally import Tally
from proofs_checks._trials.trial import Trial

WEAK = Hypothesis("weak", lambda P: True)
STRONG, OTHER = (
    Hypothesis("strong", lambda P: True, weaker=(WEAK,)),
    Hypothesis("other", lambda P: True),
)
CLAIM = claim("Lemma 0.1", given=[STRONG, OTHER])(lambda P: holds(True))
OUTCOMES = ["refuted", "undecided", "undefined", "too_large", "outside", "held"]
SUBSETS = [subset for size in range(7) for subset in combinations(OUTCOMES, size)]


def instance(n, alpha="1/2"):
    return {"P": {"matrix": [], "pi": ["1"] * n}, "alpha": alpha}


def tally_of(outcomes):
    tally = Tally()
    for outcome in outcomes:
        trial = Trial(outcome, f"why {outcome}", {"left": outcome})
        tally.add(instance(OUTCOMES.index(outcome) + 1), trial)
    return tally


@pytest.mark.parametrize("is_sampled", [True, False])
def test_the_worst_outcome_decides(is_sampled):
    failing = OUTCOMES[:4] if is_sampled else OUTCOMES[:2]
    for outcomes in SUBSETS:
        found = verdict(CLAIM, tally_of(outcomes), is_sampled=is_sampled, waived=("strong",))
        worst = outcomes[0] if outcomes else None
        if worst in failing:
            assert found.status == ("refuted" if worst == "refuted" else "undecided")
            stored = found.witness.to_json()
            assert (found.reason, stored["left"], stored["waived"]) == (
                f"why {worst}",
                worst,
                ["strong"],
            )
            assert (stored["claim"], stored["instance"]) == (
                CLAIM.id,
                instance(OUTCOMES.index(worst) + 1),
            )
        elif "held" in outcomes:
            note = f"some cases were left out: why {worst}" if worst in OUTCOMES[:4] else ""
            assert (found.status, found.reason, found.witness) == ("held", note, None)
        else:
            reason = "no case met its hypotheses" if is_sampled or not worst else f"why {worst}"
            assert (found.status, found.reason, found.witness) == ("not_applicable", reason, None)
        assert (found.id, found.paper, found.proof, found.relaxations) == (
            CLAIM.id,
            "Lemma 0.1",
            "",
            (),
        )
        assert found.instances == found.chains == ("held" in outcomes)
        is_ok = worst not in failing and ("held" in outcomes or not is_sampled)
        assert Report((found,), is_sampled).passed is bool(Report((found,), is_sampled)) is is_ok


@pytest.mark.parametrize(
    ("outcomes", "proof", "expected"),
    [
        (["held"], Proof("two states", "no further"), ("proved", "two states", "no further")),
        (["held"], Proof("", "too hard"), ("held", "", "checked only: too hard")),
        (["held", "refuted"], Proof("two states"), ("refuted", "", "why refuted")),
        (["held", "undecided"], Proof("two states"), ("undecided", "", "why undecided")),
        ([], Proof("two states"), ("not_applicable", "", "no case met its hypotheses")),
        (
            ["held"],
            Proof("", "it fails", True, tally_of(["refuted"])),
            ("refuted", "", "why refuted"),
        ),
        (
            ["held"],
            Proof("", "it fails", True),
            ("undecided", "", "it fails in symbols, but no rational witness was found"),
        ),
    ],
)
def test_a_proof_never_hides_a_failure(outcomes, proof, expected):
    found = verdict(CLAIM, tally_of(outcomes), is_sampled=True, proof=proof)
    assert (found.status, found.proof, found.reason) == expected


def test_merging_keeps_the_smallest_and_sharpest_in_any_order():
    entries = [
        (instance(4), Trial("held", slack={"a": None, "b": 0.5})),
        (instance(2, "0"), Trial("held", slack={"a": None, "b": 0.7})),
        (instance(2, "1"), Trial("held", slack={"a": None})),
        (instance(3), Trial("held", slack={"a": None, "b": 0.5})),
        (instance(2), Trial("held", slack={"a": 0.0, "b": 0.6})),
    ]
    for order in permutations(entries):
        total = Tally()
        for data, trial in (*order, order[0]):
            part = Tally()
            part.add(data, trial)
            part.add(data, Trial("undecided", str(len(data["P"]["pi"]))))
            total.absorb(part)
        found = verdict(CLAIM, total, is_sampled=True)
        assert (found.instances, found.chains, found.equalities, found.reason) == (5, 3, 4, "2")
        assert {
            b.name: (b.attained, b.slack, b.witness.claim, b.witness.to_json()["instance"])
            for b in found.bounds
        } == {
            "a": (4, 0, CLAIM.id, instance(3)),
            "b": (0, 0.5, CLAIM.id, instance(3)),
        }


def test_each_hypothesis_is_dropped_and_weakened_in_turn():
    assert [[h.name for h in change.applied(CLAIM).given] for change in changes(CLAIM)] == [
        ["other", "not (strong)"],
        ["other", "not (strong)", "weak"],
        ["strong", "not (other)"],
    ]


def test_findings_about_a_hypothesis():
    findings = {
        "refuted": "counterexample",
        "undefined": "meaningless",
        "undecided": "undecided",
        "too_large": "undecided",
    }
    for outcomes in SUBSETS:
        found = relaxation(CLAIM, Change(STRONG, WEAK), tally_of(outcomes))
        worst = next((outcome for outcome in findings if outcome in outcomes), None)
        assert (found.hypothesis, found.replacement, found.instances) == (
            "strong",
            "weak",
            "held" in outcomes,
        )
        if worst is None:
            assert (found.finding, found.reason, found.witness) == ("none_found", "", None)
        else:
            assert (found.finding, found.reason) == (findings[worst], f"why {worst}")
            assert found.witness.to_json()["waived"] == ["strong"]
    assert relaxation(CLAIM, Change(STRONG, None), Tally()).replacement is None


def test_too_few_chains_are_mentioned():
    notes = [
        verdict(CLAIM, tally_of(["held"]), is_sampled=True, least_chains=least, proof=proof).reason
        for least, proof in ((1, None), (2, None), (2, Proof("some", "stuck")))
    ]
    assert notes == ["", "only 1 of 2 chains were found", "only 1 of 2 chains were found; stuck"]
