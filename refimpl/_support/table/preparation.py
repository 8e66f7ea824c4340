"""Applying the options for reading, in the one order that both engines and all files share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from refimpl._support import limits
from refimpl._support.table import faults
from refimpl._support.table.cells import Table, as_cell, is_listing, summable
from refimpl._support.table.classes import largest_class
from refimpl._support.table.conversion import as_table
from refimpl._support.table.diagnosis import diagnose, generator, with_totals
from refimpl._support.table.handling import Handling, notify, spelled
from refimpl._support.table.matching import Kept, in_state_order
from refimpl._support.table.rounding import without_negative_noise
from refimpl._support.table.totals import find_totals, names_totals
from refimpl.errors import InputError


def prepared(
    matrix: Any, labels: Iterable[object] | None, handling: Handling, *, exact: bool = False
) -> Table:
    """The table that an engine is to validate. One that is prepared already stays as it is."""
    table = as_table(matrix, labels, exact=exact and not handling.largest_class, handling=handling)
    if table.handling is None:
        table = _applied(replace(table, handling=handling), handling)
    limits.enforce_states(table.n, exact=exact)
    return table


def given_law(table: Table, pi: Any) -> Any:
    """The caller's π or else the file's, in the order of the states, or None.

    A law for all states of a chain is conditioned on the class that was kept.
    """
    if pi is None:
        return table.pi
    if not (isinstance(table.labels, Kept) and (is_listing(pi) or hasattr(pi, "items"))):
        return in_state_order(pi, table.labels)
    law = pi if hasattr(pi, "items") else list(pi)

    def masses(states: Sequence[str]) -> list[Any]:
        found = list(map(as_cell, in_state_order(law, states)))
        if len(found) != len(states):
            raise InputError(f"π has {len(found)} entries; give {len(states)} for the states")
        return found

    kept = table.labels.select(masses)
    total = sum(kept) or 1
    return [mass / total for mass in kept]


def _applied(table: Table, handling: Handling) -> Table:
    if table.n > 2 * len(table.rows) + 1:
        # Settled first, so that a short file that claims many states costs nothing per state.
        if not handling.largest_class:
            raise faults.not_irreducible(table)
    elif handling.drop_totals:
        table = _without_totals(table)
    if handling.transpose:
        table = replace(table, hint="" if table.hint == "columns" else table.hint).transposed()
    if handling.rates:
        table = _off_diagonal(table)
    table = without_negative_noise(table)
    if handling.undirected or handling.largest_class or handling.rates:
        # Adding and dropping cells could hide a faulty one from the engine.
        _require_weights(table)
    if handling.undirected:
        table = _both_ways(table)
    elif not (handling.as_is or handling.rates or table.n > 2 * len(table.rows) + 1):
        _question(table, handling)
    if handling.largest_class:
        table = largest_class(table)
    return _uniformised(table) if handling.rates else table


def _question(table: Table, handling: Handling) -> None:
    """Speak up if dividing by the row sums would answer for another table than was meant."""
    if not (table.divides or names_totals(table)):
        return
    if table.hint == "tally" or np.signbit(table.floats).any():
        return
    totals, as_is = find_totals(table), spelled("as_is")
    if totals and (totals.named or (totals.certain and table.divides and not handling.weights)):
        advice = with_totals(table, totals).advice(table)
        raise table.error(f"{advice}. If that is a state, use {as_is}")
    if not table.divides or (handling.weights and not (totals and totals.certain)):
        return
    if not (finding := diagnose(table)).is_plain:
        notify(
            table.cited(
                f"each row was divided by its sum, but {finding.advice(table)}. If "
                f"{finding.otherwise or 'the table is right as it stands'}, {as_is} silences this"
            )
        )


def _without_totals(table: Table) -> Table:
    if (totals := find_totals(replace(table, handling=None))) is None:
        raise table.error(
            f"no first or last row or column adds up the others; leave out {spelled('drop_totals')}"
        )
    return totals.removed(table)


def _require_weights(table: Table) -> None:
    values = table.floats
    faulty = np.signbit(values) | (~np.isfinite(values) & (table.values.dtype != object))
    for cell in np.flatnonzero(faulty)[:1]:
        raise faults.bad_entry(table, table.rows[cell], table.columns[cell], f"{values[cell]:.15g}")


def _both_ways(table: Table) -> Table:
    """Each edge with its reverse. A loop counts once."""
    moves = table.only(table.rows != table.columns)
    mirrored = table.with_sums(
        np.concatenate([table.rows, moves.columns]),
        np.concatenate([table.columns, moves.rows]),
        np.concatenate([table.values, moves.values]),
    )
    if twice := (len(table.rows) + len(moves.rows) - len(mirrored.rows)) // 2:
        note = f"edges that are listed in both directions count twice; there are {twice:,} of them"
        notify(table.cited(note))
    return replace(mirrored, pi=None, saved=False)


def _off_diagonal(table: Table) -> Table:
    """The rates of leaving. A generator's diagonal only repeats them, and a loop does nothing."""
    loops = table.rows == table.columns
    if np.signbit(table.floats[loops]).any():
        finding = generator(table)
        if finding is None:
            raise table.error(
                "the rows do not sum to 0, or a rate is negative; correct the rates, or leave the "
                "diagonal at 0"
            )
        if "transpose" in finding.options:
            raise table.error(finding.advice(table))
    return table.only(~loops)


def _uniformised(table: Table) -> Table:
    """I + Q/c, which has the π of the CTMC. With c twice the fastest exit, nothing cancels."""
    if not np.isfinite(table.floats).all():
        raise table.error("rates must be numbers within the range of float64; give I + Q/c instead")
    rates, states = summable(table.values), np.arange(table.n)
    exits = np.zeros(table.n, rates.dtype)
    np.add.at(exits, table.rows, rates)
    if rates.dtype.kind != "f":
        rates, exits = (part.astype(object) * Fraction(1) for part in (rates, exits))
    c = 2 * exits.max() or Fraction(1)
    notify(
        table.cited(
            f"the rates Q were read as the chain I + Q/c with c = {float(c):.15g}, which has the "
            "same π; a step stands for a time of 1/c"
        )
    )
    return replace(
        table,
        rows=np.concatenate([table.rows, states]),
        columns=np.concatenate([table.columns, states]),
        values=np.concatenate([rates / c, 1 - exits / c]),
    )
