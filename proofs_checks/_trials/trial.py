"""Deciding one claim on one instance."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import sympy

from proofs_checks._language.claim import Claim, Instance
from proofs_checks._language.parameters import show_side
from proofs_checks._language.relations import Relation
from refimpl import LimitError, UndecidedError, UndefinedError, exact

Outcome: TypeAlias = Literal["held", "refuted", "undecided", "undefined", "too_large", "outside"]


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
        for hypothesis in claim.given:
            if not hypothesis._is_met(instance):
                return Trial("outside", f"it needs: {hypothesis.name}")
        return _decide_body(claim, instance)
    except LimitError as error:
        return Trial("too_large", str(error))
    except UndefinedError as error:
        return Trial("undefined", str(error))
    except UndecidedError as error:
        return Trial("undecided", str(error))
    except Exception as error:  # A fault in a claim's code must neither pass nor refute it.
        return Trial("undecided", f"the claim raised {type(error).__name__}: {error}")


def _decide_body(claim: Claim, instance: Instance) -> Trial:
    slack: dict[str, float | None] = {}
    is_empty = True
    for relation in claim._relations(instance):
        is_empty = False
        if not relation:
            return Trial("refuted", failure=_failure(relation))
        if relation.is_bound and (least := slack.get(relation.name, 2.0)) is not None:
            found = _slack(relation.left, relation.right)
            slack[relation.name] = None if found is None else min(least, found)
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
