"""The vector suite. No byte of it depends on floating point, chance or a library's version."""

import json
from collections.abc import Iterator
from decimal import Context, Decimal
from fractions import Fraction
from importlib.resources import files
from itertools import product
from typing import Any

import sympy

from refimpl import exact
from refimpl.oracle._answers.expectation import expect
from refimpl.oracle._answers.operations import OPERATIONS, best_cuts, spin_chain
from refimpl.oracle._case import Case, fractions, nested
from refimpl.oracle._cases.fixed import fixed_cases, invalid_cases
from refimpl.oracle._judging.mistakes import MISTAKES
from refimpl.oracle._vectors.optima import entries

# SCHEMA changes with the format, and VERSION with any vector.
SCHEMA = 1
VERSION = 2
SHIPPED = files("refimpl.oracle") / "suite"

_BOUND_DIGITS = 30
_DECIMAL_DIGITS = 20
# A reader with no big integers divides two doubles, which must not overflow.
_LARGEST_TERM = 10**300


def suite_files() -> dict[str, str]:
    """The text of each file, with the vectors computed afresh."""
    head = json.dumps({"schema": SCHEMA, "version": VERSION, "mistakes": MISTAKES}, indent=1)
    lines = ",\n".join(f"  {json.dumps(vector)}" for vector in _vectors())
    return {
        "vectors.json": f'{head.removesuffix("}").rstrip()},\n "vectors": [\n{lines}\n ]\n}}\n',
        "schema.json": (SHIPPED / "schema.json").read_text(encoding="utf-8"),
    }


def _vectors() -> Iterator[dict[str, Any]]:
    for op in OPERATIONS:
        yield from map(_vector, [*fixed_cases(op), *invalid_cases(op)])
    for entry in entries():
        yield {
            "id": entry.id,
            "op": entry.id.partition("/")[0],
            "catches": entry.catches,
            "input": {name: nested(value, str) for name, value in entry.input.items()},
            "expected": {name: _written(value) for name, value in entry.expected.items()},
        }


def _vector(case: Case) -> dict[str, Any]:
    head = {"id": case.id, "op": case.op, "catches": case.catches, "input": case.written(str)}
    if not case.is_valid:
        return {**head, "refused": True}
    expected = expect(case)
    # A mixing time is text like any other value, since it can exceed 2⁵³.
    value = expected.value if isinstance(expected.exact_value, int) else expected.exact_value
    written = _written(value)
    if case.op == "best_cut":
        written = {"value": written, "optima": _all_best_cuts(case)}
    if case.op == "spin_model":
        written = {"P": written, "pi": _written(spin_chain(case).pi)}
    tolerances = {"default": expected.tolerance("default"), "strict": expected.tolerance("strict")}
    return {
        **head,
        "expected": written,
        "tolerance": {name: nested(bound, _scientific) for name, bound in tolerances.items()},
    }


def _all_best_cuts(case: Case) -> list[list[int]]:
    if case.alpha not in (0, 1):
        return best_cuts(case)
    return [[0, *rest] for rest in product((0, 1), repeat=case.n - 1) if any(rest)]


def _written(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_written(item) for item in value]
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, sympy.Rational) and max(value.p, value.q) < _LARGEST_TERM:
        return str(value)
    lower, upper = fractions(exact.enclosure(value, _BOUND_DIGITS))
    if lower == upper:
        return str(lower)
    decimal = Decimal(exact.decimal(value, _DECIMAL_DIGITS))
    return {
        "lower": str(lower),
        "upper": str(upper),
        "decimal": f"{decimal:.{_DECIMAL_DIGITS - 1}e}",
    }


def _scientific(bound: Fraction) -> str:
    digits = Context(prec=2).divide(Decimal(bound.numerator), Decimal(bound.denominator))
    return f"{digits:.1e}" if bound else "0"
