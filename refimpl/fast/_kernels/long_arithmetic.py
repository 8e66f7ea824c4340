"""The last resort for small chains: the same quantities in long arithmetic, from float64 entries.

This removes the error of the method but not that of the data. So each value is also computed for
copies of the chain whose entries are disturbed in their last bits, and the spread is its error. A
chain whose entries are all short fractions is taken to be exactly that.
"""

import random
from collections.abc import Callable
from fractions import Fraction
from operator import sub
from typing import Any, NamedTuple

import numpy as np

from refimpl.fast._kernels.storage import Kernel
from refimpl.fast._kernels.structure import classes
from refimpl.fast._numerics.accuracy import EPS, TINY, Estimate
from refimpl.fast._numerics.arrays import Floats, Indices

MOST_STATES = 16
SHORT_DENOMINATOR = 10**6
DISTURBED_COPIES = 3
# Enough to carry 1 − 2^−1022 and still square it.
BITS = 2200


class Rational(NamedTuple):
    """A stochastic matrix and its stationary law, as FLINT rationals."""

    rows: list[list[Any]]
    pi: list[Any]


def affordable(P: Kernel) -> bool:
    return P.n <= MOST_STATES


def _flint() -> Any:
    import flint  # only chains that need rescuing pay for the import

    return flint


def _short(values: Any) -> list[Fraction] | None:
    """The law of short fractions that `values` is a rounding of, if there is one."""
    law = [Fraction(value).limit_denominator(SHORT_DENOMINATOR) for value in values]
    close = all(abs(a - b) <= 8 * EPS * b for a, b in zip(law, values, strict=True))
    return law if close and sum(law) == 1 else None


def _law(values: Any, noise: float, rng: random.Random) -> list[Fraction]:
    """`values`, each disturbed, with the largest making up the sum."""
    law = [Fraction(v) + Fraction(rng.uniform(-noise, noise) * v) for v in values]
    law[int(np.argmax(values))] += 1 - sum(law)
    return law


def _rational(P: Kernel, read: Callable[[Any], Any]) -> Rational | None:
    flint = _flint()
    owner = classes(P).communicating
    laws = [read(law) for law in [*P.matrix.tolist(), np.bincount(owner, P._pi).tolist()]]
    if None in laws:
        return None
    *rows, shares = [[flint.fmpq(v.numerator, v.denominator) for v in law] for law in laws]
    pi = [flint.fmpq(0)] * P.n
    for index, share in enumerate(shares):
        if not share:
            continue
        states = np.flatnonzero(owner == index).tolist()
        balance = [[rows[x][y] - int(x == y) for x in states] for y in states[1:]]
        totals = flint.fmpq_mat([[share]] + [[0]] * len(balance))
        masses = flint.fmpq_mat([[1] * len(states), *balance]).solve(totals)
        for x, mass in zip(states, masses.entries(), strict=True):
            pi[x] = mass
    return Rational(rows, pi)


def _trials(compute: Callable[..., Any], *kernels: Kernel) -> list[Any]:
    """`compute` on the kernels as given, then on disturbed copies unless they are exact."""
    with _flint().ctx.workprec(BITS):
        chains = [_rational(P, _short) for P in kernels]
        # A tiny probability can vanish in a sum and leave what looks like a short fraction.
        if None not in chains and min(P._smallest for P in kernels) > SHORT_DENOMINATOR**-2:
            return [compute(*chains)]
        rng = random.Random(0)
        noise = 2 * max(P._noise for P in kernels)

        def copy(P: Kernel, size: float) -> Rational | None:
            return _rational(P, lambda values: _law(values, size, rng))

        sizes = [0.0] + [noise] * DISTURBED_COPIES
        return [compute(*(copy(P, size) for P in kernels)) for size in sizes]


def _estimate(trials: list[Any]) -> Estimate:
    value, *others = map(float, trials)
    if not others and trials[0] == 0:
        return Estimate(0.0, 0.0)
    return Estimate(value, max((abs(other - value) for other in others), default=0) + TINY)


def _entries(P: Rational, Q: Rational | None) -> list[tuple[Any, Any, Any, Any]]:
    """π(x), π(y), P(x, y) and Q(x, y), wherever π(x) > 0."""
    states = range(len(P.pi))
    other = Q.rows if Q else [P.pi for _ in states]
    return [
        (P.pi[x], P.pi[y], P.rows[x][y], other[x][y]) for x in states if P.pi[x] for y in states
    ]


