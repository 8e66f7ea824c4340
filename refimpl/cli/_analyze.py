"""`refimpl analyze`: its arguments. `refimpl._analysis` does the work."""

from fractions import Fraction
from pathlib import Path

import click

from refimpl._analysis.request import (
    COMPARED,
    QUANTITIES,
    SAMPLERS,
    SHELL,
    Request,
    as_keys,
    as_sampler,
)
from refimpl._support import limits
from refimpl._support.decimals import FAST_DIGITS
from refimpl._support.files import write_atomically
from refimpl._support.labels import quoted
from refimpl._support.scalars import parse_fraction
from refimpl.cli._inputs import (
    CHAIN_HELP,
    PARTITION_HELP,
    Reading,
    chain_options,
    open_chain,
    resolve_partition,
    resolve_states,
)
from refimpl.cli._output import notice, print_json, print_table, progress
from refimpl.errors import InputError

_JSON_DIGITS, _TABLE_DIGITS = 17, 10
_IMAGES = ("png", "pdf", "svg")

_EPILOG = f"""{CHAIN_HELP}

The keys for --only: {", ".join(QUANTITIES)}.

\b
Examples:
  refimpl analyze chain.csv
  refimpl analyze counts.mtx --normalize --partition blocks.txt --only slem --digits 30
  refimpl analyze curie-weiss:d=4,T=2,h=0 --partition sign --compare --plot samplers.png
  refimpl analyze curie-weiss:d=20,T=2,h=0 --partition sign --starts 0 --json
"""


@click.command("analyze", epilog=_EPILOG)
@click.argument("chain")
@click.option("--partition", metavar="PARTITION", help=PARTITION_HELP)
@click.option("--alpha", metavar="A", help="The weight of P in αP + (1 − α)G.  [default: 1/2]")
@click.option(
    "--sampler",
    type=click.Choice(SAMPLERS),
    help="The kernel to describe.  [default: additive with a partition, else base]",
)
@click.option("--compare", is_flag=True, help="Put P, A, GP and GPG side by side.")
@click.option(
    "--steps",
    metavar="T",
    type=click.IntRange(min=0),
    default=15,
    show_default=True,
    help="Give TV for t = 0…T.",
)
@click.option("--starts", metavar="LABELS", help="Take TV from these states, such as 0,5, only.")
@click.option("--only", metavar="KEY,KEY", help="Compute these alone, however long they take.")
@click.option(
    "--engine",
    type=click.Choice(["auto", "exact", "fast"]),
    default="auto",
    help="auto, the default, is exact when that takes only seconds or --digits needs it.",
)
@click.option(
    "--digits",
    metavar="D",
    type=click.IntRange(min=1),
    help=f"Significant digits.  [default: {_TABLE_DIGITS}, or {_JSON_DIGITS} with --json]",
)
@click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the TV curve and the spectrum, or the compared curves, to a .png, .pdf or .svg.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of tables.")
@chain_options
def command(
    chain: str,
    partition: str | None,
    alpha: str | None,
    sampler: str | None,
    compare: bool,
    steps: int,
    starts: str | None,
    only: str | None,
    engine: str,
    digits: int | None,
    plot: Path | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Report a sampler's distances to Π, gaps, Cheeger constants, TV curve and mixing time.

    A quantity that would take long is skipped, with the reason and the way to get it.
    """
    sampler = as_sampler(sampler, partition is not None, compare, SHELL)
    limits.enforce(digits or 0, limits.DIGITS, "the number of digits", "ask for fewer")
    limits.enforce(steps, limits.FAST_STEPS, "the number of steps", "ask for fewer")
    image_kind = None if plot is None else _image_kind(plot)
    request = Request(
        sampler=sampler,
        alpha=_alpha(alpha, "additive" if compare else sampler),
        spelling=SHELL,
        compared=COMPARED if compare else (),
        steps=steps,
        digits=digits or (_JSON_DIGITS if as_json else _TABLE_DIGITS),
        needs_digits=(digits or 0) > FAST_DIGITS,
        keys=as_keys(only, *["tv"] * (plot is not None)),
        named=only is not None,
        partition=lambda P: (
            None if partition is None else resolve_partition(partition, chain, P, reading)
        ),
        starts=lambda P: None if starts is None else resolve_states(starts, P.labels),
    )

    from refimpl._analysis.engine_choice import findings_on
    from refimpl._analysis.tables import tables

    with progress("reading the chain", 1) as advance:
        findings = findings_on(open_chain(chain, reading, engine), engine, request, advance)
    for note in findings.all_notes:
        notice(f"Note: {note}")
    if plot and image_kind:
        from refimpl._analysis.picture import picture

        with progress("drawing", None):
            write_atomically(plot, picture(findings, chain, image_kind))
    if as_json:
        print_json(findings.as_json())
    else:
        for table in tables(findings, chain):
            print_table(*table)


def _alpha(text: str | None, sampler: str) -> Fraction:
    if text is None:
        return Fraction(1, 2)
    alpha = parse_fraction(text)
    if not 0 <= alpha <= 1:
        raise InputError(f"--alpha is {quoted(text)}; give a weight between 0 and 1")
    if sampler != "additive":
        notice(f"Note: --alpha has no effect on the sampler {sampler}")
    return alpha


def _image_kind(path: Path) -> str:
    """Checked before the work starts, which may be long."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _IMAGES:
        raise InputError(
            f"cannot tell the format of {quoted(path.name)}; end it in .png, .pdf or .svg"
        )
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {quoted(str(path.parent))} for the plot; create it")
    return kind
