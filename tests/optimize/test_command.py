"""`refimpl optimize`."""

import json
import warnings

import pytest
import sympy
from click.testing import CliRunner

from refimpl import optimize
from refimpl.cli import _optimize, main
from refimpl.optimize import _methods

SPINS = "curie-weiss:d=3,T=15,h=0"


@pytest.fixture
def path(tmp_path):
    file = tmp_path / "path.csv"
    file.write_text(",a,[b],c\na,1/2,1/2,0\n[b],1/4,1/2,1/4\nc,0,1/2,1/2\n")
    return str(file)


def run(*arguments):
    return CliRunner().invoke(main, ["optimize", *arguments])


def report(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_json(path):
    found = report(path)
    assert (found["schema"], found["partition"], found["method"]) == (1, [0, 1, 0], "exhaustive")
    assert found["value"] == found["bound"] == {"decimal": "0.3125", "exact": "5/16"}
    assert (found["alpha"]["exact"], found["optimal"], found["ties"]) == ("1/2", True, [[0, 1, 0]])
    assert report(path, "--alpha", "best")["alpha"]["exact"] == "4/5"
    value = report(path, "--engine", "fast")["value"]
    assert (float(value["decimal"]), value["exact"]) == (0.3125, None)


def test_a_sampler_without_alpha(path):
    found = report(path, "--sampler", "gpg")
    assert (found["value"]["exact"], found["alpha"]) == ("0", None)
    assert "alpha" in found["skipped"]


def test_kl_keeps_the_bound_of_corollary_5_5_apart(path):
    found = report(path, "--objective", "kl", "--method", "singleton")
    rule = found["entropy_optimal"]
    assert (found["partition"], found["value"]) == (rule["partition"], rule["kl"])
    assert sympy.Rational(rule["kl"]["decimal"]) < sympy.Rational(rule["upper_bound"]["decimal"])
    assert "Corollary 5.5" in run(path, "--objective", "kl").stdout


def test_mm_shows_its_descent():
    arguments = SPINS, "--method", "mm", "--start", "sign"
    values = [float(step["value"]["decimal"]) for step in report(*arguments)["trace"]]
    assert values[-1] < values[0]
    assert "Descent" in run(*arguments).stdout


def test_alpha_for_a_given_partition(path):
    found = report(path, "--partition", "a,c|[b]", "--objective", "slem")
    assert float(found["alpha"]["decimal"]) == pytest.approx(2 / 3, abs=1e-6)
    assert (found["optimal"], found["bound"], found["method"]) == (False, None, "given")


def test_tables_keep_labels_as_text(path):
    output = run(path).stdout
    assert "proved, and unique" in output
    assert "[b]" in output


def test_notices_go_to_stderr(path):
    result = run(path, "--method", "local", "--time-limit", "0", "--json")
    assert json.loads(result.stdout)["stopped"] == "time limit"
    assert "best partition so far" in result.stderr


def test_alpha_zero_is_warned_of(path):
    with warnings.catch_warnings():
        warnings.simplefilter("default", optimize.ConvergenceWarning)
        result = run(path, "--alpha", "0")
    assert result.exit_code == 0
    assert "never converges" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--blocks 9", "from 1 to 8"),
        ("--alpha 3/2", "from 0 to 1"),
        ("--sampler gp --alpha 1/3", "leave out --alpha"),
        ("--objective tv --steps 3", "add --partition"),
        ("--partition sign --objective tv", "--steps"),
        ("--partition sign --alpha 1/3", "refimpl analyze"),
        ("--partition sign --blocks 2", "leave out --blocks"),
        ("--time-limit soon", "not a number"),
        ("--method mm --objective kl", "Frobenius"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run(SPINS, *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_command_offers_every_method():
    assert tuple(_optimize._METHODS.split()) == _methods.METHODS


def test_a_proof_for_kl_says_that_it_holds_at_one_alpha(path):
    assert "at this α only" in run(path, "--objective", "kl", "--alpha", "best").stderr
    assert "at this α only" not in run(path, "--alpha", "best").stderr
