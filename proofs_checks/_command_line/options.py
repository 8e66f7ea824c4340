"""`refimpl verify`: its arguments."""

from collections.abc import Sequence
from typing import Any

import click
from click.core import ParameterSource

from refimpl import InputError
from refimpl.cli._toolkit import CHAIN_HELP, PARTITION_HELP, Reading, chain_options

_EXAMPLES = f"""{CHAIN_HELP}

\b
Examples:
  refimpl verify
  refimpl verify 4.2 slem_bound --examples 1000 --jobs 2
  refimpl verify --chain counts.mtx --normalize --partition blocks.txt
  refimpl verify --claims conjectures.py --effort 2000000 --hypotheses
  refimpl verify --symbolic
"""

_RANDOM_ONLY = ("examples", "effort", "max_states", "symbolic", "hypotheses", "checkpoint")


@click.command("verify", epilog=_EXAMPLES)
@click.argument("names", metavar="[CLAIM]...", nargs=-1)
@click.option("--chain", metavar="CHAIN", help="Check this chain instead of random ones.")
@click.option("--partition", metavar="PARTITION", help=PARTITION_HELP)
@click.option("--alpha", metavar="A", help="Fix α. With --chain it defaults to 1/2.")
@click.option(
    "--examples", type=int, default=100, show_default=True, help="Random chains per claim."
)
@click.option(
    "--effort",
    type=int,
    metavar="N",
    help="Instances screened in floats for each claim; 0 for none.  "
    "[default: 6,000 for each example, and 400 for the paper's claims]",
)
@click.option("--max-states", type=int, default=8, show_default=True, help="Of any chain tried.")
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes the whole report.")
@click.option("--symbolic", is_flag=True, help="Also prove what can be proved on small chains.")
@click.option("--hypotheses", is_flag=True, help="Also drop and weaken each hypothesis.")
@click.option("--claims", metavar="FILE.py", help="Run this Python file and check its claims.")
@click.option("--replay", metavar="WITNESS", help="Decide a saved witness, or inline JSON, again.")
@click.option("--save-witnesses", metavar="DIR", help="Write each counterexample there as JSON.")
@click.option("--jobs", type=click.IntRange(1, 1024), help="Processes.  [default: one per core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--checkpoint", metavar="DIR", help="Keep finished shards there, and resume from it.")
@click.option("--list", "only_list", is_flag=True, help="List the claims without checking them.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@chain_options
@click.pass_context
def command(context: click.Context, /, names: Sequence[str], **options: Any) -> None:
    """Check the paper's claims, or your own, with no tolerances.

    CLAIM is an id from --list, or a reference such as 4.2 or "Section 2".
    """
    _refuse_ignored_options(context, options)
    from proofs_checks._command_line.run import run_command

    sampling = {name: options[name] for name in _RANDOM_ONLY}
    context.exit(0 if run_command(names, options, sampling) else 1)


def _refuse_ignored_options(context: click.Context, options: dict[str, Any]) -> None:
    def typed(*names: str) -> list[str]:
        given = (n for n in names if context.get_parameter_source(n) is not ParameterSource.DEFAULT)
        return ["--" + name.replace("_", "-") for name in given]

    if options["chain"] is None and (options["partition"] or options["reading"] != Reading()):
        raise InputError("a partition and the options for reading a file need --chain; add it")
    clashes = {
        "chain": typed(*_RANDOM_ONLY),
        "replay": typed(*_RANDOM_ONLY, "chain", "alpha", "seed"),
        "scheduler": typed("jobs"),
    }
    for name, others in clashes.items():
        if options[name] is not None and others:
            raise InputError(f"{others[0]} has no effect with --{name}; leave one of them out")
