"""Delimited text: every spelling gives the clean file's table, or an error with the remedy."""

import gzip
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from refimpl import InputError
from tests.io.helpers import ABC, MATRIX, NUMBERED, ROWS, dense, read_table, write

A, B, C = (",".join(row) for row in ROWS)
PLAIN = f"{A}\n{B}\n{C}\n"
BOTH = f",a,b,c\na,{A}\nb,{B}\nc,{C}\n"
FROM_ONE = ("1", "2", "3")

LAYOUTS = {
    "plain": (PLAIN, NUMBERED),
    "pandas": (BOTH, ABC),
    "named corner": ("from" + BOTH, ABC),
    "year in the corner": ("2020" + BOTH, ABC),
    "top, as PyDTMC": ("a,b,c\n" + PLAIN, ABC),
    "left": (f"a,{A}\nb,{B}\nc,{C}\n", ABC),
    "R, no corner": (BOTH[1:], ABC),
    "rows shuffled": (f",a,b,c\nc,{C}\na,{A}\nb,{B}\n", ABC),
    "rows shuffled, no corner": (f"a,b,c\nc,{C}\na,{A}\nb,{B}\n", ABC),
    "numeric top": ("0,1,2\n" + PLAIN, NUMBERED),
    "numeric top from 1": ("1,2,3\n" + PLAIN, FROM_ONE),
    "scattered numeric top": ("30,10,20\n" + PLAIN, ("30", "10", "20")),
    "mixed top": ("1,2,3+\n" + PLAIN, ("1", "2", "3+")),
    "numeric left": (f"1,{A}\n2,{B}\n3,{C}\n", FROM_ONE),
    "mixed left": (f"1,{A}\n2,{B}\nD,{C}\n", ("1", "2", "D")),
    "numeric both": (f",0,1,2\n2,{C}\n0,{A}\n1,{B}\n", NUMBERED),
    "numeric both, named corner": (f"state,1,2,3\n3,{C}\n1,{A}\n2,{B}\n", FROM_ONE),
    "numeric both, no corner": (f"1,2,3\n3,{C}\n1,{A}\n2,{B}\n", FROM_ONE),
    "decimal labels": (f",0.5,1.5,2.5\n2.5,{C}\n0.5,{A}\n1.5,{B}\n", ("0.5", "1.5", "2.5")),
    "default index": (f",a,b,c\n0,{A}\n1,{B}\n2,{C}\n", ABC),
    "default columns": (f",0,1,2\na,{A}\nb,{B}\nc,{C}\n", ABC),
    "R defaults": (f",V1,V2,V3\n1,{A}\n2,{B}\n3,{C}\n", FROM_ONE),
    "R's safe names": (f",X1,X2,X3\n3,{C}\n1,{A}\n2,{B}\n", FROM_ONE),
    "capitals on top": (f",A,B,C\nc,{C}\na,{A}\nb,{B}\n", ABC),
}


def quote_all(text, delimiter=","):
    lines = (delimiter.join(f'"{cell}"' for cell in line.split(",")) for line in text.splitlines())
    return "\n".join(lines)


def percentages(text):
    return re.sub(r"\b0\.\d+", lambda m: f"{float(m[0]) * 100:g} %", text)


