"""`refimpl optimize`."""

import json
import shlex
import warnings

import pytest
import sympy
from click.testing import CliRunner

from refimpl import optimize
from refimpl.cli import _optimize, main
from refimpl.optimize import _methods
from refimpl.optimize._heuristics import local_search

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
        ("--max-mass 0.4", "there is no partition into 2 blocks"),
        ("--max-mass 60", "from 0 to 1"),
        ("--max-mass 0.6 --method mm", "takes no --max-mass"),
        ("--partition sign --max-mass 0.6", "leave out --max-mass"),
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


@pytest.mark.parametrize("objective", ["kl", "slem"])
def test_a_proof_with_a_numerical_alpha_says_that_it_holds_at_one_alpha(path, objective):
    shown = run(path, "--objective", objective, "--alpha", "best").stdout
    assert "proved at this α only" in shown
    assert "at any α" in shown
    assert "at this α" not in run(path, "--alpha", "best").output


@pytest.mark.parametrize("engine", ["exact", "fast"])
def test_a_printed_bound_is_rounded_down(engine):
    arguments = SPINS, "--method", "singleton", "--engine", engine
    bound = float(report(*arguments)["bound"]["decimal"])
    for digits in range(1, 8):
        short = float(report(*arguments, "--digits", str(digits))["bound"]["decimal"])
        assert bound - 10.0**-digits < short <= bound


def test_masses_and_mixing_stand_beside_those_of_the_chain(path):
    found = report(path, "--alpha", "2/3")
    assert [mass["exact"] for mass in found["block_masses"]] == ["1/2", "1/2"]
    chosen, base = found["mixing"]["chosen"], found["mixing"]["base"]
    assert (chosen["absolute_gap"]["exact"], base["absolute_gap"]["exact"]) == ("2/3", "1/2")
    assert (chosen["mixing_time"], base["mixing_time"], found["slower"]) == (1, 1, False)
    result = run(path, "--alpha", "2/3")
    assert ["Gap", "1", "−", "λ*", "0.666667", "0.5"] in map(str.split, result.stdout.splitlines())
    assert result.stderr == ""


@pytest.mark.parametrize("engine", ["exact", "fast"])
@pytest.mark.parametrize(("alpha", "slower"), [("0", True), ("1/100", True), ("1", False)])
def test_a_slower_sampler_is_warned_of(path, engine, alpha, slower):
    result = run(path, "--alpha", alpha, "--engine", engine, "--json")
    assert ("slower than P" in result.stderr) == json.loads(result.stdout)["slower"] == slower


def test_the_advice_against_a_slower_sampler_works(shared_data, monkeypatch):
    monkeypatch.setattr(local_search, "_POLISH_WORK", 10**6)
    chain = str(shared_data / "msm100" / "tCounts.mtx"), "--normalize", "--engine", "fast"
    warning = run(*chain, "--objective", "kl", "--alpha", "best").stderr
    assert "slower than P" in warning
    assert "11,090 against 31" in warning
    lightest = ",".join(str(x) for x in range(100) if x != 22) + "|22"
    found = report(*chain, "--partition", lightest, "--objective", "slem", "--alpha", "best")
    assert found["slower"] is False


def test_a_block_with_nearly_all_of_the_mass_is_noted_and_the_advice_works():
    note = run("curie-weiss:d=4,T=1").stderr
    assert "nearly all of π" in note
    option = note[note.index("--max-mass") :].split()[:2]
    assert "nearly all" not in run("curie-weiss:d=4,T=1", *option).stderr
    # No cap helps where one state holds nearly all.
    assert "--max-mass" not in run("curie-weiss:d=3,T=1,h=3").stderr


@pytest.mark.parametrize("labels", [["a b", "$(c)", "'d'"], ["a|b", "c", "d"]])
@pytest.mark.parametrize("options", [["--alpha", "best"], ["--sampler", "gp"]])
def test_the_printed_command_analyses_the_result(tmp_path, monkeypatch, labels, options):
    monkeypatch.chdir(tmp_path)
    rows = zip(labels, ["4;1;0", "1;0;5", "0;5;1"], strict=True)
    text = "\n".join([";" + ";".join(labels), *map(";".join, rows)])
    (tmp_path / "my counts.csv").write_text(text)
    arguments = ["my counts.csv", "--normalize", "--delimiter", ";", *options]
    found = report(*arguments)
    (tmp_path / "best.json").write_text(json.dumps(found))
    command = run(*arguments).stdout.splitlines()[-1].strip()
    assert command == found["analyze_command"]
    assert ("best.json" in command) == ("|" in labels[0])
    full = json.loads(CliRunner().invoke(main, [*shlex.split(command)[1:], "--json"]).stdout)
    assert (full["partition"], full["frobenius_squared"]) == (found["partition"], found["value"])


def test_what_is_unaffordable_is_left_out_of_the_comparison():
    found = report("path:n=4200,up=1/2,laziness=1/2", "--method", "singleton")
    base = found["mixing"]["base"]
    assert (base["mixing_time"], list(base["skipped"])) == (None, ["mixing_time"])
    assert found["slower"] is False


def test_an_interrupted_comparison_keeps_the_result(path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("refimpl._analysis.slowdown.findings_on", interrupt)
    found = report(path)
    assert (found["optimal"], found["mixing"], found["slower"]) == (True, None, None)
    assert found["skipped"] == {"mixing": "interrupted"}
