"""What a claim's body asserts: two sides and a relation between them, decided exactly."""

from collections.abc import Callable, Iterable, Set
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from refimpl import InputError, Partition, exact
from refimpl._support.labels import quoted
from refimpl.exact._toolkit import (
    NEGATIVE,
    ZERO,
    as_value,
    difference,
    has_sign,
    real_and_imaginary,
)

_SIGNS = {"≤": NEGATIVE | ZERO, "<": NEGATIVE}

# A trial or a proof sets this, to learn of each comparison that a body makes, and of its answer.
watcher: ContextVar[Callable[[sympy.Expr, sympy.Expr, bool], None] | None] = ContextVar(
    "watcher", default=None
)


def compared(left: sympy.Expr, right: sympy.Expr, answer: bool) -> bool:
    """Report a comparison, and pass its answer on."""
    if (watch := watcher.get()) is not None:
        watch(left, right, answer)
    return answer


@dataclass(frozen=True, eq=False)
class Relation:
    """`left symbol right`. It is true exactly when it holds, so it also serves as a condition."""

    left: Any
    symbol: str
    right: Any
    name: str = ""

    @property
    def is_bound(self) -> bool:
        return self.symbol in _SIGNS

    def __bool__(self) -> bool:
        if self.is_bound:
            answer = has_sign(difference(self.left, self.right), _SIGNS[self.symbol])
            return compared(self.left, self.right, answer)
        candidates = self.right if self.symbol == "∈" else [self.right]
        return any(_are_equal(self.left, candidate) for candidate in candidates)


def equal(left: Any, right: Any, name: str = "") -> Relation:
    """Equality of numbers, sequences, matrices, kernels, or sets of cuts or partitions.

    >>> bool(equal(sympy.log(6), sympy.log(2) + sympy.log(3)))
    True
    """
    return Relation(left, "=", right, name)


def at_most(left: Any, right: Any, name: str = "") -> Relation:
    """left ≤ right. A report counts, by `name`, how often the bound is attained.

    >>> bool(at_most("1/3", "1/3"))
    True
    """
    return Relation(as_value(left), "≤", as_value(right), name)


def less(left: Any, right: Any, name: str = "") -> Relation:
    """left < right.

    >>> bool(less("1/3", "1/3"))
    False
    """
    return Relation(as_value(left), "<", as_value(right), name)


def member(item: Any, collection: Iterable[Any], name: str = "") -> Relation:
    """`item` equals a member of `collection`.

    >>> bool(member("2/2", [0, 1]))
    True
    """
    return Relation(item, "∈", collection if isinstance(collection, Set) else [*collection], name)


def holds(condition: bool, name: str = "") -> Relation:
    """A yes-or-no answer of the exact engine, such as `exact.is_reversible(Q)`, is yes.

    >>> bool(holds(exact.is_reversible(exact.chain([[1]]))))
    True
    """
    if not isinstance(condition, bool | np.bool_ | Relation):
        raise InputError(
            f"holds needs True or False, not {quoted(condition)}; sympy's own comparisons round, "
            "so write them with equal, at_most or less"
        )
    return equal(bool(condition), True, name)


def _are_equal(left: Any, right: Any) -> bool:
    for kind in (bool, Partition, exact.Kernel):
        if isinstance(left, kind) and isinstance(right, kind):
            return bool(left == right)
    if isinstance(left, Set) and isinstance(right, Set):
        if any(map(_is_told_apart_by_form, {*left, *right})):
            raise InputError("a set tells such numbers apart by form; compare sorted lists instead")
        return left == right
    left, right = _listed(left), _listed(right)
    if isinstance(left, list) and isinstance(right, list):
        if _is_nested(left) != _is_nested(right):
            left, right = _as_vector(left), _as_vector(right)
        return len(left) == len(right) and all(map(_are_equal, left, right))
    left, right = as_value(left), as_value(right)
    parts = real_and_imaginary(difference(left, right))
    return compared(left, right, all(has_sign(part, ZERO) for part in parts))


def _is_told_apart_by_form(item: Any) -> bool:
    return isinstance(item, str | float | sympy.Expr) and not isinstance(item, sympy.Rational)


def _is_nested(items: list[Any]) -> bool:
    return any(isinstance(item, list | tuple) for item in items)


def _as_vector(items: list[Any]) -> list[Any]:
    """A matrix with one row or one column, as the flat list that it is compared with."""
    if not _is_nested(items):
        return items
    if len(items) > 1 and any(len(row) != 1 for row in items):
        raise InputError("one side is a matrix and the other a vector; give two of the same shape")
    return [entry for row in items for entry in row]


def _listed(side: Any) -> Any:
    if isinstance(side, exact.Kernel):
        side = side.matrix
    if isinstance(side, np.ndarray) and side.dtype.kind == "f" and side.ndim:
        return list(map(_listed, side))  # `tolist` would hide the precision of a float32.
    if isinstance(side, sympy.MatrixBase | np.ndarray):
        return side.tolist()
    return list(side) if isinstance(side, tuple) else side
