"""Section 4.1: the spectral bound, and geometric decay of the Frobenius distance."""

from collections.abc import Iterator

from sympy import Expr

from proofs_checks import Relation, alpha_interior, at_most, claim, ergodic, less, reversible
from proofs_checks._language.hypotheses import two_or_more_steps
from refimpl import Partition
from refimpl.exact import Kernel, absolute_gap, additive_kernel, frobenius_squared, power, slem


@claim("Lemma 4.4", given=[reversible, alpha_interior])
def slem_bound(P: Kernel, partition: Partition, alpha: Expr) -> Iterator[Relation]:
    """λ*(A_α) ≤ 1 − αγ*(P)."""
    yield at_most(slem(additive_kernel(P, partition, alpha)), 1 - alpha * absolute_gap(P))


@claim("Proposition 4.5", given=[reversible, alpha_interior, two_or_more_steps])
def frobenius_decay(P: Kernel, partition: Partition, alpha: Expr, l: int) -> Iterator[Relation]:
    """‖A_α^l − Π‖² ≤ (1 − αγ*(P))^(2(l − 1)) ‖A_α − Π‖²."""
    A, rate = additive_kernel(P, partition, alpha), 1 - alpha * absolute_gap(P)
    yield at_most(frobenius_squared(power(A, l)), rate ** (2 * (l - 1)) * frobenius_squared(A))


@claim("Corollary 4.6", given=[reversible, alpha_interior, two_or_more_steps])
def frobenius_crude_decay(
    P: Kernel, partition: Partition, alpha: Expr, l: int
) -> Iterator[Relation]:
    """‖A_α^l − Π‖² ≤ (n − 1)(1 − αγ*(P))^(2l)."""
    A, rate = additive_kernel(P, partition, alpha), 1 - alpha * absolute_gap(P)
    yield at_most(frobenius_squared(power(A, l)), (P.n - 1) * rate ** (2 * l))


@claim("Section 4", given=[reversible, ergodic, alpha_interior])
def decay_rate_is_conservative(P: Kernel, alpha: Expr) -> Iterator[Relation]:
    """(1 − γ*(P))² < (1 − αγ*(P))² < 1."""
    gap = absolute_gap(P)
    yield less((1 - gap) ** 2, (1 - alpha * gap) ** 2, "lower")
    yield less((1 - alpha * gap) ** 2, 1, "upper")
