"""Every operation on dense float64 arrays."""

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path

EPS = np.finfo(float).eps


def members(blocks):
    return (blocks[:, None] == np.arange(blocks.max() + 1)).astype(float)


def within(pi, blocks):
    """The law of each state given its block."""
    return pi / np.bincount(blocks, pi)[blocks]


def reversible(P, pi):
    flow = pi[:, None] * P
    return np.allclose(flow, flow.T, rtol=1e-12, atol=0)


def ergodic(P):
    edges = P > 0
    if connected_components(edges, connection="strong")[0] > 1:
        return False
    depth = shortest_path(edges.astype(float), unweighted=True, indices=0).astype(int)
    x, y = edges.nonzero()
    return np.gcd.reduce(depth[x] + 1 - depth[y]) == 1


def _product(A, B):
    """A product of kernels, rescaled so that row sums do not drift in long powers."""
    C = A @ B
    return C / C.sum(axis=1, keepdims=True)


def power(P, steps):
    result = None
    while steps:
        if steps & 1:
            result = P if result is None else _product(result, P)
        steps >>= 1
        if steps:
            P = _product(P, P)
    return np.eye(len(P)) if result is None else result


def distance(M, pi):
    return float(abs(M - pi).sum(axis=1).max() / 2)


def _cuts(P, pi):
    """Each proper set without the last state: indicator, flow out, mass, mass of the rest."""
    n = len(P)
    if not 2 <= n <= 24:
        raise ValueError("cuts are enumerated for 2 to 24 states")
    flow, end = pi[:, None] * P, 1 << (n - 1)
    for first in range(1, end, 1 << 14):
        masks = np.arange(first, min(first + (1 << 14), end))
        S = (masks[:, None] >> np.arange(n) & 1).astype(float)
        yield S, (S @ flow * (1 - S)).sum(axis=1), S @ pi, (1 - S) @ pi


def stationary(P):
    """Grassmann-Taksar-Heyman elimination, which never subtracts."""
    A, n = np.array(P, dtype=float), len(P)
    for k in range(n - 1, 0, -1):
        A[:k, k] /= A[k, :k].sum()
        rows = A[:k, k].nonzero()[0]
        A[rows[0] : k, :k] += np.outer(A[rows[0] : k, k], A[k, :k])
    pi = np.ones(n)
    for k in range(1, n):
        pi[k] = pi[:k] @ A[:k, k]
        pi[: k + 1] /= pi[: k + 1].sum()
    return pi


def gibbs_kernel(pi, blocks):
    return np.where(blocks[:, None] == blocks, within(pi, blocks), 0.0)


def additive_kernel(P, pi, blocks, alpha):
    return alpha * P + (1 - alpha) * gibbs_kernel(pi, blocks)


def lifted_kernel(P, pi, blocks, alpha):
    moves = np.stack([alpha * P, (1 - alpha) * gibbs_kernel(pi, blocks)], axis=2)
    return moves.reshape(len(P), -1).repeat(2, axis=0)


def projection_chain(P, pi, blocks):
    E = members(blocks)
    return (E.T * within(pi, blocks)) @ P @ E


def gp_kernel(P, pi, blocks):
    return ((members(blocks).T * within(pi, blocks)) @ P)[blocks]


def gpg_kernel(P, pi, blocks):
    return projection_chain(P, pi, blocks)[np.ix_(blocks, blocks)] * within(pi, blocks)


def block_entropy(pi, blocks):
    masses = np.bincount(blocks, pi)
    return float(-masses @ np.log(masses))


def frobenius_squared(P, pi):
    root = np.sqrt(pi)
    return float(np.square((P - pi) * (root[:, None] / root)).sum())


def kl(P, pi):
    return float(pi @ (P * np.log(np.where(P > 0, P / pi, 1))).sum(axis=1))


def slem(P, pi):
    if not ergodic(P):
        return 1.0
    root = np.sqrt(pi)
    M = (P - pi) * (root[:, None] / root)
    values = np.linalg.eigvalsh(M) if reversible(P, pi) else np.linalg.eigvals(M)
    return min(1.0, float(abs(values).max()))


def absolute_gap(P, pi):
    return 1 - slem(P, pi)


def spectral_gap(P, pi):
    if len(P) < 2 or not reversible(P, pi):
        raise ValueError("the spectral gap needs a reversible chain on two or more states")
    moves = P - np.diag(P.diagonal())
    laplacian = np.diag(moves.sum(axis=1)) - np.sqrt(moves) * np.sqrt(moves.T)
    return max(0.0, float(np.linalg.eigvalsh(laplacian)[1]))


def cheeger(P, pi):
    """A set and its complement have the same flow out, so the lighter one decides."""
    return float(min((out / np.minimum(a, b)).min() for _, out, a, b in _cuts(P, pi)))


def best_cut(P, pi, alpha):
    """The distance falls as flow / (mass * mass of the rest) grows, whatever alpha is."""
    best, side = -1.0, None
    for S, out, a, b in _cuts(P, pi):
        score = out / a / b
        if score.max() > best:
            best, side = score.max(), S[score.argmax()]
    return (side != side[0]).astype(int)


def tv(P, pi, steps):
    return distance(power(P, int(steps)), pi)


def mixing_time(P, pi):
    """Square until mixed, then fix the binary digits of the last unmixed time."""
    if len(P) == 1:
        return 0
    if not ergodic(P):
        return None
    level, squares = 0.25 + 2 * EPS, [P]
    while distance(squares[-1], pi) > level:
        if len(squares) > 1100:
            raise ArithmeticError("the mixing time is out of range")
        squares.append(_product(squares[-1], squares[-1]))
    t, M = 0, None
    for j in range(len(squares) - 2, -1, -1):
        trial = squares[j] if M is None else _product(M, squares[j])
        if distance(trial, pi) > level:
            t, M = t + (1 << j), trial
    return t + 1


def spin_model(d, T, h):
    states, sites = np.arange(1 << d), np.arange(d)
    bits = 1 << sites[::-1]
    x = np.where(states[:, None] & bits, 1.0, -1.0)
    J = 0.5 ** abs(sites[:, None] - sites) - np.eye(d)
    cost = np.maximum(x * (4 * x @ J + 2 * h), 0) / T
    P = np.diag(-np.expm1(-cost).sum(axis=1) / d + 0.0)
    P[states[:, None], states[:, None] ^ bits] = np.exp(-cost) / d
    return P
