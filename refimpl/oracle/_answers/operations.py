"""The operations of the protocol: what each takes, its exact value and its error bounds."""

from collections.abc import Callable
from typing import Any, NamedTuple

from refimpl import exact
from refimpl._support.labels import quoted
from refimpl.errors import InputError
from refimpl.oracle._answers import bounds
from refimpl.oracle._case import Case, Rationals


class Operation(NamedTuple):
    arguments: tuple[str, ...]
    value: Callable[[Case], Any]
    textbook_error: Callable[[Case, Rationals], Rationals]
    rounding_error: Callable[[Case, Rationals], Rationals] = bounds.negligible
    is_rational: bool = True


OPERATIONS = {
    "stationary": Operation(("P",), lambda c: c.kernel.pi, bounds.stationary),
    "gibbs_kernel": Operation(
        ("pi", "blocks"),
        lambda c: exact.gibbs_kernel(c.kernel, c.partition).matrix.tolist(),
        bounds.gibbs_kernel,
    ),
    "additive_kernel": Operation(
        ("P", "pi", "blocks", "alpha"),
        lambda c: exact.additive_kernel(c.kernel, c.partition, c.alpha).matrix.tolist(),
        bounds.additive_kernel,
        bounds.additive_kernel_rounding,
    ),
    "lifted_kernel": Operation(
        ("P", "pi", "blocks", "alpha"),
        lambda c: exact.lifted_kernel(c.kernel, c.partition, c.alpha).matrix.tolist(),
        bounds.lifted_kernel,
        bounds.lifted_kernel_rounding,
    ),
    "projection_chain": Operation(
        ("P", "pi", "blocks"),
        lambda c: exact.projection_chain(c.kernel, c.partition).matrix.tolist(),
        bounds.projection_chain,
    ),
    "block_entropy": Operation(
        ("pi", "blocks"),
        lambda c: exact.block_entropy(c.kernel, c.partition),
        bounds.block_entropy,
        is_rational=False,
    ),
    "frobenius_squared": Operation(
        ("P", "pi"),
        lambda c: exact.frobenius_squared(c.kernel),
        bounds.frobenius_squared,
        bounds.frobenius_squared_rounding,
    ),
    "kl": Operation(
        ("P", "pi"),
        lambda c: exact.kl(c.kernel),
        bounds.kl,
        bounds.kl_rounding,
        is_rational=False,
    ),
    "slem": Operation(
        ("P", "pi"),
        lambda c: exact.slem(c.kernel),
        bounds.eigenvalue,
        bounds.slem_rounding,
        is_rational=False,
    ),
    "absolute_gap": Operation(
        ("P", "pi"),
        lambda c: exact.absolute_gap(c.kernel),
        bounds.eigenvalue,
        bounds.absolute_gap_rounding,
        is_rational=False,
    ),
    "cheeger": Operation(("P", "pi"), lambda c: exact.cheeger(c.kernel), bounds.cheeger),
    "tv": Operation(
        ("P", "pi", "steps"),
        lambda c: exact.tv(c.kernel, c.steps or 0).doit(),
        bounds.tv,
        bounds.tv_rounding,
    ),
    "mixing_time": Operation(
        ("P", "pi"),
        lambda c: exact.mixing_time(c.kernel),
        bounds.mixing_time,
        bounds.mixing_time_rounding,
    ),
}


def operation(name: object) -> Operation:
    if not isinstance(name, str) or name not in OPERATIONS:
        raise InputError(f"{quoted(name)} is no operation; use one of {', '.join(OPERATIONS)}")
    return OPERATIONS[name]


def new_case(op: str, **available: Any) -> Case:
    """The case of `op` that takes its arguments from those `available`."""
    return Case(op, **{name: available[name] for name in OPERATIONS[op].arguments})
