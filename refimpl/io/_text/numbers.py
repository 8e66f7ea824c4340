"""Cells as exact numbers: decimals with either mark, fractions and percentages."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from refimpl._support.labels import quoted
from refimpl._support.scalars import parse_fraction
from refimpl._support.table.matching import is_number
from refimpl.errors import InputError

Parser = Callable[[str], Fraction]

_SHORT = re.compile(r"[0-9]{1,40}(?:\.[0-9]{0,400})?(?:[eE][+-]?[0-9]{1,3})?")
_THOUSANDS = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ".,"}
_DECIMAL_OPTION = "name the decimal mark with --decimal , or --decimal . (decimal=...)"


def parse_number(cell: str, mark: str = ".") -> Fraction:
    """The value of a cell. The other mark may only group thousands."""
    if mark == "." and _SHORT.fullmatch(cell):
        return Fraction(Decimal(cell))  # exact, and three times faster than the general case
    if not cell:
        raise InputError("the cell is empty; write its value, which may be 0")
    if not is_number(cell):
        raise InputError(
            f"{quoted(cell)} is not a number; write a decimal such as 0.25, a fraction such as 1/4 "
            "or a percentage such as 25%"
        )
    group = "," if mark == "." else "."
    if group in cell:
        whole, _, rest = cell.removesuffix("%").strip().partition(mark)
        if group in rest or not _THOUSANDS[group].fullmatch(whole):
            raise InputError(
                f"{quoted(cell)} is not a number when the decimal mark is {mark!r}; correct it"
            )
    value = parse_fraction(cell.replace(group, "").replace(mark, ".").removesuffix("%"))
    return value / 100 if cell.endswith("%") else value


def parser(mark: str = ".") -> Parser:
    """`parse_number` for the many cells of one file, where few values often recur."""
    return lru_cache(maxsize=4096)(lambda cell: parse_number(cell, mark))


def parser_for(
    lines: Iterable[tuple[int, Iterable[str]]], decimal: str | None, delimiter: str
) -> Parser:
    """The parser for these numbered lines of cells, refusing to guess at their notation."""
    found: dict[str, int] = {}
    for line, cells in lines:
        found.update(dict.fromkeys(cells, line))

    def cite(cell: str) -> str:
        return quoted(cell) + (f" (line {found[cell]})" if found[cell] else "")

    commas = [cell for cell in found if "," in cell and is_number(cell)]
    # Semicolons come from countries where a point may group thousands.
    doubt = commas or delimiter == ";"
    points = [cell for cell in found if "." in cell and is_number(cell)] if doubt else []
    if decimal is None:
        if commas and points:
            raise InputError(
                f"{cite(commas[0])} has a comma and {cite(points[0])} a point; use one mark "
                f"throughout or, if the other groups thousands, {_DECIMAL_OPTION}"
            )
        for mark, marked in ((",", commas), (".", points)):
            if marked and all(map(_THOUSANDS[mark].fullmatch, marked)):
                raise InputError(
                    f"the {mark!r} in {cite(marked[0])} may be a decimal mark or may group "
                    f"thousands; {_DECIMAL_OPTION}"
                )
    parse = parser(decimal or ("," if commas else "."))
    if any(cell.endswith("%") and is_number(cell) for cell in found):
        for cell in found:
            if not cell.endswith("%") and (rough(cell) or 0) > 1:
                raise InputError(
                    f"{cite(cell)} lacks the percent sign that other cells have; add it"
                )
    return parse


def rough(cell: str) -> Fraction | None:
    """The likely value of a cell, for telling labels from data before the mark is known."""
    try:
        return parse_number(cell, "," if "," in cell else ".")
    except InputError:
        return None


def sums_to_one(cells: Iterable[str]) -> bool:
    """Whether the cells look like a rounded law, in fractions of 1 or of 100."""
    total = 0.0
    for cell in cells:
        value = rough(cell)
        if value is None or not 0 <= value <= 100:
            return False
        total += float(value)
    return abs(total - 1) < 0.02 or abs(total - 100) < 0.5
