"""The paper's notation, written out from P(x, y) and π(x) where the engine has no name for it."""

from collections.abc import Sequence

from sympy import Add, Expr, Rational

from proofs_checks._language.enumeration import Cut
from refimpl import Partition
from refimpl.exact import Kernel, additive_kernel, frobenius_squared, power, trace

HALF = Rational(1, 2)


def step(law: Sequence[Expr], K: Kernel) -> list[Expr]:
    """μK, the law after one step."""
    return [Add(*(law[x] * K[x, y] for x in range(K.n))) for y in range(K.n)]


def act(K: Kernel, f: Sequence[Expr]) -> list[Expr]:
    """Kf(x) = Σ K(x, y) f(y)."""
    return [Add(*(K[x, y] * f[y] for y in range(K.n))) for x in range(K.n)]


def inner(P: Kernel, f: Sequence[Expr], g: Sequence[Expr]) -> Expr:
    """⟨f, g⟩ = Σ π(x) f(x) g(x)."""
    return Add(*(p * a * b for p, a, b in zip(P.pi, f, g, strict=True)))


def flow_within(P: Kernel, S: Cut) -> Expr:
    """Q(S, S) = Σ π(x) P(x, y) over x and y in S."""
    pi = P.pi
    return Add(*(pi[x] * P[x, y] for x in S for y in S))


def two_blocks(P: Kernel, S: Cut) -> Partition:
    """The partition into S and S′."""
    return Partition.from_cut(S, P.n)


def objective(P: Kernel, S: Cut, alpha: Expr) -> Expr:
    """‖A_α(S) − Π‖², from the matrix A_α(S)."""
    return frobenius_squared(additive_kernel(P, two_blocks(P, S), alpha))


def trace_of_square(P: Kernel) -> Expr:
    """Tr P²."""
    return trace(power(P, 2))
