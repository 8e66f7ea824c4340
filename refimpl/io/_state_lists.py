"""Files that give one value per state, a mass or a block name, with or without state labels."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import dropwhile
from typing import Any, TypeVar

from refimpl._support.labels import Numbered, printable, quoted
from refimpl._support.table import located
from refimpl._support.table.matching import counts_up, is_missing, is_number, positions, state_order
from refimpl.errors import InputError
from refimpl.io._formats.json_shapes import as_text, texts
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row, split_text
from refimpl.io._text.numbers import parser_for, rough, sums_to_one
from refimpl.io._text.spelling import one_spelling

_T = TypeVar("_T")
States = Sequence[str] | None
Cell = tuple[int, str]  # a line number, or 0, and the text
_PROSE = re.compile(r"[^\W\d]{2} [^\W\d]{2}")
_REMARK = re.compile(r"\s#\s*+[^\W\d]")
_LABEL_HEADINGS = {"state", "states", "label", "index"}
_BLOCK_HEADINGS = {"block", "blocks", "class", "cluster", "group", "macrostate", "partition"}


def text_cells(
    text: str, states: States, options: Options, *, numeric: bool
) -> tuple[list[Cell], str]:
    """The values and their delimiter. A title is given up only if the values then fit `states`."""

    def attempt(text: str) -> tuple[list[Cell], str]:
        grid = (_split_law if numeric else _split_names)(text, states, options)
        cells = grid_cells(grid, states, numeric=numeric)
        require_length(len(cells), states)
        return cells, grid.delimiter

    try:
        return attempt(text)
    except InputError:
        title, _, rest = text.partition("\n")
        # Among block names of several words, only an empty line sets a title apart.
        apart = numeric or rest.startswith("\n") or not _PROSE.search(rest)
        if states is not None and _PROSE.search(title) and apart:
            with suppress(InputError):
                if not title.startswith(tuple(f"{s}{d}" for s in states for d in ",;\t")):
                    return attempt("\n" + rest)
        raise


def _split_law(text: str, states: States, options: Options) -> Grid:
    """In a single column, or after a label and a space, a comma is a decimal mark."""
    grid = split_text(text, options.delimiter)
    if grid.delimiter == "," and options.delimiter is None:
        whole = split_text(text, "\t")
        column = [row.cells[0] for row in whole.rows if not row.comment and is_number(row.cells[0])]
        pairs = sum(is_number(row.cells[-1]) for row in grid.rows if not row.comment)
        if len(column) == pairs and (options.decimal == "," or sums_to_one(column)):
            return whole
        if not _starts_with_labels(grid, states):
            spaced = split_text(text, " ")
            if _starts_with_labels(spaced, states):
                return spaced
    return grid


def _starts_with_labels(grid: Grid, states: States) -> bool:
    rows = [row.cells for row in grid.rows if not row.comment]
    keys = [cells[0] for cells in rows if len(cells) == 2 and is_number(cells[1])]
    return bool(keys) and (counts_up(keys) or bool(positions(keys, states or ())))


def _split_names(text: str, states: States, options: Options) -> Grid:
    """In a single column, a space is part of a block's name and not a delimiter."""
    grid = split_text(text, options.delimiter, numeric=False)
    if grid.delimiter == " " and options.delimiter is None:
        rows = [row.cells for row in grid.rows if not row.comment]
        keys = [cells[0] for cells in rows]
        named = not set(keys).isdisjoint(states or ()) or all(map(is_number, keys))
        if len(set(keys)) < len(keys) and not named:
            return split_text(text, "\t")
    return grid


