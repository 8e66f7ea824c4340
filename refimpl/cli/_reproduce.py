"""`refimpl reproduce`."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import click

from refimpl._support.processes import available_cores
from refimpl._support.scalars import parse_fraction
from refimpl.cli._output import notice, print_json, print_table, staged_progress
from refimpl.errors import InputError

_EXAMPLES = """\b
Examples:
  refimpl reproduce --out figures
  refimpl reproduce --out figures --gibbs-cost 4

An observation that fails is a result, and leaves the exit status at 0. One left undecided makes
it 1.
"""

_WORDS = {"tie_dependent": "depends on the tie"}
_regime = itemgetter("T", "h")


@click.command("reproduce", epilog=_EXAMPLES)
@click.option(
    "--out",
    metavar="DIR",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the figures (PNG and PDF) and their data (CSV).",
)
@click.option(
    "--gibbs-cost",
    metavar="C",
    default="1",
    show_default=True,
    help="What a step of G costs, in steps of P.",
)
@click.option(
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    help="The number of processes.  [default: one for each core, up to 4]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of tables.")
@click.pass_context
def command(
    ctx: click.Context, out: Path, gibbs_cost: str, jobs: int | None, as_json: bool
) -> None:
    """Redraw the five figures of Section 6, and decide its observations with certified arithmetic.

    Also finds the optimal cuts at d = 5, and compares the samplers per unit of cost.
    """
    cost = parse_fraction(gibbs_cost)
    if not 0 <= cost <= 1000:
        raise InputError(f"--gibbs-cost must be between 0 and 1000, not {gibbs_cost}")

    from refimpl.reproduce._toolkit import reproduce

    with staged_progress("Section 6") as show:
        report = reproduce(out, cost, jobs or available_cores(), show)
    if as_json:
        print_json(report)
    else:
        _print_tables(report)
    notice(f"Wrote {len(report['files'])} files to {out}")
    exceptions = (case for finding in report["observations"] for case in finding["exceptions"])
    if any(case["outcome"] == "undecided" for case in exceptions):
        ctx.exit(1)


def _print_tables(report: Mapping[str, Any]) -> None:
    print_table(
        "Observations (t = 1…15; S is the heavier block; * marks the d of the paper's figure)",
        ["§", "Observation", "d", "Verdict"],
        [row for finding in report["observations"] for row in _finding_rows(finding)],
    )
    print_table(
        "All Frobenius-optimal cuts, proved, up to mirror images (α = 1/2)",
        ["d", "T", "h", "K", "‖K − Π‖²", "π(S)", "TV at t = 15", "Images", "Outside S"],
        [
            [
                *itemgetter("d", "T", "h", "sampler")(row),
                *map(_rounded, itemgetter("frobenius_squared", "mass_of_S", "final_tv")(row)),
                row["mirror_images"],
                " ".join(map(str, row["outside_S"])),
            ]
            for row in report["optimal_cuts"]
        ],
    )
    print_table(
        "Best α for the fixed cut at d = 5, in steps of 0.005",
        ["T", "h", "t = 3", "t = 5", "t = 10"],
        [
            [*regime, *(row["alpha"] for row in rows)]
            for regime, rows in groupby(report["best_alpha"], _regime)
        ],
    )
    print_table(
        f"TV for the cost of 15 steps of P, if G costs {report['gibbs_cost']} (fixed cut, d = 5)",
        ["T", "h", "Best", "Second", "Third", "Worst"],
        [
            [
                *regime,
                *(
                    f"{row['sampler']} {_rounded(row['tv'], 3)} (t = {row['steps']})"
                    for row in rows
                ),
            ]
            for regime, rows in groupby(report["per_cost"], _regime)
        ],
    )
    print_table(
        "The cost of G below which a sampler beats P in the long run (fixed cut, d = 5)",
        ["T", "h", "A", "GP", "GPG"],
        [
            [*regime, *(_rounded(row["gibbs_cost"], 3) for row in rows)]
            for regime, rows in groupby(report["break_even"], _regime)
        ],
    )


def _finding_rows(finding: Mapping[str, Any]) -> Iterator[list[str]]:
    verdict = _WORDS.get(finding["status"], finding["status"])
    if finding["status"] != "holds" and finding["holds_from"]:
        verdict += f"; holds from t = {finding['holds_from']}"
    d = f"{finding['d']}{'*' if finding['as_in_paper'] else ''}"
    yield [finding["paper"].removeprefix("Section "), finding["statement"], d, verdict]
    for case in finding["exceptions"]:
        when = f", t = {_spans(case['t'])}" if case["t"] else ""
        place = f"  T = {case['T']}, h = {case['h']}{when}: {case['relation']}"
        yield ["", place, "", "  " + _WORDS.get(case["outcome"], case["outcome"])]


def _spans(times: Sequence[int]) -> str:
    """1, 3, 4, 5 as "1, 3…5"."""
    runs = ([t for _, t in run] for _, run in groupby(enumerate(times), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}…{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _rounded(decimal: str, digits: int = 6) -> str:
    return f"{Decimal(decimal):.{digits}g}"
