"""The stationary law against QuantEcon, and the SLEM against deeptime. Needs the `bench` extra.

python benchmarks/fast_peers.py
"""

import sys

import numpy as np
from _timing import best_time, report
from deeptime.markov.tools.analysis import eigenvalues
from quantecon import gth_solve
from scipy.sparse import csr_matrix

from refimpl import fast, models
from refimpl.fast._toolkit import sparse_matrix


def chain_with_known_law(n):
    """Flows that are a sum of cycles, so that π is their row sums, over 30 orders of magnitude."""
    rng = np.random.default_rng(0)
    scale = np.logspace(0, -30, n)
    flows = np.minimum.outer(scale, scale) * (lambda u: u + u.T)(rng.random((n, n)))
    flows = flows.astype(np.longdouble)
    for cycle in rng.integers(n, size=(20 * n, 3)):
        flows[cycle, np.roll(cycle, 1)] += 100 * scale[cycle].min() * (len(set(cycle)) == 3)
    sums = flows.sum(axis=1)
    return (flows / sums[:, None]).astype(float), sums / sums.sum()


def stationary_law():
    matrix, truth = chain_with_known_law(2000)
    gth_solve(np.full((2, 2), 0.5))  # compiles it
    slow, theirs = best_time(lambda: gth_solve(matrix), repeats=2)
    quick, P = best_time(lambda: fast.chain(matrix))
    assert not fast.is_reversible(P)
    their_error, error = (float(abs(pi / truth - 1).max()) for pi in (theirs, P.pi))
    print(f"gth_solve: {slow:.3f} s, worst relative error {their_error:.1e}")
    print(f"chain, with validation: {quick:.3f} s, worst relative error {error:.1e}")
    return [
        report("π, speed-up", slow / quick, at_least=5),
        report("π, error over gth_solve's", error / their_error, at_most=1),
    ]


def slem():
    P = models.curie_weiss(14, 2, engine="fast")
    matrix, pi = csr_matrix(sparse_matrix(P)), np.array(P.pi)
    quick, value = best_time(lambda: fast.slem(fast.chain(matrix, pi=pi)))
    times = {}
    for reversible in (True, False):
        for ncv in (None, 10, 15, 30, 40, 60):
            options = {"k": 2, "ncv": ncv, "reversible": reversible, "mu": pi}
            seconds, values = best_time(lambda options=options: eigenvalues(matrix, **options))
            np.testing.assert_allclose(abs(values).min(), value, rtol=1e-11)
            times[f"reversible={reversible}, ncv={ncv}"] = seconds
    best = min(times, key=times.get)
    print(f"deeptime at its best ({best}): {times[best]:.3f} s")
    print(f"slem, with validation: {quick:.3f} s")
    return [report("SLEM, speed-up", times[best] / quick, at_least=1)]


if __name__ == "__main__":
    sys.exit(0 if all(stationary_law() + slem()) else 1)
