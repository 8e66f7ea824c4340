"""Every operation through scipy.sparse. Matrices are returned as dense arrays."""

import numpy as np
from scipy import linalg, sparse, special
from scipy.sparse import csgraph
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

SMALL = 200


def _csr(P):
    return sparse.csr_array(P, dtype=float)


def _dense(M):
    return M.toarray() if sparse.issparse(M) else M


def _diag(values):
    return sparse.diags_array(values, format="csr")


def _moves(A):
    return _csr(sparse.triu(A, 1) + sparse.tril(A, -1))


def _factors(pi, blocks):
    """G = down @ up: go to the block, then draw a state in it."""
    states = np.arange(len(pi))
    down = sparse.csr_array((np.ones(len(pi)), (states, blocks)))
    up = sparse.csr_array((pi / (down.T @ pi)[blocks], (blocks, states)))
    return down, up


def _reversible(A, pi):
    flow = _diag(pi) @ A
    return (abs(flow - flow.T) - 1e-12 * flow).max() <= 0


def _ergodic(A):
    if csgraph.connected_components(A, connection="strong")[0] > 1:
        return False
    depth = csgraph.dijkstra(A, unweighted=True, indices=0).astype(int)
    x, y = A.nonzero()
    return np.gcd.reduce(depth[x] + 1 - depth[y]) == 1


def _symmetrised(A):
    return _csr(A.sqrt().multiply(A.T.sqrt()))


def _second_least(L, root):
    """The least eigenvalue of L off its null vector, or None where LAPACK is the better choice."""
    n, shift = len(root), 1e-6
    if n <= SMALL or L.nnz > n * n // 8:
        return None
    lu = splu(sparse.csc_array(L + shift * sparse.eye_array(n)))

    def project(v):
        return v - root * (root @ v)

    inverse = LinearOperator((n, n), lambda v: project(lu.solve(project(v))), dtype=float)
    try:
        v = eigsh(inverse, 1, v0=np.random.default_rng(0).normal(size=n), maxiter=50)[1][:, 0]
    except ArpackError:
        return None
    return max(0.0, float(v @ (L @ v)))


def _product(A, B):
    C = A @ B
    if sparse.issparse(C) and C.nnz > C.shape[0] ** 2 // 10:
        C = C.toarray()
    return _diag(1 / C.sum(axis=1)) @ C


def _distance(M, pi):
    return float(abs(_dense(M) - pi).sum(axis=1).max() / 2)


def _cut_table(P, pi):
    """Flow out, mass and mass of the rest, for the masks 1, 2, ..., 2^(n-1) - 1."""
    n = len(pi)
    if not 2 <= n <= 24:
        raise ValueError("cuts are enumerated for 2 to 24 states")
    masks = np.arange(1, 1 << (n - 1))
    inside = [(masks >> x & 1).astype(bool) for x in range(n)]
    edges = _moves(_csr(P)).tocoo()
    out = np.zeros(len(masks))
    for x, y, p in zip(edges.row, edges.col, edges.data, strict=True):
        out += pi[x] * p * (inside[x] & ~inside[y])
    mass = sum(pi[x] * inside[x] for x in range(n))
    return out, mass, sum(pi[x] * ~inside[x] for x in range(n))


def stationary(P):
    """Censor independent sets of states until one state is left, then put them back."""
    A, stages = _moves(_csr(P)), []
    while A.shape[0] > 1 and A.nnz <= A.shape[0] ** 2 // 2:
        links = _csr(A + A.T)
        free, drop = np.ones(A.shape[0], bool), np.zeros(A.shape[0], bool)
        for x in np.argsort(np.diff(links.indptr), kind="stable"):
            if free[x]:
                drop[x] = True
                free[links.indices[links.indptr[x] : links.indptr[x + 1]]] = False
        leave = A[drop][:, ~drop]
        visits = A[~drop][:, drop] @ _diag(1 / leave.sum(axis=1))
        stages.append((drop, visits))
        A = _moves(A[~drop][:, ~drop] + visits @ leave)
    B, pi = A.toarray(), np.ones(1)
    for k in range(len(B) - 1, 0, -1):
        B[:k, k] /= B[k, :k].sum()
        B[:k, :k] += B[:k, k, None] * B[k, :k]
    for k in range(1, len(B)):
        pi = np.append(pi, pi @ B[:k, k])
        pi /= pi.sum()
    for drop, visits in reversed(stages):
        full = np.empty(len(drop))
        full[~drop], full[drop] = pi, visits.T @ pi
        pi = full / full.sum()
    return pi


def gibbs_kernel(pi, blocks):
    down, up = _factors(pi, blocks)
    return (down @ up).toarray()


