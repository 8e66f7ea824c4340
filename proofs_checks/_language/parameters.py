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
from refimpl.exact._toolkit import abbreviated, as_alpha, entries_of, law_of, to_value
from refimpl.partition import as_partition, cut_mask

_SHOWN_ITEMS = 12
_SYMBOLS = {"alpha": "α", "beta": "β", "mu": "μ", "nu": "ν"}


def encode(instance: Instance) -> dict[str, Any]:
    """Plain JSON with fractions as text. A chain whose entries are not rational becomes null."""
    return {name: _encoded(value) for name, value in instance.items()}


def _encoded(value: Any) -> Any:
    if isinstance(value, exact.Kernel):
        entries, law = entries_of(value), law_of(value)
        if not all(isinstance(e, fmpq) for e in (*entries.flat, *law)):
            return None
        chain = {"matrix": [list(map(str, row)) for row in entries], "pi": list(map(str, law))}
        return (
            chain if isinstance(value.labels, Numbered) else {**chain, "labels": list(value.labels)}
        )
    if isinstance(value, tuple):
        return list(map(_fraction, value))
    if isinstance(value, Partition):
        return [list(block) for block in value.blocks]
    if isinstance(value, sympy.MatrixBase):
        return [list(map(_fraction, row)) for row in value.tolist()]
    if isinstance(value, Set):
        return sorted(value)
    return value if isinstance(value, int) else str(value)


def _fraction(value: sympy.Rational) -> str:
    return str(fmpq(value.p, value.q))  # Python's own str is slower, and stops at 4,300 digits.


def decode(data: dict[str, Any]) -> Instance:
    """The inverse of `encode`. Everything is validated anew."""
    P = _kernel(data["P"])
    instance: Instance = {
        name: P if name == "P" else _decoded(name, data[name], P.n) for name in data
    }
    if "Q" in instance and instance["Q"].pi != P.pi:
        raise _altered("Q does not have the stationary law of P")
    if (finer := instance.get("finer")) and common_refinement(
        instance["partition"], finer
    ) != finer:
        raise _altered("finer does not refine the partition")
    return instance


def common_refinement(first: Partition, second: Partition) -> Partition:
    parts = (sorted({*a} & {*b}) for a in first.blocks for b in second.blocks)
    return Partition([part for part in parts if part])


def _kernel(stored: dict[str, Any] | None) -> exact.Kernel:
    if stored is None:
        raise InputError(
            "this chain's entries are not fractions, so it was not stored; rerun --chain"
        )
    return exact.chain(stored["matrix"], pi=stored["pi"], labels=stored.get("labels"))


def _decoded(name: str, value: Any, n: int) -> Any:
    match name:
        case "Q":
            return _kernel(value)
        case "partition" | "finer":
            return as_partition(value, n)
        case "S" | "S0":
            return frozenset(cut_mask(value, n).nonzero()[0].tolist())
        case "x" | "y":
            if as_count(value, name) >= n:
                raise _altered(f"{name} is not one of the {n} states")
            return value
        case "alpha" | "beta":
            return to_value(as_alpha(value))
        case "k" | "l":
            return as_count(value, name)
        case "f" | "mu" | "nu":
            values = _vector(name, value, n)
            if name != "f" and (min(values) < 0 or sum(values) != 1):
                raise _altered(f"{name} is not a probability law")
            return values
        case "M" | "N":
            return sympy.ImmutableMatrix([_vector(name, row, n) for row in value])
    raise _altered(f"{quoted(name)} is no parameter of a claim")


def _vector(name: str, entries: Any, n: int) -> tuple[sympy.Rational, ...]:
    if not isinstance(entries, list) or len(entries) != n:
        raise _altered(f"{name} does not have one entry for each of the {n} states")
    return tuple(to_value(as_fraction(entry)) for entry in entries)


def _altered(fault: str) -> InputError:
    return InputError(f"{fault}; use the witness as it was saved")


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
        if name in ("partition", "finer", "S", "S0"):
            blocks = [value] if name in ("S", "S0") else value
            names = labels or Numbered(max(map(max, blocks)) + 1)
            lines.append((name, " ".join(listed(block, names) for block in blocks)))
        elif name in ("x", "y") and labels:
            lines.append((name, printable(labels[value])))
        elif name == "Q":
            lines.append((name, _plain(value["matrix"]) if value else "built from the given chain"))
        elif name != "P":
            lines.append((_SYMBOLS.get(name, name), _plain(value)))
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
