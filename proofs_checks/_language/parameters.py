"""An instance's parameters, and the sides of a relation, as JSON and as text."""

import json
from collections.abc import Callable, Sequence, Set
from typing import Any

import sympy
from flint import fmpq

from proofs_checks._language.claim import Instance
from refimpl import InputError, Partition, exact
from refimpl._support.labels import Numbered, listed, printable, quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl.exact._toolkit import abbreviated, as_alpha, to_value
from refimpl.partition import as_partition, cut_mask

_SHOWN_ITEMS = 12


def encode(instance: Instance) -> dict[str, Any]:
    """Plain JSON with fractions as text. A chain whose entries are not rational becomes null."""
    return {name: _encoded(value) for name, value in instance.items()}


def _encoded(value: Any) -> Any:
    if isinstance(value, exact.Kernel):
        if not all(isinstance(e, fmpq) for e in (*value._entries.flat, *value._law)):
            return None
        chain = {
            "matrix": [list(map(str, row)) for row in value._entries],
            "pi": list(map(str, value._law)),
        }
        return (
            chain if isinstance(value.labels, Numbered) else {**chain, "labels": list(value.labels)}
        )
    if isinstance(value, Partition):
        return [list(block) for block in value.blocks]
    if isinstance(value, sympy.MatrixBase):
        return [list(map(str, row)) for row in value.tolist()]
    if isinstance(value, Set):
        return sorted(value)
    return value if isinstance(value, int) else str(value)


def decode(data: dict[str, Any]) -> Instance:
    """The inverse of `encode`. Everything is validated anew."""
    if data["P"] is None:
        raise InputError(
            "this chain's entries are not fractions, so it was not stored; rerun --chain"
        )
    P = exact.chain(data["P"]["matrix"], pi=data["P"]["pi"], labels=data["P"].get("labels"))
    return {name: P if name == "P" else _decoded(name, value, P.n) for name, value in data.items()}


def _decoded(name: str, value: Any, n: int) -> Any:
    match name:
        case "partition":
            return as_partition(value, n)
        case "S" | "S0":
            return frozenset(cut_mask(value, n).nonzero()[0].tolist())
        case "alpha" | "beta":
            return to_value(as_alpha(value))
        case "k" | "l":
            return as_count(value, name)
        case "M" | "N":
            return sympy.ImmutableMatrix([[to_value(as_fraction(e)) for e in row] for row in value])
    raise InputError(f"{quoted(name)} is no parameter of a claim; use the witness as it was saved")


def size(data: dict[str, Any]) -> tuple[int, int, str]:
    """An order on encoded instances: fewer states first, then shorter fractions."""
    text = json.dumps(data)
    return len(data["P"]["pi"]) if data["P"] else 0, len(text), text


def describe(data: dict[str, Any]) -> list[tuple[str, str]]:
    """Name and value of each parameter of an encoded instance, for reading."""
    chain = data["P"]
    if chain is None or len(chain["pi"]) > _SHOWN_ITEMS:
        lines = [("P", "the given chain")]
    else:
        lines = [("P", _plain(chain["matrix"])), ("π", _plain(chain["pi"]))]
    labels = (chain or {}).get("labels")
    if labels and len(labels) <= _SHOWN_ITEMS:
        lines.append(("states", printable(", ".join(labels))))
    for name, value in data.items():
        if name in ("partition", "S", "S0"):
            blocks = value if name == "partition" else [value]
            names = labels or Numbered(max(map(max, blocks)) + 1)
            lines.append((name, " ".join(listed(block, names) for block in blocks)))
        elif name != "P":
            lines.append(({"alpha": "α", "beta": "β"}.get(name, name), _plain(value)))
    return lines


def _plain(value: Any) -> str:
    return _bracketed(value, "[]", _plain) if isinstance(value, list) else str(value)


def _bracketed(items: Sequence[Any], brackets: str, show: Callable[[Any], str] = str) -> str:
    rest = [f"... {len(items) - _SHOWN_ITEMS} more"] if len(items) > _SHOWN_ITEMS else []
    return brackets[0] + ", ".join([*map(show, items[:_SHOWN_ITEMS]), *rest]) + brackets[1]


def show_side(side: Any) -> str:
    """One side of a relation: exact where that is readable, with digits if it is irrational."""
    if isinstance(side, exact.Kernel):
        side = side.matrix
    if isinstance(side, sympy.MatrixBase):
        side = side.tolist()
    if isinstance(side, Partition):
        return "|".join(",".join(map(str, block)) for block in side.blocks)
    if isinstance(side, Set):
        return _bracketed(sorted(map(show_side, side), key=lambda text: (len(text), text)), "{}")
    if isinstance(side, list | tuple):
        return _bracketed(side, "[]", show_side)
    if not isinstance(side, sympy.Expr) or side.has(sympy.I):
        return printable(str(side))
    text = abbreviated(side, width=400, digits=17)
    is_plain = side.is_Rational or text.startswith("≈") or not side.is_number or side.is_infinite
    return text if is_plain else f"{text} ≈ {exact.decimal(side)}"
