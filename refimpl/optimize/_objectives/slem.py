"""λ* of many samplers at once, in floats: estimates, and ranges that hold whatever the rounding.

GP and GPG have the non-zero eigenvalues of P̄, so their matrices have one row for each block.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from refimpl.optimize._objectives.exact_flows import Floats, Indices
from refimpl.optimize._objectives.float_flows import EPS, FloatChain, block_masses

_BATCH_ENTRIES = 2**20
_LOOSE_RADIUS, _SQUARINGS = 1e-6, 8


class Spectra:
    """`alphas` holds one weight for each row of assignments. GP and GPG ignore it."""

    def __init__(self, chain: FloatChain, k: int, *, additive: bool, reversible: bool) -> None:
        self._chain, self._k, self._additive, self._reversible = chain, k, additive, reversible
        self.order = chain.n if additive else k

    @property
    def work(self) -> int:
        """For one estimate, in units of about 0.1 µs."""
        return self.order**2 * (1 if self._reversible else 4) + self._chain.size // 8

    def estimates(self, owners: Indices, alphas: Floats) -> Floats:
        solve = np.linalg.eigvalsh if self._reversible else np.linalg.eigvals
        parts = np.array_split(
            np.arange(len(owners)), 1 + len(owners) * self.work // _BATCH_ENTRIES
        )
        values = [solve(self._matrices(owners[part], alphas[part])) for part in parts if len(part)]
        return np.asarray(abs(np.vstack(values)).max(axis=1))

    def ranges(self, owners: Indices, alphas: Floats) -> tuple[Floats, Floats]:
        """Bounds on λ* for every chain within the noise of this one, which trust no solver.

        With computed eigenvectors V, V⁻¹MV is diagonal up to a term of norm r. Each group of
        touching discs of radius r around that diagonal holds as many eigenvalues as centres.
        """
        M, size = self._matrices(owners, alphas), self.order
        values, V = np.linalg.eigh(M) if self._reversible else np.linalg.eig(M)
        inverse = V.mT if self._reversible else np.linalg.pinv(V)
        norm, inverse_norm = (1.2, 1.2) if self._reversible else (_norms(V), 1.4 * _norms(inverse))
        uncertainty = self._chain.error * (1 + size**0.5) + 4 * size**2 * EPS
        r = inverse_norm * (_norms(M @ V - V * values[:, None]) + norm * uncertainty)
        radius = np.where(_norms(inverse @ V - np.eye(size)) < 0.25, 2 * size * r, np.inf)
        moduli = abs(values).max(axis=1)
        lows, highs = np.maximum(moduli - radius, 0), np.minimum(moduli + radius, 1)
        loose = np.flatnonzero(radius > _LOOSE_RADIUS)
        for low, high in _ranges_from_powers(M[loose], uncertainty) if len(loose) else ():
            lows[loose], highs[loose] = np.maximum(lows[loose], low), np.minimum(highs[loose], high)
        return lows, highs

    def _matrices(self, owners: Indices, alphas: Floats) -> Floats:
        """K − Π or P̄ − Π̄, conjugated by the root of the law so that no entry exceeds 1."""
        edges, k, masses = self._chain.graph, self._k, block_masses(self._chain.pi, owners)
        if self._additive:
            root, weight = np.sqrt(self._chain.pi), alphas[:, None, None]
            share = root / np.sqrt(np.take_along_axis(masses, owners, axis=1))
            gibbs = (owners[:, :, None] == owners[:, None]) * share[:, :, None] * share[:, None]
            return np.asarray(weight * self._base + (1 - weight) * gibbs - np.outer(root, root))
        cells = (np.arange(len(owners))[:, None] * k + owners[:, edges.rows]) * k
        cells += owners[:, edges.columns]
        flows = np.bincount(cells.ravel(), np.tile(edges.flows, len(owners)), len(owners) * k * k)
        left, right = np.sqrt(masses)[:, :, None], np.sqrt(masses)[:, None]
        return np.asarray(flows.reshape(-1, k, k) / left / right - left * right)

    @cached_property
    def _base(self) -> Floats:
        root = np.sqrt(self._chain.pi)
        return np.asarray(self._chain.flows.toarray() / root[:, None] / root)


def _ranges_from_powers(M: Floats, uncertainty: float) -> Iterator[tuple[Floats, Floats]]:
    """|Tr Mʲ|/size ≤ λ*ʲ ≤ ‖Mʲ‖, which needs no eigenvectors and so suits a defective M.

    The true M is a contraction, so a squaring doubles the error and adds its own rounding.
    """
    error, size = uncertainty, M.shape[1]
    for squarings in range(_SQUARINGS):
        low = np.maximum(abs(np.trace(M, axis1=1, axis2=2)) / size - 2 * error, 0)
        yield low**0.5**squarings, (_norms(M) + 2 * error) ** 0.5**squarings
        M, error = M @ M, (2 + error) * error + uncertainty


def _norms(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.norm(matrices, axis=(1, 2)))
