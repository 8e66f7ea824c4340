"""Numbers and truth values with one entry for each lane.

A number carries an estimate of its rounding error. Two numbers closer than their errors are tied,
and count as equal, so that noise at an attained bound is not taken for a violation.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Number
from typing import Any, TypeVar

import numpy as np
import sympy

from proofs_checks._screening.lanes import (
    Floats,
    Mask,
    charge,
    current,
    follow,
    per_lane,
    require,
)
from refimpl._support.scalars import as_fraction

# The relative error of a short computation with no cancellation.
ROUNDING = 1e-14
TINY = 1e-300

_Result = TypeVar("_Result")


class Stacked:
    """What has a value for each lane."""

    __slots__ = ()
    # sympy's matrices and numbers then leave mixed arithmetic to this side.
    _op_priority = 100.0


@dataclass(eq=False)
class Truth(Stacked):
    """Whether a relation holds, and by how much it fails: `gap` and `ratio` are negative if not.

    `ratio` is the gap relative to the sides. Where `tied`, floats cannot tell.
    """

    holds: Mask
    gap: Floats
    ratio: Floats
    tied: Mask
    symbol: str = "="
    name: str = ""

    def __bool__(self) -> bool:
        run = current.get()
        run.branches += 1
        run.leeway = np.where(self.tied, 1, np.minimum(np.abs(self.ratio), 1))
        return bool(follow(per_lane(self.holds)))

    def __invert__(self) -> "Truth":
        return Truth(~self.holds, -self.gap, -self.ratio, self.tied)

    def __and__(self, other: Any) -> "Truth":
        return every([self, as_truth(other)])

    def __or__(self, other: Any) -> "Truth":
        return some([self, as_truth(other)])

    def __eq__(self, other: object) -> "Truth":  # type: ignore[override]
        second = as_truth(other)
        return (self & second) | (~self & ~second)

    def __ne__(self, other: object) -> "Truth":  # type: ignore[override]
        return ~(self == other)

    def __add__(self, other: Any) -> Any:
        return as_real(self) + other

    __rand__, __ror__, __radd__ = __and__, __or__, __add__

    def named(self, name: str) -> "Truth":
        return replace(self, name=name)


def as_truth(answer: Any) -> Truth:
    if isinstance(answer, Truth):
        return answer
    holds = answer if isinstance(answer, np.ndarray) else np.array([bool(answer)])
    gap = np.where(holds, -1.0, 1.0)
    return Truth(holds, gap, gap, np.zeros(1, bool))


def every(truths: Sequence[Truth]) -> Truth:
    if len(truths) < 2:
        return truths[0] if truths else as_truth(True)
    holds, gap, ratio, tied = (
        np.array([per_lane(getattr(truth, part)) for truth in truths])
        for part in ("holds", "gap", "ratio", "tied")
    )
    charge(4 * holds.size + 4_000 * len(truths))
    is_open = holds & ~tied
    is_decisive = np.where(holds.all(axis=0), is_open, ~holds)

    def joint(gaps: Floats) -> Floats:
        # Failures add up, so that mending any of them counts. Otherwise the nearest one leads.
        nearest = np.where(is_open, gaps, -np.inf).max(axis=0)
        total = np.where(holds, 0, gaps).sum(axis=0)
        return np.where(holds.all(axis=0) & is_open.any(axis=0), nearest, total)

    return Truth(holds.all(axis=0), joint(gap), joint(ratio), ~(is_decisive & ~tied).any(axis=0))


def some(truths: Sequence[Truth]) -> Truth:
    return ~every([~truth for truth in truths])


def _operator(
    operation: Callable[["Real", "Real"], _Result], *, swap: bool = False
) -> Callable[["Real", Any], _Result]:
    def method(self: "Real", other: Any) -> Any:
        if not isinstance(other, Real):
            is_number = isinstance(other, Number | sympy.Expr | Truth)
            if not is_number or getattr(other, "is_Matrix", False):
                return NotImplemented
            other = as_real(other)
        return operation(other, self) if swap else operation(self, other)

    return method


def _sum(a: "Real", b: "Real") -> "Real":
    return Real(a.value + b.value, a.error + b.error)


def _difference(a: "Real", b: "Real") -> "Real":
    return Real(a.value - b.value, a.error + b.error)


def _product(a: "Real", b: "Real") -> "Real":
    value = a.value * b.value
    return Real(value, (abs(a.value) + a.error) * b.error + abs(b.value) * a.error).finite_error()


def _quotient(a: "Real", b: "Real") -> "Real":
    size = abs(b.value)
    value = np.where(size > b.error, a.value / b.value, np.nan)
    return Real(value, (a.error + abs(value) * b.error) / (size - b.error)).finite_error()


def _power(a: "Real", b: "Real") -> "Real":
    size = abs(a.value)
    base = np.where(size > a.error, a.value, 0)
    value = np.where((base == 0) & (b.value < 0), np.nan, base**b.value)
    spread = abs((size + a.error) ** b.value - size**b.value)
    from_exponent = np.where(base == 0, 0, abs(np.log(size)) * b.error)
    return Real(value, spread + abs(value) * (ROUNDING + from_exponent)).finite_error()


def _floor_quotient(a: "Real", b: "Real") -> "Real":
    return (a / b).__floor__()


def _remainder(a: "Real", b: "Real") -> "Real":
    return a - b * (a // b)


def relate(left: "Real", symbol: str, right: "Real") -> Truth:
    """`left symbol right`, for the symbols ≤, < and =."""
    if isinstance(left, Sign) and not np.any(right.value):
        left, right = left.sides
    elif isinstance(right, Sign) and not np.any(left.value):
        right, left = right.sides
    if symbol != "=":
        left, right = left.real(), right.real()
    gap = np.where(left.value == right.value, 0, left.value - right.value)
    charge(6 * gap.size + 4_000)
    noise, size = left.error + right.error, abs(gap)
    if np.isnan(size).any():
        require(~np.isnan(size).reshape(len(gap), -1).any(axis=1))
    tied = size <= noise
    gap = size if symbol == "=" else gap
    ratio = gap / (np.maximum(abs(left.value), abs(right.value)) + TINY)
    ratio = np.where(size == np.inf, np.sign(gap), ratio)
    holds = (gap < 0) & ~tied if symbol == "<" else (gap < 0) | tied
    return Truth(holds, gap, ratio, tied, symbol)


class Real(Stacked):
    """A number in each lane. An eigenvalue may be complex, and a divergence infinite."""

    __slots__ = ("error", "value")

    def __init__(self, value: Floats, error: Floats | None = None) -> None:
        charge(value.size)
        self.value = value
        self.error = np.where(np.isinf(value), 0, ROUNDING * abs(value)) if error is None else error

    def finite_error(self) -> "Real":
        """An infinite value is exact."""
        if not np.isfinite(self.error).all():
            self.error = np.where(np.isfinite(self.value), np.nan_to_num(self.error), 0)
        return self

    def map(self, rearrange: Callable[[Floats], Floats]) -> "Real":
        """The result of picking, moving or adding up entries."""
        return Real(rearrange(self.value), rearrange(self.error))

    def through(self, function: Callable[[Floats], Floats]) -> "Real":
        """The result of a smooth function."""
        value = function(self.value)
        spread = abs(function(self.value + self.error) - value)
        return Real(value, spread + ROUNDING * abs(value)).finite_error()

    def real(self) -> "Real":
        if not np.iscomplexobj(self.value):
            return self
        return Real(
            np.where(abs(self.value.imag) > self.error, np.nan, self.value.real), self.error
        )

    def entries(self) -> tuple["Real", ...]:
        """Of a number with a further axis."""
        return tuple(map(Real, self.value.T, self.error.T))

    __add__ = __radd__ = _operator(_sum)
    __mul__ = __rmul__ = _operator(_product)
    __sub__, __rsub__ = _operator(_difference), _operator(_difference, swap=True)
    __truediv__, __rtruediv__ = _operator(_quotient), _operator(_quotient, swap=True)
    __pow__, __rpow__ = _operator(_power), _operator(_power, swap=True)
    __floordiv__, __rfloordiv__ = _operator(_floor_quotient), _operator(_floor_quotient, swap=True)
    __mod__, __rmod__ = _operator(_remainder), _operator(_remainder, swap=True)
    __le__ = _operator(lambda a, b: relate(a, "≤", b))
    __lt__ = _operator(lambda a, b: relate(a, "<", b))
    __ge__ = _operator(lambda a, b: relate(b, "≤", a))
    __gt__ = _operator(lambda a, b: relate(b, "<", a))
    __eq__: Any = _operator(lambda a, b: relate(a, "=", b))
    __ne__: Any = _operator(lambda a, b: ~relate(a, "=", b))

    def __hash__(self) -> int:
        return 0  # So that a set or a cache asks ==.

    def __neg__(self) -> "Real":
        return Real(-self.value, self.error)

    def __pos__(self) -> "Real":
        return self

    def __abs__(self) -> "Real":
        return Real(abs(self.value), self.error)

    def __floor__(self) -> "Real":
        value = np.floor(self.real().value + self.error)
        return Real(value, np.where(self.error < 1e-3, ROUNDING * abs(value), 1 + self.error))

    def __ceil__(self) -> "Real":
        return -(-self).__floor__()

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __index__(self) -> int:
        # Python also asks this of an argument that should be a float.
        if (current.get().active & ~(abs(self.value - np.rint(self.value)) <= self.error)).any():
            raise TypeError("a stacked number is not whole")
        return int(follow(np.rint(self.value.real)))

    # sympy's ways to rewrite a number leave its value alone.
    def _unchanged(self, *arguments: Any, **options: Any) -> "Real":
        return self

    doit = simplify = expand = evalf = n = _unchanged

    def conjugate(self) -> "Real":
        return Real(self.value.conj(), self.error)

    def as_real_imag(self) -> tuple["Real", "Real"]:
        return Real(self.value.real, self.error), Real(self.value.imag, self.error)

    @property
    def is_real(self) -> Truth:
        return relate(self.as_real_imag()[1], "=", as_real(0))

    @property
    def is_zero(self) -> Truth:
        return relate(self, "=", as_real(0))

    @property
    def is_positive(self) -> Truth:
        return self > 0

    @property
    def is_negative(self) -> Truth:
        return self < 0

    @property
    def is_nonnegative(self) -> Truth:
        return self >= 0

    @property
    def is_finite(self) -> Truth:
        return as_truth(np.isfinite(self.value))


class Sign(Real):
    """What `compare` gives. Comparing it with 0 compares its sides, which shows the margin."""

    __slots__ = ("sides",)

    def __init__(self, left: Real, right: Real) -> None:
        order = relate(left, "≤", right)
        super().__init__(np.where(order.tied, 0, np.sign(order.gap)))
        self.sides = left, right


def as_real(number: Any) -> Real:
    if isinstance(number, Real):
        return number
    if isinstance(number, Truth):
        return Real(number.holds.astype(float))
    return Real(*_constant(number))


@lru_cache(maxsize=1024, typed=True)
def _constant(number: Any) -> tuple[Floats, Floats]:
    value = complex(as_fraction(number) if isinstance(number, str) else number)
    error = ROUNDING * abs(value) if np.isfinite(value) else 0.0
    return np.array([value if value.imag else value.real]), np.array([error])


def stack(numbers: Iterable[Any]) -> Real:
    """The numbers side by side, along a second axis."""
    reals = [as_real(number) for number in numbers]
    if not reals:
        raise ValueError("there are no numbers")
    lanes = max(len(real.value) for real in reals)
    kind = np.result_type(*{real.value.dtype for real in reals})
    value, error = np.empty((len(reals), lanes), kind), np.empty((len(reals), lanes))
    for index, real in enumerate(reals):
        value[index], error[index] = real.value, real.error
    charge(300 * len(reals))
    return Real(value.T, error.T)
