"""Everything refimpl raises or warns of on purpose."""

__all__ = [
    "AccuracyError",
    "InputError",
    "LimitError",
    "RefimplError",
    "RepairWarning",
    "UndecidedError",
    "UndefinedError",
]


class RefimplError(Exception):
    """Base of every error of refimpl's own."""


class InputError(RefimplError, ValueError):
    """The input is invalid. The message names the cause and the remedy."""


class LimitError(InputError):
    """The input is past a stated limit. The message names the limit and the alternative."""


class UndefinedError(InputError):
    """The quantity has no meaning for this input, like 1 − λ₂ of a non-reversible chain."""


class UndecidedError(RefimplError):
    """The exact engine could not settle a comparison, and will not guess."""


class AccuracyError(RefimplError, ArithmeticError):
    """The fast engine did not converge, or the value is below what its method resolves."""


class RepairWarning(UserWarning):
    """Input that was rounded in its last bits has been changed. The message says by how much."""
