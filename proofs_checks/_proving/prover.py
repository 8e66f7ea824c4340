"""Proving a claim size by size, and saying exactly how far the proof got."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from ctypes import ArgumentError
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import islice

import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._language.hypotheses import reversible
from proofs_checks._language.parameters import encode
from proofs_checks._proving.cases import Cases, OutOfReach, OutsideDomain, without_cases
from proofs_checks._proving.content import Content
from proofs_checks._proving.entropies import without_entropies
from proofs_checks._proving.families import (
    MOST_STEPS,
    Family,
    all_chains,
    indeterminate,
    positive_chains,
    positive_reversible_chains,
    sample,
)
from proofs_checks._proving.following.body import followed
from proofs_checks._proving.following.stand_in import Unfollowed
from proofs_checks._trials.faults import place_of
from proofs_checks._trials.tally import Tally
from proofs_checks._trials.trial import decide
from refimpl import InputError, exact
from refimpl.exact._toolkit import Signs, case_split, has_sign

_EVERY_CHAIN, _GENERIC_CHAIN = (2, 3), (4, 5)
_MOST_FAMILIES = 20_000
# Their patterns of zeros are listed only up to three states.
_PATTERNED = {"Q", "mu", "nu"}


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


class _Run:
    """Runs a claim's body on symbolic instances, noting whether it is a plain identity."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.followed = claim, followed(claim)
        self.is_identity = True
        self._cases, self._content = Cases(), Content()

    def covers(self, families: Iterable[Family], *, by_cases: bool) -> Content:
        """Prove the claim on the families, and return what it says on them."""
        self._content, families = Content(), list(islice(families, _MOST_FAMILIES + 1))
        if len(families) > _MOST_FAMILIES:
            raise OutOfReach("its parameters have too many patterns")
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
                if (point := self._cases.counterexample(is_true)) is not None:
                    raise _Disproved(family, point) from None
        return self._content

    def _is_true(self, family: Family) -> bool:
        try:
            instance = family(indeterminate)
        except OutsideDomain:
            return True
        with _knowing_entropies(instance["P"]):
            if not all(hypothesis._is_met(instance) for hypothesis in self.followed.given):
                return True
            with self._content.watching(instance["P"].n):
                for relation in self.followed._relations(instance):
                    self._content.add(relation)
                    self.is_identity &= not relation.is_bound
                    if not relation:
                        return False
        return True


@contextmanager
def _knowing_entropies(P: exact.Kernel) -> Iterator[None]:
    split = case_split.get()
    assert split is not None

    def answer(value: sympy.Expr, wanted: Signs) -> bool:
        algebraic = without_entropies(value, P.pi)
        return split(value, wanted) if algebraic is None else has_sign(algebraic, wanted)

    token = case_split.set(answer)
    try:
        yield
    finally:
        case_split.reset(token)


def prove(claim: Claim) -> Proof:
    every, generic = dict[int, Content](), dict[int, Content]()
    n, obstacle = _EVERY_CHAIN[0], ""
    larger = () if _PATTERNED.intersection(claim._parameters) else _GENERIC_CHAIN
    # Hypotheses are equal if their names are, and a proof cannot rest on a name.
    codes = [getattr(h.condition, "__code__", None) for h in claim.given]
    is_reversible = reversible.condition.__code__ in codes
    try:
        run = _Run(claim)
        for n in _EVERY_CHAIN:
            every[n] = run.covers(all_chains(run.followed, n), by_cases=True)
        if not _sizes(every) and is_reversible and larger:
            # Supermodularity, for one, says nothing below four states.
            n = larger[0]
            generic[n] = run.covers(positive_reversible_chains(run.followed, n), by_cases=False)
        for n in larger if _sizes(every) and run.is_identity else ():
            families = positive_chains(run.followed, n, is_reversible=is_reversible)
            generic[n] = run.covers(families, by_cases=False)
    except _Disproved as failure:
        return Proof("", f"it fails on {n} states", True, _refutation(claim, failure))
    except OutOfReach as reason:
        obstacle = f"on {n} states {reason}"
        obstacle += place_of(reason, claim) if isinstance(reason, Unfollowed) else ""
    except Exception as error:  # Not everything that a body may do has a meaning for symbols.
        if isinstance(error, ArgumentError) and "KeyboardInterrupt" in str(error):
            raise KeyboardInterrupt from None  # It came while ctypes was preparing a call of Z3.
        fault = f"{type(error).__name__}: {error}{place_of(error, claim)}"
        obstacle = f"on {n} states the body does not run with symbols: {fault}"
    return _proof(claim, every, generic, obstacle)


def _refutation(claim: Claim, failure: _Disproved) -> Tally:
    """The failing point as an ordinary instance, if that refutes the claim too."""
    tally, point = Tally(), failure.point or {}
    build = partial(failure.family, lambda name: sympy.Rational(point.get(name, sample(name))))
    try:
        # The indeterminates of a proof by cases have a meaning of their own.
        instance = without_cases(build) if failure.point is None else build()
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
