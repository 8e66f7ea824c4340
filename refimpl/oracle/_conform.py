"""A conformance run, from its options to its report."""

import math
import shlex
from collections.abc import Callable, Iterable
from contextlib import closing
from numbers import Real

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.oracle._answers.expectation import PROFILES, Profile
from refimpl.oracle._answers.operations import OPERATIONS, operation
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._cases.fixed import fixed_cases, invalid_cases
from refimpl.oracle._cases.replay import MOST_STATES, replay_text, replayed
from refimpl.oracle._judging.judge import is_asked
from refimpl.oracle._judging.trial import Trial
from refimpl.oracle._reporting.report import OperationResult, Report
from refimpl.oracle._reporting.witness import witness_of
from refimpl.oracle._targets.target import Target


def conform(
    target: object,
    *,
    profile: Profile = "default",
    operations: Iterable[str] | None = None,
    examples: int = 50,
    seed: int = 0,
    max_states: int = 8,
    reversible_only: bool = False,
    ergodic_only: bool = False,
    two_blocks_only: bool = False,
    refusals: bool = False,
    timeout: float = 20,
    replay: str | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> Report:
    """Test an implementation against the exact engine. It runs in a process of its own.

    Parameters
    ----------
    target : a module, its name, a .py file, any object with the operations as attributes, or a
        command as a list of words
    profile : "default" (textbook float64), "strict" (relative accuracy) or "exact" (rationals)
    operations : the names of those to test; by default all
    examples, seed : the number of generated cases per operation, and what fixes them
    max_states, reversible_only, ergodic_only, two_blocks_only : narrow the inputs
    refusals : also demand an error for each invalid input of the vector suite
    timeout : the seconds allowed for one answer
    replay : run this one case alone: the id of a vector, or `Witness.case`
    progress : called with the name of each operation as it ends, and the share of them done

    >>> class Mine:
    ...     def tv(self, P, pi, steps):
    ...         import numpy as np
    ...         return abs(np.linalg.matrix_power(P, steps) - pi).sum(axis=1).max()
    >>> report = conform(Mine(), operations=["tv"])
    >>> report.passed, report.operations[0].hint
    (False, 'TV lacks its factor ½.')
    """
    if profile not in PROFILES:
        raise InputError(f"{quoted(profile)} is no profile; use one of {', '.join(PROFILES)}")
    if not isinstance(timeout, Real) or not 0 < float(timeout) < math.inf:
        raise InputError(f"the timeout is {quoted(timeout)}; give a positive number of seconds")
    examples, seed = as_count(examples, "examples"), as_count(seed, "seed")
    max_states = as_count(max_states, "max_states", least=2)
    limits.enforce(max_states, MOST_STATES, "max_states", "faults show on small chains too")
    domain = Domain(max_states, reversible_only, ergodic_only, two_blocks_only)
    only = None if replay is None else replayed(replay)
    if only and not is_asked(only, profile):
        raise InputError(f"the {profile} profile does not ask this case; use the strict one")
    names = [only.op] if only else selected(operations)
    results = []
    with closing(Target(target, timeout=float(timeout), is_exact=profile == "exact")) as running:
        for op in names:
            trial = Trial(running, profile)
            if only:
                trial.run([only])
            else:
                trial.run(case for case in fixed_cases(op) if case in domain)
                trial.search(op, domain, examples, seed)
                trial.run(invalid_cases(op) if refusals and not trial.failure else [])
            results.append(_result(op, trial, running, profile))
            if progress:
                progress(op, len(results) / len(names))
    return Report(running.name, profile, seed, tuple(results))


def selected(operations: Iterable[str] | None) -> list[str]:
    if operations is None:
        return list(OPERATIONS)
    names = [operations] if isinstance(operations, str) else list(operations)
    for name in names:
        operation(name)
    if not names:
        raise InputError("operations is empty; name at least one, or leave it out to test all")
    return [name for name in OPERATIONS if name in names]


def _result(op: str, trial: Trial, target: Target, profile: Profile) -> OperationResult:
    if not trial.is_supported:
        return OperationResult(op, "unsupported", 0, 0)
    cases, declined = trial.count("right", "wrong"), trial.count("declined")
    if failure := trial.failure:
        replay = _replay_command(target, replay_text(failure.case), profile)
        witness = witness_of(failure, replay)
        return OperationResult(op, "failed", cases, declined, witness, trial.explain(failure))
    return OperationResult(op, "passed", cases, declined)


def _replay_command(target: Target, case: str, profile: Profile) -> str:
    if not target.words:
        option = "" if profile == "default" else f"profile={profile!r}, "
        return f"conform(target, {option}replay={case!r})"
    options = [] if profile == "default" else ["--profile", profile]
    return shlex.join(["refimpl", "conform", *options, "--replay", case, *target.words])
