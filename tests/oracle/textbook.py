"""Other correct float64 algorithms than those of docs/examples/kernels.py. All must pass."""

import itertools

import numpy as np
import scipy.linalg
from scipy.special import entr, rel_entr, softmax, xlogy


def stationary_by_eigenvector(P):
    values, vectors = np.linalg.eig(P.T)
    vector = vectors[:, abs(values - 1).argmin()].real
    return vector / vector.sum()


def stationary_by_replaced_equation(P):
    system = P.T - np.eye(len(P))
    system[-1] = 1
    return np.linalg.solve(system, np.eye(len(P))[-1])


def stationary_by_least_squares(P):
    system = np.vstack([P.T - np.eye(len(P)), np.ones(len(P))])
    return np.linalg.lstsq(system, np.eye(len(P) + 1)[-1])[0]


def stationary_by_svd(P):
    vector = np.linalg.svd(P.T - np.eye(len(P)))[2][-1]
    return vector / vector.sum()


def _masses(pi, blocks):
    masses = np.bincount(blocks, pi)
    return np.array([masses[0], 1 - masses[0]]) if len(masses) == 2 else masses


def gibbs_by_complement(pi, blocks):
    return np.equal.outer(blocks, blocks) * pi / _masses(pi, blocks)[blocks]


def gibbs_by_logarithms(pi, blocks):
    return softmax(np.where(np.equal.outer(blocks, blocks), np.log(pi), -np.inf), axis=1)


def additive_by_interpolation(P, pi, blocks, alpha):
    G = gibbs_by_complement(pi, blocks)
    return G + alpha * (P - G)


def lifted_by_kronecker(P, pi, blocks, alpha):
    G = gibbs_by_complement(pi, blocks)
    return np.kron(P, [[alpha, 0]] * 2) + np.kron(G, [[0, 1 - alpha]] * 2)


def projection_by_filled_diagonal(P, pi, blocks):
    flows = np.zeros((blocks.max() + 1,) * 2, P.dtype)
    np.add.at(flows, np.ix_(blocks, blocks), pi[:, None] * P * np.not_equal.outer(blocks, blocks))
    moves = flows / _masses(pi, blocks)[:, None]
    return moves + np.diag(1 - moves.sum(axis=1))


def entropy_by_complement(pi, blocks):
    return entr(_masses(pi, blocks)).sum()


def frobenius_by_trace(P, pi):
    return np.trace(np.diag(1 / pi) @ P.T @ np.diag(pi) @ P) - 1


def frobenius_by_norm(P, pi):
    return np.linalg.norm(np.sqrt(pi)[:, None] * (P - pi) / np.sqrt(pi)) ** 2


def kl_by_entropies(P, pi):
    return pi @ xlogy(P, P).sum(axis=1) - pi @ np.log(pi)


def kl_by_flows(P, pi):
    return rel_entr(pi[:, None] * P, np.outer(pi, pi)).sum()


def slem_by_deflation(P, pi):
    return abs(np.linalg.eigvals(P - pi)).max()


def slem_by_left_eigenvalues(P, pi):
    values = scipy.linalg.eigvals(P.T)
    return abs(np.delete(values, abs(values - 1).argmin())).max()


def slem_by_similarity(P, pi):
    S = np.sqrt(pi)[:, None] * P / np.sqrt(pi)
    is_symmetric = np.allclose(S, S.T, rtol=1e-14, atol=0)
    return np.sort(abs(np.linalg.eigvalsh(S) if is_symmetric else np.linalg.eigvals(S)))[-2]


def _sets(P, pi):
    inside = np.arange(1, 2 ** len(P) - 1)[:, None] >> np.arange(len(P)) & 1
    return inside @ pi, ((inside * pi) @ P * (1 - inside)).sum(axis=1)


def cheeger_by_smaller_side(P, pi):
    masses, flows = _sets(P, pi)
    return (flows / np.minimum(masses, 1 - masses)).min()


def cheeger_with_tie_guard(P, pi):
    masses, flows = _sets(P, pi)
    return (flows / masses)[masses <= 0.5 + 1e-12].min()


def tv_by_stepping(P, pi, steps):
    laws = np.eye(len(P))
    for _ in range(steps):
        laws = laws @ P
    return (1 - np.minimum(laws, pi).sum(axis=1)).max()


def mixing_time_with_tie_guard(P, pi):
    laws = np.eye(len(P))
    for t in range(1001):
        if abs(laws - pi).sum(axis=1).max() / 2 <= 0.25 + 1e-12:
            return t
        laws = laws @ P
    return np.inf


def gp_by_block_rows(P, pi, blocks):
    rows = np.zeros((blocks.max() + 1, len(P)))
    np.add.at(rows, blocks, pi[:, None] * P)
    return (rows / _masses(pi, blocks)[:, None])[blocks]


def gpg_by_projection(P, pi, blocks):
    projection = projection_by_filled_diagonal(P, pi, blocks)
    return projection[np.ix_(blocks, blocks)] * pi / _masses(pi, blocks)[blocks]


def gap_by_general_solver(P, pi):
    return 1 - np.sort(np.linalg.eigvals(P).real)[-2]


def cut_by_trace(P, pi, alpha):
    inside = np.arange(1, 2 ** (len(P) - 1))[:, None] >> np.arange(len(P)) & 1
    kept = [((side * pi) @ P * side).sum(axis=1) for side in (inside, 1 - inside)]
    return inside[(kept[0] / (inside @ pi) + kept[1] / (1 - inside @ pi)).argmin()] == 0


def spins_by_ratios(d, T, h):
    states = np.array(list(itertools.product((-1, 1), repeat=d)))
    couplings = scipy.linalg.toeplitz(0.5 ** np.arange(d))
    pi = softmax([(x @ couplings @ x + h * x.sum()) / T for x in states])
    P = np.zeros((2**d, 2**d))
    for x, bit in itertools.product(range(2**d), range(d)):
        P[x, x ^ 1 << bit] = min(1, pi[x ^ 1 << bit] / pi[x]) / d
    return P + np.diag(1 - P.sum(axis=1))


VARIANTS = {
    "gp_kernel": [gp_by_block_rows],
    "gpg_kernel": [gpg_by_projection],
    "spectral_gap": [gap_by_general_solver],
    "best_cut": [cut_by_trace],
    "spin_model": [spins_by_ratios],
    "stationary": [
        stationary_by_eigenvector,
        stationary_by_replaced_equation,
        stationary_by_least_squares,
        stationary_by_svd,
    ],
    "gibbs_kernel": [gibbs_by_complement, gibbs_by_logarithms],
    "additive_kernel": [additive_by_interpolation],
    "lifted_kernel": [lifted_by_kronecker],
    "projection_chain": [projection_by_filled_diagonal],
    "block_entropy": [entropy_by_complement],
    "frobenius_squared": [frobenius_by_trace, frobenius_by_norm],
    "kl": [kl_by_entropies, kl_by_flows],
    "slem": [slem_by_deflation, slem_by_left_eigenvalues, slem_by_similarity],
    "cheeger": [cheeger_by_smaller_side, cheeger_with_tie_guard],
    "tv": [tv_by_stepping],
    "mixing_time": [mixing_time_with_tie_guard],
}
