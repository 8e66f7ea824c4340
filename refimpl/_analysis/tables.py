"""The findings as tables, for a terminal or Jupyter. Long lists are abridged unless named."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple
from unicodedata import combining

import numpy as np

from refimpl._analysis.findings import NOT_REQUESTED, Findings
from refimpl._analysis.request import OF_PARTITION, SHELL
from refimpl._support.labels import listed, printable

NAMES = {"base": "P", "additive": "A", "gp": "GP", "pg": "PG", "gpg": "GPG"}
FORMULAS = NAMES | {"additive": "αP + (1 − α)G"}

_WHOLE_LIST, _WHOLE_MATRIX, _ABRIDGED_LIST, _EXACT_WIDTH, _ALPHA_WIDTH = 32, 8, 10, 32, 24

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


class Table(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]


def tables(findings: Findings, chain: str | None = None) -> Iterator[Table]:
    yield _summary(findings, chain)
    if findings.samplers:
        yield _side_by_side(findings)
    elif scalars := [key for key in _SCALARS if key not in findings.skipped]:
        rows = [[key, _SCALARS[key], *_scalar_cells(findings.shown[key])] for key in scalars]
        yield _values("", ["Quantity", "", "Value", "Exact"], rows)
    for key, table in {"stationary": _law, "projection_chain": _projection, "tv": _tv}.items():
        is_wanted = not findings.samplers or (findings.subject.request.named and key != "tv")
        if is_wanted and findings.shown[key] is not None:
            yield table(findings, findings.shown[key])
    reasons = defaultdict(list)
    for each in findings.family:
        for key, reason in each.skipped.items():
            if reason != NOT_REQUESTED:
                whose = f" of {NAMES[each.subject.sampler]}" * bool(findings.samplers)
                reasons[reason].append(key + whose)
    if reasons:
        yield Table("Skipped", ["", ""], [[", ".join(keys), why] for why, keys in reasons.items()])


def as_text(table: Table) -> str:
    rows = [
        [printable(str(cell)) for cell in row] for row in (table.headers, *table.rows) if any(row)
    ]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = (
        "   ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in (table.title, *lines) if line)


def _width(text: str) -> int:
    return sum(not combining(character) for character in text)


def _summary(findings: Findings, chain: str | None) -> Table:
    subject, heading = findings.subject, findings.heading
    blocks = f" in {subject.partition.k:,} blocks" if subject.partition else ""
    rows = [["Chain", chain]] * (chain is not None) + [["States", f"{subject.P.n:,}{blocks}"]]
    alpha = subject.request.alpha
    if len(str(alpha)) > _ALPHA_WIDTH and not subject.has_symbols:
        alpha = f"about {float(alpha):.10g}"
    weight = f" with α = {alpha}"
    if findings.samplers:
        rows.append(["A", FORMULAS["additive"] + weight])
    else:
        sampler = FORMULAS[subject.sampler] + weight * (subject.sampler == "additive")
        rows.append(["Sampler", f"K = {sampler}, {'not ' * (not heading['reversible'])}reversible"])
    return Table("", ["", ""], [*rows, ["Engine", subject.name]])


def _side_by_side(findings: Findings) -> Table:
    family, rows = findings.family, []
    for key, symbol in _SCALARS.items():
        cells = [
            "" if key in each.skipped else _scalar_cells(each.shown[key])[0] for each in family
        ]
        if any(cells):
            # These belong to the partition, so they stand once.
            rows.append([key, symbol, *(cells[:1] + [""] * 3 if key in OF_PARTITION else cells)])
    curves = [each.shown["tv"] or [] for each in family]
    for t in _times(findings, max(map(len, curves)) - 1):
        cells = [curve[t]["decimal"] if t < len(curve) else "" for curve in curves]
        rows.append(["" if t else _tv_title(findings), f"t = {t}", *cells])
    return Table("", ["Quantity", "", *(NAMES[name] for name in findings.samplers)], rows)


def _whole(findings: Findings, key: str) -> str:
    return f"({(findings.subject.request.spelling or SHELL).only.format(key)} gives all)"


def _law(findings: Findings, law: Sequence[Any]) -> Table:
    labels, title = findings.subject.P.labels, "Stationary law"
    states: Sequence[int] = range(len(law))
    if len(law) > _WHOLE_LIST and not (
        findings.subject.request.named or findings.subject.has_symbols
    ):
        states = sorted(states, key=lambda x: -Decimal(law[x]["decimal"]))[:_ABRIDGED_LIST]
        title += f": the {_ABRIDGED_LIST} heaviest states {_whole(findings, 'stationary')}"
    return _values(title, ["State", "π", "Exact"], [[labels[x], *_cells(law[x])] for x in states])


def _projection(findings: Findings, matrix: Sequence[Sequence[Any]]) -> Table:
    partition, labels = findings.subject.partition, findings.subject.P.labels
    assert partition is not None
    title, blocks = "Projection chain P̄", range(partition.k)
    if not findings.subject.request.named and partition.k > _WHOLE_MATRIX:
        blocks = blocks[:_WHOLE_MATRIX]
        title += f": the first {_WHOLE_MATRIX} blocks {_whole(findings, 'projection_chain')}"
    members = [np.flatnonzero(partition.assignment == i).tolist() for i in blocks]
    rows = [
        [i, listed(members[i], labels, 4), *(matrix[i][j]["decimal"] for j in blocks)]
        for i in blocks
    ]
    return Table(title, ["Block", "States", *(f"to {j}" for j in blocks)], rows)


def _tv(findings: Findings, curve: Sequence[Any]) -> Table:
    title, times = _tv_title(findings), _times(findings, len(curve) - 1)
    if len(times) < len(curve):
        title += f", at doubling times {_whole(findings, 'tv')}"
    return _values(title, ["t", "TV", "Exact"], [[t, *_cells(curve[t])] for t in times])


def _tv_title(findings: Findings) -> str:
    starts, labels = findings.subject.starts, findings.subject.P.labels
    return f"TV from the worst of {listed(starts, labels)}" if starts else "Worst-case TV"


def _times(findings: Findings, last: int) -> Sequence[int]:
    if findings.subject.request.named or last <= _WHOLE_LIST:
        return range(last + 1)
    return sorted({0, last, *(2**i for i in range(last.bit_length()))})


def _values(title: str, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    """Leave out the last column, of exact forms, if it is empty."""
    width = len(headers) - (not any(row[-1] for row in rows))
    return Table(title, headers[:width], [row[:width] for row in rows])


def _scalar_cells(value: Mapping[str, Any] | int | None) -> list[str]:
    if isinstance(value, Mapping):
        return _cells(value)
    return ["none: TV stays above 1/4" if value is None else str(value), ""]


def _cells(value: Mapping[str, Any]) -> list[str]:
    exact = value["exact"] or ""
    return [value["decimal"], exact if len(exact) <= _EXACT_WIDTH else ""]
