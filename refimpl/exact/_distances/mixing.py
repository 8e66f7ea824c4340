"""Total variation distance and mixing time."""

from collections.abc import Iterable
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_mat, ctx, fmpq

from refimpl._support import limits
from refimpl.errors import InputError
from refimpl.exact._core.kernel import (
    Kernel,
    as_states,
    checked,
    fingerprint,
    has_rational_entries,
    has_symbols,
    once_per_kernel,
)
from refimpl.exact._core.matrices import (
    Array,
    column_sums_by_group,
    distinct_rows,
    is_rational,
    matrix_ball,
    matrix_power,
    power_bits,
    product,
)
from refimpl.exact._core.structure import phases
from refimpl.exact._input.chains import as_law
from refimpl.exact._kernels import as_steps
from refimpl.exact._numbers.compare import absolute, compare, element_sign, largest
from refimpl.exact._numbers.convert import as_value, collected, quoted_value, to_value
from refimpl.exact._numbers.functions import is_symbolic
from refimpl.exact._numbers.leaf import Leaf

# A rational distance is postponed if it takes more work, or is longer than Python will print.
_EAGER_WORK, _EAGER_BITS = 2**27, 13_000
# Powers of a matrix of functions of q are worked out, to settle a tie, within these sizes.
_FUNCTION_PRODUCTS, _FUNCTION_STEPS = 10_000, 64


def total_variation(mu: Iterable[Any], nu: Iterable[Any]) -> sympy.Expr:
    """½ Σ |μ(x) − ν(x)|.

    >>> total_variation([1, 0], ["1/4", "3/4"])
    3/4
    """
    first = as_law(mu, "μ")
    return _half_norm(first - as_law(nu, "ν", len(first)))


def tv(P: Kernel, steps: int, *, starts: Iterable[int] | None = None) -> sympy.Expr:
    """The largest TV distance of P^steps(x, ·) from π, over all start states x or `starts`.

    >>> tv(P, 3)
    1/16
    """
    return _distance(P, as_steps(P, steps), _as_starts(starts, checked(P).n))


def tv_curve(
    P: Kernel, steps: int, *, starts: Iterable[int] | None = None
) -> tuple[sympy.Expr, ...]:
    """`tv` at t = 0, ..., steps.

    >>> tv_curve(P, 3)
    (3/4, 1/4, 1/8, 1/16)
    """
    states = _as_starts(starts, checked(P).n)
    return tuple(_distance(P, t, states) for t in range(as_steps(P, steps) + 1))


def dobrushin(P: Kernel, steps: int = 1) -> sympy.Expr:
    """d̄(t), the largest TV distance between two rows of P^steps. It is 0 for a single state.

    >>> dobrushin(P), dobrushin(P, 3)
    (1/2, 1/8)
    """
    steps = as_steps(P, steps)
    return sympy.S.Zero if checked(P).n == 1 else _distance(P, steps, None)


