"""What a caller can say about a file that does not say it itself."""

from dataclasses import dataclass, field

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.table import Handling
from refimpl.errors import InputError

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass
class Options:
    """None leaves a choice to the reader. A delimiter of " " stands for any run of whitespace."""

    engine: str = "fast"
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    headers: str | None = None
    sheet: str | None = None
    handling: Handling = field(default_factory=Handling)

    def __post_init__(self) -> None:
        _choose("engine", self.engine, "exact", "fast")
        if self.decimal is not None:
            _choose("decimal", self.decimal, ".", ",")
        if self.headers is not None:
            _choose("headers", self.headers, "none", "top", "left", "both")
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(str(self.delimiter), str(self.delimiter))
            if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
                raise InputError(
                    f"{quoted(self.delimiter)} cannot separate cells; give one character such as "
                    "';', or the word tab or space"
                )
            self.delimiter = mark

    def admit(self, n: int) -> None:
        """Refuse a number of states that the engine will refuse, before reading their entries."""
        limits.enforce_states(n, exact=self.engine == "exact" and not self.handling.largest_class)

    def refuse_columns(self, kind: str) -> None:
        if self.handling.columns is not None:
            raise InputError(f"{kind} has no columns to choose; leave out --columns (columns=...)")


def _choose(name: str, value: object, *allowed: str) -> None:
    if value not in allowed:
        raise InputError(
            f"{name} must be one of {', '.join(map(repr, allowed))}, not {quoted(value)}"
        )
