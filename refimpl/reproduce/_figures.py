"""The figures, drawn from the rows of `_tables`. Of tied optimal cuts they show the first."""

import io
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refimpl import models, plots
from refimpl.partition import Partition
from refimpl.reproduce._tables import Row

TEXT_WIDTH = 6.5  # inches, so that the lettering keeps its size on a printed page

# With its best cut GPG falls to 1e-143, and an axis that followed it would flatten P and A.
_LOWEST_TV = 1e-10

# Type 42 embeds fonts as TrueType, since publishers refuse matplotlib's default Type 3.
_STYLE = {"font.size": 9, "axes.titlesize": 9, "pdf.fonttype": 42, "savefig.dpi": 200}


def images(draw: Callable[[Sequence[Row]], Figure], rows: Sequence[Row]) -> dict[str, bytes]:
    """The figure by file suffix. It carries no date, so that a second run gives the same bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        figure = draw([row for row in rows if not row.get("cut")])
        figure.savefig(png, format="png")
        figure.set_layout_engine("none")
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}


def samplers(rows: Sequence[Row]) -> Figure:
    def panel(part: Sequence[Row], ax: Axes) -> None:
        plots.tv_curves(_series(part, "{sampler}"), ax=ax)
        if ax.get_ylim()[0] < _LOWEST_TV:
            ax.set_ylim(_LOWEST_TV, 3)

    return _by_regime(rows, panel)


def alpha_over_time(rows: Sequence[Row]) -> Figure:
    return _by_regime(rows, lambda part, ax: plots.tv_curves(_series(part, "α = {alpha:g}"), ax=ax))


def alpha_at_horizons(rows: Sequence[Row]) -> Figure:
    def panel(part: Sequence[Row], ax: Axes) -> None:
        alphas = sorted({row["alpha"] for row in part})
        plots.tv_against_alpha(alphas, _series(part, "t = {t}"), ax=ax)

    return _by_regime(rows, panel)


def per_cost(rows: Sequence[Row]) -> Figure:
    def panel(part: Sequence[Row], ax: Axes) -> None:
        plots.tv_curves(_series(part, "{sampler}"), costs=_series(part, "{sampler}", "cost"), ax=ax)
        ax.set_xlabel(f"cost (P costs 1, G costs {part[0]['gibbs_cost']:g})")

    return _by_regime(rows, panel)


def cut_profiles(cuts: Sequence[Row]) -> Figure:
    """A row of panels for each regime, and a column for each sampler."""
    figure = Figure(figsize=(TEXT_WIDTH, 7), layout="constrained")
    for cut, ax in zip(cuts, figure.subplots(4, 3, sharex=True, sharey="row").flat, strict=True):
        P = models.curie_weiss(cut["d"], cut["T"], cut["h"], engine="fast")
        plots.magnetisation_profile(P.pi, Partition.from_cut(cut["outside_S"], P.n), ax=ax)
        title = "{sampler}: T = {T}, h = {h}".format(**cut)
        ax.set_title(f"{title}\nπ(S) = {Decimal(cut['mass_of_S']):.5f}")
        ax.label_outer()
    return _with_one_legend(figure)


def _series(rows: Sequence[Row], name: str, column: str = "tv") -> dict[str, list[Any]]:
    runs = groupby(rows, lambda row: name.format(**row))
    return {key: [row[column] for row in run] for key, run in runs}


def _by_regime(rows: Sequence[Row], panel: Callable[[Sequence[Row], Axes], object]) -> Figure:
    figure = Figure(figsize=(TEXT_WIDTH, 5), layout="constrained")
    regimes = groupby(rows, itemgetter("d", "T", "h"))
    for (regime, part), ax in zip(regimes, figure.subplots(2, 2).flat, strict=True):
        panel(list(part), ax)
        ax.set_title("d = {}, T = {}, h = {}".format(*regime))
    return _with_one_legend(figure)


def _with_one_legend(figure: Figure) -> Figure:
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=len(names), frameon=False)
    for ax in figure.axes:
        if (legend := ax.get_legend()) is not None:
            legend.remove()
    return figure
