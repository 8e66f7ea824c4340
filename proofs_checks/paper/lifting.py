"""Section 3: the additive kernel, and the lifted kernel that projects onto it."""

from collections.abc import Iterator

from sympy import Expr, eye

from proofs_checks import Relation, claim, equal, reversible
from proofs_checks.paper.notation import HALF, step
from refimpl import Partition
from refimpl.exact import (
    Kernel,
    additive_kernel,
    adjoint,
    gibbs_kernel,
    lifted_kernel,
    marginal_kernel,
)


@claim("Section 3")
def additive_is_stationary(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """π A_α = π."""
    yield equal(step(P.pi, additive_kernel(P, partition, alpha)), P.pi)


@claim("Section 3", given=[reversible])
def additive_is_reversible(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """A_α is π-reversible."""
    A = additive_kernel(P, partition, alpha)
    yield equal(adjoint(A), A)


@claim("Section 3")
def singletons_give_the_lazy_chain(P: Kernel) -> Iterator[Relation]:
    """With one block per state, G = I and A = (P + I)/2."""
    singletons = Partition.singletons(P.n)
    yield equal(gibbs_kernel(P, singletons), eye(P.n), "G")
    yield equal(additive_kernel(P, singletons, HALF), (P.matrix + eye(P.n)) / 2, "A")


@claim("Proposition 3.1")
def lifted_is_stationary(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """π ⊗ R is stationary for Q_α."""
    R = (alpha, 1 - alpha)  # σ = −1, then σ = +1
    law = [p * r for p in P.pi for r in R]
    yield equal(step(law, lifted_kernel(P, partition, alpha)), law)


@claim("Section 3")
def lifted_marginal(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """The marginal of Q_α on the first coordinate is A_α."""
    Q = lifted_kernel(P, partition, alpha)
    yield equal(marginal_kernel(Q), additive_kernel(P, partition, alpha))
