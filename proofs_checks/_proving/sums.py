"""Ruling out a case by adding up its inequalities, as in a chain a ≤ b ≤ c.

Such a case can be far beyond the solver, which eliminates one variable at a time.
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import fmpq
from numpy.typing import NDArray

from refimpl.exact._toolkit import RationalFunction, Signs, function_signs, to_element

_MOST_TERMS = 3
_MOST_FACTS = 12
_MOST_TRIES = 8
_PROBES = 16


class Inequality(NamedTuple):
    """sign · value ≥ 0, or > 0, for a rational function."""

    value: sympy.Expr
    sign: int
    is_strict: bool


def inequalities(value: sympy.Expr, signs: Signs) -> list[Inequality]:
    """What it means for a rational function to have one of these signs."""
    if _probed(value) is None:
        return []
    return [Inequality(value, sign, 0 not in signs) for sign in (1, -1) if -sign not in signs]


def contradicts(new: Inequality, known: Iterable[Inequality]) -> bool:
    """Whether `new` and a few of the last known add up to something that is certainly too small."""
    facts = [*[*known][-_MOST_FACTS:], new]
    # Floats only propose the sums that are worth working out.
    probes, choices = np.array([f.sign * _probed(f.value)[1] for f in facts]), _choices(len(facts))
    is_promising = (choices @ probes <= 1e-9 * (choices @ abs(probes))).all(axis=1)
    for chosen in choices[is_promising][:_MOST_TRIES]:
        terms = [facts[index] for index in np.flatnonzero(chosen)]
        total: Any = sum(term.sign * _probed(term.value)[0] for term in terms)
        is_constant = isinstance(total, fmpq)
        greatest = (total > 0) - (total < 0) if is_constant else max(function_signs(total))
        if greatest < 0 or (greatest == 0 and any(term.is_strict for term in terms)):
            return True
    return False


@cache
def _choices(count: int) -> NDArray[np.float64]:
    """Rows that pick the last of so many facts, and a few others."""
    sets = (c for size in range(_MOST_TERMS) for c in combinations(range(count - 1), size + 1))
    rows = [[index in (*chosen, count - 1) for index in range(count)] for chosen in sets]
    return np.array(rows, float).reshape(-1, count)


@lru_cache(maxsize=512)
def _probed(value: sympy.Expr) -> Any:
    """The function and its values at some points, or None if it is no such function."""
    function = to_element(value)
    if not isinstance(function, RationalFunction) or function.field.unit:
        return None
    points = zip(*map(_coordinates, function.field.symbols), strict=True)
    return function, np.array(
        [float(function.top(*x) / (function.bottom(*x) or 1)) for x in points]
    )


@cache
def _coordinates(symbol: sympy.Symbol) -> list[fmpq]:
    random, signs = Random(symbol.name), [1] if symbol.is_positive else [1, -1]
    sizes = (fmpq(random.randint(1, 30), random.randint(1, 30)) ** 2 for _ in range(_PROBES))
    return [random.choice(signs) * size for size in sizes]
