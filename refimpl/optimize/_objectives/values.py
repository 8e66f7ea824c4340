"""Numbers as the kernel's engine gives them: sympy values or floats."""

import math
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any, cast

from flint import fmpq

from refimpl._support.engines import engine_name
from refimpl._support.kernel_types import Kernel, Value
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_fraction
from refimpl.errors import InputError
from refimpl.optimize._objectives.exact_flows import Element, sign


def as_share(value: object, name: str) -> Fraction:
    share = as_fraction(value)
    if not 0 <= share <= 1:
        raise InputError(f"{name} is {quoted(value)}; give a number from 0 to 1")
    return share


def require_one_of(name: str, value: object, allowed: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"there is no {name} {quoted(value)}; choose from {', '.join(allowed)}")


def as_value(P: Kernel[Value], number: Fraction | Element) -> Value:
    if engine_name(P) == "fast":
        return cast(Value, float(number))
    from refimpl.exact._toolkit import to_value

    return cast(Value, to_value(fmpq(number) if isinstance(number, int) else number))


def compare(a: Any, b: Any) -> int:
    if isinstance(a, float):
        return sign(a - b)
    from refimpl import exact

    return exact.compare(a, b)


def shown(value: Any) -> str:
    if value is None or isinstance(value, float):
        return "none" if value is None else f"{value:.12g}"
    from refimpl import exact

    return exact.decimal(value, 17)


def rounded_down(P: Kernel[Value], bound: Fraction) -> Value:
    """A lower bound on an objective, which is never negative, to 17 digits."""
    top, bottom = Decimal(max(bound.numerator, 0)), Decimal(bound.denominator)
    short = Fraction(Context(17, ROUND_FLOOR).divide(top, bottom))
    return as_value(P, short if engine_name(P) == "exact" else math.nextafter(float(short), 0))
