"""Past a limit, refimpl refuses at once. Each attempt runs under a cap on memory and CPU time."""

import gzip
import json
import multiprocessing
import os
import re
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse.csgraph
import sympy
from scipy import sparse

from refimpl import LimitError, Partition, exact, fast, io, models
from refimpl._support import limits as _limits
from refimpl.models._names import parse_model

resource = pytest.importorskip("resource")
pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="the caps need fork and /proc"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]

SPARE_BYTES, SECONDS = 200 * 2**20, 10
MARKET = "%%MatrixMarket matrix coordinate real general\n"
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM"
ROWS = [["1/3", "2/3"], ["1/7", "6/7"]]


def capped(attempt):
    """How `attempt` ends in a child process with little memory to spare and little time."""

    def child():
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGESIZE")
        resource.setrlimit(resource.RLIMIT_AS, (in_use + SPARE_BYTES,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS,) * 2)
        try:
            attempt()
            sender.send("returned")
        except BaseException as error:
            sender.send(f"{type(error).__name__}: {str(error)[:1000]}")

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join(30 * SECONDS)
    process.kill()
    return receiver.recv() if receiver.poll() else "killed"


def assert_refused(attempt, limit):
    outcome = capped(attempt)
    assert re.fullmatch(f"LimitError: .*, over the limit of {limit:,}; .+", outcome), outcome


def test_the_caps_bite(monkeypatch):
    assert capped(lambda: bytearray(2 * SPARE_BYTES)).startswith("MemoryError")
    monkeypatch.setitem(globals(), "SECONDS", 1)
    assert capped(lambda: sum(range(10**12))) == "killed"


def saved(number):
    chain = {"states": ["a"], "pi": [number], "transitions": [[0, 0, 1]]}
    return json.dumps({"format": "refimpl.chain", "schema": 1, **chain})


TEXTS = {
    "digits": ("1" * 10**6, _limits.NUMBER_DIGITS),
    "digits of a denominator": ("1/" + "7" * 10**6, _limits.NUMBER_DIGITS),
    "digits in JSON": (f"[[{'1' * 10**6}]]", _limits.NUMBER_DIGITS),
    "digits in a saved chain": (saved("1/" + "7" * 10**7), _limits.SAVED_DIGITS),
    "exponent": ("1e999999999999", _limits.NUMBER_EXPONENT),
    "exponent in JSON": ("[[1e-999999999999]]", _limits.NUMBER_EXPONENT),
    "exponent in Matrix Market": (MARKET + "1 1 1\n1 1 1e999999999999", _limits.NUMBER_EXPONENT),
    "nested lists": ("[" * 10**7, _limits.NESTING),
    "nested objects": ('{"a":' * 10**6, _limits.NESTING),
    "states in Matrix Market": (MARKET + f"{10**12} {10**12} 1\n1 1 1", _limits.FAST_STATES),
    "states in PRISM": (f"# Transitions (DTMC)\n{10**40} 1\n0 0 1", _limits.FAST_STATES),
    "states in .drn": (f"@type: DTMC\n@nr_states\n{10**12}\n@model\n", _limits.FAST_STATES),
    "digits in .drn": (
        "@type: DTMC\n@nr_states\n1\n@model\nstate 0\n0 : " + "1" * 10**6,
        _limits.NUMBER_DIGITS,
    ),
    "exponent in a list": ("x y w\na a 1e999999999999", _limits.NUMBER_EXPONENT),
    "states in Storm": (f"dtmc\n0 {10**12} 1", _limits.FAST_STATES),
}


@pytest.mark.parametrize("engine", ["exact", "fast"])
@pytest.mark.parametrize("case", TEXTS)
def test_text_past_a_limit(tmp_path, case, engine):
    text, limit = TEXTS[case]
    (tmp_path / "chain").write_text(text)
    assert_refused(lambda: io.load_chain(tmp_path / "chain", engine=engine), limit)


@pytest.mark.parametrize("load", [io.load_chain, io.load_law, io.load_partition])
def test_a_file_that_is_too_large(tmp_path, load):
    with (tmp_path / "holes").open("wb") as file:
        file.truncate(_limits.FILE_BYTES + 1)
    assert_refused(lambda: load(tmp_path / "holes"), _limits.FILE_BYTES)


