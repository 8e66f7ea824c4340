"""Values of either engine as decimal text, with no digit that is mere rounding noise."""

import math
from typing import Any, Protocol, cast

from refimpl._support.engines import load_engine

# A float from the fast engine is typically good to 1e-13, relatively.
FAST_DIGITS = 12


class _Digits(Protocol):
    def decimal(self, value: Any, digits: int) -> str: ...
    def exact_text(self, value: Any) -> str | None: ...


def _exact_engine() -> _Digits:
    return cast(_Digits, load_engine("exact"))


def number(value: Any, digits: int = 17) -> dict[str, str | None]:
    """The JSON number ``{"decimal": ..., "exact": ...}``.

    >>> number(7 / 12)
    {'decimal': '0.583333333333', 'exact': None}
    """
    if isinstance(value, float):
        return {"decimal": decimal(value, digits), "exact": None}
    return {"decimal": decimal(value, digits), "exact": _exact_engine().exact_text(value)}


def decimal(value: Any, digits: int) -> str:
    """`value` to so many significant digits, or to as many as a float can be trusted for.

    A float keeps its trailing zeros, so that a SLEM of 1 − 1e-32 does not read as exactly 1.

    >>> decimal(1 - 1e-32, 6), decimal(0.0, 6)
    ('1.00000', '0')
    """
    if not isinstance(value, float):
        return _exact_engine().decimal(value, digits)
    if not value or math.isinf(value):
        return f"{value + 0.0:g}"
    return f"{value:#.{min(digits, FAST_DIGITS)}g}".replace(".e", "e").removesuffix(".")
