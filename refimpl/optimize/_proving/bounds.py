"""Lower bounds on the cost that hold whatever the rounding, and whether or not a solver converged.

The Frobenius costs are bounded through the leak Σ Q(Oᵢ, Oᵢ′)/π(Oᵢ) = k − Tr P̄, which is g for two
blocks. With L = I − (P + P*)/2, or I − PP* for GP, the leak is the trace of L on the functions that
are constant on blocks.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import xlogy

from refimpl._support.refusals import ROUNDING
from refimpl._support.threads import single_threaded_blas
from refimpl.optimize._objectives.exact_flows import Floats
from refimpl.optimize._objectives.float_flows import EPS, Links
from refimpl.optimize._objectives.problem import Problem

DENSE_STATES = 1024

_POWER_WORK = 4 * 10**8


@single_threaded_blas()
def cost_floor(problem: Problem[Any]) -> Fraction:
    """No partition into k blocks costs less."""
    if problem.objective == "kl":
        return _kl_floor(problem) if problem.sampler == "additive" else Fraction(0)
    if problem.objective == "slem":
        return _slem_floor(problem)
    k, (least, most, _) = problem.k, _leaks(problem)
    if problem.sampler == "gpg":
        # By Cauchy–Schwarz, ‖P̄ − Π̄‖² ≥ (Tr P̄ − 1)²/(k − 1).
        return max(k - 1 - most, least - (k - 1), Fraction(0)) ** 2 / (k - 1)
    return max(k - most - (problem.sampler == "gp"), Fraction(0))


def root_below(square: Fraction) -> Fraction:
    return Fraction(math.isqrt(math.floor(square * 4**128)), 2**128)


def _slem_floor(problem: Problem[Any]) -> Fraction:
    """For GP and GPG, λ* ≥ |Tr P̄ − 1|/(k − 1).

    For a reversible A_α, λ* ≥ αλ₂(P) as G is positive, and λ* ≥ 1 − α·leak/(k − 1), the mean
    Rayleigh quotient of the centred functions that are constant on blocks.
    """
    if problem.sampler != "additive":
        return root_below(cost_floor(problem.guide) / (problem.k - 1))
    if not problem.is_reversible:
        return Fraction(0)
    _, most, gap = _leaks(problem)
    second, rate, alpha = max(1 - gap, Fraction(0)), most / (problem.k - 1), problem.alpha
    if problem.any_alpha:
        alpha = 1 / max(second + rate, Fraction(1))
    # A fast kernel is reversible only up to rounding, which can move an eigenvalue this far.
    slack = 0 if problem.is_exact else 2 * problem.n * (ROUNDING + problem.floats.error)
    return max(alpha * second, 1 - alpha * rate) - Fraction(slack)


def _leaks(problem: Problem[Any]) -> tuple[Fraction, Fraction, Fraction]:
    """The least and the greatest leak, and an upper bound on the second eigenvalue of L."""
    links, k, slack = problem.links, problem.k, Fraction(4 * problem.cost_error)
    low, high, gap = 0.0, _leak_of_fastest_states(links, k), 2.0
    enclosed = _enclosed_spectrum(links) if problem.n <= DENSE_STATES else None
    if enclosed is None:
        steps = int(np.clip(_POWER_WORK // problem.floats.size, 20, 2000))
        high = min(high, (k - 1) * _spectral_ceiling(links, steps))
    else:
        # Ky Fan's inequalities. The constant function takes the eigenvalue 0.
        values, radius = enclosed
        low, gap = math.fsum(values[1:k] - radius), values[1] + radius
        high = min(high, math.fsum(values[1 - k :] + radius))
    return Fraction(low) - slack, Fraction(high) + slack, Fraction(gap) + slack


def _leak_of_fastest_states(links: Links, k: int) -> float:
    """A set of mass m loses at most K(m), the outflow of the fastest states that total m.

    For k = 2 this implies the guarantee of Proposition 4.10.
    """
    rates = links.degrees / links.pi
    order = np.argsort(-rates)
    masses, outflows = links.pi[order].cumsum(), links.degrees[order].cumsum()
    last = int(np.searchsorted(masses, 1 / k))
    filling = 1 / k - (masses[last - 1] if last else 0)
    at_share = (outflows[last - 1] if last else 0) + filling * rates[order[last]]
    if k > 2:
        # The heaviest block has a mass of at least 1/k.
        return math.fsum([*rates[order[: k - 1]], k * at_share])
    # K is piecewise linear, so K(m)/(m(1 − m)) is greatest at a corner or at m = 1/2.
    corners = outflows[:last] / masses[:last] / (1 - masses[:last])
    return float(corners.max(initial=4 * at_share))


def _enclosed_spectrum(links: Links) -> tuple[Floats, float] | None:
    """The eigenvalues of L in order, and a radius that the residual proves (Kahan's theorem)."""
    n = len(links.pi)
    laplacian = links.laplacian_times(np.eye(n))
    laplacian = (laplacian + laplacian.T) / 2
    try:
        values, vectors = np.linalg.eigh(laplacian)
    except np.linalg.LinAlgError:
        return None
    if not np.linalg.norm(vectors.T @ vectors - np.eye(n)) < 0.25:
        return None
    residual = float(np.linalg.norm(laplacian @ vectors - vectors * values))
    return np.sort(values), 2 * (residual + 4 * (n + 2) ** 1.5 * EPS)


def _spectral_ceiling(links: Links, steps: int) -> float:
    """An upper bound on L's eigenvalues: max (|L|v)/v, for any positive v (Collatz–Wielandt).

    The power method only makes it smaller. Its limit is exact if the moves are bipartite.
    """
    v, ceiling = np.ones(len(links.pi)), 2.0
    for _ in range(steps):
        image = (links.degrees * v + links.times(v[:, None])[:, 0]) / links.pi
        ceiling = min(ceiling, float((image / v).max()))
        if not image.max() > 0:
            break
        # Entries stay above 1, so that multiplying them by a tiny flow cannot underflow further.
        v = np.maximum(image / image.max() * 2.0**500, 1)
    return ceiling


def _kl_floor(problem: Problem[Any]) -> Fraction:
    chain, alpha = problem.floats, float(problem.alpha)
    edges = chain.graph
    density = edges.flows / chain.pi[edges.rows] / chain.pi[edges.columns]
    # Donsker–Varadhan with the test function log(αP/π + 1 − α), which is at least log(1 − α).
    mixed = alpha * density + float(1 - problem.alpha)
    by_duality = alpha * xlogy(edges.flows, mixed).sum() + xlogy(1 - alpha, 1 - alpha)
    # Mixing two kernels adds at most the entropy of the coin that chooses between them.
    masses = np.sort(chain.pi)
    blocks = np.r_[masses[: problem.k - 1], masses[problem.k - 1 :].sum()]
    corollary = (
        alpha * xlogy(edges.flows, density).sum() - (1 - alpha) * xlogy(blocks, blocks).sum()
    )
    by_entropy = corollary + xlogy(alpha, alpha) + xlogy(1 - alpha, 1 - alpha)
    return Fraction(max(by_duality, by_entropy)) - Fraction(2 * chain.kl_error)
