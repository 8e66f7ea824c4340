"""One question for a target: an operation and its exact arguments."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl import exact
from refimpl.partition import Partition

Law: TypeAlias = tuple[Fraction, ...]
Rows: TypeAlias = tuple[Law, ...]
# A Fraction or an array of them.
Rationals: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]

ARGUMENTS = ("P", "pi", "blocks", "alpha", "steps", "d", "T", "h")


@dataclass(frozen=True, eq=False)
class Quotients:
    """A large array of rationals. Its terms are whole numbers that float64 holds exactly."""

    tops: Floats
    bottoms: Floats

    def rounded(self) -> Floats:
        return self.tops / self.bottoms

    def written(self, number: Callable[[Fraction], Any]) -> NDArray[Any]:
        """Each entry written by `number`, which is called once for each distinct quotient."""
        values, codes = self._distinct
        return np.array([number(value) for value in values], dtype=object)[codes]

    @cached_property
    def _distinct(self) -> tuple[list[Fraction], NDArray[np.intp]]:
        tops, bottoms = np.unique(self.tops), np.unique(self.bottoms)
        pairs = tops.searchsorted(self.tops) * len(bottoms) + bottoms.searchsorted(self.bottoms)
        used = np.flatnonzero(np.bincount(pairs.ravel()))
        terms = zip(tops[used // len(bottoms)], bottoms[used % len(bottoms)], strict=True)
        return [Fraction(int(p), int(q)) for p, q in terms], used.searchsorted(pairs)


@dataclass(frozen=True)
class Case:
    """Arguments that the operation does not take are empty. Only fixed cases have an `id`."""

    op: str
    P: Rows = ()
    pi: Law = ()
    blocks: tuple[int, ...] = ()
    alpha: Fraction | None = None
    steps: int | None = None
    d: int | None = None
    T: Fraction | None = None
    h: Fraction | None = None
    id: str | None = field(default=None, compare=False)
    catches: str | None = field(default=None, compare=False)
    is_valid: bool = True

    @property
    def n(self) -> int:
        return 1 << self.d if self.d else len(self.P or self.pi)

    @property
    def arguments(self) -> dict[str, Any]:
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.name in ARGUMENTS}
        return {name: value for name, value in given.items() if value not in (None, ())}

    @property
    def size(self) -> tuple[int, int]:
        """Orders cases by how easy they are to read."""
        return self.n, len(str(self.written(str)))

    @cached_property
    def kernel(self) -> exact.Kernel:
        """P, or Π for an operation that takes π alone."""
        return exact.chain(self.P or [self.pi] * self.n, pi=self.pi or None)

    @property
    def is_reversible(self) -> bool:
        return bool(self.d) or exact.is_reversible(self.kernel)

    @property
    def is_ergodic(self) -> bool:
        return bool(self.d) or is_ergodic(self.kernel)

    @property
    def k(self) -> int:
        """The number of blocks, or 0 if the operation takes none."""
        return len(set(self.blocks))

    @property
    def partition(self) -> Partition:
        return Partition.from_assignment(self.blocks)

    @property
    def matrix(self) -> NDArray[Any]:
        return np.array(self.P, dtype=object)

    @property
    def law(self) -> NDArray[Any]:
        return np.array(self.pi or fractions(self.kernel.pi), dtype=object)

    @property
    def denominator(self) -> int:
        """The common denominator of P and π."""
        return math.lcm(*(value.denominator for row in (*self.P, self.pi) for value in row))

    @property
    def least(self) -> Fraction:
        """The least positive probability among P, π and α."""
        numbers = [] if self.d else [*self.law, *self.matrix.flat, self.alpha]
        return min(filter(None, numbers), default=Fraction(1))

    def written(self, number: Callable[[Fraction], Any]) -> dict[str, Any]:
        """The arguments as nested lists, with each rational written by `number`."""
        return {name: nested(value, number) for name, value in self.arguments.items()}


def is_ergodic(P: exact.Kernel) -> bool:
    return exact.is_irreducible(P) and exact.period(P) == 1


def nested(value: Any, number: Callable[[Fraction], Any]) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        return [nested(item, number) for item in value]
    return number(value) if isinstance(value, Fraction) else value


def fractions(values: Any) -> Any:
    """Nested sympy rationals as nested tuples of Fractions."""
    if isinstance(values, tuple | list):
        return tuple(map(fractions, values))
    return Fraction(int(values.p), int(values.q))
