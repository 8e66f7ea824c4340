"""Optimal cuts, by enumeration. A set of states is the integer whose bit x is set for x in it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import sympy
from flint import arb

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl.errors import InputError, UndefinedError
from refimpl.exact._core.kernel import Kernel, has_symbols, once_per_kernel, positive_law
from refimpl.exact._core.matrices import Array, is_rational, vector, zeros
from refimpl.exact._numbers.compare import element_sign, largest
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import Element, element_ball, is_symbolic
from refimpl.exact._numbers.precision import working_precision

Objective: TypeAlias = Literal["cheeger", "symmetrised_cheeger", "g", "h"]

_DIRECTIONS = {"cheeger": -1, "symmetrised_cheeger": -1, "g": 1, "h": 1}
_SIEVE_BITS = 512


class OptimalCuts(NamedTuple):
    """An optimal value, and every set that attains it."""

    value: sympy.Expr
    cuts: tuple[frozenset[int], ...]


def optimal_cuts(P: Kernel, objective: Objective) -> OptimalCuts:
    """The optimum over all cuts, with all the optimal sets in lexicographic order.

    `objective` is "cheeger" (the least h with π(S) ≤ 1/2), "symmetrised_cheeger" (the least g),
    "g" (the greatest g) or "h" (the greatest h).

    >>> optimal_cuts(P, "g")
    OptimalCuts(value=1, cuts=(frozenset({0, 2}), frozenset({1})))
    """
    if objective not in list(_DIRECTIONS):
        raise InputError(
            f"{quoted(objective)} is no objective; use one of {', '.join(_DIRECTIONS)}"
        )
    best: Element | None = None
    winners: list[list[int]] = []
    for subset, score in _scores(P, objective):
        lead = 1 if best is None else element_sign(score - best) * _DIRECTIONS[objective]
        if lead > 0:
            best, winners = score, []
        if lead >= 0:
            winners.append(_members(subset))
    return OptimalCuts(to_value(best), tuple(map(frozenset, sorted(winners))))


def cheeger(P: Kernel) -> sympy.Expr:
    """Φ*, the least Q(S, S′) / π(S) over 0 < π(S) ≤ 1/2.

    >>> cheeger(P)
    1/2
    """
    return optimal_cuts(P, "cheeger").value


def symmetrised_cheeger(P: Kernel) -> sympy.Expr:
    """φ*, the least Q(S, S′) / (π(S) π(S′)).

    >>> symmetrised_cheeger(P)
    2/3
    """
    if has_symbols(P):
        return -largest(-to_value(score) for _, score in _scores(P, "symmetrised_cheeger"))
    return optimal_cuts(P, "symmetrised_cheeger").value


def _members(subset: int) -> list[int]:
    return [x for x in range(subset.bit_length()) if subset >> x & 1]


def _score(objective: Objective, mass: Element, flow: Element) -> Element:
    return flow / mass if objective in ("cheeger", "h") else flow / (mass * (1 - mass))


def _scores(P: Kernel, objective: Objective) -> list[tuple[int, Element]]:
    """The admissible sets that can be optimal, each with its exact score."""
    law = positive_law(P)
    if P.n == 1:
        raise UndefinedError("a single state has no cuts; give a chain with two states or more")
    limits.enforce(
        P.n,
        limits.EXACT_CUT_STATES,
        "the number of states whose subsets the exact engine would enumerate",
        "substitute numbers for the symbols, and " * has_symbols(P) + "use refimpl.optimize",
    )
    if is_rational(P._flows) or any(map(is_symbolic, P._flows.flat)):
        cuts = list(enumerate(zip(*_exact_sums(P), strict=True)))[1:-1]
    else:
        sides = ((s, np.isin(range(P.n), _members(s))) for s in _sieve(P, objective))
        cuts = [(s, (law[S].sum(), P._flows[S][:, ~S].sum())) for s, S in sides]
    return [
        (subset, _score(objective, mass, flow))
        for subset, (mass, flow) in cuts
        if objective != "cheeger" or element_sign(2 * mass - 1) <= 0
    ]


@once_per_kernel
def _exact_sums(P: Kernel) -> tuple[Array, Array]:
    return _subset_sums(P._law), _crossing_flows(P._flows)


def _subset_sums(terms: Sequence[Element] | Array) -> Array:
    sums = zeros(1)
    for term in terms:
        sums = np.concatenate([sums, sums + term])
    return sums


def _crossing_flows(flows: Array) -> Array:
    """Q(S, S′) for every S. Adding x to S gains x's outflow and loses the flows between them."""
    crossing = zeros(1)
    for x in range(len(flows)):
        outflow = flows[x, :x].sum() + flows[x, x + 1 :].sum()
        between = _subset_sums(flows[x, :x] + flows[:x, x])
        crossing = np.concatenate([crossing, crossing + outflow - between])
    return crossing


def _sieve(P: Kernel, objective: Objective) -> list[int]:
    """The sets that balls cannot rule out. Exact functions of q are too slow for all of them."""
    with working_precision(_SIEVE_BITS):
        masses = _subset_sums(vector(map(element_ball, P._law)))
        flows = _crossing_flows(vector(map(element_ball, P._flows.flat)).reshape(P.n, P.n))
        reached, scores = arb.neg_inf(), {}
        for subset in range(1, 2**P.n - 1):
            excess = 2 * masses[subset] - 1 if objective == "cheeger" else arb(-1)
            if not excess > 0:
                score = _DIRECTIONS[objective] * _score(objective, masses[subset], flows[subset])
                scores[subset] = score
                if excess < 0 and score > reached:
                    reached = score.lower()
        return [subset for subset, score in scores.items() if not score < reached]
