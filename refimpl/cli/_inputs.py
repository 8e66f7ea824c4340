"""The CHAIN and PARTITION arguments that the commands share."""

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import click

from refimpl._engines import load_engine
from refimpl._labels import listed, quoted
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


def resolve_chain(spec: str, reading: Reading, engine: str) -> Any:
    """The kernel that CHAIN names, on the engine "exact", "fast" or "auto"."""
    model = parse_model(spec)
    if model is not None:
        if replace(reading, encoding=None) != Reading():
            raise InputError("a model is not read from a file; leave out the options for reading")
        return model.build(engine if engine != "auto" else "exact" if model.n <= 32 else "fast")

    from refimpl import io

    text = {"encoding": reading.encoding, "decimal": reading.decimal}
    table = io._read_table(
        spec, delimiter=reading.delimiter, headers=reading.headers, sheet=reading.sheet, **text
    )
    pi = None if reading.pi is None else io.load_law(reading.pi, states=table.labels, **text)
    name = engine if engine != "auto" else "exact" if table.n <= 100 else "fast"
    return load_engine(name).chain(
        table, pi=pi, normalize=reading.normalize, transpose=reading.transpose
    )


def resolve_partition(
    spec: str, chain_spec: str, kernel: Any, reading: Reading | None = None
) -> Partition:
    """The partition that PARTITION names, for the kernel that CHAIN named."""
    model = parse_model(chain_spec)
    if model is not None and spec in model.partitions:
        return model.partitions[spec]()
    if not os.path.exists(spec):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        if "|" in spec or "," in spec or spec in kernel.labels:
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


def _inline_partition(spec: str, labels: Sequence[str]) -> Partition:
    index = {label: state for state, label in enumerate(labels)}
    block_of: dict[int, int] = {}
    for block, members in enumerate(spec.split("|")):
        for member in members.split(","):
            state = index.get(member, index.get(member.strip()))
            if state is None:
                raise InputError(
                    f"the partition names {quoted(member.strip())}, which is not a state; "
                    f"the states are {listed(range(len(labels)), labels)}"
                )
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
