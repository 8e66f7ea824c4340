"""DataFrames, graphs and arrays as tables."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from refimpl import InputError
from refimpl._support.table import Handling, as_table
from tests.io.helpers import ABC, MATRIX, NUMBERED, ROWS, dense, read_table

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


@pytest.mark.parametrize("dtype", ["u1", "i1", "i8", "u8", "f4"])
def test_a_repeated_position_adds_up_without_wrapping(dtype, tmp_path):
    value = 2**62 if dtype.endswith("8") else 2**24 - 1 if dtype == "f4" else 1
    matrix = sparse.coo_array((np.full(300, value, dtype), ([0] * 300, [1] * 300)), shape=(2, 2))
    sparse.save_npz(tmp_path / "p.npz", matrix)
    for table in (as_table(matrix), read_table(tmp_path / "p.npz")):
        assert dense(table) == [[0, 300 * value], [0, 0]]


LONG = FRAME.stack().reset_index()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (LONG.set_axis(["from", "to", "p"], axis=1), None),
        (LONG.set_axis(["t0", "t1", "prob"], axis=1).iloc[:, ::-1], None),
        (LONG.set_axis(["father", "son", "Freq"], axis=1).assign(year=2020, place="x"), None),
        (FRAME.rename_axis(index="before", columns="after").stack().rename("n"), None),
        (LONG.set_axis(range(3), axis=1), None),
        (LONG.set_axis(["x", "y", "z"], axis=1).assign(other=1), "x,y,z"),
        (LONG.set_axis(["x", "y", "z"], axis=1), (1, 2, 3)),
        (LONG.set_axis(range(3), axis=1), [0, 1, 2]),
        (LONG.to_numpy().tolist(), "1,2,3"),
        (
            FRAME.reset_index().melt("index").rename(columns={"variable": "next"}),
            "index,next,value",
        ),
        (FRAME.add_prefix("to_").rename(index="from {}".format), None),
    ],
)
def test_a_long_table_in_memory(table, columns):
    table = as_table(table, handling=Handling(columns=columns))
    assert (table.labels, dense(table)) == (ABC, MATRIX)


@pytest.mark.parametrize("states", [[0, 1], [0.0, 1.0], ["0", "1"], ["x", "y"]])
@pytest.mark.parametrize("names", [("from", "to", "count"), ("from_class", "to_class", "n")])
def test_three_transitions_are_not_three_states(states, names):
    a, b = states
    frame = pd.DataFrame([[a, a, 200], [a, b, 3], [b, a, 4]], columns=names)
    assert dense(as_table(frame.astype({names[2]: "u1"}))) == [[200, 3], [4, 0]]


def test_states_may_be_named_like_the_columns_of_a_list():
    names = ["from", "to", "count"]
    for index in (names, None):
        assert dense(as_table(FRAME.set_axis(names, axis=1).set_axis(index or range(3)))) == MATRIX


def test_observed_pairs_are_counted():
    steps = pd.DataFrame({"from": list("aabab"), "to": list("abaab")})
    assert dense(as_table(steps)) == dense(as_table(steps.value_counts())) == [[2, 1], [1, 1]]


def test_a_cross_table_lacks_the_row_of_a_state_that_was_never_left():
    table = as_table(pd.crosstab(np.array(list("aabb")), np.array(list("abac"))))
    assert (table.labels, dense(table)) == (ABC, [[1, 1, 0], [1, 0, 1], [0, 0, 0]])


@pytest.mark.parametrize(
    ("table", "columns", "message"),
    [
        (pd.DataFrame({"from": ["a", None, "b"], "to": list("aba")}), None, "row 1 lacks a state"),
        (pd.DataFrame({"from": ["a"], "to": ["a"], "p": ["2**3"]}), None, "not a number"),
        (np.ones((5, 2)), None, r"columns=\(1, 2\)"),
        ([(0, 1), (1, 2), (2, 0)], None, r"columns=\(1, 2\)"),
        (LONG, "x,y", "choose among the headings"),
        (LONG, "1,1", "two or three different"),
        (LONG, 3, "two or three different"),
        (sparse.eye_array(2), "1,2", "leave out --columns"),
        (nx.path_graph(3), "1,2", "leave out --columns"),
    ],
)
def test_long_table_refusals(table, columns, message):
    with pytest.raises(InputError, match=message):
        as_table(table, handling=Handling(columns=columns))
