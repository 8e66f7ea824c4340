"""Delimited text as rows of cells."""

import csv
import operator
import re
from collections import deque
from collections.abc import Iterator
from itertools import dropwhile, filterfalse
from typing import NamedTuple

from refimpl._support.table.matching import is_number
from refimpl.errors import InputError
from refimpl.io._text.source import numbered_lines

# In order of preference: a comma or a space is often part of a cell, and a tab hardly ever.
_DELIMITERS = "\t;,| "
_COMMENT = re.compile(r"\s*+(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)")
_REMARK = re.compile(r"(?<=[0-9%])\s++#\s.*")
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*+)"(?!\S)|(\S+)')
_SAMPLE_LINES, _SAMPLE_WIDTH = 20, 20_000


class Row(NamedTuple):
    """Trimmed cells without the empty ones at the end. `line` is 0 in a format without lines."""

    line: int
    cells: list[str]
    comment: bool = False


class Grid(NamedTuple):
    """The rows that are not empty, and the delimiter that was between their cells, if any."""

    rows: list[Row]
    delimiter: str = ""


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_text(text: str, delimiter: str | None, *, numeric: bool = True) -> Grid:
    """Split with `delimiter`, or else the one that the file declares or that fits it best."""
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = delimiter or _best_delimiter(text, numeric=numeric)
    rows = []
    lines = numbered_lines(text)
    for number, line in lines:
        if comment := _COMMENT.match(line):
            # Kept, because a header may pass for a comment: "#,a,b", or numpy's "# a b".
            cells = _split(line[comment.end() :].replace('"', ""), delimiter)
        elif '"' in line and delimiter != " ":
            cells = _split_quoted(number, line, lines, delimiter)
        else:
            cells = _split(line, delimiter)
        if cells:
            rows.append(Row(number, cells, bool(comment)))
    return Grid(rows, delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    if "#" in line and '"' not in line:
        line = _REMARK.sub("", line)
    if delimiter != " ":
        return trimmed(line.split(delimiter))
    if "%" in line:
        line = re.sub(r"(?<=[0-9])\s%", "%", line)
    if '"' not in line:
        return line.split()
    return trimmed([bare or re.sub(r'["\\]"', '"', inner) for inner, bare in _WORD.findall(line)])


def _split_quoted(
    number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    def record() -> Iterator[str]:
        yield line + "\n"
        for _, more in rest:
            yield more + "\n"
        raise csv.Error

    try:
        return trimmed(next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True)))
    except (csv.Error, ValueError):
        raise InputError(f"line {number} opens a quotation that does not end; close it") from None


def _best_delimiter(text: str, *, numeric: bool) -> str:
    # Titles stand at the top, so the last lines show the table best.
    lines = (line for _, line in numbered_lines(text) if line.strip(_DELIMITERS))
    sample = deque(filterfalse(_COMMENT.match, lines), _SAMPLE_LINES)
    fits = [
        sum(_splits_well(line, delimiter, numeric=numeric) for line in sample)
        for delimiter in _DELIMITERS
    ]
    if not any(fits):
        fits = [sum(delimiter in line for line in sample) for delimiter in _DELIMITERS]
    # A few titles and faulty rows must not outvote the order of preference.
    return next((d for d, fit in zip(_DELIMITERS, fits, strict=True) if 2 * fit > max(fits)), "\t")


def _splits_well(line: str, delimiter: str, *, numeric: bool) -> bool:
    if delimiter == " " and "\t" in line and re.search(r"[^\W\d] \S", line):
        return False  # tabs between labels such as "State 1"
    cells = _split(re.sub(r'"[^"]*"', _masked, line[:_SAMPLE_WIDTH]), delimiter)
    cells = list(dropwhile(operator.not_, cells[:-1] if len(line) > _SAMPLE_WIDTH else cells))
    if len(cells) < 2 or not numeric:
        return len(cells) > 1
    # A cell with neither letters nor a number's shape, like "5 0" or ",", betrays a wrong cut.
    words = [cell for cell in cells[1:] if not is_number(cell)]
    return any(map(is_number, cells[1:])) and all(any(map(str.isalpha, word)) for word in words)


def _masked(quotation: re.Match[str]) -> str:
    return "0" if is_number(quotation[0][1:-1].strip()) else "x"
