"""The saved format."""

import json
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import sparse

from refimpl import InputError, exact, fast, io, models
from tests.io.helpers import ROWS, write

LABELS = ('a "b"', " π\n", "\ud800</script>")
SCHEMA_1 = """\
{
  "format": "refimpl.chain",
  "schema": 1,
  "states": ["a", "b"],
  "pi": ["3/4", "1/4"],
  "transitions": [
    [0, 0, "2/3"],
    [0, 1, "1/3"],
    [1, 0, "1"]
  ]
}
"""
ENGINES = {"exact": exact, "fast": fast}


def reloaded(P, folder, engine):
    io.save_chain(P, folder / "saved.json")
    return io.load_chain(folder / "saved.json", engine=engine)


def parts(P):
    return P.matrix.tolist(), list(P.pi), tuple(P.labels)


def test_the_format_is_frozen(tmp_path):
    P = exact.chain([["2/3", "1/3"], [1, 0]], labels="ab")
    assert parts(reloaded(P, tmp_path, "exact")) == parts(P)
    assert (tmp_path / "saved.json").read_text() == SCHEMA_1


@pytest.mark.parametrize("name", ENGINES)
def test_a_reducible_kernel_keeps_its_law_and_any_label(tmp_path, name):
    engine = ENGINES[name]
    G = engine.gibbs_kernel(engine.chain(ROWS, labels=LABELS), [[0, 2], [1]])
    assert parts(reloaded(G, tmp_path, name)) == parts(G)


@pytest.mark.parametrize("seed", range(8))
def test_derived_fast_kernels_come_back_bit_for_bit(tmp_path, seed):
    rng = np.random.default_rng(seed)
    P = fast.chain(rng.random((40, 40)) ** 8, normalize=True)
    blocks = [range(13), range(13, 40)]
    A = fast.additive_kernel(P, blocks, 0.3)
    lifted, powered = fast.lifted_kernel(P, blocks, 0.3), fast.power(A, 1000)
    for K in (P, A, lifted, powered, fast.adjoint(A), fast.stationary_kernel(P)):
        assert parts(reloaded(K, tmp_path, "fast")) == parts(K)


def test_saved_floats_are_not_rescaled(tmp_path):
    nearly = repr(0.25 + 2e-15)
    text = SCHEMA_1.replace("2/3", "0.75").replace("1/3", nearly).replace("3/4", "0.8")
    P = io.load_chain(write(tmp_path, text.replace("1/4", "0.200000000000002")), engine="fast")
    assert parts(P) == ([[0.75, float(nearly)], [1, 0]], [0.8, 0.200000000000002], ("a", "b"))


def test_fractions_longer_than_anyone_may_type_come_back(tmp_path):
    P = exact.power(exact.chain([["1/7", "6/7"], ["2/3", "1/3"]]), 5000)
    assert P.matrix[0, 0].q > 10**4300
    assert reloaded(P, tmp_path, "exact") == P


def test_a_large_sparse_chain_stays_sparse(tmp_path):
    n = 2**14 + 1
    P = fast.chain_from_weights(sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(n, n)))
    assert np.array_equal(reloaded(P, tmp_path, "fast").pi, P.pi)
    assert (tmp_path / "saved.json").stat().st_size < 100 * n


def test_the_other_engine_reads_it_too(tmp_path):
    P = exact.chain(ROWS)
    assert reloaded(P, tmp_path, "fast").pi.tolist() == list(map(float, P.pi))
    assert (
        reloaded(fast.chain([[0.5, 0.5], [0.5, 0.5]]), tmp_path, "exact").pi == (sympy.S.Half,) * 2
    )


def test_a_saved_chain_serves_as_a_law(tmp_path):
    law = io.load_law(write(tmp_path, SCHEMA_1), states=["b", "a"])
    assert law == (Fraction(1, 4), Fraction(3, 4))


@pytest.mark.parametrize("name", ENGINES)
def test_a_given_law_is_aligned_by_label(tmp_path, name):
    path = write(tmp_path, "a,b\n1,0\n0,1")
    masses = {"b": 0.75, "a": 0.25}
    for pi in (masses, pd.Series(masses), write(tmp_path, "b,3\na,1", "pi.csv"), [0.25, 0.75]):
        P = io.load_chain(path, engine=name, pi=pi, normalize=True)
        assert list(map(float, P.pi)) == [0.25, 0.75]


def test_what_could_not_be_loaded_is_not_saved(tmp_path):
    p = sympy.Symbol("p", positive=True)
    refused = [
        (exact.chain([[1 / (1 + p), p / (1 + p)], [1, 0]]), "symbols or exponentials"),
        (models.curie_weiss(2, 1), "symbols or exponentials"),
        (exact.lifted_kernel(exact.chain(ROWS), [[0, 1], [2]], 1), "π is 0 at state 0\\+"),
        (fast.lifted_kernel(fast.chain(ROWS), [[0, 1], [2]], 1), "π is 0 at state 0\\+"),
        (ROWS, "not a kernel"),
    ]
    for P, message in refused:
        with pytest.raises(InputError, match=message):
            io.save_chain(P, tmp_path / "saved.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ENGINES)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"schema": 2}, "reads schema 1; upgrade"),
        ({"states": ["a"]}, "1 labels for 2 states"),
        ({"pi": ["1/2", "1/2"]}, "not stationary"),
        ({"pi": ["exp(1)", "1/2"]}, "not a number"),
        ({"transitions": [[0, 0, "1/3"], [1, 0, 1]]}, "row a sums to"),
        ({"transitions": [[0, 2, 1]]}, "transition 1: the index 2"),
        ({"transitions": [[0, 1]]}, "transition 1: expected"),
    ],
)
def test_an_edited_file_is_validated(tmp_path, name, change, message):
    path = write(tmp_path, json.dumps(json.loads(SCHEMA_1) | change), "saved.json")
    with pytest.raises(InputError, match=f"saved.json: .*{message}"):
        io.load_chain(path, engine=name)


def test_the_fast_engine_loads_and_saves_without_sympy(tmp_path):
    code = (
        "import sys; from refimpl import io; path = sys.argv[1];"
        "io.save_chain(io.load_chain(path, engine='fast'), path); print('sympy' in sys.modules)"
    )
    command = [sys.executable, "-c", code, write(tmp_path, SCHEMA_1)]
    assert subprocess.check_output(command, text=True, timeout=120) == "False\n"


def test_a_chain_whose_law_underflows_is_saved_without_it(tmp_path):
    P = models.birth_death([0.25] * 1099, [0.5] * 1099, engine="fast")
    io.save_chain(P, tmp_path / "queue.json")
    assert '"pi": null' in (tmp_path / "queue.json").read_text()
    assert (io.load_chain(tmp_path / "queue.json", engine="fast").matrix == P.matrix).all()
