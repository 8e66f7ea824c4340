"""Telling which shape a grid has. The plainer readings come first."""

from dataclasses import replace

from refimpl._support.table import Table
from refimpl._support.table.matching import is_number
from refimpl.errors import InputError, LimitError
from refimpl.io._grids.matrix import crossed_table, square_table, table_with_margin
from refimpl.io._grids.transitions import (
    Listing,
    chosen_listing,
    guessed_listing,
    headed_listing,
    is_small_graph,
    listed_table,
)
from refimpl.io._options import Options
from refimpl.io._text.delimited import Grid


def grid_table(grid: Grid, options: Options, *, is_list: bool = False) -> Table:
    if listing := _plain_listing(grid, options) or (is_list and guessed_listing(grid, surely=True)):
        return listed_table(listing, grid.delimiter, options)
    try:
        table = square_table(grid, options)
    except LimitError:
        raise
    except InputError as error:
        refusal = error
    else:
        doubtful = not options.headers and is_small_graph(grid)
        return replace(table, hint="edges") if doubtful else table
    numeric = any(not row.comment and any(map(is_number, row.cells)) for row in grid.rows)
    if numeric and options.headers in (None, "both") and (crossed := crossed_table(grid, options)):
        return crossed
    if not options.headers and (
        listing := guessed_listing(grid, surely=options.handling.undirected)
    ):
        return listed_table(listing, grid.delimiter, options)
    if numeric and (margined := table_with_margin(grid, options)):
        return margined
    width = len(grid.rows[-1].cells) if grid.rows else 0
    height = sum(len(row.cells) == width and not row.comment for row in grid.rows)
    if not options.headers and 1 < width < height - 1:
        raise InputError(
            f"the table is not square, with {height:,} lines of {width} cells; give one row and "
            "one column per state or, if each line is a transition, name its columns with "
            "--columns FROM,TO[,WEIGHT] (columns=...), by heading or by number"
        )
    raise refusal


def _plain_listing(grid: Grid, options: Options) -> Listing | None:
    """A list that is read as one although its shape may fit a matrix too."""
    if options.handling.columns is not None:
        return chosen_listing(grid, options)
    if options.headers:
        return None
    if listing := headed_listing(grid):
        return listing
    if is_small_graph(grid):
        pairs = grid.delimiter == " " and len(grid.rows[-1].cells) == 2
        if pairs or options.handling.undirected:
            return guessed_listing(grid, surely=True)
    two_edges = [len(row.cells) for row in grid.rows if not row.comment] == [2, 2]
    return guessed_listing(grid, surely=True) if two_edges and options.handling.undirected else None