SPELLINGS = {
    "clean": lambda t: t,
    "tabs": lambda t: t.replace(",", "\t"),
    "spaces": lambda t: t.replace(",", "   "),
    "bars": lambda t: t.replace(",", " | "),
    "semicolons": lambda t: t.replace(",", ";"),
    "padded": lambda t: t.replace(",", " , "),
    "quoted": quote_all,
    "quoted, spaces": lambda t: quote_all(t, " "),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "empty rows": lambda t: "\n" + t.replace("\n", "\n,,\n  \n"),
    "trailing separators": lambda t: t.replace("\n", ",,\n"),
    "empty first column": lambda t: "".join("," + line for line in t.splitlines(True)),
    "title": lambda t: "Weather in 2020,,,\n,,,\n" + t,
    "title with a comma": lambda t: "Weather, by day\n" + t,
    "title, spaces": lambda t: "Table 1: the weather from day to day\n" + t.replace(",", " "),
    "closing note": lambda t: t + "\nSource: a survey\n",
    "comments": lambda t: "# 1,2,3\n% more\n" + t.replace("\n", "\n# note\n", 1),
    "remark": lambda t: t[:-1] + "  # last row\n",
    "code fence": lambda t: f"```csv\n{t}```\n",
    "sep line": lambda t: "sep=:\n" + t.replace(",", ":"),
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-le"),
    "utf-16 big-endian": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "gzip": lambda t: gzip.compress(t.encode(), mtime=0),
}
WITH_NUMBERS_RESPELLED = {
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": lambda t: t.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": lambda t: t.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": lambda t: quote_all(t).replace(".", ","),
    "percent": percentages,
    "percent, spaces": lambda t: percentages(t).replace(",", " "),
    "fractions": lambda t: re.sub(r"0\.\d+", lambda m: str(Fraction(m[0])), t),
    "exponents": lambda t: t.replace("0.25", "2.5E-1").replace("0.8", "+.8e0"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_spelling_of_a_layout_reads_alike(tmp_path, layout):
    text, labels = LAYOUTS[layout]
    spellings = SPELLINGS | ({} if layout == "decimal labels" else WITH_NUMBERS_RESPELLED)
    for name, respell in spellings.items():
        try:
            table = read_table(write(tmp_path, respell(text)))
        except InputError as error:
            pytest.fail(f"{name}: {error}")
        assert (name, tuple(table.labels), dense(table)) == (name, labels, MATRIX)


def test_decimals_never_pass_through_a_float(tmp_path):
    long = "0." + "3" * 60
    table = read_table(write(tmp_path, f"{long},1e-400\n1e-4000,1"))
    assert dense(table) == [[Fraction(long), Fraction(1, 10**400)], [Fraction(1, 10**4000), 1]]


@pytest.mark.parametrize("labels", [None, ["New York", "a,b", 'say "hi"'], [10, 5, 7]])
@pytest.mark.parametrize(
    "options",
    [{}, {"index": False}, {"header": False}, {"sep": ";", "decimal": ","}, {"sep": "\t"}],
    ids=str,
)
def test_what_pandas_writes(tmp_path, labels, options):
    frame = pd.DataFrame(np.array(ROWS, float), index=labels, columns=labels)
    frame.to_csv(tmp_path / "p.csv", **options)
    table = read_table(tmp_path / "p.csv")
    assert (list(table.labels), dense(table)) == (list(map(str, frame.index)), MATRIX)


def test_a_printed_data_frame_with_a_named_index(tmp_path):
    frame = pd.DataFrame(np.array(ROWS, float), pd.Index(ABC, name="from"), ABC).iloc[[2, 0, 1]]
    table = read_table(write(tmp_path, frame.to_string()))
    assert (table.labels, dense(table)) == (ABC, MATRIX)


@pytest.mark.parametrize("corner", ["#", "%", "# from"])
def test_a_header_that_looks_like_a_comment_still_orders_the_columns(tmp_path, corner):
    table = read_table(write(tmp_path, f"{corner},a,b,c\nc,{C}\na,{A}\nb,{B}\n"))
    assert (table.labels, dense(table)) == (ABC, MATRIX)


@pytest.mark.parametrize(
    ("text", "labels", "matrix"),
    [
        ("1", ("0",), [[1]]),
        ("a\n1", ("a",), [[1]]),
        (",a\na,1", ("a",), [[1]]),
        ("0,1\n1,0", ("0", "1"), [[0, 1], [1, 0]]),
        ("0,1\n0,1\n1,0", ("0", "1"), [[0, 1], [1, 0]]),
        ("0,1,2\n1,0,3\n2,3,0", NUMBERED, [[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
        ("0,1\n7,3\n2,5", ("0", "1"), [[7, 3], [2, 5]]),
        ("Sun Rain\n1 2\n3 4", ("Sun", "Rain"), [[1, 2], [3, 4]]),
        ("A a\n1 2\n3 4", ("A", "a"), [[1, 2], [3, 4]]),
        ("Sun rain\nrain 3 4\nSun 1 2", ("Sun", "rain"), [[1, 2], [3, 4]]),
        ("1\t\t2\n3\t4", ("0", "1"), [[1, 2], [3, 4]]),
        ("s 1\t1\t2\ns 2\t3\t4", ("s 1", "s 2"), [[1, 2], [3, 4]]),
        (',"x\ny",#2\n"x\ny",1,2\n"#2",3,4', ("x\ny", "#2"), [[1, 2], [3, 4]]),
        (",a,A\nA,3,4\na,1,2", ("a", "A"), [[1, 2], [3, 4]]),
        (",caf\u00e9,b\nb,3,4\ncafe\u0301,1,2", ("cafe\u0301", "b"), [[1, 2], [3, 4]]),
        ('"a.b" "X.1"\n"-1" 3 4\n"a b" 1 2', ("a b", "-1"), [[1, 2], [3, 4]]),
        ("a,b,all\n1,2,0\n3,4,1\n1,0,1", ("a", "b", "all"), [[1, 2, 0], [3, 4, 1], [1, 0, 1]]),
        (",from,to,p,note\n0,a,b,1,x\n1,b,a,3,\n2,b,b,4,y", ("a", "b"), [[0, 1], [3, 4]]),
        ("from;to;p\na;b;1,0\nb;a;0,5\nb;b;0,5", ("a", "b"), [[0, 1], [0.5, 0.5]]),
        ("from,to,p\n\u00e9,b,1\nb,e\u0301,1", ("\u00e9", "b"), [[0, 1], [1, 0]]),
        ("s,source,target\nsource,1,2\ntarget,3,4", ("source", "target"), [[1, 2], [3, 4]]),
        (f",to,from,count\nto,{A}\nfrom,{B}\ncount,{C}", ("to", "from", "count"), MATRIX),
        (",from,to,p\n0,0,1,1\n1,1,0,.5\n2,1,1,.5", ("0", "1"), [[0, 1], [0.5, 0.5]]),
        ("(a,b) 1 2\n(0,1) 3 4", ("(a,b)", "(0,1)"), [[1, 2], [3, 4]]),
        ("Survey of 2020\ns 1, 1, 2\ns 2, 3, 4", ("s 1", "s 2"), [[1, 2], [3, 4]]),
        ("a b 1\nb a 3\nb b 4", ("a", "b"), [[0, 1], [3, 4]]),
        ("Flows\nto,count,from\nb,1,a\na,3,b\nb,4,b", ("a", "b"), [[0, 1], [3, 4]]),
        ("from,to,n\n10,2,3\n2,10,1\n10,10,4", ("2", "10"), [[0, 1], [3, 4]]),
        ("1 1 0.0\n1 2 1.0\n2 1 0.5\n2 2 0.5", ("1", "2"), [[0, 1], [0.5, 0.5]]),
    ],
)
def test_small_tables_that_could_be_taken_for_others(tmp_path, text, labels, matrix):
    table = read_table(write(tmp_path, text))
    assert (tuple(table.labels), dense(table)) == (labels, matrix)


def test_a_legacy_code_page_is_read_with_a_notice(tmp_path):
    path = write(tmp_path, BOTH.replace("a", "é").encode("cp1252"))
    with pytest.warns(UnicodeWarning, match="Windows-1252.*--encoding"):
        table = read_table(path)
    assert (table.labels, dense(table)) == (("é", "b", "c"), MATRIX)


@pytest.mark.parametrize(
    ("content", "option", "settings", "matrix"),
    [
        ("1,234;5\n6;7", "--decimal", {"decimal": ","}, [["1.234", 5], [6, 7]]),
        ('"1,234",5\n6,7', "--decimal", {"decimal": "."}, [[1234, 5], [6, 7]]),
        ("1.234;5\n6;7", "--decimal", {"decimal": ","}, [[1234, 5], [6, 7]]),
        ("1.234,5;0,5\n6;7", "--decimal", {"decimal": ","}, [["1234.5", "0.5"], [6, 7]]),
        ("5,7\n1,2\n3,4", "--headers", {"headers": "top"}, [[1, 2], [3, 4]]),
        ("5,1,2\n7,3,4", "--headers", {"headers": "left"}, [[1, 2], [3, 4]]),
        ("0,1,2\n2,1,0\n1,.5,.5", "--headers", {"headers": "both"}, [[".5", ".5"], [1, 0]]),
        ("Daily weather\na 1 2\nb 3 4", "--headers", {"headers": "left"}, [[1, 2], [3, 4]]),
        ("Daily weather\n1 2\n3 4", "--headers", {"headers": "none"}, [[1, 2], [3, 4]]),
        ("Transition Matrix\n1 2\n3 4", "--headers", {"headers": "none"}, [[1, 2], [3, 4]]),
        ("P =\n\n1 2\n3 4", "--headers", {"headers": "none"}, [[1, 2], [3, 4]]),
        ("Table 1\n1 1 2\n2 3 4", "--headers", {"headers": "left"}, [[1, 2], [3, 4]]),
        ("Start 1\n1 2\n3 4", "--headers", {"headers": "top"}, [[1, 2], [3, 4]]),
        ("x,y,z\n1,2\n3,4", "--headers", {"headers": "none"}, [[1, 2], [3, 4]]),
        ("s,a,b\n1,1,2\n2,3,4", "--headers", {"headers": "both"}, [[1, 2], [3, 4]]),
        ("source,x,target\n" + PLAIN, "--headers", {"headers": "top"}, MATRIX),
        ("1:2\n3:4", "--delimiter", {"delimiter": ":"}, [[1, 2], [3, 4]]),
        ("Ѓ,б\n1,2\n3,4".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, [[1, 2], [3, 4]]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    tmp_path, content, option, settings, matrix
):
    path = write(tmp_path, content)
    with pytest.raises(InputError, match=option):
        read_table(path)
    assert dense(read_table(path, **settings)) == [list(map(Fraction, row)) for row in matrix]


@pytest.mark.parametrize(
    "fault", ["n/a", "NaN", "inf", "#DIV/0!", "about 1", "1_0", "½", "2**3", ""]
)
@pytest.mark.parametrize("layout", ["plain", "pandas", "top, as PyDTMC", "left", "numeric top"])
def test_one_faulty_cell_is_refused_wherever_it_is(tmp_path, layout, fault):
    text, labels = LAYOUTS[layout]
    lines = [line.split(",") for line in text.splitlines()]
    for x in range(3):
        for y in range(3):
            damaged = [line.copy() for line in lines]
            damaged[x - 3][y - 3] = fault
            number = len(lines) - 2 + x
            place = f"line {number}, row {labels[x]}, column {labels[y]}: "
            with pytest.raises(InputError) as caught:
                read_table(write(tmp_path, "\n".join(map(",".join, damaged))))
            assert (place if fault or y < 2 else f"line {number} has") in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b,c\n", "no numbers"),
        (f"{A}\n{B}\n", "not square"),
        ("1,0,0\n0,1,0\n", "not square"),
        (PLAIN + A, "not square"),
        (f"0,1,2\n{A}\n{B}\n", "labels or the first row"),
        (f"a,b,c\n{A}\n{B}\n", "line 1 as the header"),
        (BOTH + BOTH, "not square"),
        (BOTH.replace("\nc,", "\nd,"), "row 'd' has no column, and the column 'c' has no row"),
        (BOTH.replace("\nc,", "\na,"), "'a' is repeated"),
        (BOTH.replace(",c\n", ",c,d,e\n"), "names states"),
        (f",1,2,3\n0,{A}\n1,{B}\n2,{C}\n", "row '0' has no column"),
        (f",V1,V2,V3\n3,{C}\n1,{A}\n2,{B}\n", "has no column"),
        (f",V3,V1,V2\n1,{A}\n2,{B}\n3,{C}\n", "has no column"),
        (f"{A}\n0.5,0.5\n{C}", "line 2 has 2 cells"),
        (f"0.5,0.5\n{B}\n{C}", "line 1 has 2 cells"),
        ("0,5;0.5\n1;0", "has a comma and '0.5' .line 1. a point"),
        ("50%,50\n1,0", "'50' .line 1. lacks the percent sign"),
        ("1/0,1\n1,0", "divides by zero"),
        ('"a,b\n1,0\n0,1', "line 1 opens a quotation"),
        ("a b 1\nb a 1\na b 2", "row a, column b is given twice"),
        ("from,to,p\na,a,about 0.9\na,b,0.1\nb,a,1", "row a, column a: 'about 0.9'"),
        ("from,to,p\na,b,0,5\nb,a,1", "line 2 is not two states and a number"),
        ("a,b,c\n,7,3\n7,1,2\n3,2,9", "row a, column a: the cell is empty"),
        ("#DIV/0!,7,3\n7,1,2\n3,2,9", "row 0, column 0"),
        ("many,7,3\n8,1,2\n4,2,9", "row 0, column 0"),
        ("See page 4\nfor more", "not square"),
        ("Page 4\nThe end of it", "not square"),
        ("from,to,p\na,b,1\nb,a", "line 3 is not two states and a number"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\0", "neither text"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "not a sound gzip"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"chain.csv: .*{message}"):
        read_table(write(tmp_path, content))


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "rot13"},
        {"encoding": "no"},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"headers": 1},
    ],
    ids=str,
)
def test_a_bad_option_is_refused(tmp_path, option):
    with pytest.raises(InputError, match=re.escape(repr(*option.values()))):
        read_table(write(tmp_path, PLAIN), **option)


@pytest.mark.parametrize("name", ["absent.csv", "", "nul\0", "x" * 5000])
def test_an_unreadable_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path / name)


def test_a_cell_is_never_evaluated_and_a_label_never_reaches_the_terminal_raw(tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path}/ran').touch()"
    with pytest.raises(InputError, match="not a number") as caught:
        read_table(write(tmp_path, f"\x1b[31ma,b\n1,{code}\n0,1"))
    assert not (tmp_path / "ran").exists()
    assert str(caught.value).isprintable()
