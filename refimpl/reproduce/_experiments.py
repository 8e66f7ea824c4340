"""The computations of Section 6, on the exact engine.

The paper states (T, h) and the horizons. The rest follows its authors' public notebook: d = 5 for
the fixed cut, d = 4 for the optimal cuts, t up to 15 and α in steps of 1/20.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, cmp_to_key
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from refimpl import exact, fast, models
from refimpl._support.engines import sampler_kernel
from refimpl.errors import UndecidedError
from refimpl.optimize import best_partition
from refimpl.partition import Partition

REGIMES = ((2, 0), (2, 2), (15, 0), (15, 2))
STEPS = 15
HORIZONS = (3, 5, 10)
ALPHAS = tuple(Fraction(i, 20) for i in range(21))
FINE_ALPHAS = tuple(Fraction(i, 200) for i in range(201))
HALF = Fraction(1, 2)

NAMES = {"base": "P", "additive": "A", "gp": "GP", "gpg": "GPG"}
CUT_SAMPLERS = ("additive", "gp", "gpg")

exact_order = cmp_to_key(exact.compare)


class Optimum(NamedTuple):
    """The Frobenius-optimal cuts of one sampler: one from each class of mirror images."""

    value: Any
    distinct: Sequence[Partition]


class Experiment:
    """One spin model, with each kernel and each search done once."""

    def __init__(self, d: int, T: int, h: int) -> None:
        self.d, self.T, self.h = d, T, h
        self.P = models.curie_weiss(d, T, h)
        self.sign = models.sign_partition(d)
        self._kernels: dict[object, Any] = {}
        self._optima: dict[str, Optimum] = {}
        self._best_alphas: dict[int, Fraction] = {}

    def tv(self, sampler: str, t: int, cut: Partition | None = None, alpha: Fraction = HALF) -> Any:
        """Worst-case TV, with the sign cut unless another is given."""
        return exact.tv(self.kernel(sampler, cut, alpha), t)

    def kernel(self, sampler: str, cut: Partition | None = None, alpha: Fraction = HALF) -> Any:
        key = (sampler, cut or self.sign, alpha)
        if key not in self._kernels:
            self._kernels[key] = sampler_kernel(self.P, *key)
        return self._kernels[key]

    def curve(
        self, sampler: str, cut: Partition | None = None, alpha: Fraction = HALF
    ) -> list[Any]:
        return [self.tv(sampler, t, cut, alpha) for t in range(STEPS + 1)]

    def optimal_curves(self, sampler: str) -> list[Sequence[Any]]:
        """A curve for each distinct optimal cut. Tied cuts need not mix equally fast."""
        if sampler == "base":
            return [self.curve(sampler)]
        return [self.curve(sampler, cut) for cut in self.optimum(sampler).distinct]

    def optimum(self, sampler: str) -> Optimum:
        if sampler not in self._optima:
            found = best_partition(self.P, sampler=sampler, method="exhaustive")
            if found.stopped == "interrupt":
                raise KeyboardInterrupt
            if not (found.optimal and found.all_ties):
                raise UndecidedError(f"the search left the best cuts for {NAMES[sampler]} open")
            distinct: list[Partition] = []
            for cut in found.ties:
                if self.mirror_images(cut).isdisjoint(distinct):
                    distinct.append(cut)
            self._optima[sampler] = Optimum(found.value, distinct)
        return self._optima[sampler]

    def mirror_images(self, cut: Partition) -> set[Partition]:
        """The cut under the symmetries of P: reversing the spins' order, and at h = 0 negating."""
        spins = cut.assignment.reshape((2,) * self.d)
        images = [spins, spins.T]
        if self.h == 0:
            images += [np.flip(image) for image in images]
        return {Partition.from_assignment(image.ravel()) for image in images}

    def heavier_block(self, cut: Partition) -> tuple[tuple[int, ...], Any]:
        """The states of S and π(S), where S is the heavier block, or the first of two equal."""
        weighed = zip(cut.blocks, exact.block_masses(self.P, cut), strict=True)
        return max(weighed, key=lambda block: exact_order(block[1]))

    def tv_by_alpha(self, t: int) -> list[Any]:
        return [self.tv("additive", t, alpha=alpha) for alpha in ALPHAS]

    def best_alpha(self, t: int) -> Fraction:
        """A multiple of 1/200 with a TV at `t` no larger than its neighbours' or any of `ALPHAS`'.

        Floats propose it, and exact comparisons move on from there while a rival is better.
        """
        if t not in self._best_alphas:
            best = FINE_ALPHAS[int(self._rough_curves[:, t].argmin())]
            while (better := self._better_alpha(best, t)) is not None:
                best = better
            self._best_alphas[t] = best
        return self._best_alphas[t]

    @cached_property
    def _rough_curves(self) -> NDArray[np.float64]:
        P = models.curie_weiss(self.d, self.T, self.h, engine="fast")
        kernels = (fast.additive_kernel(P, self.sign, alpha) for alpha in FINE_ALPHAS)
        return np.array([fast.tv_curve(A, max(HORIZONS)) for A in kernels])

    def _better_alpha(self, alpha: Fraction, t: int) -> Fraction | None:
        def tv(weight: Fraction) -> Any:
            return self.tv("additive", t, alpha=weight)

        rivals = [a for a in FINE_ALPHAS if a in ALPHAS or abs(a - alpha) == FINE_ALPHAS[1]]
        return next((a for a in rivals if a != alpha and exact.compare(tv(a), tv(alpha)) < 0), None)


def costs(sampler: str, gibbs_cost: Fraction) -> list[Fraction]:
    """The cost of t = 0, 1, ... steps, up to that of `STEPS` steps of P, which cost 1 each.

    A pays the mean of P's and G's costs. G² = G makes (GPG)^t = (GP)^t G, so that GPG pays for
    its second G once, not at every step.
    """
    both = 1 + gibbs_cost
    step = {"base": Fraction(1), "additive": both / 2, "gp": both, "gpg": both}[sampler]
    once = gibbs_cost if sampler == "gpg" else 0
    return [Fraction(0), *(once + t * step for t in range(1, (STEPS - once) // step + 1))]


def cost_curve(experiment: Experiment, sampler: str, gibbs_cost: Fraction) -> Sequence[Any]:
    """The fixed cut's TV at each of `costs`."""
    return [experiment.tv(sampler, t) for t in range(len(costs(sampler, gibbs_cost)))]


def cost_ranking(experiment: Experiment, gibbs_cost: Fraction) -> list[tuple[str, int, Any]]:
    """(sampler, steps, TV) once the budget is spent, best first."""
    curves = {sampler: cost_curve(experiment, sampler, gibbs_cost) for sampler in NAMES}
    ends = [(sampler, len(curve) - 1, curve[-1]) for sampler, curve in curves.items()]
    return sorted(ends, key=lambda end: exact_order(end[2]))


def break_even(experiment: Experiment, sampler: str) -> Any:
    """The cost of G at which the fixed cut's sampler, in the long run, is just as fast as P.

    TV falls like λ*^t, so a step of the sampler is worth log λ* / log λ*(P) steps of P.
    """
    own, base = (sympy.log(exact.slem(experiment.kernel(name))) for name in (sampler, "base"))
    return (2 if sampler == "additive" else 1) * own / base - 1
