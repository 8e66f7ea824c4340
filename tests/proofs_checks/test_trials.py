"""One claim on one instance."""

import pytest
import sympy
from sympy import log, oo, sqrt

from proofs_checks import Hypothesis, at_most, claim, equal, holds, less, member
from proofs_checks._trials.trial import Trial, decide
from refimpl import LimitError, UndecidedError, UndefinedError


def trial_of(*relations, given=()):
    return decide(claim(given=given)(lambda: relations), {})


@pytest.mark.parametrize(
    ("error", "outcome", "reason"),
    [
        (LimitError("x"), "too_large", "x"),
        (UndefinedError("x"), "undefined", "x"),
        (UndecidedError("x"), "undecided", "x"),
        (KeyError(1), "undecided", "the claim raised KeyError: 1"),
        (SystemExit(0), "undecided", "the claim raised SystemExit: 0"),
    ],
)
def test_errors_are_outcomes_with_their_file_and_line(error, outcome, reason):
    def body():
        yield holds(True)
        raise error

    line = body.__code__.co_firstlineno + 2
    assert decide(claim()(body), {}) == Trial(outcome, f"{reason} ({__file__}, line {line})")


def test_an_unmet_hypothesis_or_an_empty_body_is_no_evidence():
    given = [Hypothesis("met", lambda: True), Hypothesis("unmet", lambda: less(1, 0))]
    assert trial_of(holds(False), given=given) == Trial("outside", "it needs: unmet")
    assert trial_of() == Trial("outside", "it asserts nothing here")
    assert trial_of(equal(1, 1), given=given[:1]) == Trial("held")


@pytest.mark.parametrize(
    ("left", "right", "slack"),
    [
        ("1/3", "1/2", 1 / 3),
        (-1, 1, 2),
        ("-1/2", "-1/3", 1 / 3),
        (1, sqrt(2), 0.2929),
        (-sqrt(2), -1, 0.2929),
        (-oo, 0, 1),
        (0, oo, 1),
        (oo, oo, None),
        (log(4), 2 * log(2), None),
        (0, 0, None),
    ],
)
def test_slack_is_relative(left, right, slack):
    assert trial_of(at_most(left, right)) == Trial("held", slack={"": slack})


def test_the_least_slack_of_a_name_is_kept():
    relations = [
        less(1, 2, "a"),
        at_most(3, 4, "a"),
        at_most(0, 1, "a"),
        at_most(1, 1, "b"),
        at_most(1, 2, "b"),
    ]
    assert trial_of(*relations).slack == {"a": 0.25, "b": None}


@pytest.mark.parametrize(
    ("relation", "shown"),
    [
        (at_most(sqrt(2), 1, "n"), ["n", "sqrt(2) ≈ 1.4142135623730950", "≤", "1", "0.414214"]),
        (at_most(oo, 1), ["", "oo", "≤", "1"]),
        (less(1, -oo), ["", "1", "<", "-oo"]),
        (equal(sympy.I, sympy.S.One, "n"), ["n", "I", "=", "1"]),
        (member(3, iter([1, 2]), "n"), ["n", "3", "∈", "[1, 2]"]),
        (member(3, {2, 10}), ["", "3", "∈", "{2, 10}"]),
        (holds(False, "n"), ["n", "False", "=", "True"]),
        (equal(sympy.eye(1), [[2]]), ["", "[[1]]", "=", "[[2]]"]),
    ],
    ids=range(8),
)
def test_a_failure_shows_both_sides(relation, shown):
    keys = ["part", "left", "relation", "right", "difference"]
    assert trial_of(holds(True), relation) == Trial(
        "refuted", failure=dict(zip(keys, shown, strict=False))
    )


def test_bodies_and_hypotheses_get_the_parameters_they_name():
    small = claim(given=[Hypothesis("k is small", lambda k: k < 3)])(lambda l: less(l, 5))
    outcomes = [decide(small, {"k": k, "l": l}).outcome for k, l in ((2, 4), (2, 5), (3, 5))]
    assert outcomes == ["held", "refuted", "outside"]
