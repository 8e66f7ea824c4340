"""An iterative solver for the systems that fill in under elimination. Callers bound its error."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from refimpl._support.threads import single_threaded_blas
from refimpl.fast._numerics.accuracy import EPS, start_vector
from refimpl.fast._numerics.arrays import Floats
from refimpl.fast._numerics.elimination import ELIMINATION_FIRST

# Iteration gets a short run before elimination, and a long one if that fills in.
FEW_STEPS = 300
MANY_STEPS = 5000
ROUNDS = 3

Result = TypeVar("Result")


def iterated(operator: Callable[[Floats], Floats], source: Floats, steps: int) -> Floats | None:
    """An approximate solution, corrected until its residual is rounding. None if it stalls."""
    n = len(source)
    system = LinearOperator((n, n), operator, dtype=float)
    # From 0 the first residual could be a left eigenvector, on which BiCGSTAB breaks down.
    x: Floats = start_vector(n) * abs(source).mean()
    with np.errstate(all="ignore"), single_threaded_blas():
        for _ in range(ROUNDS):
            residual = source - operator(x)
            if (size := abs(residual).max()) <= 4 * EPS * abs(x).max():
                break
            correction, stalled = bicgstab(system, residual / size, rtol=1e-7, maxiter=steps)
            if stalled > 0 or not np.isfinite(correction).all():
                return None
            x += size * correction
    return x


def in_order_of_cost(
    n: int,
    by_iteration: Callable[[int], Result | None],
    by_elimination: Callable[[], Result | None],
) -> Iterator[Result]:
    """What the routes give. Iteration gets its long run only if no other gave anything."""
    quick = by_iteration(FEW_STEPS) if n > ELIMINATION_FIRST else None
    if quick is not None:
        yield quick
    found = by_elimination()
    if found is None and quick is None:
        found = by_iteration(MANY_STEPS)
    if found is not None:
        yield found
