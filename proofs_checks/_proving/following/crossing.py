"""Between a body's stand-ins and the real objects that refimpl's own functions work on."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy.logic.boolalg import BooleanAtom

from proofs_checks._language.floats import is_short, spelling
from proofs_checks._language.relations import Relation
from proofs_checks._proving.following.matrices import Matrix
from proofs_checks._proving.following.numbers import Form, Number
from proofs_checks._proving.following.stand_in import Foreign, StandIn, give_up
from refimpl import Partition, exact

# Values of these types cannot change, and are the same on every chain of a case.
PLAIN = frozenset(
    {type(None), bool, int, float, str, range, slice, Fraction, Partition, np.bool_, np.intp}
)


class Kernel(StandIn):
    _noun = "a kernel"

    def __init__(self, value: exact.Kernel, form: Form) -> None:
        self._value, self._form = value, form
        self.n, self.labels = value.n, value.labels

    @property
    def pi(self) -> Any:
        return for_body(self._value.pi, self._form)

    @property
    def matrix(self) -> Any:
        return for_body(self._value.matrix, self._form)

    def __getitem__(self, position: Any) -> Any:
        return for_body(self._value[Crossing().for_library(position)], self._form)

    __iter__ = None

    def __eq__(self, other: object) -> bool:
        return bool(self._value == Crossing().for_library(other))

    __hash__ = StandIn.__hash__


class Statement(StandIn):
    _noun = "a relation"

    def __init__(self, value: Relation, form: Form) -> None:
        self._value, self._form = value, form

    def __bool__(self) -> bool:
        return bool(self._value)


def for_body(item: Any, form: Form) -> Any:
    """What the body gets in place of an item that was computed from values of this form."""
    kind = type(item)
    if kind in PLAIN or isinstance(item, BooleanAtom):
        return item
    if isinstance(item, sympy.MatrixBase | sympy.Expr) and item.has(sympy.Float):
        return Foreign("sympy's Float", "write Rational(1, 2) for 0.5")
    if isinstance(item, sympy.MatrixBase):
        return Matrix(item, form.of(*item.flat()))
    if isinstance(item, sympy.Expr):
        return Number(item, form.of(item))
    if kind is exact.Kernel:
        return Kernel(item, form)
    if kind is Relation:
        return Statement(item, form)
    if kind in (list, tuple, set, frozenset):
        return kind(for_body(part, form) for part in item)
    if kind is exact.OptimalCuts:
        return kind._make(for_body(part, form) for part in item)
    return Foreign(f"an object of the type {kind.__name__}")


def constant_for_body(item: Any) -> Any:
    """For an item that does not depend on the chain, but may have symbols of the body's own."""
    if isinstance(item, tuple | list):
        return type(item)(map(constant_for_body, item))
    if isinstance(item, exact.Kernel):
        symbols = item.matrix.free_symbols.union(*(mass.free_symbols for mass in item.pi))
        is_plain = not symbols
    else:
        symbols = getattr(item, "free_symbols", set())
        is_plain = not symbols or (isinstance(item, sympy.Expr) and item.is_polynomial())
    if not is_plain:
        return Foreign("a constant that has symbols and is no polynomial")
    return for_body(item, Form(True, frozenset(symbols)))


class Crossing:
    """One call of a real function. `form` covers all that has been passed to it."""

    def __init__(self) -> None:
        self.form = Form()

    def for_library(self, item: Any, admit: Callable[[Number], Number] = lambda x: x) -> Any:
        """The real object. Each number in it goes through `admit` first."""

        def real(part: Any) -> Any:
            return self.for_library(part, admit)

        if isinstance(item, Matrix):
            return sympy.ImmutableMatrix(item.rows, item.cols, list(map(real, item)))
        if isinstance(item, Number | Kernel | Statement):
            item = admit(item) if isinstance(item, Number) else item
            self.form = self.form.joined(item._form)
            return item._value
        if isinstance(item, StandIn):
            item._refuse("this use of")
        if isinstance(item, float) and not is_short(item):
            give_up(f"the rounded float {item!r}", spelling(item))
        if type(item) in PLAIN or isinstance(item, BooleanAtom):
            return item
        for kind in (list, tuple, set, frozenset):
            if isinstance(item, kind):
                return kind(map(real, item))
        if isinstance(item, Mapping):
            return {real(key): real(value) for key, value in item.items()}
        if isinstance(item, Iterable):
            return _converted(item, real) if isinstance(item, Iterator) else [*map(real, item)]
        if callable(item):
            return lambda *arguments: real(item(*for_body(arguments, self.form)))
        return give_up(f"an object of the type {type(item).__name__}")


def _converted(items: Iterator[Any], convert: Callable[[Any], Any]) -> Generator[Any, None, Any]:
    """Like `map`, but a generator's return value is kept."""
    while True:
        try:
            item = next(items)
        except StopIteration as end:
            return convert(end.value)
        yield convert(item)
