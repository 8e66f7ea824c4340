"""Deliberately faulty implementations: (operation, the known mistake it makes or None, function).

They are written as a user would write them, and share no code with the formulas behind the hints.
"""

import math
from itertools import combinations

import numpy as np

from tests.oracle.helpers import PLAIN, in_float32

FAULTS = []
gibbs, additive, lifted = (PLAIN[f"{name}_kernel"] for name in ("gibbs", "additive", "lifted"))
kl, slem, tv, mixing_time = (PLAIN[name] for name in ("kl", "slem", "tv", "mixing_time"))


def fault(op, mistake):
    def register(function):
        FAULTS.append((op, mistake, function))
        return function

    return register


@fault("stationary", "transposed")
def right_eigenvector(P):
    values, vectors = np.linalg.eig(P)
    vector = vectors[:, abs(values - 1).argmin()]
    return vector / vector.sum()


@fault("stationary", "unnormalised-law")
def unit_eigenvector(P):
    pi = PLAIN["stationary"](P)
    return pi / np.linalg.norm(pi)


@fault("stationary", None)
def power_iteration(P):
    return np.linalg.matrix_power(P, 1000)[0]


@fault("stationary", "guard")
def teleporting(P):
    return PLAIN["stationary"]((P + 1e-12) / (1 + len(P) * 1e-12))


@fault("gibbs_kernel", "transposed")
def gibbs_by_columns(pi, blocks):
    return gibbs(pi, blocks).T


@fault("gibbs_kernel", "uniform-weights")
def uniform_gibbs(pi, blocks):
    return (blocks[:, None] == blocks) / np.bincount(blocks)[blocks]


@fault("gibbs_kernel", "contiguous-blocks")
def block_diagonal_gibbs(pi, blocks):
    G, start = np.zeros((len(pi), len(pi))), 0
    for size in np.bincount(blocks):
        run = slice(start, start := start + size)
        G[run, run] = pi[run] / pi[run].sum()
    return G


@fault("gibbs_kernel", "guard")
def guarded_gibbs(pi, blocks):
    return (blocks[:, None] == blocks) * pi / (np.bincount(blocks, pi)[blocks] + 1e-12)


@fault("gibbs_kernel", "guard")
def clipped_gibbs(pi, blocks):
    return (blocks[:, None] == blocks) * pi / np.maximum(np.bincount(blocks, pi)[blocks], 1e-12)


@fault("additive_kernel", "alpha-swapped")
def alpha_weights_gibbs(P, pi, blocks, alpha):
    return (1 - alpha) * P + alpha * gibbs(pi, blocks)


@fault("additive_kernel", "transposed")
def column_major_input(P, pi, blocks, alpha):
    return additive(P.T, pi, blocks, alpha)


@fault("additive_kernel", "uniform-weights")
def additive_with_uniform_gibbs(P, pi, blocks, alpha):
    return alpha * P + (1 - alpha) * uniform_gibbs(pi, blocks)


@fault("additive_kernel", None)
def zero_alpha_is_falsy(P, pi, blocks, alpha):
    return additive(P, pi, blocks, alpha or 0.5)


@fault("additive_kernel", "guard")
def clipped_alpha(P, pi, blocks, alpha):
    return additive(P, pi, blocks, np.clip(alpha, 1e-12, 1 - 1e-12))


@fault("lifted_kernel", "alpha-swapped")
def lifted_with_alpha_swapped(P, pi, blocks, alpha):
    return lifted(P, pi, blocks, 1 - alpha)


@fault("lifted_kernel", "lifted-order")
def lifted_in_two_halves(P, pi, blocks, alpha):
    return np.tile(np.hstack([alpha * P, (1 - alpha) * gibbs(pi, blocks)]), (2, 1))


@fault("projection_chain", "uniform-weights")
def averaged_rows(P, pi, blocks):
    names = range(blocks.max() + 1)
    return [[P[blocks == i][:, blocks == j].sum(axis=1).mean() for j in names] for i in names]


@fault("projection_chain", "transposed")
def projection_by_columns(P, pi, blocks):
    return PLAIN["projection_chain"](P, pi, blocks).T


@fault("block_entropy", "log-base-2")
def entropy_in_bits(pi, blocks):
    return -sum(mass * math.log2(mass) for mass in np.bincount(blocks, pi))


@fault("block_entropy", "guard")
def guarded_entropy(pi, blocks):
    return -sum(mass * math.log(mass + 1e-12) for mass in np.bincount(blocks, pi))


@fault("frobenius_squared", "unweighted-frobenius")
def numpy_norm(P, pi):
    return np.linalg.norm(P - pi, "fro") ** 2


@fault("frobenius_squared", "assumes-reversible")
def trace_of_square(P, pi):
    return (P * P.T).sum() - 1


@fault("frobenius_squared", "guard")
def guarded_frobenius(P, pi):
    return (pi[:, None] * (P - pi) ** 2 / (pi + 1e-12)).sum()


@fault("kl", "log-base-2")
def kl_in_bits(P, pi):
    return sum(pi[x] * P[x, y] * math.log2(P[x, y] / pi[y]) for x, y in np.argwhere(P))


@fault("kl", "kl-reversed")
def reversed_kl(P, pi):
    return (np.outer(pi, pi) * np.log(pi / P)).sum()


@fault("kl", "kl-reversed")
def reversed_kl_on_the_support(P, pi):
    return sum(pi[x] * pi[y] * math.log(pi[y] / P[x, y]) for x, y in np.argwhere(P))


