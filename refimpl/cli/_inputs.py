"""The CHAIN and PARTITION arguments that the commands share."""

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

import click

from refimpl._support.engines import Source, is_small, load_engine
from refimpl._support.labels import listed, quoted
from refimpl.errors import InputError
from refimpl.models._names import PARTITION_NAMES, parse_model
from refimpl.partition import Partition

CHAIN_HELP = """\
CHAIN is a file, or a model: curie-weiss:d=4,T=2,h=0 (add couplings=mean-field for equal
couplings) or birth-death:n=10,up=0.3,down=0.5."""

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


_OPTIONS = [
    click.option(
        "--normalize",
        is_flag=True,
        help="Divide rows by their sums: for counts, percentages and rounded rows.",
    ),
    click.option("--transpose", is_flag=True, help="The file's columns sum to 1, not its rows."),
    click.option("--pi", metavar="FILE", help="The stationary law, which a reducible chain needs."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option("--delimiter", metavar="CHAR", help="What separates cells; also tab or space."),
    click.option("--decimal", metavar="[.|,]", help="The decimal mark."),
    click.option("--headers", metavar="[none|top|left|both]", help="Where the state labels are."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or array of an .npz."),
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
        if replace(reading, encoding=None) != Reading():
            raise InputError("a model is not read from a file; leave out the options for reading")
        return model

    from refimpl import io

    text: dict[str, Any] = {"encoding": reading.encoding, "decimal": reading.decimal}
    layout = {"delimiter": reading.delimiter, "headers": reading.headers, "sheet": reading.sheet}
    table = io._read_table(spec, engine="exact" if engine == "exact" else "fast", **layout, **text)
    pi = None
    if reading.pi is not None:
        pi = io.load_law(reading.pi, states=table.labels, normalize=reading.normalize, **text)

    def build(name: str) -> Any:
        chain = load_engine(name).chain
        return chain(table, pi=pi, normalize=reading.normalize, transpose=reading.transpose)

    small = is_small(table.n, 0) and is_small(table.n, sum(map(_bits, table.values)))
    return Source(table.n, build, small)


def resolve_chain(spec: str, reading: Reading, engine: str) -> Any:
    """The kernel that CHAIN names, on the engine "exact", "fast" or "auto" (exact if small)."""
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


def _bits(value: Any) -> int:
    if not isinstance(value, Fraction):
        return 128
    return value.numerator.bit_length() + value.denominator.bit_length()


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
    positions = _positions(labels)
    block_of: dict[int, int] = {}
    for block, members in enumerate(spec.split("|")):
        for state in _states(members, labels, positions):
            if state in block_of:
                raise InputError(
                    f"the partition lists {quoted(labels[state])} twice; put it in one block only"
                )
            block_of[state] = block
    missing = [state for state in range(len(labels)) if state not in block_of]
    if missing:
        raise InputError(
            f"the partition leaves out {listed(missing, labels)}; put every state in a block"
        )
    return Partition.from_assignment([block_of[state] for state in range(len(labels))])
