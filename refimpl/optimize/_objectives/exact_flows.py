"""A kernel of either engine as masses and flows that can be added and compared without rounding.

The numbers are the exact engine's elements: rationals, or rational functions of q. A fast kernel
gives the rationals that its floats stand for, and a `noise` that says how far to trust them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from refimpl import fast
from refimpl._support import limits
from refimpl._support.engines import engine_of
from refimpl._support.kernel_types import Kernel
from refimpl.errors import InputError, UndefinedError
from refimpl.fast._toolkit import noise, sparse_matrix

Item = TypeVar("Item")
Element: TypeAlias = Any
Objects: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

# The least relative error assumed in each entry of a fast kernel and of its π.
FLOAT_NOISE = 2.0**-46
COMMON_DENOMINATOR_BITS = 4096
RANGE_BITS = 2**16


def require_numbers(P: Kernel[object]) -> None:
    """Refuse what has no best partition: symbols, or states without mass."""
    engine_of(P)
    if isinstance(P, fast.Kernel):
        positive = P.pi.all()
    else:
        from refimpl.exact._toolkit import is_symbolic

        law, entries = exact_parts(P)
        if any(map(is_symbolic, law)) or any(map(is_symbolic, entries.flat)):
            raise InputError("the best choice depends on the chain's symbols; substitute numbers")
        positive = (law != 0).all()
    if not positive:
        raise UndefinedError("π has zeros, and G needs mass in every block; lift with 0 < α < 1")


def exact_parts(P: Kernel[object]) -> tuple[Objects, Objects]:
    """π and the matrix of an exact kernel, as elements."""
    from refimpl.exact._toolkit import checked, entries_of, law_of

    return law_of(checked(P)), entries_of(checked(P))


def noise_of(P: Kernel[object]) -> float:
    """The relative error allowed for in each entry of P and of π."""
    return FLOAT_NOISE + 2 * noise(P) if isinstance(P, fast.Kernel) else 0.0


def sign(element: Element) -> int:
    if isinstance(element, fmpq | int | float):
        return 1 if element > 0 else -1 if element < 0 else 0
    from refimpl.exact._toolkit import element_sign

    return element_sign(element)


def least(items: Iterable[Item], key: Callable[[Item], Element]) -> list[Item]:
    """All the items with the least key, compared exactly."""
    best = None
    winners: list[Item] = []
    for item in items:
        value = key(item)
        lead = 1 if best is None else sign(best - value)
        if lead > 0:
            best, winners = value, []
        if lead >= 0:
            winners.append(item)
    return winners


def objects(items: Any) -> Objects:
    return np.fromiter(items, dtype=object)


@dataclass(frozen=True, eq=False)
class Graph:
    """π, and the non-zero flows π(x) P(x, y) from each x in `rows` to its y in `columns`."""

    law: Objects
    rows: Indices
    columns: Indices
    flows: Objects
    noise: float

    @property
    def n(self) -> int:
        return len(self.law)

    def two_step(self) -> "Graph":
        """The graph of PP*."""
        sums: dict[tuple[int, int], Element] = defaultdict(fmpq)
        for z in range(self.n):
            arriving = self.columns == z
            sources = list(zip(self.rows[arriving].tolist(), self.flows[arriving], strict=True))
            for position, (x, first) in enumerate(sources):
                share = first / self.law[z]
                for y, second in sources[position:]:
                    sums[x, y] = sums[y, x] = sums[x, y] + share * second
        rows, columns = np.array(list(sums), np.intp).T
        return replace(self, rows=rows, columns=columns, flows=objects(sums.values()))

    def crossing(self, inside: Mask) -> Element:
        """Q(S, S′) + Q(S′, S)."""
        return self.flows[inside[self.rows] != inside[self.columns]].sum(initial=0 * self.law[0])

    def trace(self, owner: Indices) -> Element:
        """Tr P̄, as k less the share of each block's mass that leaves it."""
        source, k = owner[self.rows], int(owner.max()) + 1
        leaves = source != owner[self.columns]
        return k - sum(
            self.flows[leaves & (source == i)].sum() / self.law[owner == i].sum() for i in range(k)
        )

    def lumped_norm(self, before: Indices, after: Indices) -> Element:
        """‖G₁PG₂‖², for the Gibbs kernels of two assignments."""
        sums: dict[tuple[int, int], Element] = defaultdict(fmpq)
        for i, j, flow in zip(before[self.rows], after[self.columns], self.flows, strict=True):
            sums[i, j] += flow
        left, right = (
            [self.law[owner == i].sum() for i in range(owner.max() + 1)]
            for owner in (before, after)
        )
        return sum(flow / left[i] * (flow / right[j]) for (i, j), flow in sums.items())

    def is_flat(self) -> bool:
        """Whether P + P* is a mixture of I and Π, so that all cuts have the same g."""
        moves = np.flatnonzero(self.rows != self.columns)
        # Floats can show that P never moves, but not that two flows are equal.
        if self.noise or 2 * len(moves) < self.n * (self.n - 1):
            return not len(moves)
        both_ways: dict[tuple[int, int], Element] = defaultdict(fmpq)
        for x, y, flow in zip(
            self.rows[moves], self.columns[moves], self.flows[moves], strict=True
        ):
            both_ways[min(x, y), max(x, y)] += flow
        ratio = both_ways[0, 1] / (self.law[0] * self.law[1])
        return all(
            both_ways[x, y] == ratio * self.law[x] * self.law[y]
            for y in range(self.n)
            for x in range(y)
        )


