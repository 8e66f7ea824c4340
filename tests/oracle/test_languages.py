"""R and Octave, run for real, and what their JSON writers produce."""

import shutil
import subprocess

import pytest

from refimpl.oracle import conform
from refimpl.oracle._cases.replay import replayed
from refimpl.oracle._judging.judge import judge
from refimpl.oracle._targets.wire import from_program
from tests.oracle.helpers import EXAMPLES, PATIENT

OCTAVE = ["octave-cli", "--quiet"]


def outcomes(command, **options):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    needs = ["Rscript", "-e", "library(jsonlite)"]
    if command[0] == "Rscript" and subprocess.run(needs, capture_output=True).returncode:
        pytest.skip("R's jsonlite is not installed")
    report = conform(command, **{"examples": 3, "max_states": 8, "timeout": PATIENT, **options})
    return {r.name: r.hint or r.status for r in report.operations if r.status != "unsupported"}


def changed(name, folder, old, new):
    text = (EXAMPLES / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))
    return folder / name


def test_the_r_adapter():
    command = ["Rscript", EXAMPLES / "kernels.R"]
    names = ["gibbs_kernel", "additive_kernel", "projection_chain", "slem", "kl"]
    assert list(outcomes(command, operations=names, max_states=32).values()) == ["passed"] * 4
    for case in ("identity", "slow-flip"):
        assert outcomes(command, replay=f"mixing_time/{case}") == {"mixing_time": "passed"}


def test_r_with_its_default_four_digits_is_told_so(tmp_path):
    script = changed("kernels.R", tmp_path, ", digits = I(17)", "")
    assert "too few digits" in outcomes(["Rscript", script], operations="slem")["slem"]


def test_the_octave_adapter():
    found = outcomes([*OCTAVE, EXAMPLES / "kernels.m"], max_states=32)
    assert list(found.values()) == ["passed"] * 5, found


def test_octave_with_its_own_writer(tmp_path):
    script = changed("kernels.m", tmp_path, "as_json(feval", "jsonencode(feval")
    one_block = "projection_chain/two-states/blocks-00"
    assert outcomes([*OCTAVE, script], replay=one_block) == {"projection_chain": "passed"}


@pytest.mark.parametrize(
    ("case", "line", "outcome"),
    [
        ("mixing_time/identity", '{"value": ["Inf"]}', "right"),
        ("mixing_time/identity", '{"value": "Inf"}', "right"),
        ("mixing_time/identity", '{"value": {}}', "right"),
        ("mixing_time/identity", '{"value": ["NaN"]}', "wrong"),
        ("mixing_time/two-states", '{"value": ["Inf"]}', "wrong"),
        ("slem/two-states", '{"value": [0.5], "error": {}}', "right"),
        ("slem/two-states", '{"value": [0.5, 0.5]}', "wrong"),
        ("stationary/two-states", '{"value": [[0.8], [0.2]]}', "right"),
        ("projection_chain/two-states/blocks-00", '{"value": 1}', "right"),
        # By rows or by columns? That is ambiguous.
        ("gibbs_kernel/two-states/blocks-01", '{"value": [1, 0, 0, 1]}', "wrong"),
        ("best_cut/two-states/alpha-1-over-2", '{"value": [true, false]}', "right"),
    ],
)
def test_what_is_unambiguous_is_accepted(case, line, outcome):
    assert judge(*replayed(case), from_program(line.encode()), "default").outcome == outcome
