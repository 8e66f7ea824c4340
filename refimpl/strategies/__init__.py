"""hypothesis strategies for exact chains, partitions, cuts, weights α and laws.

They build valid values instead of filtering, and shrink to small fractions. A shrunk chain need not
have the fewest states possible; search again with a lower `max_states` to see.

>>> from hypothesis import given, settings
>>> @settings(max_examples=5, database=None, derandomize=True, deadline=None)
... @given(chains(reversible=False))
... def test_reversal_undoes_itself(P):
...     assert exact.adjoint(exact.adjoint(P)) == P != exact.adjoint(P)
>>> test_reversal_undoes_itself()
"""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
import sympy
from hypothesis import strategies as st

from refimpl import exact
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.partition import Partition
from refimpl.strategies import _flows

__all__ = ["KINDS", "alphas", "chains", "cuts", "laws", "partitions"]

KINDS = tuple(_flows.BY_NAME)


def chains(
    *,
    min_states: int = 2,
    max_states: int = 8,
    reversible: bool | None = None,
    irreducible: bool | None = None,
    kinds: Iterable[str] = KINDS,
) -> st.SearchStrategy[exact.Kernel]:
    """Exact kernels with a positive stationary law.

    `reversible` and `irreducible` demand the property (True), its absence (False) or neither
    (None). `kinds` is a selection from `KINDS`.
    """
    names = [kinds] if isinstance(kinds, str) else list(kinds)
    if unknown := [name for name in names if name not in KINDS]:
        raise InputError(f"{quoted(unknown[0])} is no kind of chain; use {', '.join(KINDS)}")
    allowed = [_flows.BY_NAME[name] for name in names if irreducible != (name == "reducible")]
    sizes = range(
        as_count(min_states, "min_states", least=1), as_count(max_states, "max_states") + 1
    )
    choices = {
        n: options
        for n in sizes
        if (
            options := [
                (kind, is_reversible)
                for kind in allowed
                for is_reversible in (True, False)
                if reversible in (None, is_reversible) and kind.fits(n, is_reversible)
            ]
        )
    }
    if not choices:
        raise InputError(
            "no chain fits these options; allow more states or kinds (a non-reversible chain "
            "needs 3 states)"
        )
    return _chains(choices)


@st.composite
def _chains(draw: st.DrawFn, choices: dict[int, list[tuple[_flows.Kind, bool]]]) -> exact.Kernel:
    n = draw(st.sampled_from(list(choices)))
    kind, reversible = draw(st.sampled_from(choices[n]))
    flows = kind.build(draw, n, reversible)
    order = draw(st.permutations(range(n)))
    return exact.chain_from_weights(flows[np.ix_(order, order)], as_is=True)


def partitions(
    n: int, *, min_blocks: int = 1, max_blocks: int | None = None
) -> st.SearchStrategy[Partition]:
    """Partitions of `n` states, with blocks that need not be contiguous."""
    n = as_count(n, "n", least=1)
    most = n if max_blocks is None else min(n, as_count(max_blocks, "max_blocks", least=1))
    if as_count(min_blocks, "min_blocks", least=1) > most:
        raise InputError(f"min_blocks is {min_blocks}, but at most {most} blocks are possible")
    return _partitions(n, min_blocks, most)


@st.composite
def _partitions(draw: st.DrawFn, n: int, fewest: int, most: int) -> Partition:
    k = draw(st.integers(fewest, most))
    names = [*range(k), *(draw(st.integers(0, k - 1)) for _ in range(n - k))]
    return Partition.from_assignment(draw(st.permutations(names)))


def cuts(n: int) -> st.SearchStrategy[frozenset[int]]:
    """Sets of states that are neither empty nor everything."""
    n = as_count(n, "n", least=2)
    return st.integers(1, 2**n - 2).map(lambda s: frozenset(x for x in range(n) if s >> x & 1))


def alphas(*, endpoints: bool = True) -> st.SearchStrategy[sympy.Rational]:
    """Rationals in [0, 1], or in (0, 1) without `endpoints`, a few very close to the ends."""
    small = sorted({Fraction(p, q) for q in range(2, 8) for p in range(1, q)}, key=_simplicity)
    extreme = [Fraction(1, 10**9), 1 - Fraction(1, 10**9), Fraction(37, 101)]
    ends = [Fraction(0), Fraction(1)] * 2 if endpoints else []
    return st.sampled_from([*small, *ends, *extreme]).map(sympy.Rational)


def _simplicity(fraction: Fraction) -> tuple[int, int]:
    return fraction.denominator, fraction.numerator


def laws(n: int, *, zeros: bool = True) -> st.SearchStrategy[tuple[sympy.Rational, ...]]:
    """Probability laws on `n` states, some with tiny masses and, with `zeros`, empty states."""
    n = as_count(n, "n", least=1)
    tiny = _flows.EXPONENTS.map(lambda e: sympy.Rational(1, 10**e))
    weight = st.integers(0 if zeros else 1, 9).map(sympy.Integer) | tiny
    return st.lists(weight, min_size=n, max_size=n).map(_normalised)


def _normalised(weights: list[sympy.Rational]) -> tuple[sympy.Rational, ...]:
    weights = weights if any(weights) else [sympy.S.One] * len(weights)
    return tuple(weight / sum(weights) for weight in weights)
