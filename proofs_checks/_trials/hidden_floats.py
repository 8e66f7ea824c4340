"""Finding the floats that a claim gives to sympy or Fraction, and so never to the engine.

Neither `if min(P.pi) > 1 / P.n` nor `Rational(1 / 3)` leaves a float in a relation. The calls are
seen through Python's trace function, which belongs to one thread and changes nothing that runs.
"""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache
from types import FrameType
from typing import Any

import numpy as np
import sympy
from sympy.core.relational import Relational

from proofs_checks._language.floats import is_short
from proofs_checks._language.rebinding import is_library
from proofs_checks._language.relations import compared
from refimpl import InputError, exact
from refimpl._support.scalars import floats_read
from refimpl.exact._toolkit import as_value

_ORDERS, _EQUALITIES = ("__lt__", "__le__", "__gt__", "__ge__"), ("__eq__", "__ne__")


@contextmanager
def reporting_hidden_floats() -> Iterator[None]:
    """Report them to the trial, as the engine reports those that it reads and compares."""
    previous = sys.gettrace()
    sys.settrace(_on_call)
    try:
        yield
    finally:
        sys.settrace(previous)


def _on_call(frame: FrameType, event: str, argument: object) -> None:
    if frame.f_back is None or not _may_hold_a_claim(str(frame.f_back.f_globals.get("__name__"))):
        return
    name, arguments = frame.f_code.co_name, _arguments(frame)
    first, *rest = arguments or [None]
    if frame.f_code is exact.compare.__code__:
        _report_comparison(arguments, is_rounded=True)
    elif name in _ORDERS or name in _EQUALITIES:
        # To sympy, one half is not even equal to 0.5.
        _report_in_binary(arguments, are_all_rounded=name in _EQUALITIES)
    elif isinstance(first, type) and issubclass(first, Relational):
        _report_in_binary(rest[:2])
    elif first is sympy.Rational or first is Fraction:
        _report_floats(rest)


@cache
def _may_hold_a_claim(module: str) -> bool:
    return not (is_library(module) or module.startswith("proofs_checks._"))


def _arguments(frame: FrameType) -> list[Any]:
    names, starred, _, values = inspect.getargvalues(frame)
    # A generator that resumes may have dropped an argument, or put anything in its place.
    more = values.get(starred or "")
    return [*map(values.get, names), *(more if isinstance(more, tuple) else ())]


def _report_in_binary(sides: list[Any], *, are_all_rounded: bool = False) -> None:
    if all(isinstance(side, float | np.floating | Fraction | sympy.Expr) for side in sides):
        is_rounded = _report_floats(sides, are_all_rounded=are_all_rounded) or any(
            isinstance(side, sympy.Expr) and side.has(sympy.Float) for side in sides
        )
        _report_comparison(sides, is_rounded=is_rounded)


def _report_floats(numbers: list[Any], *, are_all_rounded: bool = False) -> bool:
    """They are taken in binary, where even a short 0.1 is rounded. Says whether any was."""
    seen = floats_read.get()
    assert seen is not None
    count = len(seen)
    for x in numbers:
        is_finite_float = isinstance(x, float | np.floating) and np.isfinite(x)
        if is_finite_float and (are_all_rounded or Fraction(float(x)) != Fraction(str(x))):
            seen.append(sympy.Float(x) if is_short(x) else x)
    return len(seen) > count


def _report_comparison(sides: list[Any], *, is_rounded: bool) -> None:
    """A rounded one counts as failed, since either side of a tie may be the one that fails."""
    with suppress(InputError):  # What is no number is for the call itself to refuse.
        left, right = map(as_value, sides)
        compared(left, right, not is_rounded)
