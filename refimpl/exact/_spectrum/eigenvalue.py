"""An eigenvalue of a reversible kernel, as a number that needs no polynomial for its digits."""

from functools import cmp_to_key

import numpy as np
import sympy
from flint import arb, arb_mat, ctx, fmpq

from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import (
    Kernel,
    fingerprint,
    has_rational_entries,
    new_kernel,
    once_per_kernel,
)
from refimpl.exact._core.matrices import identity, matrix_ball, vector
from refimpl.exact._numbers.compare import compare, element_sign, largest
from refimpl.exact._numbers.convert import linear_form, to_value
from refimpl.exact._numbers.functions import Element, element_ball
from refimpl.exact._numbers.leaf import Leaf
from refimpl.exact._numbers.precision import working_precision
from refimpl.exact._spectrum import polynomial
from refimpl.exact._spectrum.enclosures import Enclosures
from refimpl.exact._spectrum.ties import are_tied, is_relabelling

# The first enclosures are this precise, which is enough to recognise a closed form.
LEAST_BITS = 400
_GUARD_BITS = 48


class Eigenvalue(Leaf):
    """`Eigenvalue(P, i)`: the i-th largest eigenvalue, from i = 0, of a reversible P with π > 0.

    Its entries are rational, or functions of q.
    """

    patience = 2**12

    @property
    def quick_bits(self) -> int:  # type: ignore[override]
        P = self.data[0]
        is_last_resort = has_rational_entries(P) and _exit_rate(P) == 1
        return _affordable_bits(P) if is_last_resort else Leaf.quick_bits

    def identity(self) -> str:
        return repr((fingerprint(self.data[0]), self.data[1]))

    def ball(self) -> arb:
        return _enclosures(self.data[0])[self.data[1]]

    def vanishes(self) -> bool:
        return compare(self, 0) == 0

    def closed_form(self) -> sympy.Expr | None:
        P, index = self.data
        return _roots(P)[index - 1].doit() if has_rational_entries(P) else None

    def computed(self) -> sympy.Expr:
        """First in terms of a standard kernel I + c(P − I), so that lazy versions of a chain
        cancel. Only then as the root of a polynomial."""
        P, index = self.data
        if _exit_rate(P) != 1:
            return 1 + to_value(_exit_rate(P)) * (Eigenvalue(_standard(P), index) - 1)
        return _roots(P)[index - 1] if has_rational_entries(P) else self

    def proves_zero(self, value: sympy.Expr) -> bool:
        """For a linear relation between this eigenvalue and at most one other."""
        form = linear_form(value)
        if self not in form or not value.is_number or has_rational_entries(self.data[0]):
            return False
        (P, index), weight = self.data, form.pop(self)
        shift = -form.pop(sympy.S.One, fmpq(0)) / weight
        if not form:
            return are_tied(self, P._entries, to_value(shift), identity(1) * shift)
        other, other_weight = form.popitem()
        if form or not isinstance(other, Eigenvalue):
            return False
        (Q, other_index), scale = other.data, -other_weight / weight
        if (scale, shift, other_index) == (1, 0, index) and is_relabelling(P._entries, Q._entries):
            return True
        image = Q._entries * scale + identity(Q.n) * shift
        return are_tied(self, P._entries, to_value(scale) * other + to_value(shift), image)


class GreaterModulus(Leaf):
    """`GreaterModulus(a, b)`: |a| or |b|, for λ₂ and λ_n that nearly or exactly mirror each other.

    They do for every walk with a constant drift, and the digits do not need the tie settled.
    """

    def identity(self) -> str:
        return repr([eigenvalue.identity() for eigenvalue in self.data])

    def ball(self) -> arb:
        return self.data[0].ball().max(-self.data[1].ball())

    def computed(self) -> sympy.Expr:
        return sympy.Max(self.data[0], -self.data[1], evaluate=False)

    def closed_form(self) -> sympy.Expr:
        return largest([self.data[0], -self.data[1]]).doit()


_roots = once_per_kernel(polynomial.roots)


@once_per_kernel
def _affordable_bits(P: Kernel) -> int:
    """How far to refine before a tie is put to the polynomial.

    That is until refinement, whose work is n² · bits^2.5, nears the polynomial's cost. It is at
    least well past the spectral gap, since roots that are so close are slow to isolate.
    """
    second, bits = Eigenvalue(P, len(closed_classes(P._entries))), LEAST_BITS // 4
    while True:
        with working_precision(bits):
            if second.ball() < 1 - arb(2) ** -bits:
                return max(4 * bits, int((60 * P.n**2 * polynomial.denominator_bits(P)) ** 0.4))
        bits *= 2


@once_per_kernel
def _exit_rate(P: Kernel) -> Element:
    return max(1 - P._entries.diagonal(), key=cmp_to_key(_order))


def _order(a: Element, b: Element) -> int:
    return element_sign(a - b)


@once_per_kernel
def _standard(P: Kernel) -> Kernel:
    entries = identity(P.n) + (P._entries - identity(P.n)) / _exit_rate(P)
    return new_kernel(entries, P._law, P.labels)


@once_per_kernel
def _most_precise(P: Kernel) -> list[Enclosures]:
    return []


def _enclosures(P: Kernel) -> Enclosures:
    """Those of √π(x) P(x, y) / √π(y), which is symmetric and at most 1 however uneven π is."""
    known, bits = _most_precise(P), max(ctx.prec, LEAST_BITS) + _GUARD_BITS
    if not known or known[0].bits < bits:
        with working_precision(bits):
            roots = vector(element_ball(mass).sqrt() for mass in P._law)
            entries = np.array(matrix_ball(P._entries).tolist()) * np.outer(roots, 1 / roots)
            known[:] = [Enclosures(arb_mat(entries.tolist()))]
    return known[0]
