"""Weights under which a cut with a large leak makes A_α mix quickly.

Let P be reversible, with eigenvalues λᵢ and centred eigenfunctions fᵢ, and let u be the centred
indicator of a cut, of norm 1. For t > λ₂, the second eigenvalue of A_α is below αt exactly when

    Σ ⟨u, fᵢ⟩² / (t − λᵢ) < α / (1 − α).

So the cut should be orthogonal to the slow eigenfunctions. That sum is a quadratic form in u, like
the Frobenius objective, which is its limit for large t, and the same descent lowers it.
"""

from collections.abc import Iterator

import numpy as np

from refimpl.optimize._heuristics.starts import eigenpairs
from refimpl.optimize._objectives.exact_flows import Floats
from refimpl.optimize._objectives.float_flows import Links

# The values of t − λ₂ that are tried.
SHIFTS = (1 / 8, 1 / 2, 1 / 32, 2, 1 / 256)

_MODES = 24


class ResolventLinks:
    """The flows of (t − P)⁻¹. Beyond the slow modes given, 1/(t − λ) is taken as linear in λ."""

    def __init__(self, links: Links, slow: Floats, functions: Floats, shift: float) -> None:
        self.pi, self._links, self._modes = links.pi, links, functions * links.pi[:, None]
        t, last = slow.max() + shift, slow.min()
        self._slope = 1 / (t - last) / (t - min(last, 0))
        self._weights = 1 / (t - slow) - 1 / (t - last) - self._slope * (slow - last)
        self._loops = self._modes**2 @ self._weights

    def times(self, columns: Floats) -> Floats:
        slow = self._modes @ (self._weights[:, None] * (self._modes.T @ columns))
        slow -= self._loops[:, None] * columns
        return np.asarray(self._slope * self._links.times(columns) + slow)


def resolvents(links: Links, rng: np.random.Generator) -> Iterator[ResolventLinks]:
    """One for each shift. A non-reversible P is guided by (P + P*)/2."""
    rates, functions = eigenpairs(links, _MODES, rng, slowest=True)
    return (ResolventLinks(links, 1 - rates, functions, shift) for shift in SHIFTS)