def test_files_that_unpack_to_too_much(tmp_path, monkeypatch):
    # Lowered to keep the test quick, but still above the cap on memory.
    monkeypatch.setattr(_limits, "FILE_BYTES", 2**28)
    piece = bytes(2**24)
    (tmp_path / "p.gz").write_bytes(gzip.compress(piece, 1) * 17)
    archive = zipfile.ZipFile(tmp_path / "p.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("P.npy", "w") as member:
        for _ in range(17):
            member.write(piece)
    packed = zlib.compress(piece, 1)
    element = struct.pack("<II", 15, len(packed)) + packed
    (tmp_path / "p.mat").write_bytes(MAT_HEADER + element * 17)
    assert_refused(lambda: io.load_chain(tmp_path / "p.mat"), 2**28)
    assert_refused(lambda: io.load_chain(tmp_path / "p.gz"), 2**28)
    assert_refused(lambda: io.load_chain(tmp_path / "p.npz"), 2**28)


def test_a_sparse_archive_that_claims_too_many_states(tmp_path):
    sparse.save_npz(tmp_path / "p.npz", sparse.coo_array((10**12, 10**12)))
    assert_refused(lambda: io.load_chain(tmp_path / "p.npz", engine="fast"), _limits.FAST_STATES)


def test_a_mat_file_that_claims_too_much(tmp_path):
    path = tmp_path / "p.mat"
    scipy.io.savemat(path, {"P": sparse.csc_array((2**30, 2))})
    assert_refused(lambda: io.load_chain(path, engine="fast"), _limits.FAST_STATES)
    for value in (np.ones((3, 3)), np.full((3, 3), "a", object)):
        scipy.io.savemat(path, {"P": value})
        path.write_bytes(path.read_bytes().replace(struct.pack("<II", 3, 3), b"\0\0\1\0" * 2, 1))
        assert capped(lambda: io.load_chain(path, engine="fast")).startswith("InputError")


def test_the_largest_class_of_a_file_that_claims_many_states_costs_nothing(tmp_path):
    (tmp_path / "chain").write_text(MARKET + f"{2**24} {2**24} 1\n1 1 1")
    assert capped(lambda: io.load_chain(tmp_path / "chain", largest_class=True)) == "returned"


def test_the_exact_engine_refuses_a_file_from_its_header(tmp_path):
    (tmp_path / "chain").write_text(MARKET + "513 513 1\nnot read")
    assert_refused(lambda: io.load_chain(tmp_path / "chain"), _limits.EXACT_STATES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MARKET + f"{2**24} {2**24} 1\n1 1 1", "the rows .1, 2, .* are all zeros"),
        (MARKET + f"2 2 {10**15}\n1 1 1", "announces"),
        (MARKET.replace("coordinate", "array") + f"{2**24} {2**24}\n1", "announces"),
        (f"dtmc\n{2**24 - 1} 0 1", "the rows .0, 1, .* are all zeros"),
        ("1," * 10**6, "not square"),
        ("title\n" * 10**5 + "1,2", "not square"),
        (" " * 10**6 + "1" + " " * 10**6 + "x", "not square"),
        ('"' * (10**6 + 1), "quotation"),
    ],
    ids=range(8),
)
def test_claimed_sizes_and_odd_shapes_cost_nothing(tmp_path, text, message):
    (tmp_path / "chain").write_text(text)
    outcome = capped(lambda: io.load_chain(tmp_path / "chain", engine="fast"))
    assert re.match(f"InputError: .*{message}", outcome), outcome


