"""The wording of the refusals that both engines make. Each engine finds the faults itself."""

from collections.abc import Iterable, Sequence

from refimpl._support import limits
from refimpl._support.labels import listed, printable
from refimpl._support.table import Table
from refimpl.errors import InputError, UndefinedError

# Sums and flows that agree to this relative error count as rounded in their last bits.
ROUNDING = 1e-12
# Rounding to float32 moves an entry by 6e-8, relatively, and a flow gathers several such errors.
_FLOAT32_IMBALANCE = 2e-6


def bad_entry(table: Table, x: int, y: int, value: object) -> InputError:
    return table.error(
        f"row {printable(table.labels[x])}, column {printable(table.labels[y])} is {value}; "
        "entries must be finite and not negative (for a rate matrix Q, give I + Q/c with c large)"
    )


def empty_row(table: Table, x: int) -> InputError:
    return table.error(
        f"row {printable(table.labels[x])} is all zeros, so that state is never left; "
        "give it a transition, or remove the state"
    )


def bad_row_sum(table: Table, x: int, total: object, *, columns_sum_to_one: bool) -> InputError:
    remedy = (
        "the columns do sum to 1, so use --transpose (transpose=True)"
        if columns_sum_to_one
        else "for counts, percentages or rounded rows use --normalize (normalize=True)"
    )
    return table.error(f"row {printable(table.labels[x])} sums to {total}, not 1; {remedy}")


def transient_states(table: Table, states: Iterable[int]) -> InputError:
    return table.error(
        f"the states {listed(states, table.labels)} are transient, and the theory needs π > 0 "
        "everywhere; restrict the chain to a closed class"
    )


def reducible(table: Table, classes: Sequence[Iterable[int]]) -> InputError:
    shown = ", ".join(listed(states, table.labels) for states in classes[:5])
    return table.error(
        f"the chain is reducible, with {len(classes)} classes {shown}"
        f"{', ...' if len(classes) > 5 else ''}, so its stationary law is not unique; "
        "choose one with --pi (pi=...)"
    )


def not_stationary(table: Table, x: int, given: object, expected: object) -> InputError:
    return table.error(
        f"the given π is not stationary: it has {given} at state {printable(table.labels[x])}, "
        f"where stationarity needs {expected}; correct it, or leave out --pi (pi=...) if the "
        "chain is irreducible"
    )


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
