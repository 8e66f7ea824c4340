"""The shipped suite regenerates, fits its schema, is right, and catches what it says it does."""

import copy
import hashlib
import json
import warnings
from fractions import Fraction
from pathlib import Path

import jsonschema
import mpmath
import numpy as np
import pytest
from click.testing import CliRunner

from refimpl import Partition, exact, fast, models, optimize
from refimpl._support.engines import sampler_kernel
from refimpl.cli import main
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._cases.fixed import fixed_cases
from refimpl.oracle._judging.hints import predicted
from refimpl.oracle._judging.mistakes import FORMULAS
from refimpl.oracle._vectors.writing import SHIPPED
from tests.oracle.helpers import PLAIN

SUITE, SCHEMA = (json.loads((SHIPPED / f).read_bytes()) for f in ("vectors.json", "schema.json"))
BY_ID = {vector["id"]: vector for vector in SUITE["vectors"]}


def of(*ops):
    chosen = {key: v for key, v in BY_ID.items() if v["op"] in ops and "expected" in v}
    assert chosen
    return pytest.mark.parametrize("vector", chosen.values(), ids=chosen)


def read(value, number=Fraction):
    if isinstance(value, list):
        return np.array([read(item, number) for item in value])
    if isinstance(value, dict):
        return number(Fraction(value["lower"]))
    return number(Fraction(value)) if isinstance(value, str) else value


def test_the_suite_regenerates_byte_for_byte(tmp_path):
    result = CliRunner().invoke(main, ["vectors", "--out", str(tmp_path / "new" / "folder")])
    written = {path.name: path.read_bytes() for path in (tmp_path / "new" / "folder").iterdir()}
    assert result.exit_code == 0
    assert written == {path.name: path.read_bytes() for path in SHIPPED.iterdir()}


def test_every_released_vector_is_unchanged():
    released = (Path(__file__).parent / "released" / "vectors.txt").read_text().splitlines()
    assert len(released) == 249
    for digest, name in map(str.split, released):
        text = json.dumps(BY_ID[name], sort_keys=True)
        assert hashlib.sha256(text.encode()).hexdigest().startswith(digest), name


@of("best_cut")
def test_the_best_cuts_are_those_of_least_distance(vector):
    P, pi, alpha = map(read, vector["input"].values())
    cuts = np.arange(1, 2 ** (len(P) - 1))[:, None] * 2 >> np.arange(len(P)) & 1
    kernels = (PLAIN["additive_kernel"](P, pi, cut, alpha) for cut in cuts)
    distances = np.array([PLAIN["frobenius_squared"](A, pi) for A in kernels])
    assert distances.min() == read(vector["expected"]["value"])
    assert sorted(cuts[distances == distances.min()].tolist()) == vector["expected"]["optima"]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    result = CliRunner().invoke(main, ["vectors", "--out", str(tmp_path / "file")])
    assert result.exit_code == 2
    assert "is not a folder" in result.stderr


def test_the_suite_fits_its_schema():
    jsonschema.validate(SUITE, SCHEMA)
    assert len(BY_ID) == len(SUITE["vectors"])
    assert {vector["catches"] for vector in SUITE["vectors"]} == set(SUITE["mistakes"])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda vector: vector.update(expected=0.5),
        lambda vector: vector.update(expected=["1/2"]),
        lambda vector: vector.update(refused=True),
        lambda vector: vector["input"].pop("pi"),
        lambda vector: vector.pop("tolerance"),
        lambda vector: vector.pop("catches"),
    ],
)
def test_the_schema_refuses_a_spoilt_vector(spoil):
    vector = copy.deepcopy(BY_ID["kl/zeros"])
    spoil(vector)
    assert not jsonschema.Draft202012Validator(SCHEMA).is_valid({**SUITE, "vectors": [vector]})


def test_every_number_suits_a_reader_with_doubles_alone():
    def check(number):
        lower, upper = Fraction(number["lower"]), Fraction(number["upper"])
        assert 0 < upper - lower <= lower / 10**29
        assert abs(Fraction(number["decimal"]) - lower) <= lower / 10**19
        return number

    text = (SHIPPED / "vectors.json").read_text()
    json.loads(text, object_hook=lambda o: check(o) if "lower" in o else o, parse_float=pytest.fail)
    assert max(map(len, text.replace("/", '"').split('"'))) < 300
    assert text.isascii()


@pytest.mark.parametrize("op", OPERATIONS)
def test_each_vector_catches_the_mistake_it_names(op):
    checked = 0
    for case in fixed_cases(op):
        vector = BY_ID[case.id]
        formulas = [formula for name, formula in FORMULAS[op] if name == case.catches]
        if formulas:
            expected = vector["expected"]
            if op in ("best_cut", "spin_model"):
                expected = expected["value" if op == "best_cut" else "P"]
            errors = [abs(predicted(f, case) - read(expected, float)) for f in formulas]
            assert any(np.any(error > 1e-6) for error in errors), case.id
            checked += 1
    assert checked


