"""From users' matrices to validated kernels."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from refimpl._support.labels import printable
from refimpl._support.refusals import ROUNDING
from refimpl._support.table import Columns, Handling, Table, faults, given_law
from refimpl.errors import AccuracyError
from refimpl.fast._kernels.storage import ENTRY_NOISE, Blocks, Kernel
from refimpl.fast._numerics.accuracy import EPS, TINY, out_of_range
from refimpl.fast._numerics.arrays import (
    Floats,
    Indices,
    Sparse,
    row_of_entry,
    row_sums,
    with_data,
)
from refimpl.fast._numerics.reading import as_law, as_sparse
from refimpl.fast._stationary.balance import imbalance
from refimpl.fast._stationary.law import (
    Law,
    balancing_masses,
    communicating_classes,
    law_by_classes,
    solve_stationary,
)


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
    """The kernel with these transition probabilities, one row per current state.

    `matrix` is nested rows, a numpy array, a scipy sparse matrix, a DataFrame or a graph. `pi` is
    checked if given, and is needed if the chain is reducible. `normalize` divides each row by its
    sum, and `transpose` reads columns as rows. The other keywords are those of `exact.chain`.
    Probabilities below float64's normal range are set to 0 with a `RepairWarning`, unless the
    communicating classes depend on them.

    >>> from refimpl import fast
    >>> fast.chain([[0.9, 0.1], [0.4, 0.6]]).pi
    array([0.8, 0.2])
    """
    handling = Handling(
        normalize, transpose, largest_class, columns, undirected, drop_totals, rates, as_is
    )
    entries, table = _read(matrix, labels, handling)
    sums = _row_sums(entries, table)
    if table.saved and (abs(sums - 1) <= ROUNDING).all():
        sums[:] = 1
    return _validated(_divided(entries, sums), table, given_law(table, pi))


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
    """The walk that leaves each state in proportion to its row of weights.

    If each row has the sum of its column, as for symmetric weights, π is proportional to those
    sums and the chain may be reducible. The keywords are those of `chain`.

    >>> from refimpl import fast
    >>> fast.chain_from_weights([[1, 2], [2, 3]]).pi
    array([0.375, 0.625])
    """
    handling = Handling.of_weights(largest_class, columns, undirected, drop_totals, as_is)
    entries, table = _read(weights, labels, handling)
    sums = _row_sums(entries, table)
    matrix = _divided(entries, sums)
    shares = sums / sums.max()
    shares /= shares.sum()
    if shares.min() < TINY:
        return _validated(matrix, table, table.pi)
    if imbalance(matrix, shares) <= 4 * ENTRY_NOISE:
        return _kernel(matrix, Law(shares, reversible=True), table)
    # Sums that balance in float64 can hide unbalanced weak links, so they only weigh the classes.
    balanced = np.allclose(entries.sum(axis=0), sums, rtol=ROUNDING, atol=0)
    classes = _closed_classes(matrix, table)
    if not balanced or len(classes) == 1:
        return _validated(matrix, table, table.pi)
    return _kernel(matrix, law_by_classes(matrix, classes, shares), table)


def _read(matrix: Any, labels: Iterable[object] | None, handling: Handling) -> tuple[Sparse, Table]:
    entries, table = as_sparse(matrix, labels, handling)
    if entries.nnz and not 0 < entries.data.min() <= entries.data.max() < np.inf:
        at = np.flatnonzero(~(np.isfinite(entries.data) & (entries.data > 0)))[0]
        x, y = row_of_entry(entries)[at], entries.indices[at]
        raise faults.bad_entry(table, x, y, entries.data[at])
    return entries, table


def _row_sums(entries: Sparse, table: Table) -> Floats:
    with np.errstate(over="ignore"):
        sums = row_sums(entries)
    if not table.divides:
        for x in np.flatnonzero(abs(sums - 1) > ROUNDING)[:1]:
            raise faults.bad_row_sum(table, x, f"{sums[x]:.15g}")
    if not sums.all():
        raise faults.not_irreducible(table)
    if sums.max() == np.inf:
        raise out_of_range("the sum of a row", table.n)
    return sums


def _divided(entries: Sparse, sums: Floats) -> Sparse:
    # Dividing by a sum that is 1 but for its own rounding would only disturb the entries.
    divisors = np.where(abs(sums - 1) <= 4 * EPS, 1.0, sums)
    if (divisors != 1).any():
        entries = with_data(entries, entries.data / np.repeat(divisors, np.diff(entries.indptr)))
    if entries.data.min() < TINY:
        raise out_of_range("the smallest transition probability", len(sums))
    return entries


def _validated(matrix: Sparse, table: Table, given: Iterable[Any] | None) -> Kernel:
    if given is None:
        classes = _closed_classes(matrix, table)
        if len(classes) > 1:
            raise faults.not_irreducible(table)
        return _kernel(matrix, solve_stationary(matrix), table)
    pi = as_law(given, "π", table.n, rescale=not table.saved, underflow=True)
    if pi.min() < TINY:
        return _kernel(matrix, _underflowed_law(matrix, pi, table), table)
    error = imbalance(matrix, pi)
    if error <= ROUNDING:
        return _kernel(matrix, Law(pi, error, reversible=True), table)
    return _kernel(matrix, Law(pi, _stationarity_error(matrix, pi, table)), table)


def _underflowed_law(matrix: Sparse, pi: Floats, table: Table) -> Law:
    """The computed law, if it is the given one but for the masses that this has lost."""
    classes = _closed_classes(matrix, table)
    if all(pi[states].max() >= TINY for states in classes):
        law = law_by_classes(matrix, classes, pi)
        if law.wide is not None or pi.all():
            _compared(pi.clip(TINY), law, table)
            return law
    if pi.all():
        raise out_of_range("the mass of a class", table.n)
    raise table.error(
        f"the given π is 0 at state {printable(table.labels[int(pi.argmin())])}, and the "
        "theory needs π > 0 everywhere; give every class some mass, or remove it"
    )


def _stationarity_error(matrix: Sparse, pi: Floats, table: Table) -> float:
    classes = _closed_classes(matrix, table)
    try:
        law = law_by_classes(matrix, classes, pi)
    except AccuracyError:
        error = _compared(pi, Law(balancing_masses(matrix, pi)), table)
        warnings.warn(
            "the given π balances every state, but the chain is too large and too slow to check "
            "the shares of its weakly linked parts, so those are taken on trust",
            stacklevel=4,
        )
        return error
    return _compared(pi, law, table)


def _compared(pi: Floats, expected: Law, table: Table) -> float:
    """The relative error of a given law, which is refused unless that is rounding."""
    masses = expected.masses
    errors = abs(masses - pi) / np.maximum(pi, masses)
    x = int(errors.argmax())
    # Rounding the entries can cost π an ulp for each step across the chain.
    if not errors[x] <= max(ROUNDING, expected.error + table.n * EPS):
        raise faults.not_stationary(table, x, f"{pi[x]:.15g}", f"{masses[x]:.15g}")
    return float(errors[x])


def _closed_classes(matrix: Sparse, table: Table) -> list[Indices]:
    classes, transient = communicating_classes(matrix)
    if len(transient):
        raise faults.not_irreducible(table)
    return classes


def _kernel(matrix: Sparse, law: Law, table: Table) -> Kernel:
    n = table.n
    if matrix.nnz == n * n:
        rows = matrix.data.reshape(n, n)
        if (rows[-1] == rows[0]).all() and (rows == rows[0]).all():
            pi = law.masses if table.saved else rows[0].copy()
            everything = Blocks.constant(n, 1.0)
            return Kernel(csr_array((n, n)), everything, pi, table.labels, _reversible=True)
    return replace(with_law(matrix, law, table.labels), _as_given=True)


def with_law(matrix: Sparse, law: Law, labels: Sequence[str]) -> Kernel:
    return Kernel(
        matrix,
        Blocks.constant(len(labels), 0.0),
        law.masses,
        labels,
        _noise=max(law.error / 2, ENTRY_NOISE),
        _reversible=law.reversible,
        _smallest=min(matrix.data.min(), law.masses.min()),
        _wide=law.wide,
    )
