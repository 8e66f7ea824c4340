"""DataFrames, graphs and arrays as tables."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from refimpl import InputError
from refimpl._support.table import as_table
from tests.io.helpers import ABC, MATRIX, NUMBERED, ROWS, dense

FRAME = pd.DataFrame(np.array(ROWS, float), ABC, ABC)


@pytest.mark.parametrize(
    ("frame", "labels"),
    [
        (FRAME.iloc[[2, 0, 1]], ABC),
        (FRAME.reset_index(drop=True), ABC),
        (FRAME.set_axis(range(3), axis=1), ABC),
        (FRAME.astype("float32"), ABC),
        (FRAME.astype({"a": "float32"}), ABC),
        (FRAME.convert_dtypes(), ABC),
        (FRAME.astype(pd.SparseDtype(float, 0)), ABC),
        (pd.DataFrame(ROWS), NUMBERED),
        (pd.DataFrame(MATRIX, columns=NUMBERED).iloc[[1, 2, 0]], NUMBERED),
    ],
)
def test_a_data_frame_is_aligned_by_label(frame, labels):
    table = as_table(frame)
    assert (tuple(table.labels), dense(table)) == (labels, MATRIX)


def test_large_counts_beside_floats_stay_exact():
    assert dense(as_table(pd.DataFrame({0: [2**60 + 1, 1], 1: [0.5, 1.0]})))[0][0] == 2**60 + 1


def test_short_floats_are_the_doubles_of_their_decimals():
    assert as_table(np.array([[0.1]], "f4")).values.tolist() == [0.1]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.reset_index(), "index_col=0"),
        (FRAME["a"], "shape"),
        (FRAME.rename(index={"c": "d"}), "row 'd' has no column"),
        (FRAME.rename(index={"c": "a"}), "'a' is repeated"),
        (FRAME.replace(0, np.nan).convert_dtypes().astype(object), "row c, column b: <NA>"),
        (pd.crosstab(np.array(list("aabb")), np.array(list("abaa")), margins=True), "totals"),
    ],
)
def test_data_frame_refusals(frame, message):
    with pytest.raises(InputError, match=message):
        as_table(frame)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_graph_agrees_with_networkx(kind, weighted):
    edges = [("b", "a", 2), ("a", "a", 3), ("a", "c", 0.5), ("c", "b", 0), ("b", "a", 7)]
    graph = kind([(u, v, {"weight": w} if weighted else {}) for u, v, w in edges])
    table = as_table(graph)
    assert table.labels == ("b", "a", "c")
    assert dense(table) == nx.to_numpy_array(graph).tolist()


def test_parallel_edges_add_exactly():
    graph = nx.MultiDiGraph([(0, 0, {"weight": w}) for w in (0.1, 0.2, "1/3")])
    assert dense(as_table(graph)) == [[Fraction(19, 30)]]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([], "no nodes"),
        ([(0, 1, {"weight": 2}), (1, 0, {})], "row 1, column 0: this edge has no 'weight'"),
        ([(0, 0, {"probability": 1})], "no 'weight'"),
        ([(0, 0, {"weight": 2}), (0, 0, {"weight": -1})], "negative"),
        ([(1, "1", {})], "'1' is repeated"),
    ],
)
def test_graph_refusals(edges, message):
    with pytest.raises(InputError, match=message):
        as_table(nx.MultiDiGraph(edges))
