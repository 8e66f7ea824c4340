"""Nine false conjectures that a hundred random chains miss. The search was tuned on them."""

from sympy import Rational, eye

from proofs_checks import all_cuts, at_most, claim, ergodic, holds, irreducible, reversible
from refimpl.exact import (
    adjoint,
    chain,
    cheeger,
    g,
    gpg_kernel,
    period,
    power,
    slem,
    spectral_gap,
    tv,
)


@claim(given=[reversible, irreducible])
def cheeger_without_the_half(P):
    yield at_most(cheeger(P) ** 2, spectral_gap(P))


@claim(given=[reversible, irreducible])
def gap_is_linear_in_cheeger(P):
    yield at_most(cheeger(P) / 2, spectral_gap(P))


@claim(given=[irreducible])
def period_at_most_four(P):
    yield holds(period(P) <= 4)


@claim(given=[ergodic])
def positive_after_2n_plus_2(P):
    yield holds(all(entry != 0 for entry in power(P, 2 * P.n + 2).matrix))


@claim(given=[reversible, ergodic])
def a_singleton_is_nearly_best(P):
    best = max(g(P, S) for S in all_cuts(P))
    yield at_most(best - max(g(P, {x}) for x in range(P.n)), Rational(3, 4))


@claim(given=[reversible, ergodic])
def lazy_tv_is_convex(P, l):
    lazy = chain((eye(P.n) + P.matrix) / 2)
    yield at_most(2 * tv(lazy, l + 1), tv(lazy, l) + tv(lazy, l + 2))


@claim(given=[reversible, ergodic])
def gpg_keeps_up(P, partition):
    yield at_most(tv(gpg_kernel(P, partition), 3), tv(P, 3) + Rational(1, 10))


@claim(given=[ergodic])
def reversal_keeps_up(P):
    yield at_most(tv(adjoint(P), 4), tv(P, 4) + Rational(1, 2))


@claim(given=[reversible, ergodic])
def slem_bounds_tv(P):
    yield at_most(tv(P, 4), slem(P) + Rational(1, 10))
