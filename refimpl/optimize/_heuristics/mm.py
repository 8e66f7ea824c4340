"""Majorisation–minimisation on ζ over 𝒜 = {S : 0 < π(S) ≤ 1/2} (Section 4.4 of the paper).

Up to a constant and the factor 2α(1 − α), ζ(S; S⁰) is −g(S) plus the height of 1/(m(1 − m)) over
its tangent at π(S⁰). Written as a sum of squares, that height does not cancel. Floats propose the
next cut, and the kernel's own numbers decide whether it is in 𝒜 and whether it is accepted.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from refimpl.optimize._choice import Finding
from refimpl.optimize._clock import Clock
from refimpl.optimize._objectives.exact_flows import Element, Floats, Mask, least, sign
from refimpl.optimize._objectives.float_flows import EPS
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._proving.float_table import crossing_flows, subset_sums
from refimpl.optimize._proving.leaderboard import members
from refimpl.partition import Partition

MM_STATES = 20

_NEAR_TIES = 2**12


def _zeta(flow: Any, mass: Any, other: Any, shift: Any, anchor: tuple[Any, Any]) -> Any:
    near, far = shift / anchor[0], shift / anchor[1]
    return near / mass * near + far / other * far - flow / mass / other


def descend(problem: Problem[Any], start: Partition, clock: Clock, *, exactly: bool) -> Finding:
    """Iterate from the lighter block of `start` for as long as the objective falls."""
    scheme = _Scheme(problem, clock)
    inside = start.assignment == 1
    visited = [inside if scheme.is_admissible(inside) else ~inside]
    with clock.stoppable(), np.errstate(over="ignore"):
        while True:
            anchor = visited[-1]
            proposals = scheme.minimisers(anchor) if exactly else scheme.local_minimisers(anchor)
            candidates = [*filter(scheme.is_admissible, proposals), anchor]
            # The anchor comes last, so this is the acceptance rule: ζ(Ŝ; S⁰) ≤ ζ(S⁰; S⁰).
            chosen = least(clock.counting("MM", candidates), partial(scheme.zeta, anchor=anchor))[0]
            if sign(scheme.zeta(chosen, chosen) - scheme.zeta(anchor, anchor)) >= 0:
                break
            visited.append(chosen)
    cuts = tuple(frozenset(np.flatnonzero(inside).tolist()) for inside in visited)
    return Finding([Partition.from_assignment(visited[-1])], visited=cuts)


class _Scheme:
    def __init__(self, problem: Problem[Any], clock: Clock) -> None:
        self.clock, self.links, self.pi = clock, problem.links, problem.floats.pi
        self.graph = problem.native_graph
        self.error = problem.floats.error

    def is_admissible(self, inside: Mask) -> bool:
        mass, other = self.graph.law[inside].sum(), self.graph.law[~inside].sum()
        return sign(mass - (other * (1 + self.graph.noise) if self.graph.noise else other)) <= 0

    def zeta(self, inside: Mask, anchor: Mask) -> Element:
        law = self.graph.law
        shift = law[inside & ~anchor].sum() - law[anchor & ~inside].sum()
        sides = law[anchor].sum(), law[~anchor].sum()
        flow = self.graph.crossing(inside) / 2
        return _zeta(flow, law[inside].sum(), law[~inside].sum(), shift, sides)

    @cached_property
    def _all_cuts(self) -> tuple[Floats, Floats]:
        """Q(S, S′) and π(S) for every S but the empty and the whole set."""
        flows = crossing_flows(self.links.times(np.eye(len(self.pi))))
        return np.r_[flows, flows[::-1]][1:-1], subset_sums(self.pi)[1:-1]

    def minimisers(self, anchor: Mask) -> Iterator[Mask]:
        """The cuts that floats cannot rule out as minimisers of ζ over 𝒜."""
        (flow, mass), pi, error = self._all_cuts, self.pi, self.error
        other, sides = mass[::-1], (pi[anchor].sum(), pi[~anchor].sum())
        gained = subset_sums(pi * ~anchor)[1:-1]
        lost = subset_sums(pi * anchor)[-2:0:-1]
        shift, blur = abs(gained - lost), error * (gained + lost)
        low = _zeta(flow, mass, other, np.maximum(shift - blur, 0), sides) - 4 * error
        high = _zeta(flow, mass, other, shift + blur, sides) + 4 * error
        anchored = high[(1 << np.flatnonzero(anchor[::-1])).sum() - 1]
        reached = high[mass < other * (1 - error)].min(initial=anchored)
        close = np.flatnonzero((mass <= other * (1 + error)) & (low <= reached))
        for index in close[np.argsort(high[close], kind="stable")][:_NEAR_TIES]:
            yield members(index + 1, len(pi))

    def local_minimisers(self, anchor: Mask) -> Iterator[Mask]:
        """The deterministic local search of Feige, Mirrokni and Vondrák, kept within 𝒜.

        It starts from the best singleton, adds or removes one state while that lowers ζ, and
        proposes where it ends and the complement.
        """
        pi, inside, value = self.pi, np.zeros(len(self.pi), bool), np.inf
        sides = pi[anchor].sum(), pi[~anchor].sum()
        while True:
            self.clock.report("MM", 0)
            to_inside, to_outside = self.links.times(np.column_stack([inside, ~inside]) * 1.0).T
            step = np.where(inside, -1, 1)
            flow = to_outside[inside].sum() + step * (to_outside - to_inside)
            mass, other = pi[inside].sum() + step * pi, pi[~inside].sum() - step * pi
            shift = pi[inside & ~anchor].sum() - pi[anchor & ~inside].sum() + step * pi
            allowed = np.flatnonzero((mass > 1e-9 * pi) & (mass <= other * (1 + self.error)))
            values = _zeta(flow[allowed], mass[allowed], other[allowed], shift[allowed], sides)
            if not values.min(initial=np.inf) < value - 8 * EPS:
                break
            value = values.min()
            inside[allowed[values.argmin()]] ^= True
        if inside.any():
            yield from (inside, ~inside)
