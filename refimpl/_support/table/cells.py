"""A square table of numbers that no engine has validated yet."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits
from refimpl._support.labels import printable
from refimpl._support.scalars import as_fraction
from refimpl._support.table.handling import Handling
from refimpl.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
# What the input says of its numbers: they count the lines of a list; they are called weights; they
# may be rates; the labels make the columns the sources; the same lines also read as edges.
Hint: TypeAlias = Literal["", "tally", "weights", "rates", "columns", "edges"]


@dataclass(frozen=True)
class Table:
    """The non-zero cells of a square matrix, each position at most once.

    `values` is a numeric array, or an object array of `Fraction` (and of sympy expressions, which
    only the exact engine accepts). `pi` is a stationary law stored with the matrix, and `source`
    the file name that messages cite. `saved` marks a kernel that refimpl wrote: the fast engine
    checks its sums but does not divide by them, which would disturb the last bits. `handling`
    holds the options for reading, once they have been applied.
    """

    labels: Sequence[str]
    rows: Indices
    columns: Indices
    values: NDArray[Any]
    source: str = ""
    pi: Sequence[Any] | None = None
    saved: bool = False
    hint: Hint = ""
    handling: Handling | None = None

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def divides(self) -> bool:
        """Whether the engine is to divide each row by its sum."""
        asked = self.handling or Handling()
        return asked.normalize or asked.largest_class or asked.undirected or self.hint == "tally"

    @cached_property
    def floats(self) -> Floats:
        """The values, rounded, for telling what the table is. A symbolic one is NaN."""
        if self.values.dtype != object:
            with np.errstate(over="ignore"):
                return np.asarray(self.values, float)
        return np.fromiter(map(_rough, self.values), float, len(self.values))

    def row_sums(self) -> Floats:
        return np.asarray(np.bincount(self.rows, self.floats, self.n), float)

    def column_sums(self) -> Floats:
        return np.asarray(np.bincount(self.columns, self.floats, self.n), float)

    def transposed(self) -> "Table":
        return self._sharing(replace(self, rows=self.columns, columns=self.rows), slice(None))

    def only(self, cells: NDArray[np.bool_]) -> "Table":
        """The table with zeros in the other cells."""
        rows, columns, values = self.rows[cells], self.columns[cells], self.values[cells]
        return self._sharing(replace(self, rows=rows, columns=columns, values=values), cells)

    def _sharing(self, other: "Table", cells: slice | NDArray[np.bool_]) -> "Table":
        """Rounding a million fractions takes a second, so it is done once."""
        vars(other)["floats"] = self.floats[cells]
        return other

    def within(self, states: Indices) -> "Table":
        """The table on these states, which must be sorted."""
        part = self.only(np.isin(self.rows, states) & np.isin(self.columns, states))
        return replace(
            part,
            labels=tuple(self.labels[x] for x in states.tolist()),
            rows=np.searchsorted(states, part.rows),
            columns=np.searchsorted(states, part.columns),
            pi=None,
            saved=False,
        )

    def with_sums(self, rows: Indices, columns: Indices, values: NDArray[Any]) -> "Table":
        """The table with these cells in place of its own. A repeated position adds up."""
        cells, owner = np.unique(rows.astype(np.int64) * self.n + columns, return_inverse=True)
        if len(cells) < len(values):
            values = summable(values)
        sums = np.zeros(len(cells), values.dtype)
        np.add.at(sums, owner, values)
        table = replace(self, rows=cells // self.n, columns=cells % self.n, values=sums)
        return table.only(sums != 0)

    def cited(self, message: str) -> str:
        """A message that names the table's file, if it has one."""
        return f"{printable(self.source)}: {message}" if self.source else message

    def error(self, message: str) -> InputError:
        return InputError(self.cited(message))

    def place(self, cell: int) -> str:
        return cell_name(self.labels[self.rows[cell]], self.labels[self.columns[cell]])


def summable(values: NDArray[Any]) -> NDArray[Any]:
    """Numbers whose sums cannot wrap, and are exact if the exact engine might take so many."""
    if values.dtype == object:
        return values
    if values.dtype.kind != "f":
        fits = np.abs(values.astype(float)).sum() < 2**62
        return values.astype(np.int64 if fits else object)
    if len(values) > 2 * limits.EXACT_STATES**2 or not np.isfinite(values).all():
        return values
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([as_fraction(value) for value in distinct], object)[index]


def _rough(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    except TypeError:
        return math.nan


def as_cell(value: Any) -> Any:
    """A `Fraction`, unless `value` is a sympy expression that is not a plain number."""
    if comes_from(value, "sympy") and not getattr(value, "is_Number", False):
        return value
    return as_fraction(value)


def comes_from(value: object, package: str) -> bool:
    return any(kind.__module__.partition(".")[0] == package for kind in type(value).__mro__)


def is_listing(value: object) -> bool:
    """Whether iterating over `value` gives its items in a meaningful order."""
    return isinstance(value, Iterable) and not isinstance(
        value, str | bytes | Mapping | set | frozenset
    )


def cell_name(row: object, column: object) -> str:
    return printable(f"row {row}, column {column}")


def located(error: InputError, place: str) -> InputError:
    """An error of the same kind, which says where it arose."""
    return type(error)(f"{place}: {error}")
