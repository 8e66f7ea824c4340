"""A limit on the mass of every block: which partitions keep it, and how to find some that do."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq

from refimpl import fast
from refimpl._support.kernel_types import Kernel
from refimpl.errors import InputError, LimitError
from refimpl.optimize._objectives.exact_flows import (
    Floats,
    Indices,
    Mask,
    exact_parts,
    noise_of,
    sign,
)
from refimpl.optimize._objectives.float_flows import EPS, block_masses, float_law

_PACKING_STEPS = 2 * 10**5


class MassCap:
    """None of `k` blocks may weigh more than `most`.

    An exact kernel is held to that exactly. On a fast one a block may pass it by rounding, so that
    six of ten equal states are within 0.6.
    """

    def __init__(self, P: Kernel[object], k: int, most: Fraction) -> None:
        self.k, self.most, self._pi = k, most, float_law(P)
        self._law = None if isinstance(P, fast.Kernel) else exact_parts(P)[0]
        self._doubt = 2 * noise_of(P) + (P.n + 2) * EPS
        self.allowance = Fraction(self._doubt if self._law is None else 0)
        # A block whose float mass is above this is certainly too heavy.
        self.ceiling = float(most) + self._doubt

    def admitted(self, owners: Indices) -> Mask:
        """For each row of assignments, whether it keeps the cap."""
        heaviest = block_masses(self._pi, owners).max(axis=1)
        kept: Mask = heaviest <= self.ceiling
        if self._law is not None:
            most = fmpq(self.most.numerator, self.most.denominator)
            for i in np.flatnonzero(kept & (heaviest > self.ceiling - 2 * self._doubt)):
                blocks = np.unique(owners[i])
                kept[i] = all(sign(self._law[owners[i] == b].sum() - most) <= 0 for b in blocks)
        return kept

    def admits(self, owner: Indices) -> bool:
        return bool(self.admitted(owner[None])[0])

    def repaired(self, owner: Indices, rng: np.random.Generator) -> Indices:
        """The assignment with random states moved out of its heavy blocks, or else `even_split`."""
        owner = owner.copy()
        for _ in range(4 * self.k):
            masses = np.bincount(owner, self._pi, self.k)
            heavy, light = masses.argmax(), masses.argmin()
            excess, room = masses[heavy] - self.ceiling, self.ceiling - masses[light]
            if excess <= 0:
                break
            movers = rng.permutation(np.flatnonzero((owner == heavy) & (self._pi <= room)))
            moved = self._pi[movers].cumsum()
            owner[movers[: min((moved < excess).sum() + 1, (moved <= room).sum())]] = light
        return owner if self.admits(owner) else self.even_split.copy()

    @cached_property
    def even_split(self) -> Indices:
        """An assignment that keeps the cap. If none is found, the error names a cap that works."""
        order = np.argsort(-self._pi, kind="stable")
        if _least_heaviest_block(self._pi[order], self.k) <= self.ceiling:
            for step, owner in enumerate(self._packings(order, self.ceiling)):
                if owner is not None and self.admits(owner):
                    return owner
                if step > len(order) + _PACKING_STEPS:
                    raise LimitError(f"the search found no partition {self._shortfall(order)}")
        raise InputError(f"there is no partition {self._shortfall(order)}")

    def _shortfall(self, order: Indices) -> str:
        greedy = next(owner for owner in self._packings(order, math.inf) if owner is not None)
        heaviest = np.bincount(greedy, self._pi).max() + (0 if self._law is None else self._doubt)
        return (
            f"into {self.k} block{'s' * (self.k > 1)} that each hold at most "
            f"{float(self.most):.15g} of π (the heaviest state holds {self._pi.max():.4g}); "
            f"raise --max-mass (max_mass) to {min(math.ceil(heaviest * 1e4) / 1e4, 1):g}"
        )

    def _packings(self, order: Indices, ceiling: float) -> Iterator[Indices | None]:
        """Each assignment with float masses within the ceiling, and None for each step between.

        The states go, heaviest first, to the lightest block, and on backtracking to the others.
        """
        owner, masses = np.zeros(len(order), np.intp), np.zeros(self.k)
        placed: list[tuple[int, int, float]] = []
        used = choice = 0
        while True:
            depth, sizes_allow = len(placed), len(order) - len(placed) > self.k - used
            # Empty blocks are alike, and none may stay empty.
            blocks = np.arange(0 if sizes_allow else used, min(used + 1, self.k))[::-1]
            blocks = blocks[np.argsort(masses[blocks], kind="stable")]
            if depth == len(order):
                yield owner.copy()
            elif (
                choice < len(blocks) and masses[blocks[choice]] + self._pi[order[depth]] <= ceiling
            ):
                block = owner[order[depth]] = blocks[choice]
                placed.append((choice, used, masses[block]))
                masses[block] += self._pi[order[depth]]
                used, choice = max(used, block + 1), 0
                yield None
                continue
            if not placed:
                return
            choice, used, before = placed.pop()
            masses[owner[order[depth - 1]]], choice = before, choice + 1


def _least_heaviest_block(descending: Floats, k: int) -> float:
    """Some block holds 1/k of π, and some block holds j + 1 of the jk + 1 heaviest states."""
    sums, j = np.r_[0, descending.cumsum()], np.arange((len(descending) - 1) // k + 1)
    rounding = len(descending) * EPS
    return max(1 / k, float((sums[j * k + 1] - sums[j * k - j]).max()) - 2 * rounding)
