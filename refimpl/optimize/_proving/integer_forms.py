"""The sign of an integer form sᵀMs at many binary vectors s, by products that do not round.

s₀ is 1, and the other entries are the digits of a number: a row (its high digits) and a column (its
low digits). The form is a term of the row, a term of the column and an inner product of the two, so
one matrix product gives a whole table of it. M is written in base 2^40, one limb at a time. A sum
of n² such digits is below 2^53, and float64 adds it exactly in any order. The leading limb decides
nearly every s. Later limbs are consulted only where the sum so far is within n² of zero, which is
all that they could add.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from refimpl.optimize._clock import Clock
from refimpl.optimize._objectives.exact_flows import Floats, Indices, Objects
from refimpl.optimize._proving.float_table import all_subsets

COLUMN_BITS = 10

_LIMB_BITS = 40
# A table of this many rows stays in the cache.
_TABLE_ROWS = 64


class Form:
    """One integer form, split into limbs as they are needed."""

    def __init__(self, matrix: Objects) -> None:
        self.matrix, self.low = matrix, min(len(matrix) - 1, COLUMN_BITS)
        self.high = len(matrix) - self.low
        self.slack = matrix.size
        bits = max(int(matrix.max()).bit_length(), int(matrix.min()).bit_length(), 1)
        self.depth = -(-bits // _LIMB_BITS)
        self._padding = self.depth * _LIMB_BITS - bits
        self._limbs: dict[int, tuple[Floats, Floats]] = {}

    def limb(self, level: int) -> tuple[Floats, Floats]:
        """The digits of M at this level, and the table of the columns."""
        if level not in self._limbs:
            shift = (self.depth - 1 - level) * _LIMB_BITS - self._padding
            whole = self.matrix >> shift if shift >= 0 else self.matrix << -shift
            digits = (whole & (2**_LIMB_BITS - 1) if level else whole).astype(float)
            s, among = all_subsets(self.low).T, digits[self.high :, self.high :]
            pairs = np.einsum("ij,ij->j", among @ s, s) - among.diagonal() @ s
            columns = _aligned(self.low + 2, len(pairs))
            columns[:-2], columns[-2], columns[-1] = s, 1, pairs
            self._limbs[level] = digits, columns
        return self._limbs[level]

    def row_terms(self, level: int, rows: Indices) -> Floats:
        """For each row, what each low state adds alone, then the row's own term, then 1."""
        digits, high = self.limb(level)[0], self.high
        s = _digits(rows + (1 << high - 1), high)
        terms = np.ones((len(rows), self.low + 2))
        terms[:, :-2] = s @ (digits[:high, high:] + digits[high:, :high].T)
        terms[:, :-2] += digits.diagonal()[high:]
        terms[:, -2] = np.einsum("ij,ij->i", s @ digits[:high, :high], s)
        return terms

    def table(self, level: int, rows: Indices) -> Floats:
        """This limb's part of the form for each s in the rows, flattened."""
        return (self.row_terms(level, rows) @ self.limb(level)[1]).ravel()

    def margins(self, rows: Indices, cells: Indices, sums: Floats, clock: Clock) -> Floats:
        """About log₂ of the form, or NaN where it is negative, from its leading `sums`."""
        margins, pending = np.full(len(cells), np.nan), np.arange(len(cells))
        for level in range(1, self.depth + 1):
            cleared = sums >= (self.slack if level < self.depth else 0)
            margins[pending[cleared]] = np.log2(sums[cleared] + 1) - level * _LIMB_BITS
            undecided = abs(sums) < self.slack
            if level == self.depth or not undecided.any():
                break
            clock.tick()
            pending = pending[undecided]
            sums = sums[undecided] * 2.0**_LIMB_BITS + self.table(level, rows)[cells[pending]]
        return margins


def _aligned(height: int, width: int) -> Floats:
    """An empty table that starts on a cache line, which doubles the speed of the products."""
    spare = np.empty(height * width + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][: height * width].reshape(height, width)


def _digits(numbers: Indices, count: int) -> Floats:
    octets = numbers.astype(">u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1)[:, 32 - count :].astype(float)


def promising(forms: list[Form], rows: Indices) -> Iterator[Indices]:
    """The rows that the leading limbs cannot rule out, a table at a time."""
    slack = forms[0].slack
    tables = [(form.row_terms(0, rows), form.limb(0)[1]) for form in forms]
    possible = np.ones(len(rows), bool)
    for terms, columns in tables:
        gains = np.maximum(terms[:, :-2], 0) @ np.ones(terms.shape[1] - 2)
        possible &= gains + terms[:, -2] + columns[-1].max() > -slack
    remaining = np.flatnonzero(possible)
    buffers = [_aligned(_TABLE_ROWS, 2**form.low) for form in forms]
    for first in range(0, len(remaining), _TABLE_ROWS):
        part = remaining[first : first + _TABLE_ROWS]
        least, *others = (
            np.matmul(terms[part], columns, out=buffer[: len(part)])
            for (terms, columns), buffer in zip(tables, buffers, strict=True)
        )
        for other in others:
            np.minimum(least, other, out=least)
        if least.max() > -slack:
            yield rows[part[least.max(axis=1) > -slack]]


def clearing(forms: list[Form], rows: Indices, clock: Clock) -> Indices:
    """The s in these rows at which no form is negative, the widest margin first."""
    tables, low = [form.table(0, rows) for form in forms], forms[0].low
    cells = np.flatnonzero(reduce(np.minimum, tables) > -forms[0].slack)
    margins = reduce(
        np.minimum,
        (
            f.margins(rows, cells, table[cells], clock)
            for f, table in zip(forms, tables, strict=True)
        ),
    )
    cleared = ~np.isnan(margins)
    cells = cells[cleared][np.argsort(-margins[cleared], kind="stable")]
    return np.asarray((rows[cells >> low] << low) + (cells & 2**low - 1))
