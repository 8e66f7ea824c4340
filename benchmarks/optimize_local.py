"""Local search beside MM and the singleton rules: how often each reaches the proved optimum.

python benchmarks/optimize_local.py [spins] [random] [large] [composed]
"""

import sys
import time
from dataclasses import replace

import numpy as np
from _timing import in_fresh_process, report

from refimpl import Partition, fast, models, optimize

REGIMES = [(2, 0), (2, 2), (15, 0), (15, 2)]
METHODS = ["local", "mm", "mm-approximate", "best-singleton", "singleton"]
STARTS = 20
CHAINS = 100


def excess(P, best, method, start=None):
    return optimize.best_partition(P, method=method, start=start).value - best.value


def spins():
    print("Excess over the optimum; MM from the singleton rule, then its hits from random starts")
    print("d T h", *METHODS, "mm-hits", "mm-approximate-hits", sep=" | ")
    rng, reached = np.random.default_rng(0), 0
    for d in (4, 5):
        for T, h in REGIMES:
            P = models.curie_weiss(d, T, h, engine="fast")
            proved = optimize.best_partition(models.curie_weiss(d, T, h), method="mincut")
            assert proved.optimal
            best = replace(proved, value=float(proved.value))
            methods = [method for method in METHODS if d == 4 or method != "mm"]
            gaps = {method: excess(P, best, method) for method in methods}
            starts = [Partition.from_assignment(rng.integers(2, size=P.n)) for _ in range(STARTS)]
            hits = {m: sum(excess(P, best, m, S) < 1e-13 for S in starts) for m in methods[1:-2]}
            row = [f"{gaps[m] * (gaps[m] > 1e-13):.2g}" if m in gaps else "" for m in METHODS]
            row += [f"{hits[m]}/{STARTS}" if m in hits else "" for m in METHODS[1:3]]
            print(f"{d} {T} {h}", *row, sep=" | ")
            reached += gaps["local"] < 1e-13
    return report("Regimes that local search solves", reached, at_least=8, unit="")


def random_chain(seed, n=20):
    """Sparse or dense, reversible or not, with masses over 0, 2 or 6 decades."""
    rng = np.random.default_rng(seed)
    weights = rng.exponential(size=(n, n)) * (rng.random((n, n)) < rng.choice([0.1, 0.3, 1]))
    weights += np.roll(np.eye(n), 1, axis=1) * rng.random(n)
    if seed % 2:
        weights += weights.T
    scales = 10 ** -rng.uniform(0, rng.choice([0, 2, 6]), n)
    return fast.chain_from_weights(weights * np.minimum.outer(scales, scales))


def random():
    hits = dict.fromkeys(METHODS, 0)
    for P in map(random_chain, range(CHAINS)):
        best = optimize.best_partition(P, method="exhaustive")
        assert best.optimal
        for method in METHODS:
            hits[method] += optimize.best_partition(P, method=method).partition in best.ties
    print(f"Optima found on {CHAINS} random 20-state chains: {hits}")
    return report("Local search", 100 * hits["local"] / CHAINS, at_least=95, unit="%")


def search(T, h):
    P = models.curie_weiss(16, T, h, engine="fast")
    start = time.process_time()
    found = optimize.best_partition(P)
    seconds = time.process_time() - start
    rule = optimize.best_partition(P, method="best-singleton")
    return seconds, found.value - found.bound, rule.value - found.value


def large():
    for T, h in REGIMES:
        (seconds, gap, gain), peak = in_fresh_process(search, T, h)
        print(f"d = 16, T = {T}, h = {h}: {seconds:.1f} s of CPU, {peak / 1e9:.2f} GB, ", end="")
        print(f"{gain:.2g} below the best singleton, {gap:.2g} above the bound")
    return True


def composed():
    """GP and GPG at d = 6, which no method here proves."""
    for T, h in REGIMES:
        P = models.curie_weiss(6, T, h, engine="fast")
        for sampler in ("gp", "gpg"):
            found = optimize.best_partition(P, sampler=sampler)
            print(f"d = 6, T = {T}, h = {h}, {sampler}: {found.value:.3g}, bound {found.bound:.3g}")
    return True


if __name__ == "__main__":
    parts = {"spins": spins, "random": random, "large": large, "composed": composed}
    results = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(results))
