"""Symbolic instances that between them cover all chains of a size, or all positive ones.

Every indeterminate but a matrix entry stands for a positive number. Built-in claims do not depend
on the states' names, so for them one labelling of each pattern is enough.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import Any, TypeAlias

import sympy

from proofs_checks._catalogue import is_builtin
from proofs_checks._language.claim import Claim, Instance
from proofs_checks._language.enumeration import partitions_of
from proofs_checks._language.hypotheses import reversible
from proofs_checks._language.relations import less
from proofs_checks._proving.cases import OutsideDomain, no_cases
from refimpl import Partition, exact
from refimpl.exact._toolkit import Indeterminate, case_split

# Given a source of values for its indeterminates, by name, a family builds its instance.
Source: TypeAlias = Callable[[str], sympy.Expr]
Family: TypeAlias = Callable[[Source], Instance]
Edges: TypeAlias = tuple[tuple[int, int], ...]

MOST_STEPS = 3

_FREE = object()


def indeterminate(name: str) -> Indeterminate:
    is_matrix_entry = name[0] in "MN"
    return Indeterminate(name, real=True) if is_matrix_entry else Indeterminate(name, positive=True)


def all_chains(claim: Claim, n: int) -> Iterator[Family]:
    """For n ≤ 3. A balanced flow on three states is a symmetric one plus a multiple of a cycle."""
    pairs = list(combinations_with_replacement(range(n), 2))
    patterns = [edges for size in range(len(pairs) + 1) for edges in combinations(pairs, size)]
    cycles: list[tuple[int, ...]] = [()]
    if n == 3 and reversible not in claim.given:
        cycles += [(0, 1, 2)] if is_builtin(claim) else [(0, 1, 2), (0, 2, 1)]
    for cycle, edges in product(cycles, patterns):
        if {*cycle}.union(*edges) != {*range(n)}:
            continue
        orders = [(0, 1, 2), (1, 2, 0), (2, 0, 1)] if cycle else list(permutations(range(n)))
        if not is_builtin(claim) or edges == min(_relabelled(edges, order) for order in orders):
            yield from _families(claim, n, partial(_patterned, n, edges, cycle), by_shape=False)


def positive_chains(claim: Claim, n: int) -> Iterator[Family]:
    """The generic chain: reversible if the claim asks for that, otherwise merely stationary."""
    build = partial(_generic, n, reversible in claim.given)
    return _families(claim, n, build, by_shape=is_builtin(claim))


def positive_reversible_chains(claim: Claim, n: int) -> Iterator[Family]:
    """Reversible chains again, with every weight an indeterminate, as certificates need."""
    build = partial(_patterned, n, tuple(combinations_with_replacement(range(n), 2)), ())
    return _families(claim, n, build, by_shape=is_builtin(claim))


def _relabelled(edges: Edges, order: tuple[int, ...]) -> Edges:
    return tuple(sorted((min(order[x], order[y]), max(order[x], order[y])) for x, y in edges))


def _patterned(n: int, edges: Edges, cycle: tuple[int, ...], source: Source) -> exact.Kernel:
    """Scaling all weights changes nothing, so the first is 1."""
    flows = sympy.zeros(n)
    for x, y in zip(cycle, cycle[1:] + cycle[:1], strict=True):
        flows[x, y] = source("c")
    for index, (x, y) in enumerate(sorted(edges, key=lambda edge: edge[0] == edge[1])):
        weight = source(f"w{x}{y}") if index else 1
        if x != y:
            flows[x, y] += weight
            flows[y, x] += weight
        elif index and case_split.get() is not no_cases:
            # A solver does far better with the state's mass as the unknown than with its loop.
            flows[x, x] = weight - sum(flows[x, :])
            if not less(0, flows[x, x]):
                raise OutsideDomain
        else:
            flows[x, x] = weight
    return exact.chain_from_weights(flows)


def _generic(n: int, is_reversible: bool, source: Source) -> exact.Kernel:
    """The indeterminates are the masses and the off-diagonal flows, which keeps formulas small."""
    flows = sympy.zeros(n)
    for x, y in permutations(range(n), 2):
        flows[x, y] = source(f"w{min(x, y)}{max(x, y)}" if is_reversible else f"w{x}{y}")
    for y in range(n - 1):
        flows[n - 1, y] += sum(flows[y, :]) - sum(flows[:, y])
    for x in range(n):
        flows[x, x] = (source(f"m{x}") if x else 1) - sum(flows[x, :])
    return exact.chain_from_weights(flows)


def _families(
    claim: Claim, n: int, build: Callable[[Source], exact.Kernel], *, by_shape: bool
) -> Iterator[Family]:
    names = claim._parameters[1:]
    choices = []
    for name in names:
        values = _choices(name, n)
        if by_shape and name in ("partition", "S", "S0"):
            # Relabelling the states can bring one such parameter into a standard position.
            values, by_shape = list({_shape(value): value for value in values}.values()), False
        choices.append(values)
    for chosen in product(*choices):
        yield partial(_instance, build, dict(zip(names, chosen, strict=True)))


def _choices(name: str, n: int) -> list[Any]:
    match name:
        case "partition":
            return [p for k in range(1, n + 1) for p in partitions_of(n, k)]
        case "S" | "S0":
            return [frozenset(S) for size in range(1, n) for S in combinations(range(n), size)]
        case "k":
            return list(range(1, n + 1))
        case "l":
            return list(range(MOST_STEPS + 1))
        case "alpha" | "beta":
            return [_FREE, sympy.S.Zero, sympy.S.One]
    return [_FREE]


def _shape(value: Partition | frozenset[int]) -> tuple[int, ...]:
    return tuple(sorted(map(len, value.blocks))) if isinstance(value, Partition) else (len(value),)


def _instance(
    build: Callable[[Source], exact.Kernel], values: dict[str, Any], source: Source
) -> Instance:
    P = build(source)

    def free(name: str) -> Any:
        if name in ("M", "N"):
            return sympy.ImmutableMatrix(P.n, P.n, lambda x, y: source(f"{name}{x}{y}"))
        return source(name) / (1 + source(name))

    return {"P": P} | {name: free(name) if v is _FREE else v for name, v in values.items()}
