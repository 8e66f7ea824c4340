"""What a search returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from refimpl._support.html import html_table
from refimpl.optimize._clock import Stopped
from refimpl.optimize._objectives.values import shown
from refimpl.partition import Partition


class Step(NamedTuple):
    """A cut S that MM visited, with π(S) ≤ 1/2, and its objective."""

    cut: frozenset[int]
    value: Any


@dataclass(frozen=True, kw_only=True)
class Choice:
    """A partition, and what is known about it. The numbers are those of the kernel's engine.

    Attributes
    ----------
    partition : the best partition found; of several, the one with the least `assignment`
    alpha : the weight of P, or None where there is no such weight
    value : the objective at `partition`
    bound : no partition with as many blocks has a lower objective
    optimal : whether `partition` is proved to be a best one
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
    alpha: Any
    value: Any
    bound: Any
    optimal: bool
    method: str
    ties: tuple[Partition, ...] = field(repr=False)
    all_ties: bool = field(repr=False)
    trace: tuple[Step, ...] = field(default=(), repr=False)
    stopped: Stopped | None = None

    def _repr_html_(self) -> str:
        rows = [(name, shown(getattr(self, name))) for name in ("alpha", "value", "bound")]
        rows += [(name, getattr(self, name)) for name in ("optimal", "method", "stopped")]
        count = f"{'' if self.all_ties else 'at least '}{len(self.ties):,}"
        return html_table("", [], [("partition", self.partition), *rows, ("ties", count)])


class Finding(NamedTuple):
    """The outcome of one method. `floor` is a lower bound on the cost, as `Problem` defines it."""

    ties: list[Partition]
    optimal: bool = False
    all_ties: bool = False
    floor: Fraction | None = None
    visited: tuple[frozenset[int], ...] = ()