def grid_cells(grid: Grid, states: States, *, numeric: bool) -> list[Cell]:
    """The values of a column or a row, in the order of `states` if labels stand beside them."""
    rows = [row for row in grid.rows if not row.comment]
    if not rows:
        raise InputError("the file is empty; give one value per state")
    if len(rows) == 1 and states is not None and len(rows[0].cells) == len(states):
        # numpy writes its header as a comment, which must still order the values.
        above = (row for row in grid.rows if row.line < rows[0].line)
        rows = [row for row in above if positions(row.cells, states)][-1:] + rows
        if len(rows) == 2:
            return by_label(rows[0].cells, [(rows[1].line, v) for v in rows[1].cells], states)
    if _runs_across(rows, states, numeric=numeric):
        rows = _turned(rows, states)
    width = len(rows[-1].cells)
    if width > 2:
        raise InputError(
            f"line {rows[-1].line} has {width} cells; give one value per line, alone or after its "
            "state's label"
        )
    known = set(states or ())
    rows = list(dropwhile(lambda row: len(row.cells) != width and _is_title(row, known), rows))
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells where the last line has {width}; give "
                "every state one value, and start any note with #"
            )
    if width == 2 and states is not None and _labels_come_second(rows[-len(states) :], states):
        rows = [Row(row.line, row.cells[::-1]) for row in rows]
    cells = [(row.line, row.cells[-1]) for row in rows]
    if width == 1:
        return cells[_column_headings([text for _, text in cells], states, numeric=numeric) :]
    start = int(_label_heading(rows, states))
    return by_label([row.cells[0] for row in rows[start:]], cells[start:], states)


def _runs_across(rows: list[Row], states: States, *, numeric: bool) -> bool:
    last = rows[-1].cells
    if len(last) != 2:
        return len(last) > 2 and (len(rows) < 3 or len(rows[-3].cells) != len(last))
    pairs = [row.cells for row in rows if len(row.cells) == 2]
    if len(pairs) == 1:
        return states is None or len(states) == 2
    if len(pairs) > 2 or not pairs[0][0]:
        return False
    over, left = pairs[0], [cells[0] for cells in pairs]
    if states is not None and (positions(left, states) or positions(over, states)):
        return positions(left, states) is None
    return not is_number(over[1]) and is_number(last[0]) if numeric else False


def _turned(rows: list[Row], states: States) -> list[Row]:
    line, values, _ = rows[-1]
    if len(rows) == 1 or (len(rows[-2].cells) == 1 and not is_number(rows[-2].cells[0])):
        labels = None
    elif len(rows[-2].cells) == len(values):
        labels = rows[-2].cells
    elif len(rows[-2].cells) == len(values) - 1 == len(states or ()):
        labels = ["", *rows[-2].cells]  # R leaves out the corner above the row's name
    else:
        raise InputError(
            f"line {rows[-2].line} has {len(rows[-2].cells)} cells and line {line} has "
            f"{len(values)}; give one value per state, and start any note with #"
        )
    for row in rows[: -2 if labels else -1]:
        if all(map(is_number, row.cells)):
            raise InputError(f"line {row.line} is one row too many; give a single row or column")
    if labels is None:
        return [Row(line, [value]) for value in values]
    return [Row(line, list(pair)) for pair in zip(labels, values, strict=True)]


def _labels_come_second(rows: list[Row], states: Sequence[str]) -> bool:
    first, second = ([row.cells[i] for row in rows] for i in (0, 1))
    return not (counts_up(first) or positions(first, states)) and bool(positions(second, states))


def _is_title(row: Row, states: set[str]) -> bool:
    cells = row.cells
    if len(cells) == 1:
        return not is_number(cells[0]) and cells[0] not in states
    return not is_number(cells[-1]) or not (is_number(cells[0]) or cells[0] in states)


def _label_heading(rows: list[Row], states: States) -> bool:
    """Whether the first row of labels and values only names the two columns."""
    (key, value), values = rows[0].cells, [row.cells[1] for row in rows[1:]]
    if not values or key in (states or ()):
        return False
    if not key or key.casefold() in _LABEL_HEADINGS:
        return True
    if is_number(value) or is_missing(value) or value in values:
        return False
    if states is None:
        return not is_number(key) and len(values) > 1
    return len(values) == len(states)


def _column_headings(values: list[str], states: States, *, numeric: bool) -> int:
    """How many of the first cells in a single column are headings."""
    surplus = None if states is None else len(values) - len(states)
    words = next((i for i, value in enumerate(values) if is_number(value)), 0)
    if words and all(map(is_number, values[words:])) and len(set(values[:words])) == words:
        likely = surplus is None and (numeric or words == 1)
        if (likely or surplus == words) and not any(map(is_missing, values[:words])):
            return words
        headed = values[0].casefold() in _BLOCK_HEADINGS or is_missing(values[0])
        if not (numeric or headed) and words == 1 and surplus == 0 and len(values) > 2:
            raise InputError(
                f"{quoted(values[0])} may be a heading, with one value missing, or the first "
                "state's block; add the value, or name that block by a number too"
            )
    first, *rest = values
    # R heads a column with x, which is also a likely name for a block.
    known = first.casefold() in _BLOCK_HEADINGS or (first == "x" and surplus == 1)
    return int(known and bool(rest) and first not in rest)


