"""Sums over all n² entries of two kernels, in time proportional to what is stored.

Outside its sparse entries, a row is proportional to π on each column class. Such a stretch of a row
enters the Frobenius distance and KL like one entry, so it is one *cell*.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array

from refimpl._support.threads import in_threads
from refimpl.fast._kernels.storage import Kernel
from refimpl.fast._numerics.arrays import (
    Floats,
    Indices,
    class_sums,
    row_chunks,
    row_of_entry,
    row_range,
)

Result = TypeVar("Result")

CHUNK = 2**15
# Up to this many column classes, every row gets a cell for each, which spares a sort.
FEW_CLASSES = 16


class Cells(NamedTuple):
    """For each cell: π of its rows, π of its columns, and what each kernel puts on its columns."""

    row: Floats
    column: Floats
    p: Floats
    q: Floats


def over_cells(P: Kernel, Q: Kernel | None, work: Callable[[Cells], Result]) -> Iterator[Result]:
    """`work` on batches of cells that cover the square once. Q is Π if it is None."""
    pair = _Pair(P, Q)
    costs = np.diff(pair.sparse.indptr) + np.diff(pair.density.indptr)[pair.row_class] + 1

    def on_rows(rows: tuple[int, int]) -> list[Result]:
        return [work(cells) for cells in pair.cells(*rows)]

    for results in in_threads(on_rows, row_chunks(costs, CHUNK)):
        yield from results


class _Pair:
    """Two kernels on common classes, as the real and imaginary parts of one."""

    def __init__(self, P: Kernel, Q: Kernel | None) -> None:
        self.against_pi = Q is None
        blocks = P._blocks if Q is None else P._blocks.plus(Q._blocks, 1j)
        self.sparse = P._sparse if Q is None else P._sparse + 1j * Q._sparse
        self.density, self.column_class, self.pi = blocks.density, blocks.columns, P._pi
        self.row_class, self.row_mass = blocks.rows, P._pi
        height, self.width = blocks.density.shape
        if not self.sparse.nnz:  # the rows of a class are all alike
            self.sparse = csr_array((height, P.n))
            self.row_class = np.arange(height)
            self.row_mass = class_sums(blocks.rows, height, P._pi)
        self.states = _Masses(P._pi, blocks.columns, self.width)
        self.classes = _Masses(self.states.totals, np.zeros(self.width, np.intp), 1)

    def cells(self, start: int, stop: int) -> Iterator[Cells]:
        sparse = row_range(self.sparse, start, stop)
        density = self.density[self.row_class[start:stop]]
        row_mass, height = self.row_mass[start:stop], stop - start
        x, y = row_of_entry(sparse), sparse.indices.astype(np.intp)
        of_entry = x * self.width + self.column_class[y]
        of_density = row_of_entry(density) * self.width + density.indices
        if self.width <= FEW_CLASSES:
            stretches = np.arange(height * self.width)
        else:
            stretches, found = np.unique(np.r_[of_entry, of_density], return_inverse=True)
            of_entry, of_density = found[: len(y)], found[len(y) :]
        level = np.zeros(len(stretches), density.dtype)
        level[of_density] = density.data
        row, column = np.divmod(stretches, self.width)

        mass = self.pi[y]
        yield self._batch(row_mass[x], mass, sparse.data + level[of_entry] * mass)
        rest = self.states.left_over(column, of_entry, y)
        yield self._batch(row_mass[row], rest, level * rest)
        if self.against_pi and self.width > FEW_CLASSES:
            rest = self.classes.left_over(np.zeros(height, np.intp), row, column)
            yield self._batch(row_mass, rest, np.zeros(height))

    def _batch(self, row: Floats, column: Floats, values: Any) -> Cells:
        if not (row.all() and column.all()):
            live = (row > 0) & (column > 0)
            row, column, values = row[live], column[live], values[live]
        return Cells(row, column, values.real, column if self.against_pi else values.imag)


class _Masses:
    """Masses in classes, from which some can be removed without cancellation."""

    def __init__(self, masses: Floats, classes: Indices, count: int) -> None:
        self.masses, self.classes = masses, classes
        self.totals = class_sums(classes, count, masses)

    def left_over(self, of_class: Indices, query: Indices, item: Indices) -> Floats:
        """For each i, the mass of class `of_class[i]` without the items whose `query` is i."""
        totals, count = self.totals[of_class], len(of_class)
        rest: Floats = totals - np.bincount(query, self.masses[item], count)
        unsafe = rest < totals / 16
        if unsafe.any():
            query, item = query[unsafe[query]], item[unsafe[query]]
            rest[unsafe] = sum(
                (sums[of_class] - np.bincount(query, digit[item], count))[unsafe]
                for digit, sums in self._digits
            )
        return rest

    @cached_property
    def _digits(self) -> list[tuple[Floats, Floats]]:
        """The masses as fixed-point digits, short enough that every sum of them is exact."""
        digits, remainder = [], self.masses
        bits = 52 - len(remainder).bit_length()
        while remainder.any():
            shift = bits - int(np.frexp(remainder.max())[1])
            digit = np.ldexp(np.floor(np.ldexp(remainder, shift)), -shift)
            digits.append((digit, np.asarray(np.bincount(self.classes, digit), float)))
            remainder = remainder - digit
        return digits
