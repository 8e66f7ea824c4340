"""Algebraic numbers, each given by an irreducible integer polynomial."""

from functools import lru_cache
from typing import TypeAlias

import sympy
from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.narrowing import ball_sign, narrowed
from refimpl.exact._numbers.precision import FIRST_BITS, working_precision

Coefficients: TypeAlias = tuple[int, ...]  # of an irreducible polynomial, the constant first

# sympy's own radicals and CRootOf are quick only on polynomials this small.
PLAIN_DEGREE, _PLAIN_BITS = 8, 32
_SHORT_BITS = 2_000
_X = sympy.Symbol("x")


def coefficients_of(polynomial: fmpz_poly) -> Coefficients:
    return tuple(int(c) for c in polynomial.coeffs())


def _bits(coefficients: Coefficients) -> int:
    return max(c.bit_length() for c in coefficients)


def root_height(coefficients: Coefficients) -> float:
    """An upper bound on the binary Weil height of each root, by Landau's inequality."""
    return sum(c * c for c in coefficients).bit_length() / 2 / (len(coefficients) - 1)


@lru_cache(maxsize=512)
def isolated_roots(coefficients: Coefficients, bits: int) -> list[acb]:
    """Disjoint balls, one round each root. Real roots have an imaginary part of exactly zero."""
    with working_precision(bits):
        return [root for root, _ in fmpz_poly(list(coefficients)).complex_roots()]


@lru_cache(maxsize=512)
def real_root_places(coefficients: Coefficients) -> list[int]:
    """The real roots in increasing order, each as its place among the isolated roots."""
    roots = isolated_roots(coefficients, FIRST_BITS)
    places = [place for place, root in enumerate(roots) if root.imag.is_zero()]
    return sorted(places, key=lambda place: roots[place].real.mid())


def real_root_balls(coefficients: Coefficients) -> list[arb]:
    """Disjoint balls round the real roots, in increasing order."""
    roots = isolated_roots(coefficients, FIRST_BITS)
    return [roots[place].real for place in real_root_places(coefficients)]


def _root_ball(coefficients: Coefficients, place: int) -> acb:
    coarse = isolated_roots(coefficients, FIRST_BITS)[place]
    near = [z for z in isolated_roots(coefficients, ctx.prec) if z.overlaps(coarse)]
    return near[0] if len(near) == 1 else coarse


@lru_cache(maxsize=512)
def centre_of_symmetry(coefficients: Coefficients) -> fmpq | None:
    """The c for which 2c − z is a root whenever z is, as for a chain of period 2, or None."""
    centre = fmpq(-coefficients[-2], coefficients[-1] * (len(coefficients) - 1))
    polynomial = fmpq_poly(list(coefficients))
    return centre if polynomial(fmpq_poly([2 * centre, -1])) == polynomial else None


def image_of_root(coefficients: Coefficients, place: int, centre: fmpq | None = None) -> int:
    """The place of the root z̄, or of 2c − z if the centre of symmetry is given."""
    roots, bits = isolated_roots(coefficients, FIRST_BITS), FIRST_BITS
    while True:
        with working_precision(bits):
            z = _root_ball(coefficients, place)
        with working_precision(bits + z.bits()):
            image = z.conjugate() if centre is None else 2 * centre - z
        if len(near := [i for i, root in enumerate(roots) if root.overlaps(image)]) == 1:
            return near[0]
        bits *= 2


def endpoints(ball: arb) -> tuple[fmpq, fmpq]:
    """The exact ends of a finite ball."""
    middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
    return middle - radius, middle + radius


