"""Noticing that an enclosed eigenvalue of a rational kernel is a fraction or a simple root."""

from itertools import takewhile

import sympy
from flint import arb, fmpq, fmpq_mat, fmpz_mat, fmpz_poly, nmod_mat, nmod_poly

from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import Kernel, once_per_kernel
from refimpl.exact._core.matrices import identity
from refimpl.exact._numbers.algebraic import PLAIN_DEGREE
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.precision import working_precision
from refimpl.exact._spectrum.eigenvalue import LEAST_BITS, Eigenvalue

_PRIME = 2**61 - 1
# For more distinct fractions than this, the polynomial is quicker than a rank for each.
_MOST_FRACTIONS = 4


def with_closed_forms(P: Kernel, values: list[sympy.Expr]) -> list[sympy.Expr] | None:
    """The eigenvalues with any fractions written out, or None if a form needs the polynomial."""
    suspects: dict[fmpq, int] = {}
    for index in (value.data[1] for value in values if isinstance(value, Eigenvalue)):
        if (relation := _suspected_polynomial(P, index)) is not None:
            if relation.degree() > 1:
                return None
            suspects[fmpq(-relation[0], relation[1])] = index
            if len(suspects) > _MOST_FRACTIONS:
                return None
    fractions = {
        Eigenvalue(P, equal): to_value(fraction)
        for fraction, index in suspects.items()
        for equal in _indices_equal_to(P, fraction, index)
    }
    return [fractions.get(value, value) for value in values]


def _suspected_polynomial(P: Kernel, index: int) -> fmpz_poly | None:
    """A short irreducible polynomial that seems to have the eigenvalue as a root.

    A number that is merely close to a simple one, such as 1 − 10⁻²⁰⁰, is told from it by the
    characteristic polynomial modulo a prime.
    """
    with working_precision(LEAST_BITS):
        x = Eigenvalue(P, index).ball().mid()
        found = (_short_polynomial(x, degree) for degree in (1, 2, PLAIN_DEGREE))
        if (relation := next(filter(None, found), None)) is None:
            return None
    reduced = _modulo_prime(P)
    divides = reduced is None or reduced % nmod_poly(relation.coeffs(), _PRIME) == 0
    return relation if divides else None


def _short_polynomial(x: arb, degree: int) -> fmpz_poly | None:
    """By lattice reduction. Any number has one whose coefficients take LEAST_BITS in all."""
    powers = [(x**power * 2**LEAST_BITS).mid().fmpq().floor() for power in range(degree + 1)]
    rows = [[*(int(i == j) for j in range(degree + 1)), power] for i, power in enumerate(powers)]
    shortest = fmpz_mat(rows).lll().tolist()[0]
    if (degree + 1) * max(c.bit_length() for c in shortest) > 0.9 * LEAST_BITS:
        return None
    factors = [factor for factor, _ in fmpz_poly(shortest[:-1]).factor()[1]]
    return min(factors, key=lambda factor: abs(factor(x).mid()), default=None)


@once_per_kernel
def _modulo_prime(P: Kernel) -> nmod_poly | None:
    """det(xI − P) without its roots 1, or None if the prime divides a denominator."""
    if any(entry.q % _PRIME == 0 for entry in P._entries.flat):
        return None
    ones = nmod_poly([-1, 1], _PRIME) ** len(closed_classes(P._entries))
    return nmod_mat(P._entries.tolist(), _PRIME).charpoly() // ones


def _indices_equal_to(P: Kernel, fraction: fmpq, index: int) -> range:
    """The eigenvalues round `index` that balls cannot tell from the fraction, if they all equal it.

    They do if its multiplicity, which is a nullity for a reversible kernel, is their number.
    """
    with working_precision(LEAST_BITS):
        above = takewhile(lambda i: not Eigenvalue(P, i).ball() > fraction, range(index)[::-1])
        below = takewhile(lambda i: not Eigenvalue(P, i).ball() < fraction, range(index + 1, P.n))
        near = range(min(above, default=index), max(below, default=index) + 1)
    rank = fmpq_mat((P._entries - identity(P.n) * fraction).tolist()).rref()[1]
    return near if len(near) == P.n - rank else range(0)
