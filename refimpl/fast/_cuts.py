"""Functions of a cut S ⊔ S′, and the cuts that optimise them. π(S′) is a sum, never 1 − π(S)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from refimpl import _limits
from refimpl._labels import quoted
from refimpl.errors import InputError, UndefinedError
from refimpl.fast._accuracy import TIE, Estimate, resolved
from refimpl.fast._algebra import is_reversible
from refimpl.fast._arrays import Floats, Indices
from refimpl.fast._averaging import additive_kernel
from refimpl.fast._distances import frobenius_inner, frobenius_squared
from refimpl.fast._kernel import Kernel, apply, checked, require_positive
from refimpl.fast._numbers import as_weights
from refimpl.partition import Partition, cut_mask

CUT_STATES = 24
BATCH_STATES = 14
LISTED_CUTS = 2**18
OBJECTIVES = ("cheeger", "symmetrised_cheeger", "g", "h")


class OptimalCuts(NamedTuple):
    """The optimal value, and every S that attains it."""

    value: float
    cuts: tuple[frozenset[int], ...]


class _Cut:
    def __init__(self, P: Kernel, S: Iterable[int]) -> None:
        self.P, self.inside = P, cut_mask(S, checked(P).n)
        self.mass, self.other = float(P._pi[self.inside].sum()), float(P._pi[~self.inside].sum())

    def leaving(self) -> float:
        return float((self.P._pi * apply(self.P, 1.0 * ~self.inside))[self.inside].sum())

    def parts(self) -> tuple[float, float, float]:
        self.require_mass()
        staying = [
            float((self.P._pi * apply(self.P, 1.0 * side))[side].sum())
            for side in (self.inside, ~self.inside)
        ]
        odds = self.mass / self.other + self.other / self.mass
        return odds, staying[1] / self.mass, staying[0] / self.other

    def require_mass(self, *, both: bool = True) -> None:
        if not self.mass or (both and not self.other):
            raise UndefinedError("one side of the cut has no stationary mass; move a state to it")


def flow(P: Kernel, S: Iterable[int]) -> float:
    """Q(S, S′) = Σ π(x) P(x, y) over x in S and y outside it.

    >>> from refimpl import fast
    >>> fast.flow(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    0.125
    """
    return _Cut(P, S).leaving()


def g(P: Kernel, S: Iterable[int]) -> float:
    """Q(S, S′) / (π(S) π(S′)).

    >>> from refimpl import fast
    >>> fast.g(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    0.5
    """
    cut = _Cut(P, S)
    cut.require_mass()
    return cut.leaving() / cut.mass / cut.other


def h(P: Kernel, S: Iterable[int]) -> float:
    """Q(S, S′) / π(S).

    >>> from refimpl import fast
    >>> fast.h(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    0.25
    """
    cut = _Cut(P, S)
    cut.require_mass(both=False)
    return cut.leaving() / cut.mass


def g_parts(P: Kernel, S: Iterable[int]) -> tuple[float, float, float]:
    """The supermodular a, b and c of Proposition 4.12, with g = a − b − c.

    They are 1/(π(S)π(S′)) − 2, Q(S′, S′)/π(S) and Q(S, S)/π(S′).

    >>> from refimpl import fast
    >>> fast.g_parts(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    (2.0, 0.75, 0.75)
    """
    return _Cut(P, S).parts()


def _require_reversible(P: Kernel, quantity: str) -> None:
    if not is_reversible(P):
        raise UndefinedError(
            f"{quantity} is defined for reversible kernels, and this one is not; "
            "use frobenius_squared of additive_kernel"
        )


def frobenius_parts(P: Kernel, S: Iterable[int], alpha: object) -> tuple[float, float]:
    """The supermodular a and b of Corollary 4.13, with ‖A_α(S) − Π‖² = a − b.

    >>> from refimpl import fast
    >>> fast.frobenius_parts(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0}, "1/2")
    (0.75, 0.1875)
    """
    _require_reversible(P, "the decomposition of the Frobenius objective")
    local, gibbs = as_weights(alpha)
    odds, outside, inside = _Cut(P, S).parts()
    mixed = 2 * local * gibbs
    trace_of_square = frobenius_inner(P, P, P._pi)
    return mixed * (outside + inside), mixed * odds - 1 + local**2 * (2 - trace_of_square)


def zeta(P: Kernel, S: Iterable[int], S0: Iterable[int], alpha: object) -> float:
    """ζ(S; S⁰), the majorant of ‖A_α(S) − Π‖² that touches it at S⁰.

    >>> from refimpl import fast
    >>> fast.zeta(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0}, {1}, "1/2")
    0.5625
    """
    _require_reversible(P, "ζ")
    local, gibbs = as_weights(alpha)
    cut, anchor = _Cut(P, S), _Cut(P, S0)
    cut.require_mass()
    anchor.require_mass()
    objective = frobenius_squared(additive_kernel(P, Partition.from_assignment(cut.inside), alpha))
    gained = float(P._pi[cut.inside & ~anchor.inside].sum())
    lost = float(P._pi[anchor.inside & ~cut.inside].sum())

    def above_tangent(shift: float) -> float:
        """2α(1 − α) times the height of 1/t + 1/(1 − t) over its tangent, as a sum of squares."""
        near, far = shift / anchor.mass, shift / anchor.other
        return 2 * local * gibbs * (near / cut.mass * near + far / cut.other * far)

    shift = abs(gained - lost)
    excess = above_tangent(shift)
    error = above_tangent(shift + P._noise * (gained + lost)) - excess if shift else 0.0
    return resolved(Estimate(objective + excess, error), "ζ")


def _subsets(count: int) -> Floats:
    return np.asarray(np.arange(2**count)[:, None] >> np.arange(count) & 1, float)


def _scores(P: Kernel, objective: str) -> Iterator[tuple[Indices, Floats]]:
    """Batches of admissible cuts as bit masks, with scores to minimise."""
    flows = P._pi[:, None] * P.matrix
    split = min(P.n, BATCH_STATES)
    low, high = slice(split), slice(split, None)
    inside = _subsets(split)
    outside = 1 - inside
    among_low = (inside @ flows[low, low] * outside).sum(axis=1)
    low_mass = inside @ P._pi[low]
    for index, chosen in enumerate(_subsets(P.n - split)):
        left = 1 - chosen
        leaving = among_low + inside @ (flows[low, high] @ left)
        leaving += outside @ (chosen @ flows[high, low]) + chosen @ flows[high, high] @ left
        mass, other = low_mass + chosen @ P._pi[high], low_mass[::-1] + left @ P._pi[high]
        admissible = (mass > 0) & (other > 0)
        if objective == "cheeger":
            admissible &= mass <= other * (1 + TIE)
        at = np.flatnonzero(admissible)
        score = leaving[at] / mass[at]
        if objective in ("g", "symmetrised_cheeger"):
            score /= other[at]
        yield at + (index << split), -score if objective in ("g", "h") else score


def _best_score(P: Kernel, objective: str) -> float:
    if checked(P).n == 1:
        raise UndefinedError("a chain with one state has no cuts; give it at least two")
    _limits.enforce(
        P.n, CUT_STATES, "the number of states to enumerate cuts of", "use refimpl.optimize"
    )
    require_positive(P._pi, "the ratio of a cut")
    return min(float(scores.min(initial=np.inf)) for _, scores in _scores(P, objective))


def optimal_cuts(P: Kernel, objective: str) -> OptimalCuts:
    """The best value over all cuts, and every S within 1e-13 of it, relatively.

    `objective` is "cheeger" (least h with π(S) ≤ 1/2), "symmetrised_cheeger" (least g), "g"
    (greatest g) or "h" (greatest h).

    >>> from refimpl import fast
    >>> fast.optimal_cuts(fast.chain([[0.75, 0.25], [0.25, 0.75]]), "g")
    OptimalCuts(value=0.5, cuts=(frozenset({0}), frozenset({1})))
    """
    if objective not in OBJECTIVES:
        raise InputError(
            f"{quoted(objective)} is no objective; choose from {', '.join(OBJECTIVES)}"
        )
    best = _best_score(P, objective)
    masks = np.concatenate(
        [masks[scores <= best + TIE * abs(best)] for masks, scores in _scores(P, objective)]
    )
    _limits.enforce(
        len(masks), LISTED_CUTS, "the number of tied cuts", "use cheeger or refimpl.optimize"
    )
    members = sorted([x for x in range(P.n) if mask >> x & 1] for mask in masks.tolist())
    return OptimalCuts(abs(best), tuple(map(frozenset, members)))


def cheeger(P: Kernel) -> float:
    """Φ*, the least h(S) with π(S) ≤ 1/2.

    >>> from refimpl import fast
    >>> fast.cheeger(fast.chain([[0.75, 0.25], [0.25, 0.75]]))
    0.25
    """
    return _best_score(P, "cheeger")


def symmetrised_cheeger(P: Kernel) -> float:
    """φ*, the least g(S).

    >>> from refimpl import fast
    >>> fast.symmetrised_cheeger(fast.chain([[0.75, 0.25], [0.25, 0.75]]))
    0.5
    """
    return _best_score(P, "symmetrised_cheeger")
