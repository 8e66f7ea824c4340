"""Symbolic instances that between them cover all chains of a size, or all positive ones.

Every indeterminate but an entry of f, M or N stands for a positive number. Built-in claims do not
depend on the states' names, so for them one labelling of each pattern is enough.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import Any, TypeAlias

import sympy

from proofs_checks._catalogue import is_builtin
from proofs_checks._language import hypotheses
from proofs_checks._language.claim import Claim, Instance
from proofs_checks._language.enumeration import partitions_of
from proofs_checks._language.parameters import common_refinement
from proofs_checks._language.relations import at_most, less
from proofs_checks._proving.cases import OutOfReach, OutsideDomain, no_cases, without_cases
from refimpl import Partition, exact
from refimpl.exact._toolkit import Indeterminate, case_split

# Given a source of values for its indeterminates, by name, a family builds its instance.
Source: TypeAlias = Callable[[str], sympy.Expr]
Family: TypeAlias = Callable[[Source], Instance]
Edges: TypeAlias = tuple[tuple[int, int], ...]
Cycle: TypeAlias = tuple[int, ...]
Order: TypeAlias = tuple[int, ...]
Flows: TypeAlias = Callable[[Source], sympy.Matrix]

MOST_STEPS = 3

# By an indeterminate's first letter.
_SAMPLES = {"c": "1/10", "w": "1/10", "q": "1/1000", "h": "1/2"}


def indeterminate(name: str) -> Indeterminate:
    return Indeterminate(name, **{"real" if name[0] in "fMN" else "positive": True})


def sample(name: str) -> sympy.Rational:
    """Small flows between heavy states make a valid instance of every family."""
    is_loop = name[0] == "w" and name[1] == name[2]
    variation = sympy.Rational(20 + zlib.crc32(name.encode()) % 5, 20)
    return variation * sympy.Rational(5 if is_loop else _SAMPLES.get(name[0], 5))


def all_chains(claim: Claim, n: int) -> Iterator[Family]:
    """For n ≤ 3. A balanced flow on three states is a symmetric one plus a multiple of a cycle."""
    named = {*claim._body_parameters}.union(*(h._parameters for h in claim.given))
    for cycle, edges in _patterns(n, combinations_with_replacement(range(n), 2)):
        if {*cycle}.union(*edges) != {*range(n)}:
            continue
        # With the cycle reversed, a pattern is a relabelling of one that comes earlier.
        images = {order: _relabelled_edges(edges, order) for order in _orders(claim, n, cycle)}
        if edges != min(images.values()) or (len(images) > 1 and cycle == (0, 2, 1)):
            continue
        flows = partial(_patterned, n, cycle, edges)
        if _may_apply(claim, flows, {}):
            yield from _families(claim, flows, [o for o in images if images[o] == edges])
        if not named & {"P", "Q"}:
            return


def positive_chains(claim: Claim, n: int, *, is_reversible: bool) -> Iterator[Family]:
    """The generic chain, reversible or merely stationary."""
    flows = partial(_generic, n, is_reversible)
    return _families(claim, flows, _orders(claim, n))


def positive_reversible_chains(claim: Claim, n: int) -> Iterator[Family]:
    """Reversible chains again, with every weight an indeterminate, as certificates need."""
    flows = partial(_patterned, n, (), tuple(combinations_with_replacement(range(n), 2)))
    return _families(claim, flows, _orders(claim, n))


def _orders(claim: Claim, n: int, cycle: Cycle = ()) -> list[Order]:
    """The relabellings of the states that change neither the claim nor the cycle."""
    modules = {getattr(h.condition, "__module__", None) for h in claim.given}
    is_known = is_builtin(claim) and modules <= {hypotheses.__name__}
    if not is_known or {"Q", "mu", "nu", "x", "y"}.intersection(claim._parameters):
        return [tuple(range(n))]
    return [(0, 1, 2), (1, 2, 0), (2, 0, 1)] if cycle else list(permutations(range(n)))


def _relabelled_edges(edges: Edges, order: Order) -> Edges:
    return tuple(sorted((min(order[x], order[y]), max(order[x], order[y])) for x, y in edges))


def _relabelled(value: Any, order: Order) -> Any:
    if isinstance(value, Partition):
        return frozenset(_relabelled(frozenset(block), order) for block in value.blocks)
    return frozenset(order[x] for x in value) if isinstance(value, frozenset) else value


def _subsets(items: Iterable[Any]) -> list[tuple[Any, ...]]:
    pool = list(items)
    return [subset for size in range(len(pool) + 1) for subset in combinations(pool, size)]


def _patterns(n: int, pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[Cycle, Edges]]:
    return product([(), (0, 1, 2), (0, 2, 1)] if n == 3 else [()], _subsets(pairs))


def _is_by_cases() -> bool:
    return case_split.get() is not no_cases


def _around(n: int, cycle: Cycle, weight: sympy.Expr) -> sympy.Matrix:
    steps = set(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    return sympy.Matrix(n, n, lambda x, y: weight if (x, y) in steps else 0)


def _patterned(n: int, cycle: Cycle, edges: Edges, source: Source) -> sympy.Matrix:
    """Scaling all weights changes nothing, so the first is 1."""
    if n == 3 and not cycle and {(0, 1), (0, 2), (1, 2)} <= {*edges} and _is_by_cases():
        return _triangle(edges, source)
    flows = _around(n, cycle, source("c"))
    for index, (x, y) in enumerate(sorted(edges, key=lambda edge: edge[0] == edge[1])):
        weight = source(f"w{x}{y}") if index else 1
        if x != y:
            flows[x, y] += weight
            flows[y, x] += weight
        elif index and _is_by_cases():
            # A solver does far better with the state's mass as the unknown than with its loop.
            flows[x, x] = weight - sum(flows[x, :])
            if not less(0, flows[x, x]):
                raise OutsideDomain
        else:
            flows[x, x] = weight
    return flows


def _triangle(edges: Edges, source: Source) -> sympy.Matrix:
    """The unknowns are each state's mass and its chance to move, in which cuts are simplest."""
    masses = [sympy.S.One, source("m1"), source("m2")]
    leaving = [masses[x] * (source(f"h{x}") if (x, x) in edges else 1) for x in range(3)]
    flows = sympy.Matrix(
        3,
        3,
        lambda x, y: masses[x] - leaving[x] if x == y else sum(leaving) / 2 - leaving[3 - x - y],
    )
    if not all(less(0, flows[edge]) for edge in edges):
        raise OutsideDomain
    return flows


