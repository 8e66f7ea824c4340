"""The part of sympy's matrices that claims use, with a matrix in each lane."""

from collections.abc import Callable, Iterator
from math import prod
from operator import index
from typing import Any

import numpy as np
import sympy

from proofs_checks._screening.lanes import Floats, charge, require
from proofs_checks._screening.numbers import (
    ROUNDING,
    Real,
    Stacked,
    Truth,
    as_real,
    as_truth,
    relate,
    stack,
)


class Matrix(Stacked):
    is_Matrix = True

    def __init__(self, cells: Real) -> None:
        self.cells = cells

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def rows(self) -> int:
        return int(self.cells.value.shape[1])

    @property
    def cols(self) -> int:
        return int(self.cells.value.shape[2])

    def flat(self) -> Real:
        return self.cells.map(lambda a: a.reshape(len(a), -1))

    def __len__(self) -> int:
        return prod(self.shape)

    def __iter__(self) -> Iterator[Real]:
        return iter(self.flat().entries())

    def tolist(self) -> list[list[Real]]:
        return [list(self[x, :]) for x in range(self.rows)]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return list(self)[key]
        if not isinstance(key, tuple):
            return self.flat().map(lambda a: a[:, index(key)])
        if not any(isinstance(part, slice | list | tuple | range) for part in key):
            return self.cells.map(lambda a: a[:, index(key[0]), index(key[1])])
        rows, cols = self._selected(key)
        return Matrix(self.cells.map(lambda a: a[:, rows, cols]))

    def __setitem__(self, key: Any, value: Any) -> None:
        rows, cols = self._selected(key if isinstance(key, tuple) else divmod(key, self.cols))
        new = as_matrix(value).cells if is_matrix(value) else _spread(value)
        lanes = max(len(self.cells.value), len(new.value))
        self.cells = self.cells.map(lambda a: np.broadcast_to(a, (lanes, *self.shape)).copy())
        self.cells.value[:, rows, cols], self.cells.error[:, rows, cols] = new.value, new.error

    def _selected(self, key: tuple[Any, Any]) -> tuple[Floats, ...]:
        parts = (list(part) if isinstance(part, tuple) else part for part in key)
        return np.ix_(
            *(np.atleast_1d(np.arange(n)[p]) for n, p in zip(self.shape, parts, strict=True))
        )

    def row(self, x: int) -> Any:
        return self[x, :]

    def col(self, y: int) -> Any:
        return self[:, y]

    def extract(self, rows: Any, cols: Any) -> Any:
        return self[list(rows), list(cols)]

    def reshape(self, rows: int, cols: int) -> "Matrix":
        return Matrix(self.cells.map(lambda a: a.reshape(len(a), rows, cols)))

    def transpose(self) -> "Matrix":
        return Matrix(self.cells.map(lambda a: a.swapaxes(1, 2)))

    T = H = property(transpose)

    def copy(self) -> "Matrix":
        return Matrix(self.cells)

    as_mutable = as_immutable = doit = expand = copy

    def minor_submatrix(self, x: int, y: int) -> Any:
        return self.extract(np.delete(range(self.rows), x), np.delete(range(self.cols), y))

    def col_join(self, other: Any) -> "Matrix":
        return new_matrix([self, as_matrix(other)])

    def row_join(self, other: Any) -> "Matrix":
        return self.transpose().col_join(other.T).transpose()

    def diagonal(self) -> "Matrix":
        return Matrix(self.cells.map(lambda a: a.diagonal(0, 1, 2)[:, None]))

    def trace(self) -> Real:
        return self.cells.map(lambda a: a.trace(0, 1, 2))

    def applyfunc(self, function: Callable[[Real], Any]) -> "Matrix":
        return new_matrix(self.rows, self.cols, [function(entry) for entry in self])

    def multiply_elementwise(self, other: Any) -> "Matrix":
        return Matrix(self.cells * self._like(other))

    def dot(self, other: Any) -> Real:
        return (self.flat() * as_matrix(other).flat()).map(lambda a: a.sum(axis=1))

    def norm(self, order: Any = None) -> Real:
        if order is None:
            return self.dot(self) ** 0.5
        if order == 2:
            return self.singular_values()[0]
        # sympy reads a single row as a vector, as it does a column.
        sizes = abs(self.cells if self.rows > 1 else self.transpose().cells)
        axis = {1: 1, sympy.oo: 2}[sympy.S(order)]
        return sizes.map(lambda a: a.sum(axis=axis).max(axis=1))

    def singular_values(self) -> tuple[Real, ...]:
        charge(200 * self.cells.value.size)
        values = np.linalg.svd(np.nan_to_num(self.cells.value), compute_uv=False)
        error = self.cells.error.sum(axis=(1, 2))[:, None] + ROUNDING * values[:, :1]
        return Real(values, np.broadcast_to(error, values.shape)).entries()

    def rank(self) -> Real:
        return sum((as_real(value > 0) for value in self.singular_values()), as_real(0))

    def det(self) -> Real:
        entries = np.nan_to_num(self.cells.value)
        charge(20 * entries.size)
        sizes = abs(entries).sum(axis=2)
        spread = (sizes + self.cells.error.sum(axis=2)).prod(axis=1) - sizes.prod(axis=1)
        return Real(np.linalg.det(entries), spread + ROUNDING * sizes.prod(axis=1))

    def inv(self) -> "Matrix":
        is_regular = abs(self.det().value) > 0
        require(is_regular)
        entries = np.nan_to_num(self.cells.value)
        inverse = np.linalg.inv(np.where(is_regular[:, None, None], entries, np.eye(self.rows)))
        charge(40 * inverse.size)
        error = self.cells.error + ROUNDING * abs(entries).max(axis=(1, 2), keepdims=True)
        return Matrix(Real(inverse, abs(inverse) @ error @ abs(inverse)))

    def solve(self, other: Any) -> "Matrix":
        return self.inv() @ as_matrix(other)

    LUsolve = solve

    def is_symmetric(self) -> Truth:
        return all_equal(self.flat(), self.transpose().flat())

    def _like(self, other: Any) -> Real:
        if not is_matrix(other) or other.shape != self.shape:
            raise ValueError("the shapes differ")
        return as_matrix(other).cells

    def __add__(self, other: Any) -> "Matrix":
        return Matrix(self.cells + self._like(other))

    def __sub__(self, other: Any) -> "Matrix":
        return Matrix(self.cells - self._like(other))

    def __rsub__(self, other: Any) -> "Matrix":
        return Matrix(self._like(other) - self.cells)

    def __neg__(self) -> "Matrix":
        return Matrix(-self.cells)

    def __abs__(self) -> "Matrix":
        return Matrix(abs(self.cells))

    def __matmul__(self, other: Any) -> "Matrix":
        a, b = self.cells, as_matrix(other).cells
        charge(3 * (a.value.size + b.value.size))
        error = abs(a.value) @ b.error + a.error @ (abs(b.value) + b.error)
        return Matrix(Real(a.value @ b.value, error))

    def __rmatmul__(self, other: Any) -> "Matrix":
        return as_matrix(other) @ self

    def __mul__(self, other: Any) -> "Matrix":
        return self @ other if is_matrix(other) else Matrix(self.cells * _spread(other))

    def __rmul__(self, other: Any) -> "Matrix":
        return as_matrix(other) @ self if is_matrix(other) else self * other

    def __truediv__(self, other: Any) -> "Matrix":
        return Matrix(self.cells / _spread(other))

    def __pow__(self, exponent: Any) -> "Matrix":
        steps = index(exponent)
        if steps <= 0:
            return self.inv() ** -steps if steps else as_matrix(sympy.eye(self.rows))
        half = self if steps == 1 else (self @ self) ** (steps // 2)
        return half @ self if steps % 2 and steps > 1 else half

    __radd__, multiply, pow = __add__, __mul__, __pow__

    def __eq__(self, other: Any) -> Any:
        if not is_matrix(other) or other.shape != self.shape:
            return as_truth(False)
        return all_equal(self.flat(), as_matrix(other).flat())

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)


