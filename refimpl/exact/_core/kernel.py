"""The immutable kernel type."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, wraps
from typing import Any, TypeVar

import sympy
from sympy.polys.matrices import DomainMatrix

from refimpl._support.engines import load_engine
from refimpl._support.kernel_types import Engine
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count
from refimpl.errors import InputError, UndefinedError
from refimpl.exact._core import display
from refimpl.exact._core.matrices import Array, agree, is_rational, support
from refimpl.exact._numbers.compare import case_split
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import is_symbolic
from refimpl.exact._numbers.long import is_long

_Result = TypeVar("_Result")


class Kernel:
    """A transition matrix together with a stationary law π. Build one with `chain`.

    >>> from refimpl import exact
    >>> P = exact.chain([["1/2", "1/2"], ["1/4", "3/4"]], labels="ab")
    >>> P.n, P.labels, P.pi, P[0, 1]
    (2, ('a', 'b'), (1/3, 2/3), 1/2)
    """

    _entries: Array
    _law: Array
    _labels: Sequence[str]
    _memo: dict[Any, Any]

    def __init__(self, *arguments: object) -> None:
        raise InputError("a Kernel is not built directly; use exact.chain(matrix)")

    @property
    def n(self) -> int:
        """The number of states."""
        return len(self._law)

    @property
    def labels(self) -> Sequence[str]:
        """The states' names."""
        return self._labels

    @property
    def pi(self) -> tuple[sympy.Expr, ...]:
        """The stationary law."""
        return self._pi

    @property
    def matrix(self) -> sympy.ImmutableMatrix:
        """The transition probabilities. Each row sums to 1."""
        return self._matrix

    @cached_property
    def _pi(self) -> tuple[sympy.Expr, ...]:
        return tuple(map(to_value, self._law))

    @cached_property
    def _matrix(self) -> sympy.ImmutableMatrix:
        values = [[to_value(element) for element in row] for row in self._entries]
        if not any(is_long(value) for row in values for value in row):
            return sympy.ImmutableMatrix(values)
        # sympy's own storage of a rational matrix would forget how the entries print.
        cells = {x: {y: v for y, v in enumerate(row) if v != 0} for x, row in enumerate(values)}
        return DomainMatrix(cells, (self.n, self.n), sympy.EXRAW).to_Matrix().as_immutable()

    @cached_property
    def _flows(self) -> Array:
        """π(x) P(x, y)."""
        flows: Array = self._law[:, None] * self._entries
        return flows

    def __getitem__(self, position: tuple[int, int]) -> sympy.Expr:
        if not isinstance(position, tuple) or len(position) != 2:
            raise InputError(f"{quoted(position)} is not a pair of states; write P[x, y]")
        x, y = position
        return to_value(self._entries[as_state(x, self.n), as_state(y, self.n)])

    __iter__ = None

    def __eq__(self, other: object) -> bool:
        """Equal matrices and equal laws. Labels do not count."""
        return (
            isinstance(other, Kernel)
            and agree(self._entries, other._entries)
            and agree(self._law, other._law)
        )

    def __hash__(self) -> int:
        if case_split.get() is not None:
            raise TypeError(
                "a result cached by kernel would carry over between the cases of a proof"
            )
        return hash((self._entries != 0).tobytes())

    def __engine__(self) -> "Engine[Kernel, sympy.Expr]":
        return load_engine("exact")

    def __reduce__(self) -> tuple[Any, ...]:
        return new_kernel, (self._entries, self._law, self._labels)

    def __repr__(self) -> str:
        return display.as_text(self._entries, self._law, self._labels)

    def _repr_latex_(self) -> str:
        return display.as_latex(self._entries, self._law, self._labels)


def new_kernel(entries: Array, law: Array, labels: Sequence[str]) -> Kernel:
    """A kernel from parts that are valid already."""
    kernel = Kernel.__new__(Kernel)
    kernel._entries, kernel._law, kernel._labels, kernel._memo = entries, law, labels, {}
    return kernel


def checked(kernel: object) -> Kernel:
    if not isinstance(kernel, Kernel):
        kind = f"{type(kernel).__module__}.{type(kernel).__name__}"
        raise InputError(
            f"expected an exact kernel, not {kind}; build one with exact.chain(matrix)"
        )
    return kernel


def entries_of(P: Kernel) -> Array:
    """The matrix as elements. It must not be changed."""
    return checked(P)._entries


def law_of(P: Kernel) -> Array:
    """π as elements. It must not be changed."""
    return checked(P)._law


def as_state(state: object, n: int) -> int:
    index = as_count(state, "a state")
    if index >= n:
        raise InputError(f"there is no state {quoted(index)}; the states are 0 to {n - 1}")
    return index


def as_states(states: Iterable[int], n: int, name: str) -> list[int]:
    """A set of states that is not empty, in increasing order."""
    if isinstance(states, str) or not isinstance(states, Iterable):
        raise InputError(f"{name} is {quoted(states)}; give a set of states, such as {{0}}")
    members = sorted({as_state(x, n) for x in states})
    if not members:
        raise InputError(f"{name} is empty; list at least one state")
    return members


def positive_law(kernel: Kernel) -> Array:
    """π, for a quantity that divides by it."""
    law = checked(kernel)._law
    if not support(law).all():
        raise UndefinedError(
            "π has zeros here, as for a lifted kernel at α = 0 or 1, and this quantity divides "
            "by it; take 0 < α < 1"
        )
    return law


def once_per_kernel(function: Callable[[Kernel], _Result]) -> Callable[[Kernel], _Result]:
    """Keep the result with the kernel, which cannot change."""

    @wraps(function)
    def remembered(P: Kernel) -> _Result:
        memo: dict[Any, _Result] = checked(P)._memo
        if function not in memo:
            memo[function] = function(P)
        return memo[function]

    return remembered


@once_per_kernel
def has_rational_entries(P: Kernel) -> bool:
    return is_rational(P._entries)


@once_per_kernel
def has_symbols(P: Kernel) -> bool:
    entries = () if has_rational_entries(P) else P._entries.flat
    return any(map(is_symbolic, [*entries, *P._law]))


@once_per_kernel
def fingerprint(P: Kernel) -> str:
    """Short text that differs between any two different kernels."""
    return hashlib.blake2b(repr((P._entries.tolist(), P._law.tolist())).encode()).hexdigest()
