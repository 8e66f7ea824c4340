"""Whatever is written comes back, and whatever is given yields a chain or refimpl's own error."""

import csv
import gzip
import io as buffers
import json
import warnings
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from refimpl import InputError, Partition, RefimplError, exact, fast, io
from tests.io.helpers import ABC, ROWS, dense, read_table, write

MORE = settings(max_examples=5 * settings.default.max_examples)
# Labels start with a letter, so that none is a number or a comment, and have no space to trim.
LABELS = st.builds(
    "{}{}z".format,
    st.sampled_from("abéЖ中"),
    st.text(st.characters(codec="utf-8", exclude_characters="\0\r"), max_size=4),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@st.composite
def stochastic(draw):
    n = draw(st.integers(2, 5))
    rows = draw(
        st.lists(st.lists(st.integers(0, 9), min_size=n, max_size=n), min_size=n, max_size=n)
    )
    for x, row in enumerate(rows):
        row[(x + 1) % n] += 1
    return [[Fraction(cell, sum(row)) for cell in row] for row in rows]


def labels_for(n):
    return st.lists(LABELS, min_size=n, max_size=n, unique=True)


def as_text(rows, data):
    text = buffers.StringIO()
    csv.writer(
        text,
        delimiter=data.draw(st.sampled_from(",;\t|")),
        lineterminator="\r\n",
        quoting=data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    return text.getvalue().encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


@MORE
@given(stochastic(), st.booleans(), st.booleans(), st.data())
def test_delimited_text_round_trips(folder, matrix, top, left, data):
    n = len(matrix)
    labels = data.draw(labels_for(n))
    order = data.draw(st.permutations(range(n))) if top and left else range(n)
    rows = [[labels[x]] * left + matrix[x] for x in order]
    table = read_table(write(folder, as_text([[""] * left + labels] * top + rows, data)))
    assert dense(table) == matrix
    assert list(table.labels) == (labels if top or left else list(map(str, range(n))))


@given(stochastic(), st.data())
def test_labelled_laws_and_partitions_round_trip(folder, matrix, data):
    law, n = matrix[0], len(matrix)
    labels, order = data.draw(labels_for(n)), data.draw(st.permutations(range(n)))
    path = write(folder, as_text([(labels[x], law[x]) for x in order], data))
    assert list(io.load_law(path, states=labels)) == law
    assert io.load_partition(path, states=labels) == Partition.from_assignment(law)


@given(stochastic(), st.sampled_from([exact, fast]), st.data())
def test_saved_chains_round_trip(folder, matrix, engine, data):
    n = len(matrix)
    P = engine.chain(
        matrix, labels=data.draw(st.lists(st.text(), min_size=n, max_size=n, unique=True))
    )
    io.save_chain(P, folder / "saved.json")
    Q = io.load_chain(folder / "saved.json", engine=engine.__name__.removeprefix("refimpl."))
    assert (Q.matrix.tolist(), list(Q.pi), Q.labels) == (P.matrix.tolist(), list(P.pi), P.labels)


@MORE
@given(stochastic(), st.booleans(), st.booleans(), st.data())
def test_a_table_that_lost_a_row_or_a_cell_is_refused(folder, matrix, top, left, data):
    n = len(matrix)
    labels = data.draw(labels_for(n))
    rows = [[labels[x]] * left + matrix[x] for x in range(n)]
    x, y = data.draw(st.integers(0, n - 1)), data.draw(st.none() | st.integers(1, n))
    if y is None:
        del rows[x]
    else:
        del rows[x][-y]
    with pytest.raises(InputError):
        io.load_chain(write(folder, as_text([[""] * left + labels] * top + rows, data)))


@pytest.fixture(scope="module")
def samples(folder):
    floats = np.array(ROWS, float)
    frame = pd.DataFrame(floats, ABC, ABC)
    writers = {
        "a.csv": frame.to_csv,
        "a.xlsx": frame.to_excel,
        "a.json": lambda path: frame.to_json(path, orient="split"),
        "a.npy": lambda path: np.save(path, floats),
        "a.npz": lambda path: sparse.save_npz(path, sparse.csr_array(floats), compressed=False),
        "a.mtx": lambda path: scipy.io.mmwrite(path, sparse.coo_array(floats)),
        "b.mtx": lambda path: scipy.io.mmwrite(path, floats),
        "a.mat": lambda path: scipy.io.savemat(path, {"m": {"P": floats, "note": "weather"}}),
        "b.mat": lambda path: scipy.io.savemat(path, {"P": sparse.csc_array(floats)}),
        "b.json": lambda path: io.save_chain(exact.chain(ROWS), path),
    }
    for name, save in writers.items():
        save(folder / name)
    texts = [b"2 3\n0 1 1\n1 0 1/3 a\n1 1 2/3\n", b"dtmc\n0 0 1\n", b"from,to,p\na,b,1\nb,a,1\n"]
    texts += [b"s;p\na;0,5\nb;0,3\nc;0,2\n", gzip.compress(b"0 1\n1 0", mtime=0)]
    texts += [(Path(__file__).with_name("written_by_tools") / "storm.drn").read_bytes()]
    return [(folder / name).read_bytes() for name in writers] + texts


def loads_or_refuses(path, **options):
    """Any exception but refimpl's own escapes, and whatever does load is valid."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", UnicodeWarning)
        for engine in ("exact", "fast"):
            with suppress(RefimplError):
                P = io.load_chain(path, engine=engine, normalize=True, **options)
                matrix = np.array(P.matrix.tolist(), float)
                assert (matrix >= 0).all()
                assert matrix.sum(axis=1) == pytest.approx(1)
        for states in (None, ABC):
            with suppress(RefimplError):
                assert sum(io.load_law(path, states=states, normalize=True)) == 1
            with suppress(RefimplError):
                assert io.load_partition(path, states=states).n == 3 or states is None


NAMES = st.sampled_from(["x.csv", "x.json", "x.tra", "x.mtx", "x"])
PIECES = st.sampled_from(
    [*'0011,,,;; \t\n\n\n"#%/.-abc[]{}:', "0.5", "1e9", "from,to,p\n", "1,0\n", ",a,b\n", 'sep="\n']
)
KEYS = ["a", "b", "matrix", "states", "index", "pi", "partition", "format", "schema", "from", "to"]
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(0, 2)
    | st.sampled_from(["a", "1/2", "", "refimpl.chain"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(KEYS),
            inner,
        )
    ),
    max_leaves=12,
)


@MORE
@given(st.binary(), NAMES)
def test_arbitrary_bytes(folder, content, name):
    loads_or_refuses(write(folder, content, name))


@MORE
@given(st.lists(PIECES, max_size=30), st.sampled_from([None, None, "none", "top", "left", "both"]))
def test_arbitrary_cells(folder, pieces, headers):
    loads_or_refuses(write(folder, "".join(pieces)), headers=headers)


FLAGS = ["transpose", "largest_class", "undirected", "drop_totals", "rates", "as_is"]
CELLS = st.sampled_from([*"00111223ab", "-1", "0.5", "", "Total", "from", "to", "1e-400", "1e400"])


@MORE
@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), max_size=5)
    ),
    st.sets(st.sampled_from(FLAGS), max_size=2),
    st.sampled_from([None, None, "1,2", "3,1,2", "from,to"]),
)
def test_arbitrary_tables_under_any_options(folder, rows, flags, columns):
    path = write(folder, "\n".join(map(",".join, rows)))
    loads_or_refuses(path, columns=columns, **dict.fromkeys(flags, True))


@MORE
@given(JSON)
def test_arbitrary_json(folder, document):
    loads_or_refuses(write(folder, json.dumps(document), "x.json"))


@MORE
@given(st.data())
def test_damaged_files_of_every_format(folder, samples, data):
    content = bytearray(data.draw(st.sampled_from(samples)))
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        patch = data.draw(st.binary(max_size=2) | PIECES.map(str.encode))
        content[start : start + data.draw(st.integers(0, 2))] = patch
    loads_or_refuses(write(folder, bytes(content), data.draw(NAMES)))
