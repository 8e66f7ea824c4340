"""Whether one reply is right."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from refimpl._support.labels import quoted
from refimpl._support.scalars import parse_fraction
from refimpl.errors import InputError
from refimpl.oracle._answers.bounds import TEXTBOOK_STEPS
from refimpl.oracle._answers.expectation import Expectation, Profile, expect
from refimpl.oracle._case import Case, Rationals
from refimpl.oracle._ladder.answers import LargeExpectation, expect_large
from refimpl.oracle._ladder.rungs import LargeCase
from refimpl.oracle._targets.wire import Reply

AnyCase: TypeAlias = Case | LargeCase
Expected: TypeAlias = Expectation | LargeExpectation

# How R's jsonlite writes the numbers that JSON lacks.
_NOT_FINITE = {"Inf": math.inf, "Infinity": math.inf, "-Inf": -math.inf, "NaN": math.nan}


class Verdict(NamedTuple):
    """`answer` is the reply's value, if that is made of finite numbers in the right shape, and
    `place` is the index of its worst entry. Only a large case can be "unreached"."""

    case: AnyCase
    reply: Reply
    outcome: Literal["right", "wrong", "declined", "unreached"]
    problem: str = ""
    answer: Rationals = None
    place: tuple[int, ...] = ()


class _Malformed(Exception):
    pass


def expected_of(case: AnyCase, profile: Profile) -> Expected:
    return expect(case) if isinstance(case, Case) else expect_large(case, profile)


def is_asked(case: AnyCase, profile: Profile) -> bool:
    return not case.is_valid or expected_of(case, profile).tolerance(profile) is not None


def judge(case: AnyCase, reply: Reply, profile: Profile) -> Verdict:
    if isinstance(case, LargeCase):
        # A remark such as "switching to the sparse solver" does a Python target no harm.
        reply = reply if reply.value is None else reply._replace(kind="value")
        if reason := _out_of_reach(case, reply, profile):
            return Verdict(case, reply, "unreached", reason)
    if reply.kind == "unsupported":
        if not case.is_valid:
            return Verdict(case, reply, "declined")
        return Verdict(case, reply, "wrong", "calls this input unsupported, but not the others")
    if not case.is_valid:
        if reply.kind == "error":
            return Verdict(case, reply, "right")
        return Verdict(case, reply, "wrong", reply.problem or "accepted an invalid input")
    expected = expected_of(case, profile)
    if reply.kind == "undetermined" and profile != "exact" and expected.is_undetermined:
        return Verdict(case, reply, "declined")
    if reply.kind != "value":
        return Verdict(case, reply, "wrong", reply.problem)
    if expected.value is None:
        if says_never(reply):
            return Verdict(case, reply, "right")
        return Verdict(case, reply, "wrong", "returned a value where there is none")
    try:
        compare = _compared_cut if case.op == "best_cut" else _compared
        return compare(Verdict(case, reply, "right"), expected, expected.tolerance(profile))
    except _Malformed as problem:
        return Verdict(case, reply, "wrong", str(problem))


def says_never(reply: Reply) -> bool:
    value = reply.value
    if reply.kind != "value" or isinstance(value, np.ndarray):
        return False
    if reply.is_loose:
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        return value in (None, math.inf, "Inf", "Infinity", [], {})
    return value in (None, math.inf)


def _out_of_reach(case: LargeCase, reply: Reply, profile: Profile) -> str | None:
    """Code may refuse a large case, or be too slow for it. It may not answer it wrongly."""
    if reply.kind in ("unsupported", "undetermined"):
        return f"calls it {reply.kind}"
    if reply.kind not in ("value", "mutation", "reuse"):
        return None if reply.is_accident else reply.problem
    may_give_up = case.op == "mixing_time" and profile != "strict" and says_never(reply)
    if may_give_up and (expected_of(case, profile).value or 0) > TEXTBOOK_STEPS:
        return "gives up its search for t, and says that the chain never mixes"
    return None


def _compared(verdict: Verdict, expected: Expected, tolerance: Any) -> Verdict:
    in_floats = isinstance(expected, LargeExpectation)
    answer = _numbers(verdict.reply, np.shape(expected.value), in_floats)
    with np.errstate(over="ignore"):
        errors = np.asarray(abs(answer - expected.value))
    is_wrong = np.asarray(errors > tolerance, dtype=bool)
    if not is_wrong.any():
        return verdict._replace(answer=answer)
    place = tuple(map(int, np.unravel_index(np.where(is_wrong, errors, 0).argmax(), errors.shape)))
    where = f" at {list(place)}" if place else ""
    allowed = np.broadcast_to(tolerance, errors.shape)[place]
    problem = f"is off by {brief(errors[place])}{where}, where {brief(allowed)} is allowed"
    return verdict._replace(outcome="wrong", problem=problem, answer=answer, place=place)


def _compared_cut(verdict: Verdict, expected: Expected, tolerance: Any) -> Verdict:
    """Any two labels may name the blocks. The answer that is kept is the cut's distance."""
    labels = _numbers(verdict.reply, (verdict.case.n,), in_floats=False, takes_truth=True).tolist()
    if len(set(labels)) != 2 or any(label.denominator != 1 for label in labels):
        raise _Malformed("returned no cut: it must give each state one of two block indices")
    distance = expected.distance([int(label != labels[0]) for label in labels])
    if (excess := distance - expected.value) <= tolerance:
        return verdict._replace(answer=distance)
    problem = (
        f"returned a cut whose squared distance exceeds that of {expected.best_cut} by "
        f"{brief(excess)}, where {brief(tolerance)} is allowed"
    )
    return verdict._replace(outcome="wrong", problem=problem, answer=distance)


