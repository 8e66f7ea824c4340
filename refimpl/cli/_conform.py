"""`refimpl conform`."""

from pathlib import Path
from typing import Any

import click

from refimpl._support.files import write_atomically
from refimpl.cli._output import progress
from refimpl.errors import InputError

_EXAMPLES = """\b
Examples:
  refimpl conform my_kernels.py
  refimpl conform my_package.kernels --reversible-only --two-blocks-only
  refimpl conform refimpl.fast --profile strict
  refimpl conform --junit report.xml -- node kernels.js

\b
A Python target defines any of these functions, and gets numpy arrays:
  stationary(P)
  gibbs_kernel, block_entropy (pi, blocks)
  additive_kernel, lifted_kernel (P, pi, blocks, alpha)
  projection_chain, gp_kernel, gpg_kernel (P, pi, blocks)
  frobenius_squared, kl, cheeger, mixing_time (P, pi)
  slem, absolute_gap, spectral_gap (P, pi)
  tv(P, pi, steps)
  best_cut(P, pi, alpha)
  spin_model(d, T, h)

A COMMAND reads one JSON object a line, {"op": NAME, ...arguments}, and answers each with one line:
{"value": ...}, {"unsupported": true} or {"error": "..."}.
"""


class _Conform(click.Command):
    """Keeps the words after `--` apart, since they are a command even if there is only one."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["command"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])


@click.command("conform", cls=_Conform, epilog=_EXAMPLES)
@click.argument("targets", nargs=-1, metavar="MODULE | FILE.py | -- COMMAND ...")
@click.option(
    "--profile",
    type=click.Choice(["default", "float32", "strict", "exact"]),
    default="default",
    help="Textbook code in float64 or in float32, relative accuracy, or rationals.",
)
@click.option("--only", metavar="OP,OP", help="Test these operations alone.")
@click.option("--examples", default=50, show_default=True, help="Generated cases per operation.")
@click.option("--seed", default=0, show_default=True, help="Fixes the generated cases.")
@click.option("--max-states", type=int, help="The size of the largest chain.  [default: 1100]")
@click.option("--reversible-only", is_flag=True, help="Ask about reversible chains alone.")
@click.option("--ergodic-only", is_flag=True, help="Leave out periodic and reducible chains.")
@click.option("--two-blocks-only", is_flag=True, help="Ask about two-block partitions alone.")
@click.option("--refusals", is_flag=True, help="Also demand an error for invalid inputs.")
@click.option("--timeout", default=20.0, show_default=True, help="Seconds for one answer.")
@click.option("--replay", metavar="CASE", help="Run one case alone, as a report prints it.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option(
    "--junit", type=click.Path(path_type=Path), metavar="FILE", help="Also write JUnit XML."
)
@click.pass_context
def command(
    ctx: click.Context,
    /,
    targets: tuple[str, ...],
    only: str | None,
    max_states: int | None,
    as_json: bool,
    junit: Path | None,
    **options: Any,
) -> None:
    """Test another implementation against the exact engine.

    It asks small cases, and then large ones as far as the target goes. Each failure comes with the
    smallest input found, the likely cause and a command to replay it.
    """
    words = ctx.meta["command"]
    if len(targets) + bool(words) != 1:
        raise InputError("give one target: a module, a .py file, or a command after --")

    from refimpl.oracle import conform
    from refimpl.oracle._toolkit import selected

    if max_states is not None:
        options["max_states"] = max_states
    names = selected(None if only is None else [name.strip() for name in only.split(",")])
    with progress("Testing", len(names)) as advance:
        target = words or targets[0]
        report = conform(target, operations=names, progress=lambda *_: advance(), **options)
    click.echo(report.to_json() if as_json else str(report))
    if junit is not None:
        write_atomically(junit, report.to_junit())
    ctx.exit(0 if report.passed else 1)
