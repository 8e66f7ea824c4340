"""The false-alarm rate of the sampler tests, and their power against a wrong α and against memory.

Run: python benchmarks/oracle_samplers.py
"""

import sys

import numpy as np

from refimpl import fast, models
from refimpl.oracle._samplers.evidence import of_counts, of_trajectory

FALSE_ALARM, POWER_RUNS = 0.001, 50
CHAINS = {
    "path, 3 states": (fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]]), [[0, 2], [1]]),
    "spins, 16 states": (models.curie_weiss(4, 2, engine="fast"), models.sign_partition(4)),
}
# Each gives, for so many steps of so many runs, the coins that choose G.
COINS = {
    "right": lambda rng, steps, runs: rng.random((steps, runs)) < 0.5,
    "α = 0.55": lambda rng, steps, runs: rng.random((steps, runs)) < 0.45,
    "alternating": lambda rng, steps, runs: np.arange(steps)[:, None] % 2 == np.ones(runs),
    "kept for 5": lambda rng, steps, runs: (rng.random((steps // 5, runs)) < 0.5).repeat(5, axis=0),
}


def trajectories(P, blocks, coins, rng):
    bounds = np.cumsum([P.matrix, fast.gibbs_kernel(P, blocks).matrix], axis=2)[:, :, :-1]
    states = np.zeros((len(coins) + 1, coins.shape[1]), np.int8)
    for t, coin in enumerate(coins.view(np.int8)):
        states[t + 1] = (bounds[coin, states[t]] <= rng.random((len(coin), 1))).sum(axis=1)
    return (path.astype(int) for path in states.T)


def report(label, p_values):
    loose, tight = (int((np.array(p_values) <= level).sum()) for level in (0.05, FALSE_ALARM))
    print(f"{label}: of {len(p_values)} runs, {loose} fail at 0.05 and {tight} at {FALSE_ALARM}")
    return "right" not in label or tight <= FALSE_ALARM * len(p_values)


def main():
    rng, is_bounded = np.random.default_rng(0), True
    for name, (P, blocks) in CHAINS.items():
        A = fast.additive_kernel(P, blocks, 0.5).matrix
        for draws in (2000, 20_000):
            for kind, alpha, runs in [("right", 0.5, 2000), ("α = 0.55", 0.55, 200)]:
                moves = fast.additive_kernel(P, blocks, alpha).matrix
                counts = rng.multinomial(draws, moves, size=(runs, P.n))
                p_values = [of_counts(sample, A).p_value for sample in counts]
                is_bounded &= report(f"{name}, {draws} draws, {kind}", p_values)
        for steps, null_runs in [(20_000, 500), (100_000, 100)]:
            for kind, coins in COINS.items():
                runs = null_runs if kind == "right" else POWER_RUNS
                paths = trajectories(P, blocks, coins(rng, steps, runs), rng)
                p_values = [of_trajectory(path, A, FALSE_ALARM).p_value for path in paths]
                is_bounded &= report(f"{name}, {steps} steps, {kind}", p_values)
    return is_bounded


if __name__ == "__main__":
    sys.exit(not main())
