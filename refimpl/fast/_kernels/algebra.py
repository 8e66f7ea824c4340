"""Adjoints, products and projections, which keep the block structure where it survives."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from refimpl._support.labels import Numbered
from refimpl._support.refusals import ROUNDING
from refimpl._support.scalars import as_count
from refimpl.errors import InputError, UndefinedError
from refimpl.fast._kernels.cells import Cells, over_cells
from refimpl.fast._kernels.storage import (
    Blocks,
    Kernel,
    apply,
    block_factors,
    checked,
    explicit,
    is_independent,
    once_per_kernel,
    require_entries,
    require_in_range,
    require_positive,
    underflow_error,
)
from refimpl.fast._numerics.accuracy import EPS, TINY
from refimpl.fast._numerics.arrays import (
    Floats,
    Indices,
    Sparse,
    class_sums,
    in_short_sums,
    membership,
    product,
    row_of_entry,
    row_sums,
    scaled,
    tidy,
    with_data,
)
from refimpl.fast._stationary.balance import imbalance


def like(
    P: Kernel,
    sparse: Sparse | None = None,
    blocks: Blocks | None = None,
    reversible: bool | None = None,
) -> Kernel:
    """Another kernel with P's states and stationary law."""
    sparse = csr_array((P.n, P.n)) if sparse is None else tidy(sparse)
    blocks = blocks or Blocks.constant(P.n, 0.0)
    return replace(
        P, _sparse=sparse, _blocks=blocks, _reversible=reversible, _marginal=None, _as_given=False
    )


def stationary_kernel(P: Kernel) -> Kernel:
    """Π, the kernel whose every row is π.

    >>> from refimpl import fast
    >>> fast.stationary_kernel(fast.chain([[0, 1], ["1/3", "2/3"]])).matrix
    array([[0.25, 0.75],
           [0.25, 0.75]])
    """
    return like(checked(P), blocks=Blocks.constant(P.n, 1.0), reversible=True)


def adjoint(P: Kernel) -> Kernel:
    """The time reversal P*(x, y) = π(y) P(y, x) / π(x).

    >>> from refimpl import fast
    >>> fast.adjoint(fast.chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])).matrix[0]
    array([0., 0., 1.])
    """
    require_positive(checked(P)._pi, "the adjoint")
    if P._reversible:
        return P
    reverse = P._sparse.T.tocsr()
    pi: Any = P._wide or P._pi
    ratios = np.asarray(pi[reverse.indices] / pi[row_of_entry(reverse)])
    blocks = Blocks(P._blocks.columns, P._blocks.rows, tidy(P._blocks.density.T))
    return like(P, with_data(reverse, reverse.data * ratios), blocks, P._reversible)


def require_same_law(P: Kernel, Q: Kernel) -> None:
    same = same_law(checked(P)._pi, checked(Q)._pi)
    if same and P._wide and Q._wide:
        same = same_law(np.asarray(P._wide / Q._wide), np.ones(P.n))
    if not same:
        raise InputError(
            "the two kernels have different stationary laws; build both on the same states and π"
        )


def same_law(mu: Floats, nu: Floats) -> bool:
    return mu is nu or (len(mu) == len(nu) and np.allclose(mu, nu, rtol=2 * ROUNDING, atol=0))


def compose(P: Kernel, Q: Kernel) -> Kernel:
    """The product PQ of two kernels with the same π: a step of P, then a step of Q.

    >>> from refimpl import fast
    >>> flip = fast.chain([[0, 1], [1, 0]])
    >>> fast.compose(flip, flip).matrix
    array([[1., 0.],
           [0., 1.]])
    """
    require_same_law(P, Q)
    if is_independent(P) or is_independent(Q):
        return stationary_kernel(P)
    require_entries(P)
    require_entries(Q)
    return replace(
        _product(P, Q),
        _noise=max(P._noise, Q._noise),
        _smallest=min(P._smallest, Q._smallest),
        _underflowed=P._underflowed or Q._underflowed or _least(P) * _least(Q) < TINY,
    )


def _least(P: Kernel) -> float:
    """A lower bound on the positive entries."""
    least = float(P._sparse.data.min(initial=1))
    if P._blocks.density.nnz:
        return min(least, float(P._blocks.density.data.min() * P._pi[P._pi > 0].min()))
    return least


def _product(P: Kernel, Q: Kernel) -> Kernel:
    states = np.arange(P.n)
    first, second = P._blocks, Q._blocks
    if not Q._sparse.nnz:
        rows, density, _ = block_factors(Q)
        if not P._sparse.nnz:
            middle = product(first.density, _pairwise_product(P._column_weights, rows))
            return like(
                P, blocks=Blocks(first.rows, second.columns, tidy(product(middle, density)))
            )
        reached = times_right(P, rows)
        return like(P, blocks=Blocks(states, second.columns, tidy(product(reached, density))))
    if not P._sparse.nnz and P._pi.all():
        # Rows of probabilities are formed before densities, since flows could underflow.
        laws = times_left(product(first.density, P._column_weights), Q)
        return like(P, blocks=Blocks(first.rows, states, tidy(scaled(laws, columns=1 / P._pi))))
    matrix = product(explicit(P), explicit(Q))
    # Left alone, an error in the row sums would double with every squaring.
    return like(P, scaled(matrix, 1 / row_sums(matrix)))


def times_right(P: Kernel, right: Sparse) -> Sparse:
    result = _pairwise_product(P._sparse, right)
    if P._blocks.density.nnz:
        rows, density, columns = block_factors(P)
        result = result + product(rows, product(density, _pairwise_product(columns, right)))
    return result


