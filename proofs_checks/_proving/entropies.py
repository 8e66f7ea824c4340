"""The one inequality between logarithms that the prover knows.

The entropy H(t, 1 − t) increases with t(1 − t). So a multiple of the difference between two such
entropies has the sign of an algebraic term. On three states every cut is one state or its
complement, so that orders all cuts by entropy.
"""

import re
from collections import defaultdict
from functools import lru_cache
from itertools import combinations, islice
from typing import Any

import sympy

from refimpl import exact
from refimpl.exact._toolkit import (
    Field,
    LogSum,
    RationalFunction,
    factorise,
    linear_form,
    logarithms_cancel,
    to_value,
)


@lru_cache(maxsize=256)
def without_entropies(value: sympy.Expr, masses: tuple[sympy.Expr, ...]) -> sympy.Expr | None:
    """A term with the sign of `value`, if that compares the entropies of two of the masses."""
    if not (weights := _weights(value)):
        return None
    for s, t in combinations(masses, 2):
        gap = exact.entropy([s, 1 - s]) - exact.entropy([t, 1 - t])
        for factor, weight in islice(_weights(gap).items(), 1):
            multiple = to_value(weights.get(factor, 0) / weight)
            if logarithms_cancel(value - multiple * gap):
                return multiple * (s * (1 - s) - t * (1 - t))
    return None


def _weights(value: sympy.Expr) -> dict[str, Any]:
    """The coefficient of log p for each irreducible polynomial p. They only suggest a multiple."""
    totals: dict[str, Any] = defaultdict(int)
    for atom, weight in linear_form(value).items():
        for c, r in atom.data if isinstance(atom, LogSum) else ():
            for p, power in factorise(r)[1] if isinstance(r, RationalFunction) else ():
                totals[_name(p, r.field)] += weight * c * power
    return {factor: total for factor, total in totals.items() if total != 0}


def _name(polynomial: Any, field: Field) -> str:
    """The same in every field that contains it."""
    return re.sub(r"x(\d+)", lambda x: str(field.generators[int(x[1])]), str(polynomial))
