"""The implementation under test, behind the protocol, whatever it is written in."""

import base64
import json
import os
import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, NamedTuple

import cloudpickle

from refimpl._support.labels import printable, quoted
from refimpl.errors import InputError
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._case import Case
from refimpl.oracle._targets.process import Death, Process, Silence

# An import may take longer than an answer.
_LOAD_SECONDS = 60
# Set in a Python target's environment. A script that tests itself on import would never end.
_MARKER = "REFIMPL_UNDER_TEST"
# A program that lets this many requests time out before it has answered any is not asked again.
_MOST_SILENCES = 2
# printf spells these so. They are answers to be judged, not noise.
_NAN, _INFINITY = (
    re.compile(word + rb"(?=\s*[,\]}])", re.IGNORECASE) for word in (rb"-?\bnan", rb"\binf")
)

Kind = Literal[
    "value", "unsupported", "undetermined", "error", "mutation", "noise", "crash", "timeout", "mute"
]


class Reply(NamedTuple):
    kind: Kind
    value: Any = None
    problem: str = ""


class Target:
    """Starts the process when it is needed, and again after a fault. Call `close` in the end."""

    def __init__(self, target: object, *, timeout: float, is_exact: bool) -> None:
        if _MARKER in os.environ:
            raise InputError(
                "a target runs conform itself; put that under if __name__ == '__main__'"
            )
        self._timeout = timeout
        self._process: Process | None = None
        self._silences, self._has_answered = 0, False
        self._setup: dict[str, Any] | None = None
        if isinstance(target, list | tuple):
            if not target or not all(isinstance(word, str | os.PathLike) for word in target):
                raise InputError("a command is a list of words, such as ['node', 'kernels.js']")
            self._command = [os.fspath(word) for word in target]
            self.name, self.words = " ".join(self._command), ["--", *self._command]
        else:
            self.name, source = _python_source(target)
            self.words = [] if "pickled" in source else [self.name]
            self._command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
            path = [str(Path.cwd()), *map(str, sys.path)]
            self._setup = {**source, "path": path, "is_exact": is_exact, "marker": _MARKER}

    def ask(self, case: Case) -> Reply:
        if self._silences >= _MOST_SILENCES:
            return Reply("mute", problem="was not asked, since it has answered nothing so far")
        request = {"op": case.op, **case.written(float), "exact": case.written(str)}
        try:
            reply = _parsed(self._started().exchange(json.dumps(request), self._timeout))
            self._has_answered = True
        except Death as death:
            reply = Reply("crash", problem=str(death))
        except Silence:
            self._silences += not self._has_answered
            kind: Kind = "timeout" if self._has_answered else "mute"
            reply = Reply(kind, problem=f"gave no answer in {self._timeout:g} s")
        if reply.kind in ("noise", "crash", "timeout", "mute"):
            self.close()
        return reply

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _started(self) -> Process:
        if self._process is None:
            self._process = Process(self._command)
            if self._setup:
                self._load(self._process)
        return self._process

    def _load(self, process: Process) -> None:
        seconds = max(self._timeout, _LOAD_SECONDS)
        try:
            problem = json.loads(process.exchange(json.dumps(self._setup), seconds)).get("error")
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


def _python_source(target: object) -> tuple[str, dict[str, str]]:
    """The target's name, and how the worker is to load it."""
    if isinstance(target, ModuleType) and target.__name__ != "__main__":
        file = getattr(target, "__file__", None)
        if file and (target.__package__ or not file.endswith(".py")):
            target = target.__name__
        elif file:
            target = file
    if not isinstance(target, str | os.PathLike):
        name = getattr(target, "__name__", type(target).__name__)
        return name, {"pickled": base64.b64encode(_pickled(target)).decode()}
    name = os.fspath(target)
    if name.endswith(".py") and Path(name).is_file():
        return name, {"file": str(Path(name).resolve())}
    if name.endswith(".py") or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(
            f"{quoted(name, 200)} is neither a module name nor an existing .py file; to test "
            "another program, put its command after -- (in Python, give a list of words)"
        )
    return name, {"module": name}


def _pickled(target: object) -> bytes:
    """Its functions, by value if they allow it: a test module or a notebook cannot be imported."""
    functions = {op: getattr(target, op) for op in OPERATIONS if hasattr(target, op)}
    homes = {getattr(thing, "__module__", None) for thing in (target, *functions.values())}
    homes -= {None, *sys.stdlib_module_names, *cloudpickle.list_registry_pickle_by_value()}
    with suppress(Exception), ExitStack() as stack:
        for module in filter(None, (sys.modules.get(str(home)) for home in homes)):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(functions))
    try:
        return bytes(cloudpickle.dumps(functions))
    except Exception as error:
        raise InputError(
            f"cannot send these functions to another process ({printable(str(error))}); "
            "put them in a module and give its name"
        ) from None


def _decoded(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _parsed(line: bytes) -> Reply:
    reply = _decoded(line) or _decoded(_NAN.sub(b"NaN", _INFINITY.sub(b"Infinity", line)))
    if isinstance(reply, dict):
        if reply.get("unsupported") is True:
            return Reply("unsupported")
        if reply.get("undetermined") is True:
            return Reply("undetermined", problem="declined an input that determines the answer")
        if reply.get("error") is not None:
            return Reply("error", problem=f"failed with {reply['error']!s:.300}")
        if reply.get("mutated"):
            return Reply("mutation", problem=f"changed its argument {reply['mutated']!s:.20}")
        if reply.get("printed"):
            return Reply("noise", problem=f"printed {quoted(reply['printed'], 100)}")
        if "value" in reply:
            return Reply("value", reply["value"])
    text = quoted(line.decode(errors="replace").rstrip("\r\n"), 100)
    return Reply("noise", problem=f"printed {text}, which is not a reply of the protocol")