def by_label(keys: Sequence[str], cells: list[_T], states: States) -> list[_T]:
    """`cells` in the order of `states`, or of their own numbers if no states are given."""
    if states is None:
        from_one = [str(x + 1) for x in range(len(keys))]
        states = from_one if positions(keys, from_one) else Numbered(len(keys))
        if not positions(keys, states):
            raise InputError("the file labels its states; say their order with states=P.labels")
    return [cells[i] for i in state_order(keys, states)]


def json_cells(document: Any, states: States, keys: Sequence[str]) -> list[Cell]:
    """A list, an object by state, or a list under one of `keys`, perhaps beside "states"."""
    if isinstance(document, dict):
        key = next((key for key in keys if isinstance(document.get(key), list)), None)
        if key is None:
            cells = [(0, text.strip()) for text in texts(list(document.values()), "the values")]
            return by_label(list(document), cells, states)
        cells = [(0, as_text(value)) for value in texts(document[key], key)]
        if "states" not in document:
            return cells
        labels = texts(document["states"], "states")
        require_length(len(cells), labels)
        return by_label(labels, cells, states)
    return [(0, text.strip()) for text in texts(document, "the file")]


def json_blocks(blocks: Sequence[Any], states: States) -> list[Cell]:
    """Lists of states, one list per block."""
    members = [texts(block, "a block") for block in blocks]
    if not all(members):
        raise InputError("a block is empty; remove it")
    cells = [(0, str(i)) for i, block in enumerate(members) for _ in block]
    keys = [state for block in members for state in block]
    if states is not None and counts_up(keys) and positions(keys, states) is None:
        raise InputError(f"the blocks must list the chain's labels, such as {quoted(states[0])}")
    return by_label(keys, cells, states)


def require_length(n: int, states: States) -> None:
    if not n:
        raise InputError("there are no values; give one per state")
    if states is not None and n != len(states):
        raise InputError(
            f"there are {n} values for {len(states)} states; give one per state, and start a "
            "heading with #"
        )


def as_masses(
    cells: list[Cell], states: States, delimiter: str, options: Options
) -> list[Fraction]:
    parse = parser_for(((line, [text]) for line, text in cells), options.decimal, delimiter)
    masses = []
    for x, (line, text) in enumerate(cells):
        try:
            masses.append(parse(text))
        except InputError as error:
            raise located(error, _place(line, x, states)) from None
    return masses


def as_block_names(cells: list[Cell], states: States) -> list[str]:
    spelling = one_spelling(name for _, name in cells)
    names = [spelling[name] for _, name in cells]
    distinct = dict.fromkeys(names)
    numbers = {name: rough(name) for name in distinct if is_number(name)}
    # R writes NA for a missing number, but among words it may be a name.
    absent = {"NA"} if len(numbers) == len(distinct) - 1 else set()
    for x, (line, name) in enumerate(cells):
        if is_missing(name) or name in absent:
            raise InputError(f"{_place(line, x, states)}: {quoted(name)} names no block; give one")
        if sum(map(name.count, "([{")) > sum(map(name.count, ")]}")) or _REMARK.search(name):
            raise InputError(
                f"{_place(line, x, states)}: {quoted(name)} is no plain block name; give one name "
                "per state, with no brackets around the list, and comments on lines of their own"
            )
    first: dict[Fraction | None, str] = {}
    for name, value in numbers.items():
        if value is not None and first.setdefault(value, name) != name:
            raise InputError(
                f"{quoted(first[value])} and {quoted(name)} may be one block or two; spell them "
                "alike, or rename one"
            )
    return names


def _place(line: int, x: int, states: States) -> str:
    return f"line {line}, " * bool(line) + f"state {printable(states[x]) if states else x}"
