"""Labels from a file reach every report, and stay text there."""

import json
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner

from refimpl import io
from refimpl.cli import main
from tests.io.helpers import ROWS, write

LABELS = ["[bold]a[/x]", "<b>$\\nope{$&", "\x1b[31mc"]


@pytest.fixture
def chain(tmp_path):
    pd.DataFrame(ROWS, LABELS, LABELS).iloc[[2, 0, 1]].to_csv(tmp_path / "chain.csv")
    return tmp_path / "chain.csv"


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("engine", ["exact", "fast"])
def test_the_report_shows_labels_and_aligns_the_partition(chain, tmp_path, engine):
    blocks = write(tmp_path, f"{LABELS[1]},y\n{LABELS[2]},x\n{LABELS[0]},x", "blocks.csv")
    command = ["analyze", chain, "--engine", engine, "--partition"]
    report = json.loads(run(*command, blocks, "--json"))
    inline = json.loads(run(*command, f"{LABELS[0]},{LABELS[2]}|{LABELS[1]}", "--json"))
    assert report["states"] == LABELS
    assert report["projection_chain"] == inline["projection_chain"]
    shown = run(*command, blocks, "--plot", tmp_path / "plot.svg")
    assert all(label in shown for label in [*LABELS[:2], "\\x1b[31mc"])
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")


def test_the_best_partition_is_shown_by_label(chain):
    shown = run("optimize", chain)
    assert any(label in shown for label in [*LABELS[:2], "\\x1b[31mc"])
    assert "\x1b" not in shown


def test_a_notebook_shows_labels_as_text(chain):
    P = io.load_chain(chain)
    assert all(label in repr(P) for label in [*LABELS[:2], "\\x1b[31mc"])
    assert not any(markup in P._repr_latex_() for markup in ("<b>", "\\nope", "\x1b"))
