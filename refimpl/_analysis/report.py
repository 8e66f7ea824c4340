"""Choosing the engine, and computing every quantity that is wanted and affordable."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from refimpl._analysis.costs import Costs
from refimpl._analysis.request import QUANTITIES, Request
from refimpl._analysis.subject import Subject
from refimpl._support import limits
from refimpl._support.decimals import FAST_DIGITS, number
from refimpl._support.engines import Source
from refimpl._support.labels import printable
from refimpl.errors import AccuracyError, LimitError, UndecidedError, UndefinedError
from refimpl.fast._toolkit import watching_errors

# In predicted seconds: the whole report on the exact engine, for `auto` to choose it; one quantity,
# for it to be computed unasked; and one quantity, for it to be worth offering.
EXACT_SECONDS = 6
UNASKED_SECONDS = 30
OFFERED_SECONDS = 3600
UNASKED_NUMBERS = 2**16

NOT_REQUESTED = "not requested by --only"

# Takes a share of the whole report, and the name of the quantity that is starting.
Advance = Callable[[float, str | None], object]


@dataclass
class Report:
    """Each quantity in its JSON form. One that is in `skipped`, with a reason, is None."""

    subject: Subject
    values: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(QUANTITIES))
    skipped: dict[str, str] = field(default_factory=dict)
    unresolved: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        subject, request = self.subject, self.subject.request
        labels = subject.K.labels
        return {
            "engine": subject.name,
            "sampler": request.sampler,
            "alpha": _alpha(subject) if request.sampler == "additive" else None,
            "states": list(labels),
            "partition": subject.partition and subject.partition.assignment.tolist(),
            "starts": subject.starts and [labels[x] for x in subject.starts],
            "reversible": bool(subject.engine.is_reversible(subject.K)),
            **self.values,
            "skipped": self.skipped,
        }


def analyze(source: Source, engine: str, request: Request, advance: Advance) -> Report:
    """The report on the engine "exact", "fast" or "auto"."""
    if engine != "auto":
        return _report(Subject(source, "exact" if engine == "exact" else "fast", request), advance)
    fits_exact = source.n <= limits.EXACT_STATES
    if request.needs_digits and fits_exact:
        return _report(Subject(source, "exact", request), advance)
    if source.small:
        with _tentatively() as keep:
            subject = Subject(source, "exact", request)
            if Costs(subject).of_exactness() <= EXACT_SECONDS:
                keep()
                return _report(subject, advance)
    try:
        report = _report(Subject(source, "fast", request), advance)
    except (AccuracyError, LimitError):
        if not fits_exact:
            raise
        return _report(Subject(source, "exact", request), advance)
    if report.unresolved and source.small:
        with suppress(LimitError), _tentatively() as keep:
            second = _report(Subject(source, "exact", request), advance)
            if len(second.skipped) < len(report.skipped):
                keep()
                return second
    return report


@contextmanager
def _tentatively() -> Iterator[Callable[[], None]]:
    """Hold back the warnings of an engine that may not be used, unless `keep` is called."""
    kept: list[bool] = []
    with warnings.catch_warnings(record=True) as held:
        yield lambda: kept.append(True)
    for warning in held if kept else []:
        warnings.warn(warning.message, stacklevel=1)


def _report(subject: Subject, advance: Advance) -> Report:
    request, report, costs = subject.request, Report(subject), Costs(subject)
    if request.needs_digits and subject.name == "fast":
        _note(f"the fast engine gives at most {FAST_DIGITS} digits; more need --engine exact")
    for key in QUANTITIES:
        if key not in request.keys:
            report.skipped[key] = NOT_REQUESTED
        elif request.only is None and (reason := _too_much(key, report, costs)):
            report.skipped[key] = reason
        else:
            _compute(key, report, advance)
    return report


def _compute(key: str, report: Report, advance: Advance) -> None:
    subject, shares = report.subject, [0.0]
    weight = 1 / len(subject.request.keys)

    def advance_within(share: float) -> None:
        shares.append(share)
        advance(share * weight, None)

    advance(0, key)
    try:
        with watching_errors() as errors:
            value = subject.value(key, advance_within)
        report.values[key] = _rendered(key, value, subject, max(errors, default=0))
    except (AccuracyError, LimitError, UndecidedError, UndefinedError) as error:
        report.skipped[key] = str(error)
        if isinstance(error, AccuracyError):
            report.unresolved.append(key)
    advance((1 - sum(shares)) * weight, None)


def _rendered(key: str, value: Any, subject: Subject, relative_error: float) -> Any:
    """The JSON form, cut to the digits that the fast engine's error estimate leaves."""
    sound = min(FAST_DIGITS, math.floor(-math.log10(max(relative_error, 1e-99))))
    if key == "mixing_time":
        if subject.name == "exact" or value is None or value < 10 ** (sound - 3):
            return value
        _note(f"the mixing time is rounded to {sound - 3} digits; --engine exact gives them all")
        return round(value, sound - 3 - len(str(value)))
    digits = subject.request.digits
    return _numbers(value, digits if subject.name == "exact" else min(digits, sound))


def _numbers(value: Any, digits: int) -> Any:
    if isinstance(value, list):
        return [_numbers(item, digits) for item in value]
    return number(value, digits)


def _alpha(subject: Subject) -> dict[str, str | None]:
    alpha = subject.request.alpha
    value = alpha if subject.name == "exact" else float(alpha)
    return number(value, subject.request.digits) | {"exact": str(alpha)}


def _too_much(key: str, report: Report, costs: Costs) -> str | None:
    """Why the quantity is left out unless asked for by name, and what to do about it."""
    subject, ask = report.subject, f"ask for it with --only {key}"
    k = subject.partition.k if subject.partition else 0
    count = {"stationary": subject.K.n, "projection_chain": k * k}.get(key, 0)
    if count > UNASKED_NUMBERS:
        return f"would list {count:,} numbers; {ask}"
    gap = report.values["absolute_gap"]
    seconds = costs.seconds(key, Decimal(gap["decimal"] if gap else 0))
    if seconds <= UNASKED_SECONDS:
        return None
    remedies = [ask] if seconds <= OFFERED_SECONDS else []
    if subject.name == "exact" and not key.endswith("cheeger"):
        remedies.append("use --engine fast")
    elif key == "tv":
        first = printable(subject.K.labels[0])
        remedies.append(f"choose start states, such as --starts {first}")
    elif key == "mixing_time":
        remedies.append("bound it from below by the TV that --starts and --steps give")
    return f"would take about {_duration(seconds)}; {', or '.join(remedies or [ask])}"


def _duration(seconds: float) -> str:
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    count = float(f"{seconds / length:.1g}")
    return f"{count:,.0f} {name}" if count < 1e9 else f"{count:g} {name}"


def _note(message: str) -> None:
    warnings.warn(message, stacklevel=2)
