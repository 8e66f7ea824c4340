"""A case as one line of JSON, which a report prints and `--replay` reads."""

import json
from dataclasses import replace
from typing import Any

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl.errors import InputError
from refimpl.oracle._answers.bounds import TEXTBOOK_STEPS
from refimpl.oracle._answers.operations import OPERATIONS, new_case, operation
from refimpl.oracle._case import Case, fractions
from refimpl.oracle._cases.domain import MOST_STATES
from refimpl.oracle._cases.fixed import fixed_cases, invalid_cases
from refimpl.oracle._ladder.rungs import LargeCase, large_case
from refimpl.partition import as_partition

# A failure that takes two calls is replayed from both.
_THEN = ";"


def replay_text(*cases: Case | LargeCase) -> str:
    return _THEN.join(map(_text, cases))


def _text(case: Case | LargeCase) -> str:
    if isinstance(case, LargeCase) or case.id:
        return str(case.id)
    return json.dumps({"op": case.op, **case.written(str)}, separators=(",", ":"))


def replayed(text: str) -> list[Case | LargeCase]:
    if not isinstance(text, str):
        raise InputError(f"cannot replay {quoted(text)}; give the text that a report prints")
    cases = [large_case(part) or _small_case(part) for part in text.split(_THEN)]
    if len({case.op for case in cases}) > 1:
        raise InputError("the cases of one replay must be of one operation; replay each alone")
    return cases


def _small_case(text: str) -> Case:
    """The case with this id, or with these inputs."""
    op = text.partition("/")[0]
    for case in [*fixed_cases(op), *invalid_cases(op)] if op in OPERATIONS else []:
        if case.id == text:
            return case
    try:
        given = json.loads(text)
        takes = operation(given["op"]).arguments
        case = new_case(given["op"], **{name: _read(name, given[name]) for name in takes})
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"cannot replay {quoted(text)}; give the id of a case, or a JSON object with "
            '"op" and each argument, as a report prints it'
        ) from None
    return _validated(case)


def _read(name: str, value: Any) -> Any:
    if name == "steps":
        return as_count(value, "steps")
    if name == "d":
        d = as_count(value, "d", least=1)
        limits.enforce(d, MOST_STATES.bit_length() - 1, "d", "replay a smaller case")
        return d
    if name in ("alpha", "T", "h"):
        return as_fraction(value)
    if not isinstance(value, list) or not value:
        raise TypeError
    if name == "blocks":
        return tuple(as_count(block, "a block") for block in value)
    return tuple(_read("pi", item) if name == "P" else as_fraction(item) for item in value)


def _validated(case: Case) -> Case:
    if case.d:
        return case
    as_count(case.n, "the number of states", least=2)
    limits.enforce(case.n, MOST_STATES, "the number of states", "replay a smaller case")
    limits.enforce(case.steps or 0, TEXTBOOK_STEPS, "the number of steps", "take fewer")
    if case.blocks:
        blocks = as_partition(case.partition, case.n).assignment
        case = replace(case, blocks=tuple(blocks.tolist()))
    # The exact engine may have repaired the last bits of decimals.
    P, pi = fractions(case.kernel.matrix.tolist()), fractions(case.kernel.pi)
    return replace(case, P=case.P and P, pi=case.pi and pi)
