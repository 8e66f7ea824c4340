"""Telling a type checker that a model's `engine` keyword decides the type of its kernel."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Protocol, overload

if TYPE_CHECKING:
    from refimpl import exact, fast


class Model(Protocol):
    @overload
    def __call__(
        self, *args: Any, engine: Literal["exact"] = ..., **options: Any
    ) -> "exact.Kernel": ...
    @overload
    def __call__(self, *args: Any, engine: Literal["fast"], **options: Any) -> "fast.Kernel": ...
    @overload
    def __call__(self, *args: Any, engine: str, **options: Any) -> Any: ...


def on_either_engine(build: Callable[..., Any]) -> Model:
    return build