def test_an_array_header_cannot_make_us_allocate(tmp_path):
    with (tmp_path / "p.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    assert re.match("InputError: .*does not fit", capped(lambda: io.load_chain(tmp_path / "p.npy")))


def edited_workbook(folder, edit):
    book = openpyxl.Workbook()
    book.active.append([1])
    book.save(folder / "old.xlsx")
    with (
        zipfile.ZipFile(folder / "old.xlsx") as old,
        zipfile.ZipFile(folder / "p.xlsx", "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, edit(text) if name.endswith("sheet1.xml") else text)
    return folder / "p.xlsx"


def test_a_workbook_with_cells_far_apart(tmp_path):
    rows = "".join(f'<row r="{r}"><c r="XFD{r}"><v>1</v></c></row>' for r in range(2, 2000))
    path = edited_workbook(tmp_path, lambda xml: xml.replace("</sheetData>", rows + "</sheetData>"))
    assert_refused(lambda: io.load_chain(path), _limits.WORKBOOK_CELLS)


def test_a_workbook_expands_no_entities(tmp_path):
    path = edited_workbook(
        tmp_path, lambda xml: '<!DOCTYPE x [<!ENTITY a "1">]>' + xml.replace("<v>1<", "<v>&a;<")
    )
    assert re.match("InputError: .*not a sound xlsx", capped(lambda: io.load_chain(path)))


def ring(engine, n):
    step = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
    return engine.chain_from_weights(step + step.T + sparse.eye_array(n))


def whole(n):
    return Partition.from_assignment(np.zeros(n, int))


CALLS = {
    "exact states": (lambda: exact.chain(sparse.eye_array(10**5)), _limits.EXACT_STATES),
    "exact states, dense": (
        lambda: exact.chain(np.broadcast_to(1e-4, (10**4, 10**4))),
        _limits.EXACT_STATES,
    ),
    "fast states": (lambda: fast.chain(sparse.coo_array((10**12,) * 2)), _limits.FAST_STATES),
    "dense states": (lambda: ring(fast, 2**15).matrix, _limits.DENSE_STATES),
    "exact cuts": (lambda: exact.cheeger(ring(exact, 40)), _limits.EXACT_CUT_STATES),
    "fast cuts": (lambda: fast.cheeger(ring(fast, 40)), 24),
    "exact steps": (lambda: exact.tv_curve(exact.chain(ROWS), 10**12), _limits.EXACT_STEPS),
    "fast steps": (lambda: fast.tv_curve(fast.chain(ROWS), 10**12), _limits.FAST_STEPS),
    "exact power": (
        lambda: exact.power(exact.chain([["1e-3999", 1], [1, "1e-4000"]], normalize=True), 10**5),
        _limits.EXACT_POWER_BITS,
    ),
    "digits": (lambda: exact.decimal(sympy.log(2), 10**12), _limits.DIGITS),
    "digits for mpmath": (lambda: exact.to_mpmath(sympy.log(2), 10**12), _limits.DIGITS),
    "exponent of alpha": (
        lambda: fast.additive_kernel(fast.chain(ROWS), whole(2), "1e-999999999"),
        _limits.NUMBER_EXPONENT,
    ),
    "spins": (lambda: models.curie_weiss(10**9, 2, engine="fast"), 22),
    "spins of a partition": (lambda: models.sign_partition(60), 22),
    "exact spins": (lambda: models.curie_weiss(22, 2), _limits.EXACT_STATES),
    "energies": (lambda: models.curie_weiss(22, 2, "1e-4000", engine="fast"), 2**30),
    "path": (lambda: parse_model(f"birth-death:n={10**12},up=0.3,down=0.5"), 2**24),
    "model parameter": (
        lambda: parse_model("curie-weiss:d=2,T=1e999999999").build("exact"),
        _limits.NUMBER_EXPONENT,
    ),
}


@pytest.mark.parametrize("case", CALLS)
def test_calls_past_a_limit(case):
    assert_refused(*CALLS[case])


def test_a_kernel_too_large_to_save(tmp_path):
    for n in (2**13 + 1, 2**18):
        outcome = capped(
            lambda n=n: io.save_chain(fast.gibbs_kernel(ring(fast, n), whole(n)), tmp_path / "G")
        )
        assert outcome.startswith("LimitError"), outcome
    assert not list(tmp_path.iterdir())


def test_a_model_parameter_is_never_evaluated(tmp_path):
    spec = f"curie-weiss:d=2,T=__import__('os').mkdir('{tmp_path}/ran')"
    assert capped(lambda: parse_model(spec).build("exact")).startswith("InputError")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("at", "past"),
    [
        ("1" * _limits.NUMBER_DIGITS, "1" * (_limits.NUMBER_DIGITS + 1)),
        (f"1e-{_limits.NUMBER_EXPONENT}", f"1e-{_limits.NUMBER_EXPONENT + 1}"),
        tuple(
            '{"P": [[1]], "x": ' + "[" * depth + "]" * depth + "}"
            for depth in (_limits.NESTING - 1, _limits.NESTING)
        ),
    ],
    ids=["digits", "exponent", "nesting"],
)
def test_a_limit_itself_is_allowed(tmp_path, at, past):
    (tmp_path / "at").write_text(at)
    (tmp_path / "past").write_text(past)
    assert io.load_chain(tmp_path / "at", normalize=True).pi == (1,)
    with pytest.raises(LimitError):
        io.load_chain(tmp_path / "past", normalize=True)


def test_the_manual_states_every_shared_limit():
    manual = (Path(__file__).parents[1] / "docs/reference/limits.md").read_text(encoding="utf-8")
    stated = {int(number.replace(",", "")) for number in re.findall(r"\d[\d,]*", manual)}
    stated |= {int(base) ** int(power) for base, power in re.findall(r"(\d+)\^(\d+)", manual)}
    limits = {name: value for name, value in vars(_limits).items() if name.isupper()}
    assert {name for name, value in limits.items() if value not in stated} == set()
