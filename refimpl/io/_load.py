"""The loading functions. Each error they raise starts with the name of the file at fault."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from refimpl._support.engines import load_engine
from refimpl._support.labels import Numbered, as_labels, printable, quoted
from refimpl._support.refusals import ROUNDING
from refimpl._support.table import Table, is_listing, located
from refimpl._support.table.matching import in_state_order
from refimpl.errors import InputError
from refimpl.io._detection import read_block_names, read_masses, read_table
from refimpl.io._options import Options
from refimpl.partition import Partition


def load_chain(
    path: str | os.PathLike[str],
    *,
    engine: Literal["exact", "fast"] = "exact",
    normalize: bool = False,
    transpose: bool = False,
    pi: str | os.PathLike[str] | Iterable[Any] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    headers: str | None = None,
    sheet: str | None = None,
) -> Any:
    """The chain in a file, as a kernel of the chosen engine.

    Parameters
    ----------
    path
        CSV, TSV or whitespace text, xlsx, JSON, .npy, .npz, Matrix Market or .tra.
    normalize, transpose
        Divide each row by its sum; read columns as rows.
    pi
        The stationary law as a list, dict or Series, or a file that holds it,
        which `normalize` then rescales too.
    encoding, delimiter, decimal, headers, sheet
        Needed only where the file is ambiguous, and the error then names the one to give.
        `headers` says where the labels are: "none", "top", "left" or "both".

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "weather.csv")
    ...     _ = path.write_text(";sun;rain\\nrain;0,4;0,6\\nsun;0,9;0,1\\n")
    ...     P = load_chain(path)
    >>> P.labels, P.pi
    (('sun', 'rain'), (4/5, 1/5))
    """
    table = _read_table(
        path,
        engine=engine,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        headers=headers,
        sheet=sheet,
    )
    if isinstance(pi, str | os.PathLike):
        pi = load_law(
            pi, states=table.labels, normalize=normalize, encoding=encoding, decimal=decimal
        )
    law = in_state_order(pi, table.labels)
    return load_engine(engine).chain(table, pi=law, normalize=normalize, transpose=transpose)


def _read_table(path: str | os.PathLike[str], **options: Any) -> Table:
    """The matrix in a file, before any engine has seen it."""
    settled = Options(**options)
    with _citing(path) as file:
        return replace(read_table(file, settled), source=os.fspath(path))


def load_law(
    path: str | os.PathLike[str],
    *,
    states: Iterable[object] | None = None,
    normalize: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> tuple[Fraction, ...]:
    """The probability law in a file, as exact fractions.

    `states` are the chain's labels: a file that labels its masses is put in their order.
    `normalize` divides by the sum, which must otherwise be 1 to within 1e-12.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pi.csv")
    ...     _ = path.write_text("rain,20%\\nsun,80%\\n")
    ...     load_law(path, states=["sun", "rain"])
    (Fraction(4, 5), Fraction(1, 5))
    """
    options = Options(encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet)
    labels = _as_states(states)
    with _citing(path) as file:
        masses = read_masses(file, labels, options)
        for label, mass in zip(labels or Numbered(len(masses)), masses, strict=True):
            if mass < 0:
                raise InputError(f"state {printable(label)} has a negative mass; correct it")
        total = sum(masses, Fraction(0))
        if not total:
            raise InputError("every mass is 0; give masses that sum to 1")
        if normalize:
            return tuple(mass / total for mass in masses)
        if abs(total - 1) > ROUNDING:
            shown = Context(prec=15).divide(Decimal(total.numerator), total.denominator)
            raise InputError(
                f"the masses sum to {shown}, not 1; for counts, percentages or rounded masses use "
                "--normalize (normalize=True)"
            )
        return tuple(masses)


def load_partition(
    path: str | os.PathLike[str],
    *,
    states: Iterable[object] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> Partition:
    """The partition in a file that gives one block name per state.

    `states` are the chain's labels: a file that labels its lines is put in their order.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "blocks.csv")
    ...     _ = path.write_text("state,block\\nrain,wet\\nsnow,wet\\nsun,dry\\n")
    ...     load_partition(path, states=["sun", "rain", "snow"])
    Partition([[0], [1, 2]])
    """
    options = Options(encoding=encoding, delimiter=delimiter, sheet=sheet)
    labels = _as_states(states)
    with _citing(path) as file:
        return Partition.from_assignment(read_block_names(file, labels, options))


def _as_states(states: Iterable[object] | None) -> Sequence[str] | None:
    if states is None or isinstance(states, Numbered):
        return states
    names = list(states) if is_listing(states) else []
    if not names:
        raise InputError(f"states must list the chain's labels (P.labels), not {quoted(states)}")
    return as_labels(names, len(names))


@contextmanager
def _citing(path: object) -> Iterator[Path]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quoted(path)} is not a path; for a matrix in memory, use chain()")
    try:
        yield Path(path)
    except InputError as error:
        raise located(error, printable(os.fspath(path))) from error.__cause__
