"""A grid of cells, from text, a workbook or JSON records, as a table."""

from collections.abc import Sequence

from refimpl._support.labels import as_labels
from refimpl._support.table import Table, cell_name, located
from refimpl._support.table.conversion import without_totals
from refimpl._support.table.matching import aligned
from refimpl.errors import InputError
from refimpl.io._entries import Entries
from refimpl.io._grids.layout import find_layout
from refimpl.io._grids.transitions import find_transitions, transitions_table
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row
from refimpl.io._text.numbers import parser_for


def grid_table(grid: Grid, options: Options) -> Table:
    if options.headers is None and (transitions := find_transitions(grid)) is not None:
        return transitions_table(transitions, grid.delimiter, options)
    body, left, top = find_layout(grid, options.headers)
    if left and top:
        labels, order = aligned(left, top)
        body = [body[x] for x in order]
    else:
        labels = as_labels(left or top, len(body))
    return square_table(body, labels, grid.delimiter, options)


def square_table(body: list[Row], labels: Sequence[str], delimiter: str, options: Options) -> Table:
    """One row of cells per state, each as long as `labels`."""
    options.admit(len(labels))
    parse = parser_for(((row.line, row.cells) for row in body), options.decimal, delimiter)
    entries = Entries()
    for x, row in enumerate(body):
        for y, cell in enumerate(row.cells):
            try:
                if cell != "0" and (value := parse(cell)):
                    entries.add(x, y, value)
            except InputError as error:
                line = f"line {row.line}, " if row.line else ""
                raise located(error, line + cell_name(labels[x], labels[y])) from None
    return without_totals(entries.table(labels))
