"""State labels, and how users' text is shown without being interpreted."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import overload

from refimpl.errors import InputError


class Numbered(Sequence[str]):
    """The labels "0", "1", ... of unlabelled states, without storing them."""

    def __init__(self, n: int) -> None:
        self._states = range(n)

    def __len__(self) -> int:
        return len(self._states)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        if isinstance(index, slice):
            return tuple(map(str, self._states[index]))
        return str(self._states[index])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Numbered):
            return len(self) == len(other)
        return isinstance(other, tuple) and tuple(self) == other

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(tuple(self)) if len(self) <= 12 else f"('0', '1', ..., '{len(self) - 1}')"


def as_labels(labels: Iterable[object] | None, n: int) -> Sequence[str]:
    """`n` distinct labels, as text."""
    if labels is None:
        return Numbered(n)
    names = labels if isinstance(labels, Numbered) else tuple(map(str, labels))
    if len(names) != n:
        raise InputError(f"there are {len(names)} labels for {n} states; give one label per state")
    if not isinstance(names, Numbered) and len(set(names)) != n:
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(f"the label {quoted(repeated)} is repeated; give each state its own")
    return names


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a terminal only shows them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object, width: int = 40) -> str:
    """A short, printable quotation of a user's value, for messages."""
    try:
        text = repr(str(value)) if isinstance(value, str) else printable(repr(value))
    except ValueError:  # Python refuses to print an integer of over 4,300 digits.
        return "a very long number"
    return text if len(text) <= width else text[: width - 3] + "..."


def listed(states: Iterable[int], labels: Sequence[str], most: int = 10) -> str:
    """A set of states by label, abbreviated when long."""
    members = sorted(states)
    shown = [printable(labels[x]) for x in members[:most]]
    if len(members) > most:
        shown.append(f"... {len(members) - most} more")
    return "{" + ", ".join(shown) + "}"
