"""What refimpl's other packages may use of the fast engine, beyond its public names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from refimpl.fast._kernels.storage import Kernel, cost, explicit, require_entries
from refimpl.fast._mixing.stepping import PROGRESS, step_cost
from refimpl.fast._mixing.time import mixing_time_cost
from refimpl.fast._mixing.total_variation import distinct_rows, partial_tv_curve
from refimpl.fast._numerics.accuracy import WATCHED
from refimpl.fast._numerics.arrays import Floats, Sparse, off_diagonal, row_sums, scaled, with_data
from refimpl.fast._spectrum.routes import leading_eigenvalues

__all__ = [
    "cost",
    "entry_count",
    "flow_matrix",
    "leading_eigenvalues",
    "leaving_rates",
    "mixing_time_cost",
    "noise",
    "partial_tv_curve",
    "reporting_progress",
    "sparse_matrix",
    "tv_cost",
    "watching_errors",
]


def sparse_matrix(P: Kernel) -> Sparse:
    """P as a new `csr_array`. Blocks of G are written out, or refused with a LimitError."""
    require_entries(P)
    return explicit(P).copy()


def entry_count(P: Kernel) -> int:
    """At least the entries of `sparse_matrix(P)` and at most twice as many, without forming it."""
    blocks = P._blocks
    height, width = blocks.density.shape
    rows, columns = np.bincount(blocks.rows, None, height), np.bincount(blocks.columns, None, width)
    pattern = with_data(blocks.density, np.ones(blocks.density.nnz))
    return min(int(P._sparse.nnz + rows @ pattern @ columns), P.n * P.n)


def flow_matrix(P: Kernel) -> Sparse:
    """π(x) P(x, y) as a new `csr_array`, diagonal included."""
    matrix = sparse_matrix(P)
    return scaled(matrix, P.pi)


def leaving_rates(P: Kernel) -> Floats:
    """1 − P(x, x), summed from the other entries."""
    return row_sums(off_diagonal(explicit(P)))


def noise(P: Kernel) -> float:
    """The relative uncertainty of P's entries and of its π."""
    return P._noise


def tv_cost(P: Kernel, steps: int) -> float:
    """The multiplications in `tv_curve(P, steps)`. A core does about 2e9 in a second."""
    return steps * step_cost(P, distinct_rows(P, np.arange(P.n)))


@contextmanager
def reporting_progress(advance: Callable[[float], object]) -> Iterator[None]:
    """Within this, TV and the mixing time call `advance` with shares that add up to at most 1."""
    token = PROGRESS.set(advance)
    try:
        yield
    finally:
        PROGRESS.reset(token)


@contextmanager
def watching_errors() -> Iterator[list[float]]:
    """Within this, the list gains the estimated relative error of each value that has one."""
    errors: list[float] = []
    token = WATCHED.set(errors)
    try:
        yield errors
    finally:
        WATCHED.reset(token)
