"""Keeping the rounding of a float from deciding a trial.

A short float that the claim spells out, such as 0.5 or 1e-9, is the decimal that it shows. Any
other may have been rounded: 1/3, 1 / P.n, float(x), and sympy's result for 0.5 * x.
"""

from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np
import sympy

from proofs_checks._language.claim import Claim, Instance
from proofs_checks._language.floats import is_short, spelling
from proofs_checks._language.rebinding import Rebinder, is_from_a_library
from proofs_checks._language.relations import Relation, watcher
from refimpl import exact
from refimpl._support.scalars import floats_read

# The error allowed for, in units of the last place. It can only turn a verdict into "undecided".
_ROUNDINGS = 512
_EXTREME = 10**9
_MOST_ADVICE = 3
_NOT_FINITE = sympy.oo, -sympy.oo, sympy.zoo, sympy.nan


class Doubts(NamedTuple):
    """A refutation must clear a wider margin, which allows for cancellation."""

    spoil_a_pass: bool = False
    spoil_a_refutation: bool = False


class Rounding:
    """Judges the comparisons of one trial as they are made."""

    def __init__(self, claim: Claim, instance: Instance) -> None:
        self._claim, self._instance = claim, instance
        self._floats: list[Any] = []
        self._pairs: list[tuple[sympy.Expr, sympy.Expr, bool]] = []

    def __enter__(self) -> "Rounding":
        self._tokens = floats_read.set(self._floats), watcher.set(self._note)
        return self

    def __exit__(self, *error: object) -> None:
        floats_read.reset(self._tokens[0])
        watcher.reset(self._tokens[1])

    def _note(self, left: sympy.Expr, right: sympy.Expr, answer: bool) -> None:
        if self._floats:
            self._pairs.append((left, right, answer))

    def doubts(self) -> Doubts:
        """About the comparisons since the last call."""
        pairs, self._pairs = self._pairs, []
        if not pairs or not (rounded := self._rounded()):
            return Doubts()
        error = _ROUNDINGS * max(map(_last_place, rounded))
        for_pass = for_refutation = False
        for left, right, answer in pairs:
            if (sizes := _sizes(left, right)) is not None:
                gap, size = sizes
                for_pass |= 0 < gap <= error * size
                for_refutation |= not answer and gap <= error * max(size, self._largest_term)
        return Doubts(for_pass, for_pass or for_refutation)

    def may_have_cancelled(self, relation: Relation) -> bool:
        """Floats that cancel leave sympy's exact zero, which shows nothing of its origin."""
        sides = (relation.left, relation.right)
        if not any(side is sympy.S.Zero for side in sides) or not self._written:
            return False
        if {abs(x) for x in self._floats}.issuperset(self._written):
            return False
        # A true tie will also come up on a chain that is not extreme.
        sizes = _sizes(*sides) if relation.is_bound else None
        return sizes is not None and sizes[0] < 1 and bool(self._largest_term > _EXTREME)

    def reason(self) -> str:
        rounded = self._rounded()
        # A float of sympy's is the result of arithmetic with one that the claim spells out.
        culprits = [x for x in rounded if not isinstance(x, sympy.Float)] or self._written
        # A computed 1.0 or 0.9999999999999999 is no number that the user could spell otherwise.
        spelt = (x for x in culprits if abs(x) in self._written or not _is_nearly_whole(x))
        advice = [*dict.fromkeys(map(spelling, spelt))][:_MOST_ADVICE]
        if not advice or any(abs(x) not in self._written for x in culprits):
            advice.append("write 1 / P.n as sympy.Rational(1, P.n), and turn no value into a float")
        return f"the rounding of a float could decide this instance; {'; '.join(advice)}"

    def _rounded(self) -> list[Any]:
        return [
            x
            for x in self._floats
            if isinstance(x, sympy.Float) or not (is_short(x) and abs(x) in self._written)
        ]

    @cached_property
    def _written(self) -> list[Any]:
        found: list[Any] = []

        def note(item: Any) -> Any:
            is_own = isinstance(item, FunctionType) and not is_from_a_library(item)
            found.extend(_floats_in(item.__code__ if is_own else item))
            return item

        Rebinder(note)((self._claim.body, *(h.condition for h in self._claim.given)))
        return found

    @cached_property
    def _largest_term(self) -> Any:
        """A side may be the difference of terms as large as the reciprocal of the least flow."""
        if (P := self._instance.get("P")) is None:
            return 1
        masses = [exact.to_mpmath(mass, 3) for mass in P.pi]
        return 1 / (min(masses) * min(exact.to_mpmath(p, 3) for p in P.matrix.values()))


def _last_place(x: Any) -> float:
    bits = min(x._prec, 53) if isinstance(x, sympy.Float) else np.finfo(type(x)).nmant + 1
    return float(2.0 ** (1 - bits))


def _is_nearly_whole(x: Any) -> bool:
    return bool(abs(x - round(x)) <= _ROUNDINGS * _last_place(x))


def _sizes(left: sympy.Expr, right: sympy.Expr) -> tuple[Any, Any] | None:
    """Of the difference and of the larger side, if these are finite numbers."""
    if not all(side.is_number and not side.has(*_NOT_FINITE) for side in (left, right)):
        return None
    gap, *sides = (abs(exact.to_mpmath(value, 3)) for value in (left - right, left, right))
    return gap, max(sides)


def _floats_in(item: Any) -> Iterator[Any]:
    if isinstance(item, float | np.floating):
        yield abs(item)
    elif isinstance(item, CodeType | tuple | frozenset):
        for part in item.co_consts if isinstance(item, CodeType) else item:
            yield from _floats_in(part)
