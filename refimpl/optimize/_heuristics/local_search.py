"""Multi-start local search. Its effort is counted in work, not time, so that it repeats exactly."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from refimpl._support import limits
from refimpl.optimize._clock import Clock
from refimpl.optimize._heuristics.slow_modes import SHIFTS, ResolventLinks, resolvents
from refimpl.optimize._heuristics.starts import alone, filled, seeds
from refimpl.optimize._objectives.exact_flows import Floats, Indices
from refimpl.optimize._objectives.float_flows import Links
from refimpl.optimize._objectives.problem import TINY_GAPS, Problem
from refimpl.partition import Partition

TABLE_ENTRIES = 2**26

_CLIMB_WORK = 4 * 10**9
_POLISH_WORK = 3 * 10**7
# In the units of `Spectra.work`.
_SLEM_WORK = 10**8
_NEGLIGIBLE = 1e-15


def local_search(
    problem: Problem[Any],
    clock: Clock,
    seed: int,
    starts: list[Partition],
    *,
    most_trials: int = 4000,
) -> Partition:
    """The best partition met on descents from the given starts and from many others."""
    n, k = problem.n, problem.k
    limits.enforce(n * k, TABLE_ENTRIES, "states × blocks in a local search", "use fewer blocks")
    rng = np.random.default_rng(seed)
    found = [start.assignment for start in starts]
    found.append(
        _kept(problem, alone(np.argsort(problem.floats.pi, kind="stable")[: k - 1], n), rng)
    )
    fresh = (_kept(problem, owner, rng) for owner in seeds(problem, rng))

    def improve(search: Callable[..., Iterator[Indices]]) -> None:
        origins = chain(found[::-1], fresh)
        found.append(found[-1])
        with clock.stoppable():
            clock.tick()
            for better in search(problem, clock, origins, rng):
                found[-1] = better

    if problem.objective == "frobenius":
        improve(partial(_climbs, links=problem.links, trials=_trials(problem, most_trials)))
    if problem.objective == "slem" and problem.sampler == "additive":
        improve(_guided)
    # With more than two blocks the leak only guides GPG's objective. Under a cap, swaps are needed.
    if problem.objective != "frobenius" or (problem.sampler == "gpg" and k > 2) or problem.cap:
        improve(_polishes)
    costs = np.array([problem.costs(owner[None])[0] for owner in found])
    if problem.objective != "slem":
        return Partition.from_assignment(found[::-1][costs[::-1].argmin()])
    if costs.min() > TINY_GAPS:
        return Partition.from_assignment(max(found, key=problem.gap))
    # The starts come first, and a lead that is only rounding does not displace them.
    return Partition.from_assignment(found[(costs <= costs.min() + 1e-14).argmax()])


def _kept(problem: Problem[Any], owner: Indices, rng: np.random.Generator) -> Indices:
    return problem.cap.repaired(owner, rng) if problem.cap else owner


def _trials(problem: Problem[Any], most: int) -> int:
    work = problem.k * (problem.floats.size + 20 * problem.n)
    return int(np.clip(_CLIMB_WORK // work, 100, most))


def _evaluations(problem: Problem[Any]) -> int:
    """How many costs a search can afford to work out whole."""
    if problem.objective != "slem":
        return _POLISH_WORK // problem.floats.size
    work = min(problem.spectra.work, 10**5 + 5 * problem.floats.size)
    return min(_SLEM_WORK // work, 20_000) // (6 if problem.any_alpha else 1)


class _Position:
    """An assignment, and how the leak k − Tr P̄ changes when one state changes block."""

    def __init__(
        self, problem: Problem[Any], links: Links | ResolventLinks, owner: Indices
    ) -> None:
        self.problem, self.owner, k = problem, owner, problem.k
        states = np.arange(len(owner))
        indicator = np.zeros((len(owner), k))
        indicator[states, owner] = 1
        self.to_blocks = links.times(indicator)
        self.own = self.to_blocks[states, owner]
        self.to_blocks[states, owner] = 0
        self.away = self.to_blocks @ np.ones(k)
        self.masses = np.bincount(owner, links.pi, k)
        self.loss = np.inf
        if self.masses.all() and (problem.cap is None or problem.cap.admits(owner)):
            self.rates = np.bincount(owner, self.away, k) / self.masses
            self.leak = self.rates.sum()
            self.loss = abs(self.leak - (k - 1)) if problem.sampler == "gpg" else -self.leak

    def improving_moves(self) -> tuple[Indices, Indices]:
        """States, the most promising first, and the best block for each."""
        pi, states = self.problem.floats.pi, np.arange(len(self.owner))
        rest = self.masses[self.owner] - pi
        movable = rest > 1e-9 * pi
        leaving = (self.own - self.away + self.rates[self.owner] * pi) / np.where(movable, rest, 1)
        # Blocks run down the table, since numpy is slow along a short last axis.
        gains = self.own + self.away - 2 * self.to_blocks.T - np.outer(self.rates, pi)
        gains = gains / np.add.outer(self.masses, pi) + leaving
        if self.problem.sampler == "gpg":
            gains = self.loss - abs(self.leak - (self.problem.k - 1) + gains)
        gains[self.owner, states] = 0
        if self.problem.cap:
            gains[np.add.outer(self.masses, pi) > self.problem.cap.ceiling] = 0
        best = gains.max(axis=0)
        movers = np.flatnonzero(movable & (best > _NEGLIGIBLE))
        movers = movers[np.argsort(-best[movers], kind="stable")]
        return movers, gains[:, movers].argmax(axis=0)


def _climb(
    problem: Problem[Any], links: Links | ResolventLinks, owner: Indices
) -> Iterator[_Position]:
    """The position after each trial of a descent that moves many states at a time.

    The gains assume that the others stay, so the stride doubles when it pays and shrinks if not.
    """
    here, stride = _Position(problem, links, owner), 1
    yield here
    movers, blocks = here.improving_moves()
    while stride := min(stride, len(movers)):
        owner = here.owner.copy()
        owner[movers[:stride]] = blocks[:stride]
        trial = _Position(problem, links, owner)
        if trial.loss < here.loss:
            here, stride = trial, 2 * stride
            movers, blocks = here.improving_moves()
        else:
            stride = (stride + 2) // 4
        yield here


def _climbs(
    problem: Problem[Any],
    clock: Clock,
    starts: Iterator[Indices],
    rng: np.random.Generator,
    links: Links | ResolventLinks,
    trials: int,
) -> Iterator[Indices]:
    """Ever better assignments. Fresh starts alternate with perturbations of the best so far."""
    n, k = problem.n, problem.k
    best, done = None, 0
    for round_ in range(trials):
        if best is None or round_ < 8 or round_ % 2:
            owner = next(starts)
        else:
            owner, shaken = best.owner.copy(), rng.integers(n, size=rng.integers(2, n // 4 + 3))
            owner[shaken] = rng.integers(k, size=len(shaken))
            owner = _kept(problem, filled(owner, k, rng.permutation(n)), rng)
        for position in islice(_climb(problem, links, owner), trials // 6):
            if best is None or position.loss < best.loss:
                best = position
                yield best.owner
            done += 1
            clock.report("Local search", done / trials)
            if done == trials:
                return


def _guided(
    problem: Problem[Any], clock: Clock, starts: Iterator[Indices], rng: np.random.Generator
) -> Iterator[Indices]:
    """Ever better assignments for λ*: descents under each resolvent, judged by λ* itself."""
    known = [next(starts), next(starts)]
    costs = problem.costs(np.array(known))
    best, cost = known[costs.argmin()], costs.min()
    yield best
    trials, judged = _trials(problem, 4000) // len(SHIFTS), max(_evaluations(problem) // 50, 1)
    for links in resolvents(problem.links, rng):
        records = _climbs(problem, clock, chain([best], starts), rng, links, trials)
        candidates = np.array(deque(records, judged))
        costs = problem.costs(candidates)
        if costs.min() < cost:
            best, cost = candidates[costs.argmin()], costs.min()
            yield best


def _polishes(
    problem: Problem[Any], clock: Clock, starts: Iterator[Indices], rng: np.random.Generator
) -> Iterator[Indices]:
    """Ever better assignments, where a move has no formula and must be evaluated whole."""
    evaluations, least_rounds = _evaluations(problem), 60 if problem.objective == "slem" else 14
    sample = int(np.clip(evaluations // least_rounds, 2, 4 * problem.n * problem.k))
    rounds = int(np.clip(evaluations // sample, 20, 400))
    best, cost = np.inf, None
    for done in range(rounds):
        if cost is None:
            owner, cost = next(starts), np.inf
        neighbours = problem.within_cap(np.vstack([owner, _neighbours(owner, sample, rng)]))
        costs: Floats = problem.costs(neighbours)
        chosen = int(costs.argmin())
        owner, cost = neighbours[chosen], costs[chosen] if costs[chosen] < costs[0] else None
        if costs[chosen] < best:
            best = costs[chosen]
            yield owner
        clock.report("Local search", done / rounds)


def _neighbours(owner: Indices, count: int, rng: np.random.Generator) -> Indices:
    """Random moves of one state and swaps of two. Small blocks get as many tries as large ones."""
    sizes = np.bincount(owner)
    chances = 1 / sizes[owner] / len(sizes)
    x, y = rng.choice(len(owner), (2, count), p=chances)
    swapped = (sizes[owner[x]] == 1) | (rng.random(count) < 0.5)
    neighbours, each = np.tile(owner, (count, 1)), np.arange(count)
    neighbours[each, x] = owner[y]
    neighbours[each[swapped], y[swapped]] = owner[x[swapped]]
    return neighbours
