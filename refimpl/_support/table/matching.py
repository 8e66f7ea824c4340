"""Matching labels: the rows of a matrix to its columns, and a law's masses to the states.

States come in the order of the columns. Rows are matched to them by label, and by position only
where one side merely counts, as the default labels of pandas and R do.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from refimpl._support.labels import as_labels, quoted
from refimpl.errors import InputError

_WHOLE = re.compile(r"[+-]?\d{1,15}(\.\d{0,30})?([eE]\+?\d\d?)?", re.ASCII)


def whole_number(label: str) -> int | None:
    """The integer that a label such as "3", "3.0" or "3e+00" spells."""
    return int(float(label)) if _WHOLE.fullmatch(label) and float(label).is_integer() else None


def counts_up(labels: Sequence[str]) -> bool:
    """Whether the labels are 0, 1, ... or 1, 2, ..., in order."""
    first = whole_number(labels[0])
    return first in (0, 1) and all(whole_number(x) == i for i, x in enumerate(labels, first or 0))


def positions(names: Sequence[str], states: Sequence[str]) -> list[int] | None:
    """Where each name stands in `states`, or None unless the two pair off one to one."""
    if len(names) != len(states):
        return None
    spellings: list[tuple[Callable[[str], object], Callable[[str], object]]]
    spellings = [(str, str), (_composed, _composed), (_loose, _loose), (_as_in_r, str)]
    for of_name, of_state in spellings:
        index = {of_state(state): x for x, state in enumerate(states)}
        found = [index.get(of_name(name), -1) for name in names]
        if -1 not in found and len(set(found)) == len(states):
            return found
    return None


def _composed(label: str) -> str:
    return unicodedata.normalize("NFC", label).strip()


def _loose(label: str) -> object:
    number = whole_number(label.strip())
    return _composed(label).casefold() if number is None else number


def _as_in_r(label: str) -> str:
    """What R makes of a label when it becomes the name of a data frame's column."""
    return ("" if re.match(r"[^\W\d_]|\.(?!\d)", label) else "X") + re.sub(r"[^\w.]", ".", label)


def aligned(rows: Sequence[str], columns: Sequence[str]) -> tuple[Sequence[str], list[int]]:
    """The labels of the states, and for each state the index of its row."""
    n = len(columns)
    as_labels(rows, n)
    as_labels(columns, n)
    found = positions(rows, columns)
    if found is not None:
        order = sorted(range(n), key=found.__getitem__)
        return tuple(rows[x] for x in order), order
    if set(map(_loose, rows)).isdisjoint(map(_loose, columns)):
        bare = [re.sub("^[VX]", "", label) for label in columns]
        if counts_up(bare) and not _is_shuffled_count(rows):
            return tuple(rows), list(range(n))
        if counts_up(rows) and not _is_shuffled_count(bare):
            return tuple(columns), list(range(n))
    raise InputError(
        f"the row {quoted(_first_absent(rows, columns))} has no column, and the column "
        f"{quoted(_first_absent(columns, rows))} has no row; give rows and columns the same labels"
    )


def _is_shuffled_count(labels: Sequence[str]) -> bool:
    counts = ([str(x + first) for x in range(len(labels))] for first in (0, 1))
    return not counts_up(labels) and any(positions(labels, count) for count in counts)


def state_order(keys: Sequence[str], states: Sequence[str]) -> Sequence[int]:
    """For each state, the index of its key. Keys that merely count are taken in order."""
    n = len(keys)
    if (found := positions(keys, states)) is not None:
        return sorted(range(n), key=found.__getitem__)
    if n == len(states) and counts_up(keys):
        numbers = set(map(whole_number, keys))
        if counts_up(states) or numbers.isdisjoint(map(whole_number, states)):
            return range(n)
    if (unknown := _first_absent(keys, states)) is not None:
        fault = f"the chain has no state {quoted(unknown)}"
    elif (missing := _first_absent(states, keys)) is not None:
        fault = f"the state {quoted(missing)} is missing"
    else:
        fault = f"there are {n} entries for {len(states)} states"
    raise InputError(f"{fault}; list each of the chain's states once, or leave out all labels")


def in_state_order(law: Any, states: Sequence[str]) -> Any:
    """A dict or a pandas Series as a list in the order of `states`. Anything else is unchanged."""
    if not hasattr(law, "items") or getattr(law, "ndim", 1) != 1:
        return law
    pairs = list(law.items())
    return [pairs[i][1] for i in state_order([str(key) for key, _ in pairs], states)]


def _first_absent(labels: Sequence[str], others: Sequence[str]) -> str | None:
    present = set(others)
    return next((label for label in labels if label not in present), None)
