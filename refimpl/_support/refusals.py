"""Refusals and advice that both engines give about kernels. Those about input are in `table`."""

from refimpl._support import limits
from refimpl.errors import UndefinedError

# Sums and flows that agree to this relative error count as rounded in their last bits.
ROUNDING = 1e-12
# Rounding to float32 moves an entry by 6e-8, relatively, and a flow gathers several such errors.
_FLOAT32_IMBALANCE = 2e-6


def needs_reversibility(quantity: str, imbalance: float = 1.0) -> UndefinedError:
    """`imbalance` is the greatest relative difference between a flow and its reverse."""
    refusal = f"{quantity} is defined for reversible kernels, and this one is not; use absolute_gap"
    if imbalance > _FLOAT32_IMBALANCE:
        return UndefinedError(refusal)
    return UndefinedError(
        f"{refusal}. It is reversible to float32's precision (flows and their reverses agree to "
        f"{imbalance:.1g}), so if its entries were rounded, give them in float64 or give symmetric "
        "counts"
    )


def exact_engine_or(n: int, otherwise: str) -> str:
    """The remedy for what floats cannot settle on a chain of `n` states."""
    return "use the exact engine (--engine exact)" if n <= limits.EXACT_STATES else otherwise
