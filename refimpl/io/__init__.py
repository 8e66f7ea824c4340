"""Files to validated chains, laws and partitions."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from refimpl._labels import Numbered
from refimpl._scalars import parse_fraction
from refimpl._table import Table, as_table
from refimpl.errors import InputError
from refimpl.partition import Partition

__all__ = ["load_chain", "load_law", "load_partition"]


def _lines(path: str | PathLike[str]) -> list[str]:
    try:
        return [line for line in Path(path).read_text().splitlines() if line.strip()]
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _read_table(path: str | PathLike[str], **options: str | None) -> Table:
    lines = _lines(path)
    if not lines or not lines[0].startswith("%%MatrixMarket"):
        return replace(as_table([line.split(",") for line in lines]), source=str(path))
    size, *cells = (line.split() for line in lines if not line.startswith("%"))
    rows, columns = (np.array([int(cell[i]) - 1 for cell in cells]) for i in (0, 1))
    values = np.array([parse_fraction(cell[2]) for cell in cells], object)
    return Table(Numbered(int(size[0])), rows, columns, values, str(path))


def load_chain(
    path: str | PathLike[str],
    *,
    engine: str = "exact",
    normalize: bool = False,
    transpose: bool = False,
    pi: Any = None,
    **options: str | None,
) -> Any:
    table = _read_table(path, **options)
    if isinstance(pi, str | PathLike):
        pi = load_law(pi, states=table.labels)
    return import_module(f"refimpl.{engine}").chain(
        table, pi=pi, normalize=normalize, transpose=transpose
    )


def load_law(
    path: str | PathLike[str], *, states: Sequence[str] | None = None, **options: str | None
) -> tuple[Fraction, ...]:
    return tuple(map(parse_fraction, _lines(path)))


def load_partition(
    path: str | PathLike[str], *, states: Sequence[str] | None = None, **options: str | None
) -> Partition:
    return Partition.from_assignment([line.strip() for line in _lines(path)])
