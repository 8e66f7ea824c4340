"""A failure, in the form in which it is shown and stored."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from refimpl import exact
from refimpl._support.labels import printable, quoted
from refimpl.oracle._answers.expectation import Profile, expect
from refimpl.oracle._case import Quotients
from refimpl.oracle._cases.replay import replayed
from refimpl.oracle._judging.judge import Verdict, expected_of, shape_of
from refimpl.oracle._ladder.rungs import LargeCase

_WIDEST_EXACT = 48
_LARGEST_ANSWER = 1024


@dataclass(frozen=True)
class Witness:
    """The smallest input found on which an operation fails.

    `input` has fractions as text. `expected` has a `{"decimal", "exact"}` for each number, and is
    None where the right reply is null or a refusal. `case` is what `replay=` takes, and `replay`
    is a command that does so.

    Of a large case, `input` has the numbers of `states` and `blocks` and a description of the
    `chain`, and `expected` and `actual` have the worst entry alone. `arguments` gives the rest.
    """

    problem: str
    input: dict[str, Any]
    expected: Any
    actual: Any
    case: str
    replay: str

    def arguments(self) -> dict[str, Any]:
        """The whole input in numpy arrays of floats, to call the function with."""
        given = replayed(self.case)[-1].arguments
        return {name: _in_floats(name, value) for name, value in given.items()}

    def lines(self) -> list[str]:
        """The input, the answers and the replay command, as a report prints them."""
        parts = {**self.input, "expected": _shown(self.expected), "actual": self.actual}
        parts = {name: value for name, value in parts.items() if value is not None}
        return [
            printable(f"{name if row == 0 else '':<9} {text}")
            for name, value in [*parts.items(), ("replay", self.replay)]
            for row, text in enumerate(_laid_out(value))
        ]


def _in_floats(name: str, value: Any) -> Any:
    if isinstance(value, Quotients):
        return value.rounded()
    array = np.array(value, dtype=int if name in ("blocks", "steps", "d") else float)
    return array if array.ndim else array.item()


def witness_of(failure: Verdict, profile: Profile, text: str, replay: str) -> Witness:
    case, actual = failure.case, failure.reply.value
    if isinstance(case, LargeCase):
        given, (expected, actual) = _summary(case), _worst_entries(failure, profile)
    else:
        given = case.written(str)
        expected = _numbers(expect(case).exact_value) if case.is_valid else None
    shape = shape_of(actual)
    is_readable = shape is not None and math.prod(shape) <= _LARGEST_ANSWER
    actual = _as_json(actual) if is_readable else quoted(actual, 200)
    return Witness(failure.problem, given, expected, actual, text, replay)


def _summary(case: LargeCase) -> dict[str, Any]:
    given = {"states": case.n, "chain": case.description, **case.arguments}
    if case.k:
        given["blocks"] = case.k
    return {
        name: value if isinstance(value, int) else str(value)
        for name, value in given.items()
        if not isinstance(value, Quotients)
    }


def _worst_entries(failure: Verdict, profile: Profile) -> tuple[Any, Any]:
    value, actual = expected_of(failure.case, profile).value, failure.reply.value
    if np.ndim(value):
        if failure.answer is None:
            return None, None
        value, actual = value[failure.place], failure.answer[failure.place]
        actual = float(actual) if isinstance(actual, float) else str(actual)
    if value is None:
        return None, actual
    is_exact = not isinstance(value, float)
    return {"decimal": f"{float(value):.10g}", "exact": str(value) if is_exact else None}, actual


def _numbers(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_numbers(item) for item in value]
    if value is None:
        return None
    return {"decimal": exact.decimal(value), "exact": exact.exact_text(value)}


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if value is None or isinstance(value, int) else _cut(value)


def _cut(value: Any) -> str:
    return value if isinstance(value, str) and len(value) <= 200 else quoted(value, 200)


def _shown(expected: Any, is_entry: bool = False) -> Any:
    if isinstance(expected, list):
        return [_shown(item, is_entry=True) for item in expected]
    if expected is None:
        return None
    text, decimal = expected["exact"], expected["decimal"]
    if text is None or len(text) > _WIDEST_EXACT:
        return decimal
    return text if is_entry or text == decimal else f"{text} = {decimal}"


def _laid_out(value: Any) -> list[str]:
    if not isinstance(value, list):
        return [str(value)]
    if len(shape_of(value) or ()) != 2:
        return ["[" + ", ".join(map(str, value)) + "]"]
    cells = [list(map(str, row)) for row in value]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["[" + "  ".join(map(str.rjust, row, widths)) + "]" for row in cells]
