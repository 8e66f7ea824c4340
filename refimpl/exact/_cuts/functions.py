"""Functions of a cut S, with S′ its complement (Sections 2.3 and 4.2 to 4.4 of the paper)."""

from collections.abc import Iterable
from typing import Any

import sympy

from refimpl.errors import UndefinedError
from refimpl.exact._core.kernel import Kernel, once_per_kernel, positive_law
from refimpl.exact._core.structure import is_reversible
from refimpl.exact._input.entries import as_alpha
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import Element
from refimpl.partition import cut_mask


class _Cut:
    """The mass of S, and sums of π(x) P(x, y) over its sides."""

    def __init__(self, P: Kernel, S: Iterable[int]) -> None:
        law = positive_law(P)
        self._inside, self._flows = cut_mask(S, P.n), P._flows
        self.mass: Element = law[self._inside].sum()

    def _between(self, x_in_S: bool, y_in_S: bool) -> Element:
        return self._flows[self._inside == x_in_S][:, self._inside == y_in_S].sum()

    def crossing(self) -> Element:
        return self._between(True, False)

    def staying(self) -> tuple[Element, Element]:
        """The second and third parts of Proposition 4.12."""
        return self._between(False, False) / self.mass, self._between(True, True) / (1 - self.mass)

    def imbalance(self) -> Element:
        return 1 / (self.mass * (1 - self.mass))


def flow(P: Kernel, S: Iterable[int]) -> sympy.Expr:
    """Q(S, S′) = Σ π(x) P(x, y) over x in S and y in S′.

    >>> flow(P, {0})
    1/8
    """
    return to_value(_Cut(P, S).crossing())


def g(P: Kernel, S: Iterable[int]) -> sympy.Expr:
    """Q(S, S′) / (π(S) π(S′)), which the best two-block partition maximises (Corollary 4.8).

    >>> g(P, {0})
    2/3
    """
    cut = _Cut(P, S)
    return to_value(cut.crossing() * cut.imbalance())


def h(P: Kernel, S: Iterable[int]) -> sympy.Expr:
    """Q(S, S′) / π(S).

    >>> h(P, {0})
    1/2
    """
    cut = _Cut(P, S)
    return to_value(cut.crossing() / cut.mass)


def g_parts(P: Kernel, S: Iterable[int]) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """The supermodular a, b and c with g = a − b − c (Proposition 4.12).

    They are 1/(π(S)π(S′)) − 2, Q(S′, S′)/π(S) and Q(S, S)/π(S′).

    >>> g_parts(P, {0})
    (10/3, 5/2, 1/6)
    """
    cut = _Cut(P, S)
    outside, inside = cut.staying()
    return to_value(cut.imbalance() - 2), to_value(outside), to_value(inside)


def frobenius_parts(P: Kernel, S: Iterable[int], alpha: Any) -> tuple[sympy.Expr, sympy.Expr]:
    """The supermodular a and b with ‖A_α(S) − Π‖² = a − b (Corollary 4.13), for reversible P.

    >>> frobenius_parts(P, {0}, "1/2")
    (4/3, 41/48)
    """
    cut = _Cut(P, S)
    first, second = _parts(P, cut, cut.imbalance(), as_alpha(alpha))
    return to_value(first), to_value(second)


def zeta(P: Kernel, S: Iterable[int], S0: Iterable[int], alpha: Any) -> sympy.Expr:
    """ζ(S; S⁰): the objective of Corollary 4.13 with 1/(π(S)π(S′)) replaced by its tangent at S⁰.

    >>> zeta(P, {0}, {0}, "1/2"), zeta(P, {1}, {0}, "1/2")
    (23/48, 205/144)
    """
    cut, anchor = _Cut(P, S), _Cut(P, S0)
    slope = (2 * anchor.mass - 1) * anchor.imbalance() ** 2
    tangent = anchor.imbalance() + slope * (cut.mass - anchor.mass)
    first, second = _parts(P, cut, tangent, as_alpha(alpha))
    return to_value(first - second)


def _parts(P: Kernel, cut: _Cut, imbalance: Element, alpha: Element) -> tuple[Element, Element]:
    if not is_reversible(P):
        raise UndefinedError(
            "the decomposition of Corollary 4.13 is stated for reversible kernels, and this one "
            "is not; use frobenius_squared"
        )
    weight = 2 * alpha * (1 - alpha)
    constant = 6 * alpha**2 - 4 * alpha - 1 - alpha**2 * _trace_of_square(P)
    return weight * sum(cut.staying()), weight * imbalance + constant


@once_per_kernel
def _trace_of_square(P: Kernel) -> Element:
    return (P._entries * P._entries.T).sum()
