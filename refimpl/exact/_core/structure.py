"""What a kernel is: its law, adjoint, trace, and the structure of its support graph."""

import sympy

from refimpl.errors import UndefinedError
from refimpl.exact._core.graph import closed_classes, cyclic_classes, reachability
from refimpl.exact._core.kernel import Kernel, checked, new_kernel, once_per_kernel, positive_law
from refimpl.exact._core.matrices import agree
from refimpl.exact._numbers.convert import to_value


def stationary(P: Kernel) -> tuple[sympy.Expr, ...]:
    """The law π with πP = π that the kernel carries.

    >>> stationary(P)
    (1/4, 1/2, 1/4)
    """
    return checked(P).pi


def adjoint(P: Kernel) -> Kernel:
    """The ℓ²(π) adjoint, or time reversal: P*(x, y) = π(y) P(y, x) / π(x).

    >>> adjoint(exact.chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])).matrix.tolist()
    [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    """
    law = positive_law(P)
    return new_kernel(P._flows.T / law[:, None], law, P.labels)


def trace(P: Kernel) -> sympy.Expr:
    """Σ P(x, x).

    >>> trace(P)
    3/2
    """
    return to_value(checked(P)._entries.trace())


def is_reversible(P: Kernel) -> bool:
    """Whether π(x) P(x, y) = π(y) P(y, x) for all x and y.

    >>> is_reversible(P)
    True
    """
    return _is_reversible(P)


@once_per_kernel
def _is_reversible(P: Kernel) -> bool:
    return agree(P._flows, P._flows.T)


def is_irreducible(P: Kernel) -> bool:
    """Whether every state can reach every other.

    >>> is_irreducible(P), is_irreducible(exact.gibbs_kernel(P, [[0, 2], [1]]))
    (True, False)
    """
    return bool(reachability(checked(P)._entries).all())


def period(P: Kernel) -> int:
    """The greatest common divisor of the lengths of the cycles of an irreducible kernel.

    >>> period(P), period(exact.chain([[0, 1], [1, 0]]))
    (1, 2)
    """
    if not is_irreducible(P):
        raise UndefinedError("a reducible kernel has no single period; take one class at a time")
    return len(phases(P))


@once_per_kernel
def phases(P: Kernel) -> list[list[int]]:
    """The cyclic classes of all closed classes. There is just one exactly when P^t → Π."""
    return [
        c for members in closed_classes(P._entries) for c in cyclic_classes(P._entries, members)
    ]
