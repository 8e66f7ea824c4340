"""Workbooks, JSON, numpy files, Matrix Market and .tra, written by their own libraries if any."""

import json
import pickle
import zipfile
from datetime import date
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from refimpl import InputError, io
from tests.io.helpers import ABC, MATRIX, NUMBERED, ROWS, dense, read_table, write

FLOATS = np.array(ROWS, float)
SHUFFLED = pd.DataFrame(FLOATS, ABC, ABC).iloc[[2, 0, 1]]
MARKET = "%%MatrixMarket matrix coordinate real general\n"


def reads(path, **options):
    table = read_table(path, **options)
    return tuple(table.labels), dense(table)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "chain.xlsx")
    return folder / "chain.xlsx"


@pytest.mark.parametrize("offset", [0, 3])
def test_a_workbook_from_pandas(tmp_path, offset):
    SHUFFLED.to_excel(tmp_path / "p.xlsx", startrow=offset, startcol=offset)
    assert reads(tmp_path / "p.xlsx") == (ABC, MATRIX)


def test_a_workbook_with_a_title_numeric_labels_and_numbers_as_text(tmp_path):
    rows = [["Weather"], [], [None, None, 1, 2], [None, 2, "1/3", "2/3"], [None, 1, 0.1, "90%"]]
    expected = [[Fraction(1, 10), Fraction(9, 10)], [Fraction(1, 3), Fraction(2, 3)]]
    assert reads(workbook(tmp_path, notes=[["Read me"]], P=rows)) == (("1", "2"), expected)


def test_the_decimal_option_leaves_numeric_cells_alone(tmp_path):
    path = workbook(tmp_path, P=[[1.234, "0,5"], [1, 0]])
    assert reads(path, decimal=",")[1] == [[Fraction("1.234"), 0.5], [1, 0]]


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path, old=[[1]], new=FLOATS.tolist())
    for options in ({}, {"sheet": "other"}):
        with pytest.raises(InputError, match=r"'old', 'new'.*--sheet"):
            read_table(path, **options)
    assert reads(path, sheet="new") == (NUMBERED, MATRIX)


def test_a_formula_gives_its_saved_value_and_is_never_evaluated(tmp_path):
    path = workbook(tmp_path, P=[[0.25, "=1-A1"], [1, 0]])
    with pytest.raises(InputError, match="B1 is a formula with no saved value"):
        read_table(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"<v></v>", b"<v>0.75</v>"))
    assert reads(tmp_path / "saved.xlsx")[1] == [[0.25, 0.75], [1, 0]]


def test_a_fraction_that_became_a_date_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 1, row 0, column 1: 'the date 2020-01-02'"):
        read_table(workbook(tmp_path, P=[[0.5, date(2020, 1, 2)], [1, 0]]))


RECORDS = [
    {"probability": FLOATS[x, y], "state_from": a, "state_to": b}
    for x, a in enumerate(ABC)
    for y, b in enumerate(ABC)
]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (json.dumps(FLOATS.tolist()), NUMBERED),
        (json.dumps([[str(cell) for cell in row] for row in MATRIX]), NUMBERED),
        (json.dumps({"states": ABC, "matrix": ROWS, "note": "[" * 99}), ABC),
        (json.dumps(RECORDS), ABC),
        (SHUFFLED.to_json(orient="split"), ABC),
        (SHUFFLED.reset_index().to_json(orient="records"), ABC),
        (SHUFFLED.sort_index().to_json(orient="records"), ABC),
        (SHUFFLED.sort_index().to_json(orient="index"), ABC),
        (SHUFFLED.sort_index().to_json(orient="index").replace('"b":0.0,', ""), ABC),
    ],
)
@pytest.mark.parametrize("name", ["chain.json", "chain"])
def test_json_shapes(tmp_path, text, labels, name):
    assert reads(write(tmp_path, text, name)) == (labels, MATRIX)


def test_json_numbers_are_exact_and_a_law_comes_along(tmp_path):
    text = '{"P": [[0.30000000000000000001, 1], [1, 1e-400]], "pi": ["1/3", 0.1]}'
    table = read_table(write(tmp_path, text))
    assert dense(table) == [[Fraction("0.30000000000000000001"), 1], [1, Fraction("1e-400")]]
    assert table.pi == [Fraction(1, 3), Fraction(1, 10)]


