"""What a table whose rows do not sum to 1 most likely is, and the options that read it so.

Floats only choose the advice here. They never change a number.
"""

import math
from typing import NamedTuple

import numpy as np

from refimpl._support.labels import printable
from refimpl._support.refusals import ROUNDING
from refimpl._support.table.cells import Floats, Table
from refimpl._support.table.handling import Handling, spelled
from refimpl._support.table.totals import Totals, find_totals

_SCALES = (1, 100, 1000)
_ROUNDED, _FAR = 0.02, 0.25


class Finding(NamedTuple):
    """A reading, and the options for it. `otherwise` is a second reading that dividing gives."""

    reading: str
    options: tuple[str, ...] = ("normalize",)
    otherwise: str = ""

    @property
    def is_plain(self) -> bool:
        """Whether dividing each row by its sum is all that it takes."""
        return set(self.options) <= {"normalize"}

    def advice(self, table: Table) -> str:
        given = table.handling or Handling()
        needed = [name for name in self.options if name != "normalize" or not table.divides]
        steps = []
        if "transpose" in needed and given.transpose:
            needed.remove("transpose")
            steps.append(f"leave out {spelled('transpose')}")
        if "columns" in needed:
            numbers = "1,2,3" if table.n == 3 else "1,2"
            return f"{self.reading}; if so, use --columns {numbers} (columns=...)"
        steps += [f"use {spelled(*needed)}"] if needed else []
        return f"{self.reading}{'; if so,' if self.otherwise else ', so'} {' and '.join(steps)}"


class _Fit(NamedTuple):
    """How far the sums that are not 0 lie from `scale`, relatively, and how far rounding goes."""

    scale: int
    misfits: Floats
    tolerance: float

    @property
    def holds(self) -> bool:
        return bool(self.misfits.max() <= self.tolerance)

    @property
    def is_exact(self) -> bool:
        return bool(self.misfits.max() <= ROUNDING)


def diagnose(table: Table) -> Finding:
    values = table.floats
    if not len(values) or not 0 < abs(values).max() < 1e290:
        return Finding("the entries may be weights")
    if values.min() < 0:
        return generator(table) or Finding("the entries may be weights")
    rows, columns = _fit(table), _fit(table.transposed())
    if table.hint == "rates" and (rows.scale != 1 or rows.misfits.max() > 1e-3):
        return _rates()
    if totals := find_totals(table):
        return with_totals(table, totals)
    if _fits_better(columns, rows):
        about = "" if columns.is_exact else "about "
        exactly = columns.scale == 1 and columns.is_exact
        return Finding(
            f"the columns sum to {about}{columns.scale} and look like the laws of the next state",
            ("transpose",) if exactly else ("transpose", "normalize"),
            "the rows are the laws, rounded" if rows.holds and not exactly else "",
        )
    if rows.holds:
        kind = "rounded probabilities" if rows.scale == 1 else "percentages"
        return Finding(f"the rows look like {'counts' if rows.scale > 100 else kind}")
    return _weights(table, rows)


def _weights(table: Table, rows: _Fit) -> Finding:
    whole = (table.floats == table.floats.round()).all()
    if table.hint == "columns":
        return Finding("the labels make the columns the sources", ("transpose", "normalize"))
    if table.hint == "edges":
        return Finding("each line may be an edge", ("columns",), "the lines are rows of counts")
    if not whole and np.mean(rows.misfits <= rows.tolerance) > 0.5:
        worst = table.labels[np.flatnonzero(table.row_sums())[rows.misfits.argmax()]]
        return Finding(
            f"most rows sum to about {rows.scale}, so look for a slip in row {printable(worst)}; "
            "failing that, the entries are weights"
        )
    if whole:
        return Finding("the entries look like counts")
    # The weights of an undirected graph give each row the sum of its column.
    is_balanced = np.allclose(table.row_sums(), table.column_sums(), rtol=1e-9, atol=0)
    if table.hint != "weights" and (table.rows != table.columns).all() and not is_balanced:
        return _rates()
    return Finding("the entries look like weights")


def _rates() -> Finding:
    return Finding(
        "the entries may be the rates of a continuous-time chain (CTMC)",
        ("rates",),
        "they are weights, or you want the jump chain, whose π is not the CTMC's",
    )


def with_totals(table: Table, totals: Totals) -> Finding:
    rest = totals.removed(table)
    sums = rest.row_sums()
    more = () if (abs(sums[sums != 0] - 1) <= ROUNDING).all() else diagnose(rest).options
    return Finding(
        totals.description,
        ("drop_totals", *(name for name in more if name != "drop_totals")),
        "" if totals.certain else "that is a state",
    )


def generator(table: Table) -> Finding | None:
    """The reading of a matrix whose diagonal cancels the rest of each row, or of each column."""
    values, loops = table.floats, table.rows == table.columns
    if not np.isfinite(values).all() or (values[loops] > 0).any() or loops.all():
        return None
    if (values[~loops] < -ROUNDING * abs(values).max()).any():
        return None
    by_rows, by_columns = (_imbalance(side) for side in (table, table.transposed()))
    if min(by_rows, by_columns) > 0.1:
        return None
    side = "rows" if by_rows <= 2 * by_columns + ROUNDING else "columns"
    return Finding(
        f"the {side} sum to 0, as the rates of a continuous-time chain (CTMC) do",
        ("rates",) if side == "rows" else ("transpose", "rates"),
    )


def _imbalance(table: Table) -> float:
    sizes = np.bincount(table.rows, abs(table.floats), table.n)
    return float((abs(table.row_sums())[sizes > 0] / sizes[sizes > 0]).max())


def _fit(table: Table) -> _Fit:
    sums = table.row_sums()
    sums = sums[sums != 0]
    scale = min(_SCALES, key=lambda scale: np.minimum(abs(sums / scale - 1), _FAR).mean())
    tolerance = _ROUNDED
    # Entries with one or two decimals miss by more, and the more so the more there are.
    for unit in (0.01, 0.1) if scale == 1 else (1 / scale,):
        units = table.floats / (scale * unit)
        if (abs(units - units.round()) < 1e-9).all():
            tolerance = max(_ROUNDED, unit * min(table.n / 2, math.sqrt(table.n)))
    return _Fit(scale, abs(sums / scale - 1), min(tolerance, 0.8 * _FAR) + ROUNDING)


def _fits_better(columns: _Fit, rows: _Fit) -> bool:
    """Whether the columns are the laws. One of many may have a slip."""
    if rows.is_exact or 2 * len(columns.misfits) < len(rows.misfits):
        return False
    by_columns, by_rows = (np.minimum(fit.misfits, _FAR).mean() for fit in (columns, rows))
    mostly = np.mean(columns.misfits <= columns.tolerance) >= 0.75
    return bool(mostly and (2 * by_columns < by_rows or (columns.holds and not rows.holds)))
