"""Plots of values from either engine.

Each function draws on `ax`, or on a new pyplot figure if there is none, and returns the axes.
None computes anything about a kernel. Names are shown as plain text, never as mathtext or TeX.
"""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from refimpl._support.labels import printable
from refimpl.errors import InputError
from refimpl.partition import Partition, as_partition

__all__ = ["magnetisation_profile", "spectrum", "tv_against_alpha", "tv_curves"]

# Markers and dashes keep curves apart in grey print, and where two coincide.
_STYLES = [("o", "-"), ("s", "--"), ("^", "-."), ("x", ":"), ("v", (0, (5, 1, 1, 1, 1, 1)))]


def tv_curves(
    curves: Mapping[str, Iterable[Any]],
    *,
    costs: Mapping[str, Iterable[Any]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw named curves of worst-case TV at t = 0, 1, ... on a log scale, leaving out zeros.

    With `costs`, which gives for each name the cost of reaching each t, draw against cost instead.

    >>> from matplotlib.figure import Figure
    >>> from refimpl import fast
    >>> P = fast.chain([[0.9, 0.1], [0.4, 0.6]])
    >>> tv_curves({"P": fast.tv_curve(P, 10)}, ax=Figure().subplots()).get_yscale()
    'log'
    """
    if costs is not None and costs.keys() != curves.keys():
        raise InputError("costs and curves have different names; give the costs of every curve")
    points = {}
    for name, curve in curves.items():
        values = _floats(curve)
        points[name] = np.arange(len(values)) if costs is None else _floats(costs[name]), values
    ax = _draw_tv(points, "steps t" if costs is None else "cost", ax)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax


def tv_against_alpha(
    alphas: Iterable[Any], curves: Mapping[str, Iterable[Any]], *, ax: Axes | None = None
) -> Axes:
    """Draw named curves of the worst-case TV of A_α, with one value for each of `alphas`.

    >>> from matplotlib.figure import Figure
    >>> from refimpl import fast, models
    >>> P, cut = models.curie_weiss(3, T=2, engine="fast"), models.sign_partition(3)
    >>> alphas = [0, 0.25, 0.5, 0.75, 1]
    >>> values = [fast.tv(fast.additive_kernel(P, cut, alpha), 5) for alpha in alphas]
    >>> tv_against_alpha(alphas, {"t = 5": values}, ax=Figure().subplots()).get_xlabel()
    'α'
    """
    weights = _floats(alphas)
    return _draw_tv({name: (weights, _floats(curve)) for name, curve in curves.items()}, "α", ax)


def spectrum(eigenvalues: Iterable[Any], *, ax: Axes | None = None) -> Axes:
    """Draw real eigenvalues in decreasing order, or complex ones in the unit disc.

    >>> from matplotlib.figure import Figure
    >>> from refimpl import fast
    >>> P = fast.chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    >>> spectrum(fast.spectrum(P), ax=Figure().subplots()).get_xlabel()
    'real part'
    """
    values = np.array([complex(value) for value in eigenvalues])
    ax = _axes(ax)
    if values.imag.any():
        ax.add_patch(Circle((0, 0), 1, fill=False, color="0.7"))
        ax.plot(values.real, values.imag, "o", markersize=4)
        ax.set(xlabel="real part", ylabel="imaginary part", xlim=(-1.1, 1.1), aspect="equal")
    else:
        ax.plot(np.arange(1, len(values) + 1), np.sort(values.real)[::-1], "o", markersize=4)
        ax.set(xlabel="index i", ylabel="eigenvalue λᵢ")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    ax.set_ylim(-1.1, 1.1)
    ax.grid(alpha=0.3)
    return ax


def magnetisation_profile(
    pi: Iterable[Any], partition: Partition | Iterable[Iterable[int]], *, ax: Axes | None = None
) -> Axes:
    """Stack, for each magnetisation of a spin model, the mass in each of two blocks.

    S is the heavier block, and the first if they weigh the same to 12 digits.

    >>> from matplotlib.figure import Figure
    >>> from refimpl import models
    >>> P = models.curie_weiss(2, T=2, engine="fast")
    >>> ax = magnetisation_profile(P.pi, [[0], [1, 2, 3]], ax=Figure().subplots())
    >>> [round(float(bar.get_height()), 4) for bar in ax.containers[0]]
    [0.0, 0.2689, 0.3655]
    """
    masses = _floats(pi)
    d = len(masses).bit_length() - 1
    cut = as_partition(partition, len(masses))
    if len(masses) != 2**d or cut.k != 2:
        raise InputError(
            f"there are {len(masses)} states in {cut.k} blocks; "
            "a magnetisation profile needs the 2^d states of a spin model in two blocks"
        )
    ups = np.bitwise_count(np.arange(2**d))
    heavy, light = (np.bincount(ups, masses * (cut.assignment == block)) for block in (0, 1))
    if light.sum() > heavy.sum() * (1 + 1e-12):
        heavy, light = light, heavy
    m = np.arange(-d, d + 1, 2)
    ax = _axes(ax)
    ax.bar(m, heavy, width=1.5, label="S")
    ax.bar(m, light, width=1.5, label="S′", bottom=heavy, hatch="////")
    ax.set(xlabel="magnetisation m", ylabel="stationary mass", xticks=m)
    ax.set_ylim(0, 1.08 * (heavy + light).max())
    ax.legend()
    return ax


def _floats(values: Iterable[Any]) -> NDArray[np.float64]:
    return np.array([float(value) for value in values])


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def _draw_tv(
    points: Mapping[str, tuple[NDArray[Any], NDArray[Any]]], xlabel: str, ax: Axes | None
) -> Axes:
    for name, (xs, ys) in points.items():
        if len(xs) != len(ys):
            raise InputError(
                f"the curve {printable(str(name))} has {len(ys)} values for {len(xs)} of {xlabel}; "
                "give one for each"
            )
    ax = _axes(ax)
    lines: list[Artist] = []
    for (name, (xs, ys)), (marker, dashes) in zip(points.items(), cycle(_STYLES)):
        lines += ax.plot(
            xs,
            ys,
            label=printable(str(name)),
            linestyle=dashes,
            linewidth=1.2,
            marker=marker,
            markersize=4,
            markerfacecolor="none",
            markevery=1 + len(xs) // 40,
        )
    if any((ys > 0).any() for _, ys in points.values()):
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel=xlabel, ylabel="worst-case TV")
    ax.grid(alpha=0.3)
    # The names go in afterwards, since a legend would drop those that start with an underscore.
    legend = ax.legend(lines, ["name"] * len(lines))
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False, usetex=False)
    return ax
