"""The local search for the least SLEM, against enumeration and against simpler choices of cut.

python benchmarks/optimize_slem.py [random] [capped] [advice]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from _timing import report
from optimize_local import random_chain

from refimpl import Partition, fast, io, models, optimize

CHAINS = CUTS = 100
CAP = 0.6
MSM = Path(__file__).resolve().parents[2] / "shared" / "data" / "msm100" / "tCounts.mtx"


def double_well(n=100):
    """Metropolis with steps of ±1 for the energy 10(x² − 1)² on a grid over [−1.5, 1.5]."""
    proposal = (np.eye(n, k=1) + np.eye(n, k=-1)) / 2
    proposal[0, 0] = proposal[-1, -1] = 1 / 2
    energy = 10 * (np.linspace(-1.5, 1.5, n) ** 2 - 1) ** 2
    return models.metropolis(np.exp(-energy), proposal, engine="fast")


def metastable_chains():
    yield "double well", double_well()
    if MSM.exists():
        yield "msm100", io.load_chain(MSM, normalize=True, engine="fast")
    else:
        print(f"msm100 is skipped, as there is no {MSM}")
    yield "spins, d = 7, T = 1", models.curie_weiss(7, 1, engine="fast")


def gap(P, partition):
    return fast.absolute_gap(fast.additive_kernel(P, partition))


def random():
    hits = 0
    for seed in range(CHAINS):
        P = random_chain(seed, 12)
        best, found = (
            optimize.best_partition(P, objective="slem", method=method)
            for method in ("exhaustive", "local")
        )
        hits += found.value <= best.value + 1e-12
    name = f"Least SLEM found on {CHAINS} random 12-state chains"
    return report(name, 100 * hits / CHAINS, at_least=90, unit="%")


def random_cuts(P, rng):
    while True:
        inside = rng.random(P.n) < 1 / 2
        if 1 - CAP <= P.pi[inside].sum() <= CAP:
            yield Partition.from_assignment(inside)


def capped():
    met = []
    for name, P in metastable_chains():
        start = time.process_time()
        found = optimize.best_partition(P, objective="slem", max_mass=CAP)
        seconds = time.process_time() - start
        cuts = random_cuts(P, np.random.default_rng(0))
        ours = gap(P, found.partition)
        frobenius = gap(P, optimize.best_partition(P, max_mass=CAP).partition)
        lucky = max(gap(P, next(cuts)) for _ in range(CUTS))
        print(f"{name}: gap {ours:.6g}, and at most {1 - found.bound:.6g}")
        met += [
            report(f"  over the Frobenius cut's {frobenius:.6g}", ours / frobenius, at_least=1),
            report(f"  over the best random cut's {lucky:.6g}", ours / lucky, at_least=1),
            report("  CPU time", seconds, at_most=60, unit=" s"),
        ]
    return all(met)


def advice():
    """The gap and the mixing time that each objective leads to, and the heavier block's mass."""
    warnings.simplefilter("ignore", optimize.ConvergenceWarning)
    questions = [
        {},
        {"alpha": "best"},
        {"objective": "kl", "alpha": "best"},
        {"objective": "slem", "alpha": "best"},
        {"objective": "slem", "alpha": "best", "max_mass": CAP},
    ]
    for name, P in metastable_chains():
        print(f"{name}: P has {fast.absolute_gap(P):.3g} / {fast.mixing_time(P)}")
        for question in questions:
            found = optimize.best_partition(P, **question)
            A = fast.additive_kernel(P, found.partition, found.alpha)
            mass = max(fast.block_masses(P, found.partition))
            print(f"  {question}: {fast.absolute_gap(A):.3g} / {fast.mixing_time(A)}", end="")
            print(f", α = {found.alpha:.3g}, mass {mass:.6g}")
    return True


if __name__ == "__main__":
    parts = {"random": random, "capped": capped, "advice": advice}
    results = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(results))
