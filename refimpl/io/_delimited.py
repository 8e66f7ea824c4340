"""Delimited text as rows of cells."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import filterfalse
from typing import NamedTuple

from refimpl.errors import InputError
from refimpl.io._numbers import is_number
from refimpl.io._source import numbered_lines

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


def split_text(text: str, delimiter: str | None) -> Grid:
    """Split with `delimiter`, or else the one that the file declares or that fits it best."""
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = delimiter or _best_delimiter(text)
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


def _best_delimiter(text: str) -> str:
    # Titles stand at the top, so the last lines show the table best.
    lines = (line for _, line in numbered_lines(text) if line.strip(_DELIMITERS))
    sample = list(deque(filterfalse(_COMMENT.match, lines), _SAMPLE_LINES))
    return max(_DELIMITERS, key=lambda delimiter: _fit(sample, delimiter))


def _fit(sample: list[str], delimiter: str) -> tuple[int, int, int]:
    """How many lines split into a label and numbers, how many end in a number, how many split."""
    rows = []
    for line in sample:
        cells = _split(re.sub(r'"[^"]*"', _masked, line[:_SAMPLE_WIDTH]), delimiter)
        rows.append(cells[:-1] if len(line) > _SAMPLE_WIDTH else cells)
    rows = [cells for cells in rows if len(cells) > 1]
    return (
        sum(all(map(is_number, cells[1:])) for cells in rows),
        sum(is_number(cells[-1]) for cells in rows),
        len(rows),
    )


def _masked(quotation: re.Match[str]) -> str:
    return "0" if is_number(quotation[0][1:-1].strip()) else "x"
