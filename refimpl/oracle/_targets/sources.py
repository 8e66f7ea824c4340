"""Finding a Python target from what the user gave."""

import base64
import os
import shlex
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from difflib import SequenceMatcher
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from refimpl._support.labels import printable, quoted
from refimpl.errors import InputError
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._targets.worker import own_functions

_INTERPRETERS = {
    ".r": "Rscript",
    ".m": "octave-cli --quiet",
    ".js": "node",
    ".mjs": "node",
    ".jl": "julia",
    ".rb": "ruby",
    ".pl": "perl",
    ".lua": "lua",
    ".sh": "sh",
}
# These are other kernels of the paper, and no slips of the pen.
_OTHER_FUNCTIONS = {"pg_kernel", "g_kernel"}


def python_source(target: object) -> tuple[str, dict[str, Any]]:
    """The target's name, and how the worker is to load it."""
    if isinstance(target, ModuleType) and target.__name__ != "__main__":
        file = getattr(target, "__file__", None)
        if file and (target.__package__ or not file.endswith(".py")):
            target = target.__name__
        elif file:
            target = file
    if not isinstance(target, str | os.PathLike):
        name = getattr(target, "__name__", type(target).__name__)
        pickled = base64.b64encode(_pickled(target)).decode()
        return name, {"pickled": pickled, "names": own_functions(target)}
    name = os.fspath(target)
    if name.endswith(".py") and Path(name).is_file():
        return name, {"file": str(Path(name).resolve())}
    if (interpreter := _INTERPRETERS.get(Path(name).suffix.lower())) and Path(name).is_file():
        raise InputError(
            f"{quoted(name, 200)} is not Python, so give the command that runs it: refimpl conform "
            f"-- {interpreter} {printable(shlex.quote(name))} (in Python, a list of words)"
        )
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


def misspelling(op: str, names: Iterable[str]) -> str | None:
    """The one of the target's function `names` that may be meant for this operation."""
    for name in sorted(set(names) - set(OPERATIONS) - _OTHER_FUNCTIONS):
        slips = {other: _slips(name, other) for other in OPERATIONS}
        # Any short name is near another.
        allowed = 0 if len(op) < 4 else 1 if len(op) < 12 else 2
        if name.startswith(f"{op}_") or slips[op] <= min(allowed, *slips.values()):
            return name
    return None


def _slips(name: str, op: str) -> int:
    """How many letters are wrong, missing or extra, apart from case and underscores."""
    first, second = (word.casefold().replace("_", "") for word in (name, op))
    matched = sum(run.size for run in SequenceMatcher(None, first, second).get_matching_blocks())
    return max(len(first), len(second)) - matched
