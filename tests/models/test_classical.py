import math

import networkx as nx
import numpy as np
import pytest
from sympy import Rational, cos, pi

from refimpl import InputError, LimitError, exact, fast, models
from refimpl.models._toolkit import parse_model

NAMED = {
    "path:n=5,up=0.9": lambda **o: models.path(5, "9/10", **o),
    "cycle:up=3/4,n=6": lambda **o: models.cycle(6, "3/4", **o),
    "cycle:n=2": lambda **o: models.cycle(2, **o),
    "wielandt:n=5": lambda **o: models.wielandt(5, **o),
    "winning-streak:n=5,up=1e-30": lambda **o: models.winning_streak(5, "1e-30", **o),
    "star:n=5": lambda **o: models.star(5, **o),
    "barbell:n=7": lambda **o: models.barbell(7, **o),
    "hypercube:d=3": lambda **o: models.hypercube(3, **o),
    "ehrenfest:balls=4": lambda **o: models.ehrenfest(4, **o),
}


@pytest.mark.parametrize("name", NAMED)
def test_names_engines_and_laziness_agree(name):
    P, source = NAMED[name](), parse_model(f"{name},laziness=1/3")
    lazy = source.build("exact")
    assert source.n == P.n
    assert lazy.matrix == (2 * P.matrix + P.matrix.eye(P.n)) / 3
    rounded = source.build("fast")
    np.testing.assert_allclose(rounded.matrix, np.array(lazy.matrix, float), rtol=1e-14)
    np.testing.assert_allclose(rounded.pi, np.array(lazy.pi, float), rtol=1e-13)


@pytest.mark.parametrize(
    ("P", "graph"),
    [
        (models.star(6), nx.star_graph(5)),
        (models.barbell(8), nx.barbell_graph(4, 0)),
        (models.barbell(7), nx.barbell_graph(3, 1)),
        (models.barbell(3), nx.path_graph(3)),
        (models.cycle(5), nx.cycle_graph(5)),
        (models.hypercube(3), nx.hypercube_graph(3)),
    ],
)
def test_graphs_are_those_of_networkx(P, graph):
    assert exact.chain_from_weights(nx.to_numpy_array(graph, sorted(graph), dtype=int)) == P


def test_known_spectra():
    assert exact.spectrum(models.ehrenfest(5)) == tuple(Rational(5 - 2 * j, 5) for j in range(6))
    assert exact.compare(exact.slem(models.path(4)), cos(pi / 4)) == 0
    assert exact.spectrum(models.winning_streak(6)) == (1, 0, 0, 0, 0, 0)
    gap = fast.spectral_gap(models.path(300, 0.4, engine="fast"))
    assert gap == pytest.approx(1 - 2 * math.sqrt(0.24) * math.cos(math.pi / 300), rel=1e-9)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_wielandts_exponent(n):
    P, exponent = models.wielandt(n), (n - 1) ** 2 + 1
    assert [0 in exact.power(P, t).matrix for t in (exponent - 1, exponent)] == [True, False]


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: models.path(4, up=1), InputError, "0 < up < 1"),
        (lambda: models.cycle(4, up=2), InputError, "0 ≤ up ≤ 1"),
        (lambda: models.star(1), InputError, "from 2 up"),
        (lambda: models.path(2.5), InputError, "whole number"),
        (lambda: models.path(513), LimitError, "exact engine"),
        (lambda: models.barbell(10**5, engine="fast"), LimitError, "moves"),
        (lambda: parse_model("hypercube:d=1e3000"), LimitError, "dimension"),
        (lambda: parse_model("star:n=1e12"), LimitError, "states"),
        (lambda: parse_model("star:n=4,up=1"), InputError, "no parameter 'up'"),
    ],
)
def test_bad_parameters(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_a_file_with_a_models_bare_name_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cycle").write_text("0 1\n1 0")
    assert parse_model("cycle") is None
