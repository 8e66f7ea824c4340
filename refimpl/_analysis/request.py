"""What can be asked of `refimpl analyze`. Importing this loads neither engine."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from refimpl._support.kernel_types import Kernel
from refimpl._support.labels import quoted
from refimpl.errors import InputError
from refimpl.partition import Partition

SAMPLERS = ("base", "additive", "gp", "pg", "gpg")
COMPARED = ("base", "additive", "gp", "gpg")
ALWAYS = ("engine", "states", "reversible")
OF_PARTITION = ("projection_chain", "trace_projection", "block_entropy")
EIGENVALUES = ("slem", "absolute_gap", "spectral_gap")
# Past this many states, `auto` prefers the exact engine only for its eigenvalues.
FEW_STATES = 128
# The absolute gap comes before the mixing time, whose cost it predicts.
QUANTITIES = (
    "stationary",
    *OF_PARTITION,
    "frobenius_squared",
    "kl",
    *EIGENVALUES,
    "cheeger",
    "symmetrised_cheeger",
    "tv",
    "mixing_time",
)


class Spelling(NamedTuple):
    """How a message names each option, for the shell or for Python."""

    only: str
    starts: str
    partition: str
    compare: str
    fast: str


SHELL = Spelling("--only {}", "--starts {label}", "--partition", "--compare", "use --engine fast")
PYTHON = Spelling('only=["{}"]', "starts=[0]", "partition=", "compare=True", "use a fast kernel")


@dataclass(frozen=True, kw_only=True)
class Request:
    """`partition` and `starts` take the built kernel, since they may name states by label.

    `keys` are computed for `sampler` and for each of `compared`. If they were `named` they are
    computed whatever they cost, and otherwise those predicted to take at most `seconds` each.
    The engine `auto` is exact if all of that is predicted to take at most `exact_seconds`.
    `needs_digits` says that more digits were asked for than a float holds. Without a `spelling`,
    no remedy is offered for what is skipped.
    """

    sampler: str
    alpha: Any
    partition: Callable[[Kernel[Any]], Partition | None]
    spelling: Spelling | None
    starts: Callable[[Kernel[Any]], Sequence[int] | None] = lambda _: None
    compared: Sequence[str] = ()
    keys: Sequence[str] = QUANTITIES
    named: bool = False
    seconds: float = 30
    exact_seconds: float = 6
    steps: int = 15
    digits: int = 10
    needs_digits: bool = False


def as_sampler(sampler: str | None, has_blocks: bool, compare: bool, spelling: Spelling) -> str:
    if sampler is None:
        sampler = "additive" if has_blocks else "base"
    if sampler not in SAMPLERS:
        raise InputError(
            f"there is no sampler {quoted(sampler)}; choose from {', '.join(SAMPLERS)}"
        )
    if not has_blocks and (compare or sampler != "base"):
        what = spelling.compare if compare else f"the sampler {sampler}"
        raise InputError(f"{what} needs blocks; give them with {spelling.partition}")
    return sampler


def as_keys(only: str | Iterable[str] | None, *also: str) -> Sequence[str]:
    """The quantities that `only` names, in the order of their computation."""
    if only is None:
        return QUANTITIES
    keys = [key.strip() for key in only.split(",")] if isinstance(only, str) else list(only)
    for key in keys:
        if key not in QUANTITIES + ALWAYS:
            raise InputError(
                f"the report has no key {quoted(key)}; choose from {', '.join(QUANTITIES)}"
            )
    return [key for key in QUANTITIES if key in keys or key in also]
