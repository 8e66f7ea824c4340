"""The copy of a body or hypothesis that a proof runs."""

import dis
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial, wraps
from itertools import pairwise
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._language.rebinding import Rebinder, is_from_a_library
from proofs_checks._proving.following.crossing import PLAIN, Crossing, constant_for_body, for_body
from proofs_checks._proving.following.matrices import Matrix
from proofs_checks._proving.following.numbers import Form
from proofs_checks._proving.following.stand_in import CHANGE_OUTSIDE, Foreign, StandIn, give_up
from proofs_checks._proving.following.vocabulary import VOCABULARY
from refimpl import exact

# Syntax that acts without asking a stand-in, by its instruction.
_SYNTAX = {
    "PUSH_EXC_INFO": "try or with",
    "MATCH_CLASS": "a class pattern",
    **dict.fromkeys(["STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR"], CHANGE_OUTSIDE),
}
_MUTATORS = """
    add append clear difference_update discard extend insert intersection_update pop popitem remove
    reverse setdefault sort symmetric_difference_update update
    __delitem__ __iadd__ __iand__ __imul__ __ior__ __isub__ __ixor__ __setitem__
"""
_READ_ONLY: dict[type, type] = {
    kind: type(
        kind.__name__, (kind,), dict.fromkeys(_MUTATORS.split(), lambda *_: give_up(CHANGE_OUTSIDE))
    )
    for kind in (list, set, dict)
}
_CACHED = type(cache(len))


def followed(claim: Claim) -> Claim:
    """The claim for symbolic instances. It raises `OutOfReach` rather than go astray."""
    given = tuple(replace(h, condition=_followed(h.condition)) for h in claim.given)
    return replace(claim, body=_followed(claim.body), given=given)


def _followed(function: Callable[..., Any]) -> Callable[..., Any]:
    rebind: Rebinder = Rebinder(lambda item: _substitute(item, lambda part: rebind(part)))
    copy = rebind(function)

    @wraps(function)
    def run(**instance: Any) -> Any:
        given = {name: for_body(value, Form()) for name, value in instance.items()}
        return Crossing().for_library(copy(**given))

    return run


def _substitute(item: Any, rebind: Callable[[Any], Any]) -> Any:
    """What stands for something that a body names. The item itself if it is safe, or is copied."""
    kind = type(item)
    if id(item) in VOCABULARY:
        return VOCABULARY[id(item)]
    if kind is Matrix:  # A cache has kept it.
        return item._shared()
    if kind in (*PLAIN, tuple, frozenset, partial, CellType) or isinstance(
        item, ModuleType | StandIn
    ):
        return item
    if kind is type and issubclass(item, StandIn):  # The rebinder asks about an object's class.
        return item
    if kind is dict:
        return _READ_ONLY[kind]({rebind(key): rebind(value) for key, value in item.items()})
    if kind in _READ_ONLY:
        return _READ_ONLY[kind](map(rebind, item))
    if isinstance(item, sympy.Basic | sympy.MatrixBase | exact.Kernel):
        return _substitute(constant_for_body(item), rebind)
    if kind is _CACHED and not is_from_a_library(item):
        # What it remembered in one case of the proof need not be true in the next.
        return lambda *args, **options: rebind(rebind(item.__wrapped__)(*args, **options))
    if kind is FunctionType and not is_from_a_library(item):
        syntax = next(_unfollowed(item.__code__, item.__code__.co_freevars), None)
        return item if syntax is None else Foreign(f"{syntax}, in {item.__name__}")
    name = getattr(item, "__qualname__", getattr(item, "__name__", None))
    return Foreign(
        f"{name}()" if name and callable(item) else f"an object of the type {kind.__name__}"
    )


def _unfollowed(code: CodeType, outer_variables: tuple[str, ...]) -> Iterator[str]:
    for before, step in pairwise(dis.get_instructions(code)):
        if step.opname in _SYNTAX:
            yield _SYNTAX[step.opname]
        elif step.opname in ("STORE_DEREF", "DELETE_DEREF") and step.argval in outer_variables:
            yield CHANGE_OUTSIDE
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval.startswith("_"):
            yield f"the private .{step.argval}"
        elif step.opname == "IS_OP" and (before.opname != "LOAD_CONST" or step.is_jump_target):
            yield "`is`, other than `is None`, `is True` or `is False`"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _unfollowed(constant, outer_variables)
