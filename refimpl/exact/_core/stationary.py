"""Solving πP = π."""

import numpy as np
from flint import fmpq

from refimpl.exact._core.graph import search_tree
from refimpl.exact._core.matrices import Array, are_equal, identity, solve, vector, zeros


def stationary_law(entries: Array) -> Array:
    """The stationary law of an irreducible stochastic matrix."""
    weights = balance_weights(entries)
    if weights is None or not is_symmetric(weights[:, None] * entries):
        # The mean number of visits to each state between two visits to the first.
        visits = solve((identity(len(entries)) - entries)[1:, 1:].T, entries[:1, 1:].T)
        weights = vector([fmpq(1), *visits.flat])
    law: Array = weights / weights.sum()
    return law


def law_by_classes(entries: Array, classes: list[list[int]], masses: Array) -> Array:
    """The stationary law that weighs the closed classes as `masses` does."""
    law, total = zeros(len(entries)), masses.sum()
    for members in classes:
        share = masses[members].sum() / total
        law[members] = stationary_law(entries[np.ix_(members, members)]) * share
    return law


def is_symmetric(matrix: Array) -> bool:
    return are_equal(matrix, matrix.T)


def balance_weights(entries: Array) -> Array | None:
    """The only weights that could satisfy detailed balance, or None if an edge is one-way."""
    if not is_symmetric(entries != 0):
        return None
    weights = zeros(len(entries))
    for y, x in search_tree(entries, 0).items():
        weights[y] = fmpq(1) if y == x else weights[x] * entries[x, y] / entries[y, x]
    return weights
