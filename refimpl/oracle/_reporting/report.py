"""The outcome of a conformance run, as text, HTML, JSON and JUnit XML."""

import json
from dataclasses import asdict, dataclass
from html import escape
from typing import Literal
from xml.etree import ElementTree

from refimpl._support.html import html_table
from refimpl._support.labels import printable
from refimpl.oracle._reporting.witness import Witness

SCHEMA = 1
NOTHING_TESTED = "nothing was tested: the target supports none of the operations asked for"

_HEADERS = ("operation", "status", "cases", "declined", "passed up to")
_SCALES = ("states", "blocks", "steps")


@dataclass(frozen=True)
class OperationResult:
    """How one operation fared.

    `cases` counts the answers that were judged, and `declined` those rightly withheld. If it
    passed, `states`, `blocks` and `steps` say up to what, and `not_reached` why it went no further.
    """

    name: str
    status: Literal["passed", "failed", "unsupported"]
    cases: int
    declined: int
    witness: Witness | None = None
    hint: str | None = None
    states: int = 0
    blocks: int = 0
    steps: int = 0
    not_reached: str | None = None

    def __str__(self) -> str:
        if self.witness is None:
            unreached = self.not_reached and f"Not reached: {self.not_reached}."
            notes = filter(None, [f"{self.name}: {self.status}", self.hint, unreached])
            return printable(". ".join(notes))
        lines = [*self.witness.lines(), *([f"{'hint':<9} {self.hint}"] if self.hint else [])]
        return "\n  ".join([printable(f"{self.name} {self.witness.problem}"), *lines])


@dataclass(frozen=True, repr=False)
class Report:
    """What `conform` found. It is true if the target passed, and shows as a table."""

    target: str
    profile: str
    seed: int
    operations: tuple[OperationResult, ...]

    @property
    def passed(self) -> bool:
        """Whether something was tested and nothing failed."""
        return bool(self._count("passed")) and not self._count("failed")

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> str:
        """One object, with a `schema` version."""
        return json.dumps(
            {"schema": SCHEMA, "passed": self.passed, **asdict(self)}, allow_nan=False
        )

    def to_junit(self) -> str:
        """JUnit XML with a test case per operation. Testing nothing counts as an error."""
        is_empty = self._count("unsupported") == len(self.operations)
        root = ElementTree.Element("testsuites")
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            name=printable(f"refimpl conform {self.target}"),
            tests=str(len(self.operations)),
            failures=str(self._count("failed")),
            errors=str(len(self.operations) * is_empty),
            skipped=str(0 if is_empty else self._count("unsupported")),
        )
        properties = ElementTree.SubElement(suite, "properties")
        for name, value in [("schema", SCHEMA), ("profile", self.profile), ("seed", self.seed)]:
            ElementTree.SubElement(properties, "property", name=name, value=str(value))
        for result in self.operations:
            test = ElementTree.SubElement(suite, "testcase", classname="conform", name=result.name)
            if result.witness:
                message = printable(result.witness.problem)
                ElementTree.SubElement(test, "failure", message=message).text = str(result)
            elif is_empty:
                ElementTree.SubElement(test, "error", message=NOTHING_TESTED)
            elif result.status == "unsupported":
                ElementTree.SubElement(test, "skipped", message="unsupported").text = result.hint
            else:
                text = f"{result}\npassed up to {_reach(result)}"
                ElementTree.SubElement(test, "system-out").text = text
        ElementTree.indent(root)
        body = ElementTree.tostring(root, encoding="unicode")
        return f'<?xml version="1.0" encoding="utf-8"?>\n{body}\n'

    def __repr__(self) -> str:
        rows = [_HEADERS, *self._rows()]
        table = "\n".join("{:<17}  {:<11}  {:>5}  {:>8}  {}".format(*row).rstrip() for row in rows)
        return "\n\n".join([f"{self._title()}\n{table}", *self._details(), self._summary()])

    def _repr_html_(self) -> str:
        failures = "".join(f"<pre>{escape(text)}</pre>" for text in self._details())
        summary = f"<p>{escape(self._summary())}</p>"
        table = html_table(self._title(), _HEADERS, self._rows())
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{failures}{summary}</div>'

    def _count(self, status: str) -> int:
        return sum(result.status == status for result in self.operations)

    def _title(self) -> str:
        return f"{printable(self.target)} ({self.profile} profile, seed {self.seed})"

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            (r.name, r.status, str(r.cases), str(r.declined or ""), _reach(r))
            for r in self.operations
        ]

    def _details(self) -> list[str]:
        notes = [str(r) for r in self.operations if not r.witness and (r.hint or r.not_reached)]
        failures = [str(result) for result in self.operations if result.witness]
        return ["\n".join(notes), *failures] if notes else failures

    def _summary(self) -> str:
        if self._count("unsupported") == len(self.operations):
            return f"Not conforming: {NOTHING_TESTED}."
        counts = (f"{self._count(s)} {s}" for s in ("passed", "failed", "unsupported"))
        if not self.passed:
            return f"Not conforming: {', '.join(counts)}."
        reaches = ", ".join(filter(None, map(self._extent, _SCALES)))
        return f"Conforming: {', '.join(counts)}." + (reaches and f" Checked up to {reaches}.")

    def _extent(self, scale: str) -> str | None:
        """From the operation that passed the least to the one that passed the most."""
        reached = [getattr(r, scale) for r in self.operations if getattr(r, scale)]
        ends = sorted({min(reached), max(reached)}) if reached else []
        return "–".join(f"{end:,}" for end in ends) + f" {scale}" if ends else None


def _reach(result: OperationResult) -> str:
    return ", ".join(f"{getattr(result, s):,} {s}" for s in _SCALES if getattr(result, s))
