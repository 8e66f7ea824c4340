"""`refimpl optimize`: its arguments and its steps. `_optimize_output` presents the result."""

import shlex
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from refimpl._analysis.request import FEW_STATES
from refimpl._support.engines import Source
from refimpl._support.kernel_types import Kernel
from refimpl._support.scalars import parse_fraction
from refimpl.cli._inputs import (
    CHAIN_HELP,
    PARTITION_HELP,
    Reading,
    chain_options,
    open_chain,
    resolve_partition,
)
from refimpl.cli._output import decimal, notice, number, print_json, progress, staged_progress
from refimpl.errors import InputError, RefimplError
from refimpl.partition import Partition

if TYPE_CHECKING:
    from refimpl._analysis.findings import Findings
    from refimpl.optimize import Choice, EntropyBound

_EPILOG = f"""{CHAIN_HELP}

\b
Examples:
  refimpl optimize curie-weiss:d=5,T=2,h=0
  refimpl optimize curie-weiss:d=7,T=1 --objective slem --alpha best --max-mass 0.6
  refimpl optimize counts.mtx --normalize --blocks 3 --alpha best --time-limit 60
  refimpl optimize curie-weiss:d=4,T=15,h=0 --method mm --start sign
  refimpl optimize curie-weiss:d=5,T=2,h=0 --partition sign --objective tv --steps 10

Ctrl-C and --time-limit end the search with the best partition so far.
"""

_METHODS = "auto exhaustive mincut local singleton best-singleton mm mm-approximate"
_SEARCH_OPTIONS = ("blocks", "max_mass", "method", "start", "seed", "time_limit")
_INLINE_LENGTH, _ALPHA_LENGTH, _TABLE_DIGITS = 600, 24, 6


@click.command("optimize", epilog=_EPILOG)
@click.argument("chain")
@click.option(
    "--objective",
    type=click.Choice(["frobenius", "kl", "slem", "tv"]),
    default="frobenius",
    show_default=True,
    help="What to minimise. frobenius and kl measure one step, and slem the long run. tv chooses "
    "α only, and needs --partition.",
)
@click.option(
    "--sampler", type=click.Choice(["additive", "gp", "gpg"]), default="additive", show_default=True
)
@click.option("--blocks", metavar="K", type=int, default=2, show_default=True)
@click.option("--max-mass", metavar="M", help="No block may hold more than this share of π.")
@click.option("--alpha", metavar="A|best", help="The weight of P.  [default: 1/2]")
@click.option(
    "--method",
    type=click.Choice(_METHODS.split()),
    default="auto",
    show_default=True,
    help="exhaustive and mincut prove the answer; local takes any size; the rest are the paper's.",
)
@click.option("--partition", metavar="PARTITION", help=f"Keep it, and choose α. {PARTITION_HELP}")
@click.option("--steps", metavar="T", type=int, help="The horizon of the objective tv.")
@click.option("--start", metavar="PARTITION", help="Where the method local or mm starts.")
@click.option("--seed", metavar="N", type=int, default=0, help="The seed of the local search.")
@click.option("--time-limit", metavar="SECONDS", help="Stop searching after this long.")
@click.option(
    "--engine", type=click.Choice(["auto", "exact", "fast"]), default="auto", show_default=True
)
@click.option("--digits", metavar="D", type=click.IntRange(1, 10_000), default=17)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of tables.")
@chain_options
@click.pass_context
def command(ctx: click.Context, /, chain: str, reading: Reading, **options: Any) -> None:
    """Find the partition, and the α, that bring a sampler closest to stationarity.

    The answer comes with a bound that no partition beats, says whether it is proved optimal, and
    sets the sampler's gap and mixing time beside those of the chain itself.
    """
    _check_options(ctx)
    from refimpl.cli._optimize_output import Outcome, as_json, notes, print_tables

    source, engine = open_chain(chain, reading, options["engine"]), options["engine"]
    source = source._replace(build=cache(source.build))
    is_small = source.small and source.n <= FEW_STATES
    P = source.build("exact" if engine == "exact" or (engine == "auto" and is_small) else "fast")
    start, given = (
        None if options[name] is None else resolve_partition(options[name], chain, P, reading)
        for name in ("start", "partition")
    )
    if given is None:
        choice, entropy = _search(P, options, start)
    else:
        choice, entropy = _choose_alpha(P, given, options["objective"], options["steps"]), None
    alpha = _alpha_text(choice, options["alpha"])
    mixing = _mixing(source, choice, parse_fraction(alpha), options)
    next_step = _next_step(chain, reading, P, choice.partition, alpha, options)
    outcome = Outcome(P, options, choice, entropy, mixing, next_step)
    if options["as_json"]:
        print_json(as_json(outcome))
    else:
        print_tables(outcome)
    for note in notes(outcome):
        notice(note)


