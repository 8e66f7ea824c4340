"""Which failure to show, and why it happens, found by putting further questions to the target.

An option is suggested only after a run with it has passed, and only if the inputs that it leaves
out are the ones that fail.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from refimpl.oracle._case import Case
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._judging import hints
from refimpl.oracle._judging.judge import AnyCase, Verdict, is_asked, judge
from refimpl.oracle._judging.mistakes import MISTAKES
from refimpl.oracle._judging.trial import Trial
from refimpl.oracle._ladder.rungs import UNITS, LargeCase

_STATEFUL = (
    "A new process gets this input right: the target keeps state between calls, is random, or "
    "prints more than one reply to a request."
)
_FROM_ONE = "It is right if the blocks are numbered from 1, but `blocks` counts from 0."
_NARROWINGS = {
    "reversible_only": MISTAKES["assumes-reversible"],
    "two_blocks_only": "Only two blocks are handled.",
    "ergodic_only": "Periodic or reducible chains are mishandled.",
}


class Diagnosis(NamedTuple):
    """`before` holds what must be asked first for the failure to show."""

    failure: Verdict
    hint: str | None
    before: tuple[AnyCase, ...] = ()


def diagnose(trial: Trial, is_replay: bool = False) -> Diagnosis:
    """A replay asks nothing but its own cases."""
    failure = trial.failure
    assert failure
    if failure.reply.kind in ("value", "error", "reuse") and not _fails_afresh(trial, failure.case):
        hint = hints.by_kind(failure) if failure.reply.kind == "reuse" else _STATEFUL
        return Diagnosis(failure, hint, _earlier_cause(trial, failure.case))
    if is_replay or not failure.case.is_valid:
        return Diagnosis(failure, _by_answers(trial, failure))
    is_single = False
    is_small = isinstance(failure.case, Case)
    if trial.plan.profile in ("default", "strict") and is_small and _may_be_rounding(failure):
        coarse = Trial(trial.target, replace(trial.plan, profile="float32", refusals=False)).run()
        if coarse.failure and not _may_be_rounding(coarse.failure):
            gross = diagnose(coarse)
            verdict = judge(gross.failure.case, gross.failure.reply, trial.plan.profile)
            if verdict.outcome == "wrong":
                return gross._replace(failure=verdict)
        is_single = not coarse.failure and hints.is_single(list(trial.verdicts.values()))
    if is_single:
        return Diagnosis(failure, _meant(MISTAKES["float32"], "--profile float32"))
    if _counts_from_one(trial):
        return Diagnosis(failure, _FROM_ONE)
    hint = _by_answers(trial, failure)
    if hint in (None, MISTAKES["assumes-reversible"]):
        hint = _by_narrowing(trial, failure) or hint
    hint = hint or hints.by_inputs(failure, list(trial.verdicts.values()))
    return Diagnosis(failure, hint or _by_size(trial, failure.case))


def _by_size(trial: Trial, case: AnyCase) -> str | None:
    """A case may fail for its kind of chain, so size is blamed only if that kind can pass."""
    if not isinstance(case, LargeCase):
        return None
    alike = (c for c in trial.history if isinstance(c, LargeCase) and c.recipe == case.recipe)
    if passed := [c.scale for c in alike if c.scale < case.scale and trial.is_right(c)]:
        return f"The same kind of case passes at {max(passed):,} {UNITS[case.recipe.scale]}."
    return None


def _by_answers(trial: Trial, failure: Verdict) -> str | None:
    seen = list(trial.verdicts.values())
    return hints.by_kind(failure) or hints.by_answers(failure, seen, trial.plan.profile)


def _fails_afresh(trial: Trial, *cases: AnyCase) -> bool:
    trial.target.close()
    return [trial.ask(case).outcome for case in cases][-1] != "right"


def _earlier_cause(trial: Trial, case: AnyCase) -> tuple[AnyCase, ...]:
    """The call just before, or the first of the same size, if the failure follows it."""
    earlier = trial.history[: len(trial.history) - 1 - trial.history[::-1].index(case)]
    alike = [other for other in earlier if other.n == case.n]
    suspects = dict.fromkeys([*earlier[-1:], *alike[:1]])
    return next(((other,) for other in suspects if _fails_afresh(trial, other, case)), ())


def _may_be_rounding(failure: Verdict) -> bool:
    """Whether code in float32 could give this reply."""
    case = failure.case
    if failure.reply.kind not in ("value", "error"):
        return False
    return not is_asked(case, "float32") or judge(case, failure.reply, "float32").outcome == "right"


def _counts_from_one(trial: Trial) -> bool:
    def is_right(case: Case) -> bool:
        arguments = {**case.arguments, "blocks": np.add(case.blocks, 1)}
        return judge(case, trial.target.ask(case.op, arguments), profile).outcome == "right"

    profile, failure = trial.plan.profile, trial.failure
    if not failure or not isinstance(failure.case, Case) or not failure.case.blocks:
        return False
    is_cheap = failure.reply.kind in ("value", "error", "crash")
    return is_cheap and all(map(is_right, [failure.case, *trial.verdicts]))


def _meant(finding: str, option: str) -> str:
    return f"{finding} If that is meant, use {option}."


def _by_narrowing(trial: Trial, failure: Verdict) -> str | None:
    def passes(**change: Any) -> bool:
        plan = replace(trial.plan, domain=replace(trial.plan.domain, **change), refusals=False)
        narrowed = Trial(trial.target, plan).run()
        return narrowed.is_supported and not narrowed.failure

    seen = [verdict for verdict in trial.verdicts.values() if verdict.case.is_valid]
    most = failure.case.n - 1
    # A wrong answer at some size is a fault that no option should hide.
    if failure.reply.kind != "value" and _is_about_size(failure, seen) and passes(max_states=most):
        return _meant("Only larger chains fail.", f"--max-states {most}")
    for option, finding in _NARROWINGS.items():
        change: dict[str, Any] = {option: True}
        if _is_about(Domain(**change), seen) and passes(**change):
            return _meant(finding, f"--{option.replace('_', '-')}")
    return None


def _is_about_size(failure: Verdict, seen: Sequence[Verdict]) -> bool:
    case = failure.case
    if isinstance(case, LargeCase):
        return case.recipe.scale != "t" and case.k <= 2
    return case.n > 2 and all((v.outcome == "wrong") == (v.case.n >= case.n) for v in seen)


def _is_about(domain: Domain, seen: Sequence[Verdict]) -> bool:
    """Whether only inputs outside the domain fail, as most of them do, the simplest included."""
    outside = [verdict for verdict in seen if verdict.case not in domain]
    wrong = [verdict.case for verdict in seen if verdict.outcome == "wrong"]
    if not wrong or any(case in domain for case in wrong):
        return False
    if domain.two_blocks_only:
        outside = [verdict for verdict in outside if verdict.case.k == 3]
    return 2 * sum(verdict.outcome == "wrong" for verdict in outside) >= max(len(outside), 1)
