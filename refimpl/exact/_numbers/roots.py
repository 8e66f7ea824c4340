"""The roots of an irreducible integer polynomial, as sympy values."""

import sympy
from flint import arb, fmpq, fmpq_mat, fmpz_poly

from refimpl.exact._numbers.algebraic import (
    Coefficients,
    LargestModulus,
    RealRoot,
    RootPart,
    centre_of_symmetry,
    coefficients_of,
    image_of_root,
    is_plain,
    isolated_roots,
    real_root,
    real_root_balls,
)
from refimpl.exact._numbers.compare import largest
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.precision import FIRST_BITS, working_precision

# Up to this degree a non-real root's parts and modulus get polynomials of their own.
_RESOLVENT_DEGREE = 7


def real_roots(coefficients: Coefficients) -> list[sympy.Expr]:
    """In increasing order."""
    return [real_root(coefficients, i) for i in range(len(real_root_balls(coefficients)))]


def conjugate_pairs(coefficients: Coefficients) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The real and imaginary part of each root above the real axis."""
    upper = [i for i, z in enumerate(isolated_roots(coefficients, FIRST_BITS)) if z.imag > 0]
    if len(coefficients) == 3 and upper:
        c, b, a = coefficients
        return [(to_value(fmpq(-b, 2 * a)), _square_root(fmpq(4 * a * c - b * b, 4 * a * a)))]
    return [(_real_part(coefficients, i), RootPart(coefficients, i, "imag")) for i in upper]


def _real_part(coefficients: Coefficients, index: int) -> sympy.Expr:
    """Rational for a root on an axis of symmetry. A chain of period 2 has many, and they tie."""
    centre = centre_of_symmetry(coefficients)
    conjugate = image_of_root(coefficients, index)
    if centre is not None and image_of_root(coefficients, index, centre) == conjugate:
        return to_value(centre)
    return RootPart(coefficients, index, "real")


def largest_real_modulus(coefficients: Coefficients) -> sympy.Expr:
    """The largest modulus of a root, for a polynomial whose roots are all real."""
    last = len(coefficients) - 2
    left, right = RealRoot(coefficients, 0), RealRoot(coefficients, last)
    if largest([right, -left]) == right:
        return real_root(coefficients, last)
    return -real_root(coefficients, 0)


def largest_modulus(coefficients: Coefficients) -> sympy.Expr:
    """The largest modulus of a root."""
    degree, count = len(coefficients) - 1, len(real_root_balls(coefficients))
    if count == degree:
        return largest_real_modulus(coefficients)
    with working_precision(FIRST_BITS):
        roots = isolated_roots(coefficients, FIRST_BITS)
        non_real = [abs(z) for z in roots if not z.imag.is_zero()]
        outer = [(i, x) for i, x in enumerate(real_root_balls(coefficients)) if i in (0, count - 1)]
        if any(_exceeds(abs(x), non_real) for _, x in outer):
            return largest([real_root(coefficients, i) * (1 if x > 0 else -1) for i, x in outer])
    if degree > _RESOLVENT_DEGREE or not is_plain(coefficients):
        if degree == 2:
            return _square_root(fmpq(coefficients[0], coefficients[2]))
        return LargestModulus(coefficients)
    # Among the products of two roots, z z̄ for the outermost z is the largest that is real.
    factors = [coefficients_of(f) for f, _ in _products_of_roots(coefficients).factor()[1]]
    return sympy.sqrt(
        largest([real_root(f, len(balls) - 1) for f in factors if (balls := real_root_balls(f))])
    )


def _exceeds(ball: arb, others: list[arb]) -> bool:
    return all(ball > other for other in others)


def _square_root(square: fmpq) -> sympy.Expr:
    """The positive root. sympy's own would try to factor a large argument."""
    factors = fmpz_poly([-square.p, 0, square.q]).factor()[1]
    return largest([real_root(coefficients_of(f), f.degree() - 1) for f, _ in factors])


def _products_of_roots(coefficients: Coefficients) -> fmpz_poly:
    """The characteristic polynomial of the companion matrix's Kronecker square."""
    degree = len(coefficients) - 1
    companion = [[fmpq(int(j == i + 1)) for j in range(degree)] for i in range(degree - 1)]
    companion.append([fmpq(-c, coefficients[-1]) for c in coefficients[:-1]])
    square = [[a * b for a in top for b in bottom] for top in companion for bottom in companion]
    return fmpq_mat(square).charpoly().numer()
