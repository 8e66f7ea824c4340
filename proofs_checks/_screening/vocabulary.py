"""What stands for each function that a claim may call, when it runs in floats."""

import builtins
import functools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from proofs_checks._language import enumeration
from proofs_checks._language import relations as exact_relations
from proofs_checks._screening import kernels, quantities, relations
from proofs_checks._screening.lanes import Floats, charge, follow
from proofs_checks._screening.matrices import Matrix, as_matrix, new_matrix
from proofs_checks._screening.numbers import (
    Real,
    Sign,
    Stacked,
    Truth,
    as_real,
    every,
    some,
    stack,
)
from refimpl import exact

_STACKED_KINDS = {
    exact.Kernel: kernels.Kernel,
    sympy.Matrix: Matrix,
    sympy.ImmutableMatrix: Matrix,
}


class _StandIn:
    """Calls `twin`, and in all else is the original, which may be a class."""

    def __init__(self, original: Any, twin: Callable[..., Any]) -> None:
        self._original, self._twin = original, twin

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._twin(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)

    def __instancecheck__(self, item: Any) -> bool:
        return isinstance(item, (self._original, _STACKED_KINDS.get(self._original, ())))

    def __or__(self, other: Any) -> Any:
        return self._original | getattr(other, "_original", other)

    __ror__ = __or__


def _is_stacked(item: Any) -> bool:
    if isinstance(item, list | tuple | set | frozenset):
        return any(map(_is_stacked, item))
    return isinstance(item, Stacked)


def _unless_plain(original: Callable[..., Any], twin: Callable[..., Any]) -> Callable[..., Any]:
    """Calls on plain values go to the original."""

    def call(*arguments: Any, **options: Any) -> Any:
        given = [list(a) if isinstance(a, Iterator) else a for a in arguments]
        if not _is_stacked([*given, *options.values()]):
            charge(20_000)
            return original(*given, **options)
        given = [kernels.as_kernel(a) if isinstance(a, exact.Kernel) else a for a in given]
        return twin(*given, **options)

    return call


def _picked(numbers: Real, places: Floats) -> Real:
    return numbers.map(lambda a: np.take_along_axis(a, places, axis=1))


def _ranked(items: list[Any], key: Any, reverse: bool, count: int | None) -> list[Any]:
    """The first `count` items in order of their keys."""
    keys = items if key is None else [key(item) for item in items]
    if not any(isinstance(k, Real) for k in keys):
        order = sorted(range(len(items)), key=keys.__getitem__, reverse=reverse)
        return [items[at] for at in order[:count]]
    scores = stack(keys).real()
    values = -scores.value if reverse else scores.value
    charge(values.size * (2 if count else 15))
    places = values.argmin(axis=1)[:, None] if count else values.argsort(axis=1, kind="stable")
    if key is None or any(isinstance(item, Real) for item in items):
        return list(_picked(scores if key is None else stack(items), places).entries())
    return [items[at] for at in follow(places)]


def _extreme(reverse: bool, *, reads_text: bool = False) -> Callable[..., Any]:
    def twin(*values: Any, key: Any = None, **options: Any) -> Any:
        items = list(values[0] if len(values) == 1 else values)
        if reads_text and key is None:
            items = [sympy.Rational(item) if isinstance(item, str) else item for item in items]
        return _ranked(items, key, reverse, 1)[0] if items else options["default"]

    return twin


def _sorted(items: Iterable[Any], *, key: Any = None, reverse: bool = False) -> Any:
    return _ranked(list(items), key, reverse, None)


def _quantifier(stops_at: bool) -> Callable[[Iterable[Any]], Any]:
    """`any` or `all`, which goes on while that could change the answer or show its margin."""

    def twin(items: Iterable[Any]) -> Any:
        truths, found = [], np.zeros(1, bool)
        for item in items:
            answer = item != 0 if isinstance(item, Real) else item
            if isinstance(answer, Truth):
                truths.append(answer)
                if stops_at and (found := found | answer.holds).all():
                    break
            elif bool(answer) == stops_at:
                return stops_at
        return (some if stops_at else every)(truths) if truths else not stops_at

    return twin


def _log(number: Any, base: Any = None) -> Real:
    value = as_real(number)
    # The logarithm of 0 is undefined in sympy, and near 0 it has no accuracy.
    is_clear = value.value > 2 * value.error
    natural = Real(np.where(is_clear, value.value, np.nan), value.error).through(np.log)
    return natural if base is None else natural / _log(base)


def _ratio(top: Any, bottom: Any = 1) -> Any:
    return as_real(top) / as_real(bottom)


def _unchanged(number: Any, *arguments: Any, **options: Any) -> Any:
    return number


