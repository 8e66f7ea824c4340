"""The cells of a sparse matrix, gathered one at a time."""

from array import array
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from refimpl._support.labels import Numbered, quoted
from refimpl._support.table import Table, cell_name
from refimpl.errors import InputError


class Entries:
    def __init__(self) -> None:
        self.rows, self.columns = array("q"), array("q")
        self.values: list[Fraction] = []

    def add(self, x: int, y: int, value: Fraction) -> None:
        self.rows.append(x)
        self.columns.append(y)
        self.values.append(value)

    def require_distinct(self, rows: Sequence[object], columns: Sequence[object]) -> None:
        """Refuse a repeated position, since tools differ on whether it adds or replaces."""
        cells = np.sort(np.array(self.rows) * len(columns) + np.array(self.columns))
        repeated = cells[1:][cells[1:] == cells[:-1]]
        if len(repeated):
            x, y = divmod(int(repeated[0]), len(columns))
            raise InputError(
                f"{cell_name(rows[x], columns[y])} is given twice; add the entries up, or keep one"
            )

    def table(self, labels: Sequence[str]) -> Table:
        self.require_distinct(labels, labels)
        return self.cells(labels)

    def cells(self, labels: Sequence[str]) -> Table:
        """The entries that are not 0, unchecked."""
        count = len(self.values)
        kept = np.fromiter(map(bool, self.values), bool, count)
        rows, columns = (np.array(index, np.intp)[kept] for index in (self.rows, self.columns))
        return Table(labels, rows, columns, np.fromiter(self.values, object, count)[kept])

    def numbered_table(self, n: int) -> Table:
        if not n:
            raise InputError("the matrix has no states; give one row and one column per state")
        return self.table(Numbered(n))


def parse_count(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= 100):
        raise InputError(f"{quoted(word)} stands where a whole number belongs; correct it")
    return int(word)


def parse_index(word: str, first: int, n: int) -> int:
    """A state as an index from 0, in a format that counts its `n` states from `first`."""
    x = parse_count(word) - first
    if not 0 <= x < n:
        raise InputError(
            f"the index {word} is not between {first} and {n - 1 + first}; this format counts "
            f"from {first}, so correct the index or the stated size"
        )
    return x


def miscounted(stated: int, found: int) -> InputError:
    return InputError(
        f"the header announces {stated:,} entries and {found:,} follow; the file may be cut short, "
        "so export it again or correct the header"
    )
