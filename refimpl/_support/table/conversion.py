"""Matrices, DataFrames and graphs in memory as tables."""

from collections.abc import Iterable, Sequence, Sized
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits
from refimpl._support.labels import Numbered, as_labels, printable, quoted
from refimpl._support.table.cells import Table, as_cell, cell_name, comes_from, is_listing, located
from refimpl._support.table.handling import Handling, spelled
from refimpl._support.table.matching import Crossing, aligned, comes_later, crossed, positions
from refimpl._support.table.totals import find_totals
from refimpl._support.table.transitions import (
    MOST_COLUMNS,
    WEIGHT_NAMES,
    Roles,
    chosen_roles,
    guessed_roles,
    headed_roles,
    list_table,
)
from refimpl.errors import InputError, LimitError

_PLAIN = Handling()
_AS_LIST = " or, if each row is a transition, give columns=(1, 2) or, with weights, (1, 2, 3)"


def as_table(
    matrix: Any,
    labels: Iterable[object] | None = None,
    *,
    exact: bool = False,
    handling: Handling = _PLAIN,
) -> Table:
    """Nested rows, a numpy, scipy or sympy matrix, a DataFrame or a networkx graph as a table.

    `exact` applies the exact engine's limit on states before any cell is copied.
    """
    if handling.columns is None:
        limits.enforce_states(_stated_size(matrix), exact=exact)
    if isinstance(matrix, Table):
        table = matrix
    elif comes_from(matrix, "pandas"):
        table = _from_data_frame(matrix, handling)
    elif handling.columns is not None:
        table = _from_records(matrix, handling)
    elif comes_from(matrix, "networkx"):
        table = _from_graph(matrix)
    elif hasattr(matrix, "tocoo"):
        table = _from_sparse(matrix)
    elif np.ma.is_masked(matrix):
        raise InputError("the matrix has masked entries; fill them in first")
    elif isinstance(matrix, np.ndarray) and matrix.dtype.kind in "biuf":
        table = _from_array(Numbered(_side(matrix.shape)), matrix)
    else:
        if hasattr(matrix, "shape"):
            _side(tuple(matrix.shape))
        table = _from_rows(matrix.tolist() if hasattr(matrix, "tolist") else matrix)
    return table if labels is None else replace(table, labels=as_labels(labels, table.n))


def _from_array(labels: Sequence[str], array: NDArray[Any]) -> Table:
    rows, columns = np.nonzero(array)
    return Table(labels, rows, columns, _widened(np.asarray(array)[rows, columns]))


def _from_sparse(matrix: Any) -> Table:
    n = _side(matrix.shape)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix holds {matrix.dtype} values; give real numbers")
    compressed = matrix.tocsr(copy=True)
    compressed.sum_duplicates()
    if compressed.nnz < matrix.nnz and matrix.dtype not in (bool, float):
        # scipy has added up repeated positions in their own type, which may wrap or round.
        cells = matrix.tocoo()
        table = Table(Numbered(n), cells.row, cells.col, _widened(cells.data))
        return table.with_sums(table.rows, table.columns, table.values)
    compressed.eliminate_zeros()
    rows = np.repeat(np.arange(n), np.diff(compressed.indptr))
    return Table(Numbered(n), rows, compressed.indices.astype(np.intp), _widened(compressed.data))


def _stated_size(matrix: Any) -> int:
    if isinstance(matrix, Table):
        return matrix.n
    if hasattr(matrix, "shape"):
        return int(min(matrix.shape, default=0))
    return len(matrix) if is_listing(matrix) and isinstance(matrix, Sized) else 0


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        tall = len(shape) == 2 and 1 < shape[1] < min(shape[0], 4)
        raise InputError(
            f"the matrix has shape {shape}; give one row and one column per state" + _AS_LIST * tall
        )
    limits.enforce_states(shape[0])
    return shape[0]


def _widened(values: NDArray[Any]) -> NDArray[Any]:
    """Short floats as the doubles of their shortest decimals, so that both engines see 0.1."""
    if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return values
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([float(str(value)) for value in distinct])[index]


