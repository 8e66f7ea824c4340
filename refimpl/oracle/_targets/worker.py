"""Serves a Python target over the protocol, so that it can hang or die in a process of its own.

This runs as a script, and so starts without loading sympy or hypothesis. Its first request says
what to load. Its replies carry two keys more than a program's: "printed" and "mutated".
"""

import base64
import importlib
import importlib.util
import inspect
import json
import os
import pickle
import sys
import tempfile
import traceback
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import IO, Any

import numpy as np


def load(source: dict[str, Any]) -> Any:
    if "pickled" in source:
        # These are the caller's own functions, pickled a moment ago by the parent process.
        return SimpleNamespace(**pickle.loads(base64.b64decode(source["pickled"])))
    if "file" in source:
        return load_file(Path(source["file"]))
    module = importlib.import_module(source["module"])
    return on_arrays(module) if source["module"] in ("refimpl.fast", "refimpl.exact") else module


def load_file(path: Path) -> ModuleType:
    sys.path.insert(0, str(path.parent))
    name = f"{path.stem}_under_test" if path.stem in sys.modules else path.stem
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def on_arrays(engine: ModuleType) -> SimpleNamespace:
    """An engine of refimpl, which takes kernels and partitions, with the protocol's arguments."""
    from refimpl import Partition

    def on_chain(name: str) -> Callable[..., Any]:
        return lambda P, pi, *rest: getattr(engine, name)(engine.chain(P, pi=pi), *rest)

    def on_blocks(name: str) -> Callable[..., Any]:
        def call(P: Any, pi: Any, blocks: Any, *rest: Any) -> Any:
            result = on_chain(name)(P, pi, Partition.from_assignment(blocks), *rest)
            return getattr(result, "matrix", result)

        return call

    def on_law(name: str) -> Callable[..., Any]:
        return lambda pi, blocks: on_blocks(name)(np.tile(pi, (len(pi), 1)), pi, blocks)

    plain = "frobenius_squared", "kl", "slem", "absolute_gap", "cheeger", "tv", "mixing_time"
    return SimpleNamespace(
        stationary=lambda P: engine.stationary(engine.chain(P)),
        **{name: on_law(name) for name in ("gibbs_kernel", "block_entropy")},
        **{n: on_blocks(n) for n in ("additive_kernel", "lifted_kernel", "projection_chain")},
        **{name: on_chain(name) for name in plain},
    )


def argument(name: str, value: Any, is_exact: bool) -> Any:
    if is_exact and name in ("P", "pi", "alpha"):
        return np.frompyfunc(Fraction, 1, 1)(np.array(value, dtype=object))
    return np.array(value) if isinstance(value, list) else value


def plain(value: Any) -> Any:
    """A result as JSON. Fractions become text, and so keep every digit."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if hasattr(value, "tolist"):
        value = value.tolist()
    elif hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, bool | float):
        return value
    if isinstance(value, Integral):
        return int(value)
    if hasattr(value, "denominator"):
        return f"{value.numerator}/{value.denominator}"
    if getattr(value, "is_number", False):
        # sympy often cannot tell that a number is real until it is evaluated.
        value = complex(value)
    if isinstance(value, complex) and value.imag == 0:
        return value.real
    if isinstance(value, Real | Decimal):
        return float(value)
    raise TypeError(f"returned {value!r:.60}, which is not a real number or an array of them")


def is_installed(filename: str) -> bool:
    return "site-packages" in filename or "dist-packages" in filename


def described(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename != __file__ and not f.filename.startswith("<frozen")]
    # The last line outside installed libraries is the likeliest to be the user's.
    own = [f for f in own if not is_installed(f.filename)] or own
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else text


def called(function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    """A parameter named for an argument gets it. The other arguments keep their order."""
    try:
        signature = inspect.signature(function)
        others = (name for name in signature.parameters if name not in arguments)
        names = [name if name in signature.parameters else next(others) for name in arguments]
        bound = signature.bind(**dict(zip(names, arguments.values(), strict=True)))
    except (TypeError, ValueError, StopIteration):
        bound = None
    return function(*bound.args, **bound.kwargs) if bound else function(*arguments.values())


def is_from_a_library(error: BaseException, function: object) -> bool:
    """Whether an installed package other than the function's own raised it."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    homes = frame.f_globals.get("__name__"), getattr(function, "__module__", None)
    raiser, own = (str(home).partition(".")[0] for home in homes)
    file = frame.f_code.co_filename
    return file != __file__ and is_installed(file) and raiser != own


def answer(target: Any, request: dict[str, Any], is_exact: bool) -> dict[str, Any]:
    from refimpl.errors import AccuracyError

    function = getattr(target, request["op"], None)
    if not callable(function):
        return {"unsupported": True}
    given = {name: (request["exact"] if is_exact else request)[name] for name in request["exact"]}
    arguments = {name: argument(name, value, is_exact) for name, value in given.items()}
    try:
        result = called(function, arguments)
    except NotImplementedError as error:
        # scipy.sparse and sympy raise this too, and there it shows a fault in the target.
        if is_from_a_library(error, function):
            return {"error": described(error)}
        return {"unsupported": True}
    except AccuracyError as error:
        return {"undetermined": True, "error": described(error)}
    except (Exception, SystemExit) as error:
        return {"error": described(error)}
    for name, value in given.items():
        if not np.array_equal(arguments[name], argument(name, value, is_exact)):
            return {"value": None, "mutated": name}
    try:
        return {"value": plain(result)}
    except (TypeError, ValueError, RecursionError) as error:
        return {"error": str(error)}


def drained(printed: IO[bytes]) -> str:
    sys.stdout.flush()
    printed.seek(0)
    text = printed.read(200).decode(errors="replace")
    printed.seek(0)
    printed.truncate()
    return text


def serve(requests: IO[str], replies: IO[str], printed: IO[bytes]) -> None:
    def send(reply: dict[str, Any]) -> None:
        print(json.dumps(reply), file=replies, flush=True)

    setup = json.loads(requests.readline())
    sys.path[:] = setup["path"]
    os.environ[setup["marker"]] = "1"
    try:
        target = load(setup)
    except (Exception, SystemExit) as error:
        send({"error": described(error)})
        return
    drained(printed)
    send({"value": None})
    for line in requests:
        reply = answer(target, json.loads(line), setup["is_exact"])
        send({**reply, "printed": drained(printed)})


def main() -> None:
    # The target gets standard streams of its own, so that it cannot disturb the protocol.
    with (
        os.fdopen(os.dup(0)) as requests,
        os.fdopen(os.dup(1), "w") as replies,
        tempfile.TemporaryFile(buffering=0) as printed,
    ):
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(printed.fileno(), 1)
        serve(requests, replies, printed)


if __name__ == "__main__":
    main()
