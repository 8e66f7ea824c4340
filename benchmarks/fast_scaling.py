"""SLEM, KL and Frobenius distance of A on the spin model: d = 20 against d = 17, and against eigsh.

python benchmarks/fast_scaling.py [small large]
"""

import sys

import numpy as np
from _timing import best_time, in_fresh_process, report
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, eigsh

from refimpl import fast, models
from refimpl.fast._numerics.accuracy import start_vector
from refimpl.fast._spectrum.reversible import TOLERANCE
from refimpl.fast._toolkit import sparse_matrix

QUANTITIES = (fast.slem, fast.kl, fast.frobenius_squared)


def model(d):
    return models.curie_weiss(d, 2, engine="fast"), models.sign_partition(d)


def engine_times(d, repeats):
    """Each time includes building A, so that nothing is cached between repeats."""
    P, partition = model(d)
    return [
        best_time(lambda f=f: f(fast.additive_kernel(P, partition)), repeats=repeats)
        for f in QUANTITIES
    ]


def eigsh_time(d, repeats):
    """The same tolerance and start vector. Symmetrising the matrix is left out of the time."""
    P, partition = model(d)
    root = np.sqrt(P.pi)
    half = (diags_array(root / 2) @ sparse_matrix(P) @ diags_array(1 / root)).tocsr()
    sides = np.array([root * (partition.assignment == i) for i in range(2)])
    sides /= np.linalg.norm(sides, axis=1, keepdims=True)
    directions, weights = np.vstack([sides, root]), np.array([0.5, 0.5, -1])
    operator = LinearOperator(
        half.shape, lambda v: half @ v + (weights * (directions @ v)) @ directions, dtype=float
    )
    start = start_vector(P.n)
    return best_time(
        lambda: abs(eigsh(operator, 1, v0=start, tol=TOLERANCE, return_eigenvectors=False)[0]),
        repeats=repeats,
    )


def main(small=17, large=20):
    before, _ = in_fresh_process(engine_times, small, 3)
    after, memory = in_fresh_process(engine_times, large, 2)
    (baseline, expected), _ = in_fresh_process(eigsh_time, large, 1)
    met = []
    for f, (short, _), (long, _) in zip(QUANTITIES, before, after, strict=True):
        print(f"{f.__name__}: {short:.3f} s at d = {small}, {long:.3f} s at d = {large}")
        met.append(report(f"{f.__name__}, growth", long / short, at_most=15))
    met.append(report("peak memory, with the model", memory / 1e9, at_most=2, unit=" GB"))
    seconds, slem = after[0]
    np.testing.assert_allclose(slem, expected, rtol=1e-11)
    print(f"eigsh: {baseline:.3f} s at d = {large}")
    met.append(report("slem, time over eigsh's", seconds / baseline, at_most=1.3))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
