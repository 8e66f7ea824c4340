"""Eigenvalues of a matrix of functions of q whose spectrum is real, as the spin model's is."""

from itertools import pairwise

import sympy
from flint import arb, arb_poly, ctx, fmpq

from refimpl.exact._core.kernel import Kernel, new_kernel, once_per_kernel
from refimpl.exact._core.matrices import characteristic_coefficients, identity, matrix_ball
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.compare import compare
from refimpl.exact._numbers.convert import linear_form, to_value
from refimpl.exact._numbers.functions import Element, Field, element_ball
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.narrowing import ball_sign, narrowed
from refimpl.exact._numbers.precision import FIRST_BITS, doubling, working_precision

# Ties are settled through the exact characteristic polynomial up to this many states.
_POLYNOMIAL_STATES = 8


class Eigenvalue(Leaf):
    """`Eigenvalue(P, i)`: the i-th largest eigenvalue of a reversible kernel, from i = 0."""

    patience = 2**12

    def identity(self) -> str:
        return repr((self.data[0]._entries.tolist(), self.data[1]))

    def ball(self) -> arb:
        low, high = _interval(self.data[0], self.data[1], ctx.prec)
        return low.union(high)

    def vanishes(self) -> bool:
        return compare(self, 0) == 0

    def computed(self) -> sympy.Expr:
        """In terms of a standard kernel I + c(P − I), so that lazy versions of a chain cancel."""
        P, index = self.data
        rate = P.n - P._entries.trace()
        if rate == 1:
            return self
        entries = identity(P.n) + (P._entries - identity(P.n)) / rate
        standard = Eigenvalue(new_kernel(entries, P._law, P.labels), index)
        return 1 + to_value(rate) * (standard - 1)

    def proves_zero(self, value: sympy.Expr) -> bool:
        form = linear_form(value)
        if self not in form or not value.is_number:
            return False
        weight = form.pop(self)
        shift = -form.pop(sympy.S.One, fmpq(0)) / weight
        if not form:
            return _is_tied(self, None, fmpq(1), shift)
        other, other_weight = form.popitem()
        is_pair = not form and isinstance(other, Eigenvalue)
        return is_pair and _is_tied(self, other, -other_weight / weight, shift)


@once_per_kernel
def _intervals(P: Kernel) -> dict[tuple[int, int], tuple[arb, arb]]:
    return {}


@once_per_kernel
def _polynomials(P: Kernel) -> dict[int, arb_poly]:
    return {}


def _interval(P: Kernel, index: int, bits: int) -> tuple[arb, arb]:
    known = _intervals(P)
    if (index, bits) not in known:
        start = _interval(P, index, bits // 2) if bits > FIRST_BITS else (arb(-1.25), arb(1.5))
        with working_precision(2 * bits + 8 * P.n):
            if bits not in _polynomials(P):
                _polynomials(P)[bits] = matrix_ball(P._entries).charpoly()
            polynomial = _polynomials(P)[bits]
            known[index, bits] = narrowed(
                polynomial, lambda t: _side(polynomial, index, t), start, bits
            )
    return known[index, bits]


def _side(polynomial: arb_poly, index: int, t: arb) -> int:
    """Where the root lies, by Descartes' rule of signs, which is exact when all roots are real."""
    signs = [ball_sign(c) for c in polynomial(arb_poly([t, 1])).coeffs()]
    if _changes(signs) > index:
        return 1
    below = _changes([sign * (-1) ** power for power, sign in enumerate(signs)])
    return -1 if below >= polynomial.degree() - index else 0


def _changes(signs: list[int]) -> int:
    """A lower bound on the sign changes, since uncertain signs are left out."""
    return sum(a != b for a, b in pairwise(filter(None, signs)))


def _is_tied(first: Eigenvalue, second: Eigenvalue | None, scale: Element, shift: Element) -> bool:
    """True only if first = scale · second + shift. A missing `second` is zero."""
    P = first.data[0]
    if second is None:
        other = (identity(1) * shift, to_value(shift))
    else:
        Q = second.data[0]
        other = (
            Q._entries * scale + identity(Q.n) * shift,
            to_value(scale) * second + to_value(shift),
        )
    if max(P.n, len(other[0])) > _POLYNOMIAL_STATES:
        return False
    slope = _squarefree_derivative([characteristic_coefficients(M) for M in (P._entries, other[0])])
    # Both numbers are roots of that polynomial. If it is monotone between them, they are equal.
    for bits in doubling(FIRST_BITS, first.patience):
        with working_precision(bits):
            hull = first.ball().union(ball(other[1]))
            if ball_sign(arb_poly([element_ball(c) for c in slope])(hull)):
                return True
    return False


def _squarefree_derivative(polynomials: list[list[Element]]) -> list[Element]:
    """The coefficients of F′, where F has each root of the given polynomials exactly once."""
    x = Field((sympy.Dummy(),)).generator(0)
    first, second = (sum(c * x**power for power, c in enumerate(p)) for p in polynomials)
    whole: Element = first * second
    squarefree = whole.top / whole.top.gcd(whole.top.derivative(0))
    slope = [fmpq(0)] * int(squarefree.degrees()[0])
    for (power, *q_power), c in squarefree.derivative(0).terms():
        slope[power] += (
            c * Field((), whole.field.unit).generator(0) ** int(q_power[0]) if q_power else c
        )
    return slope
