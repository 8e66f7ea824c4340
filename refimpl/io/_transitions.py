"""Grids that list one transition per row: from, to, and a probability or weight."""

from collections import defaultdict

from refimpl._labelled import whole_number
from refimpl._table import Table, cell_name, located
from refimpl.errors import InputError
from refimpl.io._delimited import Grid, Row
from refimpl.io._entries import Entries
from refimpl.io._numbers import is_number, parser_for, sums_to_one
from refimpl.io._options import Options

_HEADINGS = [
    ("from", "to"),
    ("source", "target"),
    ("origin", "destination"),
    ("state_from", "state_to"),
    ("from_state", "to_state"),
]
_NEAR = 10


def find_transitions(grid: Grid) -> list[Row] | None:
    """The rows as (from, to, number), or None if the grid is not such a list."""
    for start, header in enumerate(grid.rows[:_NEAR]):
        names = [cell.casefold() for cell in header.cells[:4]]
        for pair in _HEADINGS:
            if len(names) == 3 and set(pair) < set(names) and not header.comment:
                order = [*map(names.index, pair)]
                order.append(3 - sum(order))
                return [_reordered(row, order) for row in grid.rows[start + 1 :] if not row.comment]
    rows = [row for row in grid.rows if not row.comment]
    if len(rows) < 2 or any(len(row.cells) != 3 for row in rows):
        return None
    sources, targets = ({row.cells[i] for row in rows if is_number(row.cells[2])} for i in (0, 1))
    if any(label and not is_number(label) for label in sources & targets):
        if not is_number(rows[0].cells[2]):
            raise InputError(
                f"line {rows[0].line} does not say which way the transitions go; name the columns "
                "of states 'from' and 'to'"
            )
        return rows
    # Up to three rows of three numbers are a matrix. More are transitions if they add up as such.
    if len(rows) > 3 and sources == targets and None not in map(whole_number, sources):
        laws = defaultdict(list)
        for row in rows:
            laws[row.cells[0]].append(row.cells[2])
        if len(laws) > 1 and all(map(sums_to_one, laws.values())):
            return rows
    return None


def _reordered(row: Row, order: list[int]) -> Row:
    if len(row.cells) != 3 or not all(row.cells):
        raise InputError(f"line {row.line} is not two states and a number; complete it")
    return Row(row.line, [row.cells[i] for i in order])


def transitions_table(rows: list[Row], delimiter: str, options: Options) -> Table:
    """States are in numerical order if all are numbered, and else in order of first departure."""
    if not rows:
        raise InputError("there are no transitions below the header; list one per row")
    labels = list(dict.fromkeys(row.cells[i] for i in (0, 1) for row in rows))
    options.admit(len(labels))
    if None not in map(whole_number, labels):
        labels.sort(key=float)
    index = {label: x for x, label in enumerate(labels)}
    parse = parser_for(((row.line, row.cells[2:]) for row in rows), options.decimal, delimiter)
    entries = Entries()
    for line, (source, target, cell), _ in rows:
        try:
            entries.add(index[source], index[target], parse(cell))
        except InputError as error:
            raise located(error, f"line {line}, {cell_name(source, target)}") from None
    return entries.table(tuple(labels))
