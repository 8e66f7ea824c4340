"""The kernels of the paper, each from its definition.

α weights P. The lifted state (x, σ) has index 2x for σ = −1, which selects P, and 2x + 1 for
σ = +1, which selects G.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import sympy

from refimpl._support import limits
from refimpl._support.labels import Numbered, listed
from refimpl._support.scalars import as_count
from refimpl.errors import InputError, UndefinedError
from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import Kernel, as_states, checked, has_symbols, new_kernel
from refimpl.exact._core.matrices import (
    Array,
    are_equal,
    column_sums_by_group,
    matrix_power,
    power_bits,
    product,
    support,
    vector,
    zeros,
)
from refimpl.exact._core.stationary import law_by_classes
from refimpl.exact._input.entries import as_alpha
from refimpl.exact._numbers.convert import to_value
from refimpl.partition import Partition, as_partition

Blocks: TypeAlias = Partition | Iterable[Iterable[int]]


def stationary_kernel(P: Kernel) -> Kernel:
    """Π, whose rows all equal π.

    >>> stationary_kernel(P).matrix[0, :]
    Matrix([[1/4, 1/2, 1/4]])
    """
    return new_kernel(np.tile(checked(P)._law, (P.n, 1)), P._law, P.labels)


def block_masses(P: Kernel, partition: Blocks) -> tuple[sympy.Expr, ...]:
    """π̄ = (π(O₁), ..., π(O_k)).

    >>> block_masses(P, [[0, 1], [2]])
    (3/4, 1/4)
    """
    return tuple(map(to_value, masses_of_blocks(P, as_partition(partition, checked(P).n))))


def masses_of_blocks(P: Kernel, partition: Partition) -> Array:
    return vector(P._law[list(block)].sum() for block in partition.blocks)


def _positive_masses(P: Kernel, partition: Partition) -> Array:
    masses = masses_of_blocks(P, partition)
    if (masses == 0).any():
        raise UndefinedError("a block has no stationary mass; merge it with another block")
    return masses


def gibbs_kernel(P: Kernel, partition: Blocks) -> Kernel:
    """G, which redraws the state from π within its block: G(x, y) = π(y) / π(O(x)) on O(x).

    >>> gibbs_kernel(P, [[0, 1], [2]]).matrix.tolist()
    [[1/3, 2/3, 0], [1/3, 2/3, 0], [0, 0, 1]]
    """
    partition = as_partition(partition, checked(P).n)
    rows = zeros(partition.k, P.n)
    owners = partition.assignment
    rows[owners, np.arange(P.n)] = P._law / _positive_masses(P, partition)[owners]
    return new_kernel(rows[owners], P._law, P.labels)


def additive_kernel(P: Kernel, partition: Blocks, alpha: Any = "1/2") -> Kernel:
    """A_α = αP + (1 − α)G.

    >>> additive_kernel(P, [[0, 2], [1]], alpha="1/3").matrix[0, :]
    Matrix([[1/2, 1/6, 1/3]])
    """
    G, weight = gibbs_kernel(P, partition), as_alpha(alpha)
    return new_kernel(P._entries * weight + G._entries * (1 - weight), P._law, P.labels)


def lifted_kernel(P: Kernel, partition: Blocks, alpha: Any = "1/2") -> Kernel:
    """Q_α, which moves from (x, i) to (y, −1) by αP(x, y) and to (y, +1) by (1 − α)G(x, y).

    It carries the law π ⊗ R, which has zeros at α = 0 and α = 1.

    >>> Q = lifted_kernel(P, [[0, 2], [1]], alpha="1/3")
    >>> Q.labels[:2], Q.pi[:2]
    (('0-', '0+'), (1/12, 1/6))
    """
    G, weight = gibbs_kernel(P, partition), as_alpha(alpha)
    entries, law = zeros(2 * P.n, 2 * P.n), zeros(2 * P.n)
    for side, (K, chance) in enumerate([(P, weight), (G, 1 - weight)]):
        entries[:, side::2] = np.repeat(K._entries * chance, 2, axis=0)
        law[side::2] = P._law * chance
    return new_kernel(entries, law, tuple(label + sign for label in P.labels for sign in "-+"))


def marginal_kernel(Q: Kernel) -> Kernel:
    """The first coordinate of a lifted kernel: Σ_j Q((x, i), (y, j)), the same for both i.

    >>> blocks = [[0, 2], [1]]
    >>> marginal_kernel(lifted_kernel(P, blocks)) == additive_kernel(P, blocks)
    True
    """
    if checked(Q).n % 2 == 0:
        moves = Q._entries[:, 0::2] + Q._entries[:, 1::2]
        if are_equal(moves[0::2], moves[1::2]):
            names = tuple(label[:-1] for label in Q.labels[0::2])
            is_lifted = tuple(Q.labels) == tuple(name + sign for name in names for sign in "-+")
            labels = names if is_lifted else Numbered(Q.n // 2)
            return new_kernel(moves[0::2], Q._law[0::2] + Q._law[1::2], labels)
    raise InputError(
        "the states 2x and 2x + 1 of this kernel do not move alike, so it has no marginal; "
        "give a kernel from lifted_kernel"
    )


def projection_chain(P: Kernel, partition: Blocks) -> Kernel:
    """P̄(i, j) = Σ π(x) P(x, y) / π(O_i) over x in O_i and y in O_j. Its states are the blocks.

    >>> projection_chain(P, [[0, 1], [2]]).matrix.tolist()
    [[5/6, 1/6], [1/2, 1/2]]
    """
    partition = as_partition(partition, checked(P).n)
    masses, owners = _positive_masses(P, partition), partition.assignment
    flows = column_sums_by_group(column_sums_by_group(P._flows, owners).T, owners).T
    return new_kernel(flows / masses[:, None], masses, Numbered(partition.k))


def restriction(P: Kernel, S: Iterable[int]) -> Kernel:
    """The chain on S that stays put where P would leave S. Its states keep their order and labels.

    It carries π conditioned on S wherever that is stationary, as it is for reversible P.
    Otherwise it carries its own stationary law, in which any classes weigh what they do under π.
    A restriction with transient states has no positive law, and is refused.

    >>> R = restriction(P, {1, 2})
    >>> R.matrix.tolist(), R.pi, R.labels
    ([[3/4, 1/4], [1/2, 1/2]], (2/3, 1/3), ('1', '2'))
    """
    states = as_states(S, checked(P).n, "S")
    entries, masses = P._entries[np.ix_(states, states)], P._law[states]
    np.fill_diagonal(entries, entries.diagonal() + 1 - entries.sum(axis=1))
    labels = tuple(P.labels[x] for x in states)
    if not support(masses).any():
        raise UndefinedError("S has no stationary mass; add a state on which π is positive")
    if are_equal(product(masses[None], entries)[0], masses):
        return new_kernel(entries, masses / masses.sum(), labels)
    classes = closed_classes(entries)
    if transient := set(range(len(states))).difference(*classes):
        raise UndefinedError(
            f"the states {listed(transient, labels)} are transient in the restriction, so it has "
            "no positive stationary law; choose a set within which the chain can return"
        )
    return new_kernel(entries, law_by_classes(entries, classes, masses), labels)


def compose(P: Kernel, Q: Kernel) -> Kernel:
    """The product PQ: a step of P, then a step of Q.

    >>> compose(P, P) == power(P, 2)
    True
    """
    require_same_law(P, Q)
    return new_kernel(product(P._entries, Q._entries), P._law, P.labels)


def require_same_law(P: Kernel, Q: Kernel) -> None:
    if not are_equal(checked(P)._law, checked(Q)._law):
        raise InputError("the two kernels have different stationary laws; give two with the same π")


def power(P: Kernel, steps: int) -> Kernel:
    """P^steps.

    >>> power(P, 2).matrix[0, :]
    Matrix([[3/8, 1/2, 1/8]])
    """
    steps = as_steps(P, steps)
    limits.enforce(
        power_bits(checked(P)._entries, steps),
        limits.EXACT_POWER_BITS,
        "the size in bits of this exact power",
        _fewer_steps(P, steps),
    )
    return new_kernel(matrix_power(P._entries, steps), P._law, P.labels)


def as_steps(P: Kernel, steps: int) -> int:
    steps = as_count(steps, "steps")
    what = "the number of steps for the exact engine"
    limits.enforce(steps, limits.EXACT_STEPS, what, _fewer_steps(P, steps))
    return steps


def _fewer_steps(P: Kernel, steps: int) -> str:
    is_in_reach = not has_symbols(P) and steps <= limits.FAST_STEPS
    return "take fewer steps" + ", or use the fast engine (--engine fast)" * is_in_reach


def gp_kernel(P: Kernel, partition: Blocks) -> Kernel:
    """GP: a Gibbs step, then a step of P.

    >>> gp_kernel(P, [[0, 2], [1]]).matrix[0, :]
    Matrix([[1/4, 1/2, 1/4]])
    """
    return compose(gibbs_kernel(P, partition), P)


def pg_kernel(P: Kernel, partition: Blocks) -> Kernel:
    """PG: a step of P, then a Gibbs step.

    >>> pg_kernel(P, [[0, 1], [2]]).matrix[0, :]
    Matrix([[1/3, 2/3, 0]])
    """
    return compose(P, gibbs_kernel(P, partition))


def gpg_kernel(P: Kernel, partition: Blocks) -> Kernel:
    """GPG: a step of P between two Gibbs steps.

    >>> gpg_kernel(P, [[0, 1], [2]]).matrix[0, :]
    Matrix([[5/18, 5/9, 1/6]])
    """
    G = gibbs_kernel(P, partition)
    return compose(compose(G, P), G)
