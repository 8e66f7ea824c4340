"""How far a correct answer in floats may lie from the exact one, on a small case.

docs/background/oracle.md derives each bound. A function named for an operation bounds the error of
its textbook algorithms in floats of spacing `eps`, input rounding included. One that ends in
`_rounding` bounds what rounding the inputs to float64 can do. All use rational arithmetic, so that
every machine finds the same.
"""

from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
from flint import fmpq, fmpq_mat

from refimpl import exact
from refimpl.oracle._answers import perturbations
from refimpl.oracle._case import Case, Rationals, fractions

EPSILON, EPSILON_32 = Fraction(1, 2**52), Fraction(1, 2**23)
# The relative error allowed in each input: sixteen times what rounding it to float64 does.
ROUNDING = 8 * EPSILON
# Code may move the thresholds 1/4 and 1/2 by this much, to keep rounding from breaking a tie.
_TIE_GUARD = Fraction(1, 10**9)
# Where a textbook algorithm may be off by more than this, the default profile does not ask.
LOOSEST = Fraction(1, 16)
# A textbook finds the mixing time by a loop, which must be given an end.
TEXTBOOK_STEPS = 1000

_HALF, _QUARTER = Fraction(1, 2), Fraction(1, 4)
_TWO_DIGITS = Context(prec=2, rounding=ROUND_CEILING)


def rounded_up(bound: Fraction) -> Fraction:
    return Fraction(_TWO_DIGITS.divide(Decimal(bound.numerator), Decimal(bound.denominator)))


def delta(n: int, eps: Fraction) -> Fraction:
    """The backward error of a stable algorithm on n states."""
    return 16 * n * eps


def negligible(case: Case, value: Rationals) -> Rationals:
    return value * ROUNDING * case.n


def stationary(case: Case, law: Rationals, eps: Fraction) -> Rationals:
    """Z = (I − P + Π)⁻¹ maps a perturbation of P to that of π. An SVD stops at about 50ε."""
    system = np.eye(case.n, dtype=object) - case.matrix + law
    Z = fmpq_mat(case.n, case.n, [fmpq(*v.as_integer_ratio()) for v in system.flat]).inv()
    norm = max(sum(map(abs, row)) for row in Z.tolist())
    return np.full(case.n, 4 * delta(case.n, eps) * fractions(norm))


def _masses(case: Case) -> Rationals:
    return np.array([case.law[list(block)].sum() for block in case.partition.blocks])


def _mass_errors(case: Case, eps: Fraction) -> Rationals:
    """The relative error of each block's mass. Of two blocks, one may be taken as 1 − the other."""
    masses = _masses(case)
    return (
        delta(case.n, eps) / masses
        if len(masses) == 2
        else np.full(len(masses), delta(case.n, eps))
    )


def _gibbs(case: Case) -> Rationals:
    blocks = np.array(case.blocks)
    return np.equal.outer(blocks, blocks) * (case.law / _masses(case)[blocks])


def gibbs_kernel(case: Case, G: Rationals, eps: Fraction) -> Rationals:
    """The second term is for code that divides by subtracting logarithms."""
    logarithms = np.array([_log_bound(mass) for mass in case.law])
    return G * (_mass_errors(case, eps)[list(case.blocks), None] + 2 * eps * logarithms)


