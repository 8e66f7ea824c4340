"""Rows and columns of totals, which would otherwise pass for one more state."""

import re
from typing import NamedTuple

import numpy as np

from refimpl._support.labels import quoted
from refimpl._support.refusals import ROUNDING
from refimpl._support.table.cells import Table

_TOTAL = re.compile(
    r"all|(?:.*[\W_])?(?:total[es]?|totaal|sum|summe|suma|gesamt|всего|итого|合计|合計|总计)"
    r"(?:[\W_].*)?",
    re.IGNORECASE,
)
# Totals are often rounded apart from their terms.
_SLACK = 0.015
# Counts that add up to less than this fit the pattern by chance.
_FEW = 20


class Totals(NamedTuple):
    """`named` says that a label calls them totals, and `certain` that chance is ruled out."""

    states: list[int]
    description: str
    named: bool
    certain: bool

    def removed(self, table: Table) -> Table:
        return table.within(np.setdiff1d(np.arange(table.n), self.states))


def names_totals(table: Table) -> bool:
    return any(_TOTAL.fullmatch(table.labels[x]) for x in _candidates(table))


def _candidates(table: Table) -> list[int]:
    # A row and a column of totals under different labels come as the last two states.
    return sorted({0, table.n - 2, table.n - 1}) if table.n > 1 else []


def find_totals(table: Table) -> Totals | None:
    """The states whose row and column only add up the others, if there are any."""
    dropped = table.handling and table.handling.drop_totals
    if dropped or not abs(table.floats).max(initial=0) < 1e290:
        return None
    sides = table.row_sums(), table.column_sums()
    whole = sides[0].sum()
    are_laws = (abs(sides[0][sides[0] != 0] - 1) <= ROUNDING).all()
    states, places, named, certain = [], [], False, False
    for x in _candidates(table):
        says_so = _TOTAL.fullmatch(table.labels[x]) is not None
        # A line of totals holds half of everything, which rules out nearly all tables at once.
        holds_half = any(abs(2 * sums[x] - whole) <= _SLACK * whole for sums in sides)
        if not says_so and (are_laws or not holds_half):
            continue
        has_row, has_column = (bool(sums[x]) for sums in sides)
        row = has_row and _adds_up(table.transposed(), x, loosely=says_so)
        column = has_column and _adds_up(table, x, loosely=says_so)
        if says_so:
            # Beside rows of shares, the row of totals is their mean and not their sum.
            found = row or column or has_row != has_column
        else:
            complete = (row, column) == (has_row, has_column) and (row or column)
            found = table.n > 2 and (complete or (column and _is_all_100(table, x)))
        if found:
            lines = " and ".join(["row"] * has_row + ["column"] * has_column)
            states.append(x)
            places.append(f"the {lines} {quoted(table.labels[x])}")
            named |= says_so and (row or column)
            certain |= (row or column) and (says_so or not _may_be_chance(table, x))
    if not states or len(states) == table.n:
        return None
    places_text = " and ".join(places)
    verb = "may hold" if not certain else "hold" if " and " in places_text else "holds"
    return Totals(states, f"{places_text} {verb} totals", named, certain)


def _adds_up(table: Table, x: int, *, loosely: bool) -> bool:
    """Whether column x holds the sum of the rest of each row."""
    marginal = table.columns == x
    margin = np.bincount(table.rows[marginal], table.floats[marginal], table.n)
    misfit = abs(table.row_sums() - 2 * margin)
    if loosely:
        return bool(misfit.sum() <= _SLACK * margin.sum())
    return bool((misfit <= _SLACK * margin).all())


def _is_all_100(table: Table, x: int) -> bool:
    return bool((abs(table.floats[table.columns == x] - 100) < 1).all())


def _may_be_chance(table: Table, x: int) -> bool:
    """Few counts fit by chance, and so do independent draws that are x half of the time."""
    inner = table.only((table.rows != x) & (table.columns != x))
    values, total = inner.floats, inner.floats.sum()
    if total <= 0 or (total < _FEW and (values == values.round()).all()):
        return True
    shares = inner.column_sums()[inner.columns] / total
    return bool(np.allclose(values, inner.row_sums()[inner.rows] * shares, rtol=_SLACK, atol=0))
