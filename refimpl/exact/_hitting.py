"""Hitting times, and other sums along a path that stops at a set of states."""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_mat, ctx, fmpq
from numpy.typing import NDArray

from refimpl.exact._core.graph import reachability
from refimpl.exact._core.kernel import Kernel, as_states, checked, has_rational_entries, has_symbols
from refimpl.exact._core.matrices import Array, identity, matrix_ball, solve, zeros
from refimpl.exact._numbers.compare import compare
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import is_symbolic
from refimpl.exact._numbers.leaf import Leaf

# Equations in functions of q are solved at once up to the first size, and for a tie to the second.
_EAGER_STATES, _AFFORDABLE_STATES = 16, 32


def hitting_times(P: Kernel, S: Iterable[int]) -> tuple[sympy.Expr, ...]:
    """The expected number of steps to reach the set S, from each state.

    It is 0 on S, and infinite from a state whose path may avoid S for ever.

    >>> hitting_times(P, {2})
    (8, 6, 0)
    """
    targets = np.isin(range(checked(P).n), as_states(S, P.n, "S"))
    stopped = P._entries.copy()
    stopped[targets] = fmpq(0)
    reach = reachability(stopped)
    may_escape = reach @ ~(reach @ targets)
    times = sums_until_exit(P, ~targets & ~may_escape, zeros(P.n) + 1, identity(P.n))
    return tuple(sympy.oo if escapes else t for t, escapes in zip(times, may_escape, strict=True))


def sums_until_exit(
    P: Kernel, inside: NDArray[np.bool_], cost: Array, starts: Array
) -> list[sympy.Expr]:
    """The mean of Σ cost(X_t) until the chain leaves `inside`, as it can from every state.

    There is one for each row of `starts`, which weighs the first state.
    """
    system = _System(identity(inside.sum()) - P._entries[np.ix_(inside, inside)], cost[inside])
    elements = [*system.cost, *starts[:, inside].flat]
    is_slow = inside.sum() > _EAGER_STATES and not has_rational_entries(P)
    if is_slow and not has_symbols(P) and not any(map(is_symbolic, elements)):
        return [PathSum(system, w) if any(w != 0) else sympy.S.Zero for w in starts[:, inside]]
    return [system.exactly(weights) for weights in starts[:, inside]]


class _System:
    """The equations `matrix` u = `cost`, solved when a weighted sum of u is asked for."""

    def __init__(self, matrix: Array, cost: Array) -> None:
        self.matrix, self.cost = matrix, cost
        self._enclosed: dict[int, arb_mat] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _System, (self.matrix, self.cost)

    @cached_property
    def digest(self) -> str:
        return hashlib.blake2b(repr((self.matrix.tolist(), list(self.cost))).encode()).hexdigest()

    @cached_property
    def _solution(self) -> Array:
        return solve(self.matrix, self.cost[:, None])[:, 0]

    def exactly(self, weights: Array) -> sympy.Expr:
        return to_value(sum(weights[weights != 0] * self._solution[weights != 0], fmpq(0)))

    def ball(self, weights: Array) -> arb:
        if ctx.prec not in self._enclosed:
            right = matrix_ball(self.cost[:, None])
            self._enclosed[ctx.prec] = matrix_ball(self.matrix).solve(right, nonstop=True)
        total: arb = (matrix_ball(weights[None]) * self._enclosed[ctx.prec])[0, 0]
        return total


class PathSum(Leaf):
    """`PathSum(system, weights)`: a value of `sums_until_exit` whose exact form is postponed."""

    patience = 2**12

    def identity(self) -> str:
        return repr((self.data[0].digest, list(self.data[1])))

    def ball(self) -> arb:
        found: arb = self.data[0].ball(self.data[1])
        return found

    def vanishes(self) -> bool:
        return compare(self, 0) == 0

    def computed(self) -> sympy.Expr:
        system, weights = self.data
        return system.exactly(weights) if len(weights) <= _AFFORDABLE_STATES else self
