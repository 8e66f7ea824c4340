"""The answer to a large case, and the error allowed in it.

Each is a quotient of exact sums of flows, a sum of such terms, an eigenvalue known from the chain's
construction, or a power of its core. Its rounding error is bounded, well inside the tolerance.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from refimpl.oracle._answers import bounds
from refimpl.oracle._answers.expectation import Expectation, Profile
from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._case import Floats
from refimpl.oracle._ladder import measures
from refimpl.oracle._ladder.rungs import LargeCase

# Code for large chains may iterate, and stop at about this relative error.
_SLACK = 1e-9
# The exact profile asks no larger case: the exact engine gives its rational answers.
_EXACT_STATES, _EXACT_CUT_STATES = 140, 14

# A value, and its tolerance as a function of δ.
Answer: TypeAlias = tuple[Any, Callable[[float], Any]]


class LargeExpectation:
    """Offers in floats what `Expectation` offers in rationals."""

    is_undetermined = False

    def __init__(self, case: LargeCase) -> None:
        self.case = case
        self.value, self._bound = _ANSWERS[case.op](case)
        self._tolerances: dict[Fraction, Any] = {}

    def tolerance(self, profile: Profile) -> Any:
        eps = bounds.EPSILON_32 if profile == "float32" else bounds.EPSILON
        if eps not in self._tolerances:
            bound = self._bound(float(bounds.delta(self.case.n, eps)))
            most = float(bounds.LOOSEST) * (1 if self.value is None else max(1, np.max(self.value)))
            self._tolerances[eps] = None if np.max(bound) > most else bound
        return self._tolerances[eps]

    def distance(self, cut: list[int]) -> float:
        return float(self._distances[sum(bit << x for x, bit in enumerate(cut)) - 1])

    @property
    def best_cut(self) -> list[int]:
        cut = measures.members(int(self._distances.argmin()), self.case.n)
        return [bit ^ cut[0] for bit in cut]

    @cached_property
    def _distances(self) -> Floats:
        return _cut_distances(self.case)


@lru_cache(maxsize=1)
def expect_large(case: LargeCase, profile: Profile) -> Expectation | LargeExpectation:
    if profile == "exact" and OPERATIONS[case.op].is_rational:
        return Expectation(case.in_fractions())
    return LargeExpectation(case)


def most_states(op: str, profile: Profile) -> int | None:
    if profile != "exact":
        return None
    return _EXACT_CUT_STATES if op in ("cheeger", "best_cut") else _EXACT_STATES


def _stationary(case: LargeCase) -> Answer:
    core, pi = case.chain.core, case.chain.pi.rounded()
    weights = core.sum(axis=1)
    Z = np.linalg.inv(np.eye(len(core)) - core / weights[:, None] + weights / weights.sum())
    # Splitting states adds at most 2 to the norm.
    norm = 2 + abs(Z).sum(axis=1).max()

    def bound(delta: float) -> Any:
        error = norm * (4 * delta * pi.max() + _SLACK / 100)
        return error + _SLACK * pi if error < bounds.LOOSEST * pi.max() else np.inf

    return pi, bound


class _Blocks:
    def __init__(self, case: LargeCase) -> None:
        self.of, self._chain = case.blocks, case.chain
        self.weights = np.bincount(self.of, self._chain.weights)
        self.masses = self.weights / self.weights.sum()
        self.shares = self._chain.weights / self.weights[self.of]
        self._members = csr_array((np.ones(case.n), (self.of, np.arange(case.n))))

    @property
    def G(self) -> Any:
        return np.equal.outer(self.of, self.of) * self.shares

    @property
    def to_states(self) -> Any:
        return self._members @ self._chain.flows / self.weights[:, None]

    @property
    def to_blocks(self) -> Any:
        return (self._members @ (self._members @ self._chain.flows).T).T / self.weights[:, None]

    @property
    def filled(self) -> Any:
        """The entries of the projection chain that may be taken as 1 − the rest of their row."""
        return np.ones((2, 2)) if len(self.weights) == 2 else np.eye(len(self.weights))

    def spread(self, between_blocks: Floats) -> Any:
        return (between_blocks.take(self.of, 1) * self.shares).take(self.of, 0)

    def relative_to(self, scale: Any) -> Callable[[float], Any]:
        """Of two blocks, the mass of one may be taken as 1 − the other."""
        growth = 1 / self.masses.min() if len(self.masses) == 2 else 1
        return lambda delta: (growth * delta + _SLACK) * scale


def _gibbs_kernel(case: LargeCase) -> Answer:
    G = (blocks := _Blocks(case)).G
    return G, blocks.relative_to(G)


def _mixture(case: LargeCase, join: Callable[[Any, Any], Any]) -> Answer:
    blocks, alpha = _Blocks(case), case.recipe.alpha
    assert alpha is not None
    P, G = case.chain.P.rounded(), blocks.G
    return join(float(alpha) * P, float(1 - alpha) * G), blocks.relative_to(join(P, G))


def _projection_chain(case: LargeCase) -> Answer:
    projection = (blocks := _Blocks(case)).to_blocks
    return projection, blocks.relative_to(projection + blocks.filled)


def _gp_kernel(case: LargeCase) -> Answer:
    GP = (blocks := _Blocks(case)).to_states[blocks.of]
    return GP, blocks.relative_to(GP)


def _gpg_kernel(case: LargeCase) -> Answer:
    projection = (blocks := _Blocks(case)).to_blocks
    scale = blocks.spread(2 * projection + blocks.filled)
    return blocks.spread(projection), blocks.relative_to(scale)


def _block_entropy(case: LargeCase) -> Answer:
    masses = (blocks := _Blocks(case)).masses
    entropy = 0.0 - masses @ np.log(masses)
    return entropy, blocks.relative_to(1 + entropy)


def _relative_to(scale: Any) -> Callable[[float], Any]:
    return lambda delta: (delta + _SLACK) * scale


def _frobenius_squared(case: LargeCase) -> Answer:
    trace = _trace(case)
    return trace - 1, _relative_to(trace)


def _trace(case: LargeCase) -> Any:
    """Tr(P*P)."""
    return (case.chain.flows**2 / np.outer(case.chain.weights, case.chain.weights)).sum()


def _kl(case: LargeCase) -> Answer:
    chain, pi = case.chain, case.chain.pi.rounded()
    x, y = chain.flows.nonzero()
    moves = chain.flows[x, y] / chain.weights[x]
    of_moves, of_law = -(pi[x] * moves * np.log(moves)).sum(), -(pi * np.log(pi)).sum()
    return of_law - of_moves, _relative_to(1 + of_law + of_moves)


def _eigenvalue(read: Callable[[Any], float]) -> Callable[[LargeCase], Answer]:
    return lambda case: (read(case.chain.eigenvalues), lambda delta: 4 * delta + _SLACK)


def _cheeger(case: LargeCase) -> Answer:
    weights, out = measures.cuts(case.chain.flows)
    ratios, masses = out / weights, weights / case.chain.weights.sum()
    value = ratios[masses <= 1 / 2].min()

    def bound(delta: float) -> Any:
        guard = float(bounds.tie_guard(Fraction(delta)))
        lowest, highest = (ratios[masses <= 1 / 2 + shift].min() for shift in (guard, -guard))
        return highest - lowest + delta / masses.min() + _SLACK

    return value, bound


def _cut_distances(case: LargeCase) -> Floats:
    """‖A_α − Π‖² for each cut, from its g (Propositions 4.2 and 4.7)."""
    weights, out = measures.cuts(case.chain.flows)
    total, alpha = case.chain.weights.sum(), float(case.recipe.alpha or 0)
    g = out * total / (weights * (total - weights))
    constant = alpha**2 * _trace(case) + 2 * (1 - alpha) ** 2 - 1
    return np.asarray(constant + 2 * alpha * (1 - alpha) * (2 - g))


def _best_cut(case: LargeCase) -> Answer:
    least, lightest = _cut_distances(case).min(), case.chain.pi.rounded().min()
    return least, lambda delta: 2 * delta * (least + 1 / lightest) + _SLACK


def _power_error(delta: float, steps: int) -> float:
    """A product of kernels adds at most nε. Allowing all of δ would blind float32 to long runs."""
    return delta * (1 + steps / 8)


def _tv(case: LargeCase) -> Answer:
    chain, steps = case.chain, case.steps or 0
    value = measures.tv(chain.core, chain.starts, steps) if steps else 1 - chain.pi.rounded().min()
    return value, lambda delta: _power_error(delta, steps) + _SLACK


def _mixing_time(case: LargeCase) -> Answer:
    chain = case.chain
    if not chain.is_ergodic:
        return None, lambda _: 0
    time = measures.mixing_time(chain.core, chain.starts, 1 / 4)

    def bound(delta: float) -> Any:
        guard = float(bounds.tie_guard(Fraction(_power_error(delta, time))))
        if guard > bounds.LOOSEST:
            return np.inf
        shifts = (guard, -guard)
        early, late = (measures.mixing_time(chain.core, chain.starts, 1 / 4 + s) for s in shifts)
        return late - early

    return time, bound


def _spin_model(case: LargeCase) -> Answer:
    """The energies are multiples of 2^−d that float64 holds exactly."""
    d, T, h, states = case.scale, case.recipe.T, case.recipe.h, np.arange(case.n)
    assert T and h is not None
    sites = np.arange(d)
    spins = 2 * (states[:, None] >> sites & 1) - 1
    couplings = 0.5 ** abs(sites[:, None] - sites)
    H = -(spins @ couplings * spins).sum(axis=1) - float(h) * spins.sum(axis=1)
    flipped = states[:, None] ^ 1 << sites
    exponents = np.minimum(H[:, None] - H[flipped], 0) / float(T)
    P = np.diag(-np.expm1(exponents).sum(axis=1) / d)
    P[states[:, None], flipped] = np.exp(exponents) / d

    def bound(delta: float) -> Any:
        error = bounds.spin_error(d, T, h, Fraction(delta) / bounds.delta(case.n, Fraction(1)))
        return (float(error) + _SLACK) * (P + np.eye(case.n))

    return P, bound


_ANSWERS: dict[str, Callable[[LargeCase], Answer]] = {
    "stationary": _stationary,
    "gibbs_kernel": _gibbs_kernel,
    "additive_kernel": lambda case: _mixture(case, np.add),
    "lifted_kernel": lambda case: _mixture(case, bounds.interleaved),
    "projection_chain": _projection_chain,
    "block_entropy": _block_entropy,
    "frobenius_squared": _frobenius_squared,
    "kl": _kl,
    "slem": _eigenvalue(lambda others: abs(others).max()),
    "absolute_gap": _eigenvalue(lambda others: 1 - abs(others).max()),
    "cheeger": _cheeger,
    "tv": _tv,
    "mixing_time": _mixing_time,
    "gp_kernel": _gp_kernel,
    "gpg_kernel": _gpg_kernel,
    "spectral_gap": _eigenvalue(lambda others: 1 - others.real.max()),
    "best_cut": _best_cut,
    "spin_model": _spin_model,
}
