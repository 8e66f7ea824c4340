"""The asymptotic variance, from a solution g of Poisson's equation (I − P)g = f − πf.

It is 2⟨f − πf, g⟩ − Var f, which cancels if the steps undo each other. It is also the mean square
of g(X₁) − Pg(X₀), which is noise if g is huge. The form with the smaller error is taken.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from refimpl.fast._expectations.sums import sums_until
from refimpl.fast._expectations.variances import (
    Moments,
    as_function,
    is_constant_on,
    mean_square_step,
    moments,
)
from refimpl.fast._kernels import long_arithmetic
from refimpl.fast._kernels.algebra import adjoint, is_reversible
from refimpl.fast._kernels.storage import Kernel, underflow_error
from refimpl.fast._kernels.structure import classes, is_irreducible
from refimpl.fast._numerics.accuracy import EPS, TIE, Estimate, first_sharp, out_of_range
from refimpl.fast._numerics.arrays import Floats, Indices, class_sums
from refimpl.fast._numerics.lanczos import dot
from refimpl.fast._numerics.linear_systems import in_order_of_cost, iterated
from refimpl.fast._spectrum.operators import deflated
from refimpl.fast._spectrum.reversible import least_gap

# Rounding is simulated on this many disturbed copies of f.
COPIES = 3


def asymptotic_variance(P: Kernel, f: Iterable[Any]) -> float:
    """The limit of Var(f(X₁) + ... + f(X_t)) / t, for the chain started from π.

    The limit exists for periodic kernels too. It is infinite if f has different means on two
    classes of a reducible kernel.

    >>> from refimpl import fast
    >>> P = fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]])
    >>> round(fast.asymptotic_variance(P, [0, 1, 2]), 12)
    1.5
    """
    function, (owner, cyclic) = as_function(P, f), classes(P)
    values = function.values
    within = moments(P, values, owner)
    if _means_differ(P, within, values, owner):
        return math.inf
    # A function of the phase has the same sum over every period.
    if is_constant_on(P, values, cyclic):
        return 0.0
    centred = np.where(P._pi > 0, within.centred(values, owner), 0)
    estimate = first_sharp(
        in_order_of_cost(
            P.n,
            lambda steps: _by_iteration(P, centred, steps),
            lambda: _by_elimination(P, centred, owner),
        )
    )
    if not estimate.sharp and long_arithmetic.affordable(P):
        estimate = long_arithmetic.asymptotic_variance(P, values)
    return function.squared(estimate, "the asymptotic variance")


def _means_differ(P: Kernel, within: Moments, f: Floats, owner: Indices) -> bool:
    """Means that agree but for rounding are equal, as the flows of a reversible kernel are."""
    live = within.mass > 0
    anchor, offset = within.anchor[live], within.offset[live]
    means = (anchor - anchor[0]) + offset
    sizes = class_sums(owner, len(live), P._pi * abs(within.centred(f, owner)))
    blur = (4 * P._noise + TIE) * sizes[live] / within.mass[live]
    blur += EPS * (abs(means) + abs(offset)) * (blur > 0)
    return bool((means - blur).max() > (means + blur).min())


def _by_elimination(P: Kernel, centred: Floats, owner: Indices) -> Estimate | None:
    estimate = _from_sums(P, centred, owner, singly=False)
    if estimate is None or estimate.sharp:
        return estimate
    return first_sharp([estimate, _from_sums(P, centred, owner, singly=True)])


def _from_sums(P: Kernel, centred: Floats, owner: Indices, *, singly: bool) -> Estimate | None:
    """g is the sum of f − πf until the heaviest state of the class is reached."""
    by_mass = np.argsort(-P._pi, kind="stable")
    grounds = by_mass[np.unique(owner[by_mass], return_index=True)[1]]
    is_ground = P._pi == 0
    is_ground[grounds] = True
    noise = P._noise * np.random.default_rng(0).uniform(-2, 2, (P.n, COPIES))
    sources = np.column_stack([centred, centred[:, None] * (1 + noise), abs(centred)])
    if (sums := sums_until(P, is_ground, sources, singly=singly)) is None:
        return None
    if not abs(sums).max() < np.inf:
        raise out_of_range("the time to cross the chain", P.n)
    g, weights, unit = sums[:, 0], P._pi * abs(centred), 2 * P._noise
    spread = float(weights @ abs(centred))
    forms = [2 * (P._pi * centred * h).sum() - spread for h in sums.T[:-1]]
    # Errors of one sign, which random ones do not show, reach the sum of |f − πf| only squared.
    slip = unit * (weights @ abs(g) + spread) + unit**2 * (weights @ sums[:, -1])
    lost = 4 * underflow_error(P) * (1 + abs(g).max())
    direct = Estimate(forms[0], 4 * np.ptp(forms) + 4 * slip + lost)
    if direct.sharp or abs(g).max() > 1 / EPS:
        return direct
    forms = [mean_square_step(P, h - centred, h) for h in sums.T[:-1]]
    blur = 2 * unit * math.sqrt(P._pi @ (g * g) + spread) + unit**2 * sums[:, -1].max()
    error = 4 * np.ptp(forms) + blur * (2 * math.sqrt(forms[0]) + blur) + unit * forms[0]
    return min(direct, Estimate(forms[0], error + lost * (1 + abs(g).max())), key=lambda e: e.error)


def _by_iteration(P: Kernel, centred: Floats, steps: int) -> Estimate | None:
    """The inverse of I − P has a norm of at most one over the gap of (P + P*)/2."""
    if not (P._pi.all() and is_irreducible(P)):
        return None
    forward, root = deflated(P), np.sqrt(P._pi)
    source, is_even = root * centred, is_reversible(P)
    backward = forward if is_even else deflated(adjoint(P))
    gap = least_gap(forward if is_even else lambda v: (forward(v) + backward(v)) / 2, P.n, steps)
    if gap is None or (g := iterated(lambda v: v - forward(v), source, steps)) is None:
        return None
    residual = source - g + forward(g)
    size, length = math.sqrt(dot(source, source)), math.sqrt(dot(g, g))
    rounding = 2 * P._noise * (size + length)
    miss = math.sqrt(dot(residual, residual)) + rounding
    # The exact solution for P* weighs the residual, and for a reversible P that is nearly g.
    error = miss * (length + miss / gap if is_even else size / gap)
    return Estimate(2 * dot(source, g) - size**2, 2 * error + 4 * underflow_error(P) / gap)
