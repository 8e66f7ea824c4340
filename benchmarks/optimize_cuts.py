"""The proved best cut of the spin model, against building A for each cut.

python benchmarks/optimize_cuts.py
"""

import sys
import time

import numpy as np
from _timing import in_fresh_process, report

from refimpl import Partition, exact, models, optimize

REGIMES = [(2, 0), (2, 2), (15, 0), (15, 2)]
SAMPLE = range(1, 2**15, 3001)


def build_each(P):
    """The baseline, in bare numpy: ‖A − Π‖² for every cut, taking S and S′ as one."""
    half, pi, states = P.matrix / 2, P.pi, np.arange(P.n)
    weights, best = pi[:, None] / pi, np.inf
    for cut in range(1, 2 ** (P.n - 1)):
        inside = cut >> states & 1
        G = (inside[:, None] == inside) * pi
        A = half + G / (2 * G.sum(axis=1, keepdims=True))
        best = min(best, (weights * (A - pi) ** 2).sum())
    return best


def build_some_exactly(P):
    """The same on the exact engine, for a sample of the cuts."""
    for cut in SAMPLE:
        sides = Partition.from_assignment(cut >> np.arange(P.n) & 1)
        exact.frobenius_squared(exact.additive_kernel(P, sides))


def cpu_time(work, P, repeats=1):
    """The least CPU time, and the result. Both sides use one thread, so load distorts neither."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work(P)
        times.append(time.process_time() - start)
    return min(times), result


def prove(d, T, h):
    seconds, found = cpu_time(optimize.best_partition, models.curie_weiss(d, T, h))
    return seconds, found.optimal, len(found.ties), float(found.value)


def main():
    met, rate = [], 0
    for T, h in REGIMES:
        P = models.curie_weiss(4, T, h, engine="fast")
        slow, value = cpu_time(build_each, P, 3)
        quick, found = cpu_time(optimize.best_partition, P, 30)
        assert found.optimal and abs(found.value - value) < 1e-12
        name = f"d = 4, T = {T}, h = {h}, fast kernel ({slow:.2f} s, {1e3 * quick:.2f} ms)"
        met.append(report(name, slow / quick, at_least=300))
        rate = max(rate, 2**15 / slow)
        P = models.curie_weiss(4, T, h)
        slow = cpu_time(build_some_exactly, P)[0] * 2**15 / len(SAMPLE)
        quick = cpu_time(optimize.best_partition, P, 3)[0]
        name = f"  exact kernel ({slow:.0f} s, {1e3 * quick:.0f} ms)"
        met.append(report(name, slow / quick, at_least=300))
    for T, h in REGIMES:
        (seconds, optimal, ties, _), peak = in_fresh_process(prove, 5, T, h)
        assert optimal
        name = f"d = 5, T = {T}, h = {h}, exact kernel ({seconds:.2f} s, ties: {ties})"
        met.append(report(name, 2**31 / seconds / rate, at_least=10_000))
        met.append(report("  memory", peak / 1e9, at_most=1, unit=" GB"))
    for d in (6, 8):
        for T, h in REGIMES:
            seconds, optimal, ties, value = prove(d, T, h)
            print(f"d = {d}, T = {T}, h = {h}: {value:.9f}, proved {optimal}, ties: {ties}", end="")
            print(f", {seconds:.2f} s")
            met.append(optimal)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
