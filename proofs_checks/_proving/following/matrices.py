"""The stand-in for a sympy matrix."""

import operator
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import sympy

from proofs_checks._proving.following.numbers import Form, Number, as_number
from proofs_checks._proving.following.stand_in import CHANGE_OUTSIDE, StandIn, give_up


class Matrix(StandIn):
    """It offers only sums and products of entries, since sympy picks its pivots by their form."""

    _noun = "a matrix"

    def __init__(self, value: sympy.MatrixBase, form: Form) -> None:
        if value.has(sympy.oo, -sympy.oo):
            give_up("a matrix with an infinite entry")
        self._value, self._form, self._is_shared = value, form, False
        self.shape = self.rows, self.cols = value.shape

    def _part(self, value: Any) -> Any:
        return (Matrix if isinstance(value, sympy.MatrixBase) else Number)(value, self._form)

    def _combined(self, other: Any, operation: Callable[[Any, Any], Any]) -> "Matrix":
        other = other if isinstance(other, Matrix) else as_number(other)
        return Matrix(operation(self._value, other._value), self._form.joined(other._form))

    def __getitem__(self, key: Any) -> Any:
        return self._part(self._value[key])

    def __setitem__(self, key: Any, item: Any) -> None:
        if self._is_shared:
            give_up(CHANGE_OUTSIDE)
        item = item if isinstance(item, Matrix) else as_number(item)
        # The engine may still hold the old value. An immutable one refuses, as on any chain.
        value = self._value.copy()
        value[key] = item._value
        self._value, self._form = Matrix(value, self._form)._value, self._form.joined(item._form)

    def _shared(self) -> "Matrix":
        """This matrix, for one that outlives a run of the body."""
        self._is_shared = True
        return self

    def __iter__(self) -> Iterator[Number]:
        return (self[index] for index in range(len(self)))

    def __len__(self) -> int:
        return len(self._value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix):
            give_up("== between a matrix and something else")
        return self.shape == other.shape and all(map(operator.eq, self, other))

    __hash__ = StandIn.__hash__

    def __add__(self, other: Any) -> "Matrix":
        return self._combined(other, operator.add)

    def __sub__(self, other: Any) -> "Matrix":
        return self._combined(other, operator.sub)

    def __mul__(self, other: Any) -> "Matrix":
        return self._combined(other, operator.mul)

    __rmul__ = __mul__  # The other factor is a number.

    def __matmul__(self, other: Any) -> "Matrix":
        return self._combined(other, operator.matmul)

    def __truediv__(self, other: Any) -> "Matrix":
        return self._combined(as_number(other)._reciprocal(), operator.mul)

    def __neg__(self) -> "Matrix":
        return self * -1

    def __pow__(self, exponent: int) -> "Matrix":
        if exponent == 1:  # sympy too gives the same object, which may then be assigned to.
            return self
        base = self if exponent >= 0 else self.inv()
        return reduce(operator.mul, [base] * abs(exponent), Matrix(sympy.eye(self.rows), Form()))

    def transpose(self) -> "Matrix":
        return Matrix(self._value.T, self._form)

    T = property(transpose)

    def row(self, index: int) -> Any:
        return self[index, :]

    def col(self, index: int) -> Any:
        return self[:, index]

    def tolist(self) -> list[list[Number]]:
        return [list(self[x, :]) for x in range(self.rows)]

    def copy(self) -> "Matrix":
        return Matrix(self._value, self._form)

    def as_mutable(self) -> "Matrix":
        return Matrix(self._value.as_mutable(), self._form)

    def diagonal(self) -> "Matrix":
        return Matrix(self._value.diagonal(), self._form)

    def multiply_elementwise(self, other: Any) -> "Matrix":
        return self._combined(other, lambda a, b: a.multiply_elementwise(b))

    def trace(self) -> Any:
        return self._part(self._value.trace())

    def dot(self, other: Any) -> Any:
        if 1 not in self.shape or 1 not in getattr(other, "shape", (1,)):
            give_up(".dot of a matrix that is no row or column")
        return sum(a * b for a, b in zip(self, other, strict=True))

    def det(self) -> Any:
        if self.rows != self.cols or self.rows < 2:
            return self._part(self._value.det())
        return sum(self[0, y] * self._cofactor(0, y) for y in range(self.cols))

    def inv(self) -> "Matrix":
        adjugate = sympy.Matrix(*self.shape, lambda x, y: self._cofactor(y, x)._value)
        return Matrix(adjugate, self._form) / as_number(self.det())

    def _cofactor(self, x: int, y: int) -> Any:
        return (-1) ** (x + y) * self._part(self._value.minor_submatrix(x, y)).det()