def additive_kernel(P, pi, blocks, alpha):
    down, up = _factors(pi, blocks)
    return (alpha * _csr(P) + (1 - alpha) * (down @ up)).toarray()


def lifted_kernel(P, pi, blocks, alpha):
    down, up = _factors(pi, blocks)
    base = sparse.kron(_csr(P), _csr([[alpha, 0]] * 2), format="csr")
    return (base + sparse.kron(down @ up, _csr([[0, 1 - alpha]] * 2), format="csr")).toarray()


def projection_chain(P, pi, blocks):
    down, up = _factors(pi, blocks)
    return (up @ _csr(P) @ down).toarray()


def gp_kernel(P, pi, blocks):
    down, up = _factors(pi, blocks)
    return (down @ (up @ _csr(P))).toarray()


def gpg_kernel(P, pi, blocks):
    down, up = _factors(pi, blocks)
    return (down @ (up @ _csr(P) @ down) @ up).toarray()


def block_entropy(pi, blocks):
    return float(special.entr(_factors(pi, blocks)[0].T @ pi).sum())


def frobenius_squared(P, pi):
    A = _csr(P).tocoo()
    stored = (pi[A.row] / pi[A.col] * (A.data - pi[A.col]) ** 2).sum()
    return float(stored + pi @ (A.toarray() == 0) @ pi)


def kl(P, pi):
    A = _csr(P).tocoo()
    return float(pi[A.row] @ special.rel_entr(A.data, pi[A.col]))


def slem(P, pi):
    A, root = _csr(P), np.sqrt(pi)
    if not _ergodic(A):
        return 1.0
    if _reversible(A, pi):
        S = _symmetrised(A)
        gap = _second_least(sparse.eye_array(len(pi)) - S @ S, root)
        if gap is not None and gap < 0.75:
            return float(np.sqrt(1 - gap))
        values = linalg.eigvalsh(S.toarray() - np.outer(root, root))
    else:
        values = linalg.eigvals((_diag(root) @ A @ _diag(1 / root)) - np.outer(root, root))
    return min(1.0, float(abs(values).max()))


def absolute_gap(P, pi):
    return 1 - slem(P, pi)


def spectral_gap(P, pi):
    A = _moves(_csr(P))
    if len(pi) < 2 or not _reversible(A, pi):
        raise ValueError("the spectral gap needs a reversible chain on two or more states")
    if csgraph.connected_components(A)[0] > 1:
        return 0.0
    L = _diag(A.sum(axis=1)) - _symmetrised(A)
    gap = _second_least(L, np.sqrt(pi))
    return max(0.0, float(linalg.eigvalsh(L.toarray())[1])) if gap is None else gap


def cheeger(P, pi):
    out, mass, rest = _cut_table(P, pi)
    return float((out / np.minimum(mass, rest)).min())


def best_cut(P, pi, alpha):
    out, mass, rest = _cut_table(P, pi)
    side = ((out / mass / rest).argmax() + 1) >> np.arange(len(pi)) & 1
    return side ^ side[0]


def tv(P, pi, steps):
    A, M = _csr(P), sparse.eye_array(len(pi), format="csr")
    for digit in format(int(steps), "b"):
        M = _product(M, M)
        if digit == "1":
            M = _product(A, M)
    return _distance(M, pi)


def mixing_time(P, pi):
    if len(pi) == 1:
        return 0
    level, squares = 0.25 + 2 * np.finfo(float).eps, [_csr(P)]
    if not _ergodic(squares[0]):
        return None
    while _distance(squares[-1], pi) > level:
        if len(squares) > 1100:
            raise ArithmeticError("the mixing time is out of range")
        squares.append(_product(squares[-1], squares[-1]))
    t, M = 0, sparse.eye_array(len(pi), format="csr")
    for j in reversed(range(len(squares) - 1)):
        trial = _product(M, squares[j])
        if _distance(trial, pi) > level:
            t, M = t + 2**j, trial
    return t + 1


def spin_model(d, T, h):
    n = 2**d
    states = np.arange(n)
    spins = [2.0 * (states >> (d - 1 - i) & 1) - 1 for i in range(d)]
    P = sparse.csr_array((n, n))
    for i in range(d):
        field = sum(spins[j] / 2 ** abs(i - j) for j in range(d) if j != i)
        log_accept = np.minimum(0, -spins[i] * (4 * field + 2 * h) / T)
        flips = sparse.csr_array((np.exp(log_accept), (states, states ^ (1 << (d - 1 - i)))))
        P = P + flips - _diag(np.expm1(log_accept))
    return P.toarray() / d
