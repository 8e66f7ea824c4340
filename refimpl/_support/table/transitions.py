"""Long tables and edge lists, from files and DataFrames alike: one transition to a row.

The columns are chosen by the caller, by their headings, or failing that by what they hold.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl._support.labels import printable, quoted
from refimpl._support.table.cells import Hint, Table, cell_name, is_listing
from refimpl._support.table.handling import Columns, Handling, notify
from refimpl._support.table.matching import (
    comes_later,
    counts_up,
    is_missing,
    is_number,
    tense,
    whole_number,
    words,
)
from refimpl.errors import InputError

Text = Sequence[Sequence[str]]  # the cells, column by column

WEIGHT_NAMES = {"p", "prob", "probability", "weight", "count", "freq"}
MOST_COLUMNS = 64
_HEADINGS = [
    ("from", "to"),
    ("source", "target"),
    ("origin", "destination"),
    ("state_from", "state_to"),
    ("from_state", "to_state"),
]
_SHARES = {"p", "pr", "prob", "probs", "proba", "probability", "probabilities"}
_AMOUNTS = {"weight", "weights", "w", "count", "counts", "freq", "frequency", "n", "value", "rate"}
_INDICES = {"rownames", "unnamed", "index", "id"}
_TIMES = {"time", "timestamp", "date", "year", "period", "step"}
_SAMPLE = 1000


class Roles(NamedTuple):
    """Positions of columns. `guessed` says that the headings left a choice open."""

    source: int
    target: int
    weight: int | None
    guessed: bool = False

    @property
    def used(self) -> list[int]:
        return [i for i in (self.source, self.target, self.weight) if i is not None]

    def option(self, names: Sequence[str] | None) -> str:
        """The option that chooses these columns, by name where a shell takes that unquoted."""
        chosen = [names[i] if names else "" for i in self.used]
        if not all(
            re.fullmatch(r"[\w.]+", name) and list(names or ()).count(name) == 1 for name in chosen
        ):
            chosen = [str(i + 1) for i in self.used]
        return f"--columns {','.join(chosen)} (columns=...)"


def wanted_columns(columns: Columns) -> list[str]:
    parts: Any = columns.split(",") if isinstance(columns, str) else columns
    wanted = [str(part).strip() for part in parts] if is_listing(parts) else []
    if len(wanted) not in (2, 3) or len(set(wanted)) < len(wanted):
        raise InputError(
            f"the columns are {quoted(columns)}; name two or three different ones, as "
            "FROM,TO or FROM,TO,WEIGHT"
        )
    return wanted


def chosen_roles(columns: Columns, names: Sequence[str] | None, width: int) -> Roles:
    """The caller's choice: headings, or numbers that count from 1, or from 0 if one is 0."""
    wanted = wanted_columns(columns)
    found: list[int] = []
    for spell in (str, str.casefold):
        known = list(map(spell, names or ()))
        if all(known.count(spell(name)) == 1 for name in wanted):
            found = found or [known.index(spell(name)) for name in wanted]
    if not found and all(re.fullmatch("[0-9]{1,9}", name) for name in wanted):
        numbers = list(map(int, wanted))
        found = [number - (0 not in numbers) for number in numbers]
    if len(set(found)) < len(wanted) or max(found) >= width:
        headings = f"the headings {quoted(list(names), 200)}, or " if names else ""
        raise InputError(
            f"the columns {quoted(','.join(wanted))} were not found; choose among "
            f"{headings}the numbers 1 to {width}"
        )
    return Roles(found[0], found[1], found[2] if len(found) == 3 else None)