def graph_of(P: Kernel[object]) -> Graph:
    if not isinstance(P, fast.Kernel):
        law, entries = exact_parts(P)
        rows, columns = np.nonzero(entries != 0)
        return Graph(law, rows, columns, law[rows] * entries[rows, columns], 0.0)
    moves = sparse_matrix(P)
    rows, columns = np.repeat(np.arange(P.n), np.diff(moves.indptr)), moves.indices.astype(np.intp)
    law = objects(fmpq(*mass.as_integer_ratio()) for mass in P.pi.tolist())
    rates = objects(fmpq(*rate.as_integer_ratio()) for rate in moves.data.tolist())
    return Graph(law, rows, columns, law[rows] * rates, noise_of(P))


def in_integers(graph: Graph) -> tuple[Graph, int, Fraction]:
    """The graph times a scale, in Python integers; the scale; and the relative error of each."""
    numbers = [*graph.law, *graph.flows]
    scale, error = _common_denominator(numbers), Fraction(0)
    if scale is None:
        rough = (binary(number, 8) for number in numbers)
        span = 2 - min(digits.bit_length() + exponent for digits, exponent in rough)
        limits.enforce(
            span, RANGE_BITS, "the range of the flows in bits", "merge the states of least mass"
        )
        # A light state changes a ratio by its mass, and two of them by the product of theirs.
        bits = 128 + 2 * span
        scale, error = 1 << (bits + span), Fraction(4, 1 << bits)
        fine = (binary(number, bits) for number in numbers)
        shifts = ((digits, exponent + bits + span) for digits, exponent in fine)
        whole = objects(digits << by if by >= 0 else digits >> -by for digits, by in shifts)
    else:
        whole = objects(int(number.p) * (scale // int(number.q)) for number in numbers)
    return replace(graph, law=whole[: graph.n], flows=whole[graph.n :]), scale, error


def _common_denominator(numbers: list[Element]) -> int | None:
    common = 1
    for number in numbers:
        if not isinstance(number, fmpq) or common.bit_length() > COMMON_DENOMINATOR_BITS:
            return None
        common = math.lcm(common, int(number.q))
    return common


def binary(number: Element, bits: int) -> tuple[int, int]:
    """m and e such that m·2^e is within 2^−bits of a positive number, relatively."""
    if isinstance(number, fmpq):
        top, bottom = int(number.p), int(number.q)
        shift = max(bits + 2 + bottom.bit_length() - top.bit_length(), 0)
        return (top << shift) // bottom, -shift
    from refimpl.exact._toolkit import element_ball, working_precision

    precision = bits + 64
    while True:
        with working_precision(precision):
            ball = element_ball(number)
            if ball.rel_accuracy_bits() >= bits + 2:
                digits, exponent = ball.mid().man_exp()
                return int(digits), int(exponent)
        precision *= 2
