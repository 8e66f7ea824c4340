"""Targets that misbehave get a clear report, never a pass, a stuck run or a stray process."""

import functools
import json
import os
import signal
import subprocess
import sys
import textwrap
import time
import types
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
import sympy

from refimpl import AccuracyError, InputError, LimitError
from refimpl.oracle import conform
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._targets.sources import misspelling
from tests.oracle.helpers import EXAMPLES, PLAIN, check

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


def only(target, **options):
    return conform(target, operations="tv", examples=3, max_states=8, **options).operations[0]


def module(folder, body):
    path = folder / "target.py"
    head = "import os, signal, subprocess, sys, time\ndef tv(P, pi, steps):\n"
    path.write_text(head + textwrap.indent(body, "    "))
    return path


def program(body):
    head = "import json, sys, time\nfor line in sys.stdin:\n"
    return [sys.executable, "-S", "-c", head + textwrap.indent(body, "    ")]


def waited_for(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def is_gone(pid):
    try:
        os.kill(pid, 0)
        # An orphan stays a zombie where no init process collects it.
        status = Path(f"/proc/{pid}/status")
        return status.parent.parent.is_dir() and "zombie" in status.read_text()
    except (ProcessLookupError, FileNotFoundError):
        return True


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("return 1 / 0", "failed with ZeroDivisionError: division by zero (target.py, line 3)"),
        ("sys.exit(0)", "failed with SystemExit"),
        ("input()", "failed with EOFError"),
        ("os._exit(3)", "exited with status 3"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "died of signal 9"),
        ("print('debug'); return 0.8", r"printed 'debug\n'"),
        ("os.write(1, b'{\"value\": 0.8}')", "printed '{"),
    ],
)
def test_a_python_target_that_breaks(tmp_path, body, problem):
    result = only(module(tmp_path, body))
    assert result.status == "failed"
    assert problem in result.witness.problem


def test_a_python_target_that_hangs_does_not_stop_the_next_operation(tmp_path):
    path = module(tmp_path, "time.sleep(600)")
    path.write_text(path.read_text() + "\ndef mixing_time(P, pi): return 0")
    hung, after = conform(path, operations=["tv", "mixing_time"], timeout=2, examples=0).operations
    assert (hung.witness.problem, hung.cases) == ("gave no answer in 2 s", 1)
    assert "loop that does not end" in hung.hint
    assert after.witness.actual == 0


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("print('hello', flush=True)", "printed 'hello', which is not a reply"),
        ("print('{\"value\": -nan}', flush=True)", "returned NaN"),
        ("print('{\"value\": -inf}', flush=True)", "returned an infinity"),
        ("print('{\"value\": .8}', flush=True)", "which is not a reply"),
        ("print('0.8', flush=True)", "printed '0.8'"),
        ("print('{}', flush=True)", "printed '{}'"),
        ("print('[' * 10**6, flush=True)", "which is not a reply"),
        ("sys.stdout.buffer.write(b'\\xff\\x1b[2J\\n'); sys.stdout.flush()", r"\x1b[2J"),
        ("while True: print('y' * 999, end='')", "printed 'yyy"),
        ("print('{\"value\": NaN}', flush=True)", "returned NaN"),
        ("print('{\"value\": null}', flush=True)", "returned null in place of a number"),
        ("print('{\"value\": true}', flush=True)", "returned True in place of a number"),
        ('print(\'{"value": "1/0"}\', flush=True)', "returned '1/0' in place of a number"),
        ("print('{\"value\": [[1], 2]}', flush=True)", "returned ragged lists"),
        ('print(\'{"error": "singular"}\', flush=True)', "failed with singular"),
        ("print('{\"undetermined\": true}', flush=True)", "declined an input that determines"),
        ("sys.exit('x' * 10**6 + ' the end')", "xxx the end"),
        ("break", "exited with status 0"),
    ],
)
def test_a_program_that_breaks(body, problem):
    report = conform(program(body), operations="tv", examples=0)
    assert not report
    assert problem in report.operations[0].witness.problem
    assert len(report.to_json()) < 3000
    assert all(line.isprintable() for line in str(report).splitlines())


