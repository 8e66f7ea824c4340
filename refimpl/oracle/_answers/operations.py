"""The operations of the protocol: what each takes, its exact value and its error bounds."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from refimpl import exact, models
from refimpl._support.labels import quoted
from refimpl.errors import InputError
from refimpl.oracle._answers import bounds
from refimpl.oracle._case import Case, Rationals
from refimpl.partition import Partition


class Operation(NamedTuple):
    """`since` is the version of the vector suite that first had it in the protocol."""

    arguments: tuple[str, ...]
    value: Callable[[Case], Any]
    textbook_error: Callable[[Case, Rationals, Fraction], Rationals]
    rounding_error: Callable[[Case, Rationals], Rationals] = bounds.negligible
    is_rational: bool = True
    since: int = 1


def best_cuts(case: Case) -> list[list[int]]:
    """The cuts of greatest g, which are the best for every α in (0, 1) (Corollary 4.8)."""
    _, cuts = exact.optimal_cuts(case.kernel, "g")
    return sorted([int(x not in S) for x in range(case.n)] for S in cuts if 0 in S)


def cut_distance(case: Case, blocks: Any) -> Any:
    A = exact.additive_kernel(case.kernel, Partition.from_assignment(blocks), case.alpha)
    return exact.frobenius_squared(A)


def spin_chain(case: Case) -> Any:
    assert case.d
    return models.curie_weiss(case.d, case.T, case.h)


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
        bounds.modulus,
        bounds.slem_rounding,
        is_rational=False,
    ),
    "absolute_gap": Operation(
        ("P", "pi"),
        lambda c: exact.absolute_gap(c.kernel),
        bounds.modulus,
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
    "gp_kernel": Operation(
        ("P", "pi", "blocks"),
        lambda c: exact.gp_kernel(c.kernel, c.partition).matrix.tolist(),
        bounds.gp_kernel,
        since=2,
    ),
    "gpg_kernel": Operation(
        ("P", "pi", "blocks"),
        lambda c: exact.gpg_kernel(c.kernel, c.partition).matrix.tolist(),
        bounds.gpg_kernel,
        since=2,
    ),
    "spectral_gap": Operation(
        ("P", "pi"),
        lambda c: exact.spectral_gap(c.kernel),
        bounds.spectral_gap,
        bounds.spectral_gap_rounding,
        is_rational=False,
        since=2,
    ),
    # Its answer is a cut, which is judged by its distance. The value is the least distance.
    "best_cut": Operation(
        ("P", "pi", "alpha"),
        lambda c: cut_distance(c, best_cuts(c)[0]),
        bounds.best_cut,
        bounds.best_cut_rounding,
        since=2,
    ),
    "spin_model": Operation(
        ("d", "T", "h"),
        lambda c: spin_chain(c).matrix.tolist(),
        bounds.spin_model,
        bounds.spin_model_rounding,
        is_rational=False,
        since=2,
    ),
}


def operation(name: object) -> Operation:
    if not isinstance(name, str) or name not in OPERATIONS:
        raise InputError(f"{quoted(name)} is no operation; use one of {', '.join(OPERATIONS)}")
    return OPERATIONS[name]


def new_case(op: str, **available: Any) -> Case:
    """The case of `op` that takes its arguments from those `available`."""
    return Case(op, **{name: available[name] for name in OPERATIONS[op].arguments})
