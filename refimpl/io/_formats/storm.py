"""Storm's .drn exports: a header of @ fields, then each state with its one action's targets."""

from collections.abc import Iterator

from refimpl._support.table import Table, located
from refimpl.errors import InputError
from refimpl.io._entries import Entries, parse_count, parse_index
from refimpl.io._formats.prism import require_chain
from refimpl.io._options import Options
from refimpl.io._text.numbers import parser
from refimpl.io._text.source import numbered_lines


def storm_table(text: str, options: Options) -> Table:
    """States keep their numbers. Storm's labels mark sets of states, and are not read."""
    lines = (
        (number, line)
        for number, raw in numbered_lines(text)
        if (line := raw.strip()) and not line.startswith("//")
    )
    header = _header(lines)
    require_chain(header.get("type", "").upper() or "model", options)
    if header.get("parameters") or "interval" in header.get("value_type", ""):
        raise InputError(
            "the probabilities are parameters or intervals; give them values, and export again"
        )
    try:
        n = parse_count(header.get("nr_states", ""))
    except InputError as error:
        raise located(error, "@nr_states") from None
    options.admit(n)
    entries, parse = Entries(), parser()
    state, actions = -1, 0
    for number, line in lines:
        word, *rest = line.split(maxsplit=2)
        try:
            if word == "state":
                state, actions = state + 1, 0
                if parse_index("".join(rest[:1]), 0, n) != state:
                    raise InputError(f"state {state} should come next; list the states in order")
            elif word == "action":
                if (actions := actions + 1) > 1:
                    raise InputError("a state has a second action, as in an MDP; export a DTMC")
            elif state < 0 or ":" not in line:
                raise InputError(
                    "expected a state, an action or 'target : probability'; correct it"
                )
            else:
                target, _, value = line.partition(":")
                entries.add(state, parse_index(target.strip(), 0, n), parse(value.strip()))
        except InputError as error:
            raise located(error, f"line {number}") from None
    if state + 1 != n:
        raise InputError(
            f"the header announces {n:,} states and {state + 1:,} follow; the file may be cut "
            "short, so export it again"
        )
    return entries.numbered_table(n)


def _header(lines: Iterator[tuple[int, str]]) -> dict[str, str]:
    """Each field's value, which follows it after a colon or on the next line."""
    fields: dict[str, str] = {}
    name = ""
    for _, line in lines:
        if line == "@model":
            return fields
        if line.startswith("@"):
            name, _, line = line[1:].partition(":")
        fields[name] = line.strip()
    raise InputError("there is no line @model; the file may be cut short, so export it again")
