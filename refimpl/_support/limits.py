"""The limits on input, in one place. docs/reference/limits.md explains them."""

from refimpl.errors import LimitError

FILE_BYTES = 2**30
WORKBOOK_CELLS = 2**24
NESTING = 32
NUMBER_DIGITS = 4_000
SAVED_DIGITS = 100_000
NUMBER_EXPONENT = 4_000
EXACT_STATES = 512
FAST_STATES = 2**24
DENSE_STATES = 2**14
EXACT_CUT_STATES = 16
EXACT_STEPS = 100_000
EXACT_POWER_BITS = 2**32
FAST_STEPS = 10**7
DIGITS = 10_000


def enforce(value: int, limit: int, what: str, alternative: str) -> None:
    """Refuse `value` if it is past `limit`. Call this before allocating."""
    if value > limit:
        shown = f"{value:,}" if value < 10**18 else f"about 2^{value.bit_length() - 1}"
        raise LimitError(f"{what} is {shown}, over the limit of {limit:,}; {alternative}")


def enforce_states(n: int, *, exact: bool = False) -> None:
    """Refuse more states than the engine takes."""
    enforce(n, FAST_STATES, "the number of states", "lump states first")
    if exact:
        what = "the number of states for the exact engine"
        enforce(n, EXACT_STATES, what, "use the fast engine (--engine fast)")
