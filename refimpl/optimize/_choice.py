"""What a search returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple

from refimpl._support.html import html_table
from refimpl._support.kernel_types import Value
from refimpl.optimize._clock import Stopped
from refimpl.optimize._objectives.values import shown
from refimpl.partition import Partition


class Step(NamedTuple, Generic[Value]):
    """A cut S that MM visited, with π(S) ≤ 1/2, and its objective."""

    cut: frozenset[int]
    value: Value


@dataclass(frozen=True, kw_only=True)
class Choice(Generic[Value]):
    """A partition, and what is known about it. The numbers are those of the kernel's engine.

    Attributes
    ----------
    partition : the best partition found; of several, the one with the least `assignment`
    alpha : the weight of P, or None where there is no such weight
    value : the objective at `partition`
    bound : at `alpha`, no partition with as many blocks, and within `max_mass`, does better
    optimal : whether `partition` is proved to be a best one at `alpha`
    bound_at_any_alpha : if α was chosen too, no pair of a partition and α does better; else None.
        The pair is proved to be a best one only if this is `value`.
    method : the method that ran
    ties : `partition`, then the others that the search could not tell from it; at most 1,024
    all_ties : whether `ties` is proved to hold every optimal partition
    trace : the descent of MM, from its start; empty for other methods
    stopped : "time limit" or "interrupt" if the search was cut short, else None

    >>> from refimpl import exact, optimize
    >>> best = optimize.best_partition(exact.chain_from_weights([[0, 1, 1], [1, 0, 1], [1, 1, 0]]))
    >>> best.value, best.optimal, len(best.ties), best.all_ties
    (1/8, True, 3, True)
    """

    partition: Partition
    alpha: Value | None
    value: Value
    bound: Value
    optimal: bool
    bound_at_any_alpha: Value | None = None
    method: str
    ties: tuple[Partition, ...] = field(repr=False)
    all_ties: bool = field(repr=False)
    trace: tuple[Step[Value], ...] = field(default=(), repr=False)
    stopped: Stopped | None = None

    def _repr_html_(self) -> str:
        rows = [
            ("partition", self.partition),
            ("alpha", shown(self.alpha)),
            ("value", shown(self.value)),
            ("bound", shown(self.bound)),
            ("optimal", verdict(self)),
        ]
        if self.bound_at_any_alpha is not None:
            rows.append(("bound at any α", shown(self.bound_at_any_alpha)))
        rows += [("method", self.method), ("stopped", self.stopped)]
        return html_table("", [], [row for row in rows if row[1] is not None])


def is_for_one_alpha(choice: Choice[Value]) -> bool:
    """Whether α was chosen too, and the bound is not known to hold at the others."""
    return choice.bound_at_any_alpha is not None and choice.bound_at_any_alpha != choice.bound


def verdict(choice: Choice[Value]) -> str:
    """What is proved of the partition, in words."""
    if not choice.optimal:
        return "not proved"
    proved, count = "proved" + " at this α only" * is_for_one_alpha(choice), len(choice.ties)
    if count > 1:
        return f"{proved}; {'' if choice.all_ties else 'at least '}{count:,} partitions tie"
    if not choice.all_ties:
        return proved
    return f"{proved}, and unique" + " there" * is_for_one_alpha(choice)


class Finding(NamedTuple):
    """The outcome of one method. `floor` is a lower bound on the cost, as `Problem` defines it."""

    ties: list[Partition]
    optimal: bool = False
    all_ties: bool = False
    floor: Fraction | None = None
    visited: tuple[frozenset[int], ...] = ()
