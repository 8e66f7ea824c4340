"""The entry point: check claims by a search and on random chains, on one chain, or on a witness."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from proofs_checks._catalogue import builtin_claims, select
from proofs_checks._language.claim import Claim
from proofs_checks._language.parameters import encode
from proofs_checks._proving.prover import prove
from proofs_checks._reporting.report import Report
from proofs_checks._reporting.verdicts import changes, relaxation, verdict
from proofs_checks._reporting.witness import Witness
from proofs_checks._running.campaign import SHARD_CHAINS, plan, run_campaign
from proofs_checks._search.given_chain import run_given
from proofs_checks._trials.tally import Tally
from proofs_checks._trials.trial import decide
from refimpl import InputError, Partition, exact
from refimpl._support import limits
from refimpl._support.labels import printable, quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl._support.tasks import Progress, Runner
from refimpl.exact._toolkit import as_alpha, checked, entries_of, is_symbolic, law_of, to_value
from refimpl.partition import as_partition

_MOST_EXAMPLES, _MOST_EFFORT = 10**6, 10**10
_MOST_STATES = 32


def verify(
    *claims: Claim | str,
    alpha: Any = None,
    examples: int = 100,
    effort: int | None = None,
    seed: int = 0,
    max_states: int = 8,
    symbolic: bool = False,
    hypotheses: bool = False,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Report:
    """Search for counterexamples to claims, and check them on random chains.

    The report depends on the arguments, not on the executor.

    Parameters
    ----------
    claims : claims, ids or references such as "Lemma 4.4"; by default all the built-in ones
    alpha : a fixed α, instead of random ones
    examples : how many random chains that meet its hypotheses each claim gets
    effort : the instances screened in floats for each claim, or fewer if its body is costly, and
        0 for none; by default 6,000 for each example, and 400 for a built-in claim
    max_states : the chains have from 2 to this many states
    symbolic : also try to prove each claim on small chains
    hypotheses : also drop and weaken each hypothesis, and look for counterexamples
    executor : any `concurrent.futures` executor to run the shards on
    checkpoint : a folder that keeps finished shards, from which the same call resumes
    progress : called with the name of a stage and the share of the work that is done

    >>> verify("Lemma 4.4", examples=10)["slem_bound"].status
    'held'
    """
    if symbolic and alpha is not None:
        raise InputError(
            "a proof is for every α; leave out --alpha (alpha=), or write α in the claim"
        )
    chosen = select(claims, builtin_claims())
    examples, max_states = (
        as_count(examples, "examples", least=1),
        as_count(max_states, "max_states", least=2),
    )
    limits.enforce(examples, _MOST_EXAMPLES, "the number of examples", "run several seeds")
    limits.enforce(
        max_states, _MOST_STATES, "the size of a random chain", "give a large one with --chain"
    )
    if effort is not None:
        effort = as_count(effort, "effort")
        limits.enforce(effort, _MOST_EFFORT, "the effort", "run several seeds")
    options = (
        examples,
        effort,
        as_count(seed, "seed"),
        max_states,
        None if alpha is None else _weight(alpha),
    )
    relaxed = [(c, change) for c in chosen for change in changes(c)] if hypotheses else []
    plans = [plan(c, *options) for c in [*chosen, *(change.applied(c) for c, change in relaxed)]]
    runner = Runner(executor, progress, sum(map(len, plans)) + symbolic * len(chosen))

    tallies = run_campaign(plans, runner, _folder(checkpoint))
    runner.stage = "Proving"
    proofs = dict(runner.run({c.id: (prove, c) for c in chosen if symbolic}))
    findings = [
        (c, relaxation(c, change, tally))
        for (c, change), tally in zip(relaxed, tallies[len(chosen) :], strict=True)
    ]
    verdicts = (
        verdict(
            c,
            tally,
            is_sampled=True,
            least_chains=min(examples, SHARD_CHAINS),
            proof=proofs.get(c.id),
            relaxations=tuple(finding for owner, finding in findings if owner is c),
        )
        for c, tally in zip(chosen, tallies, strict=False)
    )
    return Report(tuple(verdicts), True)


def verify_chain(
    P: exact.Kernel,
    *claims: Claim | str,
    partition: Partition | Iterable[Iterable[int]] | None = None,
    alpha: Any = "1/2",
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check claims on one exact chain.

    The cuts S and S⁰ range over the partition's first five blocks, k is its number of blocks, and
    l is 2 and 3. Without a partition, `seed` picks one with three blocks. A claim whose hypotheses
    fail, or that would enumerate too many subsets, is not applicable.

    >>> cycle = exact.chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    >>> [v.status for v in verify_chain(cycle, "Lemma 4.1", "Proposition 4.2").verdicts]
    ['held', 'not_applicable']
    """
    if checked(P).n < 2 or any(map(is_symbolic, [*entries_of(P).flat, *law_of(P)])):
        raise InputError("claims are checked on chains with two states or more, and no symbols")
    chosen = select(claims, builtin_claims())
    blocks = None if partition is None else as_partition(partition, P.n)
    arguments = (P, blocks, _weight(alpha), as_count(seed, "seed"))
    runner = Runner(executor, progress, len(chosen))
    tallies = dict(runner.run({c.id: (run_given, c, *arguments) for c in chosen}))
    return Report(tuple(verdict(c, tallies[c.id], is_sampled=False) for c in chosen), False)


def replay(witness: Witness, *claims: Claim) -> Report:
    """Decide a witness again, for the claim of its name among `claims` or the built-in ones.

    >>> bound = verify("Lemma 4.4", examples=10)["slem_bound"].bounds[0]
    >>> replay(bound.witness)["slem_bound"].status
    'held'
    """
    known = {c.id: c for c in (*builtin_claims(), *claims)}
    if witness.claim not in known:
        raise InputError(
            f"the witness is for the claim {quoted(witness.claim)}, which is not known; "
            "give the file that defines it with --claims"
        )
    claim, instance = known[witness.claim], witness.instance
    claim = replace(claim, given=tuple(h for h in claim.given if h.name not in witness._waived))
    if missing := [name for name in claim._parameters if name not in instance]:
        raise InputError(f"the witness has no {missing[0]}, which the claim needs; search again")
    tally = Tally()
    tally.add(encode(instance), decide(claim, instance))
    found = verdict(claim, tally, is_sampled=False, waived=witness._waived)
    if witness._waived:
        note = f"without the hypothesis {', '.join(witness._waived)}"
        found = replace(found, reason="; ".join(filter(None, [note, found.reason])))
    return Report((found,), False)


def assert_holds(*claims: Claim | str, **options: Any) -> None:
    """`verify` for a test: raise `AssertionError`, with the whole report, unless it has `passed`.

    >>> assert_holds("Lemma 4.1", examples=5)
    """
    __tracebackhide__ = True
    if not (report := verify(*claims, **options)).passed:
        raise AssertionError(f"\n{report}")


def _weight(alpha: Any) -> sympy.Rational:
    return to_value(as_alpha(as_fraction(alpha)))


def _folder(path: str | os.PathLike[str] | None) -> Path | None:
    if path is None:
        return None
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot use {printable(os.fspath(path))} as a folder: {error.strerror}; give another"
        ) from None
    return Path(path)
