"""The two engines by name, for code that serves both and must load only the one in use."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, cast

from refimpl._support.kernel_types import AnyKernel, Engine, Kernel, Value
from refimpl._support.labels import quoted
from refimpl.errors import InputError

EngineName = Literal["exact", "fast"]


class Source(NamedTuple):
    """A chain, from a file or a model, that no engine has built yet.

    `small` says that the exact engine can build it in a moment. `partitions` are those it can name.
    """

    n: int
    build: Callable[[EngineName], Any]
    small: bool
    partitions: Mapping[str, Callable[[], Any]] = MappingProxyType({})


def is_small(states: int, bits: int) -> bool:
    """For a chain with rational entries that take so many bits in all."""
    return states <= 256 and bits <= 2**21


def load_engine(name: str) -> Engine[Any, Any]:
    if name not in ("exact", "fast"):
        raise InputError(f"there is no engine {quoted(name)}; choose 'exact' or 'fast'")
    return cast(Engine[Any, Any], import_module(f"refimpl.{name}"))


def engine_of(P: Kernel[Value]) -> Engine[Kernel[Value], Value]:
    if not hasattr(type(P), "__engine__"):
        raise InputError(f"{quoted(P)} is not a kernel; build one with exact.chain or fast.chain")
    return P.__engine__()


def engine_name(P: Kernel[object]) -> EngineName:
    return "exact" if engine_of(P) is sys.modules.get("refimpl.exact") else "fast"


def sampler_kernel(
    P: AnyKernel, sampler: str, partition: object, alpha: object = "1/2"
) -> AnyKernel:
    """P itself for "base", else the kernel "additive", "gp", "pg" or "gpg", on P's engine."""
    if sampler == "base":
        return P
    engine = cast(Engine[AnyKernel, Any], engine_of(P))
    if sampler == "additive":
        return engine.additive_kernel(P, partition, alpha)
    products = {"gp": engine.gp_kernel, "pg": engine.pg_kernel, "gpg": engine.gpg_kernel}
    return products[sampler](P, partition)
