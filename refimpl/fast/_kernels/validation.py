"""From users' matrices to validated kernels."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from refimpl._support import refusals
from refimpl._support.labels import printable
from refimpl._support.refusals import ROUNDING
from refimpl._support.table import Table
from refimpl._support.table.matching import in_state_order
from refimpl.fast._kernels.storage import ENTRY_NOISE, Blocks, Kernel
from refimpl.fast._numerics.accuracy import EPS, TINY, out_of_range
from refimpl.fast._numerics.arrays import (
    Floats,
    Indices,
    Sparse,
    row_of_entry,
    row_sums,
    tidy,
    with_data,
)
from refimpl.fast._numerics.reading import as_law, as_sparse
from refimpl.fast._stationary.law import (
    balancing_masses,
    by_elimination,
    imbalance,
    solve_stationary,
)

# A given π of a non-reversible chain is compared with the computed one up to this class size.
RECOMPUTED_STATES = 2**11


def chain(
    matrix: Any,
    *,
    pi: Iterable[Any] | None = None,
    labels: Iterable[object] | None = None,
    normalize: bool = False,
    transpose: bool = False,
) -> Kernel:
    """The kernel with these transition probabilities, one row per current state.

    `matrix` is nested rows, a numpy array, a scipy sparse matrix, a DataFrame or a graph. `pi` is
    checked if given, and is needed if the chain is reducible. `normalize` divides each row by its
    sum, and `transpose` reads columns as rows.

    >>> from refimpl import fast
    >>> fast.chain([[0.9, 0.1], [0.4, 0.6]]).pi
    array([0.8, 0.2])
    """
    entries, table = _read(matrix, labels, transpose)
    sums = _row_sums(entries, table)
    wrong = np.flatnonzero(abs(sums - 1) > ROUNDING)
    if len(wrong) and not normalize:
        by_columns = bool((abs(entries.sum(axis=0) - 1) <= ROUNDING).all())
        total = f"{sums[wrong[0]]:.15g}"
        raise refusals.bad_row_sum(table, wrong[0], total, columns_sum_to_one=by_columns)
    if table.saved and not len(wrong):
        sums[:] = 1
    return _validated(_divided(entries, sums), table, table.pi if pi is None else pi)


def chain_from_weights(weights: Any, *, labels: Iterable[object] | None = None) -> Kernel:
    """The walk that leaves each state in proportion to its row of weights.

    If each row has the sum of its column, as for symmetric weights, π is proportional to those
    sums and the chain may be reducible.

    >>> from refimpl import fast
    >>> fast.chain_from_weights([[1, 2], [2, 3]]).pi
    array([0.375, 0.625])
    """
    entries, table = _read(weights, labels, transpose=False)
    sums = _row_sums(entries, table)
    matrix = _divided(entries, sums)
    shares = sums / sums.max()
    shares /= shares.sum()
    if shares.min() < TINY:
        return _validated(matrix, table, table.pi)
    if imbalance(matrix, shares) <= 4 * ENTRY_NOISE:
        return _kernel(matrix, shares, table, ENTRY_NOISE, reversible=True)
    # Sums that balance in float64 can hide unbalanced weak links, so they only weigh the classes.
    balanced = np.allclose(entries.sum(axis=0), sums, rtol=ROUNDING, atol=0)
    classes = _closed_classes(matrix, table)
    if not balanced or len(classes) == 1:
        return _validated(matrix, table, table.pi)
    for states in classes:
        if len(states) > 1:
            shares[states] = shares[states].sum() * solve_stationary(_within(matrix, states))
    return _kernel(matrix, shares, table, ENTRY_NOISE, reversible=None)


def _read(matrix: Any, labels: Iterable[object] | None, transpose: bool) -> tuple[Sparse, Table]:
    entries, table = as_sparse(matrix, labels)
    if transpose:
        entries = entries.T.tocsr()
    if entries.nnz and not 0 < entries.data.min() <= entries.data.max() < np.inf:
        at = np.flatnonzero(~(np.isfinite(entries.data) & (entries.data > 0)))[0]
        x, y = row_of_entry(entries)[at], entries.indices[at]
        raise refusals.bad_entry(table, x, y, entries.data[at])
    return entries, table


def _row_sums(entries: Sparse, table: Table) -> Floats:
    with np.errstate(over="ignore"):
        sums = row_sums(entries)
    if not sums.all():
        raise refusals.empty_row(table, int(sums.argmin()))
    if sums.max() == np.inf:
        raise out_of_range("the sum of a row")
    return sums


def _divided(entries: Sparse, sums: Floats) -> Sparse:
    # Dividing by a sum that is 1 but for its own rounding would only disturb the entries.
    divisors = np.where(abs(sums - 1) <= 4 * EPS, 1.0, sums)
    if (divisors != 1).any():
        entries = with_data(entries, entries.data / np.repeat(divisors, np.diff(entries.indptr)))
    if entries.data.min() < TINY:
        raise out_of_range("the smallest transition probability")
    return entries


def _validated(matrix: Sparse, table: Table, given: Iterable[Any] | None) -> Kernel:
    if given is None:
        classes = _closed_classes(matrix, table)
        if len(classes) > 1:
            raise refusals.reducible(table, classes)
        return _kernel(matrix, solve_stationary(matrix), table, ENTRY_NOISE, reversible=None)
    pi = as_law(in_state_order(given, table.labels), "π", table.n, rescale=not table.saved)
    if pi.min() < TINY:
        _closed_classes(matrix, table)
        if pi.all():
            raise out_of_range("the smallest stationary mass")
        raise table.error(
            f"the given π is 0 at state {printable(table.labels[int(pi.argmin())])}, and the "
            "theory needs π > 0 everywhere; give every class some mass, or remove it"
        )
    error = imbalance(matrix, pi)
    if error <= ROUNDING:
        return _kernel(matrix, pi, table, error, reversible=True)
    return _kernel(matrix, pi, table, _stationarity_error(matrix, pi, table), reversible=None)


def _stationarity_error(matrix: Sparse, pi: Floats, table: Table) -> float:
    expected = pi.copy()
    for states in _closed_classes(matrix, table):
        if len(states) > 1:
            part = _within(matrix, states)
            with np.errstate(all="ignore"):
                law = by_elimination(part) if len(states) <= RECOMPUTED_STATES else None
            expected[states] = (
                balancing_masses(part, pi[states]) if law is None else law * pi[states].sum()
            )
    errors = abs(expected - pi) / np.maximum(pi, expected)
    x = int(errors.argmax())
    if not errors[x] <= ROUNDING:
        raise refusals.not_stationary(table, x, f"{pi[x]:.15g}", f"{expected[x]:.15g}")
    return float(errors[x])


def _within(matrix: Sparse, states: Indices) -> Sparse:
    return matrix if len(states) == matrix.shape[0] else tidy(matrix[states][:, states])


def _closed_classes(matrix: Sparse, table: Table) -> list[Indices]:
    """The communicating classes in order of their first state. Transient states are refused."""
    count, owner = connected_components(matrix, connection="strong")
    if count == 1:
        return [np.arange(table.n)]
    source = owner[row_of_entry(matrix)]
    leaking = source[source != owner[matrix.indices]]
    if len(leaking):
        raise refusals.transient_states(table, np.flatnonzero(np.isin(owner, leaking)).tolist())
    classes = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
    return sorted(classes, key=lambda states: states[0])


def _kernel(
    matrix: Sparse, pi: Floats, table: Table, error: float, *, reversible: bool | None
) -> Kernel:
    n = table.n
    if matrix.nnz == n * n:
        rows = matrix.data.reshape(n, n)
        if (rows[-1] == rows[0]).all() and (rows == rows[0]).all():
            pi = pi if table.saved else rows[0].copy()
            everything = Blocks.constant(n, 1.0)
            return Kernel(csr_array((n, n)), everything, pi, table.labels, _reversible=True)
    noise = max(error / 2, ENTRY_NOISE)
    smallest = min(matrix.data.min(), pi.min())
    return Kernel(matrix, Blocks.constant(n, 0.0), pi, table.labels, noise, reversible, smallest)
