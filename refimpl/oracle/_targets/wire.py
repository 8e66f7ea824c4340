"""Requests and replies as lines of JSON."""

import json
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from refimpl._support.labels import quoted
from refimpl.oracle._case import Quotients, nested
from refimpl.oracle._targets.worker import packed, unpacked

# printf spells these so. They are answers to be judged, not noise.
_NAN, _INFINITY = (
    re.compile(word + rb"(?=\s*[,\]}])", re.IGNORECASE) for word in (rb"-?\bnan", rb"\binf")
)

Kind = Literal[
    "value",
    "unsupported",
    "undetermined",
    "error",
    "mutation",
    "reuse",
    "noise",
    "crash",
    "timeout",
    "mute",
]


class Reply(NamedTuple):
    """`is_accident` marks an error or a crash that cannot be the target's own refusal.
    `is_loose` marks a program's value, whose writer may not tell [x] from x."""

    kind: Kind
    value: Any = None
    problem: str = ""
    is_accident: bool = False
    is_loose: bool = False
    seconds: float | None = None


def for_program(op: str, arguments: Mapping[str, Any]) -> str:
    def members(number: Callable[[Fraction], Any]) -> str:
        return ", ".join(f'"{name}": {_text(value, number)}' for name, value in arguments.items())

    return f'{{"op": "{op}", {members(float)}, "exact": {{{members(str)}}}}}'


def _text(value: Any, number: Callable[[Fraction], Any]) -> str:
    if isinstance(value, Quotients):
        return _joined(value.written(lambda entry: json.dumps(number(entry))))
    return json.dumps(_plain(value, number))


def _joined(words: Any) -> str:
    return "[" + ",".join(words.tolist() if words.ndim == 1 else map(_joined, words)) + "]"


def _plain(value: Any, number: Callable[[Fraction], Any]) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else nested(value, number)


def for_worker(op: str, arguments: Mapping[str, Any], is_exact: bool, folder: Path) -> str:
    def written(name: str, value: Any) -> Any:
        if isinstance(value, Quotients):
            file = folder / f"{name}.npy"
            return value.written(str).tolist() if is_exact else packed(value.rounded(), file)
        return _plain(value, str if is_exact else float)

    return json.dumps({"op": op, "arguments": {k: written(k, v) for k, v in arguments.items()}})


def from_worker(line: bytes) -> Reply:
    fields = _decoded(line)
    reply = _reply(fields, line)
    if not isinstance(fields, dict):
        return reply
    value, is_accident = unpacked(reply.value), fields.get("accident", False)
    return reply._replace(value=value, is_accident=is_accident, seconds=fields.get("seconds"))


def from_program(line: bytes) -> Reply:
    fields = _decoded(line) or _decoded(_NAN.sub(b"NaN", _INFINITY.sub(b"Infinity", line)))
    if isinstance(fields, dict):
        # R has no scalars, and writes NULL as {}.
        known = fields.keys() & {"unsupported", "undetermined", "error"}
        fields |= {key: _unboxed(fields[key]) for key in known}
    return _reply(fields, line)._replace(is_loose=True)


def _unboxed(value: Any) -> Any:
    if value in ([], {}):
        return None
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _decoded(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _reply(fields: Any, line: bytes) -> Reply:
    if isinstance(fields, dict):
        if fields.get("unsupported") is True:
            return Reply("unsupported", problem=f"{fields.get('error') or ''!s:.300}")
        if fields.get("undetermined") is True:
            return Reply("undetermined", problem="declined an input that determines the answer")
        if fields.get("error") is not None:
            return Reply("error", problem=f"failed with {fields['error']!s:.300}")
        if fields.get("mutated"):
            return Reply("mutation", problem=f"changed its argument {fields['mutated']!s:.20}")
        if fields.get("reused"):
            return Reply("reuse", problem="overwrote the answer that it gave to the call before")
        if fields.get("printed"):
            return Reply("noise", fields.get("value"), f"printed {quoted(fields['printed'], 100)}")
        if "value" in fields:
            return Reply("value", fields["value"])
    text = quoted(line[:1000].decode(errors="replace").rstrip("\r\n"), 100)
    return Reply("noise", problem=f"printed {text}, which is not a reply of the protocol")
