"""Multi-start local search. Its effort is counted in work, not time, so that it repeats exactly."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from refimpl._support import limits
from refimpl.optimize._clock import Clock
from refimpl.optimize._heuristics.starts import alone, filled, seeds
from refimpl.optimize._objectives.exact_flows import Floats, Indices
from refimpl.optimize._objectives.problem import Problem
from refimpl.partition import Partition

TABLE_ENTRIES = 2**26

_CLIMB_WORK = 4 * 10**9
_POLISH_WORK = 3 * 10**7
_NEGLIGIBLE = 1e-15


def local_search(
    problem: Problem, clock: Clock, seed: int, starts: list[Partition], *, most_trials: int = 4000
) -> Partition:
    """The best partition met on descents from the given starts and from many others."""
    n, k = problem.n, problem.k
    limits.enforce(n * k, TABLE_ENTRIES, "states × blocks in a local search", "use fewer blocks")
    rng = np.random.default_rng(seed)
    found = [start.assignment for start in starts]
    found.append(alone(np.argsort(problem.floats.pi, kind="stable")[: k - 1], n))
    fresh = seeds(problem, rng)

    def improve(search: Callable[..., Iterator[Indices]]) -> None:
        origins = chain(found[::-1], fresh)
        found.append(found[-1])
        with clock.stoppable():
            clock.tick()
            for better in search(problem, clock, origins, rng):
                found[-1] = better

    if problem.objective == "frobenius":
        improve(partial(_climbs, most_trials=most_trials))
    # With more than two blocks the leak only guides GPG's objective.
    if problem.objective == "kl" or (problem.sampler == "gpg" and k > 2):
        improve(_polishes)
    return Partition.from_assignment(min(found[::-1], key=lambda x: problem.costs(x[None])[0]))


class _Position:
    """An assignment, and how the leak k − Tr P̄ changes when one state changes block."""

    def __init__(self, problem: Problem, owner: Indices) -> None:
        self.problem, self.owner, k = problem, owner, problem.k
        states = np.arange(len(owner))
        indicator = np.zeros((len(owner), k))
        indicator[states, owner] = 1
        self.to_blocks = problem.links.times(indicator)
        self.own = self.to_blocks[states, owner]
        self.to_blocks[states, owner] = 0
        self.away = self.to_blocks @ np.ones(k)
        self.masses = np.bincount(owner, problem.links.pi, k)
        self.loss = np.inf
        if self.masses.all():
            self.rates = np.bincount(owner, self.away, k) / self.masses
            self.leak = self.rates.sum()
            self.loss = abs(self.leak - (k - 1)) if problem.sampler == "gpg" else -self.leak

    def improving_moves(self) -> tuple[Indices, Indices]:
        """States, the most promising first, and the best block for each."""
        pi, states = self.problem.links.pi, np.arange(len(self.owner))
        rest = self.masses[self.owner] - pi
        movable = rest > 1e-9 * pi
        leaving = (self.own - self.away + self.rates[self.owner] * pi) / np.where(movable, rest, 1)
        # Blocks run down the table, since numpy is slow along a short last axis.
        gains = self.own + self.away - 2 * self.to_blocks.T - np.outer(self.rates, pi)
        gains = gains / np.add.outer(self.masses, pi) + leaving
        if self.problem.sampler == "gpg":
            gains = self.loss - abs(self.leak - (self.problem.k - 1) + gains)
        gains[self.owner, states] = 0
        best = gains.max(axis=0)
        movers = np.flatnonzero(movable & (best > _NEGLIGIBLE))
        movers = movers[np.argsort(-best[movers], kind="stable")]
        return movers, gains[:, movers].argmax(axis=0)


def _climb(problem: Problem, owner: Indices) -> Iterator[_Position]:
    """The position after each trial of a descent that moves many states at a time.

    The gains assume that the others stay, so the stride doubles when it pays and shrinks if not.
    """
    here, stride = _Position(problem, owner), 1
    yield here
    movers, blocks = here.improving_moves()
    while stride := min(stride, len(movers)):
        owner = here.owner.copy()
        owner[movers[:stride]] = blocks[:stride]
        trial = _Position(problem, owner)
        if trial.loss < here.loss:
            here, stride = trial, 2 * stride
            movers, blocks = here.improving_moves()
        else:
            stride = (stride + 2) // 4
        yield here


def _climbs(
    problem: Problem,
    clock: Clock,
    starts: Iterator[Indices],
    rng: np.random.Generator,
    most_trials: int,
) -> Iterator[Indices]:
    """Ever better assignments. Fresh starts alternate with perturbations of the best so far."""
    n, k = problem.n, problem.k
    trials = int(np.clip(_CLIMB_WORK // (k * (problem.floats.size + 20 * n)), 100, most_trials))
    best, done = None, 0
    for round_ in range(trials):
        if best is None or round_ < 8 or round_ % 2:
            owner = next(starts)
        else:
            owner, shaken = best.owner.copy(), rng.integers(n, size=rng.integers(2, n // 4 + 3))
            owner[shaken] = rng.integers(k, size=len(shaken))
            owner = filled(owner, k, rng.permutation(n))
        for position in islice(_climb(problem, owner), trials // 6):
            if best is None or position.loss < best.loss:
                best = position
                yield best.owner
            done += 1
            clock.report("Local search", done / trials)
            if done == trials:
                return


def _polishes(
    problem: Problem, clock: Clock, starts: Iterator[Indices], rng: np.random.Generator
) -> Iterator[Indices]:
    """Ever better assignments, where a move has no formula and must be evaluated whole."""
    size = problem.floats.size
    sample = int(np.clip(2**21 // size, 2, 4 * problem.n * problem.k))
    rounds = int(np.clip(_POLISH_WORK // (sample * size), 20, 400))
    best, cost = np.inf, None
    for done in range(rounds):
        if cost is None:
            owner, cost = next(starts), np.inf
        neighbours = np.vstack([owner, _neighbours(owner, sample, rng)])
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
