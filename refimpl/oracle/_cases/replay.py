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
from refimpl.oracle._cases.fixed import fixed_cases, invalid_cases
from refimpl.partition import as_partition

# The Cheeger constant of every case is found by enumerating its subsets.
MOST_STATES = 12


def replay_text(case: Case) -> str:
    return case.id or json.dumps({"op": case.op, **case.written(str)}, separators=(",", ":"))


def replayed(text: str) -> Case:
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
            f"cannot replay {quoted(text)}; give the id of a vector, or a JSON object with "
            '"op" and each argument, as a report prints it'
        ) from None
    return _validated(case)


def _read(name: str, value: Any) -> Any:
    if name == "steps":
        return as_count(value, "steps")
    if name == "alpha":
        return as_fraction(value)
    if not isinstance(value, list) or not value:
        raise TypeError
    if name == "blocks":
        return tuple(as_count(block, "a block") for block in value)
    return tuple(_read("pi", item) if name == "P" else as_fraction(item) for item in value)


def _validated(case: Case) -> Case:
    as_count(case.n, "the number of states", least=2)
    limits.enforce(case.n, MOST_STATES, "the number of states", "replay a smaller case")
    limits.enforce(case.steps or 0, TEXTBOOK_STEPS, "the number of steps", "take fewer")
    if case.blocks:
        blocks = as_partition(case.partition, case.n).assignment
        case = replace(case, blocks=tuple(blocks.tolist()))
    # The exact engine may have repaired the last bits of decimals.
    P, pi = fractions(case.kernel.matrix.tolist()), fractions(case.kernel.pi)
    return replace(case, P=case.P and P, pi=case.pi and pi)
