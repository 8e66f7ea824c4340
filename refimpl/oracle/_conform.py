"""A conformance run, from its options to its report."""

import math
import shlex
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import asdict
from numbers import Real

from refimpl._support.labels import printable, quoted
from refimpl._support.scalars import as_count
from refimpl.errors import InputError
from refimpl.oracle._answers.expectation import PROFILES, Profile
from refimpl.oracle._answers.operations import OPERATIONS, operation
from refimpl.oracle._cases.domain import USUAL_STATES, Domain
from refimpl.oracle._cases.replay import replay_text, replayed
from refimpl.oracle._judging.diagnosis import diagnose
from refimpl.oracle._judging.judge import is_asked
from refimpl.oracle._judging.trial import Plan, Trial
from refimpl.oracle._reporting.report import OperationResult, Report
from refimpl.oracle._reporting.witness import witness_of
from refimpl.oracle._targets.sources import misspelling
from refimpl.oracle._targets.target import Target


class _Unset(int):
    """A default that can be told from the same number given on purpose."""


_USUAL_STATES = _Unset(USUAL_STATES)


def conform(
    target: object,
    *,
    profile: Profile = "default",
    operations: Iterable[str] | None = None,
    examples: int = 50,
    seed: int = 0,
    max_states: int = _USUAL_STATES,
    reversible_only: bool = False,
    ergodic_only: bool = False,
    two_blocks_only: bool = False,
    refusals: bool = False,
    timeout: float = 20,
    replay: str | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> Report:
    """Test an implementation against the exact engine. It runs in a process of its own.

    Each operation is asked small cases, and then a ladder of large ones, up to 1,100 states and
    100,000 steps. The ladder stops, without a failure, where the target refuses or is too slow.

    Parameters
    ----------
    target
        A module, its name, a .py file, any object with the operations as attributes, or a command
        as a list of words.
    profile
        "default" (textbook float64), "float32", "strict" (relative accuracy) or "exact".
    operations
        The names of those to test; by default all.
    examples, seed
        The number of generated cases per operation, and what fixes them.
    max_states
        If it is given, no chain is larger. Otherwise the generated chains have up to 8 states, and
        the ladder has no limit.
    reversible_only, ergodic_only, two_blocks_only
        Narrow the inputs.
    refusals
        Also demand an error for each invalid input of the vector suite.
    timeout
        The seconds allowed for one answer. A ladder stops once it has taken a quarter of them.
    replay
        Run this case alone: the id of a vector, or `Witness.case`.
    progress
        Called with the name of each operation as it ends, and the share of them done.

    Examples
    --------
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
    most = None if max_states is _USUAL_STATES else as_count(max_states, "max_states", least=2)
    domain = Domain(most, reversible_only, ergodic_only, two_blocks_only)
    only = [] if replay is None else replayed(replay)
    if not all(is_asked(case, profile) for case in only):
        raise InputError(f"the {profile} profile does not ask this case; use the strict one")
    names = [only[0].op] if only else selected(operations)
    results = []
    with closing(Target(target, timeout=float(timeout), is_exact=profile == "exact")) as running:
        for op in names:
            trial = Trial(running, Plan(op, profile, domain, examples, seed, refusals))
            results.append(_result(trial.replay(only) if only else trial.run(), bool(only)))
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


def _result(trial: Trial, is_replay: bool) -> OperationResult:
    op, not_reached = trial.plan.op, "; ".join(trial.not_reached) or None
    if not trial.is_supported:
        hint = trial.remark and f"It is left out, since {trial.remark}."
        names = trial.target.function_names
        if op not in names and (name := misspelling(op, names)):
            hint = f"Did you mean {op} where the target defines {printable(name)}?"
        return OperationResult(op, "unsupported", 0, 0, hint=hint, not_reached=not_reached)
    counts = trial.count("right", "wrong"), trial.count("declined")
    if not trial.failure:
        reach = asdict(trial.reach)
        return OperationResult(op, "passed", *counts, **reach, not_reached=not_reached)
    failure, hint, before = diagnose(trial, is_replay)
    case = replay_text(*before, failure.case)
    command = _replay_command(trial.target, case, trial.plan.profile)
    witness = witness_of(failure, trial.plan.profile, case, command)
    return OperationResult(op, "failed", *counts, witness, hint)


def _replay_command(target: Target, case: str, profile: Profile) -> str:
    if not target.words:
        option = "" if profile == "default" else f"profile={profile!r}, "
        return f"conform(target, {option}replay={case!r})"
    options = [] if profile == "default" else ["--profile", profile]
    return shlex.join(["refimpl", "conform", *options, "--replay", case, *target.words])