def _from_rows(matrix: Any) -> Table:
    """Nested rows of anything that `as_cell` takes."""
    if not is_listing(matrix):
        raise InputError(
            f"{quoted(matrix)} is not a matrix; give a list of rows, or read a file with refimpl.io"
        )
    lines = list(matrix)
    names = Numbered(_side((len(lines), len(lines))))
    return _from_lines(lines, names, names)


def _from_lines(lines: Iterable[Any], left: Sequence[str], top: Sequence[str]) -> Table:
    """The cells of rows with the labels `left`, in columns with the labels `top`."""
    n = len(top)
    rows, columns, values = [], [], []
    for x, line in enumerate(lines):
        cells = list(line) if is_listing(line) else None
        if cells is None or len(cells) != n:
            raise InputError(
                f"row {printable(left[x])} is not a list of {n} entries; the matrix must be square"
                + _AS_LIST * (not x and 1 < len(cells or ()) < min(n, 4))
            )
        for y, cell in enumerate(cells):
            try:
                value = as_cell(cell)
            except InputError as error:
                raise located(error, cell_name(left[x], top[y])) from None
            if value != 0:
                rows.append(x)
                columns.append(y)
                values.append(value)
    return Table(top, np.array(rows, np.intp), np.array(columns, np.intp), np.array(values, object))


def _from_data_frame(frame: Any, handling: Handling) -> Table:
    """A matrix whose index names the rows, or a long table."""
    if frame.index.nlevels == 2 and (frame.ndim == 1 or frame.columns.nlevels == 1):
        frame = frame.reset_index()  # what counting pairs with groupby gives
    if frame.ndim != 2 or frame.empty:
        raise _misshapen(frame)
    top, roles = list(map(str, frame.columns)), None
    columns = [column.array for _, column in frame.items()]
    if handling.columns is not None:
        return _from_list(columns, chosen_roles(handling.columns, top, len(top)), top, handling)
    left = list(map(str, frame.index))
    may_be_list = len(top) <= MOST_COLUMNS and positions(left, top) is None
    text = list(map(_as_text, columns)) if may_be_list else []
    names = None if list(frame.columns) == list(range(len(top))) else top
    if text and names and not _is_stochastic(frame):
        roles = headed_roles(names, text)
    if roles is None:
        try:
            return _from_labelled(frame, left, top, handling)
        except LimitError:
            raise
        except InputError:
            crossing = names and crossed(left, top)
            if (
                not text
                or crossing
                or not (roles := guessed_roles(names, text, surely=handling.undirected))
            ):
                raise
    return _from_list(columns, roles, names, handling)


def _is_stochastic(frame: Any) -> bool:
    with suppress(TypeError, ValueError):
        return len(frame) == len(frame.columns) and np.allclose(
            frame.to_numpy(float).sum(axis=1), 1
        )
    return False


def _misshapen(frame: Any) -> InputError:
    return InputError(
        f"the DataFrame has shape {frame.shape}; give one row and one column per state, with the "
        "row labels in the index (read_csv(..., index_col=0)), or for a list of transitions name "
        "its columns with columns=(FROM, TO, WEIGHT)"
    )


def _from_labelled(frame: Any, left: list[str], top: list[str], handling: Handling) -> Table:
    refusal = _misshapen(frame)
    try:
        if len(left) != len(top):
            raise refusal
        labels, order = aligned(left, top)
    except InputError:
        # pandas' default labels only count, and say nothing of which states are missing.
        counted = "RangeIndex" in (type(frame.index).__name__, type(frame.columns).__name__)
        if counted or (crossing := crossed(left, top)) is None:
            raise
        return cross_table(_frame_cells(frame, left, top), crossing, handling)
    table = _frame_cells(frame.iloc[order], labels, labels)
    sides = [str(axis.name or "") for axis in frame.axes]
    return replace(table, hint="columns") if all(sides) and comes_later(*sides) else table


def _frame_cells(frame: Any, left: Sequence[str], top: Sequence[str]) -> Table:
    # One array of mixed columns would round large integers and lengthen short floats.
    if frame.dtypes.nunique() == 1 and (array := frame.to_numpy()).dtype.kind in "biuf":
        return _from_array(top, array)
    return _from_lines(zip(*(column.array for _, column in frame.items()), strict=True), left, top)


