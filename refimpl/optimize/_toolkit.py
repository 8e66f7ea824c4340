"""What refimpl's other packages may use of the optimiser, beyond its public names."""

from refimpl.optimize._choice import is_for_one_alpha, verdict

__all__ = ["is_for_one_alpha", "verdict"]