def headed_roles(names: Sequence[str], text: Text) -> Roles | None:
    """The roles, if the headings are so plain that the table cannot be meant as a matrix."""
    folded = [name.casefold() for name in names]
    for pair in _HEADINGS:
        if set(pair) <= set(folded):
            source, target = map(folded.index, pair)
            others = [i for i, name in enumerate(folded) if name not in pair]
            weights = [i for i in others if folded[i] in WEIGHT_NAMES]
            # Any third heading will do, but in first place it may be the corner of a matrix.
            if not weights and others and len(names) == 3 and 0 not in others:
                weights = [
                    i for i in others if any(map(is_number, text[i][:_SAMPLE])) or not text[i]
                ]
            if len(weights) == 1:
                return Roles(source, target, weights[0])
    # Two or three lines fit a matrix too, so they must also list some edges, each once.
    if len(names) in (2, 3) and len(text[0]) == len(names):
        telling = {"from", "source"} if len(names) == 2 else _SHARES | _AMOUNTS
        if telling.isdisjoint(folded):
            return None
        nodes, edges = {*text[0], *text[1]}, set(zip(text[0], text[1], strict=True))
        if len(nodes) <= len(edges) == len(names) and all(map(str.isdigit, nodes)):
            roles = guessed_roles(names, text, surely=True)
            return roles if roles and not roles.guessed else None
    return None


def guessed_roles(names: Sequence[str] | None, text: Text, *, surely: bool) -> Roles | None:
    """The roles in a table that is no matrix. `surely` says that it is known to be a list."""
    # Without names, the first line may be a matrix's numbered headings.
    may_be_matrix = not surely and all(len(cells) <= len(text) + (not names) for cells in text)
    labelled = [_are_labels(cells) and not (may_be_matrix and _has_gaps(cells)) for cells in text]
    if not names:
        fits = len(text) in (2, 3) and all(labelled[:2])
        if fits and (surely or _share_states(text, 0, 1)):
            return Roles(0, 1, 2 if len(text) == 3 else None)
        return None
    headings = [set(words(name)) for name in names]
    numeric = [i for i, cells in enumerate(text) if _are_numbers(cells)]
    amounts = [i for i, said in enumerate(headings) if said & (_SHARES | _AMOUNTS)]
    free = [i for i, cells in enumerate(text) if not _is_index(headings[i], cells, i)]
    states = [i for i in free if not (i in amounts and i in numeric) and labelled[i]]
    pairs = list(combinations(states, 2))
    directed = [(i, j) for i, j in pairs if _is_directed(names[i], names[j])]
    fitting = [pair for pair in directed or pairs if _share_states(text, *pair)]
    if not fitting and (surely or (len(directed) == 1 and len(text[0]) != len(text))):
        fitting = directed or pairs
    if not fitting:
        return None
    # Columns of small counts share their values too, so words make the better evidence.
    source, target = min(fitting, key=lambda pair: pair[0] in numeric)
    if comes_later(names[source], names[target]):
        source, target = target, source

    unfit = {i for pair in directed for i in pair}
    unfit |= {i for i, said in enumerate(headings) if said & (_TIMES | _INDICES)}
    rest = [i for i in free if i not in (source, target) and (i in amounts or i not in unfit)]
    rest = [i for i in rest if any(map(is_number, text[i][:_SAMPLE]))]
    weights = (
        [i for i in rest if headings[i] & _SHARES]
        or [i for i in rest if i in amounts]
        or [i for i in rest if i in numeric]
    )
    roles = Roles(source, target, weights[0] if weights else None)
    if len(weights) > 1:
        raise InputError(
            f"the weights may be in any of the columns {quoted([names[i] for i in weights], 200)}; "
            f"choose one, as with {roles.option(names)}"
        )
    plain = len(directed) == 1 and rest == weights and set(weights) <= set(amounts)
    # Above two columns of words, "s1 s2" may be no headings but one more edge.
    are_headings = weights or source in numeric or tense(names[source]) is not None
    return roles._replace(guessed=not (plain and are_headings))


