import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from refimpl.cli import main

CONJECTURES = str(Path(__file__).parents[2] / "docs/examples/conjectures.py")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, ["verify", *arguments])


def replay_command(output):
    line = next(line for line in output.splitlines() if line.startswith("Replay: "))
    return shlex.split(line)[3:]


def test_json_has_the_promised_keys():
    result = run("4.4", "--examples", "10", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["schema"], report["passed"]) == (0, 1, True)
    (entry,) = report["claims"]
    assert [entry[key] for key in ("id", "paper", "status", "witness")] == [
        "slem_bound",
        "Lemma 4.4",
        "held",
        None,
    ]
    assert entry["instances"] >= entry["chains"] == 10
    assert entry["equalities"] == entry["bounds"][0]["attained"]


def test_list_checks_nothing():
    claims = json.loads(run("Section 3", "--list", "--json").stdout)["claims"]
    assert {claim["paper"] for claim in claims} == {"Section 3"}
    assert "P is reversible" in run("--list").stdout


def test_false_conjectures_are_refuted_saved_and_replayed(tmp_path):
    result = run(
        "--claims", CONJECTURES, "--jobs", "1", "--max-states", "4", "--save-witnesses", "found"
    )
    assert result.exit_code == 1
    assert "3 refuted" in result.stdout
    again = run(*replay_command(result.stdout))
    assert again.exit_code == 1
    assert replay_command(again.stdout) == replay_command(result.stdout)
    saved = list((tmp_path / "found").iterdir())
    assert [run("--claims", CONJECTURES, "--replay", str(path)).exit_code for path in saved] == [
        1
    ] * 3
    assert [path.name for path in tmp_path.iterdir()] == ["found"]


def test_a_refutation_on_a_model_replays_by_its_options():
    arguments = [
        "--claims",
        CONJECTURES,
        "lifting_keeps_reversibility",
        "--chain",
        "curie-weiss:d=2,T=2,h=0",
    ]
    result = run(*arguments, "--partition", "sign", "--alpha", "1/3")
    assert result.exit_code == 1
    assert run(*replay_command(result.stdout)).stdout == result.stdout


def test_a_chain_file_with_labels():
    Path("counts.csv").write_text(",a,b,c\na,2,1,0\nb,1,0,3\nc,0,3,1\n")
    result = run(
        "--chain", "counts.csv", "--normalize", "--partition", "a,c|b", "--jobs", "1", "--json"
    )
    assert result.exit_code == 0
    assert {claim["status"] for claim in json.loads(result.stdout)["claims"]} == {
        "held",
        "not_applicable",
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["9.9"], "no claim"),
        (["--partition", "0|1"], "--chain"),
        (["--chain", "curie-weiss:d=1,T=1", "--symbolic"], "no effect"),
        (["4.1", "--alpha", "2**3"], "not a number"),
        (["--claims", "missing.py"], "no file"),
        (["--claims", "broken.py"], "SyntaxError"),
        (["--claims", "empty.py"], "defines no claim"),
        (["--replay", "{"], "not a witness"),
        (["--replay", "missing.json"], "cannot read"),
    ],
)
def test_bad_input_exits_with_two_and_one_message(arguments, words):
    Path("broken.py").write_text("def (")
    Path("empty.py").write_text("")
    result = run(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr
