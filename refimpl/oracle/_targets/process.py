"""A child process that answers line by line, and can neither block its parent nor outlive it."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from subprocess import DEVNULL, PIPE
from threading import Thread

from refimpl._support.labels import quoted
from refimpl.errors import InputError

_STDERR_BYTES = 400
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.5
# Its stdin ends when the parent dies, even by a signal that cannot be caught.
_GUARD = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 9)"


class Silence(Exception):
    """No line came in time."""


class Death(Exception):
    """The process ended without answering."""

    def __init__(self, words: str, status: int | None) -> None:
        super().__init__(words)
        # A refusal exits or aborts, and a process that is short of memory is killed.
        self.is_accident = status is not None and status < 0 and -status not in (signal.SIGABRT, 9)


class Process:
    def __init__(self, command: Sequence[str]) -> None:
        try:
            self._child = subprocess.Popen(
                command, stdin=PIPE, stdout=PIPE, stderr=PIPE, start_new_session=True
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot run {quoted(command[0], 200)}: {getattr(error, 'strerror', error)}; give "
                "a program and its arguments as separate words, since no shell reads them"
            ) from None
        self._guard = None
        if sys.platform != "win32":
            guard = [sys.executable, "-I", "-S", "-c", _GUARD, str(self._child.pid)]
            self._guard = subprocess.Popen(
                guard, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True
            )
        self._requests: SimpleQueue[bytes] = SimpleQueue()
        self._lines: SimpleQueue[bytes] = SimpleQueue()
        self._stderr, self._most_bytes = b"", 0
        _start(self._converse)
        self._listener = _start(self._listen)

    def exchange(self, request: str, seconds: float, most_bytes: int) -> bytes:
        self._most_bytes = most_bytes
        self._requests.put(request.encode() + b"\n")
        deadline, has_ended = time.monotonic() + seconds, False
        # A dead child's own children may hold its stdout open, so the end of file is not enough.
        while not has_ended:
            has_ended = self._child.poll() is not None
            with suppress(Empty):
                if line := self._lines.get(timeout=_POLL_SECONDS):
                    return line
                break
            if not has_ended and time.monotonic() > deadline:
                raise Silence
        raise Death(self._last_words(), self._child.returncode)

    def close(self) -> None:
        """End its input, give it a moment to leave, and kill it with all that it started."""
        self._requests.put(b"")
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_GRACE_SECONDS)
        self._kill()
        self._child.wait()
        if self._guard:
            self._guard.kill()
            self._guard.communicate()

    def _kill(self) -> None:
        if sys.platform == "win32":
            tree = ["taskkill", "/F", "/T", "/PID", str(self._child.pid)]
            subprocess.run(tree, stdout=DEVNULL, stderr=DEVNULL, check=False)
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)

    def _converse(self) -> None:
        stdin, stdout = self._child.stdin, self._child.stdout
        assert stdin and stdout
        with suppress(OSError), stdin, stdout:
            while request := self._requests.get():
                # A child that has stopped reading may still have left something to read.
                with suppress(OSError):
                    stdin.write(request)
                    stdin.flush()
                self._lines.put(stdout.readline(self._most_bytes))

    def _listen(self) -> None:
        assert self._child.stderr
        with self._child.stderr as stream:
            while chunk := os.read(stream.fileno(), 2**16):
                self._stderr = (self._stderr + chunk)[-_STDERR_BYTES:]

    def _last_words(self) -> str:
        try:
            status = self._child.wait(1)
        except subprocess.TimeoutExpired:
            how = "closed its standard output"
        else:
            cause = signal.strsignal(-status) if status < 0 else None
            how = f"died of signal {-status} ({cause})" if cause else f"exited with status {status}"
        self._listener.join(_GRACE_SECONDS)
        words = " ".join(self._stderr.decode(errors="replace").split())
        return f"{how}; its stderr ends: {words}" if words else how


def _start(work: Callable[[], None]) -> Thread:
    thread = Thread(target=work, daemon=True)
    thread.start()
    return thread
