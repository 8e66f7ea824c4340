"""Telling whether a claim is still the one that a stored shard was run for."""

import inspect
from collections.abc import Iterator
from importlib.metadata import version
from types import CodeType
from typing import Any

import refimpl
from proofs_checks._language.claim import Claim
from proofs_checks._trials.tally import digest


def fingerprint(claim: Claim) -> str:
    """Changes with the claim's code, the values and helpers it names, and the libraries' versions.

    An object whose repr holds its address changes it on every run, which only costs time.
    """
    seen: set[int] = set()
    functions = (claim.body, *(h.condition for h in claim.given))
    parts = [refimpl.__version__, version("hypothesis"), claim.id, *(h.name for h in claim.given)]
    return digest(parts + [part for function in functions for part in _parts(function, seen)])


def _parts(item: Any, seen: set[int]) -> Iterator[str]:
    item = inspect.unwrap(item) if callable(item) else item
    if inspect.isfunction(item):
        yield f"{item.__module__}.{item.__qualname__}"
        if id(item) not in seen and not _is_library(item.__module__ or ""):
            seen.add(id(item))
            cells = [cell.cell_contents for cell in item.__closure__ or ()]
            named = [item.__globals__[n] for n in _names(item.__code__) if n in item.__globals__]
            for part in (item.__code__, item.__defaults__, *cells, *named):
                yield from _parts(part, seen)
    elif isinstance(item, CodeType):
        yield repr((item.co_code, item.co_names))
        for constant in item.co_consts:
            yield from _parts(constant, seen)
    else:
        yield repr(item)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in ("refimpl", "sympy", "numpy", "mpmath")


def _names(code: CodeType) -> list[str]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c))
    return [*code.co_names, *inner]
