"""From what the trials and the prover found to a verdict."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from proofs_checks._language.claim import Claim, Hypothesis
from proofs_checks._language.hypotheses import negation
from proofs_checks._proving.prover import Proof
from proofs_checks._reporting.report import Bound, Finding, Relaxation, Status, Verdict
from proofs_checks._reporting.witness import Witness
from proofs_checks._trials.tally import Tally


class Change(NamedTuple):
    """One hypothesis of a claim, dropped or replaced by a weaker one."""

    hypothesis: Hypothesis
    replacement: Hypothesis | None

    def applied(self, claim: Claim) -> Claim:
        """The claim on just those cases that the change adds."""
        kept = [h for h in claim.given if h != self.hypothesis]
        added = [negation(self.hypothesis), *filter(None, [self.replacement])]
        return replace(claim, given=(*kept, *added))


def changes(claim: Claim) -> list[Change]:
    return [Change(h, weaker) for h in claim.given for weaker in (None, *h.weaker)]


def _witness(claim: Claim, tally: Tally, outcome: str, waived: tuple[str, ...] = ()) -> Witness:
    entry = tally.exceptions[outcome]
    return Witness(claim.id, entry["instance"], entry["failure"], waived)


def _first(tally: Tally, *outcomes: str) -> str | None:
    return next((outcome for outcome in outcomes if outcome in tally.exceptions), None)


def verdict(
    claim: Claim,
    tally: Tally,
    *,
    is_sampled: bool,
    least_chains: int = 0,
    proof: Proof | None = None,
    relaxations: tuple[Relaxation, ...] = (),
    waived: tuple[str, ...] = (),
) -> Verdict:
    proof = proof or Proof()
    tally.absorb(proof.refutation)
    # A user's chain may be beyond a claim. A random one that meets the hypotheses may not.
    beyond = ("undefined", "too_large")
    trouble = _first(tally, "refuted", "undecided", *(beyond if is_sampled else ()))
    status: Status
    if trouble is not None:
        status = "refuted" if trouble == "refuted" else "undecided"
        reason = tally.exceptions[trouble]["reason"]
    elif proof.is_false:
        status, reason = (
            "undecided",
            f"{proof.obstacle} in symbols, but no rational witness was found",
        )
    elif not tally.held and not tally.searched:
        status, excuse = "not_applicable", _first(tally, *beyond, "outside")
        is_unmet = is_sampled or excuse is None
        reason = (
            "no case met its hypotheses" if is_unmet else tally.exceptions[str(excuse)]["reason"]
        )
    elif proof.scope:
        status, reason = "proved", proof.obstacle
    else:
        status, reason = "held", proof.obstacle and f"checked only: {proof.obstacle}"
        if skipped := _first(tally, *beyond):
            reason = f"some cases were left out: {tally.exceptions[skipped]['reason']}"
    if status in ("held", "proved"):
        reason = "; ".join(filter(None, [*_caveats(tally, least_chains), reason]))
    return Verdict(
        id=claim.id,
        paper=claim.paper,
        status=status,
        instances=len(tally.held),
        chains=tally.chains,
        equalities=sum(len(entry) > 1 for entry in tally.held.values())
        or int(bool(tally.attained)),
        witness=_witness(claim, tally, trouble, waived) if trouble else None,
        reason=reason,
        proof=proof.scope if status == "proved" else "",
        bounds=tuple(_bound(claim, tally, name) for name in tally.sharpest),
        relaxations=relaxations,
        sizes=tuple(tally.sizes),
        searched=tally.searched,
        screened=sum(tally.screened.values()),
        screened_sizes=tuple(sorted(map(int, tally.screened))),
        _reach=proof.reach if status == "proved" else "",
    )


def _caveats(tally: Tally, least_chains: int) -> Iterator[str]:
    if tally.chains < least_chains:
        yield f"only {tally.chains} of {least_chains} chains were found"
    if tally.note:
        yield tally.note
    if open_cases := sum(not is_decided for is_decided in tally.found.values()):
        reason = tally.exceptions["left_open"]["reason"]
        yield f"{open_cases} of the search's cases were left open: {reason}"


def _bound(claim: Claim, tally: Tally, name: str) -> Bound:
    entry = tally.sharpest[name]
    attained = sum(name in names for _, *names in tally.held.values()) or int(
        name in tally.attained
    )
    return Bound(name, attained, entry["slack"] or 0.0, Witness(claim.id, entry["instance"]))


def relaxation(claim: Claim, change: Change, tally: Tally) -> Relaxation:
    findings: dict[str | None, Finding] = {
        "refuted": "counterexample",
        "undefined": "meaningless",
        "undecided": "undecided",
        "too_large": "undecided",
        None: "none_found",
    }
    outcome = _first(tally, "refuted", "undefined", "undecided", "too_large")
    return Relaxation(
        hypothesis=change.hypothesis.name,
        replacement=change.replacement.name if change.replacement else None,
        finding=findings[outcome],
        instances=len(tally.held) + tally.searched,
        screened=sum(tally.screened.values()),
        reason=tally.exceptions[outcome]["reason"] if outcome else "",
        witness=_witness(claim, tally, outcome, (change.hypothesis.name,)) if outcome else None,
    )
