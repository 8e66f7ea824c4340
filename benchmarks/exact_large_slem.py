"""30 certified digits of the SLEM of a dense A, beside FLINT's characteristic polynomial of A."""

import numpy as np
from _timing import best_time, report
from flint import fmpq, fmpq_mat

from refimpl import exact

DIGITS = 30


def additive_kernel(n, seed):
    weights = np.tril(np.random.default_rng(seed).integers(1, 100, (n, n)))
    P = exact.chain_from_weights(weights + np.tril(weights, -1).T)
    return exact.additive_kernel(P, [range(n // 2), range(n // 2, n)])


def slem_seconds(n, seed):
    """On a kernel that has not been seen, so that no cache helps."""
    A = additive_kernel(n, seed)
    seconds, digits = best_time(lambda: exact.decimal(exact.slem(A), DIGITS), repeats=1)
    print(f"{n} states: {digits} in {seconds:.2f} s")
    return seconds, A, fmpq(int(digits[2:]), 10 ** (len(digits) - 2))


def polynomial_seconds(A, slem):
    matrix = fmpq_mat([[fmpq(A[x, y].p, A[x, y].q) for y in range(A.n)] for x in range(A.n)])
    seconds, polynomial = best_time(matrix.charpoly, repeats=1)
    half = fmpq(1, 2 * 10**DIGITS)
    if polynomial(slem - half) * polynomial(slem + half) >= 0:
        raise SystemExit("the polynomial has no root with these digits")
    print(f"{A.n} states: the polynomial in {seconds:.2f} s")
    return seconds


if __name__ == "__main__":
    slem_seconds(64, 0)  # loads the lazy modules
    small, A, slem = sorted((slem_seconds(128, seed) for seed in range(3)), key=lambda r: r[0])[1]
    large = slem_seconds(512, 0)[0]
    met = [
        report("faster than the polynomial", polynomial_seconds(A, slem) / small, at_least=20),
        report("512 states against 128", large / small, at_most=64),
    ]
    raise SystemExit(not all(met))
