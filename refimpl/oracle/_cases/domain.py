"""The inputs that a target claims to handle, and random cases among them."""

from dataclasses import dataclass
from typing import Any

from hypothesis import strategies as st

from refimpl import exact, strategies
from refimpl.oracle._answers.operations import OPERATIONS, new_case
from refimpl.oracle._case import Case, fractions

_STEPS = (0, 1, 2, 3, 4, 7, 12, 30)


@dataclass(frozen=True)
class Domain:
    max_states: int
    reversible_only: bool
    ergodic_only: bool
    two_blocks_only: bool

    def __contains__(self, case: Case) -> bool:
        if not case.is_valid:
            return True
        return case.n <= self.max_states and not (
            (self.two_blocks_only and case.blocks and max(case.blocks) != 1)
            or (self.reversible_only and not exact.is_reversible(case.kernel))
            or (self.ergodic_only and not is_ergodic(case.kernel))
        )

    def cases(self, op: str) -> st.SearchStrategy[Case]:
        # A loop that waits for a chain to mix runs to its end on one that never does, which is
        # slow, so only fixed cases ask that.
        is_ergodic_only = self.ergodic_only or op == "mixing_time"
        chains = strategies.chains(
            max_states=self.max_states,
            reversible=self.reversible_only or None,
            irreducible=is_ergodic_only or op == "stationary" or None,
            kinds=[kind for kind in strategies.KINDS if not is_ergodic_only or kind != "periodic"],
        )
        return _cases(op, chains.filter(is_ergodic) if is_ergodic_only else chains, self)


def is_ergodic(P: exact.Kernel) -> bool:
    return exact.is_irreducible(P) and exact.period(P) == 1


@st.composite
def _cases(
    draw: st.DrawFn, op: str, chains: st.SearchStrategy[exact.Kernel], domain: Domain
) -> Case:
    P, takes = draw(chains), OPERATIONS[op].arguments
    drawn: dict[str, Any] = {"P": fractions(P.matrix.tolist()), "pi": fractions(P.pi)}
    if "blocks" in takes:
        fewest, most = (2, 2) if domain.two_blocks_only else (1, None)
        partition = draw(strategies.partitions(P.n, min_blocks=fewest, max_blocks=most))
        drawn["blocks"] = tuple(partition.assignment.tolist())
    if "alpha" in takes:
        drawn["alpha"] = fractions(draw(strategies.alphas()))
    if "steps" in takes:
        drawn["steps"] = draw(st.sampled_from(_STEPS))
    return new_case(op, **drawn)
