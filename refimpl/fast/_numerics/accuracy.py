"""When a computed value is an answer. docs/background/fast-engine.md states the policy for users.

A route returns an `Estimate`: a value and how far rounding, in the data and in the method, may have
moved it. A `sharp` estimate ends the search. Otherwise a better route is tried, and the best
estimate is returned only if it is `resolved`.
"""

import math
from contextvars import ContextVar
from typing import NamedTuple

from refimpl.errors import AccuracyError

EPS = 2.0**-52
TINY = 2.0**-1022
SHARP = 1e-10
RESOLVED = 1e-4
# Values that agree to this relative error are tied: optimal cuts, and TV against epsilon.
TIE = 1e-13

WATCHED: ContextVar[list[float] | None] = ContextVar("watched", default=None)


class Estimate(NamedTuple):
    value: float
    error: float

    @property
    def sharp(self) -> bool:
        return self.error <= SHARP * self.value


UNKNOWN = Estimate(0.0, math.inf)


def resolved(estimate: Estimate, quantity: str) -> float:
    """The value, unless it may be noise."""
    value, error = estimate
    if error <= RESOLVED * value:
        if (watcher := WATCHED.get()) is not None:
            watcher.append(float(error / value) if error else 0.0)
        return float(value)
    if math.isfinite(value + error):
        found = f"lies between {max(value - error, 0):.3g} and about {value + error:.3g}"
        raise AccuracyError(
            f"{quantity} {found}, which is all that float64 resolves here; use the exact engine"
        )
    raise AccuracyError(f"no method converged on {quantity}; use the exact engine, or lump states")


def out_of_range(what: str) -> AccuracyError:
    return AccuracyError(f"{what} is outside the range of float64; use the exact engine")
