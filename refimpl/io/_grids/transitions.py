"""Grids that list one transition per row: from, to, and a probability or weight."""

from collections import defaultdict

from refimpl._support.table import Table, cell_name, located
from refimpl._support.table.conversion import WEIGHT_NAMES
from refimpl._support.table.matching import whole_number
from refimpl.errors import InputError
from refimpl.io._entries import Entries
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row
from refimpl.io._text.numbers import is_number, parser_for, sums_to_one
from refimpl.io._text.spelling import one_spelling

_HEADINGS = [
    ("from", "to"),
    ("source", "target"),
    ("origin", "destination"),
    ("state_from", "state_to"),
    ("from_state", "to_state"),
]
_NEAR = 10  # how many rows of titles may precede the header
_MOST_COLUMNS = 10


def find_transitions(grid: Grid) -> list[Row] | None:
    """The rows as (from, to, number), or None if the grid is not such a list."""
    rows = [row for row in grid.rows if not row.comment]
    for start, header in enumerate(rows[:_NEAR], 1):
        if order := _columns(header, rows[start:]):
            return [_reordered(row, order, len(header.cells)) for row in rows[start:]]
    if len(rows) < 2 or any(len(row.cells) != 3 for row in rows):
        return None
    sources, targets = ({row.cells[i] for row in rows if is_number(row.cells[2])} for i in (0, 1))
    has_header = not is_number(rows[0].cells[2])
    named = any(label and not is_number(label) for label in sources & targets)
    if not (named or (sources == targets and _add_up(rows[has_header:]))):
        return None
    if has_header:
        raise InputError(
            f"line {rows[0].line} does not say which way the transitions go; name the columns "
            "of states 'from' and 'to'"
        )
    return rows


def _add_up(rows: list[Row]) -> bool:
    """Up to three rows of three numbers are a matrix. More are transitions if they sum as such."""
    laws = defaultdict(list)
    for row in rows:
        laws[row.cells[0]].append(row.cells[2])
    numbered = len(rows) > 3 and len(laws) > 1 and None not in map(whole_number, laws)
    return numbered and all(map(sums_to_one, laws.values()))


def _columns(header: Row, body: list[Row]) -> list[int] | None:
    """Where the source, the target and the number are, if the header says so."""
    names = [cell.casefold() for cell in header.cells]
    # The states of a matrix may be words, with "from" and "to" among them.
    if len(names) > 3 and _is_matrix(header, body):
        return None
    for pair in _HEADINGS:
        if set(pair) <= set(names):
            others = [i for i, name in enumerate(names) if name not in pair]
            weights = [i for i in others if names[i] in WEIGHT_NAMES]
            # Any third heading will do, but in first place it may be the corner of a matrix.
            if not weights and len(names) == 3 and 0 not in others:
                weights = others
                numbers = all(is_number(cell) for row in body for cell in row.cells)
                if "from" not in pair[0] and len(body) == 3 and numbers:
                    raise InputError(
                        f"line {header.line} may name three states; if so give --headers top "
                        "(headers=...), and if transitions follow, head their numbers 'weight'"
                    )
            if len(weights) == 1:
                return [*map(names.index, pair), *weights]
    return None


def _is_matrix(header: Row, body: list[Row]) -> bool:
    if len(body) == len(header.cells):
        return all(sums_to_one(row.cells) for row in body) or len(body) > _MOST_COLUMNS
    return len(body) == len(header.cells) - 1 and {row.cells[0] for row in body} <= {*header.cells}


def _reordered(row: Row, order: list[int], width: int) -> Row:
    if not max(order) < len(row.cells) <= width or not all(row.cells[i] for i in order):
        raise InputError(f"line {row.line} is not two states and a number; correct it")
    return Row(row.line, [row.cells[i] for i in order])


def transitions_table(rows: list[Row], delimiter: str, options: Options) -> Table:
    """States are in numerical order if all are numbered, and else in order of first departure."""
    if not rows:
        raise InputError("there are no transitions below the header; list one per row")
    spelling = one_spelling(row.cells[i] for i in (0, 1) for row in rows)
    labels = list(dict.fromkeys(spelling.values()))
    options.admit(len(labels))
    if None not in map(whole_number, labels):
        labels.sort(key=float)
    index = {label: x for x, label in enumerate(labels)}
    parse = parser_for(((row.line, row.cells[2:]) for row in rows), options.decimal, delimiter)
    entries = Entries()
    for line, (source, target, cell), _ in rows:
        try:
            entries.add(index[spelling[source]], index[spelling[target]], parse(cell))
        except InputError as error:
            raise located(error, f"line {line}, {cell_name(source, target)}") from None
    return entries.table(tuple(labels))
