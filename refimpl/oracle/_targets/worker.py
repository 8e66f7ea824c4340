"""Serves a Python target over the protocol, so that it can hang or die in a process of its own.

This runs as a script, and so starts without loading sympy or hypothesis. Its first request says
what to load. Large arrays travel in files, and its replies carry more keys than a program's.
"""

import base64
import dis
import importlib
import importlib.util
import inspect
import json
import os
import pickle
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from copy import copy
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from types import ModuleType, SimpleNamespace, TracebackType
from typing import IO, Any

import numpy as np

# An array with more entries than this travels in a file.
_FEW_ENTRIES = 1024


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
    from refimpl import Partition, models, optimize

    def on_chain(name: str) -> Callable[..., Any]:
        return lambda P, pi, *rest: getattr(engine, name)(engine.chain(P, pi=pi), *rest)

    def on_blocks(name: str) -> Callable[..., Any]:
        def call(P: Any, pi: Any, blocks: Any, *rest: Any) -> Any:
            result = on_chain(name)(P, pi, Partition.from_assignment(blocks), *rest)
            return getattr(result, "matrix", result)

        return call

    def on_law(name: str) -> Callable[..., Any]:
        return lambda pi, blocks: on_blocks(name)(np.tile(pi, (len(pi), 1)), pi, blocks)

    def best_cut(P: Any, pi: Any, alpha: Any) -> Any:
        # At the ends all cuts are equally good, and the optimiser says so with an error.
        inside = alpha if 0 < alpha < 1 else "1/2"
        return optimize.best_partition(engine.chain(P, pi=pi), alpha=inside).partition.assignment

    def spin_model(d: int, T: Any, h: Any) -> Any:
        is_exact = engine.__name__.endswith("exact")
        return models.curie_weiss(d, T, h, engine="exact" if is_exact else "fast").matrix

    kernels = "additive_kernel", "lifted_kernel", "projection_chain", "gp_kernel", "gpg_kernel"
    spectral = "slem", "absolute_gap", "spectral_gap"
    others = "frobenius_squared", "kl", "cheeger", "tv", "mixing_time"
    return SimpleNamespace(
        stationary=lambda P: engine.stationary(engine.chain(P)),
        **{name: on_law(name) for name in ("gibbs_kernel", "block_entropy")},
        **{name: on_blocks(name) for name in kernels},
        **{name: on_chain(name) for name in (*spectral, *others)},
        best_cut=best_cut,
        spin_model=spin_model,
    )


def own_functions(target: object) -> list[str]:
    """The names of its public functions, without those that it imports from common libraries."""
    libraries = {"numpy", "scipy", "sympy", "jax", "torch", "None", *sys.stdlib_module_names}
    members = ((name, inspect.getattr_static(target, name, None)) for name in dir(target))
    return [
        name
        for name, member in members
        if callable(member) and not name.startswith("_") and _home(member) not in libraries
    ]


def _home(function: object) -> str:
    return str(getattr(function, "__module__", None)).partition(".")[0]


def packed(value: Any, file: Path) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    np.save(file, value)
    return {"file": str(file)}


def unpacked(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    array = np.load(value["file"])
    Path(value["file"]).unlink()
    return array


def argument(name: str, value: Any, is_exact: bool) -> Any:
    if is_exact and name not in ("blocks", "steps", "d"):
        return np.frompyfunc(Fraction, 1, 1)(np.array(value, dtype=object))
    return np.array(value) if isinstance(value, list) else unpacked(value)


def written(value: Any) -> Any:
    """A large array of numbers as float64, and anything else as JSON."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    is_numeric = type(value) is np.ndarray and value.dtype.kind in "fiu"
    return np.asarray(value, float) if is_numeric and value.size > _FEW_ENTRIES else plain(value)


def snapshot(value: Any) -> bytes | str:
    return value.tobytes() if isinstance(value, np.ndarray) else json.dumps(value)


def plain(value: Any) -> Any:
    """A result as JSON. Fractions become text, and so keep every digit."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if hasattr(value, "tolist"):
        value = value.tolist()
    elif hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple):
        return list(value) if set(map(type, value)) <= {float} else list(map(plain, value))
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