@lru_cache(maxsize=512)
def _real_root_interval(coefficients: Coefficients, index: int, bits: int) -> tuple[arb, arb]:
    balls = real_root_balls(coefficients)
    if bits <= FIRST_BITS:
        low, high = endpoints(balls[index])
        with working_precision(max(low.height_bits(), high.height_bits()) + 1):
            return arb(low), arb(high)
    start = _real_root_interval(coefficients, index, bits // 2)
    # The polynomial changes sign at each real root, and only there.
    sign_below = (1 if coefficients[-1] > 0 else -1) * (-1) ** (len(balls) - index)
    with working_precision(bits + _bits(coefficients) + 4 * len(coefficients) + FIRST_BITS):
        polynomial = arb_poly(list(coefficients))
        return narrowed(polynomial, lambda t: sign_below * ball_sign(polynomial(t)), start, bits)


class _Algebraic(Leaf):
    def identity(self) -> str:
        return repr((fmpz_poly(list(self.data[0])), self.data[1:]))


class RealRoot(_Algebraic):
    """`RealRoot(coefficients, i)`: the i-th real root from the left, as in sympy's `CRootOf`."""

    def ball(self) -> arb:
        coefficients, index = self.data
        low, high = _real_root_interval(coefficients, index, ctx.prec)
        return low.union(high)

    def closed_form(self) -> sympy.Expr:
        coefficients, index = self.data
        return sympy.rootof(
            sympy.Poly(coefficients[::-1], _X), index, radicals=len(coefficients) < 4
        )

    def is_short(self) -> bool:
        return is_short(self.data[0])

    def _sympystr(self, printer: object) -> str:
        return self.text() if self.is_short() else super()._sympystr(printer)

    def _latex(self, printer: object) -> str:
        return self._shown_as_decimal(printer, r"\left(%s\right)", r"\ldots")

    def text(self) -> str:
        """What sympy reads back, written without sympy's slow isolation of the roots."""
        coefficients, index = self.data
        return f"CRootOf({sympy.Poly(coefficients[::-1], _X).as_expr()}, {index})"


class RootPart(_Algebraic):
    """`RootPart(coefficients, i, "real" or "imag")` of the i-th root that Arb isolates."""

    patience, endurance = 2**13, 2**17

    def ball(self) -> arb:
        coefficients, place, part = self.data
        found: arb = getattr(_root_ball(coefficients, place), part)
        return found


class LargestModulus(_Algebraic):
    """`LargestModulus(coefficients)`: the largest modulus of a root."""

    patience, endurance = 2**13, 2**17

    def ball(self) -> arb:
        largest = arb(0)
        for root in isolated_roots(self.data[0], ctx.prec):
            largest = largest.max(abs(root))
        return largest

    def algebraic_size(self) -> tuple[int, float]:
        # It is √(z z̄), and z z̄ has at most d(d + 1)/2 conjugates.
        degree = len(self.data[0]) - 1
        return degree * (degree + 1), root_height(self.data[0])


def is_short(coefficients: Coefficients) -> bool:
    """Whether the polynomial is fit to print."""
    return len(coefficients) * _bits(coefficients) <= _SHORT_BITS


def is_plain(coefficients: Coefficients) -> bool:
    return len(coefficients) - 1 <= PLAIN_DEGREE and _bits(coefficients) <= _PLAIN_BITS


def real_root(coefficients: Coefficients, index: int) -> sympy.Expr:
    """The real root with this index from the left, in plain sympy where that is cheap."""
    if len(coefficients) == 2:
        return to_value(fmpq(-coefficients[0], coefficients[1]))
    root = RealRoot(coefficients, index)
    return root.closed_form() if is_plain(coefficients) else root


def as_leaf(value: sympy.Expr) -> Leaf | None:
    """A leaf itself, and a real `CRootOf` of sympy's as a `RealRoot`."""
    if not isinstance(value, sympy.CRootOf):
        return value if isinstance(value, Leaf) else None
    _, polynomial = value.poly.clear_denoms()
    coefficients = tuple(int(c) for c in reversed(polynomial.all_coeffs()))
    is_real = value.index < len(real_root_places(coefficients))
    return RealRoot(coefficients, value.index) if is_real else None
