"""Building validated kernels from users' input."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq

from refimpl._support.labels import printable
from refimpl._support.table import Columns, Handling, Table, faults, given_law, prepared
from refimpl._support.table.handling import notify
from refimpl.errors import InputError, RepairWarning
from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import Kernel, new_kernel
from refimpl.exact._core.matrices import Array, are_equal, product, vector
from refimpl.exact._core.stationary import law_by_classes, stationary_law
from refimpl.exact._input.entries import as_masses, dense_entries, shown
from refimpl.exact._input.rounding import is_rounding_of, largest_change, made_reversible
from refimpl.exact._numbers.compare import is_certainly_negative

_ONE = vector([fmpq(1)])


def chain(
    matrix: Any,
    *,
    pi: Iterable[Any] | None = None,
    labels: Iterable[object] | None = None,
    normalize: bool = False,
    transpose: bool = False,
    largest_class: bool = False,
    columns: Columns = None,
    undirected: bool = False,
    drop_totals: bool = False,
    rates: bool = False,
    as_is: bool = False,
) -> Kernel:
    """The kernel with these transition probabilities, and its stationary law.

    Entries may be rationals, text such as ``"0.25"`` or ``"1/4"``, floats (read as their shortest
    decimal), or sympy rational functions of symbols and of exp(rational). Rows that miss 1 by
    rounding in the last bits are repaired, with a `RepairWarning`.

    Parameters
    ----------
    matrix : nested lists, a numpy, scipy or sympy matrix, a DataFrame or a networkx graph
    pi : the stationary law, needed only if the chain is reducible
    labels : a name for each state
    normalize : divide each row by its sum
    transpose : the columns, not the rows, are the laws of the next state
    largest_class : keep the largest communicating class, divide its rows by their sums, and warn
        of what was dropped
    columns : the source, target and perhaps weight column of a table with one transition to a
        row, by heading or by number from 1
    undirected : each edge goes both ways, and rows are divided by their sums
    drop_totals : leave out a row or column that only adds up the others
    rates : the entries are the rates Q of a continuous-time chain, to be read as I + Q/c
    as_is : the table is meant as it stands, although it looks like totals, columns or rates

    >>> chain([[0.9, 0.1], ["2/5", "3/5"]])
    exact kernel on 2 states
          0     1
    0  9/10  1/10
    1   2/5   3/5
    π   4/5   1/5
    """
    handling = Handling(
        normalize, transpose, largest_class, columns, undirected, drop_totals, rates, as_is
    )
    table = prepared(matrix, labels, handling, exact=True)
    weights = _checked_weights(table)
    entries = _normalized(table, weights) if table.divides else _stochastic(table, weights)
    return new_kernel(entries, _law(table, entries, given_law(table, pi)), table.labels)


def chain_from_weights(
    weights: Any,
    *,
    labels: Iterable[object] | None = None,
    largest_class: bool = False,
    columns: Columns = None,
    undirected: bool = False,
    drop_totals: bool = False,
    as_is: bool = False,
) -> Kernel:
    """The chain that leaves each state in proportion to the weights in its row.

    If each state's row and column have equal sums, as with symmetric weights, then π is
    proportional to those sums and the chain may be reducible. The keywords are those of `chain`.

    >>> chain_from_weights([[1, 1], [1, 5]]).pi
    (1/4, 3/4)
    """
    handling = Handling.of_weights(largest_class, columns, undirected, drop_totals, as_is)
    table = prepared(weights, labels, handling, exact=True)
    flows = _checked_weights(table)
    entries, sums = _normalized(table, flows), flows.sum(axis=1)
    is_balanced = are_equal(sums, flows.sum(axis=0))
    law = sums / sums.sum() if is_balanced else _law(table, entries, None)
    return new_kernel(entries, law, table.labels)


def as_law(masses: Iterable[Any], name: str, n: int | None = None) -> Array:
    """A probability law. One that misses 1 by rounding is repaired, with a warning."""
    given = as_masses(masses, name, n)
    total = given.sum()
    if not is_rounding_of(vector([total]), _ONE):
        raise InputError(f"{name} sums to {shown(total)}, not 1; divide it by its sum")
    law: Array = given / total
    if total != 1:
        _warn(f"{name} was rounded in its last bits and now sums to 1", given, law)
    return law


def _checked_weights(table: Table) -> Array:
    weights = dense_entries(table)
    for x, y in zip(*np.nonzero(weights != 0), strict=True):
        if is_certainly_negative(weights[x, y]):
            raise faults.bad_entry(table, x, y, shown(weights[x, y]))
    return weights


def _normalized(table: Table, weights: Array) -> Array:
    sums = weights.sum(axis=1)
    if (sums == 0).any():
        raise faults.not_irreducible(table)
    entries: Array = weights / sums[:, None]
    return entries


def _stochastic(table: Table, weights: Array) -> Array:
    sums = weights.sum(axis=1)
    if (sums == 1).all():
        return weights
    for x, total in enumerate(sums):
        if not is_rounding_of(vector([total]), _ONE):
            raise faults.bad_row_sum(table, x, shown(total))
    if not all(isinstance(weight, fmpq) for weight in weights.flat):
        x = int(np.argmax(sums != 1))
        raise faults.bad_row_sum(table, x, shown(sums[x]))
    entries = _normalized(table, weights)
    reversible = made_reversible(entries)
    kind = "stochastic" if reversible is None else "stochastic and reversible"
    entries = entries if reversible is None else reversible
    source = printable(table.source) or "the matrix"
    _warn(f"{source} was rounded in its last bits and is now exactly {kind}", weights, entries)
    return entries


def _law(table: Table, entries: Array, pi: Iterable[Any] | None) -> Array:
    classes = closed_classes(entries)
    if sum(map(len, classes)) < table.n or (pi is None and len(classes) > 1):
        raise faults.not_irreducible(table)
    if pi is None:
        return stationary_law(entries)
    given = as_masses(pi, "π", table.n)
    if (given == 0).any():
        state = printable(table.labels[int(np.argmax(given == 0))])
        raise table.error(f"π is 0 at state {state}; the theory needs a positive mass everywhere")
    if not is_rounding_of(vector([given.sum()]), _ONE):
        raise table.error(f"π sums to {shown(given.sum())}, not 1; divide it by its sum")
    if given.sum() == 1 and are_equal(product(given[None], entries)[0], given):
        return given
    law = law_by_classes(entries, classes, given)
    for x in range(table.n):
        if not is_rounding_of(given[x : x + 1], law[x : x + 1]):
            raise faults.not_stationary(table, x, shown(given[x]), shown(law[x]))
    _warn("π was rounded in its last bits and is now exactly stationary", given, law)
    return law


def _warn(repair: str, before: Array, after: Array) -> None:
    message = f"{repair}; no entry moved by more than about {largest_change(before, after)}"
    notify(message, RepairWarning)
