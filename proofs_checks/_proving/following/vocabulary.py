"""The functions that a body may call in a proof, and what takes the place of each."""

import builtins
import functools
import inspect
import itertools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from types import ModuleType, SimpleNamespace
from typing import Any

import sympy

from proofs_checks._language import enumeration, relations
from proofs_checks._proving.cases import OutOfReach
from proofs_checks._proving.following.crossing import Crossing, constant_for_body, for_body
from proofs_checks._proving.following.numbers import (
    Form,
    Number,
    as_number,
    exponential,
    logarithm,
)
from proofs_checks._proving.following.stand_in import StandIn, give_up
from refimpl import Partition, exact
from refimpl.exact._toolkit import Indeterminate, to_element

_Admission = Callable[[Number], Number]


def _named(module: ModuleType, names: str) -> list[Any]:
    return [getattr(module, name) for name in names.split()]


def _any_number(number: Number) -> Number:
    return number


def _constant(number: Number) -> Number:
    number._constant("this use of")
    return number


def _mass(number: Number) -> Number:
    """The engine takes a symbolic entry to be positive unless it is identically zero."""
    if number._has_sign(-1):
        raise OutOfReach("a probability or weight can be negative")
    return as_number(0) if number._has_sign(0) else number


def _alpha(number: Number) -> Number:
    if number._form.symbols:
        # On every chain the engine then answers for the symbols in general, as it does here.
        field = getattr(to_element(number._value), "field", None)
        if field is None or any(isinstance(symbol, Indeterminate) for symbol in field.symbols):
            give_up("an α that depends both on a symbol and on the chain")
        return number
    return as_number(1) if _mass(1 - number) == 0 else _mass(number)


# By the name of an engine's parameter. Any other takes only numbers that are constant.
_ADMISSIONS: dict[str, _Admission] = {
    "alpha": _alpha,
    **dict.fromkeys(["matrix", "weights", "pi", "mu", "nu"], _mass),
    **dict.fromkeys(["a", "b", "f", "M", "N", "epsilon"], _any_number),
}


def _real(function: Callable[..., Any], admit: _Admission | None = None) -> Callable[..., Any]:
    """The function itself, for one that decides only through `has_sign`."""
    names = [] if admit else list(inspect.signature(function).parameters)

    def call(*arguments: Any, **options: Any) -> Any:
        crossing = Crossing()

        def real(name: str | None, item: Any) -> Any:
            return crossing.for_library(item, admit or _ADMISSIONS.get(name or "", _constant))

        result = function(
            *map(real, itertools.chain(names, itertools.repeat(None)), arguments),
            **{name: real(name, item) for name, item in options.items()},
        )
        return for_body(result, crossing.form)

    return call


def _on_constants(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        def constant(number: Number) -> Number:
            number._constant(f"{getattr(function, '__name__', 'S')}() of")
            return number

        arguments, options = Crossing().for_library((arguments, options), constant)
        return constant_for_body(function(*arguments, **options))

    return call


def _without_text(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a maker of matrices, which would turn text into symbols that no form knows of."""

    def call(*arguments: Any) -> Any:
        crossing = Crossing()
        matrix = function(*crossing.for_library(arguments))
        if not all(
            isinstance(s, Indeterminate) for s in matrix.free_symbols - crossing.form.symbols
        ):
            give_up("symbols that are given as text")
        return for_body(matrix, crossing.form)

    return call


def _is_instance(item: Any, kinds: Any) -> bool:
    if isinstance(item, StandIn):
        item._refuse("isinstance() of")
    return isinstance(item, kinds)


def _piecewise(*pieces: tuple[Any, Any]) -> Number:
    for value, condition in pieces:
        if condition is True or condition is sympy.true:
            return as_number(value)
        if condition is not False and condition is not sympy.false:
            break
    return give_up("this Piecewise")


def _rational(top: Any, bottom: Any = 1) -> Any:
    if isinstance(top, Number) and top._form == Form():
        return top / _constant(as_number(bottom))
    return _on_constants(sympy.Rational)(top, bottom)


def _sympified(item: Any) -> Any:
    return item if isinstance(item, Number) else _on_constants(sympy.S)(item)


class _Singletons(SimpleNamespace):
    __call__ = staticmethod(_sympified)


def _method(name: str) -> Callable[..., Any]:
    return lambda item, *arguments: getattr(as_number(item), name)(*arguments)


# These reach a value only through its own methods, so they cannot get round a stand-in.
_UNCHANGED = [
    *_named(builtins, "abs all any bool dict divmod enumerate filter float frozenset int iter len"),
    *_named(builtins, "list map max min next pow range repr reversed round set slice sorted str"),
    *_named(builtins, "sum tuple zip"),
    *_named(functools, "cache cmp_to_key lru_cache partial reduce"),
    *_named(operator, "add eq ge gt itemgetter le lt matmul mul ne neg pow sub truediv"),
    *(item for name, item in vars(itertools).items() if not name.startswith("_")),
    *(item for item in vars(math).values() if inspect.isbuiltin(item)),
    *(Fraction, Partition),
]
_NOT_FOR_SYMBOLS = {"Kernel", "OptimalCuts", "decimal", "enclosure", "exact_text", "to_mpmath"}
_ENGINE = [getattr(exact, name) for name in exact.__all__ if name not in _NOT_FOR_SYMBOLS]
_LANGUAGE = [
    *_named(relations, "at_most equal holds less member"),
    *_named(enumeration, "all_cuts all_partitions argmax argmin mass maximum minimum"),
]
_CONSTANTS = "Integer Symbol binomial ceiling eye factorial floor harmonic ones symbols zeros"
_SINGLETONS = ("Zero", "One", "Half", "NegativeOne", "Infinity")

_REPLACEMENTS: list[tuple[Any, Any]] = [
    *((function, function) for function in _UNCHANGED),
    *((function, _real(function)) for function in _ENGINE),
    *((function, _real(function, _any_number)) for function in _LANGUAGE),
    *((function, _on_constants(function)) for function in _named(sympy, _CONSTANTS)),
    *((kind, _without_text(kind)) for kind in (sympy.Matrix, sympy.ImmutableMatrix, sympy.diag)),
    *(
        (getattr(sympy, name), _method(name))
        for name in ("cancel", "diff", "expand", "factor", "simplify", "together")
    ),
    (sympy.S, _Singletons(**{n: constant_for_body(getattr(sympy.S, n)) for n in _SINGLETONS})),
    (sympy.sympify, _sympified),
    (sympy.trace, lambda matrix: matrix.trace()),
    (sympy.det, lambda matrix: matrix.det()),
    (sympy.Pow, lambda base, exponent: as_number(base) ** exponent),
    (sympy.Rational, _rational),
    (sympy.Add, lambda *terms: sum(terms, as_number(0))),
    (sympy.Mul, lambda *factors: math.prod(factors, start=as_number(1))),
    (sympy.prod, math.prod),
    (sympy.sqrt, lambda item: as_number(item) ** Fraction(1, 2)),
    (sympy.log, logarithm),
    (sympy.exp, exponential),
    (sympy.Abs, lambda item: abs(as_number(item))),
    (sympy.Max, lambda *items: max(map(as_number, items))),
    (sympy.Min, lambda *items: min(map(as_number, items))),
    (sympy.Piecewise, _piecewise),
    (isinstance, _is_instance),
    (print, lambda *items, **options: None),
]

# By the id of the original, which the list above keeps alive.
VOCABULARY = {id(original): replacement for original, replacement in _REPLACEMENTS}
