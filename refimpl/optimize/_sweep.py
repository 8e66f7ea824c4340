"""All 2^(n−1) − 1 cuts against the board's bar, by matrix products that do not round.

A cut is a row (its high digits) and a column (its low digits). The form sᵀMs is then a term of the
row, a term of the column and an inner product of the two, so a product gives a whole table of it.
M is written in base 2^40, one limb at a time. A sum of n² such digits is below 2^53, and float64
adds it exactly in any order. The leading limb decides nearly every cut. Later limbs are consulted
only where the sum so far is within n² of zero, which is all that they could add.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from refimpl.optimize._board import Board
from refimpl.optimize._clock import Clock
from refimpl.optimize._graph import Floats, Indices, Objects

SWEEP_STATES = 40

_LIMB_BITS = 40
_COLUMN_BITS = 10
_BLOCK_BITS = 12
# A table of this many rows stays in the cache.
_TABLE_ROWS = 64


def sweep(board: Board, clock: Clock) -> None:
    """Offer the board every cut that clears its bar."""
    n = board.graph.n
    low = min(n - 1, _COLUMN_BITS)
    row_count = 2 ** (n - 1 - low)
    forms = [_Form(matrix, low) for matrix in board.forms()]
    for first in range(0, row_count, 2**_BLOCK_BITS):
        clock.report("Trying every cut", first / row_count)
        block = np.arange(first, min(first + 2**_BLOCK_BITS, row_count))
        for rows in _promising(forms, block):
            while _raises_bar(board, _clearing(forms, rows, clock)):
                forms = [_Form(matrix, low) for matrix in board.forms()]


def _raises_bar(board: Board, cuts: Indices) -> bool:
    bar = board.bar
    for cut in cuts:
        board.offer(int(cut))
        if board.bar != bar:
            return True
    return False


class _Form:
    """One integer form, split into limbs as they are needed."""

    def __init__(self, matrix: Objects, low: int) -> None:
        self.matrix, self.low, self.high = matrix, low, len(matrix) - low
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
            s, among = _all_digits(self.low), digits[self.high :, self.high :]
            pairs = np.einsum("ij,ij->j", among @ s, s) - among.diagonal() @ s
            self._limbs[level] = digits, np.vstack([s, np.ones(len(pairs)), pairs])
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

    def margins(self, rows: Indices, clock: Clock) -> Floats:
        """About log₂ of the form where it is not negative, and NaN elsewhere."""
        margins = np.full((len(rows), 2**self.low), np.nan)
        sums, pending = np.zeros(margins.shape), np.ones(margins.shape, bool)
        pending[rows == 0, 0] = False
        for level in range(self.depth):
            clock.tick()
            sums = sums * 2.0**_LIMB_BITS + self.row_terms(level, rows) @ self.limb(level)[1]
            cleared = pending & (sums >= (self.slack if level < self.depth - 1 else 0))
            margins[cleared] = np.log2(sums[cleared] + 1) - level * _LIMB_BITS
            pending &= abs(sums) < self.slack
            if not pending.any():
                break
            sums *= pending
        return margins


def _digits(numbers: Indices, count: int) -> Floats:
    octets = numbers.astype(">u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1)[:, 32 - count :].astype(float)


@cache
def _all_digits(count: int) -> Floats:
    return _digits(np.arange(2**count), count).T.copy()


def _promising(forms: list[_Form], rows: Indices) -> Iterator[Indices]:
    """The rows that the leading limbs cannot rule out, a table at a time."""
    slack = forms[0].slack
    tables = [(form.row_terms(0, rows), form.limb(0)[1]) for form in forms]
    possible = np.ones(len(rows), bool)
    for terms, columns in tables:
        gains = np.maximum(terms[:, :-2], 0) @ np.ones(terms.shape[1] - 2)
        possible &= gains + terms[:, -2] + columns[-1].max() > -slack
    remaining = np.flatnonzero(possible)
    for first in range(0, len(remaining), _TABLE_ROWS):
        part = remaining[first : first + _TABLE_ROWS]
        least, *others = (terms[part] @ columns for terms, columns in tables)
        for other in others:
            np.minimum(least, other, out=least)
        if least.max() > -slack:
            yield rows[part[least.max(axis=1) > -slack]]


def _clearing(forms: list[_Form], rows: Indices, clock: Clock) -> Indices:
    """The cuts in these rows that clear the bar, by decreasing margin (Dinkelbach's order)."""
    margins = np.minimum.reduce([form.margins(rows, clock) for form in forms])
    row, column = np.nonzero(~np.isnan(margins))
    cuts: Indices = (rows[row] << forms[0].low) + column
    return cuts[np.argsort(-margins[row, column], kind="stable")]
