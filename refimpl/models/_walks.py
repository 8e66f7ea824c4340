"""Metropolis–Hastings chains, birth–death chains and walks on graphs.

Each is worked out in fractions, and the fast engine rounds the result. Only numeric arrays bound
for the fast engine are worked out in float64, so that large ones stay cheap.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support import refusals
from refimpl._support.engines import EngineName, load_engine
from refimpl._support.labels import as_labels, printable, quoted
from refimpl._support.scalars import as_fraction
from refimpl._support.table import Handling, Table, as_table, faults, is_listing, prepared
from refimpl.errors import InputError
from refimpl.models._result_type import on_either_engine

# What is left of a probability after subtracting floats is noise, up to this share of it.
_NOISE = 4 * np.finfo(float).eps


@on_either_engine
def metropolis(
    target: Iterable[object],
    proposal: object,
    *,
    labels: Iterable[object] | None = None,
    engine: EngineName = "exact",
) -> Any:
    """The Metropolis–Hastings chain, P(x, y) = min(K(x, y), w(y) K(y, x) / w(x)) for y ≠ x.

    `target` holds positive weights w, which need not sum to 1, and `proposal` is a transition
    matrix K, symmetric or not. The chain is reversible for π ∝ w.

    >>> metropolis([3, 1], [[0, 1], [1, 0]]).matrix.tolist()
    [[2/3, 1/3], [1, 0]]
    """
    chain = load_engine(engine).chain
    table = as_table(proposal, labels)
    w, proposed = _numbers(engine, target=target, proposal=table.values)
    if len(w) != table.n:
        raise InputError(f"the target has {len(w)} weights for {table.n} states; give one for each")
    _require_positive(w, "target")
    _require_weights(table, proposed)
    totals = _row_sums(table, proposed)
    for x in np.flatnonzero(abs(totals - 1) > refusals.ROUNDING)[:1]:
        raise InputError(
            f"row {printable(table.labels[x])} of the proposal sums to {totals[x]}, not 1; "
            "divide each row by its sum"
        )

    w = w / w.max()
    backward = _mirrored(table, proposed)
    with np.errstate(over="ignore"):
        accepted = np.minimum(proposed, w[table.columns] * backward / w[table.rows])
    rejected = _without_noise(proposed - accepted, proposed)
    moves = _plus_diagonal(table, accepted, _row_sums(table, rejected))
    return chain(moves, pi=w / w.sum())


@on_either_engine
def birth_death(
    up: Iterable[object],
    down: Iterable[object],
    *,
    labels: Iterable[object] | None = None,
    engine: EngineName = "exact",
) -> Any:
    """The chain on a path with P(x, x + 1) = up[x] and P(x + 1, x) = down[x], holding otherwise.

    >>> birth_death(["1/2", "1/4"], ["1/4", "1/2"]).pi
    (1/4, 1/2, 1/4)
    """
    chain = load_engine(engine).chain
    births, deaths = _numbers(engine, up=up, down=down)
    if len(births) != len(deaths):
        raise InputError(
            f"up has {len(births)} entries and down has {len(deaths)}; "
            "give n − 1 of each for n states"
        )
    _require_positive(births, "up")
    _require_positive(deaths, "down")
    lower = np.arange(len(births))
    table = Table(
        as_labels(labels, len(births) + 1),
        np.concatenate([lower, lower + 1]),
        np.concatenate([lower + 1, lower]),
        np.concatenate([births, deaths]),
    )
    leaving = _row_sums(table, table.values)
    for x in np.flatnonzero(leaving > 1 + refusals.ROUNDING)[:1]:
        raise InputError(
            f"up and down add up to {leaving[x]} at state {printable(table.labels[x])}; "
            "keep their sum at most 1"
        )
    return chain(_plus_diagonal(table, table.values, _without_noise(1 - leaving, 1)))


@on_either_engine
def graph_walk(
    graph: object,
    *,
    laziness: object = 0,
    labels: Iterable[object] | None = None,
    engine: EngineName = "exact",
    largest_class: bool = False,
    undirected: bool = False,
) -> Any:
    """The walk that holds with probability `laziness`, and else picks an edge by its weight.

    `graph` is a matrix of weights or a networkx graph. If it is undirected, the walk is
    reversible and π is proportional to the weighted degrees. `largest_class` keeps only the
    largest communicating class, and `undirected` lets each edge go both ways.

    >>> graph_walk([[0, 1, 0], [1, 0, 3], [0, 3, 0]], laziness="1/2").pi
    (1/8, 1/2, 3/8)
    """
    chain_from_weights = load_engine(engine).chain_from_weights
    holding = as_fraction(laziness)
    if not 0 <= holding < 1:
        raise InputError(f"laziness must be at least 0 and below 1, not {holding}")
    table = as_table(graph, labels)
    if largest_class or undirected:
        handling = Handling(largest_class=largest_class, undirected=undirected, weights=True)
        table = prepared(table, None, handling)
    (weights,) = _numbers(engine, graph=table.values)
    _require_weights(table, weights)
    odds = holding / (1 - holding)
    loops = _row_sums(table, weights) * (odds if weights.dtype == object else float(odds))
    return chain_from_weights(_plus_diagonal(table, weights, loops))


def _numbers(engine: str, **lists: Any) -> list[NDArray[Any]]:
    """The arguments as arrays of one kind: all float64, or all `Fraction`."""
    for name, values in lists.items():
        if not is_listing(values) or getattr(values, "ndim", 1) != 1:
            raise InputError(f"{name} must be a list of numbers, not {quoted(values)}")
    if engine == "fast" and all(
        isinstance(values, np.ndarray) and values.dtype in (np.float64, np.int64, np.int32)
        for values in lists.values()
    ):
        return [np.asarray(values, np.float64) for values in lists.values()]
    return [np.array([as_fraction(value) for value in values], object) for values in lists.values()]


def _require_positive(values: NDArray[Any], name: str) -> None:
    for x in np.flatnonzero(~((values > 0) & (values < np.inf)))[:1]:
        raise InputError(
            f"{name}[{x}] is {values[x]}; every entry must be positive and finite, "
            "since the theory needs π > 0"
        )


def _require_weights(table: Table, values: NDArray[Any]) -> None:
    for cell in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
        raise faults.bad_entry(table, table.rows[cell], table.columns[cell], values[cell])


def _zeros(n: int, like: NDArray[Any]) -> NDArray[Any]:
    return np.full(n, Fraction(0), like.dtype)


def _row_sums(table: Table, values: NDArray[Any]) -> NDArray[Any]:
    sums = _zeros(table.n, values)
    np.add.at(sums, table.rows, values)
    return sums


def _without_noise(remainder: NDArray[Any], whole: Any) -> NDArray[Any]:
    """Noise on the diagonal would make a periodic chain aperiodic."""
    floor = 0 if remainder.dtype == object else _NOISE * whole
    return np.where(remainder > floor, remainder, _zeros(1, remainder))


def _mirrored(table: Table, values: NDArray[Any]) -> NDArray[Any]:
    """For each cell (x, y), the value at (y, x)."""
    mirrored = _zeros(len(values), values)
    _, cells, mirrors = np.intersect1d(
        table.rows * table.n + table.columns,
        table.columns * table.n + table.rows,
        assume_unique=True,
        return_indices=True,
    )
    mirrored[mirrors] = values[cells]
    return mirrored


def _plus_diagonal(table: Table, values: NDArray[Any], extra: NDArray[Any]) -> Table:
    """The table with these values in its cells, and `extra` added along the diagonal."""
    loop = table.rows == table.columns
    diagonal = extra.copy()
    diagonal[table.rows[loop]] += values[loop]
    moves, holds = np.flatnonzero(~loop & (values != 0)), np.flatnonzero(diagonal)
    return replace(
        table,
        rows=np.concatenate([table.rows[moves], holds]),
        columns=np.concatenate([table.columns[moves], holds]),
        values=np.concatenate([values[moves], diagonal[holds]]),
        pi=None,
    )
