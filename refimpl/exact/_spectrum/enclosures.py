"""Certified eigenvalues of a real symmetric matrix. Floats propose, and balls check.

Float eigenvectors enclose every eigenvalue to about 14 digits. For more, the vectors of the wanted
eigenvalue's cluster are refined. The matrix that they span is a smaller problem of the same kind,
which is shifted and magnified until its own eigenvalues come apart or the precision is used up.
"""

from typing import TypeAlias

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

from refimpl.exact._numbers.precision import FIRST_BITS, working_precision

Floats: TypeAlias = NDArray[np.float64]

# Closer eigenvalues are refined together. A step of refinement gains a factor of ε / gap.
_CLUSTER_GAP = 2.0**-24


class Enclosures:
    """The eigenvalues of any symmetric matrix within a ball matrix, at the present precision."""

    def __init__(self, matrix: arb_mat) -> None:
        self.bits: int = ctx.prec
        self._shift = (matrix.trace() / matrix.nrows()).mid()
        centred = matrix - self._shift
        self._scale = _norm(centred)
        self._refined: dict[range, tuple[Enclosures, arb] | None] = {}
        self._is_flat = not (self._scale.is_finite() and self._scale > 0)
        if not self._is_flat:
            self._matrix = centred / self._scale  # Its norm is at most 1.
            values, vectors = np.linalg.eigh(_floats(self._matrix))
            order = np.argsort(-values)
            self._values, self._vectors = values[order], vectors[:, order]
            self._radius = self._float_error()

    def __getitem__(self, index: int) -> arb:
        """The eigenvalue with this index, from the largest."""
        with working_precision(self.bits):
            return self._shift + self._scale * (arb(0, 1) if self._is_flat else self._scaled(index))

    def _float_error(self) -> arb:
        """VᵀMV has the float eigenvalues but for the first term (Weyl), and M's but for the
        second (Ostrowski)."""
        with working_precision(FIRST_BITS):
            V = arb_mat(self._vectors.tolist())
            projected = V.transpose() * ((self._matrix * 1) * V)
            return _norm(projected - _diagonal(self._values)) + _norm(V.transpose() * V - 1)

    def _scaled(self, index: int) -> arb:
        is_apart = -np.diff(self._values) > max(_CLUSTER_GAP, 2**8 * float(self._radius))
        ends = [0, *(np.flatnonzero(is_apart) + 1).tolist(), len(self._values)]
        cluster = range(max(e for e in ends if e <= index), min(e for e in ends if e > index))
        if cluster not in self._refined:
            self._refined[cluster] = self._refine(cluster) if is_apart.any() else None
        if (refined := self._refined[cluster]) is None:
            return arb(self._values[index], self._radius.upper())
        spanned, error = refined
        return spanned[index - cluster.start] + arb(0, error)

    def _refine(self, cluster: range) -> "tuple[Enclosures, arb] | None":
        """XᵀMX for a basis X of the cluster, and how far its eigenvalues can be from M's."""
        others = np.delete(self._vectors, cluster, axis=1)
        gaps = self._values[cluster] - np.delete(self._values, cluster)[:, None]
        X, best = arb_mat(self._vectors[:, cluster].tolist()), None
        while True:
            X = (X * (3 - X.transpose() * X) / 2).mid()  # Newton's step towards XᵀX = I
            image = self._matrix * X
            spanned = X.transpose() * image
            residual = image - X * spanned.mid()
            size = _norm(residual)
            error = self._spanned_error(cluster, spanned, size, _norm(X.transpose() * X - 1))
            if not error.is_finite() or (best is not None and not error < best[1] / 4):
                break
            best = spanned, error
            if error < arb(2) ** (16 - self.bits):
                break
            if size > 0:
                step = others @ (others.T @ _floats(residual / size) / gaps)
                X = (X + arb_mat(step.tolist()) * size).mid()
        return best and (Enclosures(best[0]), best[1])

    def _spanned_error(self, cluster: range, spanned: arb_mat, residual: arb, skew: arb) -> arb:
        """In an orthonormal basis that starts with the span of X, M is [[H, Bᵀ], [B, K]].

        Dropping B moves each eigenvalue by at most ‖B‖, and by at most ‖B‖² / η if the spectra of
        H and K are η apart. If η > 0 below, H has the cluster's places in the order. Its
        eigenvalues differ from those of XᵀMX by at most `skew`, which bounds ‖XᵀX − I‖.
        """
        coupling = residual / (1 - skew).sqrt()
        drift = _norm(spanned - _diagonal(self._values[cluster])) + skew
        neighbours = [(cluster.start - 1, cluster.start), (cluster.stop - 1, cluster.stop)]
        apart = [
            arb(self._values[above]) - arb(self._values[below]) - drift - self._radius - coupling
            for above, below in neighbours
            if above >= 0 and below < len(self._values)
        ]
        eta = apart[0].min(apart[-1])
        return (coupling * coupling / eta + skew).upper() if eta > 0 else arb.pos_inf()


def _norm(matrix: arb_mat) -> arb:
    """An exact upper bound on the Frobenius norm, and so on the spectral one."""
    with working_precision(FIRST_BITS):
        row = arb_mat([matrix.entries()])
        return (row * row.transpose())[0, 0].abs_upper().sqrt().upper()


def _floats(matrix: arb_mat) -> Floats:
    return np.reshape(list(map(float, matrix.entries())), (matrix.nrows(), matrix.ncols()))


def _diagonal(values: Floats) -> arb_mat:
    matrix = arb_mat(len(values), len(values))
    for index, value in enumerate(values.tolist()):
        matrix[index, index] = value
    return matrix
