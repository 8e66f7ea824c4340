"""How the fast engine stores a kernel: a sparse matrix plus a part that is constant on blocks.

    K(x, y) = sparse(x, y) + density(rows[x], columns[y]) · π(y)

Both parts are non-negative, so their entries are never found by subtraction. With O the partition
and • the singletons:

    kernel   sparse   rows   columns   density
    P        P        none
    Π                 one    one       1
    G                 O      O         diag(1/π̄)
    A_α      αP       O      O         (1 − α) diag(1/π̄)
    GP                O      •         k × n, with at most nnz(P) entries
    PG                •      O         n × k, likewise
    GPG               O      O         P̄(i, j)/π̄(j)
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import block_array, csr_array, kron
from scipy.sparse.linalg import LinearOperator

from refimpl._support import limits
from refimpl._support.engines import load_engine
from refimpl._support.kernel_types import Engine
from refimpl._support.labels import quoted
from refimpl._support.refusals import exact_engine_or
from refimpl.errors import AccuracyError, InputError, UndefinedError
from refimpl.fast._numerics.accuracy import EPS, TINY
from refimpl.fast._numerics.arrays import (
    SHORT_SUM,
    Floats,
    Indices,
    Sparse,
    class_sums,
    frozen,
    in_short_sums,
    in_turn,
    membership,
    product,
    scaled,
    tidy,
)
from refimpl.fast._numerics.wide import Wide

Result = TypeVar("Result")

ENTRY_NOISE = 2 * EPS


@dataclass(frozen=True, eq=False)
class Blocks:
    """A class for each row and each column, and a sparse density between the classes."""

    rows: Indices
    columns: Indices
    density: Sparse

    @staticmethod
    def constant(n: int, density: float) -> "Blocks":
        one_class = np.broadcast_to(np.intp(0), n)
        return Blocks(one_class, one_class, csr_array([[density]]))

    def on(self, rows: Indices, columns: Indices) -> Sparse:
        """The density between finer classes."""
        height, width = self.density.shape
        return product(
            product(_inclusion(rows, self.rows, height), self.density),
            _inclusion(columns, self.columns, width).T,
        )

    def plus(self, other: "Blocks", factor: complex = 1) -> "Blocks":
        rows, columns = refinement(self.rows, other.rows), refinement(self.columns, other.columns)
        return Blocks(
            rows, columns, tidy(self.on(rows, columns) + factor * other.on(rows, columns))
        )

    def times(self, factor: float) -> "Blocks":
        if not factor:
            return Blocks.constant(len(self.rows), 0.0)
        return Blocks(self.rows, self.columns, self.density * factor)


def refinement(first: Indices, second: Indices) -> Indices:
    """The coarsest classes that refine both."""
    if not second.any() or np.array_equal(first, second):
        return first
    if not first.any():
        return second
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _inclusion(fine: Indices, coarse: Indices, count: int) -> Sparse:
    parent = np.zeros(fine.max() + 1, np.intp)
    parent[fine] = coarse
    return membership(parent, count)


@dataclass(frozen=True, eq=False, repr=False)
class Kernel:
    """An immutable Markov kernel with its stationary law. `chain` makes one.

    >>> from refimpl import fast
    >>> P = fast.chain([[0.75, 0.25], [0.5, 0.5]], labels="ab")
    >>> P.n, P.labels, P.matrix.tolist()
    (2, ('a', 'b'), [[0.75, 0.25], [0.5, 0.5]])
    """

    _sparse: Sparse
    _blocks: Blocks
    _pi: Floats
    _labels: Sequence[str]
    # The relative uncertainty of the entries and of π.
    _noise: float = ENTRY_NOISE
    # Known from the construction, or None if it has to be tested.
    _reversible: bool | None = None
    # The least probability that went into the entries.
    _smallest: float = 1.0
    # A_α, if this is Q_α.
    _marginal: "Kernel | None" = None
    # Whether a product may have rounded a positive entry to 0.
    _underflowed: bool = False
    # π, if some masses are below the range of float64. `_pi` has the least normal float for those.
    _wide: Wide | None = None
    # Whether the entries are the user's own, and not the result of a sum or a product.
    _as_given: bool = False

    @property
    def n(self) -> int:
        """The number of states."""
        return len(self._pi)

    @property
    def labels(self) -> Sequence[str]:
        """The name of each state."""
        return self._labels

    @property
    def pi(self) -> Floats:
        """The stationary law, read-only. It is refused if a mass is below the range of float64."""
        require_in_range(self, "the stationary law")
        return frozen(self._pi)

    @property
    def matrix(self) -> Floats:
        """The dense transition matrix, read-only, built on first use."""
        require_entries(self)
        return frozen(self._dense)

    def __engine__(self) -> "Engine[Kernel, float]":
        return load_engine("fast")

    def __repr__(self) -> str:
        return f"<fast.Kernel on {self.n} state{'s' * (self.n > 1)}>"

    @cached_property
    def _dense(self) -> Floats:
        return dense(self)

    @cached_property
    def _column_masses(self) -> Floats:
        return class_sums(self._blocks.columns, self._blocks.density.shape[1], self._pi)

    @cached_property
    def _column_weights(self) -> Sparse:
        """The matrix that takes f to the sums of π·f over the column classes."""
        return tidy(membership(self._blocks.columns, self._blocks.density.shape[1], self._pi).T)

    @cached_property
    def _block_summation(self) -> list[Sparse]:
        return [*in_short_sums(self._column_weights), *in_short_sums(self._blocks.density)]

    @cached_property
    def _sparse_summation(self) -> list[Sparse]:
        return in_short_sums(self._sparse)

    @cached_property
    def _reverse_summations(self) -> list[list[Sparse]]:
        """The factors that apply each part to a measure."""
        parts = [[self._sparse], block_factors(self)][: 2 if self._blocks.density.nnz else 1]
        return [[short for factor in part for short in _transposed(factor)] for part in parts]


def _transposed(matrix: Sparse) -> list[Sparse]:
    """`in_short_sums` of the transpose, which is not copied unless it has to be split."""
    if np.bincount(matrix.indices, minlength=1).max() <= SHORT_SUM:
        return [matrix.T]
    return in_short_sums(matrix.T.tocsr())


def once_per_kernel(compute: Callable[[Kernel], Result]) -> Callable[[Kernel], Result]:
    """Remember the result for as long as the kernel lives."""
    results: WeakKeyDictionary[Kernel, Result] = WeakKeyDictionary()

    @wraps(compute)
    def remembered(P: Kernel) -> Result:
        if P not in results:
            results[P] = compute(P)
        return results[P]

    return remembered


def checked(P: object) -> Kernel:
    if not isinstance(P, Kernel):
        raise InputError(
            f"{quoted(P)} is not a kernel of the fast engine; make one with refimpl.fast.chain"
        )
    return P


def require_in_range(P: Kernel, quantity: str) -> None:
    if P._wide is not None:
        raise AccuracyError(
            f"{quantity} needs masses that are outside the range of float64, down to "
            f"1e{P._wide.exponent.min() * math.log10(2):.0f}; the gaps, the spectrum and TV do "
            f"not, and for the rest {exact_engine_or(P.n, 'leave out the lightest states')}"
        )


def require_entries(P: Kernel) -> None:
    """Refuse to hand out entries that are multiples of masses out of range."""
    if P._blocks.density.nnz:
        require_in_range(P, "writing out a kernel that draws from π")


def require_positive(pi: Floats, quantity: str) -> None:
    if not pi.all():
        raise UndefinedError(
            f"{quantity} divides by π, which has zeros here; lift with α strictly between 0 and 1"
        )


def underflow_error(P: Kernel) -> float:
    """What the range of float64 may cost a sum over the states, absolutely."""
    return TINY if P._wide is None else P.n * TINY


def is_independent(P: Kernel) -> bool:
    """Whether P is Π by its construction."""
    return P.n == 1 or (not P._sparse.nnz and 1 in P._blocks.density.shape)


def cost(P: Kernel) -> int:
    """About how many multiplications it takes to apply P to a vector."""
    density = P._blocks.density
    return int(P._sparse.nnz + (density.nnz + 2 * P.n if density.nnz else 0))


def dense(P: Kernel) -> Floats:
    """The transition matrix, as a new array."""
    limits.enforce(
        P.n, limits.DENSE_STATES, "the number of states of a dense matrix", "use as_operator"
    )
    matrix: Floats = P._sparse.toarray()
    blocks = P._blocks
    if blocks.density.nnz:
        matrix += blocks.density.toarray()[np.ix_(blocks.rows, blocks.columns)] * P._pi
    return matrix


def block_factors(P: Kernel) -> tuple[Sparse, Sparse, Sparse]:
    """Three sparse matrices whose product is the block part."""
    blocks = P._blocks
    return membership(blocks.rows, blocks.density.shape[0]), blocks.density, P._column_weights


def explicit(P: Kernel) -> Sparse:
    """The transition matrix as sparse rows, with the block part written out."""
    if not P._blocks.density.nnz:
        return P._sparse
    rows, density, columns = block_factors(P)
    return tidy(P._sparse + product(rows, product(density, columns)))


def rates(P: Kernel, copies: int = 1) -> Sparse:
    """P's rates for elimination, with the block part routed through an extra node for each class.

    With two copies of the states, every step changes copy.
    """

    def copied(matrix: Sparse, *, crossing: bool) -> Sparse:
        pattern = np.eye(copies)[:: -1 if crossing else 1]
        return matrix if copies == 1 else tidy(kron(pattern, matrix, format="coo"))

    local, blocks = copied(P._sparse, crossing=True), P._blocks
    if not blocks.density.nnz:
        return local
    between = scaled(blocks.density, columns=P._column_masses)
    leaving = membership(blocks.rows, between.shape[0], between.sum(axis=1)[blocks.rows])
    parts = [
        [local, copied(leaving, crossing=True), None],
        [None, None, copied(between, crossing=False)],
        [copied(P._column_weights, crossing=False), None, None],
    ]
    return tidy(block_array(parts))


def block_levels(P: Kernel, f: Any) -> Any:
    """What the block part makes of f, on each row class."""
    return in_turn(P._block_summation, f)


def apply(P: Kernel, f: Any) -> Any:
    """P·f, for a function or for columns of functions."""
    result = in_turn(P._sparse_summation, f)
    if P._blocks.density.nnz:
        result += block_levels(P, f).take(P._blocks.rows, axis=0)
    return result


def evolve(P: Kernel, mu: Any) -> Any:
    """μ·P, for a measure or for columns of measures."""
    return sum(in_turn(factors, mu) for factors in P._reverse_summations)


def as_operator(P: Kernel) -> Any:
    """P as a scipy `LinearOperator`: `op @ f` is Pf and `op.T @ mu` is μP. No matrix is formed.

    >>> from refimpl import fast
    >>> Pi = fast.stationary_kernel(fast.chain([[0.5, 0.5], [0.5, 0.5]]))
    >>> fast.as_operator(Pi) @ [1.0, 3.0]
    array([2., 2.])
    """
    require_entries(checked(P))
    return LinearOperator(
        (P.n, P.n),
        matvec=lambda f: apply(P, f),
        matmat=lambda f: apply(P, f),
        rmatvec=lambda mu: evolve(P, mu),
        rmatmat=lambda mu: evolve(P, mu),
        dtype=float,
    )
