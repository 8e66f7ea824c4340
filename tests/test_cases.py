"""Small inputs that trip Markov chain software, each with its known answer, on both engines."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

from refimpl import InputError, RepairWarning, exact, fast, io
from tests.io.helpers import read_table

E = F(1, 10**15)
HALF = F(1, 2)


@pytest.fixture(params=["exact", "fast"])
def name(request):
    return request.param


@pytest.fixture
def engine(name):
    return {"exact": exact, "fast": fast}[name]


@pytest.fixture
def load(name, tmp_path):
    def load(rows, **options):
        path = tmp_path / "chain.csv"
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
        return io.load_chain(path, engine=name, **options)

    return load


@pytest.fixture
def equal(name):
    """Exact equality on the exact engine, and 14 digits on the fast one."""

    def equal(values, expected):
        if name == "exact":
            return list(values) == list(map(sympy.Rational, expected))
        return list(values) == pytest.approx(list(map(float, expected)), rel=1e-14, abs=0)

    return equal


def test_nearly_decomposable(engine, load, equal):
    P = load(
        [
            (HALF, HALF, 0, 0),
            (HALF, HALF - E, E, 0),
            (0, 3 * E, HALF - 3 * E, HALF),
            (0, 0, HALF, HALF),
        ]
    )
    assert equal(P.pi, [F(3, 8), F(3, 8), F(1, 8), F(1, 8)])
    assert equal([engine.cheeger(P)], [3 * E / 2])


def test_decimals_that_floats_misadd(engine, load, equal):
    rows = [(0.7, 0.2, 0.1), (0.1, 0.7, 0.2), (0.2, 0.1, 0.7)]
    for P in (load(rows), engine.chain(rows), engine.chain(np.array(rows))):
        assert equal(P.matrix.tolist()[0], [F(7, 10), F(2, 10), F(1, 10)])
        assert equal(P.pi, [F(1, 3)] * 3)


def test_rounded_when_printed(load, equal):
    rows = [(".333", ".333", ".333"), (".5", ".25", ".25"), (".2", ".2", ".6")]
    with pytest.raises(InputError, match=r"chain\.csv: row 0 sums to 0\.999, .*--normalize"):
        load(rows)
    assert equal(load(rows, normalize=True).pi, [F(15, 47), F(12, 47), F(20, 47)])


def test_rounded_in_the_last_bits(shared_data):
    path = shared_data / "msm100" / "tProb.mtx"
    with pytest.warns(RepairWarning, match=r"stochastic and reversible.*\de-1[5-9]"):
        P = io.load_chain(path)
    assert all(sum(row) == 1 for row in P.matrix.tolist())
    assert exact.is_reversible(P)
    Q = io.load_chain(path, engine="fast")
    assert fast.is_reversible(Q)
    published = np.loadtxt(path.with_name("Populations.dat"))
    for law in (P.pi, Q.pi):
        assert np.array(law, float) == pytest.approx(published, rel=1e-12, abs=0)


def test_column_stochastic(load, equal):
    rows = [(".9", ".4"), (".1", ".6")]
    with pytest.raises(InputError, match=r"chain\.csv: .*--transpose"):
        load(rows)
    assert equal(load(rows, transpose=True).pi, [F(4, 5), F(1, 5)])


def test_reducible(engine, load, equal):
    rows = [("2/3", "1/3", 0), ("1/2", "1/2", 0), (0, 0, 1)]
    with pytest.raises(InputError, match=r"chain\.csv: .*\{0, 1\}, \{2\}.*--pi"):
        load(rows)
    assert equal([engine.slem(load(rows, pi=[0.3, 0.2, 0.5]))], [1])


@pytest.mark.parametrize(
    ("file", "normalize", "n", "cell", "value"),
    [
        ("ratings/JLT.csv", True, 8, (0, 1), F("0.0963")),
        ("prism/dice.pm.exact.tra", False, 13, (3, 7), HALF),
    ],
)
def test_transient_states(shared_data, name, file, normalize, n, cell, value):
    table = read_table(shared_data / file)
    cells = dict(zip(zip(table.rows, table.columns, strict=True), table.values, strict=True))
    assert (table.n, cells[cell]) == (n, value)
    with pytest.raises(InputError, match=r"\{0, 1, 2, 3, 4, 5, 6\} are transient.*π > 0"):
        io.load_chain(shared_data / file, engine=name, normalize=normalize)


def test_periodic(engine, load, equal):
    P = load([(0, 1, 0), ("1/4", 0, "3/4"), (0, 1, 0)])
    assert equal(P.pi, [F(1, 8), F(4, 8), F(3, 8)])
    assert equal([engine.slem(P), engine.spectral_gap(P)], [1, 1])
    assert equal(engine.tv_curve(P, 9)[1:], [HALF] * 9)
    assert engine.mixing_time(P) is None


def test_no_radicals(engine, load):
    rows = ["1/2 1/2 0 0", "1/4 1/4 1/2 0", "0 1/3 1/6 1/2", "0 0 3/4 1/4"]
    value = engine.slem(load(map(str.split, rows)))
    root = max(sympy.Poly([48, -8, -17, 1], sympy.Symbol("x")).real_roots())
    if engine is exact:
        assert exact.decimal(value, 20) == "0.65728004661325929829"
        assert exact.compare(48 * value**3 - 8 * value**2 - 17 * value + 1, 0) == 0
    assert float(value) == pytest.approx(float(root), rel=1e-14)


def test_slow_one_way_cycle(engine, load):
    assert not engine.is_reversible(load([(1 - E, E, 0), (0, 1 - E, E), (E, 0, 1 - E)]))


def test_slow_mixing(engine, load):
    assert engine.mixing_time(load([("999/1000", "1/1000"), ("1/1000", "999/1000")])) == 347


def test_rows_in_another_order_than_columns(load, equal):
    P = load([("", "a", "b"), ("b", "0.4", "0.6"), ("a", "0.9", "0.1")])
    assert tuple(P.labels) == ("a", "b")
    assert equal(P.pi, [F(4, 5), F(1, 5)])


def test_zeros_in_kl(engine, load):
    value = engine.kl(load([("1/2", "1/4", "1/4"), ("1/2", "1/2", 0), ("1/2", 0, "1/2")]))
    if engine is exact:
        assert exact.compare(value, sympy.log(2) / 4) == 0
    assert float(value) == pytest.approx(math.log(2) / 4, rel=1e-14)


def test_a_state_never_left(load):
    with pytest.raises(InputError, match=r"chain\.csv: row 2 is all zeros"):
        load([(2, 1, 1), (1, 3, 0), (0, 0, 0)], normalize=True)
