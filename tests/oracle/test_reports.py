"""The command, the report formats and the pytest one-liner."""

import json
import shlex
import subprocess
import sys
from importlib.metadata import distribution
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from refimpl.cli import main
from refimpl.oracle import conform

TARGET = """
import numpy as np

def block_entropy(pi, blocks):
    masses = np.bincount(blocks, pi)
    return -masses @ np.log2(masses)

def frobenius_squared(P, pi):
    return (pi[:, None] * P**2 / pi).sum() - 1
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(TARGET)
    return tmp_path


def run(*words):
    return CliRunner().invoke(
        main, ["conform", "--examples", "3", "--max-states", "21", *words], catch_exceptions=False
    )


def test_json_and_junit(folder):
    result = run("mine.py", "--json", "--junit", "out.xml")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["schema"], report["passed"]) == (1, 1, False)
    by_name = {operation["name"]: operation for operation in report["operations"]}
    assert all({"name", "status", "cases", "witness", "hint"} <= set(o) for o in by_name.values())
    statuses = [by_name[name]["status"] for name in ("block_entropy", "frobenius_squared", "kl")]
    assert statuses == ["failed", "passed", "unsupported"]
    witness = by_name["block_entropy"]["witness"]
    assert witness["input"] == {"pi": ["4/5", "1/5"], "blocks": [0, 1]}
    assert witness["expected"]["decimal"] == "0.50040242353818788"
    assert witness["actual"] == pytest.approx(0.7219280948873623)
    suite = ElementTree.parse(folder / "out.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["18", "1", "16"]
    assert "base 2" in suite.find("testcase[@name='block_entropy']/failure").text


def test_the_printed_command_replays_the_failure():
    first = run("mine", "--only", "block_entropy", "--profile", "strict")
    [line] = [line for line in first.stdout.splitlines() if line.startswith("  replay")]
    again = run(*shlex.split(line)[3:])
    assert again.exit_code == 1
    assert again.stdout.split("\n\n")[1] == first.stdout.split("\n\n")[1]


def test_a_pass_exits_with_0_and_a_seed_fixes_the_run():
    words = "mine.py", "--only", "frobenius_squared, kl", "--seed", "4"
    assert run(*words).exit_code == 0
    assert run(*words).stdout == run(*words).stdout


def test_the_verdict_states_its_reach_in_every_format(folder):
    words = "mine.py", "--only", "frobenius_squared", "--junit", "out.xml"
    assert run(*words).stdout.endswith("0 unsupported. Checked up to 21 states.\n")
    assert json.loads(run(*words, "--json").stdout)["operations"][0]["states"] == 21
    assert "21 states" in ElementTree.parse(folder / "out.xml").find(".//system-out").text


def test_an_empty_run_fails_in_every_format(folder):
    result = run("mine.py", "--only", "kl", "--json", "--junit", "out.xml")
    assert (result.exit_code, json.loads(result.stdout)["passed"]) == (1, False)
    assert ElementTree.parse(folder / "out.xml").find("testsuite").get("errors") == "1"


def test_one_word_after_the_dashes_is_a_command(folder):
    assert "cannot run 'mine.py'" in run("--", "mine.py").stderr


@pytest.mark.parametrize(
    "words",
    [[], ["--"], ["mine.py", "--", "true"], ["node", "x.js"], ["x.js"], ["mine.py", "--only", "x"]],
)
def test_bad_input_is_one_message(words):
    result = run(*words)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)


def test_a_targets_text_stays_text():
    reply = json.dumps({"error": "<script>]]>&\x00\x1b[31m\ud800"})
    loop = f"import sys\nfor _ in sys.stdin: print({reply!r}, flush=True) # <b>"
    report = conform([sys.executable, "-S", "-c", loop], operations="kl", examples=0)
    assert "&lt;script&gt;" in report._repr_html_()
    assert not any(tag in report._repr_html_() for tag in ("<script", "<b>", "\x1b"))
    failure = ElementTree.fromstring(report.to_junit().encode()).find(".//failure")
    assert failure.get("message") == r"failed with <script>]]>&\x00\x1b[31m\ud800"
    assert all(line.isprintable() for line in str(report).splitlines())


def test_one_line_gives_a_pytest_test_per_operation(folder):
    (folder / "test_mine.py").write_text(
        "import mine\n"
        "from refimpl.oracle import conformance_tests\n"
        "some = ['block_entropy', 'frobenius_squared', 'kl']\n"
        "test_mine = conformance_tests(mine, operations=some, examples=3, max_states=8)\n"
        "test_empty = conformance_tests('json', operations=['kl'])\n"
    )
    command = [sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider"]
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert "test_mine[block_entropy] FAILED" in output
    assert "test_mine[frobenius_squared] PASSED" in output
    assert "test_mine[kl] SKIPPED" in output
    assert "test_empty[kl] FAILED" in output
    assert "base 2" in output
    assert "nothing was tested" in output


def test_no_pytest_plugin_is_installed():
    assert {point.group for point in distribution("refimpl").entry_points} == {"console_scripts"}