def mixing_time(P: Kernel, epsilon: Any = "1/4") -> int | None:
    """The least t with tv(P, t) ≤ epsilon, or None if there is none.

    >>> mixing_time(P, "1/100"), mixing_time(exact.chain([[0, 1], [1, 0]]))
    (6, None)
    """
    threshold, states = as_value(epsilon), _as_starts(None, checked(P).n)
    if compare(threshold, 0) <= 0 or compare(threshold, 1) >= 0:
        raise InputError(
            f"epsilon is {quoted_value(threshold)}; give a distance strictly between 0 and 1"
        )
    # From a cyclic class C the distance falls to 1 − π(C), and gets there if that is positive.
    if any(compare(to_value(1 - P._law[c].sum()), threshold) > 0 for c in phases(P)):
        return None

    def is_mixed(t: int) -> bool:
        is_postponed = t and not has_symbols(P)
        distance = WorstDistance(P, t, states) if is_postponed else _exactly(P, t, states)
        return compare(distance, threshold) <= 0

    low, high = -1, 0
    while not is_mixed(high):
        low, high = high, max(1, 2 * high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_mixed(middle) else (middle, high)
    return high


class WorstDistance(Leaf):
    """`WorstDistance(P, t, starts)` for t ≥ 1: a value of `tv` whose exact form is postponed.

    With None for `starts` it is the value of `dobrushin`.
    """

    @property
    def patience(self) -> int:  # type: ignore[override]
        # The distance can be as small as a fixed number to the power t.
        return min(2**11 + 64 * int(self.data[1]), 2**15)

    def identity(self) -> str:
        P, steps, starts = self.data
        return repr((fingerprint(P), steps, starts))

    def ball(self) -> arb:
        P, steps, starts = self.data
        if ctx.prec not in _deviation_powers(P):
            # P^t − Π = (P − Π)^t, and the power of the deviation loses nothing to cancellation.
            deviation = matrix_ball(P._entries) - matrix_ball(P._law[None].repeat(P.n, 0))
            _deviation_powers(P)[ctx.prec] = _Powers(deviation)
        rows = np.array(_deviation_powers(P)[ctx.prec](steps).tolist())
        gaps = _differences(rows) if starts is None else rows[list(starts)]
        return reduce(arb.max, (abs(gap).sum() / 2 for gap in gaps))

    def vanishes(self) -> bool:
        return compare(self, 0) == 0

    def computed(self) -> sympy.Expr:
        P, steps, starts = self.data
        lumped = _lumping(P)[2]
        if is_rational(lumped):
            is_affordable = power_bits(lumped, steps) <= limits.EXACT_POWER_BITS
        else:
            products = len(lumped) ** 3 * (steps - 1)
            is_affordable = products <= _FUNCTION_PRODUCTS and steps <= _FUNCTION_STEPS
        return _exactly(P, steps, starts) if is_affordable else self


def _as_starts(starts: Iterable[int] | None, n: int) -> tuple[int, ...]:
    return tuple(range(n) if starts is None else as_states(starts, n, "starts"))


def _distance(P: Kernel, steps: int, starts: tuple[int, ...] | None) -> sympy.Expr:
    bits = _bits_per_step(P) * (steps - 1)
    is_short = bits <= min(_EAGER_WORK // P.n, _EAGER_BITS * P.n**2)
    is_cheap = is_short and has_rational_entries(P) and is_rational(P._law)
    if is_cheap or not steps or has_symbols(P):
        return _exactly(P, steps, starts)
    return WorstDistance(P, steps, starts)


def _exactly(P: Kernel, steps: int, starts: tuple[int, ...] | None) -> sympy.Expr:
    if not steps:
        return sympy.S.One if starts is None else largest(to_value(1 - P._law[x]) for x in starts)
    rows, groups, lumped = _lumping(P)
    wanted = np.unique(groups if starts is None else groups[list(starts)])
    laws = product(matrix_power(lumped, steps - 1)[wanted], rows)
    return largest(map(_half_norm, _differences(laws) if starts is None else laws - P._law))


def _differences(rows: Array) -> Iterable[Array]:
    """Between each two rows. A single row is paired with itself."""
    return (a - b for a, b in combinations(rows, 2)) if len(rows) > 1 else rows - rows


def _half_norm(deviation: Array) -> sympy.Expr:
    if not any(map(is_symbolic, deviation)):
        return to_value(sum((d * element_sign(d) for d in deviation), fmpq(0)) / 2)
    return collected(sympy.Add(*(absolute(to_value(d)) for d in deviation)) / 2)


@once_per_kernel
def _lumping(P: Kernel) -> tuple[Array, Any, Array]:
    rows, groups = distinct_rows(P._entries)
    return rows, groups, column_sums_by_group(rows, groups)


@once_per_kernel
def _bits_per_step(P: Kernel) -> int:
    return power_bits(P._entries, 1)


@once_per_kernel
def _deviation_powers(P: Kernel) -> dict[int, "_Powers"]:
    """By precision, filled in as they are needed."""
    return {}


class _Powers:
    """Powers of a ball matrix. An exponent with the leading bits of the last one costs little."""

    def __init__(self, matrix: arb_mat) -> None:
        self._squares = [matrix]
        self._last: dict[int, arb_mat] = {}

    def __call__(self, exponent: int) -> arb_mat:
        while len(self._squares) < exponent.bit_length():
            self._squares.append(self._squares[-1] * self._squares[-1])
        known, done = self._last, 0
        self._last = {}
        for bit in reversed(range(exponent.bit_length())):
            if exponent >> bit & 1:
                before, done = done, done | 1 << bit
                if done not in known:
                    square = self._squares[bit]
                    known[done] = known[before] * square if before else square
                self._last[done] = known[done]
        return known[exponent]
