"""Which large cases each operation is asked, and in what order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl.oracle._answers.operations import OPERATIONS
from refimpl.oracle._case import Case, Quotients
from refimpl.oracle._ladder.chains import Chain, relabelled, scattered, shuffled
from refimpl.oracle._ladder.families import FAMILIES, FEWEST_STATES, mixing_in

# Between them these pass 10, 20, 50, 100, 200, 500 and 1,000, and each power of two up to 1,024.
_STATES = (12, 21, 32, 67, 140, 331, 520, 1100)
_MOST_BLOCKS = 300
UNITS = {"n": "states", "t": "steps", "d": "spins"}

# A row is: the family, where its state 0 goes, the most states, and the remaining arguments.
_ON_BLOCKS = """
    tangle last 1100 many 2/7
    swinging middle 1100 two 3/5
    sticky middle 140 few 1/2
    stickier middle 140 few 1/2
    light first 331 many 1/10
    wells in-order 331 runs 7/8
    seesaw first 140 singletons 1/3
    sticky last 331 one 0
"""
_ON_LAWS = """
    tangle last 1100 many
    sticky middle 1100 two
    stickier middle 1100 two
    light first 331 few
    wells in-order 331 runs
    seesaw first 140 singletons
    sticky last 331 one
"""
_ON_SUMS = """
    tangle last 1100
    rotating first 520
    sticky middle 331
    stickier middle 331
    light middle 1100
    wells in-order 331
"""
_ON_MODULI = """
    rotating last 1100
    swinging first 1100
    sticky middle 331
    stickier middle 331
    seesaw first 520
    ring last 520
    clusters first 331
    cycle in-order 331
    drift last 67
    periodic first 331
    apart last 331
