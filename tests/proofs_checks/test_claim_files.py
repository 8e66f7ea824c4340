"""Claims as users keep them: in a file with helpers, run in fresh processes."""

import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from proofs_checks import at_most, claim, verify
from proofs_checks._running.fingerprint import fingerprint

CLAIMS = """
import dataclasses, functools, os, pathlib
from proofs_checks import at_most, claim
import beside

WORDS = {"a", "set", "has", "no", "order"}

@dataclasses.dataclass
class Settings:
    scale: int = 1

@functools.cache
def triangle(n):
    return n and n + triangle(n - 1)

@claim()
def bounded(P):
    import lazily
    stored = int(pathlib.Path(__file__).with_name("bound.txt").read_text())
    with open(__file__ + ".log", "a") as log:
        log.write("ran")
    limit = min(beside.limit(), lazily.LIMIT, stored) * Settings().scale + len(WORDS) - 5
    return at_most(triangle(P.n), limit)
"""
BESIDE = "def limit(*, value=36):\n    return value\n"


@pytest.fixture
def folder(tmp_path):
    files = {"claims.py": CLAIMS, "beside.py": BESIDE, "lazily.py": "LIMIT = 36", "bound.txt": "36"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def run(folder, *options, hash_seed="1"):
    command = ["verify", "--claims", folder / "claims.py", "--examples=5", "--json", *options]
    return subprocess.run(
        [sys.executable, "-B", "-m", "refimpl", *command],
        env=os.environ | {"PYTHONHASHSEED": hash_seed},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def status(done):
    return json.loads(done.stdout)["claims"][0]["status"]


def test_helpers_reach_the_workers_and_shards_are_reused_while_nothing_changes(folder):
    options, log = ["--checkpoint", folder / "shards"], folder / "claims.py.log"
    assert status(run(folder, *options, "--jobs=2")) == "held"
    log.unlink()
    assert status(run(folder, *options, hash_seed="2")) == "held"
    assert not log.exists()
    for name in ("beside.py", "lazily.py", "bound.txt"):
        text = (folder / name).read_text()
        (folder / name).write_text(text.replace("36", "2"))
        assert status(run(folder, *options)) == "refuted", name
        (folder / name).write_text(text)


def test_a_worker_that_dies_is_no_verdict(folder):
    (folder / "lazily.py").write_text("import os; os._exit(9)")
    done = run(folder, "--jobs=2")
    assert (done.returncode, done.stdout) == (3, "")
    assert done.stderr.startswith("Error: a worker process died")
    assert done.stderr.count("\n") == 1


def test_an_exception_on_a_worker_is_named_with_its_file_and_line(folder):
    (folder / "beside.py").write_text("def limit():\n    return [][0]\n")
    reasons = [json.loads(run(folder, f"--jobs={n}").stdout)["claims"][0]["reason"] for n in (1, 2)]
    assert reasons[0] == reasons[1]
    assert "beside.py, line 2" in reasons[0]


def test_a_file_that_fails_is_named_with_its_line(folder):
    (folder / "beside.py").write_text("1 / 0")
    done = run(folder)
    assert done.returncode == 2
    assert "claims.py, line 4, stopped with ZeroDivisionError" in done.stderr


def with_keyword(value):
    def limit(*, value=value):
        return value

    return limit


def with_array(value):
    array = np.full(2000, 0.5)
    array[1000] += value * 1e-9
    return lambda: array.sum()


def with_attribute(value):
    class Settings:
        limit = value

        def __repr__(self):
            return "the same"

    settings = Settings()
    return lambda: settings.limit


@pytest.mark.parametrize("helper", [with_keyword, with_array, with_attribute])
def test_values_count_where_the_source_is_the_same(helper):
    def made(value):
        limit = helper(value)
        return claim()(lambda P: at_most(P.n, limit()))

    assert fingerprint(made(1)) == fingerprint(made(1)) != fingerprint(made(2))


def test_a_claim_that_cannot_be_described_is_never_resumed(tmp_path):
    lock = threading.Lock()
    guarded = claim()(lambda P: at_most(int(lock.locked()), 0))
    assert verify(guarded, examples=3, checkpoint=tmp_path).passed
    with lock:
        assert not verify(guarded, examples=3, checkpoint=tmp_path).passed
