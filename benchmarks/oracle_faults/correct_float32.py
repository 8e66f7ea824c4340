"""Every operation in float32. Probabilities must lie in its range, above about 1e-38.

Eigenvalues come from scipy, because numpy.linalg computes in float64 whatever it is given.
"""

import numpy as np
from scipy import linalg, special
from scipy.sparse import csgraph

F = np.float32
EPS = np.finfo(F).eps


def _f(*arrays):
    return [np.asarray(a, dtype=F) for a in arrays]


def _one_hot(blocks):
    return np.eye(blocks.max() + 1, dtype=F)[blocks]


def _rows(M):
    return M / M.sum(axis=1, keepdims=True)


def _conditionals(pi, blocks):
    """Row i is pi given block i."""
    return _rows(np.ascontiguousarray(_one_hot(blocks).T) * np.asarray(pi, dtype=F))


def _reversible(P, pi):
    flow = P * (pi[:, None] / pi)
    return np.allclose(flow, P.T, rtol=8 * EPS, atol=np.finfo(F).tiny)


def _ergodic(P):
    edges = np.asarray(P) > 0
    if csgraph.connected_components(edges, connection="strong")[0] > 1:
        return False
    depth = csgraph.dijkstra(edges.astype(F), unweighted=True, indices=0).astype(int)
    x, y = edges.nonzero()
    return np.gcd.reduce(depth[x] + 1 - depth[y]) == 1


def _product(A, B):
    """Rows are rescaled, or their sums would drift by a rounding error per step."""
    product = _rows(A @ B)
    product[product < np.finfo(F).tiny] = 0
    return product


def _distance(M, pi):
    return abs(M - pi).sum(axis=1).max() / 2


def _cuts(P, pi):
    P, pi = _f(P, pi)
    n = len(pi)
    if not 2 <= n <= 21:
        raise ValueError("cuts are enumerated for 2 to 21 states")
    S = (np.arange(2, 1 << n, 2, dtype=np.int32)[:, None] >> np.arange(n, dtype=np.int32)) & 1
    S = S.astype(F)
    return S, ((S * pi) @ P * (1 - S)).sum(axis=1), S @ pi, (1 - S) @ pi


def stationary(P):
    """State reduction without subtraction, which keeps relative accuracy."""
    A, n = np.array(P, dtype=F), len(P)
    exits, pi = np.ones(n, F), np.ones(n, F)
    for k in range(n - 1, 0, -1):
        exits[k] = A[k, :k].sum()
        first = (A[:k, k] > 0).argmax()
        A[first:k, :k] += A[first:k, k, None] * (A[k, :k] / exits[k])
    for k in range(1, n):
        pi[k] = (pi[:k] * A[:k, k]).sum() / exits[k]
        pi[: k + 1] = np.ldexp(pi[: k + 1], -np.frexp(pi[: k + 1].max())[1])
    return pi / pi.sum()


def gibbs_kernel(pi, blocks):
    return _conditionals(pi, blocks)[blocks]


def additive_kernel(P, pi, blocks, alpha):
    P, a, b = _f(P, alpha, 1 - alpha)
    return a * P + b * gibbs_kernel(pi, blocks)


def lifted_kernel(P, pi, blocks, alpha):
    P, first, second = _f(P, [[alpha, 0]] * 2, [[0, 1 - alpha]] * 2)
    return np.kron(P, first) + np.kron(gibbs_kernel(pi, blocks), second)


def projection_chain(P, pi, blocks):
    return _conditionals(pi, blocks) @ (np.asarray(P, dtype=F) @ _one_hot(blocks))


def gp_kernel(P, pi, blocks):
    return (_conditionals(pi, blocks) @ np.asarray(P, dtype=F))[blocks]


def gpg_kernel(P, pi, blocks):
    return (projection_chain(P, pi, blocks) @ _conditionals(pi, blocks))[blocks]


def block_entropy(pi, blocks):
    masses = (np.ascontiguousarray(_one_hot(blocks).T) * np.asarray(pi, dtype=F)).sum(axis=1)
    return float(special.entr(masses).sum())


def frobenius_squared(P, pi):
    P, pi = _f(P, pi)
    root = np.sqrt(pi)
    return float(np.square((P - pi) * (root[:, None] / root)).sum())


def kl(P, pi):
    P, pi = _f(P, pi)
    return float((pi * special.rel_entr(P, pi).sum(axis=1)).sum())


def slem(P, pi):
    if not _ergodic(P):
        return 1.0
    P, pi = _f(P, pi)
    root = np.sqrt(pi)
    M = (P - pi) * (root[:, None] / root)
    values = linalg.eigvalsh((M + M.T) / 2) if _reversible(P, pi) else linalg.eigvals(M)
    return min(1.0, float(abs(values).max()))


def absolute_gap(P, pi):
    return float(1 - F(slem(P, pi)))


def spectral_gap(P, pi):
    P, pi = _f(P, pi)
    if len(P) < 2 or not _reversible(P, pi):
        raise ValueError("the spectral gap needs a reversible chain on two or more states")
    moves = P - np.diag(P.diagonal())
    laplacian = np.diag(moves.sum(axis=1)) - np.sqrt(moves) * np.sqrt(moves.T)
    return max(0.0, float(linalg.eigvalsh(laplacian)[1]))


def cheeger(P, pi):
    _, out, mass, rest = _cuts(P, pi)
    return float((out / np.minimum(mass, rest)).min())


def best_cut(P, pi, alpha):
    S, out, mass, rest = _cuts(P, pi)
    return S[(out / mass / rest).argmax()].astype(int)


def tv(P, pi, steps):
    P, pi = _f(P, pi)
    M = P if steps else np.eye(len(P), dtype=F)
    for digit in format(int(steps), "b")[1:]:
        M = _product(M, M)
        if digit == "1":
            M = _product(M, P)
    return float(_distance(M, pi))


def mixing_time(P, pi):
    if len(P) == 1:
        return 0
    if not _ergodic(P):
        return None
    P, pi = _f(P, pi)
    squares = [P]
    while _distance(squares[-1], pi) > 0.25:
        if len(squares) > 160:
            raise ArithmeticError("the mixing time is out of range")
        squares.append(_product(squares[-1], squares[-1]))
    t, M = 0, None
    for j in reversed(range(len(squares) - 1)):
        trial = squares[j] if M is None else _product(M, squares[j])
        if _distance(trial, pi) > 0.25:
            t, M = t + 2**j, trial
    return t + 1


def spin_model(d, T, h):
    states, sites = np.arange(2**d), np.arange(d)
    bits = 1 << sites[::-1]
    x = np.where(states[:, None] & bits, F(1), F(-1))
    J = np.ldexp(F(1), -abs(sites[:, None] - sites)) - np.eye(d, dtype=F)
    cost = np.maximum(x * (4 * x @ J + 2 * F(h)), 0) / F(T)
    P = np.diag(abs(np.expm1(-cost)).sum(axis=1) / F(d))
    P[states[:, None], states[:, None] ^ bits] = np.exp(-cost) / F(d)
    return P
