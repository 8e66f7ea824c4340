"""Every option that a refusal names makes progress, on the command line and on both engines."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from refimpl.cli import main
from refimpl.cli._inputs import Reading, open_chain
from tests.io.helpers import write

TOOLS = Path(__file__).with_name("written_by_tools")
# What a user would put where a message leaves the value to them.
VALUES = {
    "--pi": "pi.csv",
    "--columns FROM,TO[,WEIGHT]": "--columns 1,2,3",
    "--headers none|top|left|both": "--headers top",
    "--delimiter": ":",
    "--encoding": "utf-8",
}
REFUSED = {
    "counts": "9,1 / 4,6",
    "rounded": ".333,.666 / .5,.5",
    "columns": ".9,.4 / .1,.6",
    "columns of 100": "90,40 / 10,60",
    "corner": "to/from,a,b / a,9,8 / b,1,12",
    "totals": "90,10,100 / 40,60,100 / 130,70,200",
    "named totals": ",a,b,Total / a,9,1,10 / b,4,6,10 / Total,13,7,20",
    "column of totals": "a,b,n / 90,10,100 / 40,60,100",
    "row of totals": "90,10 / 40,60 / 130,70",
    "generator": "-1,1 / 4,-4",
    "generator by columns": "-1,4 / 1,-4",
    "unmarked CTMC": "# Transitions / 0,.5 / 2,0",
    "CTMC": "ctmc / 0 1 3 / 1 0 2",
    "CTMC from Storm": (TOOLS / "storm_ctmc.drn").read_text(),
    "closed classes": "5,2,0 / 1,4,0 / 0,0,3",
    "absorbing": ".5,.5,0 / .2,.3,.5 / 0,0,1",
    "absorbing, by columns": "50,20,0 / 50,30,0 / 0,50,100",
    "empty rows": "1,1,1,0 / 1,1,0,1 / 0,0,0,0 / 0,0,0,0",
    "never left": ",a,b,c / a,1,2,1 / b,3,4,1",
    "never entered and never left": ",b,c,d / a,1,2,0 / b,3,4,1 / c,1,1,1",
    "each edge once": "1 2 / 1 3 / 2 3 / 3 4",
    "three edges": "1 2 5 / 2 3 1 / 3 1 2",
    "repeats": "from,to,count / a,b,1 / b,a,1 / a,b,2",
    "two weights": "x,y,km,fare / a,b,1,2 / b,a,3,4",
    "four columns": "1 2 1 7 / 2 3 1 8 / 3 1 1 9 / 1 3 2 6 / 2 1 2 5 / 3 2 1 4",
    "thousands": "1,250;750 / 300;700",
    "numeric labels": "5,7 / 1,2 / 3,4",
    "delimiter": "1:2 / 3:4",
}


def offers(message):
    """Each run of flags in a message, with its values."""
    for template, value in VALUES.items():
        message = message.replace(template, value if " " in template else f"{template} {value}")
    flag = r"--(?:(?:pi|columns|headers|delimiter|decimal|encoding|sheet) \S+|[a-z-]+)"
    return [run.split() for run in re.findall(rf"{flag}(?: {flag})*", message)]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("engine", ["exact", "fast"])
@pytest.mark.parametrize("case", REFUSED)
def test_every_named_option_leads_to_an_answer(tmp_path, monkeypatch, case, engine):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, REFUSED[case].replace(" / ", "\n"))
    write(tmp_path, "7/34\n10/34\n1/2", "pi.csv")
    command = ["analyze", "chain.csv", "--engine", engine, "--only", "stationary", "--json"]

    def leads_to_an_answer(flags, seen):
        result = run(*command, *flags)
        if result.exit_code == 0:
            return bool(seen)
        error = result.stderr.splitlines()[-1]
        assert result.exit_code == 2
        assert error not in seen, f"{flags} changed nothing"
        options = offers(error)
        assert options, f"{flags} is a dead end: {error}"
        return all(leads_to_an_answer(flags + more, [*seen, error]) for more in options)

    assert leads_to_an_answer([], [])


def test_the_cases_reach_every_option_that_says_what_a_table_is(tmp_path):
    named = set()
    for text in REFUSED.values():
        stderr = run(
            "analyze", write(tmp_path, text.replace(" / ", "\n")), "--engine", "fast"
        ).stderr
        named |= {flag[2:].replace("-", "_") for flag in re.findall(r"--[a-z-]+", stderr)}
    assert set(vars(Reading())) - named == {"encoding", "sheet"}


def test_the_rates_of_a_ctmc_in_an_unmarked_tra_file(tmp_path):
    path = write(tmp_path, "3 4\n0 1 3\n1 0 1\n1 2 3\n2 1 1\n", "queue.tra")
    assert "rates" in run("analyze", path).stderr
    assert "may be the rates" in run("analyze", path, "--normalize").stderr
    report = json.loads(run("analyze", path, "--rates", "--json").stdout)
    assert [mass["exact"] for mass in report["stationary"]] == ["1/13", "3/13", "9/13"]


@pytest.mark.parametrize("partition", ["blocks.csv", "a,b|c,d", "a|d,c"])
def test_each_command_takes_the_largest_class_and_a_partition_of_the_whole(
    tmp_path, monkeypatch, partition
):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "a,b,c,d\n5,0,2,1\n0,3,0,0\n2,0,4,1\n1,0,1,1")
    write(tmp_path, "x\nx\ny\ny", "blocks.csv")
    options = ["--largest-class", "--partition", partition]
    analysis = run("analyze", "chain.csv", *options, "--json")
    report = json.loads(analysis.stdout)
    assert report["states"] == ["a", "c", "d"]
    assert [entry["exact"] for entry in report["projection_chain"][0]] == ["5/8", "3/8"]
    optimum = run("optimize", "chain.csv", *options, "--alpha", "best")
    verdict = run("verify", "--chain", "chain.csv", *options, "--jobs", 1, "4.1")
    for result in (analysis, optimum, verdict):
        assert (result.exit_code, result.stderr.count("dropped {b}")) == (0, 1), result.stderr


def test_tiny_entries_do_not_send_auto_to_the_exact_engine(tmp_path):
    states = np.arange(25)
    weights = np.exp(
        -1.3 * (states[:, None] - 0.9 * states) ** 2 - 30 * abs(states[:, None] - states) ** 0.5
    )
    for name, table in (("tiny.csv", weights), ("plain.csv", weights + 1)):
        np.savetxt(tmp_path / name, table / table.sum(axis=1, keepdims=True), delimiter=",")
    assert open_chain(str(tmp_path / "plain.csv"), Reading(), "auto").small
    assert not open_chain(str(tmp_path / "tiny.csv"), Reading(), "auto").small
    result = run("analyze", tmp_path / "tiny.csv", "--only", "stationary", "--json")
    assert json.loads(result.stdout)["engine"] == "fast"
    assert "below the normal range" in result.stderr


@pytest.mark.parametrize(
    ("command", "engine"),
    [
        ("analyze curie-weiss:d=10,T=0.01", "exact"),
        ("analyze path:n=600,up=1e-400", "exact"),
        ("analyze cycle:n=600,up=1/2 --digits 30 --only slem", "exact"),
        ("analyze curie-weiss:d=10,T=0.01 --engine exact", "fast"),
        ("verify --chain cycle:n=600,up=1/2 4.1", "fast"),
    ],
)
def test_no_message_recommends_an_engine_that_cannot_take_the_chain(command, engine):
    result = run(*command.split())
    assert result.stderr
    assert not re.search(f"(use|or) the {engine} engine|--engine {engine}", result.output)
