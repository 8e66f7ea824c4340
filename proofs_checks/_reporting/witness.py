"""Witnesses: instances worth keeping, in a versioned JSON format."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from proofs_checks._language.claim import Instance
from proofs_checks._language.parameters import decode, describe, encode
from refimpl import InputError
from refimpl._support import limits
from refimpl._support.files import write_atomically
from refimpl._support.html import html_table
from refimpl._support.labels import printable

_FORMAT, _VERSION = "refimpl-witness", 1
_FILE_BYTES = 2**28
_SIDES = {"left": "left", "relation": "claimed", "right": "right", "difference": "left − right"}


@dataclass(frozen=True)
class Witness:
    """An instance that refutes a claim, attains its bound, or left it undecided.

    Pass it to `replay` to decide it again.
    """

    claim: str
    _data: dict[str, Any] = field(repr=False)
    _failure: dict[str, str] = field(default_factory=dict, repr=False)
    _waived: tuple[str, ...] = field(default=(), repr=False)

    @property
    def instance(self) -> Instance:
        """The claim's parameters by name, ready for `refimpl.exact`."""
        return decode(self._data)

    def to_json(self) -> dict[str, Any]:
        """The stored form."""
        return {
            "format": _FORMAT,
            "version": _VERSION,
            "claim": self.claim,
            "instance": self._data,
            "waived": list(self._waived),
            **self._failure,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the stored form to a file."""
        decode(self._data)  # Refuses a witness that could not be loaded again.
        write_atomically(path, json.dumps(self.to_json(), ensure_ascii=False, indent=1) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Witness":
        """Read a file that `save` wrote."""
        name = printable(os.fspath(path))
        try:
            size = Path(path).stat().st_size
            limits.enforce(size, _FILE_BYTES, f"the size of {name} in bytes", "give a witness")
            with Path(path).open("rb") as file:
                return parse_witness(file.read(_FILE_BYTES), name)
        except OSError as error:
            raise InputError(
                f"cannot read {name}: {error.strerror}; give a saved witness"
            ) from None

    def _lines(self) -> list[tuple[str, str]]:
        sides = [
            (label, self._failure[key]) for key, label in _SIDES.items() if key in self._failure
        ]
        part = self._failure.get("part")
        return [*describe(self._data), *([("part", part)] if part else []), *sides]

    def __str__(self) -> str:
        width = max(len(name) for name, _ in self._lines())
        return "\n".join(f"{name:<{width}}  {printable(text)}" for name, text in self._lines())

    def _repr_html_(self) -> str:
        return html_table(f"Witness for {self.claim}", [], self._lines())


def parse_witness(text: str | bytes, source: str) -> Witness:
    try:
        stored = json.loads(text)
        if stored["format"] != _FORMAT:
            raise KeyError("format")
        if stored["version"] != _VERSION:
            raise InputError(
                f"it has version {stored['version']!r}, not {_VERSION}; upgrade refimpl"
            )
        failure = {key: str(stored[key]) for key in ("part", *_SIDES) if key in stored}
        waived = tuple(map(str, stored.get("waived", ())))
        return Witness(str(stored["claim"]), encode(decode(stored["instance"])), failure, waived)
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{source} is not a witness; give one written by --save-witnesses or Witness.save"
        ) from None
