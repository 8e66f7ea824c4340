"""The best partition, and the α that goes with it."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from refimpl._support.scalars import as_count
from refimpl.errors import InputError, LimitError
from refimpl.optimize._best_alpha import HALF, numerical_alpha, vertex, warn_if_stuck
from refimpl.optimize._choice import Choice, Finding, Step
from refimpl.optimize._clock import Clock, Progress
from refimpl.optimize._methods import METHODS, resolve, run
from refimpl.optimize._objectives.exact_flows import binary, require_numbers
from refimpl.optimize._objectives.problem import Problem, additive_value
from refimpl.optimize._objectives.values import (
    as_alpha,
    as_value,
    compare,
    require_one_of,
    rounded_down,
)
from refimpl.optimize._proving.bounds import cost_floor
from refimpl.partition import Partition, as_partition

OBJECTIVES = ("frobenius", "kl")
SAMPLERS = ("additive", "gp", "gpg")

_ALTERNATIONS = 8


def best_partition(
    P: Any,
    *,
    objective: str = "frobenius",
    sampler: str = "additive",
    blocks: int = 2,
    alpha: object = "1/2",
    method: str = "auto",
    start: Any = None,
    seed: int = 0,
    time_limit: object = None,
    progress: Progress | None = None,
) -> Choice:
    """The partition into `blocks` blocks that brings a sampler closest to Π in one step.

    Parameters
    ----------
    P : a kernel of either engine, reversible or not
    objective : "frobenius" for ‖K − Π‖², or "kl" for the KL divergence of K from Π
    sampler : K is "additive" (A_α), "gp" or "gpg"
    alpha : the weight of P in A_α, or "best" to choose it too. For "kl" the two are then improved
        in turn, and `bound` and `optimal` hold only at the α returned.
    method : "exhaustive" and "mincut" prove their answer, "local" takes any size, and "auto" is
        the strongest of these that takes seconds. The paper's are "singleton", "best-singleton",
        "mm" and "mm-approximate".
    start : a partition for "local" or MM to start from
    seed : of the local search
    time_limit : seconds after which the search returns its best so far, as it does on Ctrl-C
    progress : called with the name of a stage and the share of it that is done

    >>> from refimpl import exact, optimize
    >>> P = exact.chain([["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]])
    >>> best = optimize.best_partition(P, alpha="best")
    >>> best.partition, best.alpha, best.value, best.optimal
    (Partition([[0, 2], [1]]), 4/5, 1/5, True)
    """
    clock, seed = Clock(time_limit, progress), as_count(seed, "seed")
    wants_alpha = isinstance(alpha, str) and alpha == "best"
    problem = _problem(P, objective, sampler, blocks, HALF if wants_alpha else as_alpha(alpha))
    if wants_alpha and sampler != "additive":
        raise InputError(f"the sampler {sampler} has no α to choose; use the additive sampler")
    require_one_of("method", method, METHODS)
    start = _start(problem, method, start)
    method = resolve(problem, method)
    found = run(problem, method, clock, seed, start)
    weight = as_value(P, problem.alpha)
    if wants_alpha and objective == "kl":
        problem, found = _alternate(problem, found, method, clock, seed)
        weight = as_value(P, problem.alpha)
    elif wants_alpha:
        # The best partition is the same for all α strictly between 0 and 1.
        weight = vertex(problem, found.ties[0])
        if 0 in (compare(weight, 0), compare(weight, 1)) and not problem.is_constant:
            found = found._replace(all_ties=False)

    partition = found.ties[0]
    value = problem.value(partition, weight if wants_alpha else problem.alpha)
    optimal = found.optimal or problem.is_constant or _cannot_be_beaten(problem, value)
    warn_if_stuck(problem, partition, weight)
    cuts = ((cut, Partition.from_cut(cut, P.n)) for cut in found.visited)
    return Choice(
        partition=partition,
        alpha=weight if sampler == "additive" else None,
        value=value,
        bound=value if optimal else _bound(problem, found, value, any_alpha=wants_alpha),
        optimal=optimal,
        method=method,
        ties=tuple(found.ties),
        all_ties=found.all_ties,
        trace=tuple(Step(cut, problem.value(sides, weight)) for cut, sides in cuts),
        stopped=clock.stopped,
    )


def _problem(P: Any, objective: str, sampler: str, blocks: int, alpha: Fraction) -> Problem:
    require_numbers(P)
    require_one_of("objective", objective, OBJECTIVES)
    require_one_of("sampler", sampler, SAMPLERS)
    k = as_count(blocks, "blocks", least=1)
    if k > P.n:
        raise InputError(f"the chain has too few states for {k} blocks; take from 1 to {P.n}")
    return Problem(P, objective, sampler, k, alpha)


def _start(problem: Problem, method: str, start: Any) -> Partition | None:
    if start is None:
        return None
    if method not in ("local", "mm", "mm-approximate"):
        raise InputError(f"the method {method} takes no start; use local, mm or mm-approximate")
    partition = as_partition(start, problem.n)
    if partition.k != problem.k:
        raise InputError(f"the start has {partition.k} blocks; give one with {problem.k}")
    return partition


def _alternate(
    problem: Problem, found: Finding, method: str, clock: Clock, seed: int
) -> tuple[Problem, Finding]:
    """The best α for the partition and the best partition for that α, in turn."""
    best = problem, found
    with clock.stoppable():
        for _ in range(_ALTERNATIONS):
            partition = found.ties[0]
            alpha = numerical_alpha(problem.P, partition, "kl")
            if alpha == problem.alpha:
                break
            problem = replace(problem, alpha=alpha)
            best = problem, Finding([partition])
            if problem.is_constant:
                break
            found = run(problem, method, clock, seed, partition)
            if clock.stopped:
                break
            best = problem, found
    return best


def _cannot_be_beaten(problem: Problem, value: Any) -> bool:
    """Whether the objective is zero, or is the same for all partitions, as when P = Π or I."""
    if not problem.is_exact:
        return False
    return bool(value == 0) or (problem.is_trace and problem.graph.is_flat())


def _bound(problem: Problem, found: Finding, value: Any, *, any_alpha: bool) -> Any:
    floor = found.floor or Fraction(0)
    if found.floor is None:
        # Where π does not fit in floats, zero is still a bound.
        with suppress(LimitError):
            floor = cost_floor(problem)
    if problem.is_trace:
        norm, alpha, k = _least_squared_norm(problem), problem.alpha, problem.k
        if any_alpha:
            curvature = norm - 2 * floor + k
            alpha = (k - floor) / curvature if curvature > k - floor else Fraction(1)
        floor = additive_value(alpha, norm, floor, k)
    bound = rounded_down(problem.P, floor)
    return bound if problem.is_exact else min(bound, value)


def _least_squared_norm(problem: Problem) -> Fraction:
    if problem.is_exact:
        digits, exponent = binary(problem.squared_norm, 64)
        return digits * Fraction(2) ** exponent * (1 - Fraction(1, 2**64))
    return Fraction(problem.floats.squared_norm()) * (1 - Fraction(problem.floats.error))