def frobenius_squared(P: Kernel, Q: Kernel | None) -> Estimate:
    def compute(P: Rational, Q: Rational | None = None) -> Any:
        arb = _flint().arb
        return sum(arb(row * (p - q) ** 2 / column) for row, column, p, q in _entries(P, Q))

    return _estimate(_trials(compute, *filter(None, (P, Q))))


def kl(P: Kernel, Q: Kernel | None) -> Estimate:
    def compute(P: Rational, Q: Rational | None = None) -> Any:
        arb = _flint().arb
        return sum(arb(row * p) * arb(p / q).log() for row, _, p, q in _entries(P, Q) if p)

    return _estimate(_trials(compute, *filter(None, (P, Q))))


def _deviation(P: Rational) -> Any:
    return _flint().fmpq_mat([[p - m for p, m in zip(row, P.pi, strict=True)] for row in P.rows])


def _advanced(rows: Any, step: Any, steps: int) -> Any:
    for bit in f"{steps:b}"[:0:-1]:
        if bit == "1":
            rows = (rows * step).mid()
        step = (step * step).mid()
    return (rows * step).mid()


def tv(P: Kernel, times: list[int], starts: Indices, *, pairs: bool = False) -> list[Estimate]:
    """Worst-case TV, or d̄ if `pairs`, at increasing positive times, from (P − Π)^t = P^t − Π."""
    flint = _flint()

    def compute(chain: Rational) -> list[Any]:
        step = _deviation(chain)
        rows = flint.fmpq_mat([[int(x == y) for y in range(P.n)] for x in starts.tolist()])
        values, now = [], 0
        for t in times:
            # A deviation that vanishes does so within n steps, and only rationals can show it.
            while now < min(t, P.n):
                rows, now = rows * step, now + 1
            if now < t and any(entry != 0 for entry in rows.entries()):
                rows, now = _advanced(flint.arb_mat(rows), flint.arb_mat(step), t - now), t
            listed = rows.tolist()
            others = listed if pairs else [[0] * P.n]
            distances = (sum(map(abs, map(sub, a, b))) for a in listed for b in others)
            values.append(max(distances, key=float) / 2)
        return values

    return [_estimate(list(trials)) for trials in zip(*_trials(compute, P), strict=True)]


def asymptotic_variance(P: Kernel, f: Floats) -> Estimate:
    """2⟨f, Zf⟩ − Var f, with f centred on each class and Z the fundamental matrix."""
    flint, owner = _flint(), classes(P).communicating
    states = np.flatnonzero(P._pi).tolist()
    values = [flint.fmpq(*value.as_integer_ratio()) for value in f[states].tolist()]

    def compute(chain: Rational) -> Any:
        masses = [[chain.pi[y] * int(owner[x] == owner[y]) for y in states] for x in states]
        limit = flint.fmpq_mat([[mass / sum(row) for mass in row] for row in masses])
        step = flint.fmpq_mat([[int(x == y) - chain.rows[x][y] for y in states] for x in states])
        centred = flint.fmpq_mat([[value] for value in values])
        centred -= limit * centred
        sums = 2 * (step + limit).solve(centred) - centred
        return sum(chain.pi[x] * centred[i, 0] * sums[i, 0] for i, x in enumerate(states))

    return _estimate(_trials(compute, P))


def _eigenvalues(P: Rational, near: int = 0) -> list[Any]:
    """All but one eigenvalue 1. A cluster is far quicker to separate if it is said to be `near`."""
    flint = _flint()
    polynomial = flint.fmpq_mat(P.rows).charpoly() // flint.fmpq_poly([-1, 1])
    roots = polynomial(flint.fmpq_poly([near, 1])).complex_roots()
    return [near + root for root, count in roots for _ in range(count)]


def slem(P: Kernel) -> Estimate:
    return _estimate(_trials(lambda chain: max(abs(z).mid() for z in _eigenvalues(chain)), P))


def absolute_gap(P: Kernel) -> Estimate:
    return _estimate(
        _trials(lambda chain: min((1 - abs(z)).mid() for z in _eigenvalues(chain, 1)), P)
    )


def spectra(P: Kernel) -> list[Any]:
    """The eigenvalues of the chain as given, then those of its disturbed copies."""
    return _trials(lambda chain: np.array([1, *map(complex, _eigenvalues(chain))]), P)
