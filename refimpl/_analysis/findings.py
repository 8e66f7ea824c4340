"""Computing every quantity that is wanted and affordable, and saying why the others are not."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from refimpl._analysis.costs import OFFERED_SECONDS, Costs
from refimpl._analysis.request import QUANTITIES, SHELL
from refimpl._analysis.subject import Subject
from refimpl._support.decimals import FAST_DIGITS, number
from refimpl._support.labels import printable
from refimpl._support.refusals import exact_engine_or
from refimpl.errors import AccuracyError, LimitError, UndecidedError, UndefinedError
from refimpl.fast._toolkit import reporting_progress, watching_errors

UNASKED_NUMBERS = 2**16
ANNOUNCED_SECONDS = 60

NOT_REQUESTED = "not requested by --only"

# Takes a share of the whole report, and the name of the quantity that is starting.
Advance = Callable[[float, str | None], object]


@dataclass
class Findings:
    """Each quantity as the engine gives it in `values`, and in its JSON form in `shown`.

    One that is in `skipped`, with a reason, is None, unless it is the start of a TV curve.
    """

    subject: Subject
    values: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(QUANTITIES))
    shown: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(QUANTITIES))
    skipped: dict[str, str] = field(default_factory=dict)
    unresolved: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    samplers: dict[str, "Findings"] = field(default_factory=dict)

    @property
    def family(self) -> list["Findings"]:
        return list(self.samplers.values()) or [self]

    @property
    def all_notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in (self, *self.family) for note in each.notes))

    @property
    def heading(self) -> dict[str, Any]:
        """The keys that say what was analysed, with the engine's α and the `Partition`."""
        subject, labels = self.subject, self.subject.P.labels
        return {
            "engine": subject.name,
            "sampler": subject.sampler,
            "alpha": _alpha(subject) if subject.sampler == "additive" else None,
            "states": labels,
            "partition": subject.partition,
            "starts": subject.starts and [labels[x] for x in subject.starts],
            "reversible": None
            if subject.obstacle
            else bool(subject.engine.is_reversible(subject.K)),
        }

    def as_json(self) -> dict[str, Any]:
        report, request = self.heading, self.subject.request
        report["states"] = list(report["states"])
        report["partition"] = report["partition"] and report["partition"].assignment.tolist()
        if report["alpha"] is not None:
            report["alpha"] = number(report["alpha"], request.digits) | {
                "exact": str(request.alpha)
            }
        report |= self.shown | {"skipped": self.skipped}
        if self.samplers:
            report["samplers"] = {name: each.as_json() for name, each in self.samplers.items()}
        return report


def findings_of(subject: Subject, advance: Advance) -> Findings:
    family = subject.family
    found = {
        name: _findings(each, lambda share, key: advance(share / len(family), key))
        for name, each in family.items()
    }
    samplers = {name: found[name] for name in subject.request.compared}
    return replace(found[subject.sampler], samplers=samplers)


def _findings(subject: Subject, advance: Advance) -> Findings:
    request, findings = subject.request, Findings(subject)
    if subject.sampler != request.sampler and subject.obstacle:
        keys = request.keys
        skipped = {key: subject.obstacle if key in keys else NOT_REQUESTED for key in QUANTITIES}
        return replace(findings, skipped=skipped)
    costs = Costs(subject)
    if request.needs_digits and subject.name == "fast":
        remedy = exact_engine_or(subject.P.n, "the chain is too large for exact arithmetic")
        findings.notes.append(f"the fast engine gives at most {FAST_DIGITS} digits; {remedy}")
    for key in QUANTITIES:
        if key not in request.keys:
            findings.skipped[key] = NOT_REQUESTED
        else:
            _compute(key, findings, costs, advance)
    return findings


def _compute(key: str, findings: Findings, costs: Costs, advance: Advance) -> None:
    subject, left = findings.subject, 1.0
    weight = 1 / len(subject.request.keys)

    def advance_within(share: float) -> None:
        nonlocal left
        advance(min(share, left) * weight, None)
        left -= min(share, left)

    advance(0, key)
    try:
        if reason := _too_much(key, findings, costs):
            findings.skipped[key] = reason
        else:
            with reporting_progress(advance_within):
                _record(key, findings)
    except (AccuracyError, LimitError, UndecidedError, UndefinedError) as error:
        findings.skipped[key] = str(error)
        if isinstance(error, AccuracyError):
            findings.unresolved.append(key)
    advance_within(left)


