"""The CHAIN and PARTITION arguments that the commands share."""

import functools
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from refimpl._support import limits
from refimpl._support.engines import Source, is_small, load_engine
from refimpl._support.labels import listed, quoted
from refimpl.errors import InputError
from refimpl.models._toolkit import MODEL_NAMES, PARTITION_NAMES, parse_model
from refimpl.partition import Partition

if TYPE_CHECKING:
    from refimpl._support.table import Table

CHAIN_HELP = f"""\
CHAIN is a file, or a model such as curie-weiss:d=4,T=2,h=0 (add couplings=mean-field for equal
couplings) or birth-death:n=10,up=0.3,down=0.5. The models are {", ".join(MODEL_NAMES)}."""

PARTITION_HELP = (
    "A file with one block name per state, blocks of labels such as '0,2|1,3', or for the spin "
    "model sign, magnetisation or energy."
)


@dataclass(frozen=True)
class Reading:
    """How to read a chain file."""

    normalize: bool = False
    transpose: bool = False
    pi: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    headers: str | None = None
    sheet: str | None = None
    largest_class: bool = False
    columns: str | None = None
    undirected: bool = False
    drop_totals: bool = False
    rates: bool = False
    as_is: bool = False


_OPTIONS = [
    click.option(
        "--normalize",
        is_flag=True,
        help="Divide rows by their sums: for counts, percentages and rounded rows.",
    ),
    click.option("--transpose", is_flag=True, help="The file's columns sum to 1, not its rows."),
    click.option(
        "--largest-class",
        is_flag=True,
        help="Keep the largest communicating class, and divide its rows by their sums.",
    ),
    click.option(
        "--columns",
        metavar="FROM,TO[,WEIGHT]",
        help="The columns of a list of transitions, by heading or by number from 1.",
    ),
    click.option("--undirected", is_flag=True, help="Each edge goes both ways."),
    click.option("--drop-totals", is_flag=True, help="Leave out a row or column of totals."),
    click.option(
        "--rates", is_flag=True, help="The entries are a CTMC's rates Q; analyse I + Q/c."
    ),
    click.option(
        "--as-is", is_flag=True, help="The table is meant as it stands, whatever it looks like."
    ),
    click.option("--pi", metavar="FILE", help="The stationary law, which a reducible chain needs."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option("--delimiter", metavar="CHAR", help="What separates cells; also tab or space."),
    click.option("--decimal", metavar="[.|,]", help="The decimal mark."),
    click.option("--headers", metavar="[none|top|left|both]", help="Where the state labels are."),
    click.option(
        "--sheet", metavar="NAME", help="The sheet of a workbook, or array of .npz or .mat."
    ),
]


def chain_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for reading a chain, and deliver them as one `reading` argument."""

    @functools.wraps(command)
    def gathered(*args: Any, **options: Any) -> Any:
        reading = Reading(**{field.name: options.pop(field.name) for field in fields(Reading)})
        return command(*args, reading=reading, **options)

    decorated: Callable[..., Any] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def open_chain(spec: str, reading: Reading, engine: str) -> Source:
    """The chain that CHAIN names, not yet built."""
    model = parse_model(spec)
    if model is not None:
        # A model is irreducible, and so is its own largest class.
        if replace(reading, encoding=None, largest_class=False) != Reading():
            raise InputError("a model is not read from a file; leave out the options for reading")
        return model

    from refimpl._support.table import Handling
    from refimpl.io._toolkit import Options, read_chain

    given = asdict(reading)
    handling = {
        field.name: given.pop(field.name) for field in fields(Handling) if field.name in given
    }
    del given["pi"]
    options = Options(
        "exact" if engine == "exact" else "fast", **given, handling=Handling(**handling)
    )
    table, pi = read_chain(spec, reading.pi, options)

    def build(name: str) -> Any:
        return load_engine(name).chain(table, pi=pi)

    small = is_small(table.n, 0) and is_small(table.n, _exact_bits(table))
    return Source(table.n, build, small)


def resolve_chain(spec: str, reading: Reading, engine: str) -> Any:
    """The kernel that CHAIN names, on the engine "exact", "fast" or "auto" (exact if small)."""
    command = click.get_current_context(silent=True)
    if command and "engine" not in command.params:
        # The usual advice, to take the fast engine, would name an option that this command lacks.
        source = open_chain(spec, reading, "auto")
        remedy = "this command works exactly, so lump states first"
        limits.enforce(source.n, limits.EXACT_STATES, "the number of states", remedy)
    else:
        source = open_chain(spec, reading, engine)
    exactly = engine == "exact" or (engine == "auto" and source.small)
    return source.build("exact" if exactly else "fast")


def resolve_partition(
    spec: str, chain_spec: str, kernel: Any, reading: Reading | None = None
) -> Partition:
    """The partition that PARTITION names, for the kernel that CHAIN named."""
    model = parse_model(chain_spec)
    if model is not None and spec in model.partitions:
        named: Partition = model.partitions[spec]()
        return named
    if not os.path.exists(spec):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        if "|" in spec or "," in spec or spec in kernel.labels[:1]:
            return _inline_partition(spec, kernel.labels)
        if spec in PARTITION_NAMES:
            raise InputError(
                f"the partition {spec} is for the spin model, curie-weiss; give a file with one "
                "block name per state, or blocks such as '0,2|1,3'"
            )
        raise InputError(
            f"the partition {quoted(spec)} is neither a file nor blocks such as '0,2|1,3'"
            + (f" nor one of {', '.join(model.partitions)}" if model and model.partitions else "")
        )

    from refimpl import io

    return io.load_partition(spec, states=kernel.labels, encoding=(reading or Reading()).encoding)


def resolve_states(spec: str, labels: Sequence[str]) -> list[int]:
    """The states that a list of labels such as "a,b" names."""
    return _states(spec, labels, _positions(labels))


def _exact_bits(table: "Table") -> int:
    """The work of building the chain exactly, counted as bits of entries."""
    lengths = (
        value.numerator.bit_length() + value.denominator.bit_length()
        if isinstance(value, Fraction)
        else 128
        for value in table.values
    )
    # An entry of 1e-300 lengthens its whole row and all of π, and the work grows with the square.
    tiny = {
        x: -math.frexp(value or 5e-324)[1]
        for value, x in sorted(
            zip(table.floats.tolist(), table.rows.tolist(), strict=True), reverse=True
        )
        if value < 1e-100
    }
    return sum(lengths) + table.n * sum(bits**2 // 32 for bits in tiny.values())


def _positions(labels: Sequence[str]) -> dict[str, int]:
    return {label: state for state, label in enumerate(labels)}


def _states(spec: str, labels: Sequence[str], positions: dict[str, int]) -> list[int]:
    names = [name if name in positions else name.strip() for name in spec.split(",")]
    for name in names:
        if name not in positions:
            raise InputError(
                f"there is no state {quoted(name)}; "
                f"the states are {listed(range(len(labels)), labels)}"
            )
    return [positions[name] for name in names]


def _inline_partition(spec: str, labels: Sequence[str]) -> Partition:
    """It may also list the states that --largest-class has dropped."""
    whole = _all_labels(labels)
    positions = _positions(whole)
    block_of: dict[str, int] = {}
    for block, members in enumerate(spec.split("|")):
        for label in (whole[state] for state in _states(members, whole, positions)):
            if label in block_of:
                raise InputError(
                    f"the partition lists {quoted(label)} twice; put it in one block only"
                )
            block_of[label] = block
    missing = [state for state, label in enumerate(labels) if label not in block_of]
    if missing:
        raise InputError(
            f"the partition leaves out {listed(missing, labels)}; put every state in a block"
        )
    return Partition.from_assignment([block_of[label] for label in labels])


def _all_labels(labels: Sequence[str]) -> Sequence[str]:
    from refimpl._support.table.matching import Kept

    return labels.whole if isinstance(labels, Kept) else labels
