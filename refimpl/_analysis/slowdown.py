"""Whether a sampler mixes more slowly than its base chain, as `refimpl optimize` reports it."""

import warnings
from decimal import Decimal
from fractions import Fraction

from refimpl._analysis.engine_choice import findings_on
from refimpl._analysis.findings import Advance, Findings
from refimpl._analysis.request import Request
from refimpl._support.decimals import decimal
from refimpl._support.engines import Source
from refimpl.errors import RepairWarning
from refimpl.partition import Partition

KEYS = ("absolute_gap", "mixing_time")

# Gaps that differ by less than this share may be equal, for all that floats can tell.
_SAME_GAP = Decimal("1e-6")


def beside_base(
    source: Source,
    engine: str,
    sampler: str,
    partition: Partition,
    alpha: Fraction,
    digits: int,
    advance: Advance,
) -> Findings:
    """The gap and the mixing time of the sampler, with those of P in `samplers["base"]`."""
    request = Request(
        sampler=sampler,
        alpha=alpha,
        partition=lambda _: partition,
        spelling=None,
        compared=("base", sampler),
        keys=KEYS,
        seconds=5,
        exact_seconds=1,
        digits=digits,
    )
    with warnings.catch_warnings():
        # The chain has been built once already, and any repair reported.
        warnings.simplefilter("ignore", RepairWarning)
        return findings_on(source, engine, request, advance)


def slowdowns(findings: Findings) -> list[str] | None:
    """Each way in which the sampler is slower than P, or None if no number is known for both."""
    base, ways = findings.samplers["base"], []
    known = [key for key in KEYS if key not in findings.skipped and key not in base.skipped]
    if "absolute_gap" in known:
        gaps = [each.values["absolute_gap"] for each in (findings, base)]
        ours, theirs = (Decimal(decimal(gap, 12)) for gap in gaps)
        if ours < theirs * (1 - _SAME_GAP):
            ways.append(f"its gap is {decimal(gaps[0], 3)} against {decimal(gaps[1], 3)}")
    steps, before = findings.shown["mixing_time"], base.shown["mixing_time"]
    if "mixing_time" in known and before is not None and (steps is None or steps > before):
        ways.append(f"its mixing time is {in_steps(steps)} against {in_steps(before)}")
    return ways if known else None


def in_steps(mixing_time: int | None) -> str:
    return "infinite" if mixing_time is None else f"{mixing_time:,}"
