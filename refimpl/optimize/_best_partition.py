"""The best partition, and the α that goes with it."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from refimpl._support.kernel_types import Kernel, Value
from refimpl._support.scalars import as_count
from refimpl.errors import InputError, LimitError
from refimpl.optimize._best_alpha import numerical_alpha, vertex
from refimpl.optimize._choice import Choice, Finding, Step
from refimpl.optimize._clock import Clock, Progress
from refimpl.optimize._convergence import warn_if_stuck
from refimpl.optimize._methods import METHODS, resolve, run, run_at_any_alpha
from refimpl.optimize._objectives.exact_flows import binary, require_numbers
from refimpl.optimize._objectives.mass_cap import MassCap
from refimpl.optimize._objectives.problem import HALF, Problem, additive_value
from refimpl.optimize._objectives.values import (
    as_share,
    as_value,
    compare,
    require_one_of,
    rounded_down,
)
from refimpl.optimize._proving.bounds import cost_floor
from refimpl.partition import Partition, as_partition

OBJECTIVES = ("frobenius", "kl", "slem")
SAMPLERS = ("additive", "gp", "gpg")

_ALTERNATIONS = 8


def best_partition(
    P: Kernel[Value],
    *,
    objective: str = "frobenius",
    sampler: str = "additive",
    blocks: int = 2,
    alpha: object = "1/2",
    method: str = "auto",
    start: Partition | Iterable[Iterable[int]] | None = None,
    seed: int = 0,
    time_limit: object = None,
    progress: Progress | None = None,
    max_mass: object = None,
) -> Choice[Value]:
    """The partition into `blocks` blocks that brings a sampler closest to Π.

    Parameters
    ----------
    P : a kernel of either engine, reversible or not
    objective : "frobenius" for ‖K − Π‖², "kl" for the KL divergence of K from Π, or "slem" for
        λ*(K). The first two measure one step, and their best K can mix more slowly than P.
    sampler : K is "additive" (A_α), "gp" or "gpg"
    alpha : the weight of P in A_α, or "best" to choose it too. For "kl" and "slem" it is then found
        to six decimals, and `bound` and `optimal` hold only there: see `bound_at_any_alpha`.
    method : "exhaustive" and "mincut" prove their answer, "local" takes any size, and "auto" is
        the strongest of these that takes seconds. The paper's are "singleton", "best-singleton",
        "mm" and "mm-approximate".
    start : a partition for "local" or MM to start from
    seed : of the local search
    time_limit : seconds after which the search returns its best so far, as it does on Ctrl-C
    progress : called with the name of a stage and the share of it that is done
    max_mass : no block may hold more than this share of π. It suits "auto", "exhaustive" and
        "local".

    >>> from refimpl import exact, optimize
    >>> P = exact.chain([["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]])
    >>> best = optimize.best_partition(P, alpha="best")
    >>> best.partition, best.alpha, best.value, best.optimal
    (Partition([[0, 2], [1]]), 4/5, 1/5, True)
    >>> optimize.best_partition(P, objective="slem", max_mass="1/2").value
    1/2
    """
    clock, seed = Clock(time_limit, progress), as_count(seed, "seed")
    wants_alpha = isinstance(alpha, str) and alpha == "best"
    weight = HALF if wants_alpha else as_share(alpha, "α")
    problem = _problem(P, objective, sampler, blocks, weight, max_mass)
    if wants_alpha and sampler != "additive":
        raise InputError(f"the sampler {sampler} has no α to choose; use the additive sampler")
    require_one_of("method", method, METHODS)
    origin = _start(problem, method, start)
    method, joint_floor = resolve(problem, method), None
    if wants_alpha and not problem.is_trace:
        found = run_at_any_alpha(problem, method, clock, seed, origin)
        joint_floor = found.floor or Fraction(0)
        problem, found = _alternate(problem, found.ties[0], method, clock, seed)
    else:
        found = run(problem, method, clock, seed, origin)

    partition, chosen = found.ties[0], as_value(P, problem.alpha)
    if wants_alpha and problem.is_trace:
        # The best partition is the same for all α strictly between 0 and 1.
        chosen = vertex(problem, partition)
        if 0 in (compare(chosen, 0), compare(chosen, 1)) and not problem.is_constant:
            found = found._replace(all_ties=False)
    value = problem.value(partition, chosen if wants_alpha else problem.alpha)
    optimal = found.optimal or problem.is_constant or _cannot_be_beaten(problem, value)
    bound = value if optimal else _bound(problem, found, value, any_alpha=wants_alpha)
    joint_bound = bound if joint_floor is None else rounded_down(P, joint_floor)
    warn_if_stuck(problem, partition, chosen)
    cuts = ((cut, Partition.from_cut(cut, P.n)) for cut in found.visited)
    return Choice(
        partition=partition,
        alpha=chosen if sampler == "additive" else None,
        value=value,
        bound=bound,
        optimal=optimal,
        bound_at_any_alpha=joint_bound if wants_alpha else None,
        method=method,
        ties=tuple(found.ties),
        all_ties=found.all_ties,
        trace=tuple(Step(cut, problem.value(sides, chosen)) for cut, sides in cuts),
        stopped=clock.stopped,
    )


def _problem(
    P: Kernel[Value], objective: str, sampler: str, blocks: int, alpha: Fraction, max_mass: object
) -> Problem[Value]:
    require_numbers(P)
    require_one_of("objective", objective, OBJECTIVES)
    require_one_of("sampler", sampler, SAMPLERS)
    k = as_count(blocks, "blocks", least=1)
    if k > P.n:
        raise InputError(f"the chain has too few states for {k} blocks; take from 1 to {P.n}")
    most = 1 if max_mass is None else as_share(max_mass, "--max-mass (max_mass)")
    cap = None if most == 1 else MassCap(P, k, Fraction(most))
    return Problem(P, objective, sampler, k, alpha, cap)


def _start(
    problem: Problem[Any], method: str, start: Partition | Iterable[Iterable[int]] | None
) -> Partition | None:
    if start is None:
        return None
    if method not in ("local", "mm", "mm-approximate"):
        raise InputError(f"the method {method} takes no start; use local, mm or mm-approximate")
    partition = as_partition(start, problem.n)
    if partition.k != problem.k:
        raise InputError(f"the start has {partition.k} blocks; give one with {problem.k}")
    if problem.cap and not problem.cap.admits(partition.assignment):
        raise InputError("a block of the start is heavier than --max-mass (max_mass); leave it out")
    return partition


def _alternate(
    problem: Problem[Value], partition: Partition, method: str, clock: Clock, seed: int
) -> tuple[Problem[Value], Finding]:
    """The best α for the partition and the best partition for that α, in turn."""
    best = problem, Finding([partition])
    with clock.stoppable():
        for turn in range(_ALTERNATIONS):
            alpha = numerical_alpha(problem, partition)
            if turn and alpha == problem.alpha:
                break
            problem = problem.varied(alpha=alpha)
            best = problem, Finding([partition])
            # The local search for λ* has weighed each partition at its own α already.
            if problem.is_constant or (method, problem.objective) == ("local", "slem"):
                break
            found = run(problem, method, clock, seed, partition)
            if clock.stopped:
                break
            best, partition = (problem, found), found.ties[0]
    return best


def _cannot_be_beaten(problem: Problem[Any], value: Any) -> bool:
    """Whether the objective is zero, or is the same for all partitions, as when P = Π or I."""
    if not problem.is_exact:
        return False
    return bool(value == 0) or (problem.is_trace and problem.graph.is_flat())


def _bound(problem: Problem[Value], found: Finding, value: Value, *, any_alpha: bool) -> Value:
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
    return bound if problem.is_exact or compare(bound, value) < 0 else value


def _least_squared_norm(problem: Problem[Any]) -> Fraction:
    if problem.is_exact:
        digits, exponent = binary(problem.squared_norm, 64)
        return digits * Fraction(2) ** exponent * (1 - Fraction(1, 2**64))
    return Fraction(problem.floats.squared_norm()) * (1 - Fraction(problem.floats.error))
