"""`refimpl vectors`."""

import json
from pathlib import Path

import click

from refimpl._support.files import write_atomically
from refimpl._support.labels import printable
from refimpl.cli._output import progress
from refimpl.errors import InputError


@click.command("vectors", epilog="\b\nExample:\n  refimpl vectors --out vectors")
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder for vectors.json and schema.json. It is made if need be.",
)
def command(out: Path) -> None:
    """Write test vectors for use in any language, computed afresh by the exact engine."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{printable(str(out))} is not a folder; give --out a folder")
    out.mkdir(parents=True, exist_ok=True)

    from refimpl.oracle._toolkit import suite_files

    with progress("Computing", None):
        files = suite_files()
    for name, text in files.items():
        write_atomically(out / name, text)
    count = len(json.loads(files["vectors.json"])["vectors"])
    click.echo(printable(f"Wrote {count} vectors to {out / 'vectors.json'}, with schema.json."))
