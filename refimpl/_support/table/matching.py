"""Matching labels: the rows of a matrix to its columns, and a law's masses to the states.

States come in the order of the columns. Rows are matched to them by label, and by position only
where one side merely counts, as the default labels of pandas and R do.
"""

import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

from refimpl._support.labels import as_labels, quoted
from refimpl.errors import InputError

_T = TypeVar("_T")
_WHOLE = re.compile(r"[+-]?\d{1,15}(\.\d{0,30})?([eE]\+?\d\d?)?", re.ASCII)
_PART = r"[+\-−]?+[.,]?+[0-9]++(?:[.,][0-9]++)*+\.?+(?:[eE][+\-−]?+[0-9]++)?+"
_NUMBER = re.compile(rf"{_PART}(?:\s*+/\s*+{_PART})?+(?:\s*+%)?+")
_MISSING = {"", "nan", "n/a", "#n/a", "<na>", "null", "inf", "?"}
_TENSES = {
    word: when
    for when, text in (
        (-1, "from source src origin orig start before prev previous old initial father parent"),
        (0, "current"),
        (1, "to target dst dest destination end after next new final son child"),
    )
    for word in text.split()
}


class Kept(tuple[str, ...]):
    """The labels of a class that was cut from a larger chain, whose laws and partitions apply."""

    whole: Sequence[str]
    states: Sequence[int]

    @classmethod
    def among(cls, whole: Sequence[str], states: Sequence[int]) -> "Kept":
        kept = cls(whole[x] for x in states)
        kept.whole, kept.states = whole, states
        return kept

    def select(self, read: Callable[[Sequence[str]], Sequence[_T]]) -> Sequence[_T]:
        """The kept states' values, of a source that has them for all states or for just these."""
        try:
            values = read(self.whole)
        except InputError as error:
            try:
                return read(tuple(self))
            except InputError:
                raise error from None
        return [values[x] for x in self.states]


def is_number(cell: str) -> bool:
    """Whether the cell is spelled like a number, under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def words(heading: str) -> list[str]:
    """The words and numbers of a heading such as "FromNodeId" or "state_t0", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return re.findall(r"[^\W\d_]+|[0-9]{1,9}", spaced.casefold())


def tense(heading: str) -> int | None:
    """−1, 0 or 1 if the heading speaks of the past, the present or the future."""
    found = {_TENSES[word] for word in words(heading) if word in _TENSES}
    return found.pop() if len(found) == 1 else None


def comes_later(first: str, second: str) -> bool:
    """Whether "to" stands against "from", "t1" against "t0", or the like."""
    if tense(first) is not None or tense(second) is not None:
        return (tense(first) or 0) > (tense(second) or 0)
    texts = [[word for word in words(name) if not word.isdigit()] for name in (first, second)]
    times = [[int(word) for word in words(name) if word.isdigit()] for name in (first, second)]
    return texts[0] == texts[1] and times[0] > times[1]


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
    raise InputError(_unmatched(rows, columns))


def _unmatched(rows: Sequence[str], columns: Sequence[str]) -> str:
    return (
        f"the row {quoted(_first_absent(rows, columns))} has no column, and the column "
        f"{quoted(_first_absent(columns, rows))} has no row; give rows and columns the same labels"
    )


class Crossing(NamedTuple):
    """The states of a cross table, and which of them each row and each column is.

    `doubt` is a refusal, if a row lacks a column and a column a row, as a misspelling would cause.
    """

    labels: tuple[str, ...]
    rows: list[int]
    columns: list[int]
    backwards: bool
    doubt: str


def crossed(rows: Sequence[str], columns: Sequence[str]) -> Crossing | None:
    """Labels that do not pair off, as when a state was never left, or "From a" meets "To a"."""
    # One side counted from 0 and the other from 1 is a slip, and not two further states.
    if not (rows and columns) or (
        len(rows) == len(columns) and counts_up(rows) and counts_up(columns)
    ):
        return None
    left, top = max(
        product(_trimmings(rows), _trimmings(columns)),
        key=lambda pair: len(pair[0].keys() & pair[1].keys()),
    )
    shared = len(left.keys() & top.keys())
    if (len(left), len(top)) != (len(rows), len(columns)) or 2 * shared < min(len(left), len(top)):
        return None
    states = top | left
    index = {key: x for x, key in enumerate(states)}
    doubt = ""
    if shared < min(len(left), len(top)):
        if shared < 2:
            return None
        doubt = _unmatched(*([states[key] for key in side] for side in (left, top)))
    row_affix, column_affix = (
        given[0].replace(next(iter(side.values())), " ", 1)
        for given, side in ((rows, left), (columns, top))
    )
    return Crossing(
        tuple(states.values()),
        [index[key] for key in left],
        [index[key] for key in top],
        comes_later(row_affix, column_affix),
        doubt,
    )


def _trimmings(labels: Sequence[str]) -> list[dict[object, str]]:
    """The labels less some of the words that all of them start or end with, the fewest first."""
    cuts = []
    for texts in (labels, [label[::-1] for label in labels]):
        common = os.path.commonprefix(list(texts)) if len(labels) > 1 else ""  # noqa: RUF071
        cuts.append([0, *(gap.end() for gap in re.finditer(r"[\W_]+", common))][:4])
    trimmed = ([label[a : len(label) - b] for label in labels] for a, b in product(*cuts))
    return [{_loose(core): core for core in cores} for cores in trimmed if all(cores)] or [{}]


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
