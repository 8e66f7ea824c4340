"""Telling a file's format, by its content first and its name second, and calling its reader."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import numpy as np

from refimpl._support.labels import printable
from refimpl._support.table import Table, as_table
from refimpl.errors import InputError
from refimpl.io import _state_lists
from refimpl.io._formats.json_shapes import json_table, parse_json
from refimpl.io._formats.matrix_market import market_table, market_vector
from refimpl.io._formats.numpy_arrays import read_npy, read_npz
from refimpl.io._formats.prism import prism_table
from refimpl.io._formats.saved_chain import is_saved, saved_law, saved_table
from refimpl.io._formats.workbook import read_workbook
from refimpl.io._grids.matrix import grid_table
from refimpl.io._options import Options
from refimpl.io._state_lists import Cell, States
from refimpl.io._text.delimited import split_text
from refimpl.io._text.source import decode, open_archive, read_bytes

_Kind = Literal["array", "grid", "json", "market", "prism", "text"]
_MARKET = re.compile(r"\s*+%%MatrixMarket", re.IGNORECASE)
_PRISM = re.compile(r"\s*+(?:# Transitions \(|(?:dtmc|ctmc|mdp)[ \t]*\n\s*+[0-9]+ [0-9]+ )")
_JSON = re.compile(r'\s*+(?:\{\s*+"|\[\s*+[\[{"])|\s*+\[[^\[\]]*+\]\s*+\Z')


def _content(
    path: Path, dimensions: int, options: Options, *, numeric: bool = True
) -> tuple[_Kind, Any]:
    data = read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        return "array", read_npy(data)
    if data.startswith(b"PK\x03\x04"):
        with open_archive(data) as archive:
            if "[Content_Types].xml" in archive.namelist():
                return "grid", read_workbook(data, options, numeric=numeric)
            return "array", read_npz(archive, dimensions, options)
    text = decode(data, options.encoding, printable(str(path)))
    if not text or text.isspace():
        raise InputError("the file is empty; save it again")
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix == ".mtx" or _MARKET.match(text):
        return "market", text
    if suffix == ".tra" or _PRISM.match(text):
        return "prism", text
    if suffix == ".json" or _JSON.match(text):
        return "json", parse_json(text)
    return "text", text


def read_table(path: Path, options: Options) -> Table:
    kind, content = _content(path, 2, options)
    match kind:
        case "array":
            return as_table(content, exact=options.engine == "exact")
        case "grid":
            return grid_table(content, options)
        case "text":
            return grid_table(split_text(content, options.delimiter), options)
        case "market":
            return market_table(content, options)
        case "prism":
            return prism_table(content, options)
        case "json":
            return (saved_table if is_saved(content) else json_table)(content, options)


def read_masses(path: Path, states: States, options: Options) -> Sequence[Fraction]:
    kind, content = _content(path, 1, options)
    delimiter = ""
    if kind == "market":
        masses = market_vector(content, options)
        _state_lists.require_length(len(masses), states)
        return masses
    if kind == "json" and is_saved(content):
        labels, masses = saved_law(content)
        return _state_lists.by_label(labels, masses, states)
    if kind == "json":
        cells, options = _state_lists.json_cells(content, states, ["pi"]), Options(decimal=".")
    elif kind == "array":
        cells, options = _array_cells(content), Options(decimal=".")
    elif kind == "grid":
        cells = _state_lists.grid_cells(content, states, numeric=True)
    else:
        cells, delimiter = _state_lists.text_cells(content, states, options, numeric=True)
    _state_lists.require_length(len(cells), states)
    return _state_lists.as_masses(cells, states, delimiter, options)


def read_block_names(path: Path, states: States, options: Options) -> list[str]:
    kind, content = _content(path, 1, options, numeric=False)
    if kind == "market":
        cells = [(0, str(value)) for value in market_vector(content, options)]
    elif kind == "json":
        cells = _json_partition(content, states)
    elif kind == "array":
        cells = _array_cells(content)
    elif kind == "grid":
        cells = _state_lists.grid_cells(content, states, numeric=False)
    else:
        cells, _ = _state_lists.text_cells(content, states, options, numeric=False)
    _state_lists.require_length(len(cells), states)
    return _state_lists.as_block_names(cells, states)


def _json_partition(document: Any, states: States) -> list[Cell]:
    named = isinstance(document, dict) and "partition" not in document
    blocks = list(document.values()) if named else document
    if isinstance(blocks, list) and blocks and all(isinstance(block, list) for block in blocks):
        return _state_lists.json_blocks(blocks, states)
    return _state_lists.json_cells(document, states, ["partition"])


def _array_cells(array: Any) -> list[Cell]:
    if not isinstance(array, np.ndarray) or array.size != max(array.shape, default=0):
        raise InputError(
            f"the array has shape {array.shape}; give a dense one with one value per state"
        )
    return [(0, str(value)) for value in array.ravel()]