def cross_table(cells: Table, crossing: Crossing, handling: Handling) -> Table:
    """Cells by the positions of their row and column, as a table on the states of both."""
    rows, columns = np.array(crossing.rows)[cells.rows], np.array(crossing.columns)[cells.columns]
    hint: Any = "columns" if crossing.backwards else ""
    table = Table(crossing.labels, rows, columns, cells.values, hint=hint)
    if crossing.doubt and not (handling.largest_class or handling.undirected or find_totals(table)):
        raise InputError(
            f"{crossing.doubt} or, if these are different states, use {spelled('largest_class')}"
        )
    return table


def _from_records(matrix: Any, handling: Handling) -> Table:
    """An array or a list with one transition to a row."""
    records = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    usable = is_listing(records) and not hasattr(records, "tocoo") and not np.ma.is_masked(matrix)
    lines = [list(line) if is_listing(line) else [] for line in records] if usable else []
    if not lines or len(set(map(len, lines))) > 1 or not lines[0]:
        raise InputError(
            "only a DataFrame, a dense array or a list of rows of one length has columns to "
            "choose; leave out --columns (columns=...)"
        )
    columns = list(zip(*lines, strict=True))
    return _from_list(columns, chosen_roles(handling.columns, None, len(columns)), None, handling)


def _from_list(
    columns: Sequence[Any], roles: Roles, names: Sequence[str] | None, handling: Handling
) -> Table:
    sources, targets = _as_text(columns[roles.source]), _as_text(columns[roles.target])
    for ends in (sources, targets):
        if "" in ends:
            raise InputError(f"row {ends.index('')} lacks a state; fill it in, or drop the row")
    weights = None
    if roles.weight is not None:
        given = columns[roles.weight]
        weights = np.asarray(given, object if isinstance(given, tuple) else None)
        if weights.dtype.kind in "biuf":
            weights = _widened(weights)
        else:
            weights = np.empty(len(sources), object)
            for i, cell in enumerate(given):
                try:
                    weights[i] = as_cell(cell)
                except InputError as error:
                    raise located(error, cell_name(sources[i], targets[i])) from None
    return list_table(sources, targets, weights, roles, names, handling)


def _as_text(column: Any) -> list[str]:
    """Cells as labels: 1.0 is 1, and a missing value is empty."""
    cells = column.tolist() if hasattr(column, "tolist") else column
    texts = (
        cell if isinstance(cell, str) else _blanked(str(cell)).removesuffix(".0") for cell in cells
    )
    return list(texts)


def _blanked(text: str) -> str:
    return "" if text in ("nan", "None", "<NA>", "NaT") else text


def _from_graph(graph: Any) -> Table:
    """A networkx graph as its matrix of "weight" attributes, or of ones if no edge has any.

    Parallel edges add up. An undirected edge counts in both directions, and a loop once.
    """
    index = {node: x for x, node in enumerate(graph)}
    if not index:
        raise InputError("the graph has no nodes; give one node per state")
    labels = as_labels(index, len(index))
    weighted = any("weight" in data for _, _, data in graph.edges(data=True))
    cells: dict[tuple[int, int], Any] = {}
    for u, v, data in graph.edges(data=True):
        try:
            weight = _weight(data, weighted=weighted)
        except InputError as error:
            raise located(error, cell_name(u, v)) from None
        x, y = index[u], index[v]
        for cell in {(x, y)} if graph.is_directed() else {(x, y), (y, x)}:
            cells[cell] = cells.get(cell, 0) + weight
    kept = {cell: weight for cell, weight in cells.items() if weight != 0}
    rows, columns = np.array(list(kept), np.intp).reshape(-1, 2).T
    return Table(labels, rows, columns, np.array(list(kept.values()), object), hint="weights")


def _weight(data: dict[Any, Any], *, weighted: bool) -> Any:
    if "weight" not in data and (weighted or any(str(k).casefold() in WEIGHT_NAMES for k in data)):
        raise InputError("this edge has no 'weight'; store each edge's number under that name")
    weight = as_cell(data.get("weight", 1))
    if (weight < 0) is True:
        raise InputError(f"the weight {weight} is negative; give weights from 0 up")
    return weight
