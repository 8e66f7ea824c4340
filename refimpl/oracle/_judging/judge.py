"""Whether one reply is right."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from refimpl._support.labels import quoted
from refimpl._support.scalars import parse_fraction
from refimpl.errors import InputError
from refimpl.oracle._answers.expectation import Profile, expect
from refimpl.oracle._case import Case, Rationals
from refimpl.oracle._targets.target import Reply


class Verdict(NamedTuple):
    """`answer` is the reply's value, if that is made of finite numbers in the right shape."""

    case: Case
    reply: Reply
    outcome: Literal["right", "wrong", "declined"]
    problem: str = ""
    answer: Rationals = None


class _Malformed(Exception):
    pass


def is_asked(case: Case, profile: Profile) -> bool:
    return not case.is_valid or expect(case).tolerance(profile) is not None


def judge(case: Case, reply: Reply, profile: Profile) -> Verdict:
    if reply.kind == "unsupported":
        if not case.is_valid:
            return Verdict(case, reply, "declined")
        return Verdict(case, reply, "wrong", "calls this input unsupported, but not the others")
    if not case.is_valid:
        if reply.kind == "error":
            return Verdict(case, reply, "right")
        return Verdict(case, reply, "wrong", reply.problem or "accepted an invalid input")
    expected = expect(case)
    if reply.kind == "undetermined" and profile != "exact" and expected.is_undetermined:
        return Verdict(case, reply, "declined")
    if reply.kind != "value":
        return Verdict(case, reply, "wrong", reply.problem)
    if expected.value is None:
        if reply.value is None or reply.value == math.inf:
            return Verdict(case, reply, "right")
        return Verdict(case, reply, "wrong", "returned a value where there is none")
    try:
        answer = _numbers(reply.value, np.shape(expected.value))
    except _Malformed as problem:
        return Verdict(case, reply, "wrong", str(problem))
    problem_text = _discrepancy(answer, expected.value, expected.tolerance(profile))
    return Verdict(case, reply, "wrong" if problem_text else "right", problem_text, answer)


def _numbers(value: Any, shape: tuple[int, ...]) -> Rationals:
    if (found := shape_of(value)) != shape:
        raise _Malformed(f"returned {_named(found)} in place of {_named(shape)}")
    return np.frompyfunc(_number, 1, 1)(np.array(value, dtype=object))


def shape_of(value: Any, depth: int = 4) -> tuple[int, ...] | None:
    """The shape of nested lists, or None if they are ragged or nested deeply."""
    if not isinstance(value, list):
        return ()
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


def _discrepancy(answer: Rationals, value: Rationals, tolerance: Rationals) -> str:
    errors = np.asarray(abs(answer - value), dtype=object)
    excess = np.asarray(errors - tolerance, dtype=object)
    worst = np.unravel_index(excess.argmax(), excess.shape)
    if excess[worst] <= 0:
        return ""
    place = f" at {list(map(int, worst))}" if worst else ""
    allowed = brief(errors[worst] - excess[worst])
    return f"is off by {brief(errors[worst])}{place}, where {allowed} is allowed"


def brief(value: Fraction) -> str:
    """Two digits of a number of any size."""
    return f"{Context(prec=2).divide(Decimal(value.numerator), Decimal(value.denominator)):g}"
