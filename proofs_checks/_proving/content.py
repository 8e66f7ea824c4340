"""Whether a claim says anything on chains of one size. If not, a proof there does not count."""

from collections.abc import Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from proofs_checks._language.enumeration import choices
from proofs_checks._language.relations import Relation
from refimpl import Partition


@dataclass
class Content:
    """What a body did on the chains of one size."""

    states: int = 0
    is_asserted: bool = False
    sides_differ: bool = False
    # The most cuts or partitions that it had to choose from, if it chose among them at all.
    candidates: int = 0

    @contextmanager
    def watching(self, states: int) -> Iterator[None]:
        self.states, offers = states, list[tuple[Any, ...]]()
        token = choices.set(offers)
        try:
            yield
        finally:
            choices.reset(token)
        self.candidates = max([self.candidates, *map(self._partitions_among, offers)])

    def add(self, relation: Relation) -> None:
        self.is_asserted = True
        self.sides_differ |= not relation.is_bound or relation.left != relation.right

    def lack(self) -> str:
        """Why the claim has no content here, or nothing if it has some."""
        if not self.is_asserted:
            return "it asserts nothing"
        if self.candidates == 1:
            return "it has only one cut or partition to choose from"
        # With one cut, and no chain that is not reversible, many different quantities coincide.
        if self.states == 2 and not self.sides_differ:
            return "its two sides are the same"
        return ""

    def _partitions_among(self, items: tuple[Any, ...]) -> int:
        """A cut and its complement are one partition."""
        whole = frozenset(range(self.states))
        cuts = (frozenset(S) for S in items if isinstance(S, Set) and S and whole > S)
        partitions = {Partition.from_cut(S, self.states) for S in cuts}
        return len(partitions | {item for item in items if isinstance(item, Partition)})
