"""Matrices, DataFrames and graphs in memory as tables."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits
from refimpl._support.labels import Numbered, as_labels, printable, quoted
from refimpl._support.table.cells import Table, as_cell, cell_name, comes_from, is_listing, located
from refimpl._support.table.matching import aligned
from refimpl.errors import InputError

_TOTALS = {"all", "sum", "total", "totals", "grand total", "totale", "totaal", "summe", "gesamt"}
WEIGHT_NAMES = {"p", "prob", "probability", "weight", "count", "freq"}


def as_table(matrix: Any, labels: Iterable[object] | None = None, *, exact: bool = False) -> Table:
    """Nested rows, a numpy, scipy or sympy matrix, a DataFrame or a networkx graph as a table.

    `exact` applies the exact engine's limit on states before any cell is copied.
    """
    limits.enforce_states(_stated_size(matrix), exact=exact)
    if isinstance(matrix, Table):
        table = matrix
    elif comes_from(matrix, "pandas"):
        table = from_data_frame(matrix)
    elif comes_from(matrix, "networkx"):
        table = from_graph(matrix)
    elif hasattr(matrix, "tocoo"):
        table = _from_sparse(matrix)
    elif np.ma.is_masked(matrix):
        raise InputError("the matrix has masked entries; fill them in first")
    elif isinstance(matrix, np.ndarray) and matrix.dtype.kind in "biuf":
        n = _side(matrix.shape)
        rows, columns = np.nonzero(matrix)
        table = Table(Numbered(n), rows, columns, _widened(np.asarray(matrix)[rows, columns]))
    else:
        if hasattr(matrix, "shape"):
            _side(tuple(matrix.shape))
        table = from_rows(matrix.tolist() if hasattr(matrix, "tolist") else matrix)
    return table if labels is None else replace(table, labels=as_labels(labels, table.n))


def _stated_size(matrix: Any) -> int:
    if isinstance(matrix, Table):
        return matrix.n
    if hasattr(matrix, "shape"):
        return int(min(matrix.shape, default=0))
    return len(matrix) if is_listing(matrix) and isinstance(matrix, Sized) else 0


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"the matrix has shape {shape}; give one row and one column per state")
    limits.enforce_states(shape[0])
    return shape[0]


def _widened(values: NDArray[Any]) -> NDArray[Any]:
    """Short floats as the doubles of their shortest decimals, so that both engines see 0.1."""
    if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return values
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([float(str(value)) for value in distinct])[index]


def _from_sparse(matrix: Any) -> Table:
    n = _side(matrix.shape)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix holds {matrix.dtype} values; give real numbers")
    compressed = matrix.tocsr(copy=True)
    compressed.sum_duplicates()
    compressed.eliminate_zeros()
    rows = np.repeat(np.arange(n), np.diff(compressed.indptr))
    return Table(Numbered(n), rows, compressed.indices.astype(np.intp), _widened(compressed.data))


def from_rows(matrix: Any, labels: Sequence[str] | None = None) -> Table:
    """Nested rows of anything that `as_cell` takes."""
    if not is_listing(matrix):
        raise InputError(
            f"{quoted(matrix)} is not a matrix; give a list of rows, or read a file with refimpl.io"
        )
    lines = list(matrix)
    n = _side((len(lines), len(lines)))
    names = as_labels(labels, n)
    rows, columns, values = [], [], []
    for x, line in enumerate(lines):
        cells = list(line) if is_listing(line) else None
        if cells is None or len(cells) != n:
            raise InputError(
                f"row {printable(names[x])} is not a list of {n} entries; the matrix must be square"
            )
        for y, cell in enumerate(cells):
            try:
                value = as_cell(cell)
            except InputError as error:
                raise located(error, cell_name(names[x], names[y])) from None
            if value != 0:
                rows.append(x)
                columns.append(y)
                values.append(value)
    return Table(
        names, np.array(rows, np.intp), np.array(columns, np.intp), np.array(values, object)
    )


def without_totals(table: Table) -> Table:
    """`table`, unless its last row and column are margins, which would pass for one more state."""
    last = table.n - 1
    if last and table.labels[last].casefold() in _TOTALS:
        for index in (table.rows, table.columns):
            margin, rest = table.values[index == last].sum(), table.values[index != last].sum()
            if abs(margin - rest) * 100 <= rest:
                raise InputError(
                    f"the row and column {quoted(table.labels[last])} hold totals; remove them, "
                    "or rename them if they are a state"
                )
    return table


def from_data_frame(frame: Any) -> Table:
    """A pandas DataFrame whose index names the rows."""
    if frame.ndim != 2 or frame.shape[0] != frame.shape[1] or frame.empty:
        raise InputError(
            f"the DataFrame has shape {frame.shape}; give one row and one column per state, with "
            "the row labels in the index (read_csv(..., index_col=0))"
        )
    labels, order = aligned(list(map(str, frame.index)), list(map(str, frame.columns)))
    frame = frame.iloc[order]
    # One array of mixed columns would round large integers and lengthen short floats.
    if frame.dtypes.nunique() == 1 and (array := frame.to_numpy()).dtype.kind in "biuf":
        table = replace(as_table(array), labels=labels)
    else:
        table = from_rows(zip(*(column.array for _, column in frame.items()), strict=True), labels)
    return without_totals(table)


def from_graph(graph: Any) -> Table:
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
    return Table(labels, rows, columns, np.array(list(kept.values()), object))


def _weight(data: dict[Any, Any], *, weighted: bool) -> Any:
    if "weight" not in data and (weighted or any(str(k).casefold() in WEIGHT_NAMES for k in data)):
        raise InputError("this edge has no 'weight'; store each edge's number under that name")
    weight = as_cell(data.get("weight", 1))
    if (weight < 0) is True:
        raise InputError(f"the weight {weight} is negative; give weights from 0 up")
    return weight
