"""Values of either engine as decimal text, with no digit that is mere rounding noise."""

import math
from typing import Any

# A float from the fast engine is typically good to 1e-13, relatively.
FAST_DIGITS = 12


def number(value: Any, digits: int = 17) -> dict[str, str | None]:
    """The JSON number ``{"decimal": ..., "exact": ...}``.

    >>> number(7 / 12)
    {'decimal': '0.583333333333', 'exact': None}
    """
    if isinstance(value, float):
        return {"decimal": decimal(value, digits), "exact": None}
    from refimpl import exact

    return {"decimal": decimal(value, digits), "exact": exact.exact_text(value)}


def decimal(value: Any, digits: int) -> str:
    """`value` to so many significant digits, or to as many as a float can be trusted for.

    A float keeps its trailing zeros, so that a SLEM of 1 − 1e-32 does not read as exactly 1.

    >>> decimal(1 - 1e-32, 6), decimal(0.0, 6)
    ('1.00000', '0')
    """
    if not isinstance(value, float):
        from refimpl import exact

        return str(exact.decimal(value, digits))
    if not value or math.isinf(value):
        return f"{value + 0.0:g}"
    return f"{value:#.{min(digits, FAST_DIGITS)}g}".replace(".e", "e").removesuffix(".")
