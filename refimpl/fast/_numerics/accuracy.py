"""When a computed value is an answer. docs/background/fast-engine.md states the policy for users.

A route returns an `Estimate`: a value and how far rounding, in the data and in the method, may have
moved it. A `sharp` estimate ends the search. Otherwise a better route is tried, and the best
estimate is returned only if it is `resolved`.
"""

import math
from collections.abc import Iterable
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from refimpl._support.refusals import exact_engine_or
from refimpl.errors import AccuracyError
from refimpl.fast._numerics.arrays import Floats

EPS = 2.0**-52
TINY = 2.0**-1022
SHARP = 1e-10
# What a bound, unlike an estimate, has to reach.
PROMISED = 1e-9
RESOLVED = 1e-4
# Values that agree to this relative error are tied: optimal cuts, and TV against epsilon.
TIE = 1e-13
# The chance that a random vector hides what it is used to rule out.
MISS = 1e-9

WATCHED: ContextVar[list[float] | None] = ContextVar("watched", default=None)


class Estimate(NamedTuple):
    value: float
    error: float

    @property
    def sharp(self) -> bool:
        return self.error <= SHARP * self.value


UNKNOWN = Estimate(0.0, math.inf)


def first_sharp(routes: Iterable[Estimate | None]) -> Estimate:
    """The first sharp estimate, or else the best. A route that does not apply gives None."""
    best = UNKNOWN
    for estimate in filter(None, routes):
        if estimate.sharp:
            return estimate
        best = min(best, estimate, key=lambda candidate: candidate.error)
    return best


def resolved(estimate: Estimate, quantity: str, n: int) -> float:
    """The value, unless it may be noise. The remedy depends on the number of states."""
    value, error = estimate
    if error <= RESOLVED * value:
        if (watcher := WATCHED.get()) is not None:
            watcher.append(float(error / value) if error else 0.0)
        return float(value)
    if math.isfinite(value + error):
        found = f"lies between {max(value - error, 0):.3g} and about {value + error:.3g}"
        raise AccuracyError(
            f"{quantity} {found}, which is all that float64 resolves here; {remedy(n)}"
        )
    raise AccuracyError(f"no method converged on {quantity}; {remedy(n)}")


def remedy(n: int) -> str:
    return exact_engine_or(n, "lump states to get a smaller chain")


def out_of_range(what: str, n: int) -> AccuracyError:
    return AccuracyError(f"{what} is outside the range of float64; {remedy(n)}")


def start_vector(n: int, seed: int = 0) -> Floats:
    """Independent standard normals, so that its product with any unit vector is one too."""
    return np.random.default_rng(seed).standard_normal(n)
