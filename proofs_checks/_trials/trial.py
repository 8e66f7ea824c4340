"""Deciding one claim on one instance."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import sympy

from proofs_checks._language.claim import Claim, Instance
from proofs_checks._language.parameters import show_side
from proofs_checks._language.relations import Relation
from proofs_checks._trials.faults import place_of
from proofs_checks._trials.hidden_floats import reporting_hidden_floats
from proofs_checks._trials.rounding import Rounding
from refimpl import LimitError, UndecidedError, UndefinedError, exact

Outcome: TypeAlias = Literal["held", "refuted", "undecided", "undefined", "too_large", "outside"]

_REFUSALS: dict[type[Exception], Outcome] = {
    LimitError: "too_large",
    UndefinedError: "undefined",
    UndecidedError: "undecided",
}


@dataclass(frozen=True)
class Trial:
    """`slack` has the least relative slack of each bound, and None where the bound is attained.

    Slack steers searches and describes sharpness. No outcome depends on it.
    """

    outcome: Outcome
    reason: str = ""
    failure: dict[str, str] = field(default_factory=dict)
    slack: dict[str, float | None] = field(default_factory=dict)


def decide(claim: Claim, instance: Instance) -> Trial:
    try:
        with Rounding(claim, instance) as rounding:
            trial = _decide(claim, instance, rounding)
        return _confirmed(trial, claim, instance) if trial.outcome == "refuted" else trial
    except (Exception, SystemExit) as error:
        # A fault in a claim's code must neither pass nor refute it.
        for kind, outcome in _REFUSALS.items():
            if isinstance(error, kind):
                return Trial(outcome, f"{error}{place_of(error, claim)}")
        fault = f"{type(error).__name__}: {error}{place_of(error, claim)}"
        return Trial("undecided", f"the claim raised {fault}")


def _confirmed(refutation: Trial, claim: Claim, instance: Instance) -> Trial:
    """A refutation is run again, slowly, to look for floats that the engine never saw."""
    with Rounding(claim, instance) as rounding, reporting_hidden_floats():
        again = _decide(claim, instance, rounding)
    return again if again.outcome == "undecided" else refutation


def _decide(claim: Claim, instance: Instance, rounding: Rounding) -> Trial:
    for hypothesis in claim.given:
        if not hypothesis._is_met(instance):
            return Trial("outside", f"it needs: {hypothesis.name}")
    slack: dict[str, float | None] = {}
    is_empty, is_doubtful, may_have_strayed = True, False, False
    for relation in claim._relations(instance):
        is_empty = False
        # Comparisons made on the way here chose the relation, and those that follow it.
        on_the_way = rounding.doubts()
        is_true, own = bool(relation), rounding.doubts()
        may_have_strayed |= on_the_way.spoil_a_refutation
        is_sure = not may_have_strayed and not own.spoil_a_refutation
        if not is_true and is_sure and not rounding.may_have_cancelled(relation):
            return Trial("refuted", failure=_failure(relation))
        is_doubtful |= not is_true or on_the_way.spoil_a_pass or own.spoil_a_pass
        if is_true and relation.is_bound and (least := slack.get(relation.name, 2.0)) is not None:
            found = _slack(relation.left, relation.right)
            slack[relation.name] = None if found is None else min(least, found)
    if is_doubtful:
        return Trial("undecided", rounding.reason())
    return Trial("outside", "it asserts nothing here") if is_empty else Trial("held", slack=slack)


def _slack(left: sympy.Expr, right: sympy.Expr) -> float | None:
    """(right − left) / max(|left|, |right|), or None if the two are equal."""
    if left.is_Rational and right.is_Rational:
        low, high = left.p * right.q, right.p * left.q
        return None if low == high else float((high - low) / max(abs(low), abs(high)))
    if exact.compare(left, right) == 0:
        return None
    if left is -sympy.oo or right is sympy.oo:
        return 1.0
    gap, low, high = (exact.to_mpmath(value, 6) for value in (right - left, left, right))
    return float(f"{float(gap / max(abs(low), abs(high))):.4g}")


def _failure(relation: Relation) -> dict[str, str]:
    failure = {
        "part": relation.name,
        "left": show_side(relation.left),
        "relation": relation.symbol,
        "right": show_side(relation.right),
    }
    sides = (relation.left, relation.right)
    if all(
        isinstance(s, sympy.Expr) and s.is_number and not s.has(sympy.I, sympy.oo, -sympy.oo)
        for s in sides
    ):
        failure["difference"] = exact.decimal(relation.left - relation.right, 6)
    return failure
