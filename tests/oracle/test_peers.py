"""Other libraries, run for real.

docs/background/oracle.md tabulates these results and sets up their venvs.
"""

import json
import os
import subprocess
from pathlib import Path

import pytest

from refimpl import exact
from refimpl.oracle import check_trajectory, conform
from refimpl.oracle._judging.mistakes import MISTAKES
from tests.oracle.helpers import EXAMPLES

pytestmark = pytest.mark.peers

ADAPTERS = EXAMPLES / "peers"
ENVIRONMENTS = Path(os.environ.get("REFIMPL_PEERS", Path(__file__).parents[2] / ".venv-peers"))

# For each operation, its status under the default and the strict profile.
PASSES, FAILS, LENIENTLY = ("passed", "passed"), ("failed", "failed"), ("passed", "failed")
RESULTS = {
    "quantecon-0.13.1": {"stationary": PASSES},
    "deeptime-0.5.0": {"stationary": LENIENTLY, "slem": PASSES, "absolute_gap": LENIENTLY},
    "pydtmc-8.7.0": {"stationary": PASSES, "absolute_gap": FAILS, "mixing_time": FAILS},
    "pydtmc-10.1.0": {
        "stationary": PASSES,
        "absolute_gap": LENIENTLY,
        "cheeger": FAILS,
        "mixing_time": LENIENTLY,
    },
}


def command(peer):
    python = ENVIRONMENTS / peer / "bin" / "python"
    if not python.exists():
        pytest.skip(f"{python} is absent; docs/background/oracle.md makes it")
    return [python, ADAPTERS / f"{peer.partition('-')[0]}_adapter.py"]


@pytest.mark.parametrize("profile", ["default", "strict"])
@pytest.mark.parametrize("peer", RESULTS)
def test_the_table_of_the_manual(peer, profile):
    report = conform(command(peer), profile=profile, timeout=120, max_states=140)
    found = {r.name: r.status for r in report.operations if r.status != "unsupported"}
    if peer == "pydtmc-10.1.0":
        # It defines these for irreducible chains alone.
        options = {"operations": ["absolute_gap", "cheeger"], "ergodic_only": True}
        report = conform(command(peer), profile=profile, timeout=120, max_states=140, **options)
        found |= {result.name: result.status for result in report.operations}
    assert found == {op: both[profile == "strict"] for op, both in RESULTS[peer].items()}, report


def test_the_conductance_of_pydtmc_10_is_exact_up_to_twelve_states():
    options = {"operations": "cheeger", "ergodic_only": True, "timeout": 120}
    assert conform(command("pydtmc-10.1.0"), max_states=12, **options)
    [result] = conform(command("pydtmc-10.1.0"), **options).operations
    assert result.witness.input["states"] == 13


def test_the_wrong_gap_of_pydtmc_8_is_found_unaided():
    [result] = conform(
        command("pydtmc-8.7.0"), operations="absolute_gap", timeout=120, max_states=140
    ).operations
    assert result.hint == MISTAKES["unit-eigenvalues"]
    assert abs(result.witness.actual - float(result.witness.expected["decimal"])) > 0.4


@pytest.mark.parametrize("peer", RESULTS)
def test_simulation(peer):
    rows = [[0.25, 0.75, 0], [0.125, 0.375, 0.5], [0.25, 0.125, 0.625]]
    request = json.dumps({"op": "simulate", "P": rows, "steps": 50_000})
    reply = subprocess.run(command(peer), input=request, capture_output=True, text=True, check=True)
    report = check_trajectory(json.loads(reply.stdout)["value"], exact.chain(rows))
    assert report.passed, report
    assert report.moves >= 49_999
