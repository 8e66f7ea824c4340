"""Chains that are not irreducible: what is said of them, and their largest class."""

import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from refimpl import InputError, LimitError, Partition, exact, fast, io, models
from tests.io.helpers import law, write

both_engines = pytest.mark.parametrize("engine", [exact, fast], ids=["exact", "fast"])
quietly = pytest.mark.filterwarnings("ignore:.*kept the largest class")
COUNTS = [[3, 0, 0], [0, 5, 2], [0, 1, 4]]


@both_engines
@pytest.mark.parametrize(
    ("rows", "said", "unsaid"),
    [
        (
            COUNTS,
            r"2 classes \{0\}, \{1, 2\}.* all closed.*--pi.*\{1, 2\}, use --largest",
            "Absorp",
        ),
        (
            [[1, 1, 0], [1, 1, 1], [0, 0, 1]],
            r"closed: \{2\}; not closed: \{0, 1\}.*--largest-class.*Absorption itself",
            "--pi",
        ),
        (np.pad(np.ones((5, 5)), (0, 30)), r"rows \{5, 6, .*, 33, 34\} are all zeros", "--pi"),
        ([[0, 1], [0, 0]], "no class to analyse", "--largest-class"),
    ],
)
def test_a_refusal_lists_the_classes_and_only_options_that_help(engine, rows, said, unsaid):
    for options in ({}, {"normalize": True, "as_is": True}):
        with pytest.raises(InputError, match=said) as refusal:
            engine.chain(rows, **options)
        assert unsaid not in str(refusal.value)


@both_engines
@pytest.mark.parametrize("build", [list, np.array, sparse.csr_array, pd.DataFrame])
def test_the_largest_class_is_kept_and_the_loss_is_reported(engine, build):
    note = r"2 of 3 states, and dropped \{0\} with a weight of 3 out of 15 \(20%\).*another chain"
    with pytest.warns(UserWarning, match=note):
        P = engine.chain(build(np.array(COUNTS, float).tolist()), largest_class=True)
    assert P.labels == ("1", "2")
    assert law(P) == pytest.approx([7 / 17, 10 / 17], rel=1e-15)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(1, 9)), max_size=14))
def test_the_largest_class_agrees_with_networkx(edges):
    graph = nx.empty_graph(7, nx.DiGraph)
    graph.add_weighted_edges_from(edges)
    parts = [graph.subgraph(states) for states in nx.strongly_connected_components(graph)]
    parts = [part for part in parts if part.edges]
    for engine in (exact, fast):
        if not parts:
            with pytest.raises(InputError, match=r"no class to analyse|like every row"):
                engine.chain(graph, largest_class=True)
            continue
        best = max(parts, key=lambda part: (len(part), part.size("weight"), -min(part)))
        weights = nx.to_numpy_array(best, sorted(best))
        with warnings.catch_warnings(action="ignore"):
            P = engine.chain_from_weights(graph, largest_class=True)
        assert list(map(int, P.labels)) == sorted(best)
        expected = weights / weights.sum(axis=1, keepdims=True)
        assert np.array(P.matrix.tolist(), float) == pytest.approx(expected, rel=1e-15)


@quietly
@both_engines
def test_laws_and_partitions_of_the_whole_chain_carry_over(engine, tmp_path):
    rows = [[5, 0, 2, 1], [0, 3, 0, 0], [1, 0, 4, 1], [1, 0, 1, 1]]
    P = pickle.loads(pickle.dumps(engine.chain(rows, labels="abcd", largest_class=True)))
    assert P.labels == ("a", "c", "d")
    for text in ("x\ny\nz\nx", "d,x\nc,z\nb,y\na,x", "x\nz\nx", "c,z\nd,x\na,x"):
        assert io.load_partition(write(tmp_path, text), states=P.labels) == Partition([[0, 2], [1]])
    with pytest.raises(InputError, match="2 values for 4 states"):
        io.load_partition(write(tmp_path, "x\ny"), states=P.labels)
    for pi in (["1/2", "7/34", "10/34"], {"2": "10/34", "1": "7/34", "0": 0.5}, ["7/17", "10/17"]):
        assert law(engine.chain(COUNTS, largest_class=True, pi=pi)) == pytest.approx(
            [7 / 17, 10 / 17]
        )
    with pytest.raises(InputError, match="not stationary"):
        engine.chain(COUNTS, largest_class=True, pi=[0.2, 0.4, 0.4])


@quietly
def test_the_limit_of_the_exact_engine_applies_to_the_class():
    assert exact.chain(sparse.eye_array(600), largest_class=True).n == 1
    with pytest.raises(LimitError):
        exact.chain(sparse.eye_array(600, k=1) + sparse.eye_array(600, k=-1), largest_class=True)


@both_engines
@pytest.mark.parametrize("fault", [-1.0, np.nan, np.inf])
def test_a_faulty_entry_is_not_dropped_with_its_state(engine, fault):
    with pytest.raises(InputError, match="row 2, column 2"):
        engine.chain(np.array([[1, 1, 0], [1, 1, 0], [0, 0, fault]]), largest_class=True)


@quietly
@pytest.mark.parametrize("engine", ["exact", "fast"])
def test_a_walk_on_a_graph_takes_the_option_that_its_refusal_names(engine):
    graph = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 2)])
    with pytest.raises(InputError, match="largest_class=True"):
        models.graph_walk(graph, engine=engine)
    P = models.graph_walk(graph, laziness="1/4", engine=engine, largest_class=True)
    assert np.array(P.matrix.tolist(), float).tolist() == [[0.25, 0.75], [0.75, 0.25]]
