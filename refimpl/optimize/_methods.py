"""Which method suits a problem, and running it."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from refimpl._support import limits
from refimpl._support.engines import engine_of
from refimpl._support.threads import single_threaded_blas
from refimpl.errors import InputError, LimitError
from refimpl.optimize._choice import Finding
from refimpl.optimize._clock import Clock
from refimpl.optimize._heuristics.local_search import local_search
from refimpl.optimize._heuristics.mm import MM_STATES, descend
from refimpl.optimize._heuristics.singletons import singleton
from refimpl.optimize._objectives.problem import DENSE_ORDER, Problem
from refimpl.optimize._proving.bounds import cost_floor, root_below
from refimpl.optimize._proving.cuts import best_cut
from refimpl.optimize._proving.enumeration import (
    ENUMERATION_STATES,
    enumerate_pairs,
    enumerate_partitions,
    first_partitions,
    partition_count,
)
from refimpl.optimize._proving.sweep import SWEEP_STATES
from refimpl.partition import Partition

METHODS = (
    "auto",
    "exhaustive",
    "mincut",
    "local",
    "singleton",
    "best-singleton",
    "mm",
    "mm-approximate",
)

MINCUT_STATES = 2**12
ENUMERATION_WORK = 10**10

# What `auto` affords: a few seconds.
_AUTO_SWEEP_STATES = 32
_AUTO_MINCUT_SIZE = 2**13
_AUTO_ENUMERATION_WORK = 2 * 10**8
# Past this many states a proof takes long enough that it should start from a good cut.
_UNSEEDED_STATES = 28


def resolve(problem: Problem[Any], method: str) -> str:
    """The method that will run. One that does not apply, or is past its limit, is refused."""
    n, instead = problem.n, "use the method auto or local"
    if method == "auto":
        return _strongest_affordable(problem)
    if method == "exhaustive" and not problem.is_constant:
        limit = SWEEP_STATES if problem.is_cut else ENUMERATION_STATES
        limits.enforce(n, limit, "the number of states in an exhaustive search", instead)
        if not problem.is_cut:
            what = "the work of an exhaustive search"
            limits.enforce(_enumeration_work(problem), ENUMERATION_WORK, what, instead)
    if method in ("exhaustive", "local"):
        return method
    if problem.cap:
        raise InputError(
            f"the method {method} takes no --max-mass (max_mass); use auto, exhaustive or local"
        )
    if (method, problem.objective) == ("singleton", "kl"):
        return method
    if not (problem.is_cut and problem.is_trace):
        raise InputError(
            f"the method {method} is for two blocks and the Frobenius objective of the additive "
            "sampler; use auto, exhaustive or local"
        )
    if method == "mincut":
        limits.enforce(n, MINCUT_STATES, "the number of states for the method mincut", instead)
        if not _is_bipartite(problem):
            raise InputError(
                f"the method mincut needs moves that form a bipartite graph; {instead}"
            )
    return "mm-approximate" if method == "mm" and n > MM_STATES else method


def _strongest_affordable(problem: Problem[Any]) -> str:
    n = problem.n
    if problem.is_constant or (problem.is_cut and n <= _AUTO_SWEEP_STATES):
        return "exhaustive"
    if not problem.is_cut:
        is_small = n <= ENUMERATION_STATES and _enumeration_work(problem) <= _AUTO_ENUMERATION_WORK
        return "exhaustive" if is_small else "local"
    is_small = problem.is_trace and len(problem.native_graph.flows) + n <= _AUTO_MINCUT_SIZE
    return "mincut" if is_small and not problem.cap and _is_bipartite(problem) else "local"


def _enumeration_work(problem: Problem[Any]) -> int:
    each = 20 * problem.spectra.work if problem.objective == "slem" else problem.floats.size
    return partition_count(problem.n, problem.k) * each


def _is_bipartite(problem: Problem[Any]) -> bool:
    from refimpl.optimize._proving.minimum_cuts import is_bipartite

    return is_bipartite(problem.native_graph)


@single_threaded_blas()
def run(
    problem: Problem[Any], method: str, clock: Clock, seed: int, start: Partition | None
) -> Finding:
    starts = [] if start is None else [start]
    if method in ("mm", "mm-approximate"):
        start = start or singleton(problem, best=False)
        return descend(problem, start, clock, exactly=method == "mm")
    if method == "singleton" and problem.objective == "kl":
        return Finding([engine_of(problem.P).entropy_optimal_partition(problem.P, problem.k)])
    if method in ("singleton", "best-singleton"):
        return Finding([singleton(problem, best=method == "best-singleton")])
    if problem.is_constant:
        return first_partitions(problem)
    if problem.objective == "slem" and problem.is_cut:
        found = run(problem.guide, method, clock, seed, start)
        return found._replace(floor=found.floor and root_below(found.floor))
    if problem.objective == "slem":
        starts += run(problem.guide, resolve(problem.guide, "auto"), clock, seed, start).ties[:1]
    if problem.cap and not starts:
        starts = [Partition.from_assignment(problem.cap.even_split)]
    if method == "local":
        return Finding([local_search(problem, clock, seed, starts)])
    if not problem.is_cut:
        return enumerate_partitions(problem, clock, starts)
    if problem.n > _UNSEEDED_STATES:
        # Only the seed needs π to fit in floats.
        with suppress(LimitError):
            starts = [local_search(problem, clock, seed, starts, most_trials=500)]
    return best_cut(problem, method, clock, starts)


@single_threaded_blas()
def run_at_any_alpha(
    problem: Problem[Any], method: str, clock: Clock, seed: int, start: Partition | None
) -> Finding:
    """A partition whose KL or λ* is low at its own best α. The floor holds at every α."""
    if method == "exhaustive" and problem.n <= ENUMERATION_STATES:
        return enumerate_pairs(problem, clock)
    free = problem.varied(any_alpha=True)
    is_affordable = problem.objective == "slem" and problem.spectra.order <= DENSE_ORDER
    found = run(free if is_affordable else problem, method, clock, seed, start)
    has_bound = problem.objective == "slem" and not problem.is_constant
    return Finding(found.ties, floor=cost_floor(free) if has_bound else Fraction(0))
