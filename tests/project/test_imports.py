import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import refimpl.fast", ["sympy", "flint"]),
        ("import refimpl.exact", ["scipy", "hypothesis", "matplotlib"]),
        (
            "from refimpl.cli import main; main(['--help'], standalone_mode=False)",
            ["sympy", "scipy"],
        ),
        (
            "from refimpl.cli import main; main(['verify', '--help'], standalone_mode=False)",
            ["sympy", "scipy"],
        ),
    ],
)
def test_an_import_does_not_pay_for_the_others(code, absent):
    script = f"{code}\nimport sys; print([name for name in {absent} if name in sys.modules])"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True
    )
    assert done.stdout.splitlines()[-1] == "[]"
