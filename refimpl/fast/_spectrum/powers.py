"""The leading eigenvalues of a large kernel, by Arnoldi on its powers.

Arnoldi stalls on eigenvalues that fill a disc, and a power pulls their moduli apart.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl.fast._kernels.storage import Kernel, cost
from refimpl.fast._numerics.accuracy import EPS, RESOLVED, Estimate
from refimpl.fast._numerics.arnoldi import STEPS, Outer, arnoldi
from refimpl.fast._numerics.arrays import Floats
from refimpl.fast._spectrum.operators import deflated

# Primes, so that eigenvalues which one power confuses are told apart by the next.
POWERS = (1, 7, 47, 307)


class Leading(NamedTuple):
    """The distinct eigenvalues of modulus over `radius`, largest first, with one 1 left out."""

    values: NDArray[Any]
    errors: Floats
    radius: float

    @property
    def slem(self) -> Estimate:
        value = float(abs(self.values[0]))
        return Estimate(value, float((abs(self.values) - value + self.errors).max()))


def data_errors(P: Kernel, outer: Outer) -> Floats:
    """How far the rounding of P's entries may move each eigenvalue."""
    return (2 * P._noise + 2 * EPS) * outer.conditions


def by_powers(P: Kernel, count: int, budget: float) -> Leading:
    """`count` eigenvalues, or as many as `budget` multiplications find, which may be none."""
    step, best = deflated(P), Leading(np.zeros(0), np.zeros(0), 1.0)
    for power in POWERS:
        # The last and costliest power is not spent merely to lengthen the list.
        is_extra = power == POWERS[-1] and len(best.values)
        if is_extra or (power > 1 and STEPS * power * cost(P) > budget):
            break
        scale = best.slem.value if len(best.values) else best.radius

        def powered(v: Floats, power: int = power, scale: float = scale) -> Floats:
            for _ in range(power):
                v = step(v) / scale
            return v

        for outer in arnoldi(powered, P.n):
            moduli = scale * abs(outer.values) ** (1 / power)
            quotients = np.array([_quotient(step, outer.vector(i)) for i in range(len(moduli))])
            if not np.allclose(abs(quotients), moduli, rtol=1e-6, atol=0):
                continue
            errors = outer.errors / abs(outer.values) * moduli / power + data_errors(P, outer)
            radius = scale * outer.radius ** (1 / power)
            if radius < best.radius:
                best = Leading(quotients / abs(quotients) * moduli, errors, radius)
            if len(best.values) >= count or best.radius < RESOLVED**2:
                return best
    return best


def _quotient(step: Callable[[Floats], Floats], v: NDArray[Any]) -> complex:
    return complex(np.vdot(v, step(v.real.copy()) + 1j * step(v.imag.copy())))
