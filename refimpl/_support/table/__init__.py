"""The table that every kind of input becomes, before an engine makes a kernel of it."""

from refimpl._support.table.cells import Table, as_cell, cell_name, is_listing, located
from refimpl._support.table.conversion import as_table

__all__ = ["Table", "as_cell", "as_table", "cell_name", "is_listing", "located"]
