"""Shorthand that the paper uses in more than one section."""

from collections.abc import Sequence

import sympy

from proofs_checks._language.enumeration import Cut
from refimpl import Partition
from refimpl.exact import Kernel, additive_kernel, frobenius_squared, power, trace

HALF = sympy.Rational(1, 2)


def step(law: Sequence[sympy.Expr], K: Kernel) -> list[sympy.Expr]:
    """The law after one step of K."""
    return [sympy.Add(*(law[x] * K[x, y] for x in range(K.n))) for y in range(K.n)]


def two_blocks(P: Kernel, S: Cut) -> Partition:
    return Partition.from_cut(S, P.n)


def objective(P: Kernel, S: Cut, alpha: sympy.Expr) -> sympy.Expr:
    """‖A_α(S) − Π‖², from the matrix A_α(S)."""
    return frobenius_squared(additive_kernel(P, two_blocks(P, S), alpha))


def trace_of_square(P: Kernel) -> sympy.Expr:
    return trace(power(P, 2))
