"""What a claim's parameters range over: shapes to search in, and candidates to start from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import sympy

from proofs_checks._language.claim import Claim, Hypothesis, Instance
from proofs_checks._language.hypotheses import negation, reversible
from proofs_checks._screening.lanes import Floats
from proofs_checks._search.candidates import (
    KERNELS,
    LAWS,
    SHARES,
    SIGNED,
    STYLES,
    Candidates,
    Form,
    Shape,
)
from proofs_checks._search.classical import classical_weights
from proofs_checks._search.moves import mirrored, relabelled
from refimpl import Partition

MOST_STEPS = 6
_DRAWS = 30


@dataclass(frozen=True)
class Space:
    claim: Claim
    max_states: int
    alpha: sympy.Rational | None
    random: np.random.Generator

    @property
    def sizes(self) -> range:
        fewest = 3 if any(self._symmetries(name) == [False] for name in KERNELS) else 2
        return range(fewest, max(fewest, self.max_states) + 1)

    def _symmetries(self, kernel: str) -> list[bool]:
        balance = reversible if kernel == "P" else reversible.on("Q")
        if balance in self.claim.given:
            return [True]
        return [False] if negation(balance) in self.claim.given else [True, False]

    def forms(self) -> list[dict[str, Form]]:
        """The unrestricted ones come first."""
        names = [name for name in KERNELS if name in self.claim._parameters]
        choices = [
            [Form(*form) for form in product(self._symmetries(name), STYLES[name])]
            for name in names
        ]
        found = [dict(zip(names, forms, strict=True)) for forms in product(*choices)]
        return sorted(found, key=restrictions)

    def shape(self, n: int, forms: dict[str, Form]) -> Shape:
        """If a few draws can find one, it meets the hypotheses that name only what it fixes."""
        for _ in range(_DRAWS):
            fixed: dict[str, Any] = {}
            for name in self.claim._parameters:
                if (value := self._fixed(name, n, fixed)) is not None:
                    fixed[name] = value
            if may_admit([h for h in self.claim.given if {*h._parameters} <= {*fixed}], fixed):
                break
        return Shape(n, forms, fixed)

    def near(self, shape: Shape) -> Shape:
        """With one of the shared parameters drawn again."""
        other = self.shape(shape.n, dict(shape.forms)).fixed
        if not other:
            return shape
        name = list(other)[self.random.integers(len(other))]
        changed = {"partition", "finer"} if name in ("partition", "finer") else {name}
        return replace(shape, fixed={k: (other if k in changed else shape.fixed)[k] for k in other})

    def _fixed(self, name: str, n: int, earlier: dict[str, Any]) -> Any:
        match name:
            case "partition":
                return Partition.from_assignment(self._blocks(n, self._count(n)))
            case "finer":
                splits = self._blocks(n, self._count(n))
                return Partition.from_assignment(earlier["partition"].assignment * n + splits)
            case "k":
                return self._count(n)
            case "S" | "S0":
                blocks = self._blocks(n, 2)
                return frozenset(np.flatnonzero(blocks == self.random.integers(2)).tolist())
            case "x" | "y":
                return int(self.random.choice([0, n - 1, int(self.random.integers(n))]))
            case "l":
                return int(self.random.choice([*range(MOST_STEPS + 1), 1, 2, 2, 3, MOST_STEPS]))
        return self.alpha if name == "alpha" else None

    def _count(self, n: int) -> int:
        """A number of blocks. One block, and one for each state, are seldom telling."""
        return int(self.random.choice([1, n, 2, 2, n - 1, n - 1, *[*range(2, n)] * 2]))

    def _blocks(self, n: int, k: int) -> Floats:
        starts = np.sort(self.random.permutation(n - 1)[: k - 1]) + 1
        runs = np.searchsorted(starts, np.arange(n), side="right")
        return self.random.permutation(runs) if self.random.random() < 0.4 else runs

    def classical(self, shape: Shape) -> Candidates:
        """Each classical chain of the shape's size and symmetry, with small numbers beside it."""
        chains = classical_weights(shape.n, shape.is_symmetric("P"))
        genes = self.drawn(shape, np.zeros(len(chains))).genes
        for name in genes.keys() - {*KERNELS}:
            genes[name] = np.rint(genes[name])
        return Candidates(shape, genes | {"P": chains})

    def starts(self, shape: Shape, spans: Floats) -> Candidates:
        """Classical chains in any order of their states, and random ones."""
        drawn, chains = (
            self.drawn(shape, spans),
            classical_weights(shape.n, shape.is_symmetric("P")),
        )
        at = np.flatnonzero(self.random.random(len(spans)) < 0.25)
        orders = np.argsort(self.random.random((len(at), shape.n)), axis=1)
        orders[::2] = np.arange(shape.n)
        drawn.genes["P"][at] = relabelled(self.random.choice(chains, len(at)), orders)
        return drawn

    def drawn(self, shape: Shape, spans: Floats) -> Candidates:
        """A lane's weights differ by factors of up to exp(span), or are all alike at span 0."""
        return Candidates(shape, dict(self._genes(shape, spans)))

    def _genes(self, shape: Shape, spans: Floats) -> Iterator[tuple[str, Floats]]:
        lanes, n, random = len(spans), shape.n, self.random
        for name in self.claim._parameters:
            if name in KERNELS:
                yield name, self._edges(n, spans, shape.is_symmetric(name))
            elif name in SHARES and name not in shape.fixed:
                small = random.choice([0, 1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 9, 99], (lanes, 2))
                yield name, small + (small.sum(axis=1, keepdims=True) == 0) * 1.0
            elif name in LAWS:
                masses = np.exp(random.random((lanes, n)) * (spans[:, None] + 1))
                masses *= random.random((lanes, n)) < random.random((lanes, 1)) * 1.5
                masses[np.arange(lanes), random.integers(n, size=lanes)] += 1
                yield name, masses
            elif name in SIGNED:
                values = random.integers(-3, 4, (lanes, n) if name == "f" else (lanes, n, n)) * 1.0
                values[::3] = values[::3] > 0
                yield name, values

    def _edges(self, n: int, spans: Floats, is_symmetric: bool) -> Floats:
        """A path, or directed cycle, through all states, and other edges at any density."""
        lanes, random = len(spans), self.random

        def some_lanes(share: float) -> Floats:
            return random.random((lanes, 1, 1)) < share

        backbone = np.eye(n, k=1) + np.eye(n, k=-1 if is_symmetric else 1 - n) > 0
        density = random.random((lanes, 1, 1)) ** np.where(np.eye(n), 1, 2)
        is_edge = backbone & ~(some_lanes(0.1) & (random.random((lanes, n, n)) < 0.3))
        is_edge |= random.random((lanes, n, n)) < 1.3 * density - 0.1
        # A periodic chain, whose states take turns.
        period = 2 if is_symmetric else random.integers(2, n + 1, (lanes, 1))
        phase = (
            np.arange(n) + (np.arange(n) >= period) * random.integers(n, size=(lanes, n))
        ) % period
        is_next = ((phase + 1) % period)[:, :, None] == phase[:, None]
        is_edge = np.where(
            some_lanes(0.1), is_next & (random.random((lanes, n, n)) < 0.85), is_edge
        )
        # The spread of the weights is that of the edges, of the states, or both.
        by_state = random.random((lanes, n))
        ends = by_state[:, :, None], by_state[:, None]
        of_ends = np.where(some_lanes(0.5), np.minimum(*ends), (ends[0] + ends[1]) / 2)
        mix = np.where(some_lanes(0.4), random.random((lanes, 1, 1)) ** 2, 1)
        logs = mix * random.random((lanes, n, n)) + (1 - mix) * of_ends
        weights = is_edge * np.exp(logs * spans[:, None, None])
        orders = np.argsort(random.random((lanes, n)), axis=1)
        orders[some_lanes(0.4).ravel()] = np.arange(n)
        return relabelled(mirrored(weights) if is_symmetric else weights, orders)


def may_admit(hypotheses: list[Hypothesis], instance: Instance) -> bool:
    try:
        return all(h._is_met(instance) for h in hypotheses)
    except (Exception, SystemExit):  # Let it through, so that the trial reports the fault.
        return True


def restrictions(forms: dict[str, Form]) -> int:
    return sum(form.style != "free" for form in forms.values())
