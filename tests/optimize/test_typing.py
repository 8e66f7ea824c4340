"""What mypy tells the author of a script that uses refimpl."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("mypy")

SCRIPT = """
import numpy as np
import refimpl
from refimpl import exact, fast, models, optimize

E, F = exact.chain([[1]]), fast.chain([[1]])
reveal_type(optimize.best_partition(E).value)  # EXACT
reveal_type(optimize.best_partition(F).value)  # float
reveal_type(optimize.best_partition(F).trace[0].value)  # float
reveal_type(optimize.best_alpha(E, [[0]]).alpha)  # EXACT
reveal_type(optimize.best_alpha(F, [[0]]).alpha)  # float
reveal_type(optimize.cheeger_cut(E).bound)  # EXACT
reveal_type(optimize.entropy_bound(F).kl)  # float
reveal_type(refimpl.analyze(E).slem)  # EXACT | None
reveal_type(refimpl.analyze(F).samplers["gp"].slem)  # float | None
reveal_type(refimpl.optimize.best_partition(models.star(3)).value)  # EXACT
optimize.best_partition(np.eye(2))  # arg-type
optimize.best_alpha([[1.0]], [[0]])  # arg-type
refimpl.analyze(F.matrix)  # arg-type
optimize.best_partition(F).value.simplify()  # attr-defined
"""


# sympy is not marked as typed, so mypy takes its values for Any unless told to read it.
@pytest.mark.parametrize(("follow", "exact"), [(False, "Any"), (True, "sympy.core.expr.Expr")])
def test_values_have_the_type_of_the_engine_and_a_matrix_is_no_kernel(tmp_path, follow, exact):
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\n[mypy-sympy.*]\nfollow_untyped_imports = {follow}\n"
    )
    (tmp_path / "script.py").write_text(SCRIPT)
    # As for an installed package, nothing is reported of refimpl's own files.
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", "script.py"],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(Path(__file__).parents[2])},
        capture_output=True,
        text=True,
        check=False,
    )
    said = re.findall(r'^script.py:(\d+): .*(?:type is "(.*)"|\[([\w-]+)\])$', done.stdout, re.M)
    found = {int(line): (kind or code).replace("builtins.", "") for line, kind, code in said}
    lines = enumerate(SCRIPT.replace("EXACT", exact).splitlines(), 1)
    assert found == {number: line.split("# ")[1] for number, line in lines if "# " in line}
