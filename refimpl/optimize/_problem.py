"""A question of which partition is best, and its objective on the kernel's own engine.

With P* the adjoint and P̄ the projection chain, for any π-stationary P,

    ‖A_α − Π‖² = α² Tr(P*P) + 2α(1 − α) Tr P̄ + (1 − α)² k − 1
    ‖GP − Π‖²  = Tr of the projection chain of PP*, less 1
    ‖GPG − Π‖² = ‖P̄ − Π̄‖²

Searches minimise a *cost*: Tr P̄ for the first, which leaves out α, and otherwise the objective.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from refimpl._engines import engine_name, engine_of, sampler_kernel
from refimpl.optimize._graph import Graph, graph_of
from refimpl.partition import Partition


@dataclass(frozen=True, eq=False)
class Problem:
    P: Any
    objective: str
    sampler: str
    k: int
    alpha: Fraction

    @property
    def n(self) -> int:
        return int(self.P.n)

    @property
    def is_exact(self) -> bool:
        return engine_name(self.P) == "exact"

    @property
    def is_trace(self) -> bool:
        """Whether the cost is Tr P̄."""
        return self.objective == "frobenius" and self.sampler == "additive"

    @cached_property
    def graph(self) -> Graph:
        """The graph whose cuts decide the Frobenius objective."""
        graph = graph_of(self.P)
        return graph.two_step() if self.sampler == "gp" else graph

    def value(self, partition: Partition, alpha: Any) -> Any:
        engine = engine_of(self.P)
        if self.objective == "kl" or not self.is_exact:
            distance = engine.kl if self.objective == "kl" else engine.frobenius_squared
            return distance(sampler_kernel(self.P, self.sampler, partition, alpha))
        if self.sampler == "gpg":
            return engine.frobenius_squared(engine.projection_chain(self.P, partition))
        from refimpl.exact._numbers.convert import as_element, to_value

        trace, weight = self.graph.trace(partition.assignment), as_element(alpha)
        if self.sampler == "gp":
            return to_value(trace - 1)
        return to_value(additive_value(weight, self.graph.squared_norm, trace, self.k))


def additive_value(alpha: Any, squared_norm: Any, trace: Any, k: int) -> Any:
    """‖A_α − Π‖² from Tr(P*P) and Tr P̄, in any kind of number."""
    return alpha**2 * squared_norm + 2 * alpha * (1 - alpha) * trace + (1 - alpha) ** 2 * k - 1
