"""The cuts that optimise g or h, by enumeration. Every flow and mass is a sum, not a difference."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl.errors import InputError, UndefinedError
from refimpl.fast._kernels.storage import Kernel, checked, require_in_range, require_positive
from refimpl.fast._numerics.accuracy import TIE
from refimpl.fast._numerics.arrays import Floats, Indices
from refimpl.fast._objectives.cuts import SCALE

CUT_STATES = 24
BATCH_STATES = 14
LISTED_CUTS = 2**18
OBJECTIVES = ("cheeger", "symmetrised_cheeger", "g", "h")


class OptimalCuts(NamedTuple):
    """The optimal value, and every S that attains it."""

    value: float
    cuts: tuple[frozenset[int], ...]


def _subsets(count: int) -> Floats:
    return np.asarray(np.arange(2**count)[:, None] >> np.arange(count) & 1, float)


def _scores(P: Kernel, objective: str) -> Iterator[tuple[Indices, Floats]]:
    """Batches of admissible cuts as bit masks, with scores to minimise."""
    flows = SCALE * P._pi[:, None] * P.matrix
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
        divisor = mass * other if objective in ("g", "symmetrised_cheeger") else mass
        score = leaving[at] / (SCALE * divisor[at])
        yield at + (index << split), -score if objective in ("g", "h") else score


def _best_score(P: Kernel, objective: str) -> float:
    if checked(P).n == 1:
        raise UndefinedError("a chain with one state has no cuts; give it at least two")
    limits.enforce(
        P.n, CUT_STATES, "the number of states to enumerate cuts of", "use refimpl.optimize"
    )
    require_positive(P._pi, "the theory of cuts")
    require_in_range(P, "comparing all cuts")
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
    limits.enforce(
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
