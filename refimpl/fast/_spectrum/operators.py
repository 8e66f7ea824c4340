"""A kernel in the forms that the eigensolvers take.

They stand for M = D K D⁻¹ with D = diag(√π), which is symmetric when K is reversible and has norm 1
always. Its stationary direction is √π.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array

from refimpl._support.threads import in_threads, thread_count
from refimpl.fast._kernels.storage import Kernel, apply, block_factors, block_levels, dense
from refimpl.fast._numerics.accuracy import TINY
from refimpl.fast._numerics.arrays import (
    Floats,
    Sparse,
    in_short_sums,
    in_turn,
    row_chunks,
    row_of_entry,
    row_range,
    scaled,
    with_data,
)
from refimpl.fast._numerics.lanczos import dot

# How a kernel is applied to a vector: by BLAS, or on all cores, from these sizes on.
FULL_SHARE = 1 / 2
THREADED_ENTRIES = 2**20


def _root(P: Kernel) -> Floats:
    """√π, but for the states without mass, which are left unscaled."""
    return np.sqrt(np.where(P._pi > 0, P._pi, 1.0))


def stationary_directions(P: Kernel) -> tuple[Floats, Floats]:
    """The right and the left eigenvector of the eigenvalue 1, with product 1."""
    root = _root(P)
    return root, P._pi / root


def _conjugated_sparse(P: Kernel) -> Sparse:
    matrix, root = P._sparse, _root(P) if P._wide is None else P._wide.sqrt()
    ratios = np.asarray(root[row_of_entry(matrix)] / root[matrix.indices])
    return with_data(matrix, matrix.data * ratios)


def conjugated(P: Kernel) -> Floats:
    """M as a dense matrix."""
    root = _root(P)
    matrix = dense(replace(P, _sparse=csr_array((P.n, P.n))))
    matrix *= root[:, None]
    matrix /= root
    local = _conjugated_sparse(P)
    matrix[row_of_entry(local), local.indices] += local.data
    return matrix


def conjugated_system(P: Kernel) -> Sparse:
    """M with an extra unknown for each class. Less 1 on those, its Schur complement is M."""
    local, root = _conjugated_sparse(P), _root(P)
    if not P._blocks.density.nnz:
        return local
    rows, density, columns = block_factors(P)
    # Each class is scaled by its own √π, which keeps all entries within 1.
    above, below = (np.sqrt(masses.clip(TINY)) for masses in (P._pi @ rows, P._column_masses))
    parts = [
        [local, scaled(rows, root, 1 / above), None],
        [None, None, scaled(density, above, below)],
        [scaled(columns, 1 / below, 1 / root), None, None],
    ]
    return block_array(parts, format="csr")


def deflated(P: Kernel, stationary_value: float = 0.0) -> Callable[[Floats], Floats]:
    """v ↦ Mv, with `stationary_value` in place of the stationary eigenvalue 1."""
    root, shift = _root(P), 1 - stationary_value
    inverse = 1 / root
    # The sparse part needs the true ratios of masses that are out of range.
    local = None if P._wide is None else in_short_sums(_conjugated_sparse(P))
    step = _stepper(P if local is None else replace(P, _sparse=csr_array((P.n, P.n))))

    def forward(v: Floats) -> Floats:
        f = v * inverse
        result = step(f)
        result -= shift * dot(P._pi, f)
        result *= root
        return result if local is None else result + in_turn(local, v)

    return forward


def _stepper(P: Kernel) -> Callable[[Floats], Floats]:
    """f ↦ Pf, on all cores if P is large."""
    sparse, blocks = P._sparse, P._blocks
    if sparse.nnz > FULL_SHARE * P.n**2:
        return dense(P).dot
    if sparse.nnz < THREADED_ENTRIES:
        return lambda f: np.asarray(apply(P, f))
    ranges = row_chunks(np.diff(sparse.indptr), sparse.nnz // thread_count() + 1)
    parts = [(slice(*rows), row_range(sparse, *rows)) for rows in ranges]

    def step(f: Floats) -> Floats:
        result = np.empty(P.n)
        levels = block_levels(P, f)

        def fill(part: tuple[slice, Any]) -> None:
            rows, matrix = part
            np.add(matrix @ f, levels.take(blocks.rows[rows]), out=result[rows])

        list(in_threads(fill, parts))
        return result

    return step
