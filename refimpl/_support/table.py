"""A square table of numbers that no engine has validated yet: what every kind of input becomes."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits
from refimpl._support.labels import Numbered, as_labels, printable, quoted
from refimpl._support.scalars import as_fraction
from refimpl.errors import InputError


@dataclass(frozen=True)
class Table:
    """The non-zero cells of a square matrix, each position at most once.

    `values` is a numeric array, or an object array of `Fraction` (and of sympy expressions, which
    only the exact engine accepts). `pi` is a stationary law stored with the matrix, and `source`
    the file name that messages cite. `saved` marks a kernel that refimpl wrote: the fast engine
    checks its sums but does not divide by them, which would disturb the last bits.
    """

    labels: Sequence[str]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: NDArray[Any]
    source: str = ""
    pi: Sequence[Any] | None = None
    saved: bool = False

    @property
    def n(self) -> int:
        return len(self.labels)

    def transposed(self) -> "Table":
        return replace(self, rows=self.columns, columns=self.rows)

    def error(self, message: str) -> InputError:
        """An error that cites the table's file, if it has one."""
        return InputError(f"{printable(self.source)}: {message}" if self.source else message)


def as_table(matrix: Any, labels: Iterable[object] | None = None, *, exact: bool = False) -> Table:
    """Nested rows, a numpy, scipy or sympy matrix, a DataFrame or a networkx graph as a table.

    `exact` applies the exact engine's limit on states before any cell is copied.
    """
    limits.enforce_states(_stated_size(matrix), exact=exact)
    if isinstance(matrix, Table):
        table = matrix
    elif _comes_from(matrix, "pandas"):
        from refimpl._support.labelled_matrices import from_data_frame

        table = from_data_frame(matrix)
    elif _comes_from(matrix, "networkx"):
        from refimpl._support.labelled_matrices import from_graph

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


def as_cell(value: Any) -> Any:
    """A `Fraction`, unless `value` is a sympy expression that is not a plain number."""
    if _comes_from(value, "sympy") and not getattr(value, "is_Number", False):
        return value
    return as_fraction(value)


def _comes_from(value: object, package: str) -> bool:
    return any(kind.__module__.partition(".")[0] == package for kind in type(value).__mro__)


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


def is_listing(value: object) -> bool:
    """Whether iterating over `value` gives its items in a meaningful order."""
    return isinstance(value, Iterable) and not isinstance(
        value, str | bytes | Mapping | set | frozenset
    )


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


def cell_name(row: object, column: object) -> str:
    return printable(f"row {row}, column {column}")


def located(error: InputError, place: str) -> InputError:
    """An error of the same kind, which says where it arose."""
    return type(error)(f"{place}: {error}")
