"""Checking one claim on a chain that the user brings."""

from collections.abc import Callable, Sequence
from itertools import product
from random import Random
from typing import Any

import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._language.parameters import common_refinement, encode
from proofs_checks._trials.tally import Tally
from proofs_checks._trials.trial import decide
from refimpl import Partition, exact


def run_given(
    claim: Claim, P: exact.Kernel, partition: Partition | None, alpha: sympy.Rational, seed: int
) -> Tally:
    """Try every combination of a few values for the parameters that the user left open."""
    choices = _choices(P, partition, alpha, Random(seed))
    tally, chain = Tally(), encode({"P": P})
    names = claim._parameters[1:]
    for values in product(*(choices[name]() for name in names)):
        rest = dict(zip(names, values, strict=True))
        trial = decide(claim, {"P": P, **rest})
        tally.add(chain | encode(rest), trial)
        if trial.outcome == "refuted":
            break
    return tally


def _choices(
    P: exact.Kernel, given: Partition | None, alpha: sympy.Rational, random: Random
) -> dict[str, Callable[[], Sequence[Any]]]:
    partition = given or _random_partition(P.n, min(3, P.n), random)
    blocks = partition.blocks if len(partition.blocks) > 1 else ([0], range(1, P.n))
    cuts = list(map(frozenset, blocks[:5]))

    def whole_numbers(count: int, least: int, most: int) -> tuple[sympy.Integer, ...]:
        return tuple(sympy.Integer(random.randint(least, most)) for _ in range(count))

    def laws() -> list[tuple[sympy.Rational, ...]]:
        weights, x = whole_numbers(P.n, 1, 9), random.randrange(P.n)
        point_mass = tuple(sympy.Integer(y == x) for y in range(P.n))
        return [tuple(weight / sum(weights) for weight in weights), point_mass]

    def kernels() -> list[exact.Kernel]:
        mixtures = (exact.additive_kernel(P, O) for O in (partition, [[x] for x in range(P.n)]))
        return [*mixtures, exact.stationary_kernel(P)]

    def matrices() -> list[sympy.ImmutableMatrix]:
        return [sympy.ImmutableMatrix(P.n, P.n, whole_numbers(P.n**2, -3, 3))]

    return {
        "Q": kernels,
        "partition": lambda: [partition],
        "finer": lambda: [common_refinement(partition, _random_partition(P.n, 2, random))],
        "k": lambda: [len(blocks)],
        **dict.fromkeys(["S", "S0"], lambda: cuts),
        **dict.fromkeys(["x", "y"], lambda: [min(cut) for cut in cuts[:3]]),
        "alpha": lambda: [alpha],
        "beta": lambda: [sympy.S.Zero if alpha == 1 else sympy.S.One],
        "l": lambda: [2, 3],
        "f": lambda: [whole_numbers(P.n, -3, 3)],
        **dict.fromkeys(["mu", "nu"], laws),
        **dict.fromkeys(["M", "N"], matrices),
    }


def _random_partition(n: int, k: int, random: Random) -> Partition:
    names = [x % k for x in range(n)]
    random.shuffle(names)
    return Partition.from_assignment(names)
