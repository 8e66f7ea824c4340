"""`refimpl optimize`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from refimpl._support.engines import engine_name
from refimpl._support.labels import listed
from refimpl.cli._inputs import (
    CHAIN_HELP,
    PARTITION_HELP,
    Reading,
    chain_options,
    resolve_chain,
    resolve_partition,
)
from refimpl.cli._output import (
    decimal,
    notice,
    number,
    print_json,
    print_table,
    staged_progress,
)
from refimpl.errors import InputError
from refimpl.partition import Partition

if TYPE_CHECKING:
    from refimpl.optimize import Choice, EntropyBound

_EPILOG = f"""{CHAIN_HELP}

\b
Examples:
  refimpl optimize curie-weiss:d=5,T=2,h=0
  refimpl optimize counts.mtx --normalize --blocks 3 --alpha best --time-limit 60
  refimpl optimize curie-weiss:d=4,T=15,h=0 --method mm --start sign
  refimpl optimize curie-weiss:d=5,T=2,h=0 --partition sign --objective tv --steps 10

Ctrl-C and --time-limit end the search with the best partition so far.
"""

_METHODS = "auto exhaustive mincut local singleton best-singleton mm mm-approximate"
_OBJECTIVES = {"frobenius": "‖K − Π‖²", "kl": "KL(K ‖ Π)", "slem": "λ*(K)", "tv": "TV"}
_SAMPLERS = {"additive": "αP + (1 − α)G", "gp": "GP", "gpg": "GPG"}
_SEARCH_OPTIONS = ("blocks", "method", "start", "seed", "time_limit")
_SHOWN = 32


@click.command("optimize", epilog=_EPILOG)
@click.argument("chain")
@click.option(
    "--objective",
    type=click.Choice(list(_OBJECTIVES)),
    default="frobenius",
    show_default=True,
    help="What to minimise. slem and tv choose α only, and need --partition.",
)
@click.option(
    "--sampler", type=click.Choice(list(_SAMPLERS)), default="additive", show_default=True
)
@click.option("--blocks", metavar="K", type=int, default=2, show_default=True)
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
def command(
    ctx: click.Context,
    /,
    chain: str,
    reading: Reading,
    engine: str,
    partition: str | None,
    steps: int | None,
    digits: int,
    as_json: bool,
    **search: Any,
) -> None:
    """Find the partition, and the α, that bring a sampler closest to stationarity.

    The answer comes with a bound that no partition beats, and says whether it is proved optimal.
    """
    _check_options(ctx)
    P = resolve_chain(chain, reading, engine)
    question = {"objective": search["objective"], "sampler": search["sampler"]}
    if search["start"] is not None:
        search["start"] = resolve_partition(search["start"], chain, P, reading)
    if partition is None:
        choice, entropy = _search(P, search)
    else:
        given = resolve_partition(partition, chain, P, reading)
        choice, entropy = _choose_alpha(P, given, search["objective"], steps), None
    if choice.stopped:
        notice(f"Stopped by the {choice.stopped}; this is the best partition so far.")
    if as_json:
        about = {"engine": engine_name(P), "states": list(P.labels), **question, "steps": steps}
        print_json(about | _as_json(choice, entropy, digits))
    else:
        _print_tables(choice, entropy, P.labels, digits, **question)
    if entropy is not None and search.get("alpha") == "best":
        notice("The bound and any proof hold at this α only; another pair may have a lower KL.")


def _check_options(ctx: click.Context) -> None:
    """No option is ignored in silence."""
    given = ctx.params
    if given["sampler"] != "additive" and given["alpha"] is not None:
        raise InputError(f"the sampler {given['sampler']} has no α; leave out --alpha")
    if given["partition"] is None:
        if given["objective"] in ("slem", "tv") or given["steps"] is not None:
            raise InputError(
                "the objectives slem and tv, and --steps, choose α for a given partition; "
                "add --partition"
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


def _search(P: Any, search: dict[str, Any]) -> tuple["Choice", "EntropyBound | None"]:
    from refimpl import optimize

    if search["alpha"] is None:
        del search["alpha"]
    with staged_progress("Searching") as show:
        choice = optimize.best_partition(P, **search, progress=show)
    if (search["objective"], search["sampler"]) != ("kl", "additive"):
        return choice, None
    return choice, optimize.entropy_bound(P, blocks=search["blocks"], alpha=choice.alpha)


def _choose_alpha(P: Any, partition: Partition, objective: str, steps: int | None) -> "Choice":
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


def _as_json(choice: "Choice", entropy: "EntropyBound | None", digits: int) -> dict[str, Any]:
    skipped = {}
    if choice.alpha is None:
        skipped["alpha"] = "this sampler has no α"
    if choice.bound is None:
        skipped["bound"] = "the partition was given"
    return {
        "partition": choice.partition.assignment.tolist(),
        "alpha": None if choice.alpha is None else number(choice.alpha, digits),
        "value": number(choice.value, digits),
        "bound": None if choice.bound is None else number(choice.bound, digits),
        "optimal": choice.optimal,
        "method": choice.method,
        "ties": [tie.assignment.tolist() for tie in choice.ties],
        "all_ties": choice.all_ties,
        "stopped": choice.stopped,
        "trace": [{"cut": sorted(S), "value": number(value, digits)} for S, value in choice.trace],
        "entropy_optimal": entropy
        and {
            "partition": entropy.partition.assignment.tolist(),
            "entropy": number(entropy.entropy, digits),
            "upper_bound": number(entropy.upper_bound, digits),
            "kl": number(entropy.kl, digits),
        },
        "skipped": skipped,
    }


def _print_tables(
    choice: "Choice",
    entropy: "EntropyBound | None",
    labels: Sequence[str],
    digits: int,
    objective: str,
    sampler: str,
) -> None:
    rows = [["Sampler K", _SAMPLERS[sampler]]]
    if choice.alpha is not None:
        rows.append(["α", decimal(choice.alpha, digits)])
    rows.append([_OBJECTIVES[objective], decimal(choice.value, digits)])
    if choice.bound is not None:
        gain = decimal(choice.value - choice.bound, 3)
        rows += [
            ["Bound", decimal(choice.bound, digits)],
            [
                "Optimal",
                _proof(choice) if choice.optimal else f"not proved; {gain} above the bound",
            ],
            ["Method", choice.method],
        ]
    print_table("", ["", ""], rows)
    print_table("", ["Block", "Size", "States"], _block_rows(choice.partition, labels))
    if choice.trace:
        print_table(
            "Descent",
            ["Step", _OBJECTIVES[objective], "S"],
            [
                [step, decimal(value, digits), listed(sorted(S), labels, _SHOWN)]
                for step, (S, value) in enumerate(choice.trace)
            ],
        )
    if entropy is not None:
        alone = [block[0] for block in entropy.partition.blocks if len(block) == 1]
        print_table(
            "The entropy-optimal partition (Proposition 5.3)",
            ["", ""],
            [
                ["Singleton blocks", listed(alone, labels, _SHOWN)],
                ["H(π̄)", decimal(entropy.entropy, digits)],
                ["Upper bound (Corollary 5.5)", decimal(entropy.upper_bound, digits)],
                ["KL(K ‖ Π)", decimal(entropy.kl, digits)],
            ],
        )


def _proof(choice: "Choice") -> str:
    count = len(choice.ties)
    if count == 1:
        return "proved, and unique" if choice.all_ties else "proved"
    return f"proved; {'' if choice.all_ties else 'at least '}{count:,} partitions tie"


def _block_rows(partition: Partition, labels: Sequence[str]) -> list[list[object]]:
    return [
        [index, f"{len(block):,}", listed(block, labels, _SHOWN)]
        for index, block in enumerate(partition.blocks)
    ]
