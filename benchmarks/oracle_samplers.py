"""The false-alarm rate of the sampler tests, and their power against an α of 0.55 in place of 0.5.

The moves are counted in bulk and given to the statistic that both tests use.

Run: python benchmarks/oracle_samplers.py
"""

import sys

import numpy as np

from refimpl import fast, models
from refimpl.oracle._samplers import p_value_of

POWER_RUNS = 200
CHAINS = {
    "path, 3 states": (fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]]), [[0, 2], [1]]),
    "spins, 16 states": (models.curie_weiss(4, 2, engine="fast"), models.sign_partition(4)),
}


def from_every_state(K, draws, runs, rng):
    return rng.multinomial(draws, K.matrix, size=(runs, K.n))


def along_a_trajectory(K, steps, runs, rng):
    counts = np.zeros((runs, K.n, K.n))
    for batch in np.array_split(counts, 1 + runs * steps // 10**8):
        paths = fast.simulate(K, steps, starts=np.zeros(len(batch), int), rng=rng)
        for tally, path in zip(batch, paths.T, strict=True):
            tally.flat = np.bincount(path[:-1] * K.n + path[1:], minlength=K.n**2)
    return counts


def main():
    rng, is_bounded = np.random.default_rng(0), True
    designs = [(from_every_state, n, 5000) for n in (2000, 20_000)]
    designs += [(along_a_trajectory, 20_000, 1000), (along_a_trajectory, 100_000, 200)]
    print("chain, design, size: false alarms at 0.05 and 0.001; power at 0.001")
    for name, (P, blocks) in CHAINS.items():
        right, wrong = (fast.additive_kernel(P, blocks, alpha) for alpha in (0.5, 0.55))
        for design, size, null_runs in designs:
            null, off = (
                np.array([p_value_of(c, right.matrix) for c in design(K, size, runs, rng)])
                for K, runs in [(right, null_runs), (wrong, POWER_RUNS)]
            )
            loose, tight = (null <= 0.05).mean(), (null <= 0.001).mean()
            power = (off <= 0.001).mean()
            print(f"{name}, {design.__name__}, {size}: {loose:.4f}, {tight:.4f}; {power:.3f}")
            is_bounded &= loose <= 0.05 and tight <= 0.001
    return is_bounded


if __name__ == "__main__":
    sys.exit(not main())
