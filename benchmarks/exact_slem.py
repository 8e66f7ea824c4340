"""The certified 50-digit SLEM of a 32-state chain, beside sympy's own routes to the same digits."""

import statistics
from random import Random

import sympy
from _timing import best_time, report

from refimpl import exact

STATES, DIGITS, CHAINS = 32, 50, 3
WIDTH = sympy.Rational(1, 10 ** (DIGITS + 1))


def random_weights(seed):
    random = Random(seed)
    half = [[random.randint(1, 9) for _ in range(x + 1)] for x in range(STATES)]
    return [[half[max(x, y)][min(x, y)] for y in range(STATES)] for x in range(STATES)]


def reduced_charpoly(matrix):
    x = sympy.Symbol("x")
    return sympy.Poly(matrix.charpoly(x).all_coeffs(), x).exquo(sympy.Poly(x - 1, x))


def by_intervals(matrix):
    intervals = reduced_charpoly(matrix).intervals(eps=WIDTH)
    return max(abs(low) for (low, _), _ in intervals)


def by_refining_two_roots(matrix):
    """sympy at its best: only the outermost roots are refined."""
    polynomial = reduced_charpoly(matrix)
    intervals = [interval for interval, _ in polynomial.intervals()]
    return max(abs(polynomial.refine_root(*intervals[i], eps=WIDTH)[0]) for i in (0, -1))


def ratios(seed):
    """Each route is timed once on a chain it has not seen, so that no cache helps it."""
    P = exact.chain_from_weights(random_weights(seed))
    matrix = sympy.Matrix(P.matrix)
    ours, digits = best_time(lambda: exact.decimal(exact.slem(P), DIGITS), repeats=1)
    times = []
    for route in (by_intervals, by_refining_two_roots):
        seconds, value = best_time(lambda route=route: route(matrix), repeats=1)
        if abs(value - sympy.Rational(digits)) > 10 * WIDTH:
            raise SystemExit(f"{route.__name__} disagrees on chain {seed}")
        times.append(seconds)
    print(f"chain {seed}: refimpl {ours:.3f} s, sympy {times[0]:.2f} s and {times[1]:.2f} s")
    return [seconds / ours for seconds in times]


if __name__ == "__main__":
    ratios(CHAINS)  # loads both libraries' lazy modules
    plain, tuned = map(statistics.median, zip(*map(ratios, range(CHAINS)), strict=True))
    print(f"against refining two roots only: {tuned:.1f}×")
    raise SystemExit(not report("against charpoly with Poly.intervals", plain, at_least=30))
