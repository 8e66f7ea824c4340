"""Random kernels Q with the stationary law of a given P.

Q is built from its flows π(x) Q(x, y). Moving flow between the diagonal and a cycle keeps both
margins, and every kernel that keeps π can be reached in that way.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from refimpl import exact

_HALF = Fraction(1, 2)
_SHARES = st.sampled_from([_HALF, Fraction(1, 3), Fraction(9, 10), Fraction(1, 10**6)])
_ANY_SHARES = _SHARES | st.just(Fraction(1))


@st.composite
def second_kernels(
    draw: st.DrawFn, P: exact.Kernel, reversible: bool | None, irreducible: bool
) -> exact.Kernel:
    """Comparison theorems need a Q that moves more or less than P, so some start from P."""
    pi = np.array([Fraction(mass) for mass in P.pi])
    own = pi[:, None] * np.array([list(map(Fraction, row)) for row in P.matrix.tolist()])
    flows = draw(st.sampled_from([own, np.diag(pi), np.outer(pi, pi), own, own.T])).copy()
    is_symmetric = draw(st.booleans()) if reversible is None else reversible
    if is_symmetric:
        flows = (flows + flows.T) * _HALF
    states = st.permutations(range(P.n))
    for x, y, *_ in draw(st.lists(states, min_size=1, max_size=2 * P.n)):
        share = draw(_SHARES if irreducible else _ANY_SHARES)
        _send(flows, [x, y], -share * min(flows[x, y], flows[y, x]))
    if irreducible and not exact.is_irreducible(exact.chain_from_weights(flows, as_is=True)):
        flows = (flows + np.diag(pi)) * _HALF
        order = draw(states)
        for later in range(1, P.n):
            _open(flows, [order[later], order[draw(st.integers(0, later - 1))]], draw(_SHARES))
    for order in draw(st.lists(states, min_size=int(reversible is False), max_size=P.n)):
        length = 2 if is_symmetric else draw(st.integers(min(3, P.n), P.n))
        _open(flows, order[:length], draw(_ANY_SHARES))
    return exact.chain_from_weights(flows, as_is=True)


def _open(flows: NDArray[Any], cycle: list[int], share: Fraction) -> None:
    _send(flows, cycle, share * min(flows[cycle, cycle]))


def _send(flows: NDArray[Any], cycle: list[int], amount: Fraction) -> None:
    flows[cycle, cycle] -= amount
    flows[cycle, np.roll(cycle, -1)] += amount
