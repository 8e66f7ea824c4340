"""How many faults `conform` catches at its default settings, and whether it fails correct code.

The faults and the three correct targets are model-written, without sight of the oracle's cases.
The faults run in this process. Each hint is printed, to be read beside the fault's docstring.

Run: python benchmarks/oracle_faults/run.py [NAME ...]
"""

import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

FOLDER = Path(__file__).resolve().parent
sys.path.insert(0, str(FOLDER.parents[1]))

from faults import FAULTS  # noqa: E402

from refimpl.oracle import conform  # noqa: E402
from tests.oracle.helpers import InProcess  # noqa: E402

CORRECT = {"dense": "default", "sparse": "default", "float32": "float32"}
TARGET = 0.95


def is_caught(name):
    op, function, _ = FAULTS[name]
    with patch("refimpl.oracle._conform.Target", InProcess):
        [result] = conform(SimpleNamespace(**{op: function}), operations=op).operations
    print(f"{name}: {result.status}. {result.hint or result.not_reached or ''}", flush=True)
    return result.status == "failed"


def passes(name):
    report = conform(FOLDER / f"correct_{name}.py", profile=CORRECT[name])
    print(report, flush=True)
    return report.passed


def main(*names):
    caught = {name: is_caught(name) for name in FAULTS if name in names or not names}
    large = [found for name, found in caught.items() if FAULTS[name].needs_size]
    print(f"Caught {sum(caught.values())} of {len(caught)}; of those that need size, ", end="")
    print(f"{sum(large)} of {len(large)}.")
    passed = [passes(name) for name in CORRECT if name in names or not names]
    return all(passed) and sum(caught.values()) >= TARGET * len(caught)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
