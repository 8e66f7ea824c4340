"""Solving πP = π."""

import numpy as np
from flint import fmpq, fmpq_mat

from refimpl.exact._core.graph import search_tree
from refimpl.exact._core.matrices import Array, are_equal, identity, is_rational, vector, zeros


def stationary_law(entries: Array) -> Array:
    """The stationary law of an irreducible stochastic matrix."""
    weights = balance_weights(entries)
    if weights is None or not is_symmetric(weights[:, None] * entries):
        weights = _by_linear_solve(entries) if is_rational(entries) else _by_elimination(entries)
    law: Array = weights / weights.sum()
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


def _by_linear_solve(entries: Array) -> Array:
    n = len(entries)
    system = (entries - identity(n)).T.copy()
    system[-1] = fmpq(1)
    return vector(fmpq_mat(system.tolist()).solve(fmpq_mat(n, 1, [0] * (n - 1) + [1])).entries())


def _by_elimination(entries: Array) -> Array:
    """Censor the states one by one. No pivot vanishes, since the chain is irreducible."""
    rates, n = entries.copy(), len(entries)
    for last in range(n - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = vector([fmpq(1)] * n)
    for y in range(1, n):
        weights[y] = (weights[:y] * rates[:y, y]).sum()
    return weights
