"""The example of release c264022, which must always pass. Never change it."""

from itertools import combinations

import numpy as np


def stationary(P):
    n = len(P)
    return np.linalg.solve((np.eye(n) - P + 1).T, np.ones(n))


def gibbs_kernel(pi, blocks):
    weights = (blocks[:, None] == blocks) * pi
    return weights / weights.sum(axis=1, keepdims=True)


def additive_kernel(P, pi, blocks, alpha):
    return alpha * P + (1 - alpha) * gibbs_kernel(pi, blocks)


def lifted_kernel(P, pi, blocks, alpha):
    moves = np.empty((len(P), 2 * len(P)))
    moves[:, 0::2] = alpha * P
    moves[:, 1::2] = (1 - alpha) * gibbs_kernel(pi, blocks)
    return moves.repeat(2, axis=0)


def projection_chain(P, pi, blocks):
    members = np.eye(blocks.max() + 1)[blocks]
    return members.T @ (pi[:, None] * P) @ members / (pi @ members)[:, None]


def block_entropy(pi, blocks):
    masses = np.bincount(blocks, weights=pi)
    return -masses @ np.log(masses)


def frobenius_squared(P, pi):
    return (pi[:, None] * (P - pi) ** 2 / pi).sum()


def kl(P, pi):
    x, y = P.nonzero()
    return (pi[x] * P[x, y] * np.log(P[x, y] / pi[y])).sum()


def slem(P, pi):
    return np.sort(abs(np.linalg.eigvals(P)))[-2]


def absolute_gap(P, pi):
    return 1 - slem(P, pi)


def cheeger(P, pi):
    states = range(len(P))
    sets = (np.isin(states, S) for size in states[1:] for S in combinations(states, size))
    return min(pi[S] @ P[S][:, ~S].sum(axis=1) / pi[S].sum() for S in sets if pi[S].sum() <= 1 / 2)


def tv(P, pi, steps):
    return abs(np.linalg.matrix_power(P, steps) - pi).sum(axis=1).max() / 2


def mixing_time(P, pi):
    return next((t for t in range(2000) if tv(P, pi, t) <= 1 / 4), None)
