"""A sheet of an xlsx workbook as a grid. Formulas give the value that was saved with them."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from io import BytesIO
from typing import Any

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl.errors import InputError
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row, trimmed
from refimpl.io._text.numbers import is_number
from refimpl.io._text.source import parsing


def read_workbook(data: bytes, options: Options, *, numeric: bool) -> Grid:
    """The sheet that `options` names, or the only one with content (numbers, if `numeric`)."""
    from openpyxl import load_workbook

    # openpyxl warns of styles and extensions that it drops, none of which bear on values.
    with (
        parsing("xlsx workbook"),
        warnings.catch_warnings(action="ignore"),
        closing(load_workbook(BytesIO(data), read_only=True, keep_links=False)) as book,
    ):
        name = _sheet_name(book, options.sheet, numeric=numeric)
        rows = list(_rows(book[name]))
        if any(cell.data_type == "f" for _, cells in rows for cell in cells):
            with closing(load_workbook(BytesIO(data), read_only=True, data_only=True)) as saved:
                rows = _with_saved_values(rows, dict(_rows(saved[name])))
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


def _with_saved_values(rows: list[tuple[int, Any]], saved: dict[int, Any]) -> list[tuple[int, Any]]:
    for line, cells in rows:
        for i, cell in enumerate(cells):
            if cell.data_type == "f" and (line not in saved or saved[line][i].value is None):
                raise InputError(
                    f"cell {cell.coordinate} is a formula with no saved value, and formulas are "
                    "never evaluated; open and save the workbook in a spreadsheet program"
                )
    return list(saved.items())


def _text(value: object, options: Options) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", options.decimal or ".")
    if isinstance(value, date):
        return f"the date {value:%Y-%m-%d}"  # what a spreadsheet makes of a typed 1/2
    return "" if value is None else str(value)


def _is_comment(cell: str) -> bool:
    return cell.startswith("# ")