@fault("kl", "kl-unweighted")
def sum_of_row_divergences(P, pi):
    return sum(P[x, y] * math.log(P[x, y] / pi[y]) for x, y in np.argwhere(P))


@fault("kl", "zero-log-zero")
def unmasked_kl(P, pi):
    return (pi[:, None] * P * np.log(P / pi)).sum()


@fault("kl", "guard")
def guarded_kl(P, pi):
    return (pi[:, None] * P * np.log(P / pi + 1e-12)).sum()


@fault("kl", "guard")
def kl_with_cut_off(P, pi):
    return kl(np.where(P > 1e-12, P, 0), pi)


@fault("slem", "lambda-2")
def second_eigenvalue(P, pi):
    return sorted(np.linalg.eigvals(P).real)[-2]


@fault("slem", None)
def ends_of_the_spectrum(P, pi):
    return abs(np.sort(np.linalg.eigvals(P))[[0, -2]]).max()


@fault("slem", "assumes-reversible")
def symmetric_solver(P, pi):
    root = np.diag(pi**0.5)
    return sorted(abs(np.linalg.eigvalsh(root @ P @ np.linalg.inv(root))))[-2]


@fault("absolute_gap", "lambda-2")
def spectral_gap(P, pi):
    return 1 - second_eigenvalue(P, pi)


@fault("absolute_gap", "unit-eigenvalues")
def gap_without_eigenvalues_close_to_one(P, pi):
    moduli = np.sort(abs(np.linalg.eigvals(P)))
    return 1 - moduli[~np.isclose(moduli, 1)][-1]


def _cuts(P, pi):
    states = range(len(P))
    for S in (np.isin(states, S) for size in states[1:] for S in combinations(states, size)):
        yield pi[S].sum(), pi[S] @ P[S][:, ~S].sum(axis=1)


@fault("cheeger", "symmetrised-cheeger")
def symmetrised(P, pi):
    return min(flow / (mass * (1 - mass)) for mass, flow in _cuts(P, pi))


@fault("cheeger", "half-excluded")
def lighter_than_half(P, pi):
    return min(flow / mass for mass, flow in _cuts(P, pi) if mass < 0.5)


@fault("cheeger", "guard")
def without_light_sets(P, pi):
    return min(flow / mass for mass, flow in _cuts(P, pi) if 1e-12 < mass <= 0.5)


@fault("tv", "tv-without-half")
def l1_distance(P, pi, steps):
    return np.linalg.norm(np.linalg.matrix_power(P, steps) - pi, np.inf)


@fault("tv", "tv-one-start")
def from_the_first_state(P, pi, steps):
    return abs(np.linalg.matrix_power(P, steps)[0] - pi).sum() / 2


@fault("tv", "off-by-one")
def one_step_too_many(P, pi, steps):
    return tv(P, pi, steps + 1)


@fault("tv", "off-by-one")
def no_time_zero(P, pi, steps):
    return tv(P, pi, steps or 1)


@fault("tv", None)
def by_diagonalisation(P, pi, steps):
    values, vectors = np.linalg.eig(P)
    return abs(vectors * values**steps @ np.linalg.inv(vectors) - pi).sum(axis=1).max() / 2


@fault("mixing_time", "off-by-one")
def counts_from_zero(P, pi):
    return (t := mixing_time(P, pi)) and t - 1


@fault("mixing_time", "quarter-excluded")
def strictly_below_a_quarter(P, pi):
    return next((t for t in range(2000) if tv(P, pi, t) < 0.25), None)


@fault("mixing_time", None)
def returns_its_cap(P, pi):
    return mixing_time(P, pi) or 2000


@fault("cheeger", None)
def sets_of_about_half_the_states(P, pi):
    states = range(len(P))
    sets = (list(S) for size in states[1 : len(P) // 2 + 2] for S in combinations(states, size))
    light = (S for S in sets if pi[S].sum() <= 1 / 2)
    return min(pi[S] @ np.delete(P[S], S, axis=1).sum(axis=1) / pi[S].sum() for S in light)


@fault("gp_kernel", "other-product")
def gibbs_step_last(P, pi, blocks):
    return P @ gibbs(pi, blocks)


@fault("gpg_kernel", "uniform-weights")
def between_uniform_steps(P, pi, blocks):
    return uniform_gibbs(pi, blocks) @ P @ uniform_gibbs(pi, blocks)


@fault("spectral_gap", "absolute-gap")
def gap_by_modulus(P, pi):
    return 1 - slem(P, pi)


@fault("best_cut", "worst-cut")
def bottleneck(P, pi, alpha):
    sets, masses, flows = PLAIN["_cuts"](P, pi)
    return sets[(flows / masses / ((1 - sets) @ pi)).argmin()]


@fault("best_cut", None)
def best_singleton(P, pi, alpha):
    return np.arange(len(P)) == ((1 - P.diagonal()) / (1 - pi)).argmax()


@fault("spin_model", "field-sign")
def spins_up_first(d, T, h):
    return PLAIN["spin_model"](d, T, h)[::-1, ::-1]


@fault("spin_model", "halved-couplings")
def each_pair_once(d, T, h):
    return PLAIN["spin_model"](d, 2 * T, 2 * h)


for name in ("stationary", "additive_kernel", "frobenius_squared", "kl", "slem", "cheeger", "tv"):
    fault(name, "float32")(in_float32(PLAIN[name]))
for name in ("gibbs_kernel", "lifted_kernel", "projection_chain", "block_entropy", "absolute_gap"):
    fault(name, "float32")(in_float32(PLAIN[name]))
fault("mixing_time", None)(in_float32(mixing_time))