def test_a_program_reads_and_writes_fractions():
    body = (
        "from fractions import Fraction\n"
        "given = json.loads(line)['exact']\n"
        "pi = list(map(Fraction, given['pi']))\n"
        "rows = zip(pi, given['P'])\n"
        "value = sum(m * Fraction(p) ** 2 / q for m, row in rows for p, q in zip(row, pi)) - 1\n"
        "print(json.dumps({'value': %s}), flush=True)"
    )
    options = {"operations": "frobenius_squared", "examples": 5, "max_states": 12}
    assert conform(program(body % "str(value)"), profile="exact", **options)
    assert not conform(program(body % "float(value)"), profile="exact", **options)
    rounded = conform(program(body % "float(f'{float(value):g}')"), **options)
    assert "too few digits" in rounded.operations[0].hint


def test_a_program_that_never_flushes_is_given_up_on(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    report = conform(program("print('{\"unsupported\": true}')"), timeout=0.2)
    problems = [result.witness.problem for result in report.operations]
    assert problems[:2] == ["gave no answer in 0.2 s"] * 2
    assert all("was not asked" in problem for problem in problems[2:])
    assert "Flush" in report.operations[0].hint


def test_a_target_that_keeps_state_is_told_so(tmp_path):
    body = (
        "import numpy as np\n"
        "first = vars(tv).setdefault(len(P), P)\n"
        "return abs(np.linalg.matrix_power(first, steps) - pi).sum(axis=1).max() / 2"
    )
    assert "keeps state between calls" in only(module(tmp_path, body)).hint


def _spawning(folder, then):
    return module(
        folder,
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(600)'])\n"
        f"with open({str(folder / 'pids')!r}, 'a') as f: print(os.getpid(), child.pid, file=f)\n"
        + then,
    )


@pytest.mark.parametrize("then", ["time.sleep(600)", "os._exit(1)", "raise NotImplementedError"])
def test_no_process_is_left_behind(tmp_path, then):
    conform(_spawning(tmp_path, then), replay="tv/two-states/steps-0", timeout=3)
    pids = list(map(int, (tmp_path / "pids").read_text().split()))
    assert len(pids) == 2
    assert waited_for(lambda: all(map(is_gone, pids)))


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (9, -9)])
def test_no_process_outlives_an_interrupted_run(tmp_path, number, status):
    # A shell starts its background jobs with Ctrl-C ignored, and children inherit that.
    start = "import signal; signal.signal(2, signal.default_int_handler); import refimpl.cli as c"
    target, pids = _spawning(tmp_path, "time.sleep(600)"), tmp_path / "pids"
    command = [sys.executable, "-c", f"{start}; c.main()", "conform", target, "--only", "tv"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        has_started = waited_for(lambda: pids.exists() and pids.read_text())
        run.send_signal(number)
    assert has_started
    assert run.returncode == status
    assert waited_for(lambda: all(is_gone(int(pid)) for pid in pids.read_text().split()))


def _in_place(P, pi, blocks, alpha):
    P *= alpha
    return P + (1 - alpha) * PLAIN["gibbs_kernel"](pi, blocks)


def test_a_right_answer_that_changes_an_argument_fails():
    assert check("additive_kernel", _in_place).witness.problem == "changed its argument P"


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda law: law[:, None], "returned a 2 × 1 array in place of a list of length 2"),
        (lambda law: law[0], "returned a single value in place of a list of length 2"),
        (lambda law: [], "returned a list of length 0 in place of a list of length 2"),
        (lambda law: law * np.nan, "returned NaN"),
        (lambda law: law * np.inf, "returned an infinity"),
        (lambda law: law + 1e-3j, "not a real number"),
        (lambda law: list(map(str, law)), "not a real number"),
        (lambda law: dict(enumerate(law)), "not a real number"),
    ],
)
def test_a_malformed_value_fails(spoil, problem):
    result = check("stationary", lambda P: spoil(PLAIN["stationary"](P)), examples=0)
    assert problem in result.witness.problem


@pytest.mark.parametrize(
    "wrap",
    [scipy.sparse.csr_array, sympy.Matrix, np.longdouble, np.complex128, lambda G: tuple(G)],
)
def test_any_container_of_real_numbers_will_do(wrap):
    result = check("gibbs_kernel", lambda *given: wrap(PLAIN["gibbs_kernel"](*given)), examples=0)
    assert result.status == "passed"


