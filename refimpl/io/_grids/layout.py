"""Finding a square matrix and its labels in a grid, among titles, notes and comments.

The search runs from the bottom. Rows of w cells are either w rows of numbers, or w − 1 rows that
start with a label. What stands above is a header or a title, but is never skipped if it looks like
data. Numbers count as labels only where the shape demands it and they look the part.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from refimpl._support.labels import quoted
from refimpl._support.table import located
from refimpl._support.table.matching import (
    aligned,
    counts_up,
    is_missing,
    is_number,
    positions,
    whole_number,
)
from refimpl.errors import InputError
from refimpl.io._text.delimited import Grid, Row
from refimpl.io._text.numbers import sums_to_one

_OPTION = "say where the labels are with --headers none|top|left|both (headers=...)"
NEAR = 10  # how many rows above the numbers may hold their header
_TITLE_WORD = re.compile(r"(?i:matrix|chain|table|transitions?|probabilities|counts)|=|.+:")


class Layout(NamedTuple):
    """The rows of numbers, the labels left of them and above them, and the cell between those."""

    body: list[Row]
    left: list[str] | None
    top: list[str] | None
    corner: str


def find_layout(grid: Grid, headers: str | None) -> Layout:
    rows, width = table_rows(grid)
    header: Row | None
    labelled = headers in ("left", "both") if headers else _has_row_labels(rows, width)
    n = width - labelled
    if not 0 < n <= len(rows):
        raise _not_square(rows, width)
    above, body = rows[:-n], rows[-n:]
    _require_width(body, width, rows)
    left = [row.cells[0] for row in body] if labelled else None
    if headers in ("top", "both"):
        if not above or len(above[-1].cells) not in (n, width):
            raise InputError(f"there is no row of {n} labels above {n} rows of numbers; {_OPTION}")
        header = above[-1]
    elif headers:
        header = None
    elif left:
        header = _header_over_labels(grid, rows, left)
    else:
        header = _header_over_numbers(rows, width, grid.delimiter)
    if any(row.line != (header and header.line) and _is_data(row) for row in above):
        raise _not_square(rows, width)
    if n == 1 and not headers and sum(not row.comment for row in grid.rows) > 1 + bool(header):
        raise _not_square(rows, width)  # one stray number among words is no chain
    top = header.cells[-n:] if header else None
    if header and not headers and grid.delimiter == " " and _may_be_title(header.cells, left):
        raise InputError(f"line {header.line} may be a title or may name the states; {_OPTION}")
    if "" in (top or []) or "" in (left or []):
        line = (
            header.line if header and "" in header.cells[-n:] else body[(left or []).index("")].line
        )
        raise InputError(
            f"line {line} has an empty cell where a label belongs; give each state one label, one "
            f"row and one column, or {_OPTION}"
        )
    numbers = [Row(row.line, row.cells[-n:]) for row in body] if left else body
    return Layout(numbers, left, top, header.cells[0] if header and len(header.cells) > n else "")


def table_rows(grid: Grid) -> tuple[list[Row], int]:
    """The rows without comments, empty columns and closing notes, and the table's width."""
    rows = [row for row in grid.rows if not row.comment]
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        raise InputError(
            "no numbers were found; give one row of numbers per state, and name an unusual "
            "separator with --delimiter (delimiter=...)"
        )
    indent = min(next(i for i, cell in enumerate(cells) if cell) for cells in numeric)
    if indent:
        rows = [
            row if any(row.cells[:indent]) else Row(row.line, row.cells[indent:]) for row in rows
        ]
    widths = Counter(len(cells) - indent for cells in numeric)
    width = max(widths, key=lambda w: (widths[w], w == len(numeric[-1]) - indent, w))
    while len(rows[-1].cells) != width and not any(map(is_number, rows[-1].cells)):
        rows.pop()
    return rows, width


def _has_row_labels(rows: list[Row], width: int) -> bool:
    n = width - 1
    if not n:
        return False
    if sum(any(map(is_number, row.cells)) for row in rows) < n:
        raise _not_square(rows, width)
    body = rows[-n:]
    _require_width(body, width, rows)
    left = [row.cells[0] for row in body]
    over = rows[-width].cells if len(rows) > n else []
    if len(over) != width:
        if _is_data(Row(0, over)) and len(over) != n:
            _require_width(rows[-width:], width, rows)
        return True
    named = positions(left, over[1:]) is not None
    if not is_number(over[0]):
        numbers = all(map(is_number, over[1:] + left))
        return not numbers or _is_corner(rows[:-n][-2:], left, named=named)
    if not all(map(is_number, left)):
        return named
    inner = [row.cells[1:] for row in body]
    if n > 1 and not _whole([cell for cells in inner for cell in cells]) and _whole(over):
        bordered = named and all(map(sums_to_one, inner))
        cut_short = counts_up(over) and all(sums_to_one(row.cells) for row in body)
        if bordered or cut_short:
            raise InputError(
                f"line {rows[-width].line} may hold labels or the first row of numbers; {_OPTION}"
            )
    return False


