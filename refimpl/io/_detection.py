"""Telling a file's format, by its content first and its name second, and calling its reader."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import numpy as np

from refimpl._support.labels import printable
from refimpl._support.table import Table, as_table
from refimpl.errors import InputError
from refimpl.io import _state_lists
from refimpl.io._formats.json_shapes import json_table, parse_json
from refimpl.io._formats.matlab import is_mat, read_mat
from refimpl.io._formats.matrix_market import market_table, market_vector
from refimpl.io._formats.numpy_arrays import read_npy, read_npz
from refimpl.io._formats.prism import prism_table
from refimpl.io._formats.saved_chain import is_saved, saved_law, saved_table
from refimpl.io._formats.storm import storm_table
from refimpl.io._formats.workbook import read_workbook
from refimpl.io._grids.shapes import grid_table
from refimpl.io._options import Options
from refimpl.io._state_lists import Cell, States
from refimpl.io._text.delimited import split_text
from refimpl.io._text.source import decode, open_archive, read_bytes

_Kind = Literal["array", "grid", "json", "market", "prism", "storm", "text"]
_MARKET = re.compile(r"\s*+%%MatrixMarket", re.IGNORECASE)
_PRISM = re.compile(r"\s*+(?:# Transitions \(|(?:dtmc|ctmc|mdp)[ \t]*\n\s*+[0-9]+ [0-9]+ )")
_STORM = re.compile(r"(?:\s*+//[^\n]*+)*+\s*+@type:")
# networkx ends each line of an edge list with a dict of the edge's attributes.
_ATTRIBUTES = re.compile(r"[ \t,;]\{(?:\}|'[^\n{}]*+\})$", re.MULTILINE)
_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,})]+)")
_JSON = re.compile(r'\s*+(?:\{\s*+"|\[\s*+[\[{"])|\s*+\[[^\[\]]*+\]\s*+\Z')


def _content(
    path: Path, dimensions: int, options: Options, *, numeric: bool = True
) -> tuple[_Kind, Any]:
    data = read_bytes(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if is_mat(data, suffix):
        return "array", read_mat(data, dimensions, options)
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
    if suffix == ".mtx" or _MARKET.match(text):
        return "market", text
    if suffix == ".tra" or _PRISM.match(text):
        return "prism", text
    if suffix == ".drn" or _STORM.match(text):
        return "storm", text
    if suffix == ".json" or _JSON.match(text):
        return "json", parse_json(text)
    return "text", text


def read_table(path: Path, options: Options) -> Table:
    kind, content = _content(path, 2, options)
    match kind:
        case "array":
            options.admit(min(content.shape, default=0))
            return as_table(content, handling=options.handling)
        case "grid":
            return grid_table(content, options)
        case "text":
            text, edges = (
                _ATTRIBUTES.subn(_weight_alone, content) if "{" in content else (content, 0)
            )
            return grid_table(split_text(text, options.delimiter), options, is_list=bool(edges))
        case "json" if not is_saved(content):
            return json_table(content, options)
    options.refuse_columns("this format")
    readers: dict[str, Callable[[Any, Options], Table]] = {
        "json": saved_table,
        "market": market_table,
        "prism": prism_table,
        "storm": storm_table,
    }
    return readers[kind](content, options)


def _weight_alone(attributes: re.Match[str]) -> str:
    weight = _WEIGHT.search(attributes[0])
    if not weight and re.search(r"(?i)'(?:p|prob|probability|count|freq)':", attributes[0]):
        raise InputError("an edge has no 'weight'; store each edge's number under that name")
    return attributes[0][0] + weight[1] if weight else ""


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
