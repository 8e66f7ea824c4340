import io

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from refimpl import InputError, exact, fast, models, plots

CYCLE = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig(io.BytesIO(), format="png")


@pytest.mark.parametrize("engine", [exact, fast])
def test_tv_curves_draw_either_engines_values_on_the_given_axes(engine, ax):
    P = engine.chain([[0.75, 0.25], [0.25, 0.75]])
    assert plots.tv_curves({"P": engine.tv_curve(P, 2)}, ax=ax) is ax
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[0, 0.5], [1, 0.25], [2, 0.125]])
    assert ax.get_yscale() == "log"


def test_costs_and_alphas_go_on_the_x_axis(ax):
    plots.tv_curves({"GP": [1, 0.5]}, costs={"GP": [0, 2.5]}, ax=ax)
    plots.tv_against_alpha([0.25, 1], {"t = 3": [0.1, 0.2]}, ax=ax)
    assert [line.get_xdata().tolist() for line in ax.lines] == [[0, 2.5], [0.25, 1]]


@pytest.mark.filterwarnings("error")
def test_a_curve_of_zeros_stays_on_a_linear_scale(ax):
    assert plots.tv_curves({"one state": [0, 0]}, ax=ax).get_yscale() == "linear"


def test_names_stay_text(ax):
    plots.tv_curves({"_low": [1, 0.5], r"$\nonsense{$": [1, 0.2], "a\x1bb": [1, 0.1]}, ax=ax)
    shown = [text.get_text() for text in ax.get_legend().get_texts()]
    assert shown == ["_low", r"$\nonsense{$", r"a\x1bb"]


@pytest.mark.parametrize("engine", [exact, fast])
def test_spectrum_is_a_sequence_if_real_and_a_disc_if_not(engine, ax):
    plots.spectrum(engine.spectrum(engine.chain([[0, 1], [1, 0]])), ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[1, 1], [2, -1]])
    plots.spectrum(engine.spectrum(engine.chain(CYCLE)), ax=ax)
    height = np.sqrt(3) / 2
    roots = [[1, 0], [-0.5, height], [-0.5, -height]]
    np.testing.assert_allclose(ax.lines[1].get_xydata(), roots, atol=1e-14)


def test_profile_stacks_the_lighter_block_on_the_heavier(ax):
    plots.magnetisation_profile([0.1, 0.2, 0.3, 0.4], [[0, 1], [2, 3]], ax=ax)
    heavy, light = ax.containers
    assert [bar.get_center()[0] for bar in heavy] == [-2, 0, 2]
    assert [bar.get_height() for bar in heavy] == pytest.approx([0, 0.3, 0.4])
    assert [bar.get_y() for bar in light] == pytest.approx([0, 0.3, 0.4])
    assert [bar.get_height() for bar in light] == pytest.approx([0.1, 0.2, 0])


def test_without_axes_each_plot_gets_a_new_figure():
    first, second = plots.spectrum([1, 0]), plots.spectrum([1, 0.5])
    assert first.figure is not second.figure
    assert second.figure is pyplot.gcf()
    pyplot.close("all")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.tv_curves({"P": [1]}, costs={"A": [0]}), "different names"),
        (lambda: plots.tv_against_alpha([0, 1], {"t": [0.5]}), "1 values for 2"),
        (lambda: plots.magnetisation_profile([0.5, 0.25, 0.25], [[0], [1, 2]]), "2\\^d states"),
        (lambda: plots.magnetisation_profile([0.25] * 4, models.magnetisation_partition(2)), "two"),
    ],
)
def test_mismatched_input_is_refused(draw, message):
    with pytest.raises(InputError, match=message):
        draw()
