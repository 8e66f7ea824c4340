"""Printing. Results go to stdout; notices and progress go to stderr. Users' text stays text."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from refimpl._support.decimals import decimal, number
from refimpl._support.labels import printable
from refimpl._support.spelling import legible

__all__ = ["decimal", "notice", "number", "print_json", "print_table", "progress"]

SCHEMA = 1

# Output that is piped has no width to fit, and a number broken across lines cannot be searched.
_UNLIMITED_WIDTH = 100_000
# Laying out a cell takes rich a tenth of a millisecond, so longer tables are tab-separated.
_ALIGNED_CELLS = 20_000


def print_json(report: Mapping[str, Any]) -> None:
    """Print the one JSON object of a command, with its schema version first."""
    click.echo(json.dumps({"schema": SCHEMA, **report}, allow_nan=False))


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a titled table. Long cells wrap; none is cut short or read as markup."""
    rows = list(rows)
    if len(rows) * len(headers) > _ALIGNED_CELLS:
        lines = (
            "\t".join(printable(str(cell)) for cell in row) for row in [[title], headers, *rows]
        )
        click.echo("\n".join(lines) + "\n")
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headers))
    for header in headers:
        table.add_column(_text(header), overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    console = Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
    with console.capture() as captured:
        if title:
            console.print(_text(title), style="bold")
        console.print(table)
    click.echo("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def notice(text: str) -> None:
    click.echo(printable(text), err=True)


@contextmanager
def progress(description: str, total: float | None) -> Iterator[Callable[..., None]]:
    """Yield `advance(amount=1, description=None)`, which moves a bar shown on a terminal only."""
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task(printable(description), total=total)

    def advance(amount: float = 1, description: str | None = None) -> None:
        bar.update(task, advance=amount, description=description and printable(description))

    # Some versions of rich print a blank line on leaving even a disabled bar.
    with nullcontext() if bar.disable else bar:
        yield advance


@contextmanager
def staged_progress(description: str) -> Iterator[Callable[[str, float], None]]:
    """Yield `show(stage, share)`, the `progress` argument that the library's long calls take."""
    shown = 0.0
    with progress(description, 1) as advance:

        def show(stage: str, share: float) -> None:
            nonlocal shown
            # A bar that reaches its total stops its clock, and further stages may follow.
            advance(0.999 * share - shown, stage)
            shown = 0.999 * share

        yield show


def _text(cell: object) -> Text:
    # Spelled out before the layout, so that the columns stay in line.
    return Text(legible(printable(str(cell)), sys.stdout.encoding))
