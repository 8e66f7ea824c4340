"""A sheet of an xlsx workbook as a grid. Formulas give the value that was saved with them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing
from datetime import date
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.table.handling import notify
from refimpl._support.table.matching import is_number
from refimpl.errors import InputError
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row, trimmed
from refimpl.io._text.source import parsing

_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(?:1|true)")


def read_workbook(data: bytes, options: Options, *, numeric: bool) -> Grid:
    """The sheet that `options` names, or the only one with content (numbers, if `numeric`)."""
    from openpyxl import load_workbook

    # openpyxl warns of styles and extensions that it drops, none of which bear on values.
    with parsing("xlsx workbook"), warnings.catch_warnings(), ExitStack() as books:
        warnings.filterwarnings("ignore", module="openpyxl")
        book = books.enter_context(
            closing(load_workbook(BytesIO(data), read_only=True, keep_links=False))
        )
        name = _sheet_name(book, options.sheet, numeric=numeric)
        rows = list(_rows(book[name]))
        if any(cell.data_type == "f" for _, cells in rows for cell in cells):
            with closing(load_workbook(BytesIO(data), read_only=True, data_only=True)) as saved:
                rows = _with_saved_values(rows, dict(_rows(saved[name])), data)
        texts = ((line, [_text(cell.value, options) for cell in cells]) for line, cells in rows)
        return Grid(
            [
                Row(line, cells, _is_comment(cells[0]))
                for line, raw in texts
                if (cells := trimmed(raw))
            ]
        )


def _sheet_name(book: Any, wanted: str | None, *, numeric: bool) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        shown = [name for name in names if book[name].sheet_state == "visible"]
        names = [name for name in shown if _has_content(book[name], numeric=numeric)] or names
        wanted = names[0] if len(names) == 1 else None
    if wanted is None or wanted not in names:
        raise InputError(
            f"the workbook has the sheets {quoted(names, 200)}; choose one with --sheet "
            "(sheet=...), or save it alone"
        )
    return wanted


def _has_content(sheet: Any, *, numeric: bool) -> bool:
    cells = (cell for _, row in _rows(sheet) for cell in row)
    return any(not numeric or c.data_type == "f" or is_number(str(c.value).strip()) for c in cells)


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells) or 1
        limits.enforce(count, limits.WORKBOOK_CELLS, "the number of cells so far", "save as CSV")
        if any(cell.value is not None for cell in cells):
            yield line, cells


def _with_saved_values(
    rows: list[tuple[int, Any]], saved: dict[int, Any], data: bytes
) -> list[tuple[int, Any]]:
    results = {
        cell.coordinate: saved[line][i].value if line in saved else None
        for line, cells in rows
        for i, cell in enumerate(cells)
        if cell.data_type == "f"
    }
    remedy = "formulas are never evaluated, so recalculate and save it in a spreadsheet program"
    for place in (place for place, value in results.items() if value is None):
        raise InputError(
            f"cell {place} is a formula with no saved value, as the workbook is not yet "
            f"calculated; {remedy}"
        )
    zeros = [place for place, value in results.items() if value == 0]
    if zeros and _awaits_calculation(data):
        doubt = f"the formula in cell {zeros[0]} has 0 as its saved value"
        if len(zeros) == len(results):
            raise InputError(f"the workbook is not yet calculated, and {doubt}; {remedy}")
        notify(f"the workbook may not be fully calculated, and {doubt}; {remedy}")
    return list(saved.items())


def _awaits_calculation(data: bytes) -> bool:
    """XlsxWriter stores 0 for a formula and sets this flag, which openpyxl shows for any file."""
    with ZipFile(BytesIO(data)) as archive:
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(_RECALCULATE.search(archive.read(name)) for name in books)


def _text(value: object, options: Options) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", options.decimal or ".")
    if isinstance(value, date):
        return f"the date {value:%Y-%m-%d}"  # what a spreadsheet makes of a typed 1/2
    return "" if value is None else str(value)


def _is_comment(cell: str) -> bool:
    return cell.startswith("# ")
