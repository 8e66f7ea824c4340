"""The engine `auto`: exact where that is quick or needed, and otherwise fast."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from refimpl._analysis.costs import Costs
from refimpl._analysis.findings import Advance, Findings, findings_of
from refimpl._analysis.request import EIGENVALUES, FEW_STATES, Request
from refimpl._analysis.subject import Subject
from refimpl._support import limits
from refimpl._support.engines import EngineName, Source
from refimpl.errors import AccuracyError, LimitError


def findings_on(source: Source, engine: str, request: Request, advance: Advance) -> Findings:
    """The findings on the engine "exact", "fast" or "auto"."""

    def on(name: EngineName) -> Findings:
        return findings_of(Subject.built(source, name, request), advance)

    if engine != "auto":
        return on("exact" if engine == "exact" else "fast")
    fits_exact = source.n <= limits.EXACT_STATES
    if request.needs_digits and fits_exact:
        return on("exact")
    if source.small and (source.n <= FEW_STATES or set(EIGENVALUES) & set(request.keys)):
        with _tentatively() as keep:
            subject = Subject.built(source, "exact", request)
            seconds = sum(Costs(each).of_exactness() for each in subject.family.values())
            if seconds <= request.exact_seconds:
                keep()
                return findings_of(subject, advance)
    try:
        first = on("fast")
    except (AccuracyError, LimitError):
        if not fits_exact:
            raise
        return on("exact")
    underflows = fits_exact and not first.subject.law_fits_floats
    if underflows or (source.small and any(each.unresolved for each in first.family)):
        with suppress(LimitError), _tentatively() as keep:
            second = on("exact")
            if _missing(second) < _missing(first) + underflows:
                keep()
                return second
    return first


def _missing(findings: Findings) -> int:
    return sum(len(each.skipped) for each in findings.family)


@contextmanager
def _tentatively() -> Iterator[Callable[[], None]]:
    """Hold back the warnings of an engine that may not be used, unless `keep` is called."""
    kept: list[bool] = []
    with warnings.catch_warnings(record=True) as held:
        yield lambda: kept.append(True)
    for warning in held if kept else []:
        warnings.warn(warning.message, stacklevel=1)
