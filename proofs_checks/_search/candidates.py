"""Instances as the search holds them: a shape, and arrays of numbers that can vary freely.

The same code turns the numbers into a claim's parameters in floats and in fractions, so a
candidate means the same to the screen and to the exact engine.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy

from proofs_checks._language.claim import Instance
from proofs_checks._screening.kernels import censored_law, row_sums
from proofs_checks._screening.lanes import Floats, Mask
from proofs_checks._screening.numbers import ROUNDING
from refimpl import exact

# By parameter, with one lane for each candidate. All but SIGNED hold weights, of which only the
# proportions matter: a kernel's edges, a law's states, or α against 1 − α.
Genes: TypeAlias = dict[str, Floats]

KERNELS, SHARES, LAWS, SIGNED = ("P", "Q"), ("alpha", "beta"), ("mu", "nu"), ("f", "M", "N")

# Climbing seldom lands on an equation, or on many inequalities at once, so the hypotheses that
# claims often make have forms that meet them by construction. The first of each is unrestricted.
STYLES = {"P": ("free", "lazy", "uniform"), "Q": ("free", "behind", "ahead")}


class Form(NamedTuple):
    """How weights become a kernel. Symmetric weights make it reversible."""

    is_symmetric: bool
    style: str = "free"


@dataclass(frozen=True)
class Shape:
    """What the candidates of one stack share. `fixed` has the parameters that are not numbers."""

    n: int
    forms: Mapping[str, Form]
    fixed: Mapping[str, Any]

    def is_symmetric(self, name: str) -> bool:
        return name in self.forms and self.forms[name].is_symmetric


@dataclass(frozen=True)
class Candidates:
    shape: Shape
    genes: Genes

    def __len__(self) -> int:
        return len(self.genes["P"])

    def __getitem__(self, lanes: Any) -> "Candidates":
        at = np.atleast_1d(lanes)
        return Candidates(self.shape, {name: part[at] for name, part in self.genes.items()})

    def __add__(self, other: "Candidates") -> "Candidates":
        genes = {name: np.concatenate([a, other.genes[name]]) for name, a in self.genes.items()}
        return Candidates(self.shape, genes)

    def in_floats(self) -> tuple[dict[str, Any], Mask]:
        """The parameters for the screen, and the lanes in which they are valid."""
        is_valid = np.ones(len(self), bool)
        with np.errstate(all="ignore"):
            stack = _parameters(self.shape, self.genes)
            for name in self.shape.forms:
                masses = row_sums(stack[name])
                is_valid &= (masses > 0).all(axis=1)
                law = masses / row_sums(masses)[:, None] if name == "P" else stack["P"][1]
                stack[name] = stack[name] / masses[:, :, None], law
        for name in {*SHARES, *LAWS} & {*self.genes}:
            is_valid &= self.genes[name].any(axis=1)
        return stack, is_valid

    def exactly(self) -> Instance:
        """The first candidate, with each number read as its shortest decimal."""
        read = np.frompyfunc(_decimal, 1, 1)
        genes = {name: read(part[:1]) for name, part in self.genes.items()}
        stack = _parameters(self.shape, genes)
        return dict(self.shape.fixed) | {name: _exact(name, stack[name][0]) for name in genes}


def _decimal(number: float) -> Fraction:
    return Fraction(int(number)) if number % 1 == 0 and number < 1e15 else Fraction(str(number))


def _exact(name: str, numbers: Any) -> Any:
    if name in KERNELS:
        return exact.chain_from_weights(numbers, as_is=True)
    if name in SHARES:
        return sympy.Rational(numbers)
    values = np.frompyfunc(sympy.Rational, 1, 1)(numbers).tolist()
    return tuple(values) if numbers.ndim == 1 else sympy.ImmutableMatrix(values)


def _parameters(shape: Shape, genes: Genes) -> dict[str, Any]:
    """With each kernel as its flows, in proportion to π(x) P(x, y)."""
    stack = dict(shape.fixed) | {name: genes[name] for name in SIGNED if name in genes}
    stack["P"] = _first_kernel(genes["P"], shape.forms["P"])
    if "Q" in genes:
        stack["Q"] = _second_kernel(genes["Q"], shape.forms["Q"], stack["P"])
    for name in (*SHARES, *LAWS):
        if name in genes:
            shares = genes[name] / row_sums(genes[name])[:, None]
            stack[name] = shares[:, 0] if name in SHARES else shares
    return stack


def _balanced(weights: Floats, form: Form) -> Floats:
    if form.is_symmetric:
        return weights
    moves = weights / row_sums(weights)[:, :, None]
    return censored_law(moves)[:, :, None] * moves


def _holding(flows: Floats, extra: Floats) -> Floats:
    return flows + extra[:, :, None] * np.eye(flows.shape[1], dtype=flows.dtype)


def _remainder(whole: Floats, part: Floats) -> Floats:
    """Noise left on the diagonal would make a periodic chain aperiodic."""
    rest = whole - part
    return rest if rest.dtype == object else np.where(rest > ROUNDING * whole, rest, 0)


def _first_kernel(weights: Floats, form: Form) -> Floats:
    flows = _balanced(weights, form)
    if form.style == "free":
        return flows
    masses = row_sums(flows)
    is_lazy = form.style == "lazy"
    return _holding(flows, masses if is_lazy else _remainder(masses.max(1, keepdims=True), masses))


def _second_kernel(weights: Floats, form: Form, first: Floats) -> Floats:
    """Holding is traded for moves, in as large a multiple of the weights as there is room for.

    A kernel "ahead" of P starts from P's moves, and one "behind" moves only where P does.
    """
    masses, moves = row_sums(first), 1 - np.eye(first.shape[1], dtype=first.dtype)
    scale = np.minimum(masses[:, :, None], masses[:, None])
    if form.style == "behind":
        scale = _holding((first + first.swapaxes(1, 2)) * moves, masses)
    added = _balanced(weights * scale, form)
    kept = first * moves * (form.style == "ahead")
    room = first.diagonal(0, 1, 2) if form.style == "ahead" else masses
    sums = row_sums(added)
    # An empty row must be invalid in floats too, so it gives 0/0.
    added = added * (room * sums / sums**2).min(axis=1)[:, None, None] * moves
    return _holding(kept + added, _remainder(room, row_sums(added)))
