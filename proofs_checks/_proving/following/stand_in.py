"""The base of what a body is given in a proof. By itself it allows nothing."""

from collections.abc import Callable
from typing import Any, NoReturn

from proofs_checks._proving.cases import OutOfReach

CHANGE_OUTSIDE = "a change to something outside the body"


class Unfollowed(OutOfReach):
    """The obstacle is an operation in the body."""


def give_up(action: str, advice: str = "") -> NoReturn:
    raise Unfollowed(f"a proof cannot follow {action}" + (f"; {advice}" if advice else ""))


def _refused(operation: str) -> Callable[..., NoReturn]:
    def method(self: "StandIn", *arguments: Any, **options: Any) -> NoReturn:
        self._refuse(operation)

    return method


class StandIn:
    """Overrides every operation that an object has by default, so that none passes unnoticed."""

    _noun = "a value"

    def _refuse(self, operation: str) -> NoReturn:
        give_up(f"{operation} {self._noun}")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Python and numpy look for optional protocols.
            raise AttributeError(name)
        self._refuse(f".{name} of")

    def __eq__(self, other: object) -> bool:
        self._refuse("== on")

    def __ne__(self, other: object) -> bool:
        return not self == other

    __bool__: Callable[..., bool] = _refused("the truth of")
    __hash__: Callable[..., int] = _refused("a set, dict or cache that holds")
    __repr__ = __str__ = __format__ = _refused("the text of")
    __round__ = __floor__ = __ceil__ = __trunc__ = _refused("the rounding of")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refused("the rounding of")


class Foreign(StandIn):
    """Something outside the vocabulary. A body may name it, but not use it."""

    def __init__(self, noun: str, advice: str = "") -> None:
        self._noun, self._advice = noun, advice

    def _refuse(self, operation: str) -> NoReturn:
        give_up(self._noun, self._advice)

    __call__ = __iter__ = __next__ = __len__ = __getitem__ = __setitem__ = _refused("")
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __matmul__ = _refused("")
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __neg__ = _refused("")
