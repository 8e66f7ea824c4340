"""The .tra files that PRISM writes and Storm reads: lines of source, target and probability."""

import re
from dataclasses import replace
from fractions import Fraction

from refimpl._support.table import Table, cell_name, located
from refimpl._support.table.handling import spelled
from refimpl.errors import InputError
from refimpl.io._entries import Entries, miscounted, parse_count, parse_index
from refimpl.io._options import Options
from refimpl.io._text.numbers import parser
from refimpl.io._text.source import numbered_lines

_PRISM_KIND = re.compile(r"\s*# Transitions \((\w{1,12})\)")


def prism_table(text: str, options: Options) -> Table:
    lines = (
        (number, words)
        for number, line in numbered_lines(text)
        if (words := line.split()) and not words[0].startswith(("#", "//"))
    )
    number, header = next(lines, (1, []))
    declared = _PRISM_KIND.match(text)
    storm = len(header) == 1 and header[0].isalpha()
    kind = header[0].upper() if storm else declared[1] if declared else ""
    require_chain(kind if storm or len(header) == 2 else "model", options)
    try:
        n, stated = (0, 0) if storm else map(parse_count, header)
    except InputError as error:
        raise located(error, f"line {number}") from None
    options.admit(n)
    entries, parse, found = Entries(), parser(), 0
    # PRISM lists a transition once for each action that makes it.
    with_actions: dict[tuple[int, int], dict[str, Fraction]] = {}
    for number, words in lines:
        if len(words) != 3 and (len(words) != 4 or not words[3].isidentifier()):
            raise InputError(
                f"line {number} is not a source, a target and a probability; correct it"
            )
        try:
            if storm and (needed := 1 + max(map(parse_count, words[:2]))) > n:
                options.admit(n := needed)
            x, y, value = parse_index(words[0], 0, n), parse_index(words[1], 0, n), parse(words[2])
            if len(words) == 3:
                entries.add(x, y, value)
            elif value < 0 or words[3] in with_actions.setdefault((x, y), {}):
                raise InputError("the transition is negative or repeated; correct it")
            else:
                with_actions[x, y][words[3]] = value
        except InputError as error:
            raise located(error, f"line {number}, {cell_name(*words[:2])}") from None
        found += 1
    if not storm and found != stated:
        raise miscounted(stated, found)
    _add_actions(entries, with_actions)
    # Up to version 4.10, PRISM writes the rates of a CTMC just as it does probabilities.
    return replace(entries.numbered_table(n), hint="" if kind else "rates")


def require_chain(kind: str, options: Options) -> None:
    """Admit a DTMC, a file that does not say, and a CTMC if the caller knows that it is one."""
    if kind == "CTMC" and not options.handling.rates:
        raise InputError(
            "this is not a discrete-time chain but a CTMC, whose entries are rates; to analyse a "
            f"chain with the same π, use {spelled('rates')}"
        )
    if kind == "DTMC" and options.handling.rates:
        raise InputError(f"this is a DTMC, with probabilities; leave out {spelled('rates')}")
    if kind not in ("", "DTMC", "CTMC"):
        raise InputError(
            "this is not a discrete-time chain, or its header is damaged; export a DTMC (resolve "
            "an MDP's choices with a strategy first)"
        )


def _add_actions(entries: Entries, actions: dict[tuple[int, int], dict[str, Fraction]]) -> None:
    for i, cell in enumerate(zip(entries.rows, entries.columns, strict=True) if actions else ()):
        if cell in actions and entries.values[i] >= 0:
            entries.values[i] += sum(actions.pop(cell).values())
    for (x, y), parts in actions.items():
        entries.add(x, y, sum(parts.values(), Fraction(0)))
