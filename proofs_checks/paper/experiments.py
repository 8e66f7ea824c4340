"""Section 6.2: the trace objectives by which the experiments choose their cuts."""

from collections.abc import Iterator

from proofs_checks import Relation, claim, equal, reversible
from proofs_checks.paper.notation import HALF
from refimpl import Partition
from refimpl.exact import (
    Kernel,
    additive_kernel,
    compose,
    frobenius_squared,
    gibbs_kernel,
    gp_kernel,
    gpg_kernel,
    power,
    trace,
)


@claim("Section 6", given=[reversible])
def gp_objective(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """Tr(PGP) = ‖GP − Π‖² + 1."""
    GP = gp_kernel(P, partition)
    yield equal(trace(compose(P, GP)), frobenius_squared(GP) + 1)


@claim("Section 6", given=[reversible])
def gpg_objective(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """Tr(GPGPG) = ‖GPG − Π‖² + 1."""
    GP, GPG = gp_kernel(P, partition), gpg_kernel(P, partition)
    yield equal(trace(compose(GP, GPG)), frobenius_squared(GPG) + 1)


@claim("Section 6", given=[reversible])
def additive_objective(P: Kernel, partition: Partition) -> Iterator[Relation]:
    """Tr(P² + PG + GP + G)/4 = ‖A − Π‖² + 1."""
    G, A = gibbs_kernel(P, partition), additive_kernel(P, partition, HALF)
    terms = (power(P, 2), compose(P, G), compose(G, P), G)
    yield equal(sum(map(trace, terms)) / 4, frobenius_squared(A) + 1)
