"""The verdict on each observation, gathered from its cases in the four regimes."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from refimpl.reproduce._observations import OBSERVATIONS, Observation
from refimpl.reproduce._tables import Row

_WORST_FIRST = ("fails", "undecided", "tie_dependent")
_RUN = ("T", "h", "relation", "outcome")


def findings(cases: Sequence[Row]) -> list[Row]:
    """One for each observation and each d that it is checked at."""
    return [
        finding(each, d, [c for c in cases if (c["observation"], c["d"]) == (each.id, d)])
        for each in OBSERVATIONS
        for d in each.sizes
    ]


def finding(observation: Observation, d: int, cases: Sequence[Row]) -> Row:
    outcomes = {case["outcome"] for case in cases}
    return {
        "id": observation.id,
        "paper": f"Section {observation.section}",
        "statement": observation.statement,
        "d": d,
        "as_in_paper": d == observation.sizes[0],
        "status": next((outcome for outcome in _WORST_FIRST if outcome in outcomes), "holds"),
        "holds_from": _holds_from(cases),
        "cases": len(cases),
        "exceptions": _exceptions(cases),
    }


def _holds_from(cases: Sequence[Row]) -> int | None:
    """The least t checked from which every case holds, if there is one."""
    last_failure = max((c["t"] or 0 for c in cases if c["outcome"] in _WORST_FIRST), default=0)
    return min((c["t"] for c in cases if (c["t"] or 0) > last_failure), default=None)


def _exceptions(cases: Sequence[Row]) -> list[Row]:
    """The cases that do not hold strictly, with those that differ only in t together."""
    notable = [case for case in cases if case["outcome"] != "holds"]
    notable.sort(key=lambda case: (case["outcome"] == "equal", *itemgetter(*_RUN)(case)))
    return [
        dict(zip(_RUN, shared, strict=True), t=[c["t"] for c in run if c["t"] is not None])
        for shared, run in groupby(notable, itemgetter(*_RUN))
    ]
