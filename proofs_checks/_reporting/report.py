"""Verdicts, and the report that collects them."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from proofs_checks._reporting.witness import Witness
from refimpl._support.html import html_table
from refimpl._support.labels import printable

Status: TypeAlias = Literal["proved", "held", "refuted", "undecided", "not_applicable"]
Finding: TypeAlias = Literal["counterexample", "none_found", "meaningless", "undecided"]
Table: TypeAlias = tuple[str, list[str], list[list[str]]]


def _stored(witness: Witness | None) -> dict[str, Any] | None:
    return None if witness is None else witness.to_json()


def _spans(sizes: tuple[int, ...]) -> str:
    """Such as "2-4, 7"."""
    firsts, lasts = ([n for n in sizes if n + step not in sizes] for step in (-1, 1))
    return ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


@dataclass(frozen=True)
class Bound:
    """How sharp one inequality of a claim was.

    `attained` counts the random instances that attain it, and is 1 if only the search found any.
    `witness` attains it if any instance did. Otherwise it came closest, with the relative slack
    (right − left) / max(|left|, |right|), which for positive sides is 1 minus their ratio.
    """

    name: str
    attained: int
    slack: float
    witness: Witness

    def _summary(self) -> str:
        sharpness = str(self.attained) if self.attained else f"0 (slack {self.slack:.4g})"
        return f"{self.name} {sharpness}".strip()


@dataclass(frozen=True)
class Relaxation:
    """What happened with one hypothesis dropped, or replaced by a weaker one.

    `instances` counts the cases outside the original hypothesis in which the claim held exactly,
    and `screened` those that were read in floats.
    """

    hypothesis: str
    replacement: str | None
    finding: Finding
    instances: int
    reason: str
    witness: Witness | None
    screened: int = 0

    def _change(self) -> str:
        if self.replacement is None:
            return f"drop {self.hypothesis}"
        return f"weaken {self.hypothesis} to {self.replacement}"

    def _summary(self) -> str:
        return {
            "counterexample": "counterexample",
            "none_found": f"no counterexample in {self.instances} cases"
            + f", {self.screened:,} screened" * bool(self.screened),
            "meaningless": f"loses its meaning: {self.reason}",
            "undecided": f"undecided: {self.reason}",
        }[self.finding]


@dataclass(frozen=True)
class Verdict:
    """The outcome for one claim.

    `instances` counts the distinct random or given cases in which the hypotheses were met and the
    claim held, `chains` the distinct chains among them, and `equalities` those that attained a
    bound. `searched` counts the further cases, classical or proposed by the search, in which it
    held. All of these were decided exactly, on the numbers of states in `sizes`. `screened` counts
    the cases that were only read in floats, on the numbers of states in `screened_sizes`.
    A status of "proved" extends only as far as `proof` says.
    """

    id: str
    paper: str
    status: Status
    instances: int
    chains: int
    equalities: int
    witness: Witness | None
    reason: str
    proof: str
    bounds: tuple[Bound, ...]
    relaxations: tuple[Relaxation, ...]
    sizes: tuple[int, ...] = ()
    searched: int = 0
    screened: int = 0
    screened_sizes: tuple[int, ...] = ()
    _reach: str = field(default="", repr=False)

    def _label(self) -> str:
        """The status in words. A proof says how far it goes."""
        if self.status == "proved":
            return f"proved {self._reach or f'for {self.proof}'}"
        return self.status.replace("_", " ")

    def _coverage(self) -> list[str]:
        screened = f"{self.screened:,}"
        if self.screened and self.screened_sizes != self.sizes and self.status != "refuted":
            screened += f" on {_spans(self.screened_sizes)}"
        return [f"{self.searched:,}", screened, _spans(self.sizes)]


@dataclass(frozen=True, repr=False)
class Report:
    """The verdicts of one run. `report["id"]` picks one."""

    verdicts: tuple[Verdict, ...]
    _is_sampled: bool

    @property
    def passed(self) -> bool:
        """Whether nothing was refuted or undecided, and a random run reached every claim."""
        failing = {"refuted", "undecided", *["not_applicable"] * self._is_sampled}
        return not any(verdict.status in failing for verdict in self.verdicts)

    def __bool__(self) -> bool:
        return self.passed

    def __getitem__(self, claim_id: str) -> Verdict:
        return {verdict.id: verdict for verdict in self.verdicts}[claim_id]

    __iter__ = None

    def to_json(self) -> dict[str, Any]:
        """What `refimpl verify --json` prints."""
        claims = [
            {key: value for key, value in vars(v).items() if not key.startswith("_")}
            | {
                "sizes": list(v.sizes),
                "screened_sizes": list(v.screened_sizes),
                "witness": _stored(v.witness),
                "reason": v.reason or None,
                "proof": v.proof or None,
                "bounds": [vars(b) | {"witness": _stored(b.witness)} for b in v.bounds],
                "relaxations": [vars(r) | {"witness": _stored(r.witness)} for r in v.relaxations],
            }
            for v in self.verdicts
        ]
        return {"schema": 1, "passed": self.passed, "claims": claims}

    def _tables(self) -> list[Table]:
        headers = [
            "claim",
            "paper",
            "status",
            "chains",
            "instances",
            "searched",
            "screened",
            "states",
            "bound attained",
            "proved for",
            "note",
        ]
        rows = [
            [
                *(v.id, v.paper, v._label(), str(v.chains), str(v.instances)),
                *(v._coverage() if self._is_sampled else [""] * 3),
                *(", ".join(bound._summary() for bound in v.bounds), v.proof, v.reason),
            ]
            for v in self.verdicts
        ]
        used = [i for i in range(len(headers)) if any(row[i] for row in rows)]
        tables = [("", [headers[i] for i in used], [[row[i] for i in used] for row in rows])]
        changes = [[v.id, r._change(), r._summary()] for v in self.verdicts for r in v.relaxations]
        if changes:
            tables.append(("Which hypotheses matter", ["claim", "change", "finding"], changes))
        return tables

    def _witnesses(self) -> list[tuple[str, Witness]]:
        """Those that need attention, each under a heading."""
        found = []
        for v in self.verdicts:
            if v.witness is not None:
                found.append((f"{v.id} is {v.status}", v.witness))
            found += [
                (f"{v.id}: {r._change()}", r.witness)
                for r in v.relaxations
                if r.finding == "counterexample" and r.witness
            ]
        return found

    def _summary(self) -> str:
        counts = Counter(verdict._label() for verdict in self.verdicts)
        outcomes = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
        held = sum(v.instances + v.searched for v in self.verdicts)
        screened = sum(v.screened for v in self.verdicts)
        in_floats = f" exactly, and {screened:,} were screened in floats" if screened else ""
        return f"{outcomes}; {held:,} instances held{in_floats}"

    def __repr__(self) -> str:
        parts = []
        for title, headers, rows in self._tables():
            lines = [list(map(printable, row)) for row in (headers, *rows)]
            widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
            body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
            parts.append("\n".join([title, *body]).strip())
        parts += [f"{printable(heading)}\n{witness}" for heading, witness in self._witnesses()]
        return "\n\n".join([*parts, self._summary()])

    def _repr_html_(self) -> str:
        witnesses = (html_table(title, [], found._lines()) for title, found in self._witnesses())
        return "\n".join([*(html_table(*table) for table in self._tables()), *witnesses])
