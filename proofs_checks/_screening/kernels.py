"""The exact engine's kernels and their structure, with a kernel in each lane."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from proofs_checks._screening.lanes import Floats, Mask, charge, follow, require
from proofs_checks._screening.matrices import Matrix, all_equal, as_matrix
from proofs_checks._screening.numbers import (
    ROUNDING,
    TINY,
    Real,
    Stacked,
    Truth,
    as_real,
    as_truth,
    stack,
)
from refimpl import Partition, exact
from refimpl._support.labels import Numbered
from refimpl.partition import as_partition

# Two laws that were computed apart, and should be the same, agree at least this well.
_SAME = 1e-9


class Kernel(Stacked):
    def __init__(self, entries: Floats, law: Floats) -> None:
        charge(3 * entries.size + 3_000)
        self.entries = entries
        self.law = np.broadcast_to(law, entries.shape[:2])
        self.n = int(entries.shape[1])
        self.labels = Numbered(self.n)
        self.memo: dict[str, Any] = {}

    @cached_property
    def pi(self) -> tuple[Real, ...]:
        return Real(self.law).entries()

    @cached_property
    def matrix(self) -> Matrix:
        return Matrix(Real(self.entries, ROUNDING * self.entries))

    @cached_property
    def flows(self) -> Floats:
        return self.law[:, :, None] * self.entries

    def __getitem__(self, position: tuple[Any, Any]) -> Any:
        if min(map(int, position)) < 0:
            raise IndexError(position)
        return self.matrix[position]

    __iter__ = None

    def __eq__(self, other: object) -> Any:
        if not isinstance(other, Kernel | exact.Kernel) or other.n != self.n:
            return as_truth(False)
        second = as_kernel(other)
        return (self.matrix == second.matrix) & all_equal(Real(self.law), Real(second.law))

    def __ne__(self, other: object) -> Any:
        return ~(self == other)

    __hash__ = object.__hash__


def as_kernel(P: Any) -> Kernel:
    if isinstance(P, Kernel):
        return P
    return Kernel(as_matrix(P.matrix).cells.value, stack(P.pi).value)


def row_sums(array: Floats) -> Floats:
    """Along the last axis. A product is several times faster than `sum` on short rows."""
    n = array.shape[-1]
    return (array.reshape(-1, n) @ np.ones(n, array.dtype)).reshape(array.shape[:-1])


def censored_law(rates: Floats) -> Floats:
    """The stationary law, by an elimination that never subtracts. NaN where it is not unique."""
    n = rates.shape[1]
    rates = rates.transpose(1, 2, 0).copy()
    for last in range(n - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum(axis=0)
        rates[:last, :last] += rates[:last, last, None] * rates[last, :last]
    law = np.ones_like(rates[0])
    for y in range(1, n):
        law[y] = (law[:y] * rates[:y, y]).sum(axis=0)
    return (law / law.sum(axis=0)).T


def _with_own_law(entries: Floats, guess: Floats | None = None) -> Kernel:
    """With the law in proportion to `guess` where that is stationary."""
    law = np.zeros(entries.shape[:2]) if guess is None else guess / row_sums(guess)[:, None]
    is_stationary = (abs((law[:, None] @ entries)[:, 0] - law) < _SAME * law).all(axis=1)
    if not is_stationary.all():
        charge(entries.shape[1] * (entries.size + 10_000))
        law = np.where(is_stationary[:, None], law, censored_law(entries))
    require((law > 0).all(axis=1))
    return Kernel(entries, law)


def _weights(matrix: Any) -> Floats:
    cells = as_matrix(matrix).cells
    weights = np.where(abs(cells.value) <= cells.error, 0, cells.value)
    require((weights >= 0).all(axis=(1, 2)))
    return weights


def chain(
    matrix: Any,
    *,
    pi: Any = None,
    labels: Any = None,
    normalize: bool = False,
    transpose: bool = False,
) -> Kernel:
    weights = _weights(matrix).swapaxes(1, 2) if transpose else _weights(matrix)
    sums = row_sums(weights)
    require(normalize | (abs(sums - 1) < _SAME).all(axis=1))
    return _with_own_law(weights / sums[:, :, None], None if pi is None else stack(pi).value)


def chain_from_weights(weights: Any, *, labels: Any = None) -> Kernel:
    flows = _weights(weights)
    return _with_own_law(flows / row_sums(flows)[:, :, None], row_sums(flows))


def stationary(P: Kernel) -> tuple[Real, ...]:
    return P.pi


def stationary_kernel(P: Kernel) -> Kernel:
    return Kernel(np.repeat(P.law[:, None], P.n, axis=1), P.law)


def membership(P: Kernel, partition: Any) -> Floats:
    """One row for each state, with a 1 in the column of its block."""
    blocks = as_partition(partition, P.n)
    return np.eye(blocks.k)[blocks.assignment]


def indicator(P: Kernel, S: Iterable[Any]) -> Floats:
    inside = np.zeros(P.n)
    inside[[int(x) for x in S]] = 1
    return inside


def mass(P: Kernel, S: Iterable[int]) -> Real:
    return Real(P.law @ indicator(P, S))


def block_masses(P: Kernel, partition: Any) -> tuple[Real, ...]:
    return Real(P.law @ membership(P, partition)).entries()


def gibbs_kernel(P: Kernel, partition: Any) -> Kernel:
    members = membership(P, partition)
    together = members @ members.T
    return Kernel(together * (P.law / (P.law @ together))[:, None], P.law)


def _weight(alpha: Any) -> Floats:
    weight = as_real(alpha)
    require((weight.value >= -weight.error) & (weight.value <= 1 + weight.error))
    return weight.value.clip(0, 1)[:, None, None]


def additive_kernel(P: Kernel, partition: Any, alpha: Any = "1/2") -> Kernel:
    weight = _weight(alpha)
    return Kernel(weight * P.entries + (1 - weight) * gibbs_kernel(P, partition).entries, P.law)


def lifted_kernel(P: Kernel, partition: Any, alpha: Any = "1/2") -> Kernel:
    weight, G = _weight(alpha), gibbs_kernel(P, partition)
    moves = np.stack([weight * P.entries, (1 - weight) * G.entries], axis=3)
    law = P.law[:, :, None] * np.concatenate([weight, 1 - weight], axis=2)
    entries = moves.reshape(-1, P.n, 2 * P.n).repeat(2, axis=1)
    return Kernel(entries, law.reshape(-1, 2 * P.n))


def marginal_kernel(Q: Kernel) -> Kernel:
    return Kernel(Q.entries[:, ::2, ::2] + Q.entries[:, ::2, 1::2], Q.law[:, ::2] + Q.law[:, 1::2])


def projection_chain(P: Kernel, partition: Any) -> Kernel:
    members = membership(P, partition)
    masses = P.law @ members
    return Kernel(members.T @ P.flows @ members / masses[:, :, None], masses)


def restriction(P: Kernel, S: Iterable[int]) -> Kernel:
    inside = indicator(P, S) > 0
    rows = P.entries[:, inside]
    leaving = rows[:, :, ~inside].sum(axis=2)
    entries = rows[:, :, inside] + leaving[:, :, None] * np.eye(inside.sum())
    return _with_own_law(entries, P.law[:, inside])


def with_same_law(P: Kernel, Q: Any) -> Kernel:
    second = as_kernel(Q)
    require((abs(P.law - second.law) <= _SAME * P.law).all(axis=1))
    return second


def compose(P: Kernel, Q: Kernel) -> Kernel:
    return Kernel(P.entries @ with_same_law(P, Q).entries, P.law)


def power(P: Kernel, steps: Any) -> Kernel:
    """The number of steps may differ between lanes, as a mixing time does."""
    counts = np.rint(np.nan_to_num(as_real(steps).value, nan=-1, posinf=-1))
    require((counts >= 0) & (counts <= 2**30))
    remaining = counts.clip(0, 2**30).astype(int)[:, None, None]
    if len(counts) == 1:
        charge(4 * P.entries.size * remaining.item().bit_length())
        return Kernel(np.linalg.matrix_power(P.entries, remaining.item()), P.law)
    result, square = np.broadcast_to(np.eye(P.n), (len(counts), P.n, P.n)), P.entries
    while remaining.any():
        charge(8 * result.size)
        result = np.where(remaining % 2, result @ square, result)
        remaining, square = remaining // 2, square @ square
    return Kernel(result / row_sums(result)[:, :, None], P.law)


def gp_kernel(P: Kernel, partition: Any) -> Kernel:
    return Kernel(gibbs_kernel(P, partition).entries @ P.entries, P.law)


def pg_kernel(P: Kernel, partition: Any) -> Kernel:
    return Kernel(P.entries @ gibbs_kernel(P, partition).entries, P.law)


def gpg_kernel(P: Kernel, partition: Any) -> Kernel:
    G = gibbs_kernel(P, partition).entries
    return Kernel(G @ P.entries @ G, P.law)


def adjoint(P: Kernel) -> Kernel:
    require((P.law > 0).all(axis=1))
    return Kernel(P.flows.swapaxes(1, 2) / P.law[:, :, None], P.law)


def entropy_optimal_partition(P: Kernel, k: int) -> Partition:
    # Equal masses go by index, so they must not be told apart by their rounding.
    lightest = np.argsort(P.law.astype(np.float32), axis=1, kind="stable")[:, : k - 1]
    alone = follow(np.sort(lightest, axis=1)).tolist()
    return Partition([*([x] for x in alone), set(range(P.n)) - set(alone)])


def trace(P: Kernel) -> Real:
    return Real(P.entries.trace(0, 1, 2))


def is_reversible(P: Kernel) -> Truth:
    charge(5 * P.entries.size)
    back = P.flows.swapaxes(1, 2)
    imbalance = (abs(P.flows - back) / (P.flows + back + TINY)).reshape(len(back), -1)
    gap = row_sums(imbalance) / P.n**2
    return Truth(gap <= 10 * ROUNDING, gap, gap, gap <= 10 * ROUNDING)


def reachability(entries: Floats) -> Mask:
    """Whether y can be reached from x in zero or more steps."""
    n = entries.shape[1]
    paths = (entries > 0) + np.eye(n)
    for _ in range((n - 2).bit_length()):
        charge(2 * paths.size)
        paths = paths @ paths
    return paths > 0


def is_irreducible(P: Kernel) -> Truth:
    if "reach" not in P.memo:
        P.memo["reach"] = reachability(P.entries).reshape(len(P.entries), -1).mean(axis=1)
    unreached = 1 - P.memo["reach"]
    gap = np.where(unreached > 0, unreached, -1)
    return Truth(unreached == 0, gap, gap, np.zeros(1, bool))


def cycle_gcd(P: Kernel) -> Floats:
    """Of the lengths of all cycles. Those with at most n steps settle it."""
    lengths = (P.entries.trace(0, 1, 2) > 0).astype(int)
    if (loopless := lengths == 0).any():
        paths = edges = (P.entries[loopless] > 0).astype(float)
        for length in range(2, P.n + 1):
            charge(2 * paths.size + 3_000)
            paths = paths @ edges
            lengths[loopless] = np.gcd(lengths[loopless], length * (paths.trace(0, 1, 2) > 0))
    return lengths


def period(P: Kernel) -> Real:
    require(is_irreducible(P).holds)
    return Real(cycle_gcd(P).astype(float))
