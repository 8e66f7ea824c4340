"""What worked with release 0.1.0 still works. That release wrote the files in release/.

They never change: a failure here is a broken promise, not a stale fixture.
"""

import ast
import hashlib
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from sympy import Rational

from proofs_checks import Witness, replay
from proofs_checks._running import campaign
from refimpl import exact, io
from refimpl.cli import main
from tests.project.test_public_api import surface

RELEASE = Path(__file__).with_name("release")
ROOT = Path(__file__).parents[2]
ROWS = [["1/2", "1/3", "1/6"], ["1/7", "2/7", "4/7"], ["1/5", 0, "4/5"]]


def stored(name):
    return json.loads((RELEASE / name).read_bytes())


def test_the_files_are_as_the_release_wrote_them():
    content = b"".join(path.read_bytes() for path in sorted(RELEASE.iterdir()))
    assert hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16] == "443a8721e41d64e9"


def parameters(line):
    """Name and default of the positional parameters, then of the others."""
    arguments = ast.parse(f"def f({line.partition('(')[2]}: pass").body[0].args
    ordered = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(ordered) - len(arguments.defaults)) + arguments.defaults

    def paired(names, values):
        return [(n.arg, v and ast.unparse(v)) for n, v in zip(names, values, strict=True)]

    stars = [(mark, "any") for mark, a in (("*", arguments.vararg), ("**", arguments.kwarg)) if a]
    return paired(ordered, defaults), paired(arguments.kwonlyargs, arguments.kw_defaults) + stars


def accepts_the_same_calls(new, old):
    (positional, named), (old_positional, old_named) = parameters(new), parameters(old)
    added = {*positional, *named} - {*old_positional, *old_named}
    return (
        positional[: len(old_positional)] == old_positional
        and {*old_named} <= {*positional, *named}
        and all(default is not None for _, default in added)
    )


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        ("f(a, b=1, d=0, *, c=2, e=3)", True),
        ("f(a, d=0, b=1, *, c=2)", False),
        ("f(a, b=1, *, c=3)", False),
        ("f(a, b=1, *, c=2, e)", False),
        ("f(a, b=1)", False),
    ],
)
def test_what_counts_as_the_same_calls(new, is_kept):
    assert accepts_the_same_calls(new, "f(a, b=1, *, c=2)") == is_kept


def test_every_name_argument_flag_and_claim_is_still_there():
    lines = set(surface())
    functions = {line.partition("(")[0]: line for line in lines if not line.startswith("class ")}
    released = (RELEASE / "public_api.txt").read_text(encoding="utf-8").splitlines()
    for old in sorted(set(released) - lines):
        new = functions.get(old.partition("(")[0])
        assert new, old
        assert accepts_the_same_calls(new, old), old


def test_a_saved_exact_chain():
    P = io.load_chain(RELEASE / "exact_chain.json")
    assert (P, P.labels) == (exact.chain(ROWS), ("dry", "wet", "état"))


def test_a_saved_fast_chain_keeps_every_bit():
    P, file = io.load_chain(RELEASE / "fast_chain.json", engine="fast"), stored("fast_chain.json")
    assert P.labels == ("dry", "wet", "état")
    assert P.pi.tolist() == list(map(float, file["pi"]))
    np.testing.assert_array_equal(P.matrix, [[float(Rational(e)) for e in row] for row in ROWS])


@pytest.mark.parametrize("name", ["witness.json", "witness_of_every_parameter.json"])
def test_a_witness_opens_whole(name):
    assert Witness.load(RELEASE / name).to_json() | {"version": 1} == stored(name)


def test_a_witness_still_refutes_its_claim():
    witness = Witness.load(RELEASE / "witness.json")
    conjecture = runpy.run_path(str(ROOT / "docs/examples/conjectures.py"))[witness.claim]
    assert replay(witness, conjecture)[witness.claim].status == "refuted"


def test_a_shard_opens_whole():
    tally = campaign._load(RELEASE / "shard.json")
    assert tally.chains == 3
    assert stored("shard.json")["tally"].items() <= vars(tally).items()


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {p for key, v in value.items() for p in key_paths(v, f"{path}/{key}")} | {path}
    if isinstance(value, list):
        return {p for item in value for p in key_paths(item, path)} | {path}
    return {path}


@pytest.mark.parametrize("command", stored("json_keys.json"))
def test_a_commands_json_keeps_its_keys(command, monkeypatch):
    monkeypatch.chdir(ROOT)
    report = json.loads(CliRunner().invoke(main, [*command.split(), "--json"]).stdout)
    expected = set(stored("json_keys.json")[command])
    if "--claims" in command and not report["claims"][0]["bounds"]:
        # No instance held before the refutation. The other verify command covers these keys.
        expected = {path for path in expected if not path.startswith("/claims/bounds/")}
    assert expected - key_paths(report) == set()
