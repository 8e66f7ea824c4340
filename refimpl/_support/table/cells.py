"""A square table of numbers that no engine has validated yet: what every kind of input becomes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support.labels import printable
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
