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

ARGUMENTS = ("P", "pi", "blocks", "alpha", "steps")


@dataclass(frozen=True)
class Case:
    """Arguments that the operation does not take are empty. Only fixed cases have an `id`."""

    op: str
    P: Rows = ()
    pi: Law = ()
    blocks: tuple[int, ...] = ()
    alpha: Fraction | None = None
    steps: int | None = None
    id: str | None = field(default=None, compare=False)
    catches: str | None = field(default=None, compare=False)
    is_valid: bool = True

    @property
    def n(self) -> int:
        return len(self.P or self.pi)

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

    def written(self, number: Callable[[Fraction], Any]) -> dict[str, Any]:
        """The arguments as nested lists, with each rational written by `number`."""
        return {name: nested(value, number) for name, value in self.arguments.items()}


def nested(value: Any, number: Callable[[Fraction], Any]) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        return [nested(item, number) for item in value]
    return number(value) if isinstance(value, Fraction) else value


def fractions(values: Any) -> Any:
    """Nested sympy rationals as nested tuples of Fractions."""
    if isinstance(values, tuple | list):
        return tuple(map(fractions, values))
    return Fraction(int(values.p), int(values.q))