def _by_mpmath(op, P=None, pi=None, blocks=None):
    if op == "block_entropy":
        return -sum(m * mpmath.log(m) for m in (pi[blocks == i].sum() for i in set(blocks)))
    if op == "kl":
        return sum(pi[x] * P[x, y] * mpmath.log(P[x, y] / pi[y]) for x, y in np.argwhere(P))
    eigenvalues = mpmath.eig(mpmath.matrix(P.tolist()), right=False)
    if op == "spectral_gap":
        return 1 - sorted(value.real for value in eigenvalues)[-2]
    slem = sorted(map(abs, eigenvalues))[-2]
    return slem if op == "slem" else 1 - slem


@of("block_entropy", "kl", "slem", "absolute_gap", "spectral_gap")
def test_irrational_answers_agree_with_mpmath(vector):
    def precise(value):
        return mpmath.mpf(value.numerator) / value.denominator

    with mpmath.workdps(150):
        given = {name: read(value, precise) for name, value in vector["input"].items()}
        expected = read(vector["expected"], precise)
        assert abs(_by_mpmath(vector["op"], **given) - expected) <= expected * 1e-28 + 1e-70


@of(
    "additive_kernel",
    "gibbs_kernel",
    "gp_kernel",
    "gpg_kernel",
    "frobenius_squared",
    "cheeger",
    "tv",
)
def test_rational_answers_agree_with_plain_code_in_fractions(vector):
    answer = PLAIN[vector["op"]](*map(read, vector["input"].values()))
    if isinstance(bounds := vector["expected"], dict):
        assert Fraction(bounds["lower"]) < answer < Fraction(bounds["upper"])
    else:
        assert np.array_equal(answer, read(bounds))


def _kernel(given):
    return exact.chain(given.get("P", [given["pi"]] * len(given["pi"])), pi=given["pi"])


@of("best_partition", "entropy_optimal_partition", "cheeger_cut", "best_singleton")
def test_the_optimisers_find_the_optima(vector):
    given, expected, op = vector["input"], vector["expected"], vector["op"]
    P = _kernel(given)
    if op == "best_partition":
        choice = {"objective": given["objective"], "sampler": given["sampler"]}
        found = optimize.best_partition(P, blocks=given["k"], **choice)
        assert [tie.assignment.tolist() for tie in found.ties] == expected["optima"]
        value = found.value
    elif op == "entropy_optimal_partition":
        partition = exact.entropy_optimal_partition(P, given["k"])
        assert partition.assignment.tolist() in expected["optima"]
        value = exact.block_entropy(P, partition)
    elif op == "cheeger_cut":
        found = optimize.cheeger_cut(P)
        assert found.partition in [Partition.from_cut(S, P.n) for S in expected["optima"]]
        value = found.value
    else:
        scores = [(1 - P[x, x]) / (1 - P.pi[x]) for x in range(P.n)]
        value = max(scores)
        assert [[x] for x in range(P.n) if scores[x] == value] == expected["optima"]
    assert float(value) == pytest.approx(read(expected["value"], float), rel=1e-14, abs=0)


@of("best_alpha")
def test_the_best_alpha(vector):
    partition = Partition.from_assignment(vector["input"]["blocks"])
    with warnings.catch_warnings(action="ignore", category=optimize.ConvergenceWarning):
        found = optimize.best_alpha(_kernel(vector["input"]), partition)
    assert {"alpha": str(found.alpha), "value": str(found.value)} == vector["expected"]


@of("spin_model", "spin_sampler", "spin_best_cut")
def test_the_fast_engine_agrees_on_the_spin_model(vector):
    given, expected = vector["input"], vector["expected"]
    P = models.curie_weiss(given["d"], given["T"], given["h"], engine="fast")
    if vector["op"] == "spin_model":
        found = {"P": P.matrix, "pi": P.pi}
    elif vector["op"] == "spin_best_cut":
        value, cuts = fast.optimal_cuts(P, "g")
        found = {"value": value, "optima": list(map(sorted, cuts))}
    else:
        K = sampler_kernel(P, given["sampler"], models.sign_partition(given["d"]))
        found = {name: getattr(fast, name)(K) for name in expected if name != "tv"}
        found["tv"] = fast.tv(K, given["steps"])
    assert found.pop("optima", None) == expected.get("optima")
    for name, value in found.items():
        np.testing.assert_allclose(value, read(expected[name], float), rtol=1e-9)
