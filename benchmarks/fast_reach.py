"""The fast engine against the few lines of scipy that answer the same question, without a check.

python benchmarks/fast_reach.py
"""

import sys

import numpy as np
from _timing import best_time, report
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import eigs

from refimpl import fast


def compared(name, engine, baseline, *, at_most, rtol):
    """The engine's time includes validating the matrix and finding π."""
    theirs, expected = best_time(baseline, repeats=3)
    ours, found = best_time(engine, repeats=3)
    np.testing.assert_allclose(found, expected, rtol=rtol)
    print(f"{name}: {ours:.3f} s, and scipy {theirs:.3f} s")
    return report(f"{name}, time over scipy's", ours / theirs, at_most=at_most)


def random_digraph(n=20_000, degree=6):
    rng, x = np.random.default_rng(0), np.arange(n)
    targets = np.column_stack([(x + 1) % n, rng.integers(n, size=(n, degree - 1))])
    weights = rng.dirichlet(np.full(degree, 2), n)
    matrix = csr_array((weights.ravel(), (np.repeat(x, degree), targets.ravel())), shape=(n, n))

    def baseline():
        vector = eigs(matrix.T, 1, v0=np.ones(n))[1][:, 0].real
        return vector / vector.sum()

    return compared(
        "π of a random digraph", lambda: fast.chain(matrix).pi, baseline, at_most=5, rtol=1e-9
    )


def queue(n=10**6, up=0.25, down=0.5):
    holding = np.r_[1 - up, np.full(n - 2, 1 - up - down), 1 - down]
    bands = [np.full(n - 1, down), holding, np.full(n - 1, up)]
    matrix = diags_array(bands, offsets=[-1, 0, 1], format="csr")

    def baseline():
        beside = np.sqrt(matrix.diagonal(1) * matrix.diagonal(-1))
        second = (n - 2, n - 2)
        return 1 - eigvalsh_tridiagonal(matrix.diagonal(), beside, "i", second)[0]

    return compared(
        "gap of a birth–death chain",
        lambda: fast.spectral_gap(fast.chain(matrix)),
        baseline,
        at_most=5,
        rtol=1e-12,
    )


def drifting_cycle(n=5000):
    x = np.arange(n)
    moves = {0: 1 / 2, 1: 3 / 8, -1: 1 / 8}
    matrix = sum(csr_array((np.full(n, p), (x, (x + k) % n))) for k, p in moves.items())

    def baseline():
        start = np.random.default_rng(0).random(n)
        values = eigs(matrix.tocsc(), 6, sigma=1 + 1e-6, v0=start, return_eigenvectors=False)
        return 1 - np.sort(abs(values))[-2]

    return compared(
        "absolute gap of a lazy drifting cycle",
        lambda: fast.absolute_gap(fast.chain(matrix)),
        baseline,
        at_most=20,
        rtol=1e-8,
    )


if __name__ == "__main__":
    sys.exit(0 if all([random_digraph(), queue(), drifting_cycle()]) else 1)
