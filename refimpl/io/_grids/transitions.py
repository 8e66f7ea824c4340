"""Grids that list one transition per row: from, to, and perhaps a probability or weight."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from refimpl._support.table import Table, cell_name, located
from refimpl._support.table.matching import is_number, tense, whole_number
from refimpl._support.table.transitions import (
    MOST_COLUMNS,
    WEIGHT_NAMES,
    Roles,
    Text,
    chosen_roles,
    guessed_roles,
    headed_roles,
    list_table,
    wanted_columns,
)
from refimpl.errors import InputError
from refimpl.io._grids.layout import NEAR
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row
from refimpl.io._text.numbers import parser_for, sums_to_one
from refimpl.io._text.spelling import one_spelling

_SAMPLE = 1000
# A square table of words and numbers with more columns than this is no list.
_WIDE = 10


class Listing(NamedTuple):
    """The headings, if there are any, the lines below them, and what their columns are."""

    names: list[str] | None
    body: list[Row]
    roles: Roles


def chosen_listing(grid: Grid, options: Options) -> Listing:
    """The list whose columns the caller has named."""
    columns, rows = options.handling.columns, _rows(grid)
    wanted = {name.casefold() for name in wanted_columns(columns)}
    for names, body in _headers(rows):
        if wanted <= {name.casefold() for name in names} and not all(map(is_number, names)):
            return Listing(names, body, chosen_roles(columns, names, len(names)))
    rows = _untitled(rows)
    names, body = next(_headers(rows), ([], []))
    width = max([len(names), *(len(row.cells) for row in body[:_SAMPLE])])
    roles = chosen_roles(columns, None if any(map(is_number, names)) else names, width)
    if options.headers in ("top", "both") or (not options.headers and _heads(rows, roles.used)):
        return Listing(names + [""] * (width - len(names)), body, roles)
    return Listing(None, rows, roles)


def headed_listing(grid: Grid) -> Listing | None:
    """A list whose headings say that it is one."""
    for names, body in _headers(_rows(grid)):
        # The states of a matrix may be words, with "from" and "to" among them.
        if len(names) > 3 and _is_matrix(names, body):
            continue
        if (roles := headed_roles(names, _text(body[:_SAMPLE], len(names)))) is None:
            continue
        if len(names) == len(body) == 3 and names[roles.source].casefold() in ("source", "origin"):
            unusual = names[roles.weight or 0].casefold() not in WEIGHT_NAMES
            if unusual and all(is_number(cell) for row in body for cell in row.cells):
                raise InputError(
                    f"line {body[0].line - 1} may name three states; if so give --headers top "
                    f"(headers=...), and if transitions follow, {roles.option(names)}"
                )
        return Listing(names, body, roles)
    return None


def guessed_listing(grid: Grid, *, surely: bool) -> Listing | None:
    """A list that its content shows. `surely` says that the caller takes it for one."""
    rows = _untitled(_rows(grid))
    if not rows or not 1 < len(rows[0].cells) <= MOST_COLUMNS:
        return None
    width = len(rows[0].cells)
    names, body = next(_headers(rows)) if _heads(rows, list(range(width))) else (None, rows)
    if not body or (not names and len(body) < 2 and not surely):
        return None
    if any(row.cells == names for row in body):
        return None  # several matrices, one below the other
    if names and _repeats_as_rows(names, body):
        return None
    width = len(names) if names else width
    if 2 * sum(len(row.cells) == width for row in body) <= len(body) and not names:
        return None
    roles = guessed_roles(names, _text(body, width), surely=surely)
    return roles and Listing(names, body, roles)


def is_small_graph(grid: Grid) -> bool:
    """Whether a few lines of numbers, which fit a matrix, also list the edges of a graph."""
    rows = _rows(grid)
    if not 2 < len(rows) < 5 or {len(row.cells) for row in rows} not in ({2}, {3}):
        return False
    if all(sums_to_one(row.cells) for row in rows[1:]):
        return False
    edges = {tuple(map(whole_number, row.cells[:2])) for row in rows if "0" not in row.cells[2:]}
    nodes = {node for edge in edges for node in edge}
    counted = [set(range(first, first + len(nodes))) for first in (0, 1)]
    simple = len(edges) == len(rows) and all(x != y for x, y in edges)
    return simple and 2 < len(nodes) <= len(rows) + 1 and nodes in counted


def _rows(grid: Grid) -> list[Row]:
    """Without comments, and without closing notes such as "Source: a survey"."""
    rows = [row for row in grid.rows if not row.comment]
    while len(rows) > 2 and not any(map(is_number, cells := rows[-1].cells)):
        words = cells[0].split() if len(cells) == 1 else []
        if not (cells[0].endswith(":") or (len(words) > 2 and not is_number(words[-1]))):
            break
        rows.pop()
    return rows


def _headers(rows: list[Row]) -> Iterator[tuple[list[str], list[Row]]]:
    """Each of the first rows as headings. R leaves out the one above the numbers of its rows."""
    for start, header in enumerate(rows[:NEAR], 1):
        sample = [row.cells for row in rows[start : start + _SAMPLE]]
        numbers = {cells[0] for cells in sample if len(cells) == len(header.cells) + 1}
        short = len(numbers) == len(sample) > 0 and all(map(str.isdigit, numbers))
        yield [""] * short + header.cells, rows[start:]


def _untitled(rows: list[Row]) -> list[Row]:
    """Without titles: lines of one cell, and lines of another width above headings."""
    widths = Counter(len(row.cells) for row in rows[:_SAMPLE])
    width = max(widths, key=lambda w: (widths[w], w), default=0)
    for start, (row, below) in enumerate(pairwise(rows[:NEAR])):
        is_headed = len(below.cells) == width and not any(map(is_number, below.cells))
        if len(row.cells) == 1:
            is_title = not is_number(row.cells[0])
        else:
            is_title = is_headed and len(row.cells) not in (width - 1, width)
        if not is_title:
            return rows[start:]
    return rows


def _heads(rows: list[Row], columns: list[int]) -> bool:
    """Whether the first row names these columns: its words do not recur, or stand on numbers."""
    cells = rows[0].cells if rows else []
    first = [cells[i] for i in columns if i < len(cells)]
    if not first or any(map(is_number, first)) or len(rows) < 2:
        return False
    if len(columns) > 2 or all(tense(cell) is not None for cell in first):
        return True
    return not any(cell in first for row in rows[1:] for cell in row.cells)


def _text(body: list[Row], width: int) -> Text:
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    return columns[:width] + [[""] * len(body)] * (width - len(columns))


def _is_matrix(names: list[str], body: list[Row]) -> bool:
    if len(body) == len(names):
        return all(sums_to_one(row.cells) for row in body) or len(body) > _WIDE
    return _repeats_as_rows(names, body)


def _repeats_as_rows(names: list[str], body: list[Row]) -> bool:
    return len(body) == len(names) - 1 and {row.cells[0] for row in body} <= {*names}


def listed_table(listing: Listing, delimiter: str, options: Options) -> Table:
    names, body, roles = listing
    used = roles.used
    last, width = max(used), len(names or body[0].cells)
    for line, cells, _ in body:
        if not last < len(cells) <= width or not all(cells[i] for i in used):
            expected = "two states" + " and a number" * (roles.weight is not None)
            raise InputError(f"line {line} is not {expected}; correct it")
    spelling = one_spelling(row.cells[i] for i in used[:2] for row in body)
    options.admit(len(set(spelling.values())))
    sources, targets = ([spelling[row.cells[i]] for row in body] for i in used[:2])
    weights = None
    if (at := roles.weight) is not None:
        lines = ((row.line, [row.cells[at]]) for row in body)
        parse, weights = parser_for(lines, options.decimal, delimiter), np.empty(len(body), object)
        for i, (line, cells, _) in enumerate(body):
            try:
                weights[i] = parse(cells[at])
            except InputError as error:
                raise located(error, f"line {line}, {cell_name(sources[i], targets[i])}") from None
    return list_table(sources, targets, weights, roles, names, options.handling)