def _generic(n: int, is_reversible: bool, source: Source) -> sympy.Matrix:
    """The indeterminates are the masses and the off-diagonal flows, which keeps formulas small."""
    flows = sympy.zeros(n)
    for x, y in permutations(range(n), 2):
        flows[x, y] = source(f"w{min(x, y)}{max(x, y)}" if is_reversible else f"w{x}{y}")
    for y in range(n - 1):
        flows[n - 1, y] += sum(flows[y, :]) - sum(flows[:, y])
    for x in range(n):
        flows[x, x] = (source(f"m{x}") if x else 1) - sum(flows[x, :])
    return flows


def _second_kernel(cycle: Cycle, edges: Edges, source: Source, first: sympy.Matrix) -> exact.Kernel:
    """Its loops take what is left of the first kernel's masses, which may be nothing."""
    flows = _around(first.rows, cycle, source("q"))
    for x, y in edges:
        flows[x, y] += source(f"q{x}{y}")
        flows[y, x] += source(f"q{x}{y}")
    for x in range(first.rows):
        flows[x, x] = sum(first[x, :]) - sum(flows[x, :])
        # A proof without cases also covers negative loops, which does no harm.
        if _is_by_cases() and not at_most(0, flows[x, x]):
            raise OutsideDomain
    return exact.chain_from_weights(flows)


def _law(name: str, support: Sequence[int], source: Source, flows: sympy.Matrix) -> Any:
    weights = {x: source(f"{name}{x}") if x != support[0] else sympy.S.One for x in support}
    return tuple(weights.get(x, 0) / sum(weights.values()) for x in range(flows.rows))


def _choices(name: str, n: int) -> list[Any]:
    """Values of a parameter, or functions that build one from a source and the chain's flows."""
    match name:
        case "Q":
            return [partial(_second_kernel, *p) for p in _patterns(n, combinations(range(n), 2))]
        case "partition" | "finer":
            return [p for k in range(1, n + 1) for p in partitions_of(n, k)]
        case "S" | "S0":
            return list(map(frozenset, _subsets(range(n))[1:-1]))
        case "x" | "y":
            return list(range(n))
        case "k":
            return list(range(1, n + 1))
        case "l":
            return list(range(MOST_STEPS + 1))
        case "alpha" | "beta":
            return [lambda source, _: source(name) / (1 + source(name)), sympy.S.Zero, sympy.S.One]
        case "mu" | "nu":
            return [partial(_law, name, support) for support in _subsets(range(n))[1:]]
        case "f":
            return [lambda source, _: tuple(source(f"f{x}") for x in range(n))]
        case "M" | "N":
            return [
                lambda source, _: sympy.ImmutableMatrix(n, n, lambda x, y: source(f"{name}{x}{y}"))
            ]
    raise OutOfReach(f"a proof cannot range over {name}")


def _families(claim: Claim, flows: Flows, symmetries: list[Order]) -> Iterator[Family]:
    """`symmetries` map the chains to themselves, and the identity is the first of them."""
    choices = {name: _choices(name, len(symmetries[0])) for name in claim._parameters[1:]}
    if "Q" in choices:
        choices["Q"] = [Q for Q in choices["Q"] if _may_apply(claim, flows, {"Q": Q})]
    covered: set[tuple[Any, ...]] = set()
    for chosen in product(*choices.values()):
        values = dict(zip(choices, chosen, strict=True))
        finer = values.get("finer")
        if finer is not None and common_refinement(values["partition"], finer) != finer:
            continue
        images = (tuple(_relabelled(value, order) for value in chosen) for order in symmetries)
        if next(images) not in covered:
            covered.update(images)
            yield partial(_instance, flows, values)


def _instance(flows: Flows, values: dict[str, Any], source: Source) -> Instance:
    first = flows(source)
    built = {name: v(source, first) if callable(v) else v for name, v in values.items()}
    return {"P": exact.chain_from_weights(first), **built}


def _may_apply(claim: Claim, flows: Flows, values: dict[str, Any]) -> bool:
    """False only if a hypothesis on these parameters alone fails throughout."""

    due = [h for h in claim.given if {"P", *values}.issuperset(h._parameters)]

    def is_met() -> bool:
        instance = _instance(flows, values, indeterminate)
        return all(h._is_met(instance) for h in due)

    try:
        return not due or without_cases(is_met)
    except (OutOfReach, Exception):  # The proof itself will meet the obstacle, and report it.
        return True