def _truncated(number: Any) -> Any:
    return Sign(as_real(number), as_real(0)) * math.floor(abs(as_real(number)))


def _diagonal(*numbers: Any) -> Matrix:
    return new_matrix(len(numbers), len(numbers), lambda x, y: numbers[x] if x == y else 0)


def _key_of(order: Any) -> Any:
    is_compare = getattr(order, "_original", None) is exact.compare
    return _unchanged if is_compare else functools.cmp_to_key(order)


def _as_stacked(make: Callable[..., Any]) -> Callable[..., Matrix]:
    return lambda *arguments: as_matrix(make(*arguments))


def _on_stacked_values() -> Iterator[tuple[Iterable[Any], Callable[..., Any]]]:
    for module in (kernels, quantities):
        for name in exact.__all__:
            if getattr(getattr(module, name, None), "__module__", None) == module.__name__:
                is_class = isinstance(getattr(module, name), type)
                yield [] if is_class else [getattr(exact, name)], getattr(module, name)
    yield [enumeration.mass], kernels.mass
    yield [exact.compare], lambda a, b: Sign(as_real(a), as_real(b))
    yield [sympy.sign], lambda a: Sign(a, as_real(0))
    yield [float, complex, sympy.S, sympy.sympify, sympy.Float, sympy.N], _unchanged
    yield [sympy.simplify, sympy.nsimplify, sympy.expand, exact.to_mpmath], _unchanged
    yield [int, sympy.Integer], _truncated
    yield [sympy.Rational, Fraction], _ratio
    yield [sympy.Add], lambda *terms: sum(terms)
    yield [sympy.Mul], lambda *factors: math.prod(factors)
    yield [sympy.Pow, math.pow], lambda base, exponent: as_real(base) ** exponent
    yield [sympy.sqrt, math.sqrt, np.sqrt], lambda a: a**0.5
    yield [sympy.cbrt], lambda a: a ** (1 / 3)
    yield [sympy.root], lambda a, degree: a ** _ratio(1, degree)
    yield [sympy.log, math.log, np.log], _log
    yield [math.log2], lambda a: _log(a, 2)
    yield [math.log10], lambda a: _log(a, 10)
    yield [math.isfinite], lambda a: a.is_finite
    yield [math.isinf], lambda a: ~a.is_finite
    yield [sympy.Abs, math.fabs], abs
    yield [sympy.floor], math.floor
    yield [sympy.ceiling], math.ceil
    yield [sympy.re], lambda a: a.as_real_imag()[0]
    yield [sympy.im], lambda a: a.as_real_imag()[1]
    yield [sympy.conjugate], Real.conjugate
    yield [sympy.Max], _extreme(True)
    yield [sympy.Min], _extreme(False)
    yield [sympy.Piecewise], lambda *cases: next(value for value, is_due in cases if is_due)
    yield [sympy.det], Matrix.det
    yield [sympy.trace], Matrix.trace
    for name in ("exp", "sin", "cos", "tanh"):
        smooth = functools.partial(Real.through, function=getattr(np, name))
        yield [getattr(library, name) for library in (sympy, math)], smooth


def _on_any_values() -> Iterator[tuple[Any, Callable[..., Any]]]:
    for name in ("at_most", "equal", "holds", "less", "member"):
        yield getattr(exact_relations, name), getattr(relations, name)
    yield enumeration.argmax, relations.argmax
    yield enumeration.argmin, relations.argmin
    yield enumeration.maximum, _extreme(True, reads_text=True)
    yield enumeration.minimum, _extreme(False, reads_text=True)
    yield exact.Kernel, exact.Kernel
    yield builtins.max, _extreme(True)
    yield builtins.min, _extreme(False)
    yield builtins.sorted, _sorted
    yield builtins.any, _quantifier(stops_at=True)
    yield builtins.all, _quantifier(stops_at=False)
    yield builtins.print, lambda *arguments, **options: None
    yield functools.cmp_to_key, _key_of
    # A matrix that starts as a constant may be scaled by, or filled with, stacked numbers.
    yield sympy.diag, _diagonal
    yield sympy.Matrix, new_matrix
    yield sympy.ImmutableMatrix, new_matrix
    for make in (sympy.eye, sympy.ones, sympy.zeros):
        yield make, _as_stacked(make)


@functools.cache
def _stand_ins() -> dict[int, _StandIn]:
    guarded = [(f, _unless_plain(f, twin)) for fs, twin in _on_stacked_values() for f in fs]
    return {id(f): _StandIn(f, twin) for f, twin in [*guarded, *_on_any_values()]}


def stand_in(value: Any) -> Any:
    return _stand_ins().get(id(value), value)
