"""The picture of a report: the TV curve beside the spectrum, or the curves of several samplers."""

import io
import textwrap
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refimpl import plots
from refimpl._analysis.findings import Findings
from refimpl._analysis.subject import Subject
from refimpl._analysis.tables import NAMES
from refimpl._support.engines import engine_of
from refimpl._support.labels import listed, printable
from refimpl.errors import AccuracyError, InputError, LimitError, UndecidedError
from refimpl.fast._toolkit import leading_eigenvalues

SIZE = (9, 3.8)

_WHOLE_SPECTRUM, _LEADING = 2048, 8


def picture(findings: Findings, title: str, kind: str) -> bytes:
    """The image, in the format `kind`."""
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]):
        figure = Figure(figsize=SIZE, layout="constrained")
        figure.suptitle(textwrap.fill(printable(title), 90), parse_math=False)
        draw(findings, figure)
        image = io.BytesIO()
        figure.savefig(image, format=kind, dpi=150)
    return image.getvalue()


def draw(findings: Findings, figure: Figure) -> None:
    """A panel that cannot be drawn says why."""
    if any(each.subject.has_symbols for each in findings.family):
        raise InputError("a report with symbols cannot be drawn; substitute numbers for them")
    if findings.samplers:
        _draw_tv(findings, figure.subplots())
        return
    left, right = figure.subplots(1, 2)
    _draw_tv(findings, left)
    try:
        _draw_spectrum(findings.subject, right)
    except (AccuracyError, LimitError, UndecidedError) as error:
        _explain(f"No spectrum: {error}", right)


def _draw_tv(findings: Findings, ax: Axes) -> None:
    subject, drawn = findings.subject, [each for each in findings.family if each.shown["tv"]]
    if not drawn:
        _explain(f"No TV curve: {findings.skipped['tv']}", ax)
        return
    origin = f", from {listed(subject.starts, subject.P.labels, 4)}" if subject.starts else ""
    curves = {
        NAMES[each.subject.sampler] + origin: [value["decimal"] for value in each.shown["tv"]]
        for each in drawn
    }
    plots.tv_curves(curves, ax=ax)
    missing = [NAMES[each.subject.sampler] for each in findings.family if not each.shown["tv"]]
    ax.set_title("Distance from π" + f" (skipped for {', '.join(missing)})" * bool(missing))


def _draw_spectrum(subject: Subject, ax: Axes) -> None:
    # Floats are enough to draw, and far cheaper than every eigenvalue exactly.
    K: Any = subject.K if subject.name == "fast" else subject.in_floats or subject.K
    if K.n <= _WHOLE_SPECTRUM:
        try:
            eigenvalues = engine_of(K).spectrum(K)
        except AccuracyError:
            if K is subject.K:
                raise
            eigenvalues = subject.engine.spectrum(subject.K)
        plots.spectrum(eigenvalues, ax=ax)
        ax.set_title("Spectrum")
    else:
        eigenvalues = leading_eigenvalues(K, _LEADING)
        plots.spectrum(eigenvalues, ax=ax)
        ax.set_title(f"The {len(eigenvalues)} distinct eigenvalues of largest modulus")


def _explain(text: str, ax: Axes) -> None:
    ax.set_axis_off()
    ax.text(0.5, 0.5, textwrap.fill(text, 40), ha="center", va="center", parse_math=False)