def bound(function: Callable[..., Any], arguments: dict[str, Any]) -> Callable[[], Any] | None:
    """The call, or None if the arguments do not fit. A parameter named for an argument gets it,
    and the other arguments keep their order."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return partial(function, *arguments.values())
    with suppress(TypeError, StopIteration):
        others = (name for name in signature.parameters if name not in arguments)
        names = [name if name in signature.parameters else next(others) for name in arguments]
        call = signature.bind(**dict(zip(names, arguments.values(), strict=True)))
        return partial(function, *call.args, **call.kwargs)
    with suppress(TypeError):
        signature.bind(*arguments.values())
        return partial(function, *arguments.values())
    return None


def _origin(error: BaseException) -> TracebackType:
    origin = error.__traceback__
    assert origin
    while origin.tb_next:
        origin = origin.tb_next
    return origin


def is_from_a_library(error: BaseException, function: object) -> bool:
    """Whether an installed package other than the function's own raised it."""
    frame = _origin(error).tb_frame
    raiser, file = str(frame.f_globals.get("__name__")).partition(".")[0], frame.f_code.co_filename
    is_library = is_installed(file) or raiser in sys.stdlib_module_names
    return file != __file__ and is_library and raiser != _home(function)


def is_refusal(error: BaseException, function: object) -> bool:
    """Whether the target gave up by its own raise or assert, or ran out of some resource."""
    name, origin = type(error).__name__, _origin(error)
    if isinstance(error, MemoryError | RecursionError | SystemExit | TimeoutError):
        return True
    if any(word in name for word in ("Limit", "Memory", "Convergence", "Arpack")):
        return True
    instruction = dis.opname[origin.tb_frame.f_code.co_code[origin.tb_lasti]]
    return instruction == "RAISE_VARARGS" and not is_from_a_library(error, function)


class Server:
    """`added` names the operations that a function with other parameters is not taken for."""

    def __init__(self, target: object, is_exact: bool, added: Collection[str] = ()) -> None:
        self._target, self._is_exact, self._added = target, is_exact, added
        self._last: tuple[str, Any, bytes | str] | None = None

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        op, given = request["op"], request["arguments"]
        function = getattr(self._target, op, None)
        if not callable(function):
            return {"unsupported": True}
        originals = {name: argument(name, value, self._is_exact) for name, value in given.items()}
        arguments = {name: copy(value) for name, value in originals.items()}
        call = bound(function, arguments)
        if call is None and op in self._added:
            return {"unsupported": True, "error": f"it does not take ({', '.join(given)})"}
        last, self._last, start = self._last, None, time.process_time()
        try:
            result = call() if call else function(*arguments.values())
        except (Exception, SystemExit) as error:
            return _failure(error, function)
        seconds = time.process_time() - start
        for name, original in originals.items():
            if not np.array_equal(arguments[name], original):
                return {"value": None, "mutated": name}
        try:
            value = written(result)
            if last and last[0] == op and snapshot(written(last[1])) != last[2]:
                return {"value": None, "reused": True}
        except (TypeError, ValueError, RecursionError) as error:
            return {"error": str(error), "accident": True}
        if isinstance(value, list | np.ndarray):
            self._last = op, result, snapshot(value)
        return {"value": value, "seconds": seconds}


def _failure(error: BaseException, function: object) -> dict[str, Any]:
    from refimpl.errors import AccuracyError

    # scipy.sparse and sympy raise this too, and there it shows a fault in the target.
    if isinstance(error, NotImplementedError) and not is_from_a_library(error, function):
        return {"unsupported": True}
    if isinstance(error, AccuracyError):
        return {"undetermined": True, "error": described(error)}
    return {"error": described(error), "accident": not is_refusal(error, function)}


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
    send({"names": setup.get("names") or own_functions(target)})
    server = Server(target, setup["is_exact"], setup["added"])
    for line in requests:
        reply = server.answer(json.loads(line))
        if "value" in reply:
            reply["value"] = packed(reply["value"], Path(setup["folder"], "value.npy"))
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