def additive_kernel(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    return delta(case.n, eps) * case.matrix + gibbs_kernel(case, _gibbs(case), eps)


def additive_kernel_rounding(case: Case, A: Rationals) -> Rationals:
    return negligible(case, A) + _weight_error(case) * _gibbs(case)


def lifted_kernel(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    return interleaved(delta(case.n, eps) * case.matrix, gibbs_kernel(case, _gibbs(case), eps))


def lifted_kernel_rounding(case: Case, Q: Rationals) -> Rationals:
    return negligible(case, Q) + interleaved(0 * case.matrix, _weight_error(case) * _gibbs(case))


def _weight_error(case: Case) -> Fraction:
    """The absolute error that rounding α leaves in 1 − α."""
    return Fraction(0) if case.alpha in (0, 1) else ROUNDING


def interleaved(by_P: Rationals, by_G: Rationals) -> Rationals:
    return np.stack([by_P, by_G], axis=2).reshape(len(by_P), -1).repeat(2, axis=0)


def gp_kernel(case: Case, GP: Rationals, eps: Fraction) -> Rationals:
    return gibbs_kernel(case, _gibbs(case), eps) @ case.matrix + delta(case.n, eps) * GP


def gpg_kernel(case: Case, GPG: Rationals, eps: Fraction) -> Rationals:
    """It may be multiplied out, or spread from the projection chain, with that one's errors."""
    G, blocks = _gibbs(case), list(case.blocks)
    error = gibbs_kernel(case, G, eps)
    filled = np.ones_like(G) * G.diagonal() if case.k == 2 else G
    products = error @ case.matrix @ G + G @ case.matrix @ error
    return products + (GPG + filled) * _mass_errors(case, eps)[blocks, None]


def projection_chain(case: Case, projection: Rationals, eps: Fraction) -> Rationals:
    """An entry may be taken as 1 − the rest of its row, if it is on the diagonal or one of two."""
    k = len(projection)
    scale = np.ones((2, 2), int) if k == 2 else projection + np.eye(k, dtype=int)
    return scale * _mass_errors(case, eps)[:, None]


def _log_bound(ratio: Fraction) -> Fraction:
    """An upper bound on |log ratio| that is tight near 1."""
    excess = max(ratio, 1 / ratio) - 1
    return min(excess, Fraction(int(excess + 1).bit_length()))


def block_entropy(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    masses, errors = _masses(case), _mass_errors(case, eps)
    # A mass that is lost altogether has no logarithm.
    if max(errors) > LOOSEST:
        return max(errors)
    return sum(masses * errors * [1 + _log_bound(mass) for mass in masses])


def _moves(case: Case) -> list[tuple[Fraction, Fraction, Fraction]]:
    """π(x), P(x, y) and π(y), for all x and y."""
    return [(case.pi[x], p, case.pi[y]) for x, row in enumerate(case.P) for y, p in enumerate(row)]


def frobenius_squared(case: Case, value: Rationals, eps: Fraction) -> Rationals:
    """The trace formula subtracts 1."""
    return delta(case.n, eps) * (value + 1)


def frobenius_squared_rounding(case: Case, _: Rationals) -> Rationals:
    terms = ((mass / q, abs(p - q), ROUNDING * (p + q)) for mass, p, q in _moves(case))
    return sum(weight * error * (2 * gap + error) for weight, gap, error in terms)


def kl(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    terms = (mass * p * (1 + _log_bound(p) + _log_bound(q)) for mass, p, q in _moves(case) if p)
    return delta(case.n, eps) * sum(terms)


def kl_rounding(case: Case, _: Rationals) -> Rationals:
    """From the derivatives of p log(p/q) − p + q, whose sum has no cancellation."""
    return ROUNDING * sum(
        mass * ((p and p * _log_bound(p / q)) + abs(p - q) + 2 * ROUNDING * (p + q))
        for mass, p, q in _moves(case)
    )


def modulus(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    return delta(case.n, eps) + perturbations.shift(case.P, delta(case.n, eps), "modulus")


def spectral_gap(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    return delta(case.n, eps) + perturbations.shift(case.P, delta(case.n, eps), "real")


def slem_rounding(case: Case, slem: Rationals) -> Rationals:
    # A SLEM of 1 shows in the support of P, which rounding keeps.
    if slem == 1:
        return Fraction(0)
    return perturbations.relative_shift(case.P, ROUNDING, slem, "modulus")


def absolute_gap_rounding(case: Case, gap: Rationals) -> Rationals:
    return gap and perturbations.relative_shift(case.P, ROUNDING, gap, "modulus")


def spectral_gap_rounding(case: Case, gap: Rationals) -> Rationals:
    return gap and perturbations.relative_shift(case.P, ROUNDING, gap, "real")


def best_cut(case: Case, least: Rationals, eps: Fraction) -> Rationals:
    """Two distances are compared, and either may take a mass as 1 − that of the complement."""
    return 2 * delta(case.n, eps) * (least + 1 / min(case.law))


def best_cut_rounding(case: Case, least: Rationals) -> Rationals:
    return negligible(case, least + 1)


def spin_model(case: Case, P: Rationals, eps: Fraction) -> Rationals:
    assert case.d and case.T and case.h is not None
    return (P + np.eye(case.n, dtype=int)) * spin_error(case.d, case.T, case.h, eps)


def spin_model_rounding(case: Case, P: Rationals) -> Rationals:
    assert case.d and case.T and case.h is not None
    return (P + np.eye(case.n, dtype=int)) * ROUNDING * (1 + _exponent(case.d, case.T, case.h))


def spin_error(d: int, T: Fraction, h: Fraction, eps: Fraction) -> Fraction:
    """The relative error of a move. It is 1 where the ratio of two weights exp(−H/T) overflows."""
    exponent = _exponent(d, T, h)
    if 2 * exponent > (700 if eps == EPSILON else 85):
        return Fraction(1)
    return delta(d, eps) * (1 + exponent)


def _exponent(d: int, T: Fraction, h: Fraction) -> Fraction:
    """An upper bound on |H|/T."""
    return d * (3 + abs(h)) / T


def _is_dyadic(denominator: int, eps: Fraction) -> bool:
    """Whether floats add probabilities over this denominator without rounding."""
    return denominator.bit_count() == 1 and 16 * denominator * eps <= 1


def tie_guard(error: Fraction) -> Fraction:
    """How far a threshold may move, if what is compared with it has this error."""
    return max(_TIE_GUARD, error)


def cheeger(case: Case, value: Rationals, eps: Fraction) -> Rationals:
    """The rounding error, and the change when sets of mass near 1/2 are let in or left out."""
    law, states = case.law, range(case.n)
    flows = law[:, None] * case.matrix
    is_exact = all(_is_dyadic(mass.denominator, eps) for mass in law)
    surely_in = _HALF if is_exact else _HALF - delta(case.n, eps)
    lowest, highest = value, Fraction(1)
    for S in (list(S) for size in states[1:] for S in combinations(states, size)):
        if (mass := law[S].sum()) <= _HALF + tie_guard(delta(case.n, eps)):
            ratio = 1 - flows[np.ix_(S, S)].sum() / mass
            lowest = min(lowest, ratio)
            highest = min(highest, ratio) if mass <= surely_in else highest
    # Code that divides by min(π(S), 1 − π(S)) knows the least mass only to within δ.
    return max(value - lowest, highest - value) + delta(case.n, eps) / min(law)


def tv(case: Case, _: Rationals, eps: Fraction) -> Rationals:
    return delta(case.n, eps) * (1 + (case.steps or 0))


def tv_rounding(case: Case, _: Rationals) -> Rationals:
    """Follows the error of D = P − Π through Dᵗ = DᵃDᵇ, using ‖Dᵗ‖ = 2 TV(t)."""

    @cache
    def norm(t: int) -> Fraction:
        return 2 * Fraction(fractions(exact.enclosure(exact.tv(case.kernel, t), 2)[1]))

    @cache
    def error(t: int) -> Fraction:
        if t <= 1:
            return 2 * ROUNDING
        a, b = t // 2, t - t // 2
        return rounded_up(norm(a) * error(b) + error(a) * (norm(b) + error(b)))

    return error(case.steps or 0) / 2


def mixing_time(case: Case, time: Rationals, eps: Fraction) -> Rationals:
    guard = tie_guard(delta(case.n, eps) * (1 + time))
    if time > TEXTBOOK_STEPS or guard > LOOSEST:
        return time
    return _time_shift(case, time, guard, eps)


def mixing_time_rounding(case: Case, time: Rationals) -> Rationals:
    return _time_shift(case, time, _TIE_GUARD, EPSILON)


def _time_shift(case: Case, time: Rationals, guard: Fraction, eps: Fraction) -> Rationals:
    """The change when 1/4 moves by the guard. Where floats are exact, a tie must be honoured."""
    is_exact = time <= 48 and _is_dyadic(case.denominator ** int(time), eps)
    early = exact.mixing_time(case.kernel, _QUARTER + guard)
    late = time if is_exact else exact.mixing_time(case.kernel, _QUARTER - guard)
    return max(time - early, late - time)
