"""Matrix Market files, with their decimals read exactly, which scipy's reader does not do."""

from collections.abc import Iterator
from fractions import Fraction

from refimpl._support.labels import quoted
from refimpl._support.table import Table, cell_name, located
from refimpl.errors import InputError
from refimpl.io._entries import Entries, miscounted, parse_count, parse_index
from refimpl.io._options import Options
from refimpl.io._text.numbers import parser
from refimpl.io._text.source import numbered_lines

_Lines = Iterator[tuple[int, list[str]]]
_BANNER = (
    ("%%matrixmarket",),
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric"),
)


def market_table(text: str, options: Options) -> Table:
    height, width, entries = _read(text, options)
    if height != width:
        raise InputError(
            f"the matrix has {height} rows and {width} columns; give one of each per state"
        )
    return entries.numbered_table(height)


def market_vector(text: str, options: Options) -> list[Fraction]:
    height, width, entries = _read(text, options)
    if min(height, width) != 1:
        raise InputError(f"the matrix has {height} rows and {width} columns; give a single column")
    vector = [Fraction(0)] * (height * width)
    for x, y, value in zip(entries.rows, entries.columns, entries.values, strict=True):
        vector[x + y] = value
    return vector


def _read(text: str, options: Options) -> tuple[int, int, Entries]:
    lines = ((number, words) for number, line in numbered_lines(text) if (words := line.split()))
    _, banner = next(lines, (1, []))
    kind = [word.lower() for word in banner]
    known = len(kind) == 5 and all(word in words for word, words in zip(kind, _BANNER, strict=True))
    if not known or kind[2:4] == ["array", "pattern"]:
        raise InputError(
            f"the first line is {quoted(' '.join(banner), 70)}; a chain needs '%%MatrixMarket "
            "matrix', coordinate or array, real, integer or pattern, and general or symmetric"
        )
    lines = (line for line in lines if line[1][0][0] not in "%#")
    sparse, symmetric = kind[2] == "coordinate", kind[4] == "symmetric"
    number, size = next(lines, (2, []))
    try:
        if len(size) != 2 + sparse:
            raise InputError(f"expected the numbers of rows, columns{' and entries' * sparse}")
        height, width, *count = map(parse_count, size)
        options.admit(max(height, width))
        if symmetric and height != width:
            raise InputError("a symmetric matrix must be square; correct the size")
    except InputError as error:
        raise located(error, f"line {number}") from None
    if sparse:
        stated, entries = count[0], _coordinates(lines, height, width, pattern=kind[3] == "pattern")
    else:
        stated = height * (height + 1) // 2 if symmetric else height * width
        entries = _columns(lines, height, symmetric=symmetric)
    if len(entries.values) != stated:
        raise miscounted(stated, len(entries.values))
    if symmetric:
        for i in range(stated):
            if entries.rows[i] != entries.columns[i]:
                entries.add(entries.columns[i], entries.rows[i], entries.values[i])
    entries.require_distinct(range(1, height + 1), range(1, width + 1))
    return height, width, entries


def _coordinates(lines: _Lines, height: int, width: int, *, pattern: bool) -> Entries:
    entries, parse = Entries(), parser()
    for number, words in lines:
        if len(words) != 3 - pattern:
            expected = "a row and a column" if pattern else "a row, a column and a value"
            raise InputError(f"line {number} has {len(words)} fields; give {expected}")
        try:
            x, y = parse_index(words[0], 1, height), parse_index(words[1], 1, width)
            entries.add(x, y, parse("1" if pattern else words[2]))
        except InputError as error:
            raise located(error, f"line {number}, {cell_name(*words[:2])}") from None
    return entries


def _columns(lines: _Lines, height: int, *, symmetric: bool) -> Entries:
    entries, parse = Entries(), parser()
    x = y = 0
    for number, words in lines:
        if len(words) != 1:
            raise InputError(
                f"line {number} has {len(words)} fields; give one value per line, column by column"
            )
        try:
            entries.add(x, y, parse(words[0]))
        except InputError as error:
            raise located(error, f"line {number}, {cell_name(x + 1, y + 1)}") from None
        x, y = (x + 1, y) if x + 1 < height else ((y + 1) * symmetric, y + 1)
    return entries
