"""Which route finds the stationary law. Each is accurate at every state."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from refimpl._support.refusals import ROUNDING
from refimpl.errors import AccuracyError
from refimpl.fast._numerics.accuracy import EPS, PROMISED, TINY
from refimpl.fast._numerics.arrays import (
    Floats,
    Indices,
    Sparse,
    off_diagonal,
    row_of_entry,
    row_sums,
    tidy,
)
from refimpl.fast._numerics.elimination import ELIMINATION_FIRST, eliminate, stationary_law
from refimpl.fast._numerics.wide import Wide
from refimpl.fast._stationary.balance import balanced_on_a_tree, imbalance
from refimpl.fast._stationary.iteration import by_iteration
from refimpl.fast._stationary.wide_elimination import by_wide_elimination

# Iteration gets a short run before elimination, and a long one if that fills in.
FEW_STEPS = 1000
MANY_STEPS = 10**5
MOST_WORK = 10**11


class Law(NamedTuple):
    """π, its relative error, and whether it was seen to have detailed balance.

    If some masses are below the range of float64, `wide` has them, and `masses` has the least
    normal float in their place. That keeps the support, and is right to within that float.
    """

    masses: Floats
    error: float = 0.0
    reversible: bool | None = None
    wide: Wide | None = None

    @staticmethod
    def of(pi: Wide, error: float = 0.0, reversible: bool | None = None) -> "Law":
        masses = np.asarray(pi)
        return Law(masses.clip(TINY), error, reversible, pi if masses.min() < TINY else None)


def solve_stationary(matrix: Sparse) -> Law:
    """The law of an irreducible matrix."""
    with np.errstate(all="ignore"):
        law = _by_detailed_balance(matrix)
        if matrix.shape[0] > ELIMINATION_FIRST:
            law = law or _by_iteration(matrix, FEW_STEPS)
        law = law or _by_elimination(matrix) or _by_iteration(matrix, MANY_STEPS)
    if law is None:
        raise AccuracyError(
            "the stationary law did not converge: the chain is too large to eliminate and mixes "
            "too slowly to iterate; give it with --pi (pi=...)"
        )
    return law


def communicating_classes(matrix: Sparse) -> tuple[list[Indices], Indices]:
    """The classes in order of their first state, and the states that are transient."""
    count, owner = connected_components(matrix, connection="strong")
    if count == 1:
        return [np.arange(len(owner))], np.zeros(0, np.intp)
    source = owner[row_of_entry(matrix)]
    transient = np.flatnonzero(np.isin(owner, source[source != owner[matrix.indices]]))
    classes = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
    return sorted(classes, key=lambda states: states[0]), transient


def law_by_classes(matrix: Sparse, classes: list[Indices], weights: Floats) -> Law:
    """The stationary law that gives each closed class its share of `weights`."""
    if len(classes) == 1:
        return solve_stationary(matrix)
    pi, error = Wide.of(weights), 0.0
    for states in classes:
        if len(states) > 1:
            law = solve_stationary(tidy(matrix[states][:, states]))
            part = (law.wide or Wide.of(law.masses)) * Wide.of(weights[states].sum(keepdims=True))
            pi.mantissa[states], pi.exponent[states] = part.mantissa, part.exponent
            error = max(error, law.error)
    return Law.of(pi.normalised(), error)


def _by_detailed_balance(matrix: Sparse) -> Law | None:
    if (pi := balanced_on_a_tree(matrix)) is None:
        return None
    law = Law.of(pi, reversible=True)
    error = imbalance(matrix, law.wide or law.masses)
    return law._replace(error=error) if error <= ROUNDING else None


def _by_elimination(matrix: Sparse) -> Law | None:
    if (levels := eliminate(matrix)) is None:
        return None
    pi = stationary_law(levels)
    # A flow that underflows on the way may spoil masses that are themselves in range.
    if pi.min() * matrix.data.min() >= TINY or (pi * _leaving(matrix)).min() >= TINY / EPS:
        return Law(pi)
    wide = by_wide_elimination(matrix)
    return None if wide is None else Law.of(wide)


def _by_iteration(matrix: Sparse, steps: int) -> Law | None:
    found = by_iteration(matrix, min(steps, MOST_WORK // matrix.nnz))
    return Law(*found) if found and found[1] <= PROMISED and found[0].min() >= TINY else None


def _leaving(matrix: Sparse) -> Floats:
    return row_sums(off_diagonal(matrix))


def balancing_masses(matrix: Sparse, pi: Floats) -> Floats:
    """The mass at each state whose outflow would equal the inflow under π."""
    leaving = _leaving(matrix)
    return np.asarray(
        np.divide(pi @ off_diagonal(matrix), leaving, out=pi.copy(), where=leaving > 0)
    )
