"""Ruling out a case by adding up its inequalities, as in a chain a ≤ b ≤ c.

Such a case can be far beyond the solver, which eliminates one variable at a time.
"""

import zlib
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from flint import fmpq

from refimpl.exact._toolkit import RationalFunction, Signs, function_signs

_MOST_TERMS = 3
_MOST_FACTS = 12
_PROBES = 6


class Inequality(NamedTuple):
    """`function` ≥ 0, or > 0. `probes` are its values at a few fixed points."""

    function: RationalFunction
    is_strict: bool
    probes: tuple[fmpq, ...]


def inequalities(function: Any, signs: Signs) -> Iterator[Inequality]:
    """What it means for a rational function to have one of these signs."""
    if isinstance(function, RationalFunction) and not function.field.unit:
        probes = [_probe(function, index) for index in range(_PROBES)]
        if -1 not in signs:
            yield Inequality(function, 0 not in signs, tuple(probes))
        if 1 not in signs:
            yield Inequality(-function, 0 not in signs, tuple(-value for value in probes))


def contradicts(new: Inequality, facts: Sequence[Inequality]) -> bool:
    """Whether `new` and a few of the facts add up to something that is certainly too small."""
    for size in range(1, _MOST_TERMS + 1):
        for chosen in combinations(facts[-_MOST_FACTS:], size):
            terms = (new, *chosen)
            # The probes only save the work of adding up functions that cannot succeed.
            if any(sum(values) > 0 for values in zip(*(t.probes for t in terms), strict=True)):
                continue
            total: Any = sum(t.function for t in terms)
            is_constant = isinstance(total, fmpq)
            greatest = (total > 0) - (total < 0) if is_constant else max(function_signs(total))
            if greatest < 0 or (greatest == 0 and any(t.is_strict for t in terms)):
                return True
    return False


def _probe(function: RationalFunction, index: int) -> fmpq:
    seeds = (zlib.crc32(f"{symbol} {index}".encode()) for symbol in function.field.symbols)
    point = [fmpq(1 + seed % 97, 1 + seed // 97 % 89) for seed in seeds]
    return function.top(*point) / (function.bottom(*point) or 1)
