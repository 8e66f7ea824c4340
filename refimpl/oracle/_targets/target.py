"""The implementation under test, behind the protocol, whatever it is written in."""

import json
import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from refimpl._support.labels import printable
from refimpl.errors import InputError
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._targets import wire
from refimpl.oracle._targets.process import Death, Process, Silence
from refimpl.oracle._targets.sources import python_source
from refimpl.oracle._targets.wire import Kind, Reply

# An import may take longer than an answer.
_LOAD_SECONDS = 60
# Set in a Python target's environment. A script that tests itself on import would never end.
_MARKER = "REFIMPL_UNDER_TEST"
# A program that lets this many requests time out before it has answered any is not asked again.
_MOST_SILENCES = 2
_LINE_BYTES, _ENTRY_BYTES = 2**24, 40


class Target:
    """Starts the process when it is needed, and again after a fault. Call `close` in the end."""

    def __init__(self, target: object, *, timeout: float, is_exact: bool) -> None:
        if _MARKER in os.environ:
            raise InputError(
                "a target runs conform itself; put that under if __name__ == '__main__'"
            )
        self.timeout, self._is_exact = timeout, is_exact
        self._process: Process | None = None
        self._folder: TemporaryDirectory[str] | None = None
        self._silences, self._has_answered = 0, False
        self._setup: dict[str, Any] | None = None
        self._strangers: dict[str, Reply | None] = {}
        self.function_names: list[str] = []
        if isinstance(target, list | tuple):
            if not target or not all(isinstance(word, str | os.PathLike) for word in target):
                raise InputError("a command is a list of words, such as ['node', 'kernels.js']")
            self._command = [os.fspath(word) for word in target]
            self.name, self.words = " ".join(self._command), ["--", *self._command]
        else:
            self.name, source = python_source(target)
            self.words = [] if "pickled" in source else [self.name]
            self._command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
            path = [str(Path.cwd()), *map(str, sys.path)]
            self._setup = {**source, "path": path, "is_exact": is_exact, "marker": _MARKER}
            self._setup["added"] = [op for op in OPERATIONS if OPERATIONS[op].since > 1]

    def ask(self, op: str, arguments: Mapping[str, Any]) -> Reply:
        if stranger := self._strangers.get(op):
            return stranger
        reply = self._exchange(op, arguments)
        if op not in self._strangers:
            self._strangers[op] = self._as_stranger(op, arguments, reply)
        return self._strangers[op] or reply

    def _as_stranger(self, op: str, arguments: Mapping[str, Any], reply: Reply) -> Reply | None:
        """A program with all the operations of version 1 may never have met an unknown one. It
        does not support a later operation if it fails on that as it fails on a made-up name."""
        is_sound = reply.kind in ("unsupported", "mute") or reply.value is not None
        if self._setup or OPERATIONS[op].since == 1 or is_sound:
            return None
        made_up = op[::-1]
        other = self._exchange(made_up, arguments)
        if (other.kind, other.problem.replace(made_up, op)) != (reply.kind, reply.problem):
            return None
        return Reply("unsupported", problem="it fails in the same way on a made-up operation")

    def _exchange(self, op: str, arguments: Mapping[str, Any]) -> Reply:
        if self._silences >= _MOST_SILENCES:
            return Reply("mute", problem="was not asked, since it has answered nothing so far")
        process = self._started()
        if self._folder:
            request = wire.for_worker(op, arguments, self._is_exact, Path(self._folder.name))
        else:
            request = wire.for_program(op, arguments)
        read = wire.from_worker if self._folder else wire.from_program
        start = time.monotonic()
        try:
            line = process.exchange(request, self.timeout, _longest_reply(arguments))
            elapsed, reply = time.monotonic() - start, read(line)
            # A worker gives its processor time, which other work on the machine does not stretch.
            reply = reply._replace(seconds=min(elapsed, reply.seconds or elapsed))
            self._has_answered = True
        except Death as death:
            reply = Reply("crash", problem=str(death), is_accident=death.is_accident)
        except Silence:
            self._silences += not self._has_answered
            kind: Kind = "timeout" if self._has_answered else "mute"
            reply = Reply(kind, problem=f"gave no answer in {self.timeout:g} s")
        if reply.kind in ("noise", "crash", "timeout", "mute"):
            self.close()
        return reply

    def close(self) -> None:
        if self._process:
            self._process.close()
        if self._folder:
            self._folder.cleanup()
        self._process = self._folder = None

    def _started(self) -> Process:
        if self._process is None:
            self._process = Process(self._command)
            if self._setup:
                self._load(self._process)
        return self._process

    def _load(self, process: Process) -> None:
        seconds = max(self.timeout, _LOAD_SECONDS)
        self._folder = TemporaryDirectory(prefix="refimpl-", ignore_cleanup_errors=True)
        setup = json.dumps({**(self._setup or {}), "folder": self._folder.name})
        try:
            reply = json.loads(process.exchange(setup, seconds, _LINE_BYTES))
            problem, self.function_names = reply.get("error"), reply.get("names", [])
        except Death as death:
            problem = f"Python {death}"
        except Silence:
            problem = f"the import did not finish in {seconds:g} s"
        if problem:
            raise InputError(
                f"cannot load {printable(self.name)}: {printable(problem)}; give a module or a "
                ".py file that imports cleanly, or put a command after --"
            )
        self._has_answered = True


def _longest_reply(arguments: Mapping[str, Any]) -> int:
    """A lifted kernel has 4n² entries."""
    n = len(arguments.get("blocks", ())) or 1 << arguments.get("d", 0)
    return _LINE_BYTES + _ENTRY_BYTES * 4 * n * n
