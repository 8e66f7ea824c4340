"""What `refimpl verify` runs and prints, once its options are parsed."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from proofs_checks._catalogue import builtin_claims, claims_in_file, select
from proofs_checks._language.claim import Claim
from proofs_checks._reporting.report import Report
from proofs_checks._reporting.witness import Witness, parse_witness
from proofs_checks._running.dask import dask_workers
from proofs_checks._running.verify import replay, verify, verify_chain
from refimpl._support.labels import printable
from refimpl._support.processes import available_cores, local_workers
from refimpl.cli._toolkit import (
    notice,
    print_json,
    print_table,
    resolve_chain,
    resolve_partition,
    staged_progress,
)

_INLINE_LENGTH = 2_000


def run_command(names: Sequence[str], options: dict[str, Any], sampling: dict[str, Any]) -> bool:
    """Whether all is well. `sampling` has the options that apply when no chain is given."""
    claims = select(
        names, claims_in_file(options["claims"]) if options["claims"] else builtin_claims()
    )
    if options["only_list"]:
        _print_list(claims, options["as_json"])
        return True
    folder = options["save_witnesses"] and Path(options["save_witnesses"])
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    witness = options["replay"]
    report = _replayed(claims, witness) if witness else _run(claims, options, sampling)
    if options["as_json"]:
        print_json(report.to_json())
    else:
        _print_report(report, options)
    if folder:
        _save_witnesses(report, folder)
    return report.passed


def _replayed(claims: Sequence[Claim], witness: str) -> Report:
    is_inline = witness.lstrip().startswith("{")
    return replay(
        parse_witness(witness, "--replay") if is_inline else Witness.load(witness), *claims
    )


def _run(claims: Sequence[Claim], options: dict[str, Any], sampling: dict[str, Any]) -> Report:
    shared = {name: options[name] for name in ("alpha", "seed") if options[name] is not None}
    spec, reading = options["chain"], options["reading"]
    if spec is None:
        check = partial(verify, **sampling)
    else:
        P = resolve_chain(spec, reading, "exact")
        blocks = options["partition"] and resolve_partition(options["partition"], spec, P, reading)
        check = partial(verify_chain, P, partition=blocks)

    is_long = options["examples"] > 100 or (options["effort"] or 0) > 10**6
    is_short = len(claims) == 1 and not is_long and not options["hypotheses"]
    jobs = options["jobs"] or (1 if is_short else available_cores())
    workers = dask_workers(options["scheduler"]) if options["scheduler"] else local_workers(jobs)
    with workers as executor, staged_progress("Checking") as show:
        return check(*claims, **shared, executor=executor, progress=show)


def _print_list(claims: Sequence[Claim], as_json: bool) -> None:
    entries = [
        {
            "id": c.id,
            "paper": c.paper,
            "hypotheses": [h.name for h in c.given],
            "statement": c.statement,
        }
        for c in claims
    ]
    if as_json:
        print_json({"claims": entries})
    else:
        rows = [[c.id, c.paper, "; ".join(h.name for h in c.given), c.statement] for c in claims]
        print_table("", ["claim", "paper", "hypotheses", "statement"], rows)


def _print_report(report: Report, options: dict[str, Any]) -> None:
    for table in report._tables():
        print_table(*table)
    for heading, witness in report._witnesses():
        print_table(heading, ["", ""], witness._lines())
        click.echo(f"Replay: {printable(_replay_command(witness, options))}\n")
    if options["hypotheses"]:
        sharpest = [
            [v.id, b._summary(), "; ".join(" = ".join(line) for line in b.witness._lines())]
            for v in report.verdicts
            for b in v.bounds
        ]
        if sharpest:
            print_table(
                "The sharpest instance of each bound", ["claim", "attained", "instance"], sharpest
            )
    click.echo(report._summary())


def _replay_command(witness: Witness, options: dict[str, Any]) -> str:
    words = ["refimpl", "verify", *(["--claims", options["claims"]] if options["claims"] else [])]
    stored = witness.to_json()
    needed = {
        key: stored[key]
        for key in ("format", "version", "claim", "instance", "waived")
        if stored[key]
    }
    inline = json.dumps(needed, separators=(",", ":"))
    if options["chain"] is None or (stored["instance"]["P"] and len(inline) <= _INLINE_LENGTH):
        return shlex.join([*words, "--replay", inline])
    # The chain is too large to quote, and the same options lead to the same instance.
    repeated = {name: options[name] for name in ("chain", "partition", "alpha", "seed")}
    for name, value in (repeated | vars(options["reading"])).items():
        if value:
            flag = "--" + name.replace("_", "-")
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join([*words, witness.claim])


def _save_witnesses(report: Report, folder: Path) -> None:
    counts: Counter[str] = Counter()
    for _, witness in report._witnesses():
        name = re.sub(r"\W", "_", witness.claim)
        counts[name] += 1
        path = folder / (f"{name}.json" if counts[name] == 1 else f"{name}-{counts[name]}.json")
        witness.save(path)
        notice(f"Saved {path}")
