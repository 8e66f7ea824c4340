"""A grid whose rows are those of the matrix: square, a cross table, or one with a margin."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from refimpl._support.labels import as_labels
from refimpl._support.table import Table, cell_name, located
from refimpl._support.table.conversion import cross_table
from refimpl._support.table.matching import (
    aligned,
    comes_later,
    crossed,
    is_number,
    positions,
    whole_number,
)
from refimpl._support.table.totals import find_totals
from refimpl.errors import InputError
from refimpl.io._entries import Entries
from refimpl.io._grids.layout import NEAR, find_layout, table_rows
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row
from refimpl.io._text.numbers import parser_for

_MARGIN = "(last)"


def square_table(grid: Grid, options: Options) -> Table:
    body, left, top, corner = find_layout(grid, options.headers)
    if left and top:
        labels, order = aligned(left, top)
        body = [body[x] for x in order]
    else:
        labels = as_labels(left or top, len(body))
    table = cells_table(body, labels, labels, grid.delimiter, options)
    # A corner such as "to/from" names the rows and then the columns.
    sides = re.split(r"[/\\]", corner)
    return replace(table, hint="columns") if len(sides) == 2 and comes_later(*sides) else table


def cells_table(
    body: list[Row], left: Sequence[str], top: Sequence[str], delimiter: str, options: Options
) -> Table:
    """One row of cells for each label in `left`, each as long as `top`."""
    options.admit(max(len(left), len(top)))
    parse = parser_for(((row.line, row.cells) for row in body), options.decimal, delimiter)
    entries = Entries()
    for x, row in enumerate(body):
        for y, cell in enumerate(row.cells):
            try:
                if cell != "0" and (value := parse(cell)):
                    entries.add(x, y, value)
            except InputError as error:
                line = f"line {row.line}, " if row.line else ""
                raise located(error, line + cell_name(left[x], top[y])) from None
    return entries.cells(top)


def crossed_table(grid: Grid, options: Options) -> Table | None:
    """A table with labels on both sides that do not pair off. What a state lacks is zeros."""
    rows, width = table_rows(grid)
    for start, header in enumerate(rows[:NEAR], 1):
        body, top = rows[start:], header.cells[1 - width :]
        if len(header.cells) not in (width - 1, width) or width < 3 or "" in top:
            continue
        # Numbers label the columns only under a corner that no row of a matrix could start with.
        if is_number(header.cells[0]) and (
            len(header.cells) == width or None in map(whole_number, top)
        ):
            return None
        if not all(len(row.cells) == width and row.cells[0] for row in body):
            continue
        left = [row.cells[0] for row in body]
        if positions(left, top):
            return None  # a square table, with some other fault
        # In a list of transitions, the second column holds labels too.
        if any(is_number(row.cells[1]) for row in body) and (crossing := crossed(left, top)):
            numbers = [Row(row.line, row.cells[1:]) for row in body]
            cells = cells_table(numbers, left, top, grid.delimiter, options)
            return cross_table(cells, crossing, options.handling)
        if any(map(is_number, top)):
            return None
    return None


def table_with_margin(grid: Grid, options: Options) -> Table | None:
    """A matrix with only a row or only a column of totals, made square with zeros."""
    for padded in _paddings(grid):
        with suppress(InputError):
            table = square_table(padded, options)
            totals = find_totals(table)
            if totals and totals.states == [table.n - 1]:
                return table
    return None


def _paddings(grid: Grid) -> Iterator[Grid]:
    rows, width = table_rows(grid)
    if abs(sum(len(row.cells) == width for row in rows) - width) > 2:
        return
    line, cells, _ = rows[-1]
    first = "0" if is_number(cells[0]) else _MARGIN
    yield Grid([*rows, Row(line + 1, [first] + ["0"] * (width - 1))], grid.delimiter)
    widened = [
        Row(row.line, [*row.cells, "0" if is_number(row.cells[-1]) else _MARGIN])
        for row in rows
        if len(row.cells) == width or any(map(is_number, row.cells))
    ]
    yield Grid(widened, grid.delimiter)
