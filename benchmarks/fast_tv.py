"""Worst-case TV at t = 0..15 on the spin model, against repeated dense products.

python benchmarks/fast_tv.py [d]
"""

import sys

import numpy as np
from _timing import best_time, report

from refimpl import fast, models

STEPS = 15


def dense_curve(matrix, pi):
    power, scratch = matrix, np.empty_like(matrix)
    curve = [1 - pi.min()]
    for t in range(1, STEPS + 1):
        if t > 1:
            power = power @ matrix
        np.subtract(power, pi, out=scratch)
        curve.append(np.abs(scratch, out=scratch).sum(axis=1).max() / 2)
    return np.array(curve)


def compare(name, build, P, partition, target):
    """The baseline is handed its matrix; the fast engine's time includes building the kernel."""
    matrix = build(P, partition).matrix
    slow, expected = best_time(lambda: dense_curve(matrix, P.pi), repeats=1)
    quick, curve = best_time(lambda: fast.tv_curve(build(P, partition), STEPS))
    np.testing.assert_allclose(curve, expected, rtol=1e-9, atol=1e-13)
    print(f"{name}: dense {slow:.2f} s, fast {quick:.4f} s")
    return report(f"{name}, speed-up", slow / quick, at_least=target)


def main(d=12):
    P, partition = models.curie_weiss(d, 2, engine="fast"), models.sign_partition(d)
    hot = models.curie_weiss(d, 15, engine="fast")  # few of its starts can be dropped early
    met = [
        compare("A at T = 2", fast.additive_kernel, P, partition, 20),
        compare("A at T = 15", fast.additive_kernel, hot, partition, 20),
        compare("GP", fast.gp_kernel, P, partition, 200),
        compare("GPG", fast.gpg_kernel, P, partition, 200),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
