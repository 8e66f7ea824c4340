"""The inputs that a target claims to handle, and random cases among them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Protocol, TypeAlias

from hypothesis import strategies as st

from refimpl import exact, strategies
from refimpl._support.seeded_search import explore
from refimpl.oracle._answers.operations import OPERATIONS, new_case
from refimpl.oracle._case import Case, fractions, is_ergodic

Inputs: TypeAlias = dict[str, Any]

_STEPS = (0, 1, 2, 3, 4, 7, 12, 30)
_TEMPERATURES = tuple(map(Fraction, ("1", "2", "15", "1/2", "7/10")))
_FIELDS = tuple(map(Fraction, ("0", "2", "-1", "3/10")))

# The Cheeger constant of a generated case is found by enumerating its subsets on the exact engine.
MOST_STATES = 12
USUAL_STATES = 8


class Traits(Protocol):
    """What a case of any size says of itself."""

    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    @property
    def is_reversible(self) -> bool: ...
    @property
    def is_ergodic(self) -> bool: ...


@dataclass(frozen=True)
class Domain:
    max_states: int | None = None
    reversible_only: bool = False
    ergodic_only: bool = False
    two_blocks_only: bool = False

    def __contains__(self, case: Traits) -> bool:
        return not (
            (self.max_states and case.n > self.max_states)
            or (self.two_blocks_only and case.k not in (0, 2))
            or (self.reversible_only and not case.is_reversible)
            or (self.ergodic_only and not case.is_ergodic)
        )

    def cases(self, op: str) -> st.SearchStrategy[Case]:
        return _inputs(*self._needs(op)).map(lambda drawn: new_case(op, **drawn))

    def sample(self, op: str, examples: int, seed: int) -> list[Case]:
        """The cases that a search of `cases` meets while none fails."""
        return [new_case(op, **drawn) for drawn in _sample(*self._needs(op), examples, seed)]

    def _needs(self, op: str) -> tuple["Domain", frozenset[str]]:
        most = self.max_states or USUAL_STATES
        narrowed = Domain(
            most if most <= MOST_STATES else USUAL_STATES,
            self.reversible_only or op == "spectral_gap",
            # A loop that waits for a chain to mix runs to its end on one that never does, which is
            # slow, so only fixed cases ask that.
            self.ergodic_only or op == "mixing_time",
            self.two_blocks_only,
        )
        return narrowed, frozenset(OPERATIONS[op].arguments) - {"P"}


@lru_cache(maxsize=16)
def _sample(domain: Domain, takes: frozenset[str], examples: int, seed: int) -> list[Inputs]:
    """Drawing takes longer than judging, so operations with the same arguments share it."""
    drawn: list[Inputs] = []

    def keep(inputs: Inputs) -> bool:
        drawn.append(inputs)
        return False

    explore(_inputs(domain, takes), keep, examples=examples, seed=seed)
    return drawn


def _inputs(domain: Domain, takes: frozenset[str]) -> st.SearchStrategy[Inputs]:
    assert domain.max_states
    if "d" in takes:
        d = st.integers(1, domain.max_states.bit_length() - 1)
        T, h = st.sampled_from(_TEMPERATURES), st.sampled_from(_FIELDS)
        return st.builds(dict, d=d, T=T, h=h)
    chains = strategies.chains(
        max_states=domain.max_states,
        reversible=domain.reversible_only or None,
        # Without π, only an irreducible chain fixes its law.
        irreducible=domain.ergodic_only or "pi" not in takes or None,
        kinds=[kind for kind in strategies.KINDS if not domain.ergodic_only or kind != "periodic"],
    )
    return _on_chains(chains.filter(is_ergodic) if domain.ergodic_only else chains, domain, takes)


@st.composite
def _on_chains(
    draw: st.DrawFn, chains: st.SearchStrategy[exact.Kernel], domain: Domain, takes: frozenset[str]
) -> Inputs:
    P = draw(chains)
    drawn: Inputs = {"P": fractions(P.matrix.tolist()), "pi": fractions(P.pi)}
    if "blocks" in takes:
        fewest, most = (2, 2) if domain.two_blocks_only else (1, None)
        partition = draw(strategies.partitions(P.n, min_blocks=fewest, max_blocks=most))
        drawn["blocks"] = tuple(partition.assignment.tolist())
    if "alpha" in takes:
        drawn["alpha"] = fractions(draw(strategies.alphas()))
    if "steps" in takes:
        drawn["steps"] = draw(st.sampled_from(_STEPS))
    return drawn
