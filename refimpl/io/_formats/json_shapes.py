"""JSON in the shapes that people, pandas and PyDTMC write, with numbers kept as text."""

import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from refimpl._support import limits
from refimpl._support.labels import as_labels, quoted
from refimpl._support.table import Table, cell_name, located
from refimpl._support.table.matching import aligned
from refimpl.errors import InputError
from refimpl.io._entries import Entries
from refimpl.io._grids.matrix import cells_table
from refimpl.io._grids.shapes import grid_table
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid, Row
from refimpl.io._text.numbers import parse_number, parser, sums_to_one

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_MATRIX_KEYS = ("matrix", "transition_matrix", "P", "data")
_LABEL_KEYS = ("states", "labels", "columns")


def parse_json(text: str) -> Any:
    """The document, with every number as the text that spelled it."""
    bare = _STRING.sub("", text).encode(errors="replace").translate(None, _NOT_BRACKETS)
    depth = 0
    for start in range(0, len(bare), 2**16):
        brackets = np.frombuffer(bare[start : start + 2**16], np.uint8)
        depths = depth + np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1))
        limits.enforce(int(depths.max()), limits.NESTING, "the nesting", "give a list of rows")
        depth = int(depths[-1])
    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); correct it"
        ) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quoted(key)} occurs twice in one object; keep one")
    return members


def as_text(value: Any) -> str:
    """A JSON value as a cell. Anything but a number or a string will fail to be a number."""
    return value.strip() if isinstance(value, str) else json.dumps(value)


def texts(values: Any, name: str) -> list[str]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise InputError(f"{quoted(name)} must be a list of numbers or strings, one per state")
    return values


def json_table(document: Any, options: Options) -> Table:
    options = replace(options, decimal=".")
    if isinstance(document, list) and document:
        if all(isinstance(record, dict) for record in document):
            return _from_records(document, options)
        if options.handling.columns is not None and all(isinstance(row, list) for row in document):
            lines = [Row(i, list(map(as_text, row))) for i, row in enumerate(document, 1) if row]
            return grid_table(Grid(lines), options)
        return _from_object({"matrix": document}, "matrix", options)
    options.refuse_columns("a JSON object")
    if isinstance(document, dict) and document:
        if all(isinstance(inner, dict) for inner in document.values()):
            return _from_nested(document, options)
        keys = [key for key in _MATRIX_KEYS if key in document]
        if len(keys) == 1:
            return _from_object(document, keys[0], options)
    raise InputError(
        'no matrix was found; give a list of rows, or an object with one "matrix" and '
        'optionally "states" and "pi"'
    )


def _from_object(document: dict[str, Any], key: str, options: Options) -> Table:
    rows = document[key]
    if not isinstance(rows, list) or not rows:
        raise InputError(f"{quoted(key)} must be a list of rows, one per state")
    n = len(rows)
    for x, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != n:
            raise InputError(f"row {x} is not a list of {n} entries; the matrix must be square")
    named = next((name for name in _LABEL_KEYS if name in document), None)
    labels = as_labels(texts(document[named], named) if named else None, n)
    if "index" in document:
        labels, order = aligned(texts(document["index"], "index"), labels)
        rows = [rows[x] for x in order]
    body = [Row(0, list(map(as_text, row))) for row in rows]
    table = cells_table(body, labels, labels, "", options)
    if document.get("pi") is None:
        return table
    masses = texts(document["pi"], "pi")
    try:
        return replace(table, pi=[parse_number(mass) for mass in masses])
    except InputError as error:
        raise located(error, '"pi"') from None


def _from_records(records: list[dict[str, Any]], options: Options) -> Table:
    keys = list(records[0])
    rows = [Row(1, keys)]
    for number, record in enumerate(records, 1):
        if not record or record.keys() != records[0].keys():
            raise InputError(f"record {number} lacks a key or has another; give all the same keys")
        rows.append(Row(number + 1, [as_text(record[key]) for key in keys]))
    try:
        return grid_table(Grid(rows), options)
    except InputError as error:
        raise located(error, "in the records, as a table with their keys on line 1") from None


def _from_nested(document: dict[str, dict[str, Any]], options: Options) -> Table:
    """People write {from: {to: p}} and pandas writes {to: {from: p}}."""
    labels = tuple(dict.fromkeys([*document, *(key for row in document.values() for key in row)]))
    options.admit(len(labels))
    index = {label: x for x, label in enumerate(labels)}
    entries, parse = Entries(), parser()
    for outer, row in document.items():
        for inner, cell in row.items():
            source, target = (inner, outer) if options.headers == "top" else (outer, inner)
            try:
                entries.add(index[source], index[target], parse(as_text(cell)))
            except InputError as error:
                raise located(error, cell_name(source, target)) from None
    if options.headers not in ("left", "top") and len(entries.values) == len(labels) ** 2:
        rows = [[as_text(document[x][y]) for y in labels] for x in labels]
        columns = [list(column) for column in zip(*rows, strict=True)]
        by_rows = all(map(sums_to_one, rows)) and not all(map(sums_to_one, columns))
        if rows != columns and not by_rows:
            raise InputError(
                "the outer keys may name the rows or, as pandas writes them, the columns; say "
                "which with --headers left or --headers top (headers=...)"
            )
    return entries.table(labels)
