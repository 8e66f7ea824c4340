"""Laws and partitions."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io

from refimpl import InputError, Partition
from refimpl.io import load_law, load_partition
from tests.io.helpers import ABC, NUMBERED, write

LAW = (Fraction(1, 2), Fraction(3, 10), Fraction(1, 5))
BLOCKS = Partition([[0, 2], [1]])


@pytest.mark.parametrize("states", [None, ABC, NUMBERED])
@pytest.mark.parametrize(
    "text",
    [
        "0.5\n0.3\n0.2\n",
        "0.5,0.3,0.2",
        "1/2 3/10 1/5",
        "0,5\r\n0,3\r\n0,2",
        "0,5;0,3;0,2",
        "50 %\n30 %\n20 %",
        "pi\n0.5\n# note\n\n0.3\n0.2",
        "The stationary law\npi\n0.5\n0.3\n0.2",
        "The stationary law\n0,5\n0,3\n0,2",
        "pi,0.5,0.3,0.2",
        ",0\n0,0.5\n1,0.3\n2,0.2",
        '"","x"\n"1",0.5\n"2",0.3\n"3",0.2',
        '"x"\n"1" 0.5\n"2" 0.3\n"3" 0.2',
        "[0.5, 0.3, 0.2]",
        '{"pi": ["1/2", 0.3, 0.2]}',
    ],
)
def test_a_law_without_labels(tmp_path, text, states):
    assert load_law(write(tmp_path, text), states=states) == LAW


@pytest.mark.parametrize("states", [ABC, ("2", "0", "1"), ("1", "2", "3")])
@pytest.mark.parametrize(
    "text",
    [
        "{2},0.2\n{0},0.5\n{1},0.3",
        "A law\nstate;mass\n{2};0,2\n{0};0,5\n{1};0,3",
        ",0\n{2},0.2\n{0},0.5\n{1},0.3",
        "state,0\n{2},0.2\n{0},0.5\n{1},0.3",
        "{2} {0} {1}\n0.2 0.5 0.3",
        "# {2} {0} {1}\n0.2 0.5 0.3",
        "{2} 0,2\n{0} 0,5\n{1} 0,3",
        "state mass\n{2} 0,2\n{0} 0,5\n{1} 0,3",
        "{2} ,0.2\n{0} ,0.5\n{1} ,0.3",
        '"","{2}","{0}","{1}"\n"1",0.2,0.5,0.3',
        '"{2}" "{0}" "{1}"\n"1" 0.2 0.5 0.3',
        '{{"{2}": 0.2, "{0}": 0.5, "{1}": 0.3}}',
        '{{"states": ["{2}", "{0}", "{1}"], "pi": [0.2, 0.5, 0.3]}}',
    ],
)
def test_a_law_is_aligned_by_label(tmp_path, text, states):
    assert load_law(write(tmp_path, text.format(*states)), states=states) == LAW


@pytest.mark.parametrize(
    "text", ["0.8,0.2", "0,8\n0,2", "b,0.2\na,0.8", "b,a\n0.2,0.8", "s,p\nb,0.2\na,0.8"]
)
def test_a_law_on_two_states_runs_either_way(tmp_path, text):
    assert load_law(write(tmp_path, text), states=["a", "b"]) == (Fraction(4, 5), Fraction(1, 5))


def test_laws_and_partitions_in_other_formats(tmp_path):
    for values, load, expected in [
        ([0.5, 0.3, 0.2], load_law, LAW),
        ([7, 1, 7], load_partition, BLOCKS),
    ]:
        np.save(tmp_path / "v.npy", values)
        np.savez(tmp_path / "v.npz", P=np.eye(3), values=values)
        np.savetxt(tmp_path / "v.dat", values, fmt="%.5e", header="values")
        scipy.io.mmwrite(tmp_path / "v.mtx", np.array([values]).T)
        pd.Series(values, ABC).iloc[[1, 0, 2]].to_excel(tmp_path / "v.xlsx")
        pd.Series(values, ABC).iloc[[1, 0, 2]].to_json(tmp_path / "v.json")
        for suffix in ("npy", "npz", "dat", "mtx", "xlsx", "json"):
            assert load(tmp_path / f"v.{suffix}", states=ABC) == expected


@pytest.mark.parametrize(
    ("load", "text", "expected"),
    [
        (load_law, "My results, final\n0.5,0.3,0.2", LAW),
        (load_law, "My results\nstate pi\nb 0.3\na 0.5\nc 0.2", LAW),
        (load_partition, "My results\nup\ndown\nup", BLOCKS),
        (load_partition, "My results\n\nhigh up\nlow down\nhigh up", BLOCKS),
    ],
)
def test_a_title_in_the_shape_of_the_values(tmp_path, load, text, expected):
    assert load(write(tmp_path, text), states=ABC) == expected


def test_labels_with_spaces_between_tabs(tmp_path):
    path = write(tmp_path, "State 1\tState 0\n0.25\t0.75")
    assert load_law(path, states=["State 0", "State 1"]) == (0.75, 0.25)


def test_weights_need_normalize(tmp_path):
    path = write(tmp_path, "5\n3\n2")
    with pytest.raises(InputError, match=r"sum to 10, not 1.*--normalize"):
        load_law(path)
    assert load_law(path, normalize=True) == LAW


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5\n0.5", "2 values for 3 states"),
        ("0\n0.5\n0.3\n0.2", "4 values for 3 states"),
        ("0.5\nx\n0.5", "line 2, state b: 'x' is not a number"),
        ("n/a\n0.5\n0.5", "line 1, state a: 'n/a' is not a number"),
        ("1.5\n-0.5\n0", "state b has a negative mass"),
        ("0\n0\n0", "every mass is 0"),
        ("a,0.5\nb,0.3\nd,0.2", "no state 'd'"),
        ("d,0\na,0.5\nb,0.3\nc,0.2", "no state 'd'"),
        ("a,0.5\nb,0.5", "'c' is missing"),
        ("a,0.25\na,0.25\nb,0.3\nc,0.2", "4 entries for 3 states"),
        ("a,0.5\nb\nc,0.2", "line 2 has 1 cells"),
        ("0.5,0.3,0.2\n0.2,0.3,0.5", "no state '0.5'"),
        ("1,0,0\n0,1,0\n0,0,1", "line 3 has 3 cells"),
        ("# nothing", "empty"),
    ],
)
def test_law_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=f"pi.csv: .*{message}"):
        load_law(write(tmp_path, text, "pi.csv"), states=ABC)


@pytest.mark.parametrize("states", [None, ABC, NUMBERED])
@pytest.mark.parametrize(
    "text",
    [
        "4\n3\n4\n",
        "up\ndown\nup",
        "x\ny\nx",
        "4,3,4",
        "up down up",
        "block 1\nblock 2\nblock 1",
        "high energy\nlow\nhigh energy",
        "basin\n0\n1\n0",
        "Block\nup\ndown\nup",
        "NA\nEU\nNA",
        "state,block\n0,up\n1,down\n2,up",
        '"","x"\n"1",1\n"2",2\n"3",1',
        '["up", "down", "up"]',
        '{"schema": 1, "partition": [0, 1, 0]}',
    ],
)
def test_a_partition_without_labels(tmp_path, text, states):
    assert load_partition(write(tmp_path, text), states=states) == BLOCKS


@pytest.mark.parametrize("states", [ABC, NUMBERED, ("2", "0", "1")])
@pytest.mark.parametrize(
    "text",
    [
        "{1},down\n{0},up\n{2},up",
        "block,state\ndown,{1}\nup,{0}\nup,{2}",
        "{1},block 1\n{0},block 2\n{2},block 2",
        "{1},x\n{0},\u00e9\n{2},e\u0301",
        "{1} 0\n{0} 1\n{2} 1",
        "Basins\nname\tbasin\n{1}\tthe low one\n{0}\tup\n{2}\tup",
        ",0\n{1},0\n{0},1\n{2},1",
        "{1},{0},{2}\nx,y,y",
        "# {1},{0},{2}\nx,y,y",
        '{1},"(0,1]"\n{0},room #2\n{2},room #2',
        '{{"{1}": "x", "{0}": "y", "{2}": "y"}}',
        '[["{1}"], ["{2}", "{0}"]]',
        '{{"x": ["{1}"], "y": ["{2}", "{0}"]}}',
    ],
)
def test_a_partition_is_aligned_by_label(tmp_path, text, states):
    assert load_partition(write(tmp_path, text.format(*states)), states=states) == BLOCKS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\n0\n1\n1", "4 values for 3 states"),
        ("A\nB\nB\nC", "4 values for 3 states"),
        ("far out\nhigh up\nlow down\nhigh up", "4 values for 3 states"),
        ("block\n0\n1", "2 values for 3 states"),
        ("basin\n0\n1", "'basin' may be a heading"),
        ("{0,2},{1}", "no plain block name"),
        ("(0, 1, 0)", "no plain block name"),
        ("a,up # checked\nb,down\nc,up", "line 1, state a: .* no plain block name"),
        ("0\n\n1", "2 values for 3 states"),
        ("0\nnan\n1", "line 2, state b: 'nan' names no block"),
        ("0\nNA\n1", "'NA' names no block"),
        ("0,,1", "'' names no block"),
        ("1\n1.0\n2", "one block or two"),
        ("x 0\ny 0\nz 1", "no state 'x'"),
        ("a 0\na 1\nb 1", "'c' is missing"),
        ("d,1\na,0\nb,1\nc,1", "no state 'd'"),
        ("a,0\nb,\nc,1", "line 2 has 1 cells"),
        ("[[0, 1], [2]]", "must list the chain's labels"),
        ('[["a", "b"], ["b", "c"]]', "4 entries for 3 states"),
        ("[0, null, 1]", "numbers or strings"),
    ],
)
def test_partition_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=f"blocks.csv: .*{message}"):
        load_partition(write(tmp_path, text, "blocks.csv"), states=ABC)


@pytest.mark.parametrize("load", [load_law, load_partition])
@pytest.mark.parametrize(
    "text", ["b,0.2\na,0.8", '{"states": ["b", "a"], "pi": [0.2, 0.8], "partition": [0, 1]}']
)
def test_labels_are_not_dropped_when_their_order_is_unknown(tmp_path, load, text):
    with pytest.raises(InputError, match=r"states=P\.labels"):
        load(write(tmp_path, text))


@pytest.mark.parametrize("slip", ["Up", "up."])
def test_names_that_nearly_agree_stay_apart_with_a_notice(tmp_path, slip):
    with pytest.warns(UserWarning, match=f"'up' and '{slip}' were read as two names"):
        assert load_partition(write(tmp_path, f"up\ndown\n{slip}")).k == 3


def test_real_files_agree_with_numpy(shared_data):
    law, blocks = (
        shared_data / "msm100" / f"{name}.dat" for name in ("Populations", "MacroMapping")
    )
    assert list(map(float, load_law(law))) == np.loadtxt(law).tolist()
    assert load_partition(blocks) == Partition.from_assignment(np.loadtxt(blocks, int))


def test_a_title_above_two_values_does_not_leave_one_state(tmp_path):
    path = write(tmp_path, "Two blocks\n0 1")
    with pytest.raises(InputError, match=r"states=P\.labels"):
        load_partition(path)
    assert load_partition(path, states=["0", "1"]) == Partition([[0], [1]])


def test_a_closing_semicolon_gets_a_notice(tmp_path):
    with pytest.warns(UserWarning, match="'0' and '0;'"):
        load_partition(write(tmp_path, "0 1 0;"))
