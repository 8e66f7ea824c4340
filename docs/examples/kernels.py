"""Every operation in plain numpy, straight from its definition. Try: refimpl conform kernels.py"""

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


def _cuts(P, pi):
    """Every proper set as a row of 0 and 1, with its mass and the flow out of it."""
    sets = np.arange(1, 2 ** len(P) - 1)[:, None] >> np.arange(len(P)) & 1
    return sets, sets @ pi, (sets @ (pi[:, None] * P) * (1 - sets)).sum(axis=1)


def cheeger(P, pi):
    _, masses, flows = _cuts(P, pi)
    return (flows / masses)[masses <= 1 / 2].min()


def tv(P, pi, steps):
    return abs(np.linalg.matrix_power(P, steps) - pi).sum(axis=1).max() / 2


def mixing_time(P, pi):
    def is_mixed(power):
        return abs(power - pi).sum(axis=1).max() / 2 <= 1 / 4

    # Square P until it is mixed, then find the binary digits of the last unmixed time.
    squares = [P]
    while not is_mixed(squares[-1]):
        if len(squares) > 40:
            return None
        squares.append(squares[-1] @ squares[-1])
    squares.pop()
    if not squares:
        return 1
    power = squares.pop()
    t = 2 ** len(squares)
    while squares:
        if not is_mixed(longer := power @ squares.pop()):
            t, power = t + 2 ** len(squares), longer
    return t + 1


def gp_kernel(P, pi, blocks):
    return gibbs_kernel(pi, blocks) @ P


def gpg_kernel(P, pi, blocks):
    return gp_kernel(P, pi, blocks) @ gibbs_kernel(pi, blocks)


def spectral_gap(P, pi):
    root = np.sqrt(pi)
    return 1 - np.linalg.eigvalsh(root[:, None] * P / root)[-2]


def best_cut(P, pi, alpha):
    # Whatever α is, the best cut has the greatest g (Corollary 4.8).
    sets, masses, flows = _cuts(P, pi)
    return sets[(flows / (masses * ((1 - sets) @ pi))).argmax()]


def spin_model(d, T, h):
    sites = np.arange(d)
    x = 2 * (np.arange(2**d)[:, None] >> sites[::-1] & 1) - 1
    H = -(x @ 0.5 ** abs(sites[:, None] - sites) * x).sum(axis=1) - h * x.sum(axis=1)
    is_one_flip = x @ x.T == d - 2
    moves = is_one_flip * np.exp(np.minimum(H[:, None] - H, 0) / T) / d
    return moves + np.diag(1 - moves.sum(axis=1))