"""
_ROWS = {
    "stationary": """
        tangle last 1100
        sticky middle 331
        stickier middle 331
        wells in-order 1100
        wells first 331
        clusters first 520
        periodic last 1100
        light last 331
    """,
    "gibbs_kernel": _ON_LAWS,
    # One answer of 2,200 states is enough.
    "lifted_kernel": _ON_BLOCKS.replace("1100 many", "520 many"),
    "block_entropy": _ON_LAWS,
    "frobenius_squared": _ON_SUMS,
    "kl": _ON_SUMS,
    "slem": _ON_MODULI,
    "absolute_gap": _ON_MODULI,
    "spectral_gap": """
        sticky middle 331
        stickier middle 331
        seesaw first 1100
        clusters last 520
        cycle in-order 520
        apart last 331
    """,
    "cheeger": """
        knapsack last 17
        crowd last 17
        knot first 17
        knapsack middle 14
    """,
    "best_cut": """
        thicket last 17 1/2
        tangle first 17 3/10
        knapsack middle 14 4/5
    """,
    "tv": """
        sticky last 1100 3
        rotating first 1100 2
        sticky middle 1100 1
        stickier middle 331 1
        light last 520 0
        tangle middle 331 5
        ring last 520 21
        periodic first 140 4
        delay last 140 139
    """,
    "mixing_time": """
        sticky last 1100
        rotating middle 1100
        sticky first 520
        sticky middle 331
        stickier middle 331
        tangle middle 140
        seesaw last 520
        drift in-order 32
        delay middle 140
    """,
}
# The second of a pair differs from the first in the interior alone, and is asked just after it.
_FIRST_OF_PAIR = {"stickier": "sticky"}


@dataclass(frozen=True)
class Recipe:
    """A case for each value of a scale: n is the states, t the steps and d the spins."""

    op: str
    scale: Literal["n", "t", "d"]
    family: str = ""
    place: str = "in-order"
    most: int = _STATES[-1]
    blocks: str = ""
    alpha: Fraction | None = None
    steps: int | None = None
    T: Fraction | None = None
    h: Fraction | None = None

    @property
    def name(self) -> str:
        named = {"blocks": self.blocks, "steps": self.steps, "T": self.T, "h": self.h}
        parts = [f"{key}-{value}" for key, value in named.items() if value not in (None, "")]
        chain = self.family if self.place == "in-order" else f"{self.family}-{self.place}"
        words = [self.op, chain, *(part.replace("/", "-over-") for part in parts)]
        return "/".join(filter(None, words))

    def in_two_blocks(self) -> "Recipe":
        return replace(self, blocks="two") if self.blocks else self


class Ladder(NamedTuple):
    recipes: tuple[Recipe, ...]
    rungs: tuple[int, ...]
    least: int

    @property
    def scale(self) -> str:
        return self.recipes[0].scale

    def in_two_blocks(self) -> "Ladder":
        return self._replace(recipes=tuple(recipe.in_two_blocks() for recipe in self.recipes))


@dataclass(frozen=True)
class LargeCase:
    recipe: Recipe
    scale: int
    is_valid = True

    @property
    def op(self) -> str:
        return self.recipe.op

    @property
    def id(self) -> str:
        return f"{self.recipe.name}/{self.recipe.scale}-{self.scale}"

    @property
    def n(self) -> int:
        return {"n": self.scale, "t": 5, "d": 1 << min(self.scale, 64)}[self.recipe.scale]

    @property
    def k(self) -> int:
        n, many = self.n, min(self.n - 1 - self.n // 16, _MOST_BLOCKS)
        counts = {"one": 1, "two": 2, "few": 7, "runs": 2 + n // 9, "many": many, "singletons": n}
        return counts.get(self.recipe.blocks, 0)

    @property
    def steps(self) -> int | None:
        """A recipe for TV that names no number of steps takes as many as its scale."""
        is_scaled = self.op == "tv" and self.recipe.steps is None
        return self.scale if is_scaled else self.recipe.steps

    @property
    def size(self) -> tuple[int, int]:
        """As for a small case, after all of which it comes."""
        return 1000 + self.n, self.scale

    @property
    def description(self) -> str:
        if self.recipe.scale == "t":
            return "slow and reversible" if self.is_reversible else "slow and not reversible"
        return FAMILIES[self.recipe.family].description if self.recipe.family else "spins"

    @property
    def chain(self) -> Chain:
        if self.recipe.scale == "t":
            steps = self.scale if self.op == "mixing_time" else self.recipe.most
            return mixing_in(self.recipe.family, steps)
        kept = _kept_small if self.n <= 331 else _kept_large
        return kept(self.recipe.family, self.recipe.place, self.n)

    @property
    def is_reversible(self) -> bool:
        return self.op == "spin_model" or np.array_equal(self.chain.flows, self.chain.flows.T)

    @property
    def is_ergodic(self) -> bool:
        return self.op == "spin_model" or self.chain.is_ergodic

    @property
    def blocks(self) -> NDArray[np.intp]:
        n, k = self.n, self.k
        if self.recipe.blocks == "runs":
            return np.arange(n) * k // n
        labels = np.append(np.arange(k), scattered("blocks", n - k, k))
        labels = labels[_order(self.recipe.place, n)]
        _, firsts = np.unique(labels, return_index=True)
        return np.asarray(firsts.argsort().argsort()[labels])

    @property
    def arguments(self) -> dict[str, Any]:
        if self.op == "spin_model":
            return {"d": self.scale, "T": self.recipe.T, "h": self.recipe.h}
        given: dict[str, Any] = {"P": self.chain.P, "pi": self.chain.pi, "steps": self.steps}
        given |= {"alpha": self.recipe.alpha, "blocks": self.blocks if self.k else None}
        return {name: given[name] for name in OPERATIONS[self.op].arguments}

    @property
    def first_of_pair(self) -> "LargeCase | None":
        family = _FIRST_OF_PAIR.get(self.recipe.family)
        return replace(self, recipe=replace(self.recipe, family=family)) if family else None

    def in_fractions(self) -> Case:
        return Case(self.op, **{name: _exact(value) for name, value in self.arguments.items()})


def _exact(value: Any) -> Any:
    if isinstance(value, Quotients):
        value = value.written(Fraction)
    if isinstance(value, np.ndarray):
        return tuple(map(tuple, value) if value.ndim == 2 else value.tolist())
    return value


def _order(place: str, n: int) -> NDArray[np.intp]:
    """The family's state at each index. State 1 goes to the interior, on no regular stride."""
    if place == "in-order":
        return np.arange(n)
    order = np.insert(2 + shuffled("states", n - 2), max(3, n // 4), 1)
    return np.insert(order, {"first": 0, "middle": n * 4 // 7 | 1, "last": n - 1}[place], 0)


def _placed(family: str, place: str, n: int) -> Chain:
    return relabelled(FAMILIES[family].build(n), _order(place, n))


# The operations share their chains. The largest take 10 MB each.
_kept_small, _kept_large = lru_cache(maxsize=96)(_placed), lru_cache(maxsize=8)(_placed)


@cache
def ladders(op: str) -> tuple[Ladder, ...]:
    if op == "spin_model":
        models = [(10, "3", "1/2"), (8, "15", "2"), (6, "3/4", "0")]
        spins = (Recipe(op, "d", most=d, T=Fraction(T), h=Fraction(h)) for d, T, h in models)
        return (Ladder(tuple(spins), (4, 5, 6, 8, 9, 10), 4),)
    rungs = (11, 14, 17) if op in ("cheeger", "best_cut") else _STATES
    by_size = Ladder(tuple(_recipes(op)), rungs, FEWEST_STATES)
    if op not in ("tv", "mixing_time"):
        return (by_size,)
    horizons = (130, 1025, 10_001, 100_000) if op == "tv" else (130, 999, 1501, 7001, 40_000)
    slow = Recipe(op, "t", "slow", most=horizons[-1])
    by_horizon = Ladder((slow, replace(slow, family="slow-whirl", most=horizons[-2])), horizons, 8)
    by_both = Ladder((Recipe(op, "n", "sluggish", "middle"),), (67, 140, 331), FEWEST_STATES)
    # A loop that waits in vain is slow, so it gets a ladder of its own.
    never = Ladder((Recipe(op, "n", "apart", "last"),), (12, 32, 67), FEWEST_STATES)
    return (by_horizon, by_size, by_both, never)[: 3 if op == "tv" else 4]


def _recipes(op: str) -> Iterator[Recipe]:
    parsers: dict[str, Any] = {"blocks": str, "alpha": Fraction, "steps": int}
    names = [name for name in OPERATIONS[op].arguments if name in parsers]
    for row in _ROWS.get(op, _ON_BLOCKS).strip().splitlines():
        family, place, most, *words = row.split()
        # An operation that takes no α leaves the last word of a row over.
        rest = {name: parsers[name](word) for name, word in zip(names, words, strict=False)}
        yield Recipe(op, "n", family, place, int(most), **rest)


def large_case(text: str) -> LargeCase | None:
    """The case with this id, if there is one."""
    op, (stem, _, number) = text.partition("/")[0], text.rpartition("-")
    if op not in OPERATIONS or not (number.isascii() and number.isdigit() and len(number) < 9):
        return None
    for ladder in ladders(op):
        for recipe in (*ladder.recipes, *ladder.in_two_blocks().recipes):
            is_named = stem == f"{recipe.name}/{recipe.scale}"
            if is_named and ladder.least <= int(number) <= ladder.rungs[-1]:
                return LargeCase(recipe, int(number))
    return None