def all_equal(first: Real, second: Real) -> Truth:
    """Of two rows of numbers in each lane."""
    each = relate(first, "=", second)
    gap, ratio = (np.where(each.tied, 0, part).sum(axis=1) for part in (each.gap, each.ratio))
    holds = each.holds.all(axis=1)
    return Truth(holds, gap, ratio / each.gap.shape[1], holds)


def is_matrix(item: Any) -> bool:
    return isinstance(item, Matrix | sympy.MatrixBase)


def _spread(number: Any) -> Real:
    return as_real(number).map(lambda a: a[:, None, None])


def new_matrix(*arguments: Any) -> Matrix:
    """What `sympy.Matrix` makes of these arguments."""
    if len(arguments) == 3:
        rows, cols, cells = arguments
        if callable(cells):
            cells = [cells(x, y) for x in range(rows) for y in range(cols)]
        return Matrix(stack(cells).map(lambda a: a.reshape(len(a), rows, cols)))
    (items,) = arguments
    if isinstance(items, Matrix):
        return items.copy()
    items = items.tolist() if hasattr(items, "tolist") else list(items)
    if not any(hasattr(item, "__iter__") and not isinstance(item, str) for item in items):
        return new_matrix(len(items), 1, items)
    table = [row for item in items for row in (item.tolist() if is_matrix(item) else [list(item)])]
    return new_matrix(len(table), len(table[0]), [cell for row in table for cell in row])


def as_matrix(item: Any) -> Matrix:
    """Of a kernel, a matrix or nested lists."""
    return new_matrix(getattr(item, "matrix", item))
