"""The table that every kind of input becomes, before an engine makes a kernel of it.

`conversion` makes one of what is in memory, and `preparation` applies the options for reading to
it. The engines then test it for themselves. `faults` words their refusals, with the advice that
`diagnosis` has worked out for this very table.
"""

from refimpl._support.table.cells import Table, as_cell, cell_name, is_listing, located
from refimpl._support.table.conversion import as_table
from refimpl._support.table.handling import Columns, Handling
from refimpl._support.table.preparation import given_law, prepared

__all__ = [
    "Columns",
    "Handling",
    "Table",
    "as_cell",
    "as_table",
    "cell_name",
    "given_law",
    "is_listing",
    "located",
    "prepared",
]