def _record(key: str, findings: Findings) -> None:
    subject, reason = findings.subject, None
    if key == "tv":
        value, step_errors, reason = subject.tv()
        shown: Any = [_number(*each, subject) for each in zip(value, step_errors, strict=True)]
    else:
        with watching_errors() as errors:
            value = subject.value(key)
        shown = _shown(key, value, max(errors, default=0), findings)
    findings.values[key], findings.shown[key] = value, shown
    if reason:
        raise AccuracyError(f"the curve ends at step {len(value) - 1}, as {reason}")


def _shown(key: str, value: Any, error: float, findings: Findings) -> Any:
    subject = findings.subject
    if key == "stationary":
        return [_number(mass, error, subject) for mass in value]
    if key == "projection_chain":
        return [[_number(entry, error, subject) for entry in row] for row in value.matrix.tolist()]
    if key != "mixing_time":
        return _number(value, error, subject)
    digits = _sound_digits(error) - 3
    if subject.name == "exact" or value is None or value < 10**digits:
        return value
    remedy = exact_engine_or(subject.P.n, "floats resolve no more")
    findings.notes.append(f"the mixing time is rounded to {digits} digits; {remedy}")
    return round(value, digits - len(str(value)))


def _number(value: Any, relative_error: float, subject: Subject) -> dict[str, str | None]:
    """The JSON form, cut to the digits that the fast engine's error estimate leaves."""
    digits = subject.request.digits
    if isinstance(value, float):
        return number(value, min(digits, _sound_digits(relative_error)))
    return {"decimal": str(value), "exact": None} if value.free_symbols else number(value, digits)


def _sound_digits(relative_error: float) -> int:
    return min(FAST_DIGITS, math.floor(-math.log10(max(relative_error, 1e-99))))


def _alpha(subject: Subject) -> Any:
    alpha = subject.request.alpha
    if subject.name == "fast" or not isinstance(alpha, Fraction):
        return float(alpha) if subject.name == "fast" else alpha
    from refimpl.exact._toolkit import to_value

    return to_value(alpha)


def _too_much(key: str, findings: Findings, costs: Costs) -> str | None:
    """Why the quantity is left out unless asked for by name, and what to do about it.

    A long mixing time that is asked for is announced, as a progress bar shows on a terminal only.
    """
    subject, gap = findings.subject, findings.shown["absolute_gap"]
    known_gap = Decimal(gap["decimal"] if gap and not subject.has_symbols else 0)
    if subject.request.named:
        if key == "mixing_time" and (wait := costs.seconds(key, known_gap)) > ANNOUNCED_SECONDS:
            warnings.warn(f"{key} will take about {_duration(wait)}", stacklevel=1)
        return None
    spelling = subject.request.spelling or SHELL
    ask = f"ask for it with {spelling.only.format(key)}"
    k = subject.partition.k if subject.partition else 0
    count = {"stationary": subject.P.n, "projection_chain": k * k}.get(key, 0)
    if count > UNASKED_NUMBERS:
        return f"would list {count:,} numbers; {ask}"
    if costs.is_unforeseeable(key):
        return f"may take long with symbols; substitute numbers, or {ask}"
    seconds = costs.seconds(key, known_gap)
    if seconds <= subject.request.seconds:
        return None
    reason, remedies = (
        f"would take about {_duration(seconds)}",
        [ask] * (seconds <= OFFERED_SECONDS),
    )
    if subject.request.spelling is None:
        return reason
    starts = spelling.starts.format(label=printable(subject.P.labels[0]))
    if subject.name == "exact":
        remedies += [spelling.fast] * (not key.endswith("cheeger") and subject.suits_floats)
    elif key == "tv" and not subject.starts:
        remedies.append(f"choose start states, such as {starts}")
    elif key == "mixing_time":
        remedies.append(f"bound it from below by the TV from some states, such as {starts}")
    return f"{reason}; {', or '.join(remedies or [ask])}"


def _duration(seconds: float) -> str:
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    count = float(f"{seconds / length:.1g}")
    return f"{count:,.0f} {name}" if count < 1e9 else f"{count:g} {name}"
