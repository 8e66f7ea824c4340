"""The exact engine's quantities, with a value in each lane."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from proofs_checks._screening.kernels import (
    Kernel,
    cycle_gcd,
    indicator,
    is_irreducible,
    is_reversible,
    mass,
    membership,
    power,
    reachability,
    row_sums,
    stationary_kernel,
    with_same_law,
)
from proofs_checks._screening.lanes import Floats, charge, follow, require
from proofs_checks._screening.matrices import as_matrix
from proofs_checks._screening.numbers import ROUNDING, TINY, Real, as_real, stack
from proofs_checks._screening.relations import Optimisers
from refimpl import exact

_MOST_SQUARINGS = 30


def _total(terms: Real) -> Real:
    return terms.map(lambda a: row_sums(a.reshape(len(a), -1)))


def _positive_law(P: Kernel) -> Floats:
    require((P.law > 0).all(axis=1))
    return P.law


def frobenius_inner(M: Any, N: Any, pi: Iterable[Any]) -> Real:
    law = stack(pi).value
    weights = Real(law[:, :, None] / law[:, None])
    return _total(as_matrix(M).cells * as_matrix(N).cells * weights)


def frobenius_squared(P: Kernel, Q: Kernel | None = None) -> Real:
    law = _positive_law(P)
    other = law[:, None] if Q is None else with_same_law(P, Q).entries
    charge(6 * P.entries.size)
    deviation, weights = P.entries - other, law[:, :, None] / law[:, None]
    value = np.einsum("lxy,lxy->l", deviation * weights, deviation)
    scale = np.einsum("lxy,lxy->l", P.entries * weights, P.entries) + value
    return Real(value, 4 * ROUNDING * (np.sqrt(value * scale) + ROUNDING * scale))


def _divergence(weights: Floats, above: Floats, below: Floats | float) -> Real:
    charge(12 * weights.size)
    terms = np.where(weights > 0, weights * np.log(above / below), 0).reshape(len(weights), -1)
    value = terms.sum(axis=1)
    return Real(value, ROUNDING * (1 + abs(terms).sum(axis=1))).finite_error()


def kl(P: Kernel, Q: Kernel | None = None) -> Real:
    other = P.law[:, None] if Q is None else with_same_law(P, Q).entries
    return _divergence(P.flows, P.entries, other)


def _laws(*laws: Iterable[Any]) -> tuple[Floats, ...]:
    masses = np.broadcast_arrays(*(stack(law).value for law in laws))
    for law in masses:
        require((law > -ROUNDING).all(axis=1) & (abs(law.sum(axis=1) - 1) < 1e-9))
    return tuple(law.clip(0) for law in masses)


def kl_divergence(mu: Iterable[Any], nu: Iterable[Any]) -> Real:
    first, second = _laws(mu, nu)
    return _divergence(first, first, second)


def entropy(mu: Iterable[Any]) -> Real:
    (law,) = _laws(mu)
    return -_divergence(law, law, 1.0)


def block_entropy(P: Kernel, partition: Any) -> Real:
    masses = P.law @ membership(P, partition)
    return -_divergence(masses, masses, 1.0)


def _between(P: Kernel, sources: Floats, targets: Floats) -> Real:
    charge(P.entries.size)
    return Real(P.flows.reshape(len(P.flows), -1) @ np.outer(sources, targets).ravel())


def _sides(P: Kernel, S: Iterable[int]) -> tuple[Floats, Floats]:
    inside = indicator(P, S)
    if not 0 < inside.sum() < P.n:
        raise ValueError("a cut needs states on both sides")
    return inside, 1 - inside


def flow(P: Kernel, S: Iterable[int]) -> Real:
    return _between(P, *_sides(P, S))


def h(P: Kernel, S: Iterable[int]) -> Real:
    inside, outside = _sides(P, S)
    return Real(_between(P, inside, outside).value / (P.law @ inside))


def g(P: Kernel, S: Iterable[int]) -> Real:
    inside, outside = _sides(P, S)
    return Real(_between(P, inside, outside).value / (P.law @ inside) / (P.law @ outside))


def g_parts(P: Kernel, S: Iterable[int]) -> tuple[Real, Real, Real]:
    inside, outside = _sides(P, S)
    light, heavy = P.law @ inside, P.law @ outside
    return (
        Real(1 / (light * heavy)) - 2,
        Real(_between(P, outside, outside).value / light),
        Real(_between(P, inside, inside).value / heavy),
    )


def frobenius_parts(P: Kernel, S: Iterable[int], alpha: Any) -> tuple[Real, Real]:
    if "trace of the square" not in P.memo:
        require(is_reversible(P).holds)
        P.memo["trace of the square"] = Real(np.einsum("lxy,lyx->l", P.entries, P.entries))
    a, (first, second, third) = as_real(alpha), g_parts(P, S)
    weight = 2 * a * (1 - a)
    constant = a * (a * (6 - P.memo["trace of the square"]) - 4) - 1
    return weight * (second + third), weight * (first + 2) + constant


def zeta(P: Kernel, S: Iterable[int], S0: Iterable[int], alpha: Any) -> Real:
    a, (first, second) = as_real(alpha), frobenius_parts(P, S, alpha)
    here, anchor = g_parts(P, S)[0] + 2, g_parts(P, S0)[0] + 2
    tangent = anchor + (2 * mass(P, S0) - 1) * anchor * anchor * (mass(P, S) - mass(P, S0))
    return first - second + 2 * a * (1 - a) * (here - tangent)


@cache
def _cuts(n: int) -> tuple[list[frozenset[int]], Floats, Floats]:
    """All cuts in lexicographic order, their indicators, and those of the moves that leave them."""
    cuts = sorted([x for x in range(n) if subset >> x & 1] for subset in range(1, 2**n - 1))
    inside = np.array([np.isin(range(n), S) for S in cuts], float).T
    return list(map(frozenset, cuts)), inside, (inside[:, None] * (1 - inside)).reshape(n * n, -1)


def _cut_scores(P: Kernel, objective: str) -> Floats:
    require(2 <= P.n <= 12)
    charge(len(P.law) * 2**P.n * (6 + P.n**2 / 8))
    _, inside, leaving = _cuts(P.n)
    light, heavy = _positive_law(P) @ inside, P.law @ (1 - inside)
    scores: Floats = P.flows.reshape(len(P.flows), -1) @ leaving / light
    if objective == "cheeger":
        return np.where(light <= heavy * (1 + ROUNDING), scores, np.inf)
    return scores if objective == "h" else scores / heavy


def cheeger(P: Kernel) -> Real:
    return Real(_cut_scores(P, "cheeger").min(axis=1))


def symmetrised_cheeger(P: Kernel) -> Real:
    return Real(_cut_scores(P, "symmetrised_cheeger").min(axis=1))


def optimal_cuts(P: Kernel, objective: str) -> exact.OptimalCuts:
    sign = {"cheeger": 1, "symmetrised_cheeger": 1, "g": -1, "h": -1}[objective]
    scores = sign * _cut_scores(P, objective)
    cuts: Any = Optimisers(_cuts(P.n)[0], Real(scores))
    return exact.OptimalCuts(Real(sign * scores.min(axis=1)), cuts)


def _eigenvalues(P: Kernel) -> Real:
    if "spectrum" not in P.memo:
        P.memo["spectrum"] = _solved_spectrum(P)
    values: Real = P.memo["spectrum"]
    return values


def _solved_spectrum(P: Kernel) -> Real:
    entries = np.nan_to_num(P.entries)
    general = ~is_reversible(P).holds | (P.law == 0).any(axis=1)
    charge(P.n**2 * (60 * len(general) + 200 * general.sum()))
    values = np.empty(P.law.shape, complex if general.any() else float)
    error = np.full(P.law.shape, ROUNDING)
    reversible = entries[~general]
    values[~general] = np.linalg.eigvalsh(np.sqrt(reversible * reversible.swapaxes(1, 2)))[:, ::-1]
    if general.any():
        found = np.linalg.eigvals(entries[general])
        order = np.lexsort((-found.imag, -found.real.round(12)), axis=1)
        values[general] = found = np.take_along_axis(found, order, axis=1)
        # A root of a polynomial moves by the change of its value over its slope. A cluster of
        # m roots moves by the m-th root of that change.
        distances = np.sort(abs(found[:, :, None] - found[:, None]), axis=2)
        distances[:, :, 0] = 1
        others = np.cumprod(distances[:, :, ::-1], axis=2)[:, :, ::-1]
        others = np.concatenate([others[:, :, 1:], np.ones_like(others[:, :, :1])], axis=2)
        drift = (ROUNDING / (others + TINY)) ** (1 / np.arange(1, P.n + 1))
        error[general] += drift.min(axis=2)
    values[:, 0], error[:, 0] = 1, ROUNDING
    return Real(values, error)


def spectrum(P: Kernel) -> tuple[Real, ...]:
    return _eigenvalues(P).entries()


def slem(P: Kernel) -> Real:
    if P.n == 1:
        return as_real(0)
    moduli = abs(_eigenvalues(P).map(lambda a: a[:, 1:]))
    value = moduli.value.max(axis=1)
    return Real(value, (moduli.value + moduli.error).max(axis=1) - value)


def absolute_gap(P: Kernel) -> Real:
    return 1 - slem(P)


def spectral_gap(P: Kernel) -> Real:
    require(is_reversible(P).holds & (P.n > 1))
    return 1 - _eigenvalues(P).map(lambda a: a[:, 1].real)


def total_variation(mu: Iterable[Any], nu: Iterable[Any]) -> Real:
    first, second = _laws(mu, nu)
    return _distance(row_sums(abs(first - second)) / 2, 1)


def _distance(value: Floats, steps: Any) -> Real:
    return Real(value, ROUNDING * np.broadcast_to(1 + as_real(steps).value / 8, value.shape))


def _worst(rows: Floats, law: Floats) -> Floats:
    charge(4 * rows.size + 4_000)
    return row_sums(abs(rows - law[:, None])).T.copy().max(axis=0) / 2


def tv(P: Kernel, steps: Any, *, starts: Iterable[int] | None = None) -> Real:
    rows = power(P, steps).entries
    return _distance(_worst(rows if starts is None else rows[:, list(starts)], P.law), steps)


def tv_curve(P: Kernel, steps: int, *, starts: Iterable[int] | None = None) -> tuple[Real, ...]:
    rows = power(P, 0).entries[:, slice(None) if starts is None else list(starts)]
    curve = []
    for t in range(steps + 1):
        curve.append(_distance(_worst(rows, P.law), t))
        rows = rows @ P.entries
    return tuple(curve)


def dobrushin(P: Kernel, steps: Any = 1) -> Real:
    rows, (first, second) = power(P, steps).entries, np.triu_indices(P.n, P.n > 1)
    charge(2 * P.n * rows.size)
    return _distance(row_sums(abs(rows[:, first] - rows[:, second])).max(axis=1) / 2, steps)


def mixing_time(P: Kernel, epsilon: Any = "1/4") -> Real | None:
    lanes = len(P.law)
    threshold = np.broadcast_to(as_real(epsilon).value, lanes) + 4 * ROUNDING
    is_ergodic = is_irreducible(P).holds & (cycle_gcd(P) == 1)
    # Each level has the lanes that are not mixed after 2^level steps, and that power.
    levels, unmixed, square = [], np.arange(lanes), P.entries
    for level in range(_MOST_SQUARINGS):
        is_far = _worst(square, P.law[unmixed]) > threshold[unmixed]
        unmixed, square = unmixed[is_far], square[is_far]
        if (level > 6 and not is_ergodic[unmixed].any()) or not len(unmixed):
            break
        levels.append((unmixed, square))
        square = square @ square
    never = np.isin(np.arange(lanes), unmixed)
    require(~(never & is_ergodic))
    if follow(never):
        return None
    start = power(P, 0).entries
    rows, times = start.copy(), np.zeros(lanes)
    for level, (unmixed, square) in reversed(list(enumerate(levels))):
        ahead = rows[unmixed] @ square
        is_far = _worst(ahead, P.law[unmixed]) > threshold[unmixed]
        rows[unmixed[is_far]] = ahead[is_far]
        times[unmixed[is_far]] += 2**level
    times += _worst(start, P.law) > threshold
    return Real(times, ROUNDING * times * (1 + times))


def variance(P: Kernel, f: Iterable[Any]) -> Real:
    return dirichlet_form(stationary_kernel(P), f)


def dirichlet_form(P: Kernel, f: Iterable[Any]) -> Real:
    values = stack(f)
    steps = values.map(lambda a: a[:, :, None]) - values.map(lambda a: a[:, None])
    return _total(steps * steps * Real(P.flows / 2))


def _sums_until_exit(entries: Floats, inside: Floats, costs: Floats) -> Floats:
    """The mean of Σ cost(X_t) until the chain leaves `inside`. It never subtracts."""
    n = entries.shape[1]
    charge(2 * n * (entries.size + 10_000))
    exits = (np.einsum("lxy,ly->lx", entries, 1 - inside) * inside + (1 - inside)).T.copy()
    rates = (entries * inside[:, :, None] * inside[:, None]).transpose(1, 2, 0).copy()
    sums, leaving = (costs * inside).T.copy(), np.empty_like(exits)
    for x in reversed(range(n)):
        leaving[x] = exits[x] + rates[x, :x].sum(axis=0)
        visits = rates[:x, x] / leaving[x]
        rates[:x, :x] += visits[:, None] * rates[x, :x]
        exits[:x] += visits * exits[x]
        sums[:x] += visits * sums[x]
    for x in range(n):
        sums[x] = (sums[x] + (rates[x, :x] * sums[:x]).sum(axis=0)) / leaving[x]
    return sums.T


def hitting_times(P: Kernel, S: Iterable[int]) -> tuple[Real, ...]:
    targets = indicator(P, S) > 0
    reach = reachability(P.entries * ~targets[:, None])
    may_escape = (reach & ~reach[:, :, targets].any(axis=2)[:, None]).any(axis=2)
    times = _sums_until_exit(P.entries, 1.0 * (~targets & ~may_escape), np.ones(P.law.shape))
    return Real(np.where(may_escape, np.inf, times)).entries()


def asymptotic_variance(P: Kernel, f: Iterable[Any]) -> Real:
    require(is_irreducible(P).holds)
    values = stack(f)
    centred = values - _total(values * Real(P.law)).map(lambda a: a[:, None])
    # Summing until the heaviest state is reached solves (I − P)u = f − πf.
    inside = 1.0 * (np.arange(P.n) != P.law.argmax(axis=1)[:, None])
    potential = centred.map(lambda costs: _sums_until_exit(P.entries, inside, costs))
    return _total(Real(P.law) * centred * (2 * potential - centred))
