"""The proved best cut of the spin model, against building A for each cut.

python benchmarks/optimize_cuts.py
"""

import sys
import time

import numpy as np
from _timing import best_time, in_fresh_process, report

from refimpl import models, optimize

REGIMES = [(2, 0), (2, 2), (15, 0), (15, 2)]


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


def prove(d, T, h, sampler, method):
    P = models.curie_weiss(d, T, h)
    start = time.perf_counter()
    found = optimize.best_partition(P, sampler=sampler, method=method)
    return time.perf_counter() - start, found.optimal, len(found.ties), float(found.value)


def main():
    met, rate = [], 0
    for T, h in REGIMES:
        P = models.curie_weiss(4, T, h, engine="fast")
        slow, value = best_time(lambda P=P: build_each(P))
        quick, found = best_time(lambda P=P: optimize.best_partition(P), repeats=30)
        assert found.optimal and abs(found.value - value) < 1e-12
        exactly = min(prove(4, T, h, "additive", "exhaustive")[0] for _ in range(3))
        print(f"baseline {slow:.2f} s, fast {1e3 * quick:.2f} ms, exact {1e3 * exactly:.0f} ms")
        met.append(report(f"d = 4, T = {T}, h = {h}", slow / quick, at_least=300))
        rate = max(rate, 2**15 / slow)
    for T, h in REGIMES:
        (seconds, optimal, ties, _), peak = in_fresh_process(prove, 5, T, h, "additive", "auto")
        assert optimal
        name = f"d = 5, T = {T}, h = {h}, exact kernel ({seconds:.2f} s, ties: {ties})"
        met.append(report(name, 2**31 / seconds / rate, at_least=10_000))
        met.append(report("  memory", peak / 1e9, at_most=1, unit=" GB"))
    for d in (6, 8):
        for T, h in REGIMES:
            seconds, optimal, ties, value = prove(d, T, h, "additive", "auto")
            print(f"d = {d}, T = {T}, h = {h}: {value:.9f}, proved {optimal}, ties: {ties}", end="")
            print(f", {seconds:.2f} s")
            met.append(optimal)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
