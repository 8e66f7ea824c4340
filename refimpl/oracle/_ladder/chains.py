"""Large chains as matrices of whole flows, and the constructions that keep their answers known.

The flows F are balanced: row x and column x have the same sum W(x). So P = F/W and π ∝ W. The total
is below 2⁵³, which makes every sum of flows exact in float64.
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from refimpl.exact._toolkit import working_precision
from refimpl.oracle._case import Floats, Quotients


@dataclass(frozen=True, eq=False)
class Chain:
    """`core` holds the flows of a chain with the same TV at every t ≥ 1, whose worst start is one
    of `starts`. `eigenvalues`, where they are known, are all but one eigenvalue 1."""

    flows: Floats
    core: Floats
    starts: Sequence[int]
    eigenvalues: NDArray[Any] | None = None
    is_ergodic: bool = True

    @cached_property
    def weights(self) -> Floats:
        weights: Floats = self.flows.sum(axis=1)
        assert weights.sum() < 2**53
        return weights

    @cached_property
    def P(self) -> Quotients:
        return Quotients(self.flows, self.weights[:, None])

    @cached_property
    def pi(self) -> Quotients:
        return Quotients(self.weights, self.weights.sum(keepdims=True))


def scattered(key: str, count: int, below: int) -> NDArray[np.int64]:
    """Numbers that look random, and that no library's version can change."""
    digest = hashlib.shake_128(key.encode()).digest(4 * count)
    return np.frombuffer(digest, "<u4").astype(np.int64) % below


def shuffled(key: str, n: int) -> NDArray[np.intp]:
    return scattered(key, n, 2**32).argsort(kind="stable")


def circulation(n: int, cycles: Iterable[tuple[Any, Any]]) -> Floats:
    """A weight goes round each cycle of states. A cycle of one holds, and one of two reverses."""
    flows = np.zeros((n, n))
    for weight, states in cycles:
        flows[states, np.roll(states, -1)] += weight
    return flows


def unstructured(flows: Floats) -> Chain:
    return Chain(flows, flows, range(len(flows)))


def small(flows: Floats, *, is_ergodic: bool = True) -> Chain:
    """A chain whose eigenvalues Arb isolates from the exact characteristic polynomial."""
    P = fmpq_mat([[fmpq(int(flow), int(row.sum())) for flow in row] for row in flows])
    polynomial = P.charpoly()
    with working_precision(128):
        roots = (polynomial // type(polynomial)([-1, 1])).complex_roots()
    others = np.array([complex(root) for root, count in roots for _ in range(count)])
    return Chain(flows, flows, range(len(flows)), others, is_ergodic)


def circulant(n: int, steps: Iterable[tuple[int, int]], *, is_ergodic: bool = True) -> Chain:
    """A walk on the integers mod n by weighted steps. Its eigenvalues are their Fourier sums."""
    states, flows, sums = np.arange(n), np.zeros((n, n)), np.zeros(n, complex)
    for weight, step in steps:
        flows[states, (states + step) % n] += weight
        sums += weight * np.exp(2j * np.pi * (states * step % n) / n)
    return Chain(flows, flows, [0], sums[1:] / flows[0].sum(), is_ergodic)


def product(first: Chain, second: Chain) -> Chain:
    """Two ergodic chains that step together. Their eigenvalues multiply."""
    assert first.eigenvalues is not None and second.eigenvalues is not None
    flows = np.kron(first.flows, second.flows).astype(np.float64)
    starts = [x * len(second.flows) + y for x in first.starts for y in second.starts]
    products = np.outer(np.append(1, first.eigenvalues), np.append(1, second.eigenvalues))
    return Chain(flows, flows, starts, products.ravel()[1:])


def lift(chain: Chain, n: int) -> Chain:
    """Split the states, all but 0 and 1, into n in all. A step lands on each part of a state in a
    fixed share, so the TV stays the same from t = 1 on, and the new eigenvalues are 0."""
    m = len(chain.flows)
    if n == m:
        return chain
    origins = np.append(np.arange(m), 2 + scattered("origins", n - m, m - 2))
    sizes = np.bincount(origins)
    shares = 1 + scattered("shares", n, 3)
    # Top up the parts of each state evenly, so that all states have the same total.
    each, extra = np.divmod(3 * sizes.max() - np.bincount(origins, shares), sizes)
    parts = shares + each[origins]
    for state in np.flatnonzero(extra):
        parts[np.flatnonzero(origins == state)[: int(extra[state])]] += 1
    flows = (chain.flows.take(origins, 1) * parts).take(origins, 0) * parts[:, None]
    others = None if chain.eigenvalues is None else np.append(chain.eigenvalues, np.zeros(n - m))
    return replace(chain, flows=flows, eigenvalues=others)


def relabelled(chain: Chain, order: NDArray[np.intp]) -> Chain:
    return replace(chain, flows=chain.flows.take(order, 0).take(order, 1))
