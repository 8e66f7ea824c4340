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
from proofs_checks._proving.content import Content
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
    """`scope` is what was proved, if anything, and `obstacle` what stopped the proof there.

    `reach` is the scope in brief, such as "to 3 states".
    """

    scope: str = ""
    obstacle: str = ""
    is_false: bool = False
    refutation: Tally = field(default_factory=Tally)
    reach: str = ""


class _Disproved(Exception):
    """The claim fails on this family: at this point, or else everywhere."""

    def __init__(self, family: Family, point: dict[str, Fraction] | None) -> None:
        self.family, self.point = family, point


@dataclass
class _Run:
    """Runs a claim's body on symbolic instances, noting whether it is a plain identity."""

    claim: Claim
    cases: Cases = field(default_factory=Cases)
    content: Content = field(default_factory=Content)
    is_identity: bool = True

    def covers(self, families: Iterable[Family], *, by_cases: bool) -> Content:
        """Prove the claim on the families, and return what it says on them."""
        self.content = Content()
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
        return self.content

    def _is_true(self, family: Family) -> bool:
        try:
            instance = family(indeterminate)
        except OutsideDomain:
            return True
        if not all(hypothesis._is_met(instance) for hypothesis in self.claim.given):
            return True
        with self.content.watching(instance["P"].n):
            for relation in self.claim._relations(instance):
                self.content.add(relation)
                self.is_identity &= not relation.is_bound
                if not relation:
                    return False
        return True


def prove(claim: Claim) -> Proof:
    run, obstacle = _Run(claim), ""
    every, generic = dict[int, Content](), dict[int, Content]()
    try:
        for n in _EVERY_CHAIN:
            every[n] = run.covers(all_chains(claim, n), by_cases=True)
        if not _sizes(every) and reversible in claim.given:
            # Supermodularity, for one, says nothing below four states.
            n = _GENERIC_CHAIN[0]
            generic[n] = run.covers(positive_reversible_chains(claim, n), by_cases=False)
        for n in _GENERIC_CHAIN if _sizes(every) and run.is_identity else ():
            generic[n] = run.covers(positive_chains(claim, n), by_cases=False)
    except _Disproved as failure:
        return Proof("", f"it fails on {n} states", True, _refutation(claim, failure))
    except OutOfReach as reason:
        obstacle = f"on {n} states {reason}"
    except Exception as error:  # The body may use anything, and not everything takes symbols.
        obstacle = f"on {n} states the body does not run with symbols ({type(error).__name__})"
    return _proof(claim, every, generic, obstacle)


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


def _sizes(covered: dict[int, Content]) -> list[int]:
    """Those on which the claim asserts something, up to the last on which that has content."""
    last = max((n for n, content in covered.items() if not content.lack()), default=0)
    return [n for n, content in covered.items() if n <= last and content.is_asserted]


def _proof(
    claim: Claim, every: dict[int, Content], generic: dict[int, Content], obstacle: str
) -> Proof:
    whole, positive = _sizes(every), _sizes(generic)
    if not whole and not positive:
        lacks = [f"on {n} states {content.lack()}" for n, content in every.items()]
        return Proof("", "; ".join(filter(None, [*lacks[-1:], obstacle])))
    scope = ", and ".join(
        f"{kind} on {' or '.join(map(str, sizes))} states"
        for kind, sizes in (("all chains", whole), ("positive chains", positive))
        if sizes
    )
    reach = f"to {whole[-1]} states" if whole else f"to {positive[-1]} states (positive chains)"
    steps = f", for l ≤ {MOST_STEPS}" if "l" in claim._parameters else ""
    return Proof(scope + steps, obstacle, reach=reach)
