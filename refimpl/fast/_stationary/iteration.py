"""The stationary law of a chain that mixes, by stepping it, with a bound on the error.

A small residual r alone would not show that weakly linked parts have their right shares. But if t
steps shrink every relative deviation from π a hundredfold, no mass is off by more than about t·r,
relatively. A random deviation tests that: a row of the t-step operator meets it in a normal
variable, which is below MISS times the row's Euclidean norm with a chance under MISS.
"""

import math
from collections.abc import Callable

import numpy as np

from refimpl.fast._numerics.accuracy import EPS, MISS, TINY, start_vector
from refimpl.fast._numerics.arrays import (
    Floats,
    Sparse,
    in_short_sums,
    in_turn,
    off_diagonal,
    row_sums,
    scaled,
)

# Holding breaks up a period.
HOLDING = 1 / 4
SHRINKAGE = 1 / 100
STEPS_AT_ONCE = 8


def by_iteration(matrix: Sparse, most_steps: int) -> tuple[Floats, float] | None:
    """π and a bound on each mass's relative error. None if that takes over `most_steps`."""
    rates = off_diagonal(matrix)
    leaving, n = row_sums(rates), rates.shape[0]
    # The chain of jumps, whose law is the flow out of each state, is not slowed by sticky states.
    jumps = in_short_sums(scaled(rates, (1 - HOLDING) / leaving).T.tocsr())

    def step(mu: Floats) -> Floats:
        return np.asarray(in_turn(jumps, mu) + HOLDING * mu)

    def unbalanced(mu: Floats) -> tuple[Floats, Floats]:
        return abs(step(mu) - mu), 16 * EPS * mu

    if not (settled := _settled(step, np.full(n, 1 / n), unbalanced, most_steps)):
        return None
    flow = settled[0] / settled[0].sum()
    level = SHRINKAGE * MISS / math.sqrt(n) * flow
    probe = flow * start_vector(n)
    probe -= flow * probe.sum()
    mixed = _settled(step, probe, lambda mu: (abs(mu - flow * mu.sum()), level), most_steps)
    if not mixed or level.min() < TINY:
        return None
    pi: Floats = flow / leaving
    residual = float(abs(step(flow) / flow - 1).max()) + 4 * EPS
    return pi / pi.sum(), mixed[1] * residual / (1 - SHRINKAGE)


def _settled(
    step: Callable[[Floats], Floats],
    mu: Floats,
    excess: Callable[[Floats], tuple[Floats, Floats]],
    most_steps: int,
) -> tuple[Floats, int] | None:
    """The measure once its excess is within what is allowed at each state, and the steps taken."""
    earlier, checkpoint = math.inf, max(most_steps // 32, STEPS_AT_ONCE)
    for time in range(STEPS_AT_ONCE, most_steps + 1, STEPS_AT_ONCE):
        found, allowed = excess(mu)
        for _ in range(STEPS_AT_ONCE):
            mu = step(mu)
        if (found <= allowed).all():
            return mu, time
        if time >= checkpoint:
            # Give up as soon as the pace would not reach rounding in time.
            if found.sum() > max(earlier * EPS ** (time / 2 / most_steps), allowed.sum()):
                return None
            earlier, checkpoint = found.sum(), 2 * time
    return None
