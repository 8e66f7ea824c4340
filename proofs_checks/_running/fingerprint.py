"""Telling whether a claim is still the one that a stored shard was run for.

The source files decide. Values count as well, since a notebook has no file, and one file can
make different claims from its arguments or its data. Any doubt gives a new fingerprint.
"""

import copyreg
import hashlib
import inspect
import secrets
import sys
from collections.abc import Iterable, Iterator, Set
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from proofs_checks._language.claim import Claim, Hypothesis
from proofs_checks._running.user_files import OWN_FOLDERS, file_digest, is_users_file

_LIBRARIES = ("hypothesis", "mpmath", "numpy", "python-flint", "scipy", "sympy")
_PLAIN = (type(None), type(...), bool, float, complex, str, bytes, range)


def fingerprint(claim: Claim) -> str:
    reach = _Reach()
    try:
        values = _hashed(reach.parts(claim))
    except Exception:  # Something that pickle cannot describe, such as an open file.
        return secrets.token_hex(16)
    sources = sorted({file for folder in reach.folders for file in _python_files(folder)})
    return _hashed([_installation(), values, *map(file_digest, sources)])


class _Reach:
    """Describes every value that a user's code names, and notes the folders of that code."""

    def __init__(self) -> None:
        self.folders: set[Path] = set()
        self._seen: dict[int, tuple[int, object]] = {}

    def parts(self, item: Any) -> Iterator[str]:
        if type(item) in _PLAIN or type(item) is int:
            yield hex(item) if type(item) is int else repr(item)
        elif id(item) in self._seen:
            yield f"again {self._seen[id(item)][0]}"
        else:
            # Immutable values are shared by chance, and cannot be all there is to a circle.
            if type(item) not in (tuple, frozenset):
                self._seen[id(item)] = len(self._seen), item
            yield f"{type(item).__qualname__}("
            for part in self._contents(item):
                yield from self.parts(part)
            yield ")"

    def _contents(self, item: Any) -> Iterable[Any]:
        if type(item) in (list, tuple):
            return list(item)
        if type(item) in (dict, MappingProxyType):
            return list(item.items())
        if isinstance(item, Set):
            return sorted(item, key=lambda member: _hashed(_Reach().parts(member)))
        if isinstance(item, CodeType):
            return [item.co_code, item.co_names, item.co_varnames, item.co_consts]
        if isinstance(item, Hypothesis):
            return [item.name, item.condition]
        if isinstance(item, Claim):
            return [item.id, item.body, item.given]
        if isinstance(item, property):
            return [item.fget]
        if isinstance(item, FunctionType):
            return self._of_function(item)
        if hasattr(type(item), "cache_info") or isinstance(item, staticmethod | classmethod):
            return [item.__wrapped__]
        if isinstance(item, ModuleType | type):
            return self._of_namespace(item)
        reduced = copyreg.dispatch_table.get(type(item), lambda _: item.__reduce_ex__(4))(item)
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _of_function(self, function: FunctionType) -> list[Any]:
        # A library's function can wrap the user's, but only the user's has globals that matter.
        parts: list[Any] = [function.__module__, function.__qualname__]
        is_users = self._is_users(function.__code__.co_filename)
        if is_users or "<locals>" in function.__code__.co_qualname:
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            parts += [function.__code__, function.__defaults__, function.__kwdefaults__, cells]
            parts += [vars(function)]
        if is_users:
            names = function.__globals__
            parts += [(name, names[name]) for name in _names(function.__code__) if name in names]
        return parts

    def _of_namespace(self, item: ModuleType | type) -> list[Any]:
        module = sys.modules.get(item.__module__) if isinstance(item, type) else item
        file = getattr(module, "__file__", None)
        is_builtin = file is None and module is not None and module.__name__ != "__main__"
        if is_builtin or (file is not None and not self._is_users(file)):
            name = getattr(item, "__qualname__", "")
            return [getattr(module, "__name__", ""), name, str(getattr(module, "__version__", ""))]
        named = [
            (name, value)
            for name, value in vars(item).items()
            if inspect.isfunction(value) or not name.startswith(("__", "_abc_"))
            if not inspect.isdatadescriptor(value) or isinstance(value, property)
        ]
        return [item.__name__, getattr(item, "__bases__", ()), *named]

    def _is_users(self, file: str) -> bool:
        if (is_users := is_users_file(file)) and Path(file).is_file():
            self.folders.add(Path(file).resolve().parent)
        return is_users


def _names(code: CodeType) -> list[str]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c))
    return [*code.co_names, *inner]


def _python_files(folder: Path) -> Iterator[Path]:
    """Whatever a file in this folder could import from beside it."""
    yield from folder.glob("*.py")
    for marker in folder.glob("*/__init__.py"):
        yield from marker.parent.rglob("*.py")


@cache
def _installation() -> str:
    own = sorted(file for folder in OWN_FOLDERS for file in folder.rglob("*.py"))
    return _hashed([sys.version, *map(version, _LIBRARIES), *map(file_digest, own)])


def _hashed(parts: Iterable[str]) -> str:
    state = hashlib.blake2b(digest_size=16)
    for part in parts:
        state.update(f"{len(part)}:{part}".encode(errors="backslashreplace"))
    return state.hexdigest()