def _is_corner(above: list[Row], left: list[str], *, named: bool) -> bool:
    """Whether a word among numbers heads numbered states, or is one faulty cell of a matrix."""
    corner, *top = above[-1].cells
    if corner and (is_missing(corner) or corner[0] in "#0123456789"):
        return False
    if counts_up(left) or counts_up(top) or corner.casefold() in ("from", "state"):
        return True
    # A symmetric matrix pairs off its first row and column too, but has its own header higher up.
    headed = len(above) > 1 and len(above[0].cells) == len(top) + 1
    overlap = _whole(left) and 2 * len(set(left) & set(top)) > len(top)
    return (named or overlap) and not (headed and not any(map(is_number, above[0].cells)))


def _header_over_labels(grid: Grid, rows: list[Row], left: list[str]) -> Row | None:
    n = len(left)
    body = rows[-n:]
    near = [row for row in grid.rows if row.line < body[0].line][-NEAR:]
    for row in reversed(near):
        if not any(row.cells[: -n - 1]) and positions(left, row.cells[-n:]):
            return row
    over = rows[-n - 1] if len(rows) > n else None
    inner = [row.cells[1:] for row in body]
    if over and len(over.cells) in (n, n + 1) and (n > 1 or len(over.cells) > 1):
        if _is_data(over) and not _whole(over.cells[-n:]):
            _require_width([over], n + 1, rows)
            raise _not_square(rows, n + 1)
        try:
            aligned(left, over.cells[-n:])
        except InputError as error:
            hint = InputError(f"{error}, or {_OPTION}")
            raise located(hint, f"taking line {over.line} as the header") from None
        # One side only counts. A word in the corner may then be a state whose row is lost.
        if len(over.cells) > n and over.cells[0] and not (n > 1 and all(map(sums_to_one, inner))):
            raise InputError(f"{quoted(over.cells[0])} may be a state or a heading; {_OPTION}")
        return over
    for row in near:
        if not row.comment and len(set(left).intersection(row.cells)) > max(1, n // 2):
            raise InputError(
                f"line {row.line} names states, but not one for each of the {n} columns; "
                f"correct it or, if it is a title, {_OPTION}"
            )
    if all(map(is_number, left)) and not _are_labels(left, inner):
        raise _not_square(rows, n + 1)
    if _is_cross_table(body[0].cells, left[1:], inner[0]):
        raise _not_square(rows, n + 1)
    return None


def _header_over_numbers(rows: list[Row], n: int, delimiter: str) -> Row | None:
    if len(rows) == n:
        return None
    over, body = rows[-n - 1], [row.cells for row in rows[-n:]]
    if len(over.cells) != n:
        words = delimiter == " " or any(" " in cell for cell in over.cells)
        if len(over.cells) > 1 and abs(len(over.cells) - n) == 1 and not words:
            raise InputError(
                f"line {over.line} has {len(over.cells)} cells above {n} rows of {n} numbers; "
                f"give one label per state or, if it is a title, {_OPTION}"
            )
        return None
    numbers = list(filter(is_number, over.cells))
    if (
        not _whole(numbers)
        or (len(numbers) == n and not _are_labels(numbers, body))
        or _is_cross_table(over.cells, over.cells[1:], [cells[0] for cells in body])
    ):
        raise _not_square(rows, n)
    return over


def _may_be_title(words: list[str], left: list[str] | None) -> bool:
    """Whether a line with one word per column reads as a phrase, and no row label confirms it."""
    if len(words) < 2 or (left and positions(left, words[-len(left) :])):
        return False
    is_sentence = words[0].istitle() and words[0][1:].islower() and words[0].isalpha()
    is_sentence = is_sentence and all(word == word.lower() for word in words[1:])
    return is_sentence or any(map(_TITLE_WORD.fullmatch, words))


def _are_labels(numbers: list[str], body: list[list[str]]) -> bool:
    if len(numbers) < 2 or len(set(numbers)) < len(numbers) or not _whole(numbers):
        return False
    zeros_and_one = sum(abs(whole_number(cell) or 0) for cell in numbers) == 1
    return counts_up(numbers) or (not zeros_and_one and all(map(sums_to_one, body)))


def _is_cross_table(first: list[str], fewer: list[str], more: list[str]) -> bool:
    """Whether `first` heads a table of numbered states that lacks one row or one column."""
    distinct = len(set(more)) == len(more)
    return bool(fewer) and not is_number(first[0]) and distinct and set(fewer) <= set(more)


def _whole(cells: Sequence[str]) -> bool:
    return all(whole_number(cell) is not None for cell in cells)


def _is_data(row: Row) -> bool:
    return all(map(is_number, row.cells[1:])) and sum(map(is_number, row.cells)) > 1


def _require_width(body: list[Row], width: int, rows: list[Row]) -> None:
    for row in body:
        if len(row.cells) != width:
            if not any(map(is_number, row.cells)) and row is body[0]:
                raise _not_square(rows, width)
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells where other rows have {width}; give "
                "every row one number per column, zeros too, and start any note with #"
            )


def _not_square(rows: list[Row], width: int) -> InputError:
    height = sum(any(map(is_number, row.cells)) for row in rows)
    return InputError(
        f"the table is not square: {height} rows hold numbers, in {width} columns; give one row "
        "and one column per state" + f", or {_OPTION}" * (abs(height - width) < 2)
    )