def test_only_an_undetermined_answer_may_be_declined():
    def declining_below(least):
        def tv(P, pi, steps):
            if (value := PLAIN["tv"](P, pi, steps)) < least:
                raise AccuracyError
            return value

        return tv

    result = check("tv", declining_below(1e-15), replay="tv/nilpotent/steps-2")
    assert (result.status, result.cases) == ("unsupported", 0)
    assert check("tv", declining_below(1e-9), replay="tv/two-states/steps-100").status == "failed"


def _kl_unless(is_hard):
    def kl(P, pi):
        if is_hard(P, pi):
            raise NotImplementedError
        return PLAIN["kl"](P, pi)

    return kl


def test_skipping_the_hard_cases_is_not_a_pass():
    result = check("kl", _kl_unless(lambda P, pi: (P == 0).any()), examples=0)
    assert result.witness.problem == "calls this input unsupported, but not the others"
    assert "Only a whole operation" in result.hint
    assert check("kl", _kl_unless(lambda P, pi: True), refusals=True).status == "unsupported"


def test_a_target_that_claims_less_is_told_the_option():
    small = _kl_unless(lambda P, pi: len(P) > 3)
    assert "--max-states 3" in check("kl", small).hint
    assert check("kl", small, max_states=3).status == "passed"


def test_what_a_library_has_not_implemented_is_a_failure():
    result = check("kl", lambda P, pi: (scipy.sparse.csr_array(P) - 1).sum(), examples=0)
    assert "failed with NotImplementedError" in result.witness.problem


_ADDITIVE = PLAIN["additive_kernel"]


@pytest.mark.parametrize(
    "function",
    [
        lambda alpha, blocks, pi, P: _ADDITIVE(P, pi, blocks, alpha),
        lambda *, P, pi, blocks, alpha=0.5: _ADDITIVE(P, pi, blocks, alpha),
        lambda K, blocks, pi, a, check=True: _ADDITIVE(K, pi, blocks, a),
        lambda P, pi, blocks, check=True, alpha=0.5: _ADDITIVE(P, pi, blocks, alpha),
        lambda P, pi, /, labels, weight: _ADDITIVE(P, pi, labels, weight),
        lambda P, *rest, **options: _ADDITIVE(P, *rest),
        functools.wraps(_ADDITIVE)(lambda *given: _ADDITIVE(*given)),
    ],
)
def test_arguments_go_by_name_and_then_by_position(function):
    assert check("additive_kernel", function, examples=0).status == "passed"


def test_testing_nothing_is_not_a_pass():
    report = conform("json")
    assert {result.status for result in report.operations} == {"unsupported"}
    assert not report.passed
    assert "nothing was tested" in str(report)


def test_progress_is_told_of_each_operation():
    calls = []
    conform("json", operations=["tv", "kl"], progress=lambda *call: calls.append(call))
    assert calls == [("kl", 0.5), ("tv", 1)]


def test_functions_that_exist_only_in_memory():
    half, notebook = 0.5, types.ModuleType("notebook")

    def tv(P, pi, steps):
        print("to stderr is fine", file=sys.stderr)
        return half * abs(np.linalg.matrix_power(P, steps) - pi).sum(axis=1).max()

    notebook.tv = tv
    assert only(SimpleNamespace(tv=tv)).status == only(notebook).status == "passed"


