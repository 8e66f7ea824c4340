"""The chains of the ladder. Each family has a member for every number of states from 9 up.

State 0 is the one that decides the answer, where one does: the worst start, or a member of the
Cheeger set. The ladder moves it about.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl.oracle._case import Floats
from refimpl.oracle._ladder import measures
from refimpl.oracle._ladder.chains import (
    Chain,
    circulant,
    circulation,
    lift,
    product,
    relabelled,
    scattered,
    shuffled,
    small,
    unstructured,
)

FEWEST_STATES = 9

_BULK = "30:1 40:12 25:13 20:14 22:2 31:23 17:24 9:3 35:34 44:4"
# Each word is a weight and the cycle of states that it goes round.
_CORES = {
    "sticky": f"9:0 1:01 1:02 1:04 {_BULK}",
    "stickier": f"12:0 1:01 1:02 1:04 {_BULK.replace('30:1', '27:1')}",
    "light": f"2:0 1:02 {_BULK.replace(':', '0000000:')}",
    "rotating": "3:0123 60:234 8:23 9:2 14:3 20:4 5:24",
    "clusters": "1000000:02 700000:2 2000000:13 300000:3 5000000:4 2:23 3:34 1:04",
    "apart": "3:02 2:2 5:13 1:34 4:4",
    "periodic": "2:023 3:123 4:423",
    "seesaw": "40:02 30:13 25:03 20:12 5:0 2:2 1:23",
    "ring": "60:012 2:0 3:1 5:2",
    "slow": "2:01 1:03 5:23 3:13 4:14 2:24",
    "slow-whirl": "2:0123 5:234 3:13 4:14 1:24",
}


class Family(NamedTuple):
    build: Callable[[int], Chain]
    description: str


def _flows(name: str) -> Floats:
    words = (word.split(":") for word in _CORES[name].split())
    cycles = [(int(weight), list(map(int, states))) for weight, states in words]
    return circulation(1 + max(max(states) for _, states in cycles), cycles)


@cache
def _core(name: str) -> Chain:
    return small(_flows(name), is_ergodic=name not in ("apart", "periodic"))


def _lifted(name: str) -> Callable[[int], Chain]:
    return lambda n: lift(_core(name), n)


def _times_circulant(name: str, signs: tuple[int, ...]) -> Callable[[int], Chain]:
    def build(n: int) -> Chain:
        size = n // len(_core(name).flows)
        jumps = [0, 1, *scattered("jumps", 5, size).tolist()]
        steps = [(2 + i % 3, sign * jump) for i, jump in enumerate(jumps) for sign in signs]
        return lift(product(_core(name), circulant(size, steps)), n)

    return build


@cache
def mixing_in(name: str, steps: int) -> Chain:
    """Five states that hold so much that TV crosses 1/4 half way through this step."""
    moves = 1000 * _flows(name)

    def held(holding: int) -> Floats:
        return np.asarray(moves + holding * np.diag(_flows(name).sum(axis=1)))

    def is_unmixed(holding: int) -> bool:
        return sum(measures.tv(held(holding), range(5), t) for t in (steps - 1, steps)) > 1 / 2

    return unstructured(held(bisect_left(range(1000 * steps), True, key=is_unmixed)))


def _with_odd_total(flows: Floats) -> Floats:
    """Then no set has a mass of exactly 1/2."""
    flows[-1, -1] += 1 - flows.sum() % 2
    return flows


def _tangle(n: int) -> Chain:
    lengths = (n, n - n // 3, n // 2, n // 3)
    cycles = [(2 + i, shuffled(f"cycle {i}", n)[:length]) for i, length in enumerate(lengths)]
    holding = np.diag(scattered("holding", n, 12) // 3 * 2)
    return unstructured(_with_odd_total(circulation(n, cycles) + holding))


def _path(links: Floats, holding: NDArray[Any]) -> Chain:
    return unstructured(_with_odd_total(np.diag(links, 1) + np.diag(links, -1) + np.diag(holding)))


def _wells(n: int) -> Chain:
    links = 1.0 + abs(np.arange(n - 1) * 400 // n % 200 - 100) + scattered("links", n - 1, 5)
    return _path(links[::-1], 1.0 + scattered("holding", n, 40))


def _crowd(n: int) -> Chain:
    return _path(np.append(40.0 + scattered("links", n - 2, 9), 1), np.eye(n)[-1] * 120 * n + 3)


def _delay(n: int) -> Chain:
    """TV stays near 1 for n − 2 steps, and then falls at once. No start is worse than the first."""
    heavy = [(3 * 10**6, [n - 2]), (2 * 10**6, [n - 2, n - 1]), (10**6, [n - 1])]
    flows = circulation(n, [(1, np.arange(n)), *heavy])
    return Chain(flows, flows, [0])


def _knapsack(n: int) -> Chain:
    sizes = 3.0 + scattered("sizes", n, 12)
    flows = np.outer(sizes, sizes) // 4 + scattered("noise", n * n, 7).reshape(n, n)
    return unstructured(_with_odd_total(flows + flows.T))


def _thicket(n: int) -> Chain:
    """With this key, a local search on 17 states misses the best cut from nine starts in ten."""
    links = np.triu(scattered("thicket 428", n * n, 12).reshape(n, n) // 4, 1) ** 2 + np.eye(n, k=1)
    return unstructured(links + links.T)


def _from_its_bottleneck(build: Callable[[int], Chain]) -> Callable[[int], Chain]:
    def reordered(n: int) -> Chain:
        chain = build(n)
        weights, out = measures.cuts(chain.flows)
        ratios = np.where(2 * weights <= chain.weights.sum(), out / weights, np.inf)
        first = measures.members(int(ratios.argmin()), n).index(1)
        return unstructured(relabelled(chain, np.roll(np.arange(n), -first)).flows)

    return reordered


FAMILIES = {
    "sticky": Family(_lifted("sticky"), "dense and reversible, with one sticky state"),
    "stickier": Family(_lifted("stickier"), "the sticky chain, changed in two interior rows"),
    "light": Family(_lifted("light"), "dense and reversible, with a mass below 1e-9"),
    "rotating": Family(_lifted("rotating"), "dense, with a complex dominant eigenvalue"),
    "swinging": Family(_lifted("seesaw"), "reversible, with a negative dominant eigenvalue"),
    "clusters": Family(_lifted("clusters"), "reversible, in three clusters that are rarely left"),
    "apart": Family(_lifted("apart"), "reversible, in two closed classes"),
    "periodic": Family(_lifted("periodic"), "dense, with period 3"),
    "sluggish": Family(lambda n: lift(mixing_in("slow", 20 + n // 7), n), "slow and reversible"),
    "seesaw": Family(
        _times_circulant("seesaw", (1, -1)),
        "sparse and reversible, with a negative dominant eigenvalue",
    ),
    "ring": Family(_times_circulant("ring", (1,)), "sparse, with a complex dominant eigenvalue"),
    "cycle": Family(
        lambda n: circulant(n, [(1, 1), (1, -1)], is_ergodic=n % 2 == 1),
        "the simple walk on a cycle",
    ),
    "drift": Family(
        lambda n: circulant(n, [(6, 1), (2, -1), (1, 0)]), "a walk on a cycle, with a drift"
    ),
    "tangle": Family(_tangle, "sparse and not reversible"),
    "wells": Family(_wells, "a birth–death chain with several wells"),
    "delay": Family(_delay, "a line of light states that leads to two heavy ones"),
    "crowd": Family(_crowd, "a birth–death chain with most of its mass at one end"),
    "thicket": Family(_thicket, "reversible, with many locally best cuts"),
    "knot": Family(_from_its_bottleneck(_tangle), "sparse and not reversible"),
    "knapsack": Family(_from_its_bottleneck(_knapsack), "dense and reversible, with no bottleneck"),
}
