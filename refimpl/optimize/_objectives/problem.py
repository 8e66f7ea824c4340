"""A question of which partition is best, and its objective on the kernel's own engine.

With P* the adjoint and P̄ the projection chain, for any π-stationary P,

    ‖A_α − Π‖² = α² Tr(P*P) + 2α(1 − α) Tr P̄ + (1 − α)² k − 1
    ‖GP − Π‖²  = Tr of the projection chain of PP*, less 1
    ‖GPG − Π‖² = ‖P̄ − Π̄‖²

Searches minimise a *cost*: Tr P̄ for the first, which leaves out α, and otherwise the objective.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic

import numpy as np
from scipy.sparse import diags_array

from refimpl import fast
from refimpl._support.engines import engine_name, engine_of, sampler_kernel
from refimpl._support.kernel_types import Kernel, Value
from refimpl.errors import AccuracyError, LimitError
from refimpl.optimize._objectives.any_alpha import Lowest, lowest_over_alpha
from refimpl.optimize._objectives.exact_flows import Element, Floats, Graph, Indices, graph_of
from refimpl.optimize._objectives.float_flows import FloatChain, Links, floats_of
from refimpl.optimize._objectives.mass_cap import MassCap
from refimpl.optimize._objectives.slem import Spectra
from refimpl.optimize._objectives.values import as_value
from refimpl.partition import Partition

HALF = Fraction(1, 2)
# Past this order of matrix, λ* comes from the fast engine, one partition at a time.
DENSE_ORDER = 256
# Above this λ*, partitions are told apart by their gaps, which keep their relative accuracy.
TINY_GAPS = 1 - 1e-6

# Above this, per block, the closed forms lose at most two digits to cancellation.
_FAR_FROM_ZERO = 0.01
_NONCONVEX_CELLS = 8


@dataclass(frozen=True, eq=False)
class Problem(Generic[Value]):
    """With `any_alpha`, the cost of a partition is its least over all α."""

    P: Kernel[Value]
    objective: str
    sampler: str
    k: int
    alpha: Fraction = HALF
    cap: MassCap | None = None
    any_alpha: bool = False

    def varied(self, **changes: Any) -> "Problem[Value]":
        """Another question about the same chain, which need not be converted again."""
        other, known = replace(self, **changes), vars(self).keys() & {"graph", "floats", "rounded"}
        vars(other).update({name: vars(self)[name] for name in known})
        return other

    @property
    def n(self) -> int:
        return self.P.n

    @property
    def is_exact(self) -> bool:
        return engine_name(self.P) == "exact"

    @property
    def is_trace(self) -> bool:
        """Whether the cost is Tr P̄."""
        return self.objective == "frobenius" and self.sampler == "additive"

    @property
    def is_cut(self) -> bool:
        """Whether the cost is a function of g. With two blocks, λ* of GP and GPG is |1 − g|."""
        is_lumped_slem = self.objective == "slem" and self.sampler != "additive"
        return self.k == 2 and (self.objective == "frobenius" or is_lumped_slem)

    @property
    def is_constant(self) -> bool:
        """Whether every partition has the same objective, whatever the chain."""
        at_an_end = self.alpha == 1 or (self.alpha == 0 and self.objective != "kl")
        return self.k in (1, self.n) or (self.sampler == "additive" and at_an_end)

    @cached_property
    def is_reversible(self) -> bool:
        return engine_of(self.P).is_reversible(self.P)

    @property
    def is_convex(self) -> bool:
        """Whether the objective of A_α is known to be convex in α."""
        return self.objective != "slem" or self.is_reversible

    @cached_property
    def guide(self) -> "Problem[Value]":
        """The Frobenius question nearest to a question about λ*."""
        sampler = "additive" if self.sampler == "additive" else "gpg"
        return self.varied(objective="frobenius", sampler=sampler, alpha=HALF, any_alpha=False)

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.P)

    @cached_property
    def floats(self) -> FloatChain:
        return floats_of(self.P)

    @cached_property
    def rounded(self) -> fast.Kernel:
        """P on the fast engine."""
        if isinstance(self.P, fast.Kernel):
            return self.P
        return fast.chain(diags_array(1 / self.floats.pi) @ self.floats.flows, pi=self.floats.pi)

    @property
    def native_graph(self) -> Graph:
        """The graph in the kernel's own numbers, which for a fast kernel costs no conversion."""
        return self.graph if self.is_exact else self.floats.graph

    @cached_property
    def links(self) -> Links:
        return Links(self.floats, two_step=(self.objective != "slem" and self.sampler == "gp"))

    @cached_property
    def spectra(self) -> Spectra:
        additive = self.sampler == "additive"
        return Spectra(self.floats, self.k, additive=additive, reversible=self.is_reversible)

    @cached_property
    def squared_norm(self) -> Element:
        """Tr(P*P), exactly."""
        return self.graph.lumped_norm(np.arange(self.n), np.arange(self.n))

    def within_cap(self, owners: Indices) -> Indices:
        """The rows of assignments that keep the cap."""
        return owners if self.cap is None else owners[self.cap.admitted(owners)]

    def costs(self, owners: Indices) -> Floats:
        """An estimate of the cost of each row of assignments."""
        if self.any_alpha:
            return self.lowest(owners, tolerance=1e-4).values
        return self._costs(owners, np.full(len(owners), float(self.alpha)))

    def cost_ranges(self, owners: Indices, alphas: Floats | None = None) -> tuple[Floats, Floats]:
        """Bounds below and above on the cost of each row, by default at `alpha`."""
        alphas = np.full(len(owners), float(self.alpha)) if alphas is None else alphas
        if self.objective == "slem":
            return self.spectra.ranges(owners, alphas)
        costs = self._costs(owners, alphas)
        return costs - self.cost_error, costs + self.cost_error

    def lowest(
        self, owners: Indices, *, tolerance: float, bar: float = np.inf, proving: bool = False
    ) -> Lowest:
        """The least cost over α. Its floor holds only if `proving` and `is_convex`."""

        def estimates(rows: Indices, alphas: Floats) -> tuple[Floats, Floats]:
            return (self._costs(rows, alphas),) * 2

        ranges = self.cost_ranges if proving and self.is_convex else estimates
        cells = 1 if self.is_convex else _NONCONVEX_CELLS
        return lowest_over_alpha(ranges, owners, cells=cells, tolerance=tolerance, bar=bar)

    def _costs(self, owners: Indices, alphas: Floats) -> Floats:
        if self.objective == "slem":
            if self.spectra.order > DENSE_ORDER:
                return np.array([1 - gap for gap in map(self.gap, owners, alphas)])
            return self.spectra.estimates(owners, alphas)
        if self.sampler != "additive":
            return self.floats.composed(owners, self.sampler, self.objective)
        if self.objective == "kl":
            return self.floats.additive_kl(owners, alphas[:, None])
        return self.floats.trace(owners)

    def gap(self, owner: Indices, alpha: object = None) -> float:
        """1 − λ* to a small relative error, or 0 where the fast engine cannot tell it."""
        partition, weight = Partition.from_assignment(owner), self.alpha if alpha is None else alpha
        try:
            return fast.absolute_gap(sampler_kernel(self.rounded, self.sampler, partition, weight))
        except (AccuracyError, LimitError):
            return 0.0

    @property
    def cost_error(self) -> float:
        """The error of a Frobenius or KL cost."""
        return self.floats.kl_error if self.objective == "kl" else self.k * self.floats.error

    def frobenius_cost(self, owner: Indices) -> Element:
        """The cost of an exact kernel, with no rounding."""
        if self.sampler == "additive":
            return self.graph.trace(owner)
        after = owner if self.sampler == "gpg" else np.arange(self.n)
        return self.graph.lumped_norm(owner, after) - 1

    def value(self, partition: Partition, alpha: Any) -> Value:
        """The objective, as the kernel's engine gives numbers."""
        if self.is_exact and self.objective == "frobenius":
            from refimpl.exact._toolkit import as_element

            cost = self.frobenius_cost(partition.assignment)
            if self.is_trace:
                cost = additive_value(as_element(alpha), self.squared_norm, cost, self.k)
            return as_value(self.P, cost)
        if self.objective == "frobenius":
            rough = self._float_value(partition, alpha)
            if rough > _FAR_FROM_ZERO * self.k:
                return as_value(self.P, rough)
        try:
            return self._engine_value(partition, alpha)
        except AccuracyError:
            is_estimated = self.objective != "slem" or self.is_cut
            if not (is_estimated or (self.is_reversible and self.spectra.order <= DENSE_ORDER)):
                raise
            # A good search drives GPG into the rounding noise, where no digit is resolved.
            rough = self._float_value(partition, alpha)
            return as_value(self.P, rough if rough > self.cost_error else 0)

    def _engine_value(self, partition: Partition, alpha: Any) -> Value:
        engine = engine_of(self.P)
        if self.objective == "slem" and self.sampler != "additive":
            return engine.slem(engine.projection_chain(self.P, partition))
        K = sampler_kernel(self.P, self.sampler, partition, alpha)
        if self.objective == "slem":
            return engine.slem(K)
        return engine.kl(K) if self.objective == "kl" else engine.frobenius_squared(K)

    def _float_value(self, partition: Partition, alpha: Any) -> float:
        cost = float(self._costs(partition.assignment[None], np.array([float(alpha)]))[0])
        if self.is_trace:
            return float(additive_value(float(alpha), self.floats.squared_norm(), cost, self.k))
        return cost


def additive_value(alpha: Any, squared_norm: Any, trace: Any, k: int) -> Any:
    """‖A_α − Π‖² from Tr(P*P) and Tr P̄, in any kind of number."""
    return alpha**2 * squared_norm + 2 * alpha * (1 - alpha) * trace + (1 - alpha) ** 2 * k - 1
