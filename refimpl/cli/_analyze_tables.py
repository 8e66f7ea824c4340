"""The report of `refimpl analyze` as tables. Long lists are abridged unless --only names them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from refimpl._analysis.report import NOT_REQUESTED, Report
from refimpl._support.labels import listed
from refimpl.cli._output import print_table

_WHOLE_LIST, _WHOLE_MATRIX, _ABRIDGED_LIST, _EXACT_WIDTH = 32, 8, 10, 32

_SCALARS = {
    "trace_projection": "Tr P̄",
    "block_entropy": "H(π̄)",
    "frobenius_squared": "‖K − Π‖²",
    "kl": "KL(K ‖ Π)",
    "slem": "λ*",
    "absolute_gap": "1 − λ*",
    "spectral_gap": "1 − λ₂",
    "cheeger": "Φ*",
    "symmetrised_cheeger": "φ*",
    "mixing_time": "least t, TV ≤ 1/4",
}
_FORMULAS = {"base": "P", "additive": "αP + (1 − α)G", "gp": "GP", "pg": "PG", "gpg": "GPG"}


def print_report(report: Report, chain: str) -> None:
    _print_summary(report, chain)
    scalars = [key for key in _SCALARS if key not in report.skipped]
    if scalars:
        rows = [[key, _SCALARS[key], *_scalar_cells(report.values[key])] for key in scalars]
        _print_values("", ["Quantity", "", "Value", "Exact"], rows)
    lists = {"stationary": _print_law, "projection_chain": _print_projection, "tv": _print_tv}
    for key, show in lists.items():
        if key not in report.skipped:
            show(report, report.values[key], report.subject.request.only is None)
    reasons = defaultdict(list)
    for key, reason in report.skipped.items():
        if reason != NOT_REQUESTED:
            reasons[reason].append(key)
    if reasons:
        print_table("Skipped", ["", ""], [[", ".join(keys), why] for why, keys in reasons.items()])


def _print_summary(report: Report, chain: str) -> None:
    subject, request = report.subject, report.subject.request
    sampler = _FORMULAS[request.sampler]
    if request.sampler == "additive":
        sampler += f" with α = {request.alpha}"
    sampler += ", reversible" if subject.engine.is_reversible(subject.K) else ", not reversible"
    blocks = f" in {subject.partition.k:,} blocks" if subject.partition else ""
    rows = [
        ["Chain", chain],
        ["States", f"{subject.K.n:,}{blocks}"],
        ["Sampler", f"K = {sampler}"],
        ["Engine", subject.name],
    ]
    print_table("", ["", ""], rows)


def _print_law(report: Report, law: Sequence[Any], abridge: bool) -> None:
    labels, title = report.subject.K.labels, "Stationary law"
    states: Sequence[int] = range(len(law))
    if abridge and len(law) > _WHOLE_LIST:
        states = sorted(states, key=lambda x: -Decimal(law[x]["decimal"]))[:_ABRIDGED_LIST]
        title += f": the {_ABRIDGED_LIST} heaviest states (--only stationary gives all)"
    _print_values(title, ["State", "π", "Exact"], [[labels[x], *_cells(law[x])] for x in states])


def _print_projection(report: Report, matrix: Sequence[Sequence[Any]], abridge: bool) -> None:
    partition, labels = report.subject.partition, report.subject.K.labels
    assert partition is not None
    title, blocks = "Projection chain P̄", range(partition.k)
    if abridge and partition.k > _WHOLE_MATRIX:
        blocks = blocks[:_WHOLE_MATRIX]
        title += f": the first {_WHOLE_MATRIX} blocks (--only projection_chain gives all)"
    members = [np.flatnonzero(partition.assignment == i).tolist() for i in blocks]
    rows = [
        [i, listed(members[i], labels, 4), *(matrix[i][j]["decimal"] for j in blocks)]
        for i in blocks
    ]
    print_table(title, ["Block", "States", *(f"to {j}" for j in blocks)], rows)


def _print_tv(report: Report, curve: Sequence[Any], abridge: bool) -> None:
    subject, title, last = report.subject, "Worst-case TV", len(curve) - 1
    if subject.starts:
        title = f"TV from the worst of {listed(subject.starts, subject.K.labels)}"
    times: Sequence[int] = range(last + 1)
    if abridge and last > _WHOLE_LIST:
        times = sorted({0, last, *(2**i for i in range(last.bit_length()))})
        title += ", at doubling times (--only tv gives all)"
    _print_values(title, ["t", "TV", "Exact"], [[t, *_cells(curve[t])] for t in times])


def _print_values(title: str, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Leave out the last column, of exact forms, if it is empty."""
    width = len(headers) - (not any(row[-1] for row in rows))
    print_table(title, headers[:width], [row[:width] for row in rows])


def _scalar_cells(value: Mapping[str, Any] | int | None) -> list[str]:
    if isinstance(value, Mapping):
        return _cells(value)
    return ["none: TV stays above 1/4" if value is None else str(value), ""]


def _cells(value: Mapping[str, Any]) -> list[str]:
    exact = value["exact"] or ""
    return [value["decimal"], exact if len(exact) <= _EXACT_WIDTH else ""]
