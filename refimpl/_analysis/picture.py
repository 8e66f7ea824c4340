"""The figure of `refimpl analyze --plot`: the TV curve beside the spectrum."""

import io
import textwrap
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refimpl import fast, plots
from refimpl._analysis.report import Report
from refimpl._analysis.subject import Subject
from refimpl._support.engines import Source
from refimpl._support.labels import listed, printable
from refimpl.errors import AccuracyError, LimitError, UndecidedError
from refimpl.fast._toolkit import leading_eigenvalues

_WHOLE_SPECTRUM, _LEADING = 2048, 8


def picture(report: Report, source: Source, title: str, kind: str) -> bytes:
    """The image, in the format `kind`. A panel that cannot be drawn says why."""
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]):
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        figure.suptitle(textwrap.fill(printable(title), 90), parse_math=False)
        left, right = figure.subplots(1, 2)
        _draw_tv(report, left)
        try:
            _draw_spectrum(report.subject, source, right)
        except (AccuracyError, LimitError, UndecidedError) as error:
            _explain(f"No spectrum: {error}", right)
        image = io.BytesIO()
        figure.savefig(image, format=kind, dpi=150)
    return image.getvalue()


def _draw_tv(report: Report, ax: Axes) -> None:
    subject = report.subject
    if "tv" in report.skipped:
        _explain(f"No TV curve: {report.skipped['tv']}", ax)
        return
    name = subject.request.sampler
    if subject.starts:
        name += f", from {listed(subject.starts, subject.K.labels, 4)}"
    plots.tv_curves({name: [value["decimal"] for value in report.values["tv"]]}, ax=ax)
    ax.set_title("Distance from π")


def _draw_spectrum(subject: Subject, source: Source, ax: Axes) -> None:
    if subject.K.n <= _WHOLE_SPECTRUM:
        plots.spectrum(_spectrum(subject, source), ax=ax)
        ax.set_title("Spectrum")
    else:
        plots.spectrum(leading_eigenvalues(subject.K, _LEADING), ax=ax)
        ax.set_title(f"The {_LEADING} eigenvalues of largest modulus")


def _spectrum(subject: Subject, source: Source) -> Any:
    """Floats are enough to draw, and far cheaper than every eigenvalue exactly."""
    if subject.name == "fast":
        return fast.spectrum(subject.K)
    try:
        return fast.spectrum(Subject(source, "fast", subject.request).K)
    except (AccuracyError, LimitError):
        return subject.engine.spectrum(subject.K)


def _explain(text: str, ax: Axes) -> None:
    ax.set_axis_off()
    ax.text(0.5, 0.5, textwrap.fill(text, 40), ha="center", va="center", parse_math=False)
