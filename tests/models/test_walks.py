from fractions import Fraction

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sympy import Rational

from refimpl import InputError, exact, fast, models

engines = pytest.mark.parametrize("engine", ["exact", "fast"])


@st.composite
def targets_and_proposals(draw):
    n = draw(st.integers(1, 5))
    weights = st.sampled_from([1, 2, 3, 7, 10**15])
    rows = st.lists(st.integers(0, 3), min_size=n, max_size=n).filter(any)
    counts = draw(st.lists(rows, min_size=n, max_size=n))
    proposal = [[Fraction(count, sum(row)) for count in row] for row in counts]
    return draw(st.lists(weights, min_size=n, max_size=n)), proposal


@given(targets_and_proposals())
def test_metropolis_is_its_definition_on_every_route(problem):
    w, K = problem
    states = range(len(w))
    expected = [[min(K[x][y], w[y] * K[y][x] / w[x]) * (x != y) for y in states] for x in states]
    for x in states:
        expected[x][x] = 1 - sum(expected[x])

    P = models.metropolis(w, K)
    assert P.matrix.tolist() == [[Rational(p) for p in row] for row in expected]
    assert P.pi == tuple(Rational(weight, sum(w)) for weight in w)
    assert exact.is_reversible(P)

    rounded = np.array(expected, float)
    np.testing.assert_allclose(models.metropolis(w, K, engine="fast").matrix, rounded, rtol=1e-14)
    in_floats = models.metropolis(np.array(w), sparse.csr_array(np.array(K, float)), engine="fast")
    np.testing.assert_allclose(in_floats.matrix, rounded, rtol=1e-14, atol=1e-15)


def test_rounding_leaves_a_periodic_chain_periodic():
    up, down = np.array([1, 0.7, 0.9]), np.array([0.3, 0.1, 1])
    assert 1 - 0.9 - 0.1 != 0
    P = models.birth_death(up, down, engine="fast")
    assert fast.period(P) == 2
    assert fast.period(models.metropolis(P.pi, P.matrix, engine="fast")) == 2


@engines
def test_birth_death(engine):
    P = models.birth_death(["1/2", 0.25], ["1/8", "3/4"], labels="abc", engine=engine)
    expected = [[0.5, 0.5, 0], [0.125, 0.625, 0.25], [0, 0.75, 0.25]]
    assert np.array(P.matrix, float).tolist() == expected
    np.testing.assert_allclose(np.array(P.pi, float), np.array([3, 12, 4]) / 19, rtol=1e-14)
    assert tuple(P.labels) == ("a", "b", "c")
    assert models.birth_death([], [], engine=engine).n == 1


@engines
def test_graph_walk_keeps_labels_loops_and_laziness(engine):
    graph = networkx.Graph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 3), ("c", "c", 1)])
    plain = np.array([[0, 1, 0], [0.25, 0, 0.75], [0, 0.75, 0.25]])
    for laziness in (0, 0.25):
        P = models.graph_walk(graph, laziness=laziness, engine=engine)
        expected = laziness * np.eye(3) + (1 - laziness) * plain
        np.testing.assert_allclose(np.array(P.matrix, float), expected, rtol=1e-14)
        np.testing.assert_allclose(np.array(P.pi, float), np.array([1, 4, 4]) / 9, rtol=1e-14)
        assert tuple(P.labels) == ("a", "b", "c")


def test_graph_walk_takes_a_large_sparse_graph():
    n = 10**5
    P = models.graph_walk(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=-1), engine="fast")
    assert P.pi[[0, 1]] == pytest.approx(np.array([1, 2]) / (2 * n - 2), rel=1e-12)


FLIP = [[0, 1], [1, 0]]


@engines
@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (models.metropolis, ([1, 2, 3], FLIP), "3 weights for 2 states"),
        (models.metropolis, ([1, 0], FLIP), r"target\[1\] is 0"),
        (models.metropolis, (np.array([1, np.nan]), np.array(FLIP)), "finite"),
        (models.metropolis, ("12", FLIP), "list of numbers"),
        (models.metropolis, ([1, 1], [[0, 2], [1, 0]]), "row 0 of the proposal sums to 2"),
        (models.metropolis, ([1, 1], [[-1, 2], [1, 0]]), "row 0, column 0 is -1"),
        (models.birth_death, ([0.5], [0.5, 0.5]), "n − 1 of each"),
        (models.birth_death, ([0.5], [0]), r"down\[0\] is 0"),
        (models.birth_death, ([0.5, 0.6], [0.5, 0.5]), "11/10 at state 1"),
        (models.graph_walk, ([[0, 0], [0, 1]],), "row 0 is all zeros"),
        (models.graph_walk, ([[-1, 5], [5, 0]],), "row 0, column 0 is -1"),
    ],
)
def test_bad_input_is_refused(engine, model, arguments, message):
    with pytest.raises(InputError, match=message):
        model(*arguments, engine=engine)


def test_a_walk_must_move():
    with pytest.raises(InputError, match="below 1"):
        models.graph_walk(FLIP, laziness=1)


def test_the_remedy_for_edges_listed_one_way_works():
    edges = [[0, 1, 0], [0, 0, 3], [0, 0, 0]]
    with pytest.raises(InputError, match="undirected=True"):
        models.graph_walk(edges)
    both = models.graph_walk([[0, 1, 0], [1, 0, 3], [0, 3, 0]], laziness="1/2")
    assert models.graph_walk(edges, undirected=True, laziness="1/2") == both