def _numbers(
    reply: Reply, shape: tuple[int, ...], in_floats: bool, takes_truth: bool = False
) -> Rationals:
    found = shape_of(reply.value)
    # R writes a scalar as [x], and Octave a 1 × 1 matrix as x.
    is_reshaped = reply.is_loose and found is not None and _squeezed(found) == _squeezed(shape)
    if found != shape and not is_reshaped:
        raise _Malformed(f"returned {_named(found)} in place of {_named(shape)}")
    is_packed = isinstance(reply.value, np.ndarray)
    entries = reply.value if is_packed else np.array(reply.value, dtype=object).reshape(shape)
    if takes_truth:
        entries = np.frompyfunc(lambda x: int(x) if isinstance(x, bool) else x, 1, 1)(entries)
    if not in_floats:
        return np.frompyfunc(_number, 1, 1)(entries)
    try:
        is_plain = is_packed or set(map(type, entries.flat)) <= {float, int}
        floats = np.asarray(entries if is_plain else np.frompyfunc(_number, 1, 1)(entries), float)
    except OverflowError:
        raise _Malformed("returned a number too large for float64") from None
    for entry in floats[~np.isfinite(floats)][:1]:
        _number(float(entry))
    return floats


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]


def shape_of(value: Any, depth: int = 4) -> tuple[int, ...] | None:
    """The shape of nested lists, or None if they are ragged or nested deeply."""
    if not isinstance(value, list):
        return value.shape if isinstance(value, np.ndarray) else ()
    if list not in map(type, value):
        return (len(value),)
    inner = {shape_of(item, depth - 1) for item in value} if depth else {None}
    shape = inner.pop() if inner else ()
    return None if inner or shape is None else (len(value), *shape)


def _named(shape: tuple[int, ...] | None) -> str:
    if shape is None:
        return "ragged lists"
    if len(shape) == 1:
        return f"a list of length {shape[0]}"
    return f"a {' × '.join(map(str, shape))} array" if shape else "a single value"


def _number(value: Any) -> Fraction:
    if isinstance(value, str):
        value = _NOT_FINITE.get(value, value)
    if isinstance(value, float) and not math.isfinite(value):
        raise _Malformed("returned NaN" if math.isnan(value) else "returned an infinity")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Fraction(value)
    if isinstance(value, str):
        try:
            return parse_fraction(value)
        except InputError:
            pass
    raise _Malformed(f"returned {'null' if value is None else quoted(value)} in place of a number")


def brief(number: Fraction | float) -> str:
    """Two digits of a number of any size."""
    value = Fraction(number.item() if isinstance(number, np.generic) else number)
    return f"{Context(prec=2).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
