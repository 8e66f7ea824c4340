"""The targets printed in the manual work as it says."""

import json
import re
import shutil
import subprocess

import pytest

from refimpl.oracle import conform
from refimpl.oracle._judging.mistakes import MISTAKES
from refimpl.oracle._vectors.writing import SHIPPED
from tests.oracle.helpers import EXAMPLES

needs_node = pytest.mark.skipif(not shutil.which("node"), reason="node is not installed")


def block(page, info):
    text = (EXAMPLES.parent / page).read_text(encoding="utf-8")
    return re.search(f"```[a-z ]*{info}\n(.*?)```", text, re.DOTALL)[1]


def saved(page, name, folder):
    (folder / name).write_text(block(page, f'title="{name}"'), encoding="utf-8")
    return folder / name


def outcomes(report):
    return {r.name: r.hint or r.status for r in report.operations if r.status != "unsupported"}


def test_the_python_target(tmp_path):
    assert outcomes(
        conform(
            saved("guides/testing-your-code.md", "mine.py", tmp_path), examples=10, max_states=32
        )
    ) == {
        "gibbs_kernel": "passed",
        "additive_kernel": MISTAKES["alpha-swapped"],
        "frobenius_squared": "passed",
    }


@needs_node
def test_the_javascript_target_and_a_slip_in_it(tmp_path):
    script = saved("guides/testing-your-code.md", "mine.js", tmp_path)
    right = {"kl": "passed"}
    assert outcomes(conform(["node", script], examples=10, max_states=32)) == right
    script.write_text(script.read_text().replace("Math.log", "Math.log2"))
    assert outcomes(conform(["node", script], operations="kl")) == {"kl": MISTAKES["log-base-2"]}


@needs_node
def test_the_vectors_need_no_python(tmp_path):
    shutil.copytree(SHIPPED, tmp_path / "vectors")
    script = saved("reference/oracle.md", "check.js", tmp_path)
    assert subprocess.check_output(["node", script], text=True) == "13 vectors, failed: []\n"
    script.write_text(script.read_text().replace("p > 0", "true"))
    assert "kl/zeros" in subprocess.check_output(["node", script], text=True)


def test_the_vector_shown_is_in_the_suite():
    suite = json.loads((SHIPPED / "vectors.json").read_bytes())
    assert json.loads(block("reference/oracle.md", 'title="vector.json"')) in suite["vectors"]
