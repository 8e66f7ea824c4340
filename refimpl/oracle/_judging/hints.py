"""What the answers already seen say of the cause of a failure.

One small input fits many mistakes, so a mistake is named only if it explains every answer seen.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from refimpl.oracle._answers.expectation import Profile, expect
from refimpl.oracle._case import Case
from refimpl.oracle._judging.judge import Verdict, is_asked, judge, says_never
from refimpl.oracle._judging.mistakes import FORMULAS, MISTAKES, Formula
from refimpl.oracle._judging.trial import relative_error

# Coarse enough to see a mistake through float32 arithmetic or a guard.
_MATCH = 1e-5
_GUARD_SIZE, _ORDINARY = Fraction(1, 10**7), Fraction(1, 1000)
_FEW_DIGITS = 12

_ILL_CONDITIONED = (
    "Only ill-conditioned cases fail, where the default profile is lenient. Look for a difference "
    "of nearly equal numbers, such as 1 − λ or Pᵗ − Π."
)
_SINGLE_OR_GUARD = (
    f"{MISTAKES['float32']} Or else there is a guard such as + 1e-8, or an iteration that stops "
    "early."
)
_GUARD_OR_ITERATION = (
    f"{MISTAKES['guard']} So may an unstable formula, or an iteration that stops early."
)
_TINY_AS_ZERO = (
    "Numbers below 1e-15 come back as 0. If the JSON writer does that, as Octave 7's jsonencode "
    "does, print them with %.17g."
)
_DOES_MIX = "This chain does mix: the search for t gives up too soon, or never begins."
_PARTLY_SUPPORTED = "Only a whole operation may be unsupported; leave it out with --only."
_BY_KIND = {
    "mutation": "Copy the argument first; an in-place operator such as *= changes the caller's.",
    "reuse": "Return a new array from each call; a caller may still hold the one before.",
    "noise": "Standard output is for replies alone, one JSON object a line; print to stderr.",
    "mute": (
        "Flush standard output after each reply, answer an unknown operation with "
        '{"unsupported": true}, or allow more time with --timeout.'
    ),
    "timeout": "Look for a loop that does not end, or allow more time with --timeout.",
}
_EDGES: dict[str, Callable[[Case], bool]] = {
    "one block": lambda case: set(case.blocks) == {0},
    "α = 0 or 1": lambda case: case.alpha in (0, 1),
    "t = 0": lambda case: case.steps == 0,
}


def by_kind(failure: Verdict) -> str | None:
    case, reply = failure.case, failure.reply
    if not case.is_valid:
        return _BY_KIND.get(reply.kind, MISTAKES["no-validation"])
    if case.op == "mixing_time" and reply.kind in ("value", "timeout", "error", "unsupported"):
        if expect(case).value is None if isinstance(case, Case) else not case.is_ergodic:
            return "This chain never mixes: the answer is None or infinity (null in JSON)."
        if says_never(reply):
            return _DOES_MIX
    return _BY_KIND.get(reply.kind)


def by_answers(failure: Verdict, seen: Sequence[Verdict], profile: Profile) -> str | None:
    if not isinstance(failure.case, Case):
        return None
    wrong = [verdict for verdict in seen if verdict.outcome == "wrong"]
    if profile in ("strict", "exact") and all(map(_passes_by_default, wrong)):
        if profile == "exact":
            return 'The answer is rounded: return Fractions, or in JSON text such as "1/3".'
        return _ILL_CONDITIONED
    answered = [verdict for verdict in seen if verdict.answer is not None]
    for name, formula in FORMULAS.get(failure.case.op, []):
        if _explains(formula, answered, "float32" if is_single(answered) else "default"):
            return MISTAKES[name]
    if all(map(_lost_tiny_entries, wrong)):
        return _TINY_AS_ZERO
    return _by_precision(failure, answered, profile)


def by_inputs(failure: Verdict, seen: Sequence[Verdict]) -> str | None:
    """What all the inputs that failed have in common, if some others passed."""
    case = failure.case
    if not isinstance(case, Case):
        return None
    if failure.reply.kind == "unsupported":
        return _PARTLY_SUPPORTED
    wrong, right = _cases(seen, "wrong"), _cases(seen, "right")
    is_about_zeros = all(0 in c.matrix for c in wrong) and not any(0 in c.matrix for c in right)
    if case.op == "kl" and failure.answer is None and is_about_zeros:
        return MISTAKES["zero-log-zero"]
    if not right:
        return None
    for edge, is_at in _EDGES.items():
        if all(map(is_at, wrong)):
            return f"Only inputs with {edge} fail."
    if all(case.least < _GUARD_SIZE for case in wrong):
        return f"Only inputs with very small numbers fail. {_GUARD_OR_ITERATION}"
    return None


def is_single(seen: Sequence[Verdict]) -> bool:
    """Whether the answers are all float32 numbers, and not merely short ones."""
    numbers = _numbers(seen)
    is_long = any(x.as_integer_ratio()[0].bit_length() > 16 for x in numbers)
    return is_long and all(float(np.float32(x)) == x for x in numbers)


def predicted(formula: Formula, case: Case) -> Any:
    with np.errstate(all="ignore"):
        return formula(*(np.array(value)[()] for value in case.written(float).values()))


def _passes_by_default(verdict: Verdict) -> bool:
    case, reply = verdict.case, verdict.reply
    return not is_asked(case, "default") or judge(case, reply, "default").outcome == "right"


def _explains(formula: Formula, answered: Sequence[Verdict], profile: Profile) -> bool:
    has_explained = False
    for verdict in answered:
        assert isinstance(verdict.case, Case)
        expected, guess = expect(verdict.case), predicted(formula, verdict.case)
        tolerance = expected.tolerance(profile)
        if tolerance is None or not np.isfinite(guess).all():
            continue
        if not _is_near(verdict.answer, guess, tolerance):
            return False
        has_explained |= not _is_near(expected.value, guess, tolerance)
    return has_explained


def _is_near(rationals: Any, floats: Any, tolerance: Any) -> bool:
    guess = np.frompyfunc(Fraction, 1, 1)(floats)
    return bool(np.all(abs(rationals - guess) <= tolerance + Fraction(_MATCH) * (1 + abs(guess))))


def _lost_tiny_entries(verdict: Verdict) -> bool:
    if not verdict.reply.is_loose or verdict.answer is None or not isinstance(verdict.case, Case):
        return False
    value = np.asarray(expect(verdict.case).value)[verdict.place]
    return bool(np.asarray(verdict.answer)[verdict.place] == 0 and value < 1e-15)


def _numbers(seen: Sequence[Verdict]) -> list[float]:
    answers = (verdict.answer for verdict in seen if verdict.answer is not None)
    return [float(x) for answer in answers for x in np.ravel(answer) if abs(x) < 10**30]


def _by_precision(failure: Verdict, answered: Sequence[Verdict], profile: Profile) -> str | None:
    """Goes by the greatest error on inputs without very small numbers, where a guard is slight."""
    if failure.case.op in ("mixing_time", "best_cut"):
        return None
    ordinary = [v for v in answered if isinstance(v.case, Case) and v.case.least >= _ORDINARY]
    error = max((relative_error(v) for v in ordinary if v.outcome == "wrong"), default=np.inf)
    if error > 1e-3:
        return None
    digits = max(len(Decimal(repr(x)).normalize().as_tuple().digits) for x in _numbers(answered))
    if digits <= _FEW_DIGITS and error < 10 ** (1 - digits):
        return MISTAKES["float32"]
    if profile == "float32":
        return None
    if is_single(answered) and error < 1e-5:
        return MISTAKES["float32"]
    if error <= 1e-9:
        return _GUARD_OR_ITERATION
    return _SINGLE_OR_GUARD if error < 1e-6 else None


def _cases(seen: Sequence[Verdict], outcome: str) -> list[Case]:
    cases = (verdict.case for verdict in seen if verdict.outcome == outcome)
    return [case for case in cases if isinstance(case, Case) and case.is_valid]