def _is_directed(first: str, second: str) -> bool:
    """Whether both headings place their column in time, as "father" and "son" do."""
    if comes_later(first, second) == comes_later(second, first):
        return False
    return (tense(first) is None) == (tense(second) is None) or bool(
        set(words(first)) & set(words(second))
    )


def _is_index(heading: set[str], cells: Sequence[str], position: int) -> bool:
    """Whether the column only names the lines, as those of R and pandas do."""
    if position == 0 and heading <= _INDICES | {"0"}:
        return len(set(cells)) == len(cells)
    return heading <= _INDICES | {"x", "no", "row"} and len(cells) > 3 and counts_up(cells)


def _are_numbers(cells: Sequence[str]) -> bool:
    """Most of them, so that a faulty cell is refused and not passed over with its column."""
    return 2 * sum(map(is_number, cells[:_SAMPLE])) > len(cells[:_SAMPLE])


def _are_whole(cells: Sequence[str]) -> bool:
    return all(whole_number(cell) is not None for cell in cells[:_SAMPLE])


def _are_labels(cells: Sequence[str]) -> bool:
    sample = cells[:_SAMPLE]
    return any(sample) and (not all(map(is_number, sample)) or _are_whole(sample))


def _has_gaps(cells: Sequence[str]) -> bool:
    """Whether it may be a column of numbers, with a placeholder such as "-" among them."""
    return 0 < sum(map(is_number, cells)) < len(cells)


def _share_states(text: Text, source: int, target: int) -> bool:
    sources, targets, width = text[source], text[target], len(text)
    first, second = set(sources), set(targets)
    shared = first & second
    if any(not (is_number(label) or is_missing(label)) for label in shared):
        return True
    enough = 2 * len(shared) >= min(len(first), len(second))
    return enough and len(sources) > width and _are_whole(sources) and _are_whole(targets)


def list_table(
    sources: Sequence[str],
    targets: Sequence[str],
    weights: NDArray[Any] | None,
    roles: Roles,
    names: Sequence[str] | None,
    handling: Handling,
) -> Table:
    """States are in numerical order if all are numbered, and else in order of first departure."""
    if not sources:
        raise InputError("there are no transitions below the header; list one per row")
    labels = list(dict.fromkeys([*sources, *targets]))
    if None not in map(whole_number, labels):
        labels.sort(key=float)
    index = {label: x for x, label in enumerate(labels)}
    rows, columns = (np.array([index[end] for end in ends], np.intp) for ends in (sources, targets))
    values = np.ones(len(rows), np.int64) if weights is None else weights
    table = Table(tuple(labels), rows, columns, values, hint=_hint(roles, names))
    if roles.guessed and names and not handling.as_is:
        source, target, *weight = (quoted(names[i]) for i in roles.used)
        notify(
            f"the transitions were read as going from {source} to {target}, "
            + (f"with the weights in {weight[0]}" if weight else "one for each line")
            + f"; {roles.option(names)} says so, and can say otherwise"
        )
    if weights is None:
        return table.with_sums(rows, columns, values)
    _, first, counts = np.unique(rows * table.n + columns, return_index=True, return_counts=True)
    if counts.max() == 1:
        return table.only(values != 0)
    twice = int(first[counts > 1].min())
    repeat = f"{cell_name(sources[twice], targets[twice])} is given twice"
    if (table.floats < 0).any():
        raise InputError(f"{repeat}, and a weight is negative; list each transition once")
    if handling.columns is None:
        raise InputError(
            f"{repeat}, so the table may hold several chains; keep the lines of one or, to pool "
            f"them by adding up repeats, use {roles.option(names)}"
        )
    notify(f"{printable(repeat)}; the weights of all repeated transitions were added up")
    return table.with_sums(rows, columns, values)


def _hint(roles: Roles, names: Sequence[str] | None) -> Hint:
    if roles.weight is None:
        return "tally"
    if not names:
        return ""
    return "rates" if {"rate", "rates", "intensity"} & {*words(names[roles.weight])} else "weights"
