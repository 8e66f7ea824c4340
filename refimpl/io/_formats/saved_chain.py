"""refimpl's own JSON format, which gives back a chain exactly as it was saved."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

from refimpl._support import limits
from refimpl._support.labels import as_labels, printable, quoted
from refimpl._support.table import Table, located
from refimpl.errors import InputError
from refimpl.io._entries import Entries, parse_index
from refimpl.io._formats.json_shapes import texts
from refimpl.io._options import Options
from refimpl.io._text.numbers import parse_number

FORMAT, SCHEMA = "refimpl.chain", 1
_QUOTIENT = re.compile(r"([0-9]++)/([1-9][0-9]*+)")
_SHORTER = "save the chain of the fast engine"


def saved_text(
    labels: Iterable[str], pi: Iterable[Any] | None, cells: Iterator[tuple[int, int, Any]]
) -> str:
    """The file for a chain whose numbers are rationals or floats, one transition per line."""
    labels, pi = list(labels), [] if pi is None else list(pi)
    masses = list(map(_spelled, pi)) or None
    if not all(pi):
        raise InputError(
            f"π is 0 at state {printable(labels[pi.index(0)])}, and only chains with π > 0 can be "
            "loaded; save the chain that this kernel was built from"
        )
    transitions = ",\n".join(f'    [{x}, {y}, "{_spelled(value)}"]' for x, y, value in cells)
    return (
        f'{{\n  "format": "{FORMAT}",\n  "schema": {SCHEMA},\n  "states": {json.dumps(labels)},\n'
        f'  "pi": {json.dumps(masses)},\n  "transitions": [\n{transitions}\n  ]\n}}\n'
    )


def _spelled(value: Any) -> str:
    if isinstance(value, float):
        return repr(float(value))
    if not isinstance(value, Rational):
        raise InputError(
            "a chain with symbols or exponentials in its entries cannot be saved, because loading "
            "never evaluates text; substitute rationals, or save the chain of the fast engine"
        )
    parts = [int(value.numerator), int(value.denominator)]
    # 0.30103 is just over log10(2). Decimal has no cap on digits, unlike str(int).
    digits = int(max(parts).bit_length() * 0.30103) + 1
    limits.enforce(digits, limits.SAVED_DIGITS, "the length of a number", _SHORTER)
    return "/".join(str(Decimal(part)) for part in parts).removesuffix("/1")


def is_saved(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == FORMAT


def saved_table(document: dict[str, Any], options: Options) -> Table:
    labels, pi = _states(document)
    options.admit(n := len(labels))
    transitions = document.get("transitions")
    if not isinstance(transitions, list):
        raise InputError('"transitions" must be a list of [from, to, probability]')
    entries = Entries()
    for i, cell in enumerate(transitions):
        try:
            if not isinstance(cell, list) or list(map(type, cell)) != [str] * 3:
                raise InputError("expected [from, to, probability], with states counted from 0")
            x, y = parse_index(cell[0], 0, n), parse_index(cell[1], 0, n)
            entries.add(x, y, _number(cell[2]))
        except InputError as error:
            raise located(error, f"transition {i + 1}") from None
    return replace(entries.table(labels), pi=pi, saved=True)


def saved_law(document: dict[str, Any]) -> tuple[Sequence[str], list[Fraction]]:
    labels, pi = _states(document)
    if pi is None:
        raise InputError("this chain was saved without its π; give the law in a file of its own")
    return labels, pi


def _states(document: dict[str, Any]) -> tuple[Sequence[str], list[Fraction] | None]:
    if document.get("schema") != str(SCHEMA):
        raise InputError(
            f"the schema is {quoted(document.get('schema'))}, and this version of refimpl reads "
            f"schema {SCHEMA}; upgrade refimpl"
        )
    if document.get("pi", []) is None:
        names = texts(document.get("states") or None, "states")
        return as_labels(names, len(names)), None
    masses = texts(document.get("pi") or None, "pi")
    labels = as_labels(texts(document.get("states"), "states"), len(masses))
    try:
        return labels, list(map(_number, masses))
    except InputError as error:
        raise located(error, '"pi"') from None


def _number(text: str) -> Fraction:
    """A computed π has far longer fractions than anyone types."""
    if (quotient := _QUOTIENT.fullmatch(text)) is None:
        return parse_number(text)
    digits = max(map(len, quotient.groups()))
    limits.enforce(digits, limits.SAVED_DIGITS, "the length of a number", _SHORTER)
    return Fraction(*(int(Decimal(part)) for part in quotient.groups()))
