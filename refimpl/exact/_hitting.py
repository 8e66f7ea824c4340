"""Hitting times, and other sums along a path that stops at a set of states."""

from collections.abc import Iterable

import numpy as np
import sympy
from flint import fmpq
from numpy.typing import NDArray

from refimpl.exact._core.graph import reachability
from refimpl.exact._core.kernel import Kernel, as_states, checked
from refimpl.exact._core.matrices import Array, identity, solve, zeros
from refimpl.exact._numbers.convert import to_value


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
    times = sums_until_exit(P, ~targets & ~may_escape, zeros(P.n, 1) + 1)[:, 0]
    return tuple(sympy.oo if may_escape[x] else to_value(times[x]) for x in range(P.n))


def sums_until_exit(P: Kernel, inside: NDArray[np.bool_], costs: Array) -> Array:
    """For each column c of `costs`, the mean of Σ c(X_t) until the chain leaves `inside`.

    It must be able to leave from every state.
    """
    sums = zeros(*costs.shape)
    sums[inside] = solve(identity(inside.sum()) - P._entries[np.ix_(inside, inside)], costs[inside])
    return sums
