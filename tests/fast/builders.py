"""Chains with answers in closed form."""

import numpy as np
from scipy import sparse


def path(n, up=0.5, down=0.5):
    """Its eigenvalues below 1 are 1 − up − down + 2√(up·down) cos(πj/n)."""
    holding = np.full(n, 1 - up - down)
    holding[[0, -1]] += down, up
    bands = [np.full(n - 1, down), holding, np.full(n - 1, up)]
    return sparse.diags_array(bands, offsets=[-1, 0, 1], format="csr")


def circulant(n, moves):
    """Steps of each size in `moves` with its probability. The eigenvalues are their DFT."""
    x = np.arange(n)
    return sum(sparse.csr_array((np.full(n, p), (x, (x + k) % n))) for k, p in moves.items())


def slowed(matrix, speeds):
    """If `matrix` is doubly stochastic, the result has π proportional to 1/speeds."""
    return sparse.diags_array(speeds) @ matrix + sparse.diags_array(1 - speeds)


def shuffles(n, count=3):
    """An average of random permutations: doubly stochastic, not reversible, quick to mix."""
    rng = np.random.default_rng(0)
    weights = np.full(n, 1 / count)
    return sum(
        sparse.csr_array((weights, (np.arange(n), rng.permutation(n)))) for _ in range(count)
    )


def two_wells(half, link):
    """Two complete graphs, each state tied to its opposite. Gap: 2·link."""
    return np.kron(np.eye(2), np.full((half, half), (1 - link) / half)) + link * np.kron(
        [[0, 1], [1, 0]], np.eye(half)
    )


def lazy_streak(n, luck, speed):
    """Move up with probability `luck` or fall to 0. One Jordan block has eigenvalue 1 − speed."""
    matrix = np.zeros((n, n))
    matrix[:, 0] = 1 - luck
    matrix[np.arange(n), np.minimum(np.arange(n) + 1, n - 1)] = luck
    return (1 - speed) * np.eye(n) + speed * matrix
