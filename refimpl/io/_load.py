"""The loading functions. Each error they raise starts with the name of the file at fault."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, TypeVar

from refimpl._support.engines import load_engine
from refimpl._support.labels import Numbered, as_labels, printable, quoted
from refimpl._support.refusals import ROUNDING
from refimpl._support.table import Handling, Table, is_listing, located, prepared
from refimpl._support.table.matching import Kept
from refimpl.errors import InputError
from refimpl.io._detection import read_block_names, read_masses, read_table
from refimpl.io._options import Options
from refimpl.io._state_lists import States
from refimpl.partition import Partition

_T = TypeVar("_T")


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
    largest_class: bool = False,
    columns: str | Sequence[str | int] | None = None,
    undirected: bool = False,
    drop_totals: bool = False,
    rates: bool = False,
    as_is: bool = False,
) -> Any:
    """The chain in a file, as a kernel of the chosen engine.

    Parameters
    ----------
    path
        CSV, TSV or whitespace text, xlsx, JSON, .npy, .npz, .mat, Matrix Market, .tra or .drn.
    normalize, transpose
        Divide each row by its sum; read columns as rows.
    pi
        The stationary law as a list, dict or Series, or a file that holds it,
        which `normalize` then rescales too.
    encoding, delimiter, decimal, headers, sheet
        Needed only where the file is ambiguous, and the error then names the one to give.
        `headers` says where the labels are: "none", "top", "left" or "both".
    largest_class, columns, undirected, drop_totals, rates, as_is
        As for `refimpl.exact.chain`.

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
    handling = Handling(
        normalize, transpose, largest_class, columns, undirected, drop_totals, rates, as_is
    )
    options = Options(engine, encoding, delimiter, decimal, headers, sheet, handling)
    table, law = read_chain(path, pi, options)
    return load_engine(engine).chain(table, pi=law)


def read_chain(path: str | os.PathLike[str], pi: Any, options: Options) -> tuple[Table, Any]:
    """The table in a file, prepared for either engine, and the law that `pi` is or names."""
    table = prepared(read_matrix(path, options), None, options.handling)
    if isinstance(pi, str | os.PathLike):
        pi = load_law(
            pi,
            states=table.labels,
            normalize=options.handling.normalize,
            encoding=options.encoding,
            decimal=options.decimal,
        )
    return table, pi


def read_matrix(path: str | os.PathLike[str], options: Options) -> Table:
    """The numbers in a file, as they stand."""
    with _citing(path) as file:
        return replace(read_table(file, options), source=os.fspath(path))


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
    `normalize` divides by the sum, which must otherwise be 1 to within 1e-12. If the chain
    was cut to its largest class, a law for all its states is conditioned on that class.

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
        masses = _per_state(lambda names: read_masses(file, names, options), labels)
        for label, mass in zip(labels or Numbered(len(masses)), masses, strict=True):
            if mass < 0:
                raise InputError(f"state {printable(label)} has a negative mass; correct it")
        total = sum(masses, Fraction(0))
        if not total:
            raise InputError("every mass is 0; give masses that sum to 1")
        if normalize or isinstance(labels, Kept):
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

    `states` are the chain's labels: a file that labels its lines is put in their order. If the
    chain was cut to its largest class, the file may still list all its states.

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
        names = _per_state(lambda names: read_block_names(file, names, options), labels)
        return Partition.from_assignment(names)


def _per_state(read: Callable[[States], Sequence[_T]], states: States) -> Sequence[_T]:
    return states.select(read) if isinstance(states, Kept) else read(states)


def _as_states(states: Iterable[object] | None) -> Sequence[str] | None:
    if states is None or isinstance(states, Numbered | Kept):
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