def test_a_module_is_found_in_the_current_folder(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    assert only("kernels").status == "passed"


def test_a_file_may_print_on_import_and_import_its_neighbours(tmp_path):
    (tmp_path / "neighbour.py").write_text((EXAMPLES / "kernels.py").read_text())
    (tmp_path / "json.py").write_text("print('banner')\nfrom neighbour import tv")
    assert only(tmp_path / "json.py").status == "passed"


def test_a_command_meets_no_shell(tmp_path):
    with pytest.raises(InputError, match="no shell"):
        conform([f"echo > {tmp_path / 'made'}"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def", "SyntaxError"),
        ("import os; os._exit(4)", "status 4"),
        ("from refimpl.oracle import conform; conform(__file__)", "runs conform itself"),
    ],
)
def test_a_file_that_does_not_load(tmp_path, text, message):
    (tmp_path / "broken.py").write_text(text)
    with pytest.raises(InputError, match=f"cannot load .*{message}"):
        conform(tmp_path / "broken.py")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "absent.py"}, "nor an existing .py file"),
        ({"target": "no_such_module"}, "ModuleNotFoundError"),
        ({"target": []}, "list of words"),
        ({"profile": "loose"}, "no profile"),
        ({"operations": ["tvd"]}, "no operation"),
        ({"operations": []}, "is empty"),
        ({"examples": -1}, "examples must be"),
        ({"max_states": 1}, "from 2 up"),
        ({"timeout": float("nan")}, "positive number"),
        ({"replay": "kl/nothing"}, "cannot replay"),
        ({"replay": "kl/tangle-last/n-99999"}, "cannot replay"),
        ({"replay": "kl/zeros;tv/two-states/steps-0"}, "one operation"),
        ({"replay": '{"op": "spin_model", "d": 40, "T": 1, "h": 0}'}, "over the limit"),
        ({"target": EXAMPLES / "kernels.R"}, "refimpl conform -- Rscript .*kernels.R"),
        ({"target": EXAMPLES / "kernels.m"}, "refimpl conform -- octave-cli"),
        ({"replay": '{"op": "kl", "P": [[1]]}'}, "cannot replay"),
        ({"replay": '{"op": "stationary", "P": [[1, 1], [1, 1]]}'}, "sums to 2"),
        ({"replay": '{"op": "gibbs_kernel", "pi": [0.5, 0.5], "blocks": [0]}'}, "covers 1"),
        ({"replay": "stationary/clusters-1e-15"}, "use the strict one"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        conform(**{"target": "json", **options})


def test_the_size_of_a_case_given_in_full_is_limited():
    case = {"op": "gibbs_kernel", "pi": ["1/13"] * 13, "blocks": [0] * 13}
    with pytest.raises(LimitError, match="over the limit of 12"):
        conform("json", replay=json.dumps(case))


@pytest.mark.parametrize(
    ("name", "op"),
    [
        ("gibs_kernel", "gibbs_kernel"),
        ("additive_kernal", "additive_kernel"),
        ("mixingTime", "mixing_time"),
        ("selm", "slem"),
        ("kl_divergence", "kl"),
        ("TV", "tv"),
        ("pg_kernel", None),
        ("mh_kernel", None),
        ("kr", None),
    ],
)
def test_a_misspelt_name_is_noticed(name, op):
    assert [op for op in OPERATIONS if misspelling(op, [name])] == ([op] if op else [])


def test_a_report_asks_what_was_meant(tmp_path):
    (tmp_path / "mine.py").write_text("from scipy.special import kl_div\ndef cheger(P, pi): ...")
    for target in (tmp_path / "mine.py", SimpleNamespace(cheger=lambda P, pi: 0)):
        report = conform(target)
        assert [result.name for result in report.operations if result.hint] == ["cheeger"]
        assert "Did you mean cheeger where the target defines cheger?" in str(report)


@pytest.mark.parametrize("view", ["buffers.setdefault(n, np.empty((n, n)))", "whole[:n, :n]"])
def test_a_reused_buffer_fails_and_its_replay_takes_two_calls(tmp_path, view):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n"
        "buffers, whole = {}, np.empty((8, 8))\n"
        "def gibbs_kernel(pi, blocks):\n"
        "    n, weights = len(pi), (blocks[:, None] == blocks) * pi\n"
        f"    return np.divide(weights, weights.sum(axis=1, keepdims=True), out={view})"
    )
    [result] = conform(tmp_path / "mine.py", operations="gibbs_kernel", examples=0).operations
    assert "overwrote the answer" in result.witness.problem
    assert "new array" in result.hint
    assert conform(tmp_path / "mine.py", replay=result.witness.case).operations[0].witness


@pytest.mark.parametrize("unknown", ['print(\'{"error": "what?"}\', flush=True)', "{}[op]"])
def test_a_program_that_fails_on_unknown_operations_does_not_support_the_later_ones(unknown):
    target = program(f"op = json.loads(line)['op']\n{unknown}")
    report = conform(target, operations=["kl", "gp_kernel"], examples=0)
    assert [result.status for result in report.operations] == ["failed", "unsupported"]
    assert "made-up operation" in report.operations[1].hint


def test_a_helper_that_shares_the_name_of_a_later_operation_is_left_out():
    [result] = conform(
        SimpleNamespace(spectral_gap=lambda P: 0), operations="spectral_gap"
    ).operations
    assert (result.status, result.hint) == (
        "unsupported",
        "It is left out, since it does not take (P, pi).",
    )
