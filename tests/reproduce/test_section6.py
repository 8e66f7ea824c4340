"""One whole run, checked against plain numpy and against what docs/background/section6.md says."""

import csv
import functools
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from refimpl.cli import main
from refimpl.cli._reproduce import _print_tables

MANUAL = Path(__file__).parents[2] / "docs/background/section6.md"


@functools.cache
def spin_model(d, T, h):
    spins = np.array(list(itertools.product((-1, 1), repeat=d)))
    J = 0.5 ** abs(np.subtract.outer(range(d), range(d)))
    H = -np.einsum("xi,ij,xj->x", spins, J, spins) - h * spins.sum(axis=1)
    P = (spins @ spins.T == d - 2) * np.exp(-np.maximum(H - H[:, None], 0) / T) / d
    return P + np.diag(1 - P.sum(axis=1)), np.exp(-H / T) / np.exp(-H / T).sum(), spins.sum(axis=1)


def kernel(row, outside=None):
    """The row's sampler and π, with the sign cut unless the states outside S are given."""
    P, pi, m = spin_model(*(int(row[key]) for key in "dTh"))
    side = m >= 0 if outside is None else np.isin(range(len(pi)), outside)
    G = (side == side[:, None]) * pi
    G /= G.sum(axis=1, keepdims=True)
    alpha = float(row.get("alpha", 0.5))
    kernels = {"P": P, "A": alpha * P + (1 - alpha) * G, "GP": G @ P, "GPG": G @ P @ G}
    return kernels[row.get("sampler", "A")], pi


def tv(K, pi, t):
    return abs(np.linalg.matrix_power(K, t) - pi).sum(axis=1).max() / 2


def failures(report, name, d):
    (found,) = (f for f in report["observations"] if (f["id"], f["d"]) == (name, d))
    cases = (case for case in found["exceptions"] if case["outcome"] != "equal")
    return [(case["T"], case["h"], case["relation"], case["t"]) for case in cases]


def check_the_files(folder, report):
    assert sorted(path.name for path in folder.iterdir()) == sorted(report["files"])
    figures = [path.stem for path in folder.glob("*.png")]
    assert sum(name.startswith("figure") for name in figures) == 5
    for name in figures:
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert b"/FontFile2" in (folder / f"{name}.pdf").read_bytes()


def check_the_tables(folder, report):
    def key(row):
        return tuple(str(row[column]) for column in ("d", "T", "h", "sampler", "cut"))

    cuts = {key(row): row["outside_S"] for row in report["optimal_cuts"]}
    for image in folder.glob("*.png"):
        rows = list(csv.DictReader(image.with_suffix(".csv").read_text("utf-8").splitlines()))
        assert len({(row["T"], row["h"]) for row in rows}) == 4
        for row in rows:
            outside = cuts.get(key(row)) if "cut" in row else None
            K, pi = kernel(row, outside)
            if "tv" in row:
                assert float(row["tv"]) == pytest.approx(tv(K, pi, int(row["t"])), abs=1e-13)
                continue
            level = spin_model(*(int(row[key]) for key in "dTh"))[2] == int(row["m"])
            lighter = (pi * level)[outside].sum()
            assert float(row["mass_outside_S"]) == pytest.approx(lighter)
            assert float(row["mass_in_S"]) == pytest.approx(pi[level].sum() - lighter)


def check_the_cuts_and_costs(report):
    for row in report["optimal_cuts"]:
        K, pi = kernel(row, row["outside_S"])
        distance = (pi[:, None] * (K - pi) ** 2 / pi).sum()
        assert float(row["frobenius_squared"]) == pytest.approx(distance, rel=1e-4, abs=0)
    for row in report["best_alpha"]:
        curve = [tv(*kernel(row | {"alpha": i / 200}), row["t"]) for i in range(201)]
        assert row["alpha"] == np.argmin(curve) / 200
    for row in report["per_cost"]:
        assert float(row["tv"]) == pytest.approx(tv(*kernel(row), row["steps"]))
    for row in report["break_even"]:
        own, base = (
            np.sort(abs(np.linalg.eigvals(kernel(row | change)[0])))[-2]
            for change in ({}, {"sampler": "P"})
        )
        step = (1 + float(row["gibbs_cost"])) / (2 if row["sampler"] == "A" else 1)
        assert own == pytest.approx(base**step)


def check_the_findings(report):
    assert failures(report, "fixed_order", 5) == []
    assert failures(report, "fixed_order", 4) == [(2, 0, "A ≤ P", [3, 4, 5, 6, 7, 8, 9])]
    assert failures(report, "optimal_order", 4) == [(2, 2, "GP ≤ A", [1])]
    assert [(T, t) for T, _, _, t in failures(report, "optimal_improves", 4)] == [(2, [1])] * 3
    assert [t for *_, t in failures(report, "quarter_loses_to_base", 5)] == [[1, 2]]
    assert failures(report, "u_shaped", 5) == []


# One test, because the run takes most of a minute and pytest-xdist would repeat a shared fixture.
def test_a_whole_run(tmp_path, capsys):
    folder = tmp_path / "new" / "figures"
    arguments = ["reproduce", "--out", str(folder), "--json"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    report = json.loads(result.stdout)
    check_the_files(folder, report)
    check_the_tables(folder, report)
    check_the_cuts_and_costs(report)
    check_the_findings(report)

    _print_tables(report)
    printed = capsys.readouterr().out.splitlines()
    blocks = MANUAL.read_text("utf-8").split("```text\n")[1:]
    quoted = [line for block in blocks for line in block.partition("```")[0].splitlines()]
    assert quoted
    assert [line for line in quoted if line not in [*printed, "..."]] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out figures --gibbs-cost -1", "between 0 and 1000"),
        ("--out figures --gibbs-cost cheap", "not a number"),
        ("--out taken", "is a file"),
        ("--out taken/figures", "taken"),
    ],
)
def test_bad_options_are_refused_before_the_work(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    Path("taken").touch()
    result = CliRunner().invoke(main, ["reproduce", *options.split()], catch_exceptions=False)
    assert result.exit_code == 2
    assert message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
