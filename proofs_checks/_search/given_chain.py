"""Checking one claim on a chain that the user brings."""

from itertools import product
from random import Random
from typing import Any

import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._language.parameters import encode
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
    for values in product(*(choices[name] for name in names)):
        rest = dict(zip(names, values, strict=True))
        trial = decide(claim, {"P": P, **rest})
        tally.add(chain | encode(rest), trial)
        if trial.outcome == "refuted":
            break
    return tally


def _choices(
    P: exact.Kernel, partition: Partition | None, alpha: sympy.Rational, random: Random
) -> dict[str, list[Any]]:
    partitions = [partition or _random_partition(P.n, min(3, P.n), random)]
    blocks = partitions[0].blocks
    cuts = (
        list(map(frozenset, blocks[:5]))
        if len(blocks) > 1
        else [frozenset({0}), frozenset(range(1, P.n))]
    )

    def matrix() -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix(P.n, P.n, [random.randint(-3, 3) for _ in range(P.n**2)])

    return {
        "partition": partitions,
        "k": [max(2, len(blocks))],
        "S": cuts,
        "S0": cuts,
        "alpha": [alpha],
        "beta": [sympy.S.Zero if alpha == 1 else sympy.S.One],
        "l": [2, 3],
        "M": [matrix()],
        "N": [matrix()],
    }


def _random_partition(n: int, k: int, random: Random) -> Partition:
    names = [x % k for x in range(n)]
    random.shuffle(names)
    return Partition.from_assignment(names)