def _check_options(ctx: click.Context) -> None:
    """No option is ignored in silence."""
    given = ctx.params
    if given["sampler"] != "additive" and given["alpha"] is not None:
        raise InputError(f"the sampler {given['sampler']} has no α; leave out --alpha")
    if given["partition"] is None:
        if given["objective"] == "tv" or given["steps"] is not None:
            raise InputError(
                "the objective tv, and --steps, choose α for a given partition; add --partition"
            )
        return
    if given["sampler"] != "additive" or given["alpha"] not in (None, "best"):
        raise InputError(
            "with --partition only the α of the additive sampler is left to choose; "
            "to evaluate a given kernel, use refimpl analyze"
        )
    for name in _SEARCH_OPTIONS:
        if ctx.get_parameter_source(name) is not ParameterSource.DEFAULT:
            flag = name.replace("_", "-")
            raise InputError(f"--partition leaves no partition to search for; leave out --{flag}")


def _search(
    P: Kernel[Any], options: Mapping[str, Any], start: Partition | None
) -> tuple["Choice[Any]", "EntropyBound[Any] | None"]:
    from refimpl import optimize

    names = ("objective", "sampler", "alpha", *_SEARCH_OPTIONS)
    search = {name: options[name] for name in names if options[name] is not None}
    search["start"] = start
    with staged_progress("Searching") as show:
        choice = optimize.best_partition(P, **search, progress=show)
    if (options["objective"], options["sampler"]) != ("kl", "additive"):
        return choice, None
    return choice, optimize.entropy_bound(P, blocks=options["blocks"], alpha=choice.alpha)


def _choose_alpha(
    P: Kernel[Any], partition: Partition, objective: str, steps: int | None
) -> "Choice[Any]":
    from refimpl import optimize

    alpha, value = optimize.best_alpha(P, partition, objective=objective, steps=steps)
    return optimize.Choice(
        partition=partition,
        alpha=alpha,
        value=value,
        bound=None,
        optimal=False,
        method="given",
        ties=(partition,),
        all_ties=False,
    )


def _alpha_text(choice: "Choice[Any]", given: str | None) -> str:
    """α as `analyze` is to be given it: exactly if that is short, and otherwise to 12 digits."""
    if choice.alpha is None or given not in (None, "best"):
        return given or "1/2"
    text = number(choice.alpha)["exact"] or ""
    is_short = len(text) <= _ALPHA_LENGTH and text.replace("/", "").isdigit()
    return text if is_short else str(Decimal(decimal(choice.alpha, 12)).normalize())


def _mixing(
    source: Source, choice: "Choice[Any]", alpha: Fraction, options: Mapping[str, Any]
) -> "Findings | str":
    """The comparison with P, or why there is none. Nothing here may lose the search's result."""
    from refimpl._analysis.slowdown import beside_base

    if choice.stopped == "interrupt":
        return "interrupted"
    digits = options["digits"] if options["as_json"] else min(options["digits"], _TABLE_DIGITS)
    try:
        with progress("Comparing with P", 1) as advance:
            question = options["engine"], options["sampler"], choice.partition, alpha
            return beside_base(source, *question, digits, advance)
    except (RefimplError, KeyboardInterrupt) as error:
        reason = str(error) or "interrupted"
        notice(f"No comparison with P: {reason}")
        return reason


def _next_step(
    chain: str,
    reading: Reading,
    P: Kernel[Any],
    partition: Partition,
    alpha: str,
    options: Mapping[str, Any],
) -> tuple[str, str]:
    """What to do for the full report, and the command that then gives it."""
    lead, blocks = "For the full report, run:", options["partition"] or _inline(P, partition)
    if blocks is None:
        lead, blocks = (
            "For the full report, repeat this with --json > best.json, and run:",
            "best.json",
        )
    flags = vars(reading) | {"partition": blocks}
    flags |= (
        {"alpha": alpha} if options["sampler"] == "additive" else {"sampler": options["sampler"]}
    )
    flags["engine"] = options["engine"] != "auto" and options["engine"]
    words = ["refimpl", "analyze", chain]
    for name, value in flags.items():
        if value:
            words += [f"--{name.replace('_', '-')}", *([] if value is True else [value])]
    return lead, shlex.join(words)


def _inline(P: Kernel[Any], partition: Partition) -> str | None:
    """The blocks as an argument, if that is short and no label is in the way."""
    if P.n > _INLINE_LENGTH or any(
        {*label} & {*",|"} or not label.isprintable() for label in P.labels
    ):
        return None
    text = "|".join(",".join(P.labels[x] for x in block) for block in partition.blocks)
    return text if len(text) <= _INLINE_LENGTH else None
