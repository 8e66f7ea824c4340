"""The best cuts seen so far, ranked in integer arithmetic.

A cut is an integer whose binary digits are its assignment, state 0 first. State 0 is never in S,
so cuts in increasing order are partitions in lexicographic order. Each goal is a score to minimise:

    greatest   −g(S)                       A and GP
    unit       |1 − g(S)|                  GPG
    least      g(S)                        φ*
    cheeger    Q(S, S′) / min(π(S), π(S′))   Φ*
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from refimpl.optimize._objectives.exact_flows import (
    Element,
    Graph,
    Mask,
    Objects,
    in_integers,
    sign,
)
from refimpl.optimize._objectives.mass_cap import MassCap

Goal: TypeAlias = Literal["greatest", "unit", "least", "cheeger"]

TIES = 1024


def members(cut: int, n: int) -> Mask:
    return np.equal(np.frombuffer(format(cut, f"0{n}b").encode(), np.uint8), ord("1"))


def as_cut(inside: Mask) -> int:
    return int(((inside != inside[0]).astype(np.uint8) + ord("0")).tobytes(), 2)


def score(graph: Graph, goal: Goal, cut: int, scale: int = 1) -> Element:
    inside = members(cut, graph.n)
    mass, other = graph.law[inside].sum(), graph.law[~inside].sum()
    flow = graph.crossing(inside) * fmpq(1, 2)
    if goal == "cheeger":
        return flow / (mass if sign(mass - other) <= 0 else other)
    g = flow * scale / (mass * other)
    return {"greatest": -g, "least": g}[goal] if goal != "unit" else (1 - g) * sign(1 - g)


class Bar(NamedTuple):
    """The score that a cut has to reach, or if `strict` to beat."""

    level: fmpq
    strict: bool


class Board:
    """Every offered cut that may be optimal, as long as there are at most `TIES`.

    A ratio of the integer graph is within a factor 1 ± `error` of the true one. With more
    contenders than it can hold, the board is `crowded` and wants only strictly better cuts.
    It turns away the cuts that break `cap`.
    """

    def __init__(self, graph: Graph, goal: Goal, seeds: Iterable[int], cap: MassCap | None) -> None:
        self.goal, self._cap = goal, cap
        self.graph, self.scale, rounding = in_integers(graph)
        # g has a flow above and two masses below. A flow of PP* has five noisy factors.
        error = 8 * (rounding + Fraction(graph.noise))
        self.error = fmpq(error.numerator, error.denominator)
        self.scores: dict[int, fmpq] = {}
        self.best = fmpq(3)
        self._turned_away: fmpq | None = None
        self._formed: tuple[Bar, list[Objects]] | None = None
        for cut in seeds:
            self.offer(cut)

    @property
    def doubt(self) -> fmpq:
        """How far the true score of a contender may be from its score here."""
        size = 1 + self.best if self.goal == "unit" else abs(self.best)
        return 2 * self.error * size

    @property
    def crowded(self) -> bool:
        return self._turned_away is not None and self._turned_away <= self.best + 2 * self.doubt

    @property
    def bar(self) -> Bar:
        return Bar(self.best, True) if self.crowded else Bar(self.best + 2 * self.doubt, False)

    def offer(self, cut: int) -> None:
        if cut in self.scores:
            return
        if self._cap and not self._cap.admits(members(cut, self.graph.n).astype(np.intp)):
            return
        value = score(self.graph, self.goal, cut, self.scale)
        if value < self.best:
            if self.crowded:
                self.overflow()
            # Ctrl-C may come between any two lines, and must not find the board empty.
            self.scores[cut], self.best = value, value
            reach = value + 2 * self.doubt
            self.scores = {other: s for other, s in self.scores.items() if s <= reach}
        elif value <= self.best + 2 * self.doubt:
            self.scores[cut] = value
        if len(self.scores) > TIES:
            self.overflow()
            del self.scores[max(self.scores, key=lambda other: (self.scores[other], other))]

    def overflow(self) -> None:
        """Note that some contenders will not be listed."""
        self._turned_away = self.best

    @property
    def forms(self) -> list[Objects]:
        """Symmetric integer matrices M: a cut clears the bar exactly when every sᵀMs ≥ 0.

        s is the indicator of S, except that s₀ = 1, which makes M[0, 0] a constant term.
        """
        if self._formed is None or self._formed[0] != self.bar:
            self._formed = self.bar, self._forms_at(*self.bar)
        return self._formed[1]

    def _forms_at(self, level: fmpq, strict: bool) -> list[Objects]:
        top, bottom = int(level.p), int(level.q)
        if self.goal == "cheeger":
            forms = [2 * top * side - bottom * self._crossing for side in self._masses]
        else:
            flow, spread = self._crossing * (bottom * self.scale), self._spread
            if self.goal == "unit":
                forms = [(bottom + top) * spread - flow, flow - (bottom - top) * spread]
            else:
                forms = [top * spread + (flow if self.goal == "greatest" else -flow)]
        for form in forms:
            form[0, 0] -= strict
        if self._cap:
            # The forms may let a cut through that is too heavy by rounding, as `offer` decides.
            share = (
                self._cap.most
                + 2 * self._cap.allowance
                + Fraction(int(self.error.p), int(self.error.q))
            )
            for side in self._masses:
                forms.append(-side)
                forms[-1][0, 0] += math.floor(share * self.graph.law.sum())
        return forms

    @cached_property
    def _masses(self) -> tuple[Objects, Objects]:
        """The forms of π(S) and π(S′)."""
        mass = np.diag(self.graph.law)
        mass[0, 0] = 0
        other = -mass
        other[0, 0] = self.graph.law.sum()
        return mass, other

    @cached_property
    def _crossing(self) -> Objects:
        """The form of 2 Q(S, S′)."""
        flows = np.zeros((self.graph.n,) * 2, object)
        flows[self.graph.rows, self.graph.columns] = self.graph.flows
        return _cut_form(flows + flows.T)

    @cached_property
    def _spread(self) -> Objects:
        """The form of 2 π(S) π(S′)."""
        return _cut_form(np.outer(2 * self.graph.law, self.graph.law))


def _cut_form(weights: Objects) -> Objects:
    form: Objects = np.diag(weights.sum(axis=1)) - weights
    form[0, :] = form[:, 0] = 0
    return form
