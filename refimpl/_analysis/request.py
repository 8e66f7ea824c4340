"""What can be asked of `refimpl analyze`. Importing this loads neither engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from refimpl.partition import Partition

SAMPLERS = ("base", "additive", "gp", "pg", "gpg")
ALWAYS = ("engine", "states", "reversible")
OF_PARTITION = ("projection_chain", "trace_projection", "block_entropy")
# The absolute gap comes before the mixing time, whose cost it predicts.
QUANTITIES = (
    "stationary",
    *OF_PARTITION,
    "frobenius_squared",
    "kl",
    "slem",
    "absolute_gap",
    "spectral_gap",
    "cheeger",
    "symmetrised_cheeger",
    "tv",
    "mixing_time",
)


@dataclass(frozen=True)
class Request:
    """`partition` and `starts` take the built kernel, since they may name states by label.

    Quantities listed in `only` are computed whatever they cost. If it is None, all that are
    affordable are. `needs_digits` says that more digits were asked for than a float holds.
    """

    sampler: str
    alpha: Fraction
    steps: int
    digits: int
    needs_digits: bool
    only: Sequence[str] | None
    partition: Callable[[Any], Partition | None]
    starts: Callable[[Any], Sequence[int] | None]

    @property
    def keys(self) -> list[str]:
        return [key for key in QUANTITIES if self.only is None or key in self.only]
