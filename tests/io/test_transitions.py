"""Long tables, edge lists and cross tables, as people and their tools write them."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from refimpl import InputError, exact, fast, io
from tests.io.helpers import ABC, MATRIX, dense, followed, law, read_table, write

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TOOLS = Path(__file__).with_name("written_by_tools")
TWO = [[0, 1], [3, 4]]


def read(tmp_path, text, **options):
    table = read_table(write(tmp_path, text.replace(" / ", "\n")), **options)
    return "".join(table.labels), dense(table)


@pytest.mark.parametrize("engine", ["exact", "fast"])
@pytest.mark.parametrize(
    "name", sorted(p.name for p in TOOLS.iterdir() if p.stem not in ("README", "storm_ctmc"))
)
def test_what_real_tools_wrote(name, engine):
    P, options = followed(lambda **given: io.load_chain(TOOLS / name, engine=engine, **given))
    assert np.array(P.matrix.tolist(), float).tolist() == np.array(MATRIX, float).tolist()
    assert ("drop_totals" in options) == (name in ("r_margins.csv", "r_row_totals.csv"))
    assert (tuple(P.labels) == ABC) == name.endswith((".csv", "chain.txt"))


@pytest.mark.parametrize(
    ("text", "labels", "matrix"),
    [
        ("rownames,father,son,Freq / 1,a,b,1 / 2,b,a,3 / 3,b,b,4", "ab", TWO),
        ("after,before,p / b,a,1 / a,b,3 / b,b,4", "ab", TWO),
        ("Freq,Son,Country,Father / 1,b,US,a / 3,a,US,b / 4,b,US,b", "ab", TWO),
        ("from_class,to_class,count / 1,2,1 / 2,1,3 / 2,2,4", "12", TWO),
        ("lc2020;lc2010;count / 2;1;1 / 1;2;3 / 2;2;4", "12", TWO),
        ("prev_state,current_state,n / a,b,1 / b,a,3 / b,b,4 / Source: a survey", "ab", TWO),
        ("Moves from day to day / t0 t1 n / a b 1 / b a 3 / b b 4", "ab", TWO),
        ("1 1 0 / 1 2 1 / 2 1 3 / 2 2 4", "12", TWO),
        ("1 2 / 2 3 / 3 1", "123", [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
        ("# FromNodeId\tToNodeId / 1\t0 / 0\t1 / 1\t0 / 1\t1", "01", [[0, 1], [2, 1]]),
        ("from,to / 0,1 / 1,0", "01", [[0, 1], [1, 0]]),
        ("Source,Target,Type / a,b,Directed / b,a,Directed", "ab", [[0, 1], [1, 0]]),
        ("id,year,from,to / 7,2020,a,b / 9,2021,b,a / 4,2021,b,a", "ab", [[0, 1], [2, 0]]),
        ("a b / b a / b b", "ab", [[0, 1], [1, 1]]),
        (",To a,To b / From b,3,4 / From a,0,1", "ab", TWO),
        (",a_2020,b_2020 / a_2010,0,1 / b_2010,3,4", "ab", TWO),
        ("state,to_a,to_b / a,0,1 / b,3,4", "ab", TWO),
        (",a,b,c / a,0,1,2 / c,3,4,5", "abc", [[0, 1, 2], [0, 0, 0], [3, 4, 5]]),
        ("from,0,1,2 / 0,5,3,1 / 1,2,6,1", "012", [[5, 3, 1], [2, 6, 1], [0, 0, 0]]),
        ("from,1,2 / 0,5,3 / 1,2,6 / 2,1,1", "120", [[2, 6, 0], [1, 1, 0], [5, 3, 0]]),
    ],
)
def test_shapes_that_need_no_option(tmp_path, text, labels, matrix):
    assert read(tmp_path, text) == (labels, matrix)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("i,j,p / 1,1,0 / 1,2,1 / 2,1,3 / 2,2,4", "i,j,p"),
        ("Herkunft;Ziel;Anzahl Fahrten / a;b;1 / b;a;3 / b;b;4", "1,2,3"),
        ("from,to,note,% / a,b,x,1 / b,a,x,3 / b,b,x,4", "1,2,4"),
        ("index,variable,value / a,b,1 / b,a,3 / b,b,4", "index,variable,value"),
        ("from_id,to_id,area / a,b,1 / b,a,3 / b,b,4", "from_id,to_id,area"),
        ("src,dst,count,share_prob / a,b,7,1 / b,a,7,3 / b,b,7,4", "src,dst,share_prob"),
    ],
)
def test_a_guess_at_the_columns_is_said_aloud(tmp_path, text, option):
    with pytest.warns(UserWarning, match=f"read as going from .*--columns {option} "):
        assert read(tmp_path, text)[1] == TWO
    assert read(tmp_path, text, columns=option)[1] == TWO


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x,y,z,w / 9,b,a,1 / 9,a,b,3 / 9,b,b,4", "Z, y,w"),
        ("x,y,z,w / 9,b,a,1 / 9,a,b,3 / 9,b,b,4", "3,2,4"),
        ("A title / x y z / 1 a b 1 / 2 b a 3 / 3 b b 4", ["x", "y", "z"]),
        ("% asym / 1 2 1 999 / 2 1 3 999 / 2 2 4 999", "1,2,3"),
        ("1 2 1 / 2 1 3 / 2 2 4", (0, 1, 2)),
        ("[[1, 2, 1], [2, 1, 3], [2, 2, 4]]", "1,2,3"),
    ],
)
def test_columns_by_heading_or_number(tmp_path, text, columns):
    assert read(tmp_path, text, columns=columns)[1] == TWO


@pytest.mark.parametrize(("corner", "by_columns"), [("To\\From", True), ("from/to", False)])
def test_the_corner_tells_which_way_counts_go(tmp_path, corner, by_columns):
    path = write(tmp_path, f"{corner},a,b\na,9,8\nb,1,12")
    assert ("transpose" in followed(lambda **given: io.load_chain(path, **given))[1]) == by_columns


def test_repeated_transitions_add_up_only_when_the_columns_are_named(tmp_path):
    text = "from,to,year,count / a,b,1,1 / b,a,1,3 / b,b,1,1.5 / b,b,2,2.5"
    with pytest.raises(
        InputError, match=r"row b, column b is given twice.*--columns from,to,count"
    ):
        read(tmp_path, text)
    with pytest.warns(UserWarning, match="added up"):
        assert read(tmp_path, text, columns="from,to,count") == ("ab", TWO)
    with pytest.raises(InputError, match="negative"):
        read(tmp_path, text.replace("1.5", "-1"), columns="from,to,count")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y,km,fare / a,b,1,2 / b,a,3,4", {}, "'km', 'fare'.*--columns x,y,km"),
        ("x,y,n / a,b,1 / b,a,many / b,b,4", {}, "line 3, row b, column a: 'many'"),
        ("from,to / a,b,1 / b,a,3", {}, "line 2 is not two states"),
        ("a b / b a / b a 3 / a a", {}, "line 3 is not two states"),
        ("from,to / a,b / b,a / b a", {}, "line 4 is not two states"),
        ("x,y,n / a,b,1", {"columns": "x,z"}, "headings .'x', 'y', 'n'., or the numbers 1 to 3"),
        ("1 2 / 2 1", {"columns": "1,2,3"}, "numbers 1 to 2"),
        ("dtmc / 0 0 1", {"columns": "1,2"}, "leave out --columns"),
        (",a,b,c / a,1,1,1 / b,1,1,1 / d,1,1,1", {}, "'d' has no column.*different states"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("data", [True, False, ["weight"]], ids=["dict", "bare", "weights"])
@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("make", [nx.karate_club_graph, nx.les_miserables_graph])
def test_edge_lists_from_networkx(tmp_path, make, delimiter, data):
    graph = make()
    nx.write_edgelist(graph, tmp_path / "edges", data=data, delimiter=delimiter)
    P, options = followed(lambda **given: io.load_chain(tmp_path / "edges", engine="fast", **given))
    degrees = {str(x): d for x, d in graph.degree(weight="weight" if data else None)}
    assert options["undirected"]
    expected = np.array([degrees[label] for label in P.labels]) / sum(degrees.values())
    assert law(P) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("text", ["1 2\n2 3", "1,2\n2,3\n3,1", "1 2 5\n2 3 5\n3 1 5", "a b"])
def test_a_few_undirected_edges_are_not_a_matrix(tmp_path, text):
    P = io.load_chain(write(tmp_path, text), undirected=True)
    assert set(P.labels) == set(text.replace(",", " ").split()) - {"5"}
    assert exact.is_reversible(P)


@pytest.mark.parametrize("engine", [exact, fast], ids=["exact", "fast"])
def test_an_undirected_loop_counts_once_and_an_edge_listed_both_ways_twice(engine):
    edges = np.array([[0, 0, 0.1], [0, 1, 0.1], [1, 0, 0.2], [1, 2, 0.3]])
    with pytest.warns(UserWarning, match="both directions count twice"):
        P = engine.chain(edges, columns="1,2,3", undirected=True)
    assert law(P) == pytest.approx([4 / 13, 6 / 13, 3 / 13], rel=1e-15)


@pytest.mark.parametrize("placeholder", ["-", "–", ".", "x", "NA", "none"])
@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C / A,90,10,_ / B,5,90,5 / C,_,20,80",
        "state,A,B,C / A,_,10,90 / B,5,_,95 / C,80,20,_",
        "A,B,C / 90,_,10 / _,95,5 / 15,5,80",
        "90,_,10 / _,95,5 / 15,5,80",
        ",A,B / A,_,1 / B,1,_",
        "state,s1,s2 / s1,_,100 / s2,24,76",
        "1,2,3 / 18,1,69 / _,_,27 / 74,_,40",
        ",A,B,C / A,_,1,2 / B,1,_,2",
    ],
)
def test_a_matrix_with_placeholders_is_not_taken_for_a_list(tmp_path, text, placeholder):
    with pytest.raises(InputError, match="is not a number"):
        read(tmp_path, text.replace("_", placeholder), normalize=True, largest_class=True)


def test_a_short_list_may_mix_numbered_and_named_states(tmp_path):
    text = "t0,t1,prob / 0,0,1 / 0,1+,2 / 1+,0,3 / 1+,1+,4"
    assert read(tmp_path, text) == ("01+", [[1, 2], [3, 4]])
