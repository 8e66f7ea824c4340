"""The likely cause of a failure.

One small input fits many mistakes, so a mistake is named only if it explains every answer seen.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from refimpl import exact
from refimpl.oracle._answers.expectation import Profile, expect
from refimpl.oracle._case import Case
from refimpl.oracle._cases.domain import is_ergodic
from refimpl.oracle._judging.judge import Verdict, is_asked, judge
from refimpl.oracle._judging.mistakes import FORMULAS, MISTAKES, Formula

# Coarse enough to see a mistake through float32 arithmetic or a guard.
_MATCH = 1e-5
_GUARD_SIZE = Fraction(1, 10**7)
_FEW_DIGITS = 12

STATEFUL = (
    "A new process gets this input right: the target keeps state between calls, is random, or "
    "prints more than one reply to a request."
)
_REVERSIBLE = f"{MISTAKES['assumes-reversible']} If that is meant, use --reversible-only."
_ILL_CONDITIONED = (
    "Only ill-conditioned cases fail, where the default profile is lenient. Look for a difference "
    "of nearly equal numbers, such as 1 − λ or Pᵗ − Π."
)
_SINGLE_OR_GUARD = (
    f"{MISTAKES['float32']} Or else there is a guard such as + 1e-8, or an iteration that stops "
    "early."
)
_PARTLY_SUPPORTED = "Only a whole operation may be unsupported; leave it out with --only."
_BY_KIND = {
    "mutation": "Copy the argument first; an in-place operator such as *= changes the caller's.",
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


def hint(failure: Verdict, seen: Sequence[Verdict], profile: Profile) -> str | None:
    case, kind = failure.case, failure.reply.kind
    if not case.is_valid:
        return _BY_KIND.get(kind, MISTAKES["no-validation"])
    if expect(case).value is None and kind in ("value", "timeout", "error", "unsupported"):
        return "This chain never mixes: the answer is None or infinity (null in JSON)."
    if kind in _BY_KIND:
        return _BY_KIND[kind]
    if kind == "unsupported":
        return _narrowing(seen) or _PARTLY_SUPPORTED
    if case.op == "mixing_time" and kind == "value" and failure.reply.value in (None, np.inf):
        return "This chain does mix: the search for t gives up too soon."
    if profile != "default" and all(_passes_by_default(v) for v in seen if v.outcome == "wrong"):
        if profile == "exact":
            return 'The answer is rounded: return Fractions, or in JSON text such as "1/3".'
        return _ILL_CONDITIONED
    answered = [verdict for verdict in seen if verdict.answer is not None]
    for name, formula in FORMULAS.get(case.op, []):
        if _explains(formula, answered):
            return _REVERSIBLE if name == "assumes-reversible" else MISTAKES[name]
    return _by_precision(failure, answered) or _by_inputs(failure, seen)


def predicted(formula: Formula, case: Case) -> Any:
    with np.errstate(all="ignore"):
        return formula(*(np.array(value)[()] for value in case.written(float).values()))


def _passes_by_default(verdict: Verdict) -> bool:
    case, reply = verdict.case, verdict.reply
    return not is_asked(case, "default") or judge(case, reply, "default").outcome == "right"


def _explains(formula: Formula, answered: Sequence[Verdict]) -> bool:
    has_explained = False
    for verdict in answered:
        expected, guess = expect(verdict.case), predicted(formula, verdict.case)
        tolerance = expected.tolerance("default")
        if tolerance is None or not np.isfinite(guess).all():
            continue
        if not _is_near(verdict.answer, guess, tolerance):
            return False
        has_explained |= not _is_near(expected.value, guess, tolerance)
    return has_explained


def _is_near(rationals: Any, floats: Any, tolerance: Any) -> bool:
    guess = np.frompyfunc(Fraction, 1, 1)(floats)
    return bool(np.all(abs(rationals - guess) <= tolerance + Fraction(_MATCH) * (1 + abs(guess))))


def _by_precision(failure: Verdict, answered: Sequence[Verdict]) -> str | None:
    if failure.answer is None or failure.case.op == "mixing_time":
        return None
    value = expect(failure.case).value
    error = np.max(abs(failure.answer - value) / (1 + value))
    if error > 1e-2:
        return None
    numbers = [float(x) for v in answered for x in np.ravel(v.answer) if abs(x) < 10**30]
    is_single = all(float(np.float32(x)) == x for x in numbers)
    digits = max(len(Decimal(repr(x)).normalize().as_tuple().digits) for x in numbers)
    if is_single or digits <= _FEW_DIGITS:
        return MISTAKES["float32"]
    if error <= 1e-9:
        return f"{MISTAKES['guard']} So may an unstable formula, or an iteration that stops early."
    return _SINGLE_OR_GUARD if error < 1e-6 else None


def _by_inputs(failure: Verdict, seen: Sequence[Verdict]) -> str | None:
    """What all the inputs that failed have in common, if some others passed."""
    wrong, right = _cases(seen, "wrong"), _cases(seen, "right")
    is_about_zeros = all(0 in c.matrix for c in wrong) and not any(0 in c.matrix for c in right)
    if failure.case.op == "kl" and failure.answer is None and is_about_zeros:
        return MISTAKES["zero-log-zero"]
    if not right:
        return None
    for edge, is_at in _EDGES.items():
        if all(map(is_at, wrong)):
            return f"Only inputs with {edge} fail."
    if advice := _narrowing(seen):
        return advice
    if all(_has_small_numbers(case) for case in wrong):
        return f"Only inputs with very small numbers fail. {MISTAKES['guard']}"
    return None


def _cases(seen: Sequence[Verdict], outcome: str) -> list[Case]:
    return [v.case for v in seen if v.outcome == outcome and v.case.is_valid]


def _narrowing(seen: Sequence[Verdict]) -> str | None:
    """The option that leaves out every input that failed."""
    wrong, right = _cases(seen, "wrong"), _cases(seen, "right")
    if not right:
        return None
    if (most := max(case.n for case in right)) < min(case.n for case in wrong):
        return f"Only larger chains fail. If that is meant, use --max-states {most}."
    if all(not exact.is_reversible(case.kernel) for case in wrong):
        return _REVERSIBLE
    if all(case.blocks and max(case.blocks) != 1 for case in wrong):
        return "Only two blocks are handled. If that is meant, use --two-blocks-only."
    if all(not is_ergodic(case.kernel) for case in wrong):
        return "Periodic or reducible chains are mishandled. If that is meant, use --ergodic-only."
    return None


def _has_small_numbers(case: Case) -> bool:
    numbers = [*case.law, *case.matrix.flat, case.alpha or 0]
    return any(0 < number < _GUARD_SIZE for number in numbers)
