import errno
import os
import subprocess
import sys

import pytest

import refimpl as package
from refimpl.cli import _analyze, main
from refimpl.cli._output import print_table, progress

COMMAND = [sys.executable, "-m", "refimpl"]


@pytest.mark.parametrize("command", [[], ["analyze"], ["reproduce"]])
def test_help_has_examples_and_loads_no_heavy_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "refimpl", *command, "--help"],
        capture_output=True,
        encoding="utf-8",
        check=True,
        timeout=120,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"sympy", "scipy", "matplotlib"}
    assert "Examples:" in done.stdout


@pytest.mark.parametrize("name", main.list_commands(None))
def test_every_listed_command_is_mounted(refimpl, name):
    assert f"refimpl {name}" in refimpl(name, "--help").stdout


def test_version(refimpl):
    assert refimpl("--version").stdout == f"refimpl {package.__version__}\n"


def test_an_unknown_command_is_bad_input(refimpl):
    assert "No such command" in refimpl("analyse", status=2).stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (package.InputError("a\x1b[2Jb"), 2, "Error: a\\x1b[2Jb\n"),
        (package.UndecidedError("a tie"), 1, "Undecided: a tie\n"),
        (OSError(errno.ENOSPC, "Disk full", "out.png"), 2, "Error: out.png: Disk full\n"),
        (MemoryError(), 2, "Error: out of memory; ask for less, or use a smaller chain\n"),
        (KeyboardInterrupt(), 130, "Interrupted.\n"),
    ],
)
def test_a_failure_is_one_line_on_stderr(refimpl, monkeypatch, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr(_analyze, "open_chain", fail)
    result = refimpl("analyze", "chain.csv", "--json", status=status)
    assert (result.stdout, result.stderr) == ("", message)


def test_a_fault_of_ours_has_a_status_that_is_no_verdict(refimpl, monkeypatch):
    monkeypatch.setattr(_analyze.command, "callback", lambda **_: 1 / 0)
    assert "ZeroDivisionError" in refimpl("analyze", "chain.csv", status=3).stderr


def test_every_symbol_of_the_claims_can_be_spelled_out():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    listed = subprocess.check_output([*COMMAND, "verify", "--list"], env=environment)
    assert b"||A_alpha - Pi||" in listed
    assert b"\\" not in listed


def test_a_closed_pipe_ends_the_command_silently(weather):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*COMMAND, "analyze", weather], stdout=writer, stderr=subprocess.PIPE, timeout=120
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_legacy_terminal_gets_readable_text_and_the_folder_no_stray_files(weather, folder):
    done = subprocess.run(
        [*COMMAND, "analyze", weather, "--plot", "out.png"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        check=True,
        timeout=120,
    )
    assert b"lambda*" in done.stdout
    assert b"\\u" not in done.stdout
    assert sorted(path.name for path in folder.iterdir()) == ["out.png", "weather.csv"]


@pytest.mark.parametrize("length", [1, 20_000])
def test_cells_stay_text_and_whole(capsys, length):
    print_table("[red]title", ["a", "b"], [["[/bold]:smile:\x1b[0m", "7" * 500]] * length)
    shown = capsys.readouterr().out
    assert "[red]title" in shown
    assert shown.count("[/bold]:smile:\\x1b[0m") == shown.count("7" * 500) == length


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress("first", 4) as advance:
        advance(3, "[second]")
    out, err = capsys.readouterr()
    assert out == ""
    assert ("[second]" in err and "75%" in err) if terminal else not err
