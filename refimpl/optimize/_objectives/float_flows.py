"""A kernel of either engine in float64, and the cost of many partitions at once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.special import xlogy

from refimpl import fast
from refimpl._support.kernel_types import Kernel
from refimpl.errors import LimitError
from refimpl.fast._toolkit import flow_matrix
from refimpl.optimize._objectives.exact_flows import (
    Floats,
    Graph,
    Indices,
    binary,
    exact_parts,
    graph_of,
    noise_of,
)

EPS = 2.0**-52
LIGHTEST = 2.0**-1022


@dataclass(frozen=True, eq=False)
class FloatChain:
    """π and the flows π(x) P(x, y). `noise` is the relative error of π and of P."""

    pi: Floats
    flows: Any
    noise: float

    @property
    def n(self) -> int:
        return len(self.pi)

    @property
    def size(self) -> int:
        return int(self.flows.nnz) + self.n

    @cached_property
    def graph(self) -> Graph:
        rows = np.repeat(np.arange(self.n), np.diff(self.flows.indptr))
        return Graph(self.pi, rows, self.flows.indices, self.flows.data, self.noise)

    @property
    def error(self) -> float:
        """The relative error of a sum of products and quotients of flows and masses.

        Each term has at most eight noisy factors, and no sum has more than `size` terms.
        """
        return 8 * self.noise + 4 * (self.size + 8) * EPS

    @property
    def kl_error(self) -> float:
        """The absolute error of a KL divergence. Its terms total at most 2 − log π_min in size."""
        return 4 * self.error * (2 - math.log(self.pi.min()))

    def squared_norm(self) -> float:
        """Tr(P*P)."""
        edges = self.graph
        return float((edges.flows / self.pi[edges.rows]) @ (edges.flows / self.pi[edges.columns]))

    def trace(self, owners: Indices) -> Floats:
        """Tr P̄ for each row of assignments."""
        edges, masses = self.graph, self._block_masses(owners)
        staying = owners[:, edges.rows] == owners[:, edges.columns]
        return np.asarray((staying / masses[:, edges.rows]) @ edges.flows)

    def additive_kl(self, owners: Indices, alpha: Floats) -> Floats:
        """KL of A_α: that of (1 − α)G as if it were alone, corrected where P moves.

        `alpha` is a column, with a weight for each row of assignments.
        """
        edges, masses = self.graph, self._block_masses(owners)
        source, target = self.pi[edges.rows], self.pi[edges.columns]
        staying = owners[:, edges.rows] == owners[:, edges.columns]
        gibbs = (1 - alpha) * staying * (target / masses[:, edges.rows])
        mixed = alpha * (edges.flows / source) + gibbs
        correction = xlogy(mixed, mixed / target) - xlogy(gibbs, gibbs / target)
        return np.asarray(xlogy(1 - alpha, (1 - alpha) / masses) @ self.pi + correction @ source)

    def composed(self, owners: Indices, sampler: str, objective: str) -> Floats:
        """The objective of GP or GPG, from the flows out of each block."""
        edges, count, k = self.graph, len(owners), int(owners.max()) + 1
        blocks = owners + k * np.arange(count)[:, None]
        masses = block_masses(self.pi, owners).ravel()
        if sampler == "gp":
            targets, target_masses = np.tile(edges.columns, count), self.pi
        else:
            targets, target_masses = blocks[:, edges.columns].ravel(), masses
        entries = np.tile(edges.flows, count), (blocks[:, edges.rows].ravel(), targets)
        lumped = coo_array(entries).tocsr().tocoo()
        density = lumped.data / masses[lumped.row] / target_masses[lumped.col]
        if objective == "kl":
            return np.asarray(np.bincount(lumped.row // k, xlogy(lumped.data, density)), float)
        return np.asarray(np.bincount(lumped.row // k, lumped.data * density) - 1, float)

    def _block_masses(self, owners: Indices) -> Floats:
        """π(O(x)) for each assignment and state."""
        return np.take_along_axis(block_masses(self.pi, owners), owners, axis=1)


def block_masses(pi: Floats, owners: Indices) -> Floats:
    """The mass of each block, for each row of assignments."""
    count, k = len(owners), int(owners.max()) + 1
    blocks = owners + k * np.arange(count)[:, None]
    masses = np.bincount(blocks.ravel(), np.tile(pi, count), count * k)
    return np.asarray(masses, float).reshape(count, k)


def float_law(P: Kernel[object]) -> Floats:
    """π, in which an exact kernel's lightest masses may underflow."""
    return P.pi if isinstance(P, fast.Kernel) else np.array(list(map(_rounded, exact_parts(P)[0])))


def floats_of(P: Kernel[object]) -> FloatChain:
    if isinstance(P, fast.Kernel):
        return FloatChain(P.pi, flow_matrix(P), noise_of(P))
    graph = graph_of(P)
    pi, flows = float_law(P), np.array(list(map(_rounded, graph.flows)))
    if pi.min() < LIGHTEST:
        raise LimitError(
            "π has a mass below the range of float64, in which this method works; merge the "
            "lightest states, or search two blocks exhaustively for the Frobenius objective"
        )
    return FloatChain(pi, csr_array((flows, (graph.rows, graph.columns)), (graph.n,) * 2), EPS)


def _rounded(number: Any) -> float:
    digits, exponent = binary(number, 64)
    excess = max(digits.bit_length() - 64, 0)
    return math.ldexp(digits >> excess, exponent + excess)


class Links:
    """The symmetric weights W(x, y), x ≠ y, whose cuts decide the Frobenius objective.

    They are the flows of (P + P*)/2, or for GP those of PP*, which is applied and never formed.
    """

    def __init__(self, chain: FloatChain, *, two_step: bool) -> None:
        self.pi, self._two_step = chain.pi, two_step
        edges = chain.graph
        if two_step:
            self._matrix, self._transpose = chain.flows, chain.flows.T.tocsr()
            returning = edges.flows / self.pi[edges.columns] * edges.flows
            self._loops = np.bincount(edges.rows, returning, chain.n)
        else:
            self._matrix = (chain.flows + chain.flows.T).tocsr() / 2
            self._matrix.setdiag(0)
        self.degrees = self.times(np.ones((chain.n, 1)))[:, 0]

    def times(self, columns: Floats) -> Floats:
        if not self._two_step:
            return np.asarray(self._matrix @ columns)
        walked = self._matrix @ (self._transpose @ columns / self.pi[:, None])
        return np.asarray(walked - self._loops[:, None] * columns)

    def laplacian_times(self, columns: Floats) -> Floats:
        """I − P, or I − PP*, conjugated by √π so that it is symmetric."""
        root = np.sqrt(self.pi)[:, None]
        return (self.degrees / self.pi)[:, None] * columns - self.times(columns / root) / root