def test_nested_objects_as_pandas_writes_them_are_not_silently_transposed(tmp_path):
    path = write(tmp_path, SHUFFLED.to_json(), "chain.json")
    with pytest.raises(InputError, match="--headers left or --headers top"):
        read_table(path)
    assert reads(path, headers="top") == (ABC, MATRIX)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[1, 0], [0, 1]", "line 1, column 16 is not valid JSON"),
        ("[[1, 0], [0]]", "row 1 is not a list of 2"),
        ("[[1, NaN], [0, 1]]", "row 0, column 1: 'NaN' is not a number"),
        ("[[true, 0], [0, 1]]", "row 0, column 0: 'true' is not a number"),
        ("[[1, 0], [null, 1]]", "row 1, column 0: 'null' is not a number"),
        ('{"a": {"a": 1, "a": 2}}', "'a' occurs twice"),
        ('{"matrix": [[1]], "states": ["a", "b"]}', "2 labels for 1 states"),
        ('{"matrix": [[1]], "P": [[1]]}', "no matrix"),
        ('[{"a": 1}, {"b": 1}]', "record 2"),
        ("7", "no matrix"),
    ],
)
def test_json_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=f"chain.json: .*{message}"):
        read_table(write(tmp_path, text, "chain.json"))


@pytest.mark.parametrize(
    "array",
    [FLOATS, np.asfortranarray(FLOATS), FLOATS.astype(">f8"), FLOATS.astype("f4"), np.array(ROWS)],
)
def test_dense_numpy_files(tmp_path, array):
    np.save(tmp_path / "p.npy", array)
    np.savez_compressed(tmp_path / "p.npz", P=array, pi=np.ones(3))
    assert reads(tmp_path / "p.npy") == reads(tmp_path / "p.npz") == (NUMBERED, MATRIX)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("build", [sparse.csr_array, sparse.csr_matrix])
def test_sparse_numpy_files(tmp_path, kind, build):
    sparse.save_npz(tmp_path / "p.npz", build(FLOATS).asformat(kind))
    assert reads(tmp_path / "p.npz") == (NUMBERED, MATRIX)


def test_several_arrays_need_a_choice(tmp_path):
    np.savez(tmp_path / "p.npz", old=np.eye(3), new=FLOATS)
    with pytest.raises(InputError, match=r"'old', 'new'.*--sheet"):
        read_table(tmp_path / "p.npz")
    assert reads(tmp_path / "p.npz", sheet="new") == (NUMBERED, MATRIX)


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    array = np.array([[Touches(tmp_path / "ran")]], object)
    np.save(tmp_path / "p.npy", array)
    np.savez(tmp_path / "p.npz", array)
    write(tmp_path, pickle.dumps(array), "pickle.npy")
    for name in ("p.npy", "p.npz", "pickle.npy"):
        with pytest.raises(InputError, match=r"never loaded|neither text"):
            read_table(tmp_path / name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("indices", "indptr"), [([0, 9], [0, 1, 2]), ([0, 1], [0, 9, 0])])
def test_a_sparse_file_with_stray_indices_is_refused(tmp_path, indices, indptr):
    parts = {"format": b"csr", "shape": (2, 2), "data": [1.0, 1.0]}
    np.savez(tmp_path / "p.npz", indices=indices, indptr=indptr, **parts)
    with pytest.raises(InputError, match="not a sound scipy sparse matrix"):
        read_table(tmp_path / "p.npz")


@pytest.mark.parametrize("build", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    ("matrix", "symmetry"), [(FLOATS, "general"), ([[1, 2, 3], [2, 0, 4], [3, 4, 5]], "symmetric")]
)
def test_matrix_market_as_scipy_writes_it(tmp_path, build, matrix, symmetry):
    scipy.io.mmwrite(tmp_path / "p.mtx", build(np.array(matrix)), symmetry=symmetry, comment="x")
    assert np.array_equal(np.array(reads(tmp_path / "p.mtx")[1], float), matrix)


@pytest.mark.parametrize(
    ("text", "name", "matrix"),
    [
        (
            "%%matrixmarket MATRIX coordinate pattern symmetric\r2 2 2\r2 1\r\r2 2",
            "p",
            [0, 1, 1, 1],
        ),
        (MARKET + "2 2 3\n1 2 1/3\n1 1 0\n2 1 0.1", "p.txt", [0, "1/3", "0.1", 0]),
        ("2 3\n0 1 1\n1 0 1/3\n1 1 2/3\n", "p.tra", [0, 1, "1/3", "2/3"]),
        ("# Transitions (DTMC)\n2 2\n0 1 1\n1 1 1\n", "p", [0, 1, 0, 1]),
        ("dtmc\n0 1 1\n1 0 0.1\n1 1 0.9\n", "p", [0, 1, "0.1", "0.9"]),
        ("2 4\n0 1 0.5 a\n0 1 0.25 b\n0 1 0.25\n1 0 1 a\n", "p.TRA", [0, 1, 1, 0]),
    ],
)
def test_sparse_text(tmp_path, text, name, matrix):
    first, second = reads(write(tmp_path, text, name))[1]
    assert first + second == list(map(Fraction, matrix))


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("2 2 1\n1 1 1", "p.mtx", "a chain needs '%%MatrixMarket"),
        (MARKET.replace("real", "complex") + "1 1 1\n1 1 1 0", "p", "real, integer or pattern"),
        (MARKET + "2 3 1\n1 1 1", "p", "2 rows and 3 columns"),
        (MARKET + "0 0 0", "p", "no states"),
        (MARKET + "2 2 3\n1 1 1\n2 2 1", "p", "announces 3 entries and 2 follow"),
        (MARKET + "1 1 1\n0 0 1", "p", "line 3, row 0, column 0: .* counts from 1"),
        (MARKET + "1 1 1\n1 1 x", "p", "line 3, row 1, column 1: 'x' is not a number"),
        (MARKET + "1 1 1\n1 1", "p", "line 3 has 2 fields"),
        (MARKET + "2 2 3\n1 2 1\n2 1 1\n1 2 1", "p", "row 1, column 2 is given twice"),
        (MARKET.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1", "p", "given twice"),
        ("2 2 2\n0 0 1 1\n1 0 0 1", "p.tra", "not a discrete-time chain"),
        ("ctmc\n0 1 3\n1 0 2", "p.tra", "not a discrete-time chain"),
        ("# Transitions (CTMC)\n2 2\n0 1 3\n1 0 2", "p.tra", "not a discrete-time chain"),
        ("2 3\n0 1 1\n1 0 1", "p.tra", "announces 3 entries and 2 follow"),
        ("2 2\n1 2 1\n2 1 1", "p.tra", "line 2, .* counts from 0"),
        ("dtmc\n0 0 1 1", "p.tra", "line 2 is not a source, a target and a probability"),
    ],
)
def test_sparse_text_refusals(tmp_path, text, name, message):
    with pytest.raises(InputError, match=message):
        read_table(write(tmp_path, text, name))