def times_left(left: Sparse, P: Kernel) -> Sparse:
    # Splitting the rows of a full factor would cost more than BLAS does for the whole product.
    result = (_pairwise_product if left.nnz <= P.n else product)(left, P._sparse)
    if P._blocks.density.nnz:
        rows, density, columns = block_factors(P)
        result = result + product(product(_pairwise_product(left, rows), density), columns)
    return result


def power(P: Kernel, steps: int) -> Kernel:
    """P to the power `steps`.

    >>> from refimpl import fast
    >>> fast.power(fast.chain([[0.5, 0.5], [1, 0]]), 2).matrix
    array([[0.75, 0.25],
           [0.5 , 0.5 ]])
    """
    checked(P)
    steps = as_count(steps, "steps")
    if not steps:
        return like(P, eye_array(P.n, format="csr"), reversible=True)
    result = P
    for bit in f"{steps:b}"[1:]:
        result = compose(result, result)
        if bit == "1":
            result = compose(result, P)
        if not result._sparse.nnz:
            result = _renormalised(result)
    return replace(result, _reversible=True) if is_reversible(P) else result


def _renormalised(P: Kernel) -> Kernel:
    density = P._blocks.density
    density = scaled(density, 1 / (density @ P._column_masses))
    return replace(P, _blocks=replace(P._blocks, density=density))


def class_masses(P: Kernel, owner: Indices, count: int) -> Floats:
    masses = class_sums(owner, count, P._pi)
    if not masses.all():
        raise UndefinedError(
            f"block {masses.argmin()} has no stationary mass to condition on; merge it with another"
        )
    require_weighty(P, masses, "conditioning on so light a block")
    return masses


def require_weighty(P: Kernel, sums: Floats, quantity: str) -> None:
    """Refuse sums of masses, or their square roots, that the masses out of range could affect."""
    if sums.min() < underflow_error(P) / EPS**2:
        require_in_range(P, quantity)


def projected(P: Kernel, owner: Indices, count: int) -> Kernel:
    """The projection chain on the classes that `owner` assigns."""
    masses = class_masses(P, owner, count)
    shell = stationary_kernel(replace(P, _pi=masses, _labels=Numbered(count), _wide=None))
    if count == 1 or is_independent(P):
        return shell
    members = membership(owner, count)
    conditional = membership(owner, count, P._pi / masses[owner]).T.tocsr()
    matrix = _pairwise_product(conditional, _pairwise_product(P._sparse, members))
    if P._blocks.density.nnz:
        rows, density, columns = block_factors(P)
        matrix = matrix + _pairwise_product(
            _pairwise_product(_pairwise_product(conditional, rows), density),
            _pairwise_product(columns, members),
        )
    require_weighty(P, scaled(matrix, masses).data, "the projection chain")
    lost = P._underflowed or conditional.data[conditional.data > 0].min() * _least(P) < TINY
    return replace(like(shell, matrix, reversible=P._reversible or None), _underflowed=lost)


def _pairwise_product(left: Sparse, right: Sparse) -> Sparse:
    for factor in in_short_sums(left):
        right = product(factor, right)
    return right


def is_reversible(P: Kernel) -> bool:
    """Whether π(x) P(x, y) = π(y) P(y, x) for all x and y, to 1e-12 relative to each flow.

    >>> from refimpl import fast
    >>> e = 1e-15
    >>> fast.is_reversible(fast.chain([[1 - e, e, 0], [0, 1 - e, e], [e, 0, 1 - e]]))
    False
    """
    if checked(P)._reversible is not None:
        return bool(P._reversible)
    return _is_balanced(P)


def is_symmetric(P: Kernel) -> bool:
    """Whether scaling by √π makes P a symmetric matrix."""
    return bool(P._pi.all()) and is_reversible(P)


def asymmetry(P: Kernel) -> float:
    """How far a chain is from reversible, relatively. It is infinite unless that is slight."""
    if P._blocks.density.nnz or not P._pi.all():
        return np.inf
    return imbalance(P._sparse, P._wide or P._pi)


@once_per_kernel
def _is_balanced(P: Kernel) -> bool:
    if P._sparse.nnz or not P._pi.all():
        live = np.flatnonzero(P._pi)
        matrix = explicit(P) if len(live) == P.n else tidy(explicit(P)[live][:, live])
        return imbalance(matrix, P._wide or P._pi[live]) <= ROUNDING
    height, width = P._blocks.density.shape
    if width < height:
        return _is_balanced(adjoint(P))
    # Here P = GP for the row classes, so P* = P*G, and P is reversible only if it is GPG.
    core = projected(P, P._blocks.rows, height)
    return is_reversible(core) and agree(P, spread(core, P, P._blocks.rows))


def spread(core: Kernel, P: Kernel, owner: Indices) -> Kernel:
    """The kernel on P's states that moves between classes by `core`, then draws from π there."""
    if is_independent(core):
        return stationary_kernel(P)
    density = scaled(explicit(core), columns=1 / core._pi)
    result = like(P, blocks=Blocks(owner, owner, density), reversible=is_reversible(core))
    return replace(result, _underflowed=core._underflowed)


def agree(P: Kernel, Q: Kernel) -> bool:
    """Whether two kernels are equal but for rounding, entry by entry."""

    probe = np.random.default_rng(0).random(P.n)
    if not np.allclose(apply(P, probe), apply(Q, probe), rtol=1e-9, atol=0):
        return False  # the usual answer, and common classes can be costly to find

    def close(cells: Cells) -> bool:
        return bool((abs(cells.p - cells.q) <= ROUNDING * cells.p).all())

    return all(over_cells(P, Q, close))
