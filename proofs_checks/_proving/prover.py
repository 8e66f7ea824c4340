"""Proving a claim size by size, and saying exactly how far the proof got."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._language.hypotheses import reversible
from proofs_checks._language.parameters import encode
from proofs_checks._proving.cases import Cases, OutOfReach, OutsideDomain, without_cases
from proofs_checks._proving.families import (
    MOST_STEPS,
    Family,
    all_chains,
    indeterminate,
    positive_chains,
    positive_reversible_chains,
)
from proofs_checks._trials.tally import Tally
from proofs_checks._trials.trial import decide
from refimpl import InputError

_EVERY_CHAIN, _GENERIC_CHAIN = (2, 3), (4, 5)


@dataclass
class Proof:
    """`scope` is what was proved, if anything, and `obstacle` what stopped the proof there."""

    scope: str = ""
    obstacle: str = ""
    is_false: bool = False
    refutation: Tally = field(default_factory=Tally)


class _Disproved(Exception):
    """The claim fails on this family: at this point, or else everywhere."""

    def __init__(self, family: Family, point: dict[str, Fraction] | None) -> None:
        self.family, self.point = family, point


@dataclass
class _Run:
    """Runs a claim's body on symbolic instances, noting whether it is a plain identity."""

    claim: Claim
    cases: Cases = field(default_factory=Cases)
    asserted: int = 0
    is_identity: bool = True

    def covers(self, families: Iterable[Family], *, by_cases: bool) -> bool:
        """Prove the claim on the families. False if it asserts nothing on them."""
        before = self.asserted
        for family in families:
            is_true = partial(self._is_true, family)
            try:
                if not without_cases(is_true):
                    raise _Disproved(family, None)
            except OutOfReach:
                # Sides that differ as functions usually differ at any point.
                if _refutation(self.claim, failure := _Disproved(family, None)).exceptions:
                    raise failure from None
                if not by_cases:
                    raise
                self.is_identity = False
                if (point := self.cases.counterexample(is_true)) is not None:
                    raise _Disproved(family, point) from None
        return self.asserted > before

    def _is_true(self, family: Family) -> bool:
        try:
            instance = family(indeterminate)
        except OutsideDomain:
            return True
        if not all(hypothesis._is_met(instance) for hypothesis in self.claim.given):
            return True
        for relation in self.claim._relations(instance):
            self.asserted += 1
            self.is_identity &= not relation.is_bound
            if not relation:
                return False
        return True


def prove(claim: Claim) -> Proof:
    run, obstacle = _Run(claim), ""
    every, generic = list[int](), list[int]()
    try:
        for n in _EVERY_CHAIN:
            every += [n] * run.covers(all_chains(claim, n), by_cases=True)
        if not every and reversible in claim.given:
            # Supermodularity, for one, says nothing below four states.
            n = _GENERIC_CHAIN[0]
            generic += [n] * run.covers(positive_reversible_chains(claim, n), by_cases=False)
        for n in _GENERIC_CHAIN if every and run.is_identity else ():
            generic += [n] * run.covers(positive_chains(claim, n), by_cases=False)
    except _Disproved as failure:
        return Proof("", f"it fails on {n} states", True, _refutation(claim, failure))
    except OutOfReach as reason:
        obstacle = f"on {n} states {reason}"
    except Exception as error:  # The body may use anything, and not everything takes symbols.
        obstacle = f"on {n} states the body does not run with symbols ({type(error).__name__})"
    scope = _scope(claim, every, generic)
    return Proof(scope, obstacle if scope or obstacle else "it asserts nothing on 2 or 3 states")


def _refutation(claim: Claim, failure: _Disproved) -> Tally:
    """The failing point as an ordinary instance, if that refutes the claim too."""
    tally = Tally()

    def source(name: str) -> sympy.Rational:
        # Small flows between heavy states make a valid chain in every family.
        is_between = name[0] in "wc" and name[1:2] != name[2:3]
        return sympy.Rational(
            (failure.point or {}).get(name, Fraction(1, 20) if is_between else 50)
        )

    try:
        instance = failure.family(source)
    except (OutsideDomain, InputError):
        return tally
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