@pytest.mark.parametrize("name", ["tCounts.mtx", "tProb.mtx"])
def test_real_matrix_market_files_agree_with_scipy(shared_data, name):
    path = shared_data / "msm100" / name
    assert np.array_equal(
        np.array(reads(path)[1], float), scipy.io.mmread(path, spmatrix=False).toarray()
    )


def with_formulas(folder, *results):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(folder / "p.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", [0.25, 1])
        for row, result in enumerate(results):
            sheet.write_formula(row, 1, f"=1-A{row + 1}", None, result)
    return folder / "p.xlsx"


def test_a_workbook_that_was_never_calculated_is_not_read_as_zeros(tmp_path):
    with pytest.raises(InputError, match=r"not yet calculated.*B1"):
        read_table(with_formulas(tmp_path, 0, 0))
    with pytest.warns(UserWarning, match=r"may not be fully calculated.*B2"):
        assert reads(with_formulas(tmp_path, 0.75, 0))[1] == [[0.25, 0.75], [1, 0]]


@pytest.mark.parametrize("build", [np.array, sparse.csc_array])
@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}], ids=str)
def test_mat_files_as_scipy_writes_them(tmp_path, build, options):
    variables = {"n": 3, "P": build(FLOATS), "pi": np.array([8, 8, 15]) / 31, "title": "weather"}
    scipy.io.savemat(tmp_path / "p.mat", variables, **options)
    assert reads(tmp_path / "p.mat") == (NUMBERED, MATRIX)
    assert float(io.load_law(tmp_path / "p.mat")[2]) == 15 / 31


def test_several_matrices_in_a_mat_file_need_a_choice(tmp_path):
    names = np.array([["a", "b"], ["c", "d"]], object)
    variables = {"old": np.eye(3), "model": {"names": names, "P": FLOATS}, "names": names}
    scipy.io.savemat(tmp_path / "p.mat", variables)
    with pytest.raises(InputError, match=r"\['old', 'model.P'\].*--sheet"):
        read_table(tmp_path / "p.mat")
    assert reads(tmp_path / "p.mat", sheet="model.P") == (NUMBERED, MATRIX)


def test_mat_refusals(tmp_path):
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM"
    with pytest.raises(InputError, match="save it with -v7"):
        read_table(write(tmp_path, header + bytes(512), "p.mat"))
    for value, message in (("text", "no array has the right shape"), (np.eye(2) * 1j, "1j")):
        scipy.io.savemat(tmp_path / "p.mat", {"P": value})
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / "p.mat")


DRN = (Path(__file__).with_name("written_by_tools") / "storm_exact.drn").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("@type: DTMC", "@type: MDP", "not a discrete-time chain"),
        ("@type: DTMC", "@type: CTMC", "--rates"),
        ("@parameters\n", "@parameters\np q", "parameters or intervals"),
        ("@nr_states\n3", "@nr_states\n4", "4 states and 3 follow"),
        ("@model", "", "no line @model"),
        ("state 1", "state 2", "line 19: state 1 should come next"),
        ("\t\t2 : 4/5", "\taction 1\n\t\t2 : 4/5", "second action"),
        ("2 : 4/5", "3 : 4/5", "between 0 and 2"),
        ("2 : 4/5", "0 : 4/5", "given twice"),
        ("4/5", "1-p", "'1-p' is not a number"),
    ],
)
def test_drn_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_table(write(tmp_path, DRN.replace(old, new), "chain"))
