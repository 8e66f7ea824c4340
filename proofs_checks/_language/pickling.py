"""Sending a user's code to a worker, which cannot import a notebook or a claims file."""

import functools
import io
import marshal
from collections.abc import Callable
from types import CodeType
from typing import Any

import cloudpickle

_CACHED_FUNCTION = type(functools.cache(int))


def by_value(item: object) -> bytes:
    _Pickler(file := io.BytesIO()).dump(item)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        # cloudpickle sends a cached function by name, which only works for an importable one.
        if isinstance(item, _CACHED_FUNCTION) and not _is_ours(item):
            return _cached, (item.__wrapped__, *item.cache_parameters().values())
        # It also drops the name of the file, which messages cite.
        if isinstance(item, CodeType):
            return marshal.loads, (marshal.dumps(item),)
        return super().reducer_override(item)


def _is_ours(function: Any) -> bool:
    return str(function.__module__).partition(".")[0] in ("refimpl", "proofs_checks", "sympy")


def _cached(function: Callable[..., Any], maxsize: int | None, typed: bool) -> Callable[..., Any]:
    return functools.lru_cache(maxsize, typed=typed)(function)
