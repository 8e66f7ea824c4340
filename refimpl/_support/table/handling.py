"""What a caller says about the meaning of a table, and how messages spell those options."""

import inspect
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

Columns: TypeAlias = str | Sequence[str | int] | None


@dataclass(frozen=True)
class Handling:
    """The keywords of `chain`. `weights` says that the caller is `chain_from_weights`."""

    normalize: bool = False
    transpose: bool = False
    largest_class: bool = False
    columns: Columns = None
    undirected: bool = False
    drop_totals: bool = False
    rates: bool = False
    as_is: bool = False
    weights: bool = False

    @classmethod
    def of_weights(
        cls, largest_class: bool, columns: Columns, undirected: bool, drop_totals: bool, as_is: bool
    ) -> "Handling":
        return cls(True, False, largest_class, columns, undirected, drop_totals, False, as_is, True)


def spelled(*keywords: str) -> str:
    """Options as a command and a Python call take them.

    >>> spelled("drop_totals", "normalize")
    '--drop-totals --normalize (drop_totals=True, normalize=True)'
    """
    flags = " ".join("--" + keyword.replace("_", "-") for keyword in keywords)
    return f"{flags} ({', '.join(f'{keyword}=True' for keyword in keywords)})"


def notify(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the first caller outside refimpl, however deep the reader is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("refimpl."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
