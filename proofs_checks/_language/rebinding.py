"""Copies of a claim's functions in which the names they use stand for something else.

The copy has the same code, and its own globals, closure, defaults, builtins and imports. Helpers
are copied in turn, and so are the containers they name, so a copy leaves no trace in the original.
"""

import builtins
import sys
from abc import ABCMeta
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import cache, partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

_LIBRARIES = sys.stdlib_module_names | {
    *("flint", "hypothesis", "mpmath", "networkx", "numpy", "refimpl", "scipy", "sympy")
}
_CACHED = type(cache(len))


class Rebinder:
    """Calling it on a value gives the value as a copied function sees it.

    `substitute` gives what stands for a value, or the value itself. `has_state` says whether
    anything copied so far can remember a call, as a cache or a dict can.
    """

    def __init__(self, substitute: Callable[[Any], Any]) -> None:
        self.has_state = False
        self._substitute = substitute
        # The original is kept beside its copy, so that its id is not used again.
        self._copies: dict[int, tuple[Any, Any]] = {}
        self._namespaces: dict[int, dict[str, Any]] = {}
        self._builtins = {name: substitute(value) for name, value in vars(builtins).items()}
        self._builtins["__import__"] = lambda *arguments: self(__import__(*arguments))

    def __call__(self, item: Any) -> Any:
        if id(item) in self._copies:
            return self._copies[id(item)][1]
        if (substitute := self._substitute(item)) is not item:
            return substitute
        return self._kept(item, self._copied(item))

    def _kept(self, item: Any, copied: Any) -> Any:
        self._copies[id(item)] = item, copied
        return copied

    def _copied(self, item: Any) -> Any:
        kind = type(item)
        if isinstance(item, ModuleType):
            return _Module(item, self)
        if kind is partial:
            return partial(self(item.func), *self(item.args), **self(item.keywords))
        if kind in (tuple, frozenset):
            return kind(map(self, item))
        if kind in (staticmethod, classmethod):
            return kind(self(item.__func__))
        if kind is property:
            return property(self(item.fget), self(item.fset))
        if kind is CellType:
            return self._cell(item)
        if isinstance(item, list | set | dict | deque | SimpleNamespace):
            return self._container(item)
        if is_from_a_library(item):
            return item
        if kind is FunctionType:
            return self._function(item)
        if kind is MethodType:
            return MethodType(self(item.__func__), self(item.__self__))
        if kind is _CACHED:
            return self._cached(item)
        return self._class(item) if isinstance(item, type) else self._object(item)

    def _function(self, function: FunctionType) -> FunctionType:
        source = function.__globals__
        namespace = self._namespaces.setdefault(
            id(source), {"__builtins__": self._builtins, "__name__": source.get("__name__")}
        )
        fresh = [cell for cell in function.__closure__ or () if id(cell) not in self._copies]
        for cell in fresh:
            self._kept(cell, CellType())
        cells = tuple(map(self, function.__closure__ or ()))
        copied: FunctionType = self._kept(
            function, FunctionType(function.__code__, namespace, function.__name__, None, cells)
        )
        for cell in fresh:
            self._cell(cell)
        for name in _names(function.__code__):
            if name in source and name not in namespace:
                namespace[name] = self(source[name])
        copied.__defaults__ = self(function.__defaults__)
        if function.__kwdefaults__:
            copied.__kwdefaults__ = {k: self(v) for k, v in function.__kwdefaults__.items()}
        for name, value in vars(function).items():
            if not name.startswith("__"):
                setattr(copied, name, self(value))
        return copied

    def _cell(self, cell: CellType) -> CellType:
        copied: CellType = self._copies.setdefault(id(cell), (cell, CellType()))[1]
        with suppress(ValueError):  # The variable has no value yet.
            copied.cell_contents = self(cell.cell_contents)
        return copied

    def _container(self, items: Any) -> Any:
        self.has_state = True
        copied = self._kept(items, copy(items))
        if isinstance(items, SimpleNamespace):
            vars(copied).update(self(vars(items)))
        elif isinstance(items, dict):
            for key, value in items.items():
                copied[key] = self(value)
        elif isinstance(items, list):
            copied[:] = map(self, items)
        return copied

    def _cached(self, function: Any) -> Any:
        self.has_state = True
        return cache(lambda *args, **options: self(function.__wrapped__)(*args, **options))

    def _class(self, kind: type) -> type:
        """A subclass whose methods are copies. Library classes refer to it by other routes."""
        if type(kind) not in (type, ABCMeta) or kind.__module__.startswith("proofs_checks."):
            return kind
        copied: type = self._kept(kind, type(kind.__name__, (kind,), {"__slots__": ()}))
        for base in reversed(kind.__mro__):
            for name, member in () if is_from_a_library(base) else vars(base).items():
                is_method = isinstance(member, FunctionType | staticmethod | classmethod | property)
                if is_method or not name.startswith(("__", "_abc_")):
                    setattr(copied, name, self(member))
        return copied

    def _object(self, item: Any) -> Any:
        if (kind := self(type(item))) is type(item):
            return item
        self.has_state = True
        copied = self._kept(item, copy(item))
        object.__setattr__(copied, "__class__", kind)
        state: Any = object.__getstate__(item)  # A dict, or a pair of them if there are slots.
        for attributes in state if isinstance(state, tuple) else [state]:
            for name, value in (attributes or {}).items():
                object.__setattr__(copied, name, self(value))
        return copied


class _Module:
    def __init__(self, module: ModuleType, rebind: Rebinder) -> None:
        self.__module, self.__rebind = module, rebind

    def __getattr__(self, name: str) -> Any:
        value = self.__dict__[name] = self.__rebind(getattr(self.__module, name))
        return value


def is_from_a_library(item: Any) -> bool:
    is_code = isinstance(item, type | FunctionType | MethodType | _CACHED)
    return is_library(getattr(item if is_code else type(item), "__module__", None) or "")


def is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


@cache
def _names(code: CodeType) -> tuple[str, ...]:
    def found(code: CodeType) -> Iterator[str]:
        yield from code.co_names
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from found(constant)

    return tuple(dict.fromkeys(found(code)))
