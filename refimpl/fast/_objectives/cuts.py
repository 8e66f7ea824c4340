"""Functions of a cut S ⊔ S′. π(S′) is a sum, never 1 − π(S)."""

from collections.abc import Iterable
from typing import Any

from refimpl.errors import UndefinedError
from refimpl.fast._kernels.algebra import is_reversible
from refimpl.fast._kernels.averaging import additive_kernel
from refimpl.fast._kernels.storage import Kernel, apply, checked, require_in_range, require_positive
from refimpl.fast._numerics.accuracy import TINY, Estimate, out_of_range, resolved
from refimpl.fast._numerics.reading import as_weights
from refimpl.fast._objectives.distances import frobenius_inner, frobenius_squared
from refimpl.partition import Partition, cut_mask

# Flows are scaled up by this, since π(x)P(x, y) can underflow where the ratios do not.
SCALE = 2.0**1000


class _Cut:
    def __init__(self, P: Kernel, S: Iterable[int]) -> None:
        self.P, self.inside = P, cut_mask(S, checked(P).n)
        require_positive(P._pi, "the theory of cuts")
        require_in_range(P, "a function of a cut")
        self.mass, self.other = float(P._pi[self.inside].sum()), float(P._pi[~self.inside].sum())

    def scaled_flow(self, source: Any, sink: Any) -> float:
        return float((SCALE * self.P._pi * apply(self.P, 1.0 * sink))[source].sum())

    def quotient(self, top: float, bottom: float) -> float:
        if top and top / bottom < TINY:
            raise out_of_range("the value of the cut", self.P.n)
        return top / bottom

    def leaving(self, divisor: float) -> float:
        """Q(S, S′) / divisor."""
        return self.quotient(self.scaled_flow(self.inside, ~self.inside), SCALE * divisor)

    def parts(self) -> tuple[float, float, float]:
        inside, outside = (self.scaled_flow(side, side) for side in (self.inside, ~self.inside))
        odds = self.mass / self.other + self.other / self.mass
        return (
            odds,
            self.quotient(outside, SCALE * self.mass),
            self.quotient(inside, SCALE * self.other),
        )


def flow(P: Kernel, S: Iterable[int]) -> float:
    """Q(S, S′) = Σ π(x) P(x, y) over x in S and y outside it.

    >>> from refimpl import fast
    >>> fast.flow(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    0.125
    """
    return _Cut(P, S).leaving(1.0)


def g(P: Kernel, S: Iterable[int]) -> float:
    """Q(S, S′) / (π(S) π(S′)).

    >>> from refimpl import fast
    >>> fast.g(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    0.5
    """
    cut = _Cut(P, S)
    return cut.leaving(cut.mass * cut.other)


def h(P: Kernel, S: Iterable[int]) -> float:
    """Q(S, S′) / π(S).

    >>> from refimpl import fast
    >>> fast.h(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    0.25
    """
    cut = _Cut(P, S)
    return cut.leaving(cut.mass)


def g_parts(P: Kernel, S: Iterable[int]) -> tuple[float, float, float]:
    """The supermodular a, b and c of Proposition 4.12, with g = a − b − c.

    They are 1/(π(S)π(S′)) − 2, Q(S′, S′)/π(S) and Q(S, S)/π(S′).

    >>> from refimpl import fast
    >>> fast.g_parts(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0})
    (2.0, 0.75, 0.75)
    """
    return _Cut(P, S).parts()


def _require_reversible(P: Kernel, quantity: str) -> None:
    if not is_reversible(P):
        raise UndefinedError(
            f"{quantity} is defined for reversible kernels, and this one is not; "
            "use frobenius_squared of additive_kernel"
        )


def frobenius_parts(P: Kernel, S: Iterable[int], alpha: object) -> tuple[float, float]:
    """The supermodular a and b of Corollary 4.13, with ‖A_α(S) − Π‖² = a − b.

    >>> from refimpl import fast
    >>> fast.frobenius_parts(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0}, "1/2")
    (0.75, 0.1875)
    """
    _require_reversible(P, "the decomposition of the Frobenius objective")
    local, gibbs = as_weights(alpha)
    odds, outside, inside = _Cut(P, S).parts()
    mixed = 2 * local * gibbs
    trace_of_square = frobenius_inner(P, P, P._pi)
    return mixed * (outside + inside), mixed * odds - 1 + local**2 * (2 - trace_of_square)


def zeta(P: Kernel, S: Iterable[int], S0: Iterable[int], alpha: object) -> float:
    """ζ(S; S⁰), the majorant of ‖A_α(S) − Π‖² that touches it at S⁰.

    >>> from refimpl import fast
    >>> fast.zeta(fast.chain([[0.75, 0.25], [0.25, 0.75]]), {0}, {1}, "1/2")
    0.5625
    """
    _require_reversible(P, "ζ")
    local, gibbs = as_weights(alpha)
    cut, anchor = _Cut(P, S), _Cut(P, S0)
    objective = frobenius_squared(additive_kernel(P, Partition.from_assignment(cut.inside), alpha))
    gained = float(P._pi[cut.inside & ~anchor.inside].sum())
    lost = float(P._pi[anchor.inside & ~cut.inside].sum())

    def above_tangent(shift: float) -> float:
        """2α(1 − α) times the height of 1/t + 1/(1 − t) over its tangent, as a sum of squares."""
        near, far = shift / anchor.mass, shift / anchor.other
        return 2 * local * gibbs * (near / cut.mass * near + far / cut.other * far)

    shift = abs(gained - lost)
    excess = above_tangent(shift)
    error = above_tangent(shift + P._noise * (gained + lost)) - excess if shift else 0.0
    return resolved(Estimate(objective + excess, error), "ζ", P.n)
