"""The default run on docs/examples/kernels.py, beside that of release c264022 on its own example.

It compares processor time. Run: OPENBLAS_NUM_THREADS=1 python benchmarks/oracle_time.py PYTHON,
where PYTHON has that release installed.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MOST_RATIO = 3


def _children_seconds():
    return os.times().children_user + os.times().children_system


def seconds(python, target):
    start = _children_seconds()
    # -P keeps this checkout off the release's path.
    subprocess.run(
        [python, "-P", "-m", "refimpl", "conform", target], check=True, stdout=subprocess.DEVNULL
    )
    return _children_seconds() - start


def main(release):
    targets = {
        release: ROOT / "tests/oracle/released/kernels.py",
        sys.executable: ROOT / "docs/examples/kernels.py",
    }
    before, after = (seconds(*run) for run in targets.items())
    print(f"release {before:.1f} s, this checkout {after:.1f} s: {after / before:.2f} times")
    return after <= MOST_RATIO * before


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
