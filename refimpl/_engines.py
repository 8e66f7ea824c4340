"""The two engines by name, for code that serves both and must load only the one in use."""

from collections.abc import Callable, Mapping
from importlib import import_module
from types import MappingProxyType, ModuleType
from typing import Any, Literal, NamedTuple

from refimpl._labels import quoted
from refimpl.errors import InputError

EngineName = Literal["exact", "fast"]


class Source(NamedTuple):
    """A chain, from a file or a model, that no engine has built yet.

    `small` says that the exact engine can build it in a moment. `partitions` are those it can name.
    `degree` is that of its entries as functions of q = exp(−c), and 0 if they are rational.
    """

    n: int
    build: Callable[[EngineName], Any]
    small: bool
    partitions: Mapping[str, Callable[[], Any]] = MappingProxyType({})
    degree: int = 0


def is_small(states: int, bits: int) -> bool:
    """For a chain with rational entries that take so many bits in all."""
    return states <= 128 and bits <= 2**21


def load_engine(name: str) -> ModuleType:
    if name not in ("exact", "fast"):
        raise InputError(f"there is no engine {quoted(name)}; choose 'exact' or 'fast'")
    return import_module(f"refimpl.{name}")


def engine_name(kernel: object) -> EngineName:
    """The engine that built `kernel`."""
    home = type(kernel).__module__
    if home.startswith("refimpl.exact"):
        return "exact"
    if home.startswith("refimpl.fast"):
        return "fast"
    raise InputError(f"{quoted(kernel)} is not a kernel; build one with exact.chain or fast.chain")


def engine_of(kernel: object) -> ModuleType:
    return load_engine(engine_name(kernel))


def sampler_kernel(P: Any, sampler: str, partition: object, alpha: object = "1/2") -> Any:
    """P itself for "base", else the kernel "additive", "gp", "pg" or "gpg", on P's engine."""
    if sampler == "base":
        return P
    if sampler == "additive":
        return engine_of(P).additive_kernel(P, partition, alpha)
    return getattr(engine_of(P), f"{sampler}_kernel")(P, partition)
