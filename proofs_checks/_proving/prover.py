"""Proving a claim size by size, and saying exactly how far the proof got."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import sympy

from proofs_checks._claim import Claim
from proofs_checks._instances import encode
from proofs_checks._proving.cases import Cases, OutOfReach
from proofs_checks._proving.families import (
    MOST_STEPS,
    Family,
    all_chains,
    indeterminate,
    positive_chains,
)
from proofs_checks._tally import Tally
from proofs_checks._trial import decide
from refimpl.exact._numbers.assumptions import Signs
from refimpl.exact._numbers.compare import case_split

_EVERY_CHAIN, _GENERIC_CHAIN = (2, 3), (4, 5)


@dataclass
class Proof:
    """`scope` is what was proved, if anything, and `obstacle` what stopped the proof there."""

    scope: str = ""
    obstacle: str = ""
    is_false: bool = False
    refutation: Tally = field(default_factory=Tally)


class _Disproved(Exception):
    def __init__(self, family: Family, point: dict[str, Fraction]) -> None:
        self.family, self.point = family, point


@dataclass
class _Run:
    """Runs a claim's body on symbolic instances, noting what kind of relations it asserts."""

    claim: Claim
    asserted: int = 0
    has_bounds: bool = False

    def is_true(self, family: Family) -> bool:
        instance = family(indeterminate)
        if not all(hypothesis._is_met(instance) for hypothesis in self.claim.given):
            return True
        for relation in self.claim._relations(instance):
            self.asserted += 1
            self.has_bounds |= relation.is_bound
            if not relation:
                return False
        return True


def prove(claim: Claim) -> Proof:
    proof, run, cases = Proof(), _Run(claim), Cases()
    every, generic = list[int](), list[int]()
    n = 0
    try:
        for n in _EVERY_CHAIN:
            before = run.asserted
            for family in all_chains(claim, n):
                if (point := cases.counterexample(partial(run.is_true, family))) is not None:
                    raise _Disproved(family, point)
            every += [n] * (run.asserted > before)
        for n in () if run.has_bounds or cases.questions else _GENERIC_CHAIN:
            before = run.asserted
            for family in positive_chains(claim, n):
                if not _without_cases(partial(run.is_true, family)):
                    raise _Disproved(family, {})
            generic += [n] * (run.asserted > before)
    except _Disproved as failure:
        return Proof("", f"it fails on {n} states", True, _refutation(claim, failure))
    except OutOfReach as obstacle:
        proof.obstacle = f"on {n} states {obstacle}"
    except Exception as error:  # The body may use anything, and not everything takes symbols.
        proof.obstacle = (
            f"on {n} states the body does not run with symbols ({type(error).__name__})"
        )
    proof.scope = _scope(claim, every, generic)
    if not proof.scope and not proof.obstacle:
        proof.obstacle = "it asserts nothing on 2 or 3 states"
    return proof


def _without_cases(is_true: Callable[[], bool]) -> bool:
    def refuse(value: sympy.Expr, wanted: Signs) -> bool:
        raise OutOfReach("it is not an identity of rational functions and logarithms")

    token = case_split.set(refuse)
    try:
        return is_true()
    finally:
        case_split.reset(token)


def _refutation(claim: Claim, failure: _Disproved) -> Tally:
    """The failing point as an ordinary instance, if that refutes the claim too."""
    tally = Tally()

    def source(name: str) -> Any:
        return sympy.Rational(failure.point.get(name, Fraction(1, 20) if name[0] == "w" else 1))

    instance = failure.family(source)
    if (trial := decide(claim, instance)).outcome == "refuted":
        tally.add(encode(instance), trial)
    return tally


def _scope(claim: Claim, every: list[int], generic: list[int]) -> str:
    parts = [
        f"{kind} on {' or '.join(map(str, sizes))} states"
        for kind, sizes in (("all chains", every), ("positive chains", generic))
        if sizes
    ]
    return ", and ".join(parts) + (
        f", for l ≤ {MOST_STEPS}" if parts and "l" in claim._parameters else ""
    )
