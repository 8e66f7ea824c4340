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

import numpy as np

from refimpl._support.engines import engine_name, engine_of, sampler_kernel
from refimpl.errors import AccuracyError
from refimpl.optimize._objectives.exact_flows import Element, Floats, Graph, Indices, graph_of
from refimpl.optimize._objectives.float_flows import FloatChain, Links, floats_of
from refimpl.optimize._objectives.values import as_value
from refimpl.partition import Partition

# Above this, per block, the closed forms lose at most two digits to cancellation.
_FAR_FROM_ZERO = 0.01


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

    @property
    def is_cut(self) -> bool:
        """Whether the cost is a function of g."""
        return self.objective == "frobenius" and self.k == 2

    @property
    def is_constant(self) -> bool:
        """Whether every partition has the same objective, whatever the chain."""
        at_an_end = self.alpha == 1 or (self.alpha == 0 and self.objective == "frobenius")
        return self.k in (1, self.n) or (self.sampler == "additive" and at_an_end)

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.P)

    @cached_property
    def floats(self) -> FloatChain:
        return floats_of(self.P)

    @property
    def native_graph(self) -> Graph:
        """The graph in the kernel's own numbers, which for a fast kernel costs no conversion."""
        return self.graph if self.is_exact else self.floats.graph

    @cached_property
    def links(self) -> Links:
        return Links(self.floats, two_step=self.sampler == "gp")

    @cached_property
    def squared_norm(self) -> Element:
        """Tr(P*P), exactly."""
        return self.graph.lumped_norm(np.arange(self.n), np.arange(self.n))

    def costs(self, owners: Indices) -> Floats:
        """The cost of each row of assignments, to within `cost_error`."""
        if self.sampler != "additive":
            return self.floats.composed(owners, self.sampler, self.objective)
        if self.objective == "kl":
            return self.floats.additive_kl(owners, float(self.alpha))
        return self.floats.trace(owners)

    @property
    def cost_error(self) -> float:
        return self.floats.kl_error if self.objective == "kl" else self.k * self.floats.error

    def frobenius_cost(self, owner: Indices) -> Element:
        """The cost of an exact kernel, with no rounding."""
        if self.sampler == "additive":
            return self.graph.trace(owner)
        after = owner if self.sampler == "gpg" else np.arange(self.n)
        return self.graph.lumped_norm(owner, after) - 1

    def value(self, partition: Partition, alpha: Any) -> Any:
        """The objective, as the kernel's engine gives numbers."""
        if self.is_exact and self.objective == "frobenius":
            from refimpl.exact._toolkit import as_element

            cost = self.frobenius_cost(partition.assignment)
            if self.is_trace:
                cost = additive_value(as_element(alpha), self.squared_norm, cost, self.k)
            return as_value(self.P, cost)
        if not self.is_exact and self.objective == "frobenius":
            rough = self._float_value(partition, alpha)
            if rough > _FAR_FROM_ZERO * self.k:
                return rough
        engine = engine_of(self.P)
        distance = engine.kl if self.objective == "kl" else engine.frobenius_squared
        try:
            return distance(sampler_kernel(self.P, self.sampler, partition, alpha))
        except AccuracyError:
            # A good search drives GPG into the rounding noise, where no digit is resolved.
            rough = self._float_value(partition, alpha)
            return rough if rough > self.cost_error else 0.0

    def _float_value(self, partition: Partition, alpha: Any) -> float:
        cost = float(self.costs(partition.assignment[None])[0])
        if self.is_trace:
            return float(additive_value(float(alpha), self.floats.squared_norm(), cost, self.k))
        return cost


def additive_value(alpha: Any, squared_norm: Any, trace: Any, k: int) -> Any:
    """‖A_α − Π‖² from Tr(P*P) and Tr P̄, in any kind of number."""
    return alpha**2 * squared_norm + 2 * alpha * (1 - alpha) * trace + (1 - alpha) ** 2 * k - 1
