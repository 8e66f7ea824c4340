"""Running a hypothesis search so that its seed alone fixes what it tries."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from random import Random
from typing import Any, TypeVar

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis.errors import NoSuchExample, Unsatisfiable
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy

_Value = TypeVar("_Value")

_LOCK = threading.RLock()


def explore(
    strategy: SearchStrategy[_Value],
    test: Callable[[_Value], bool],
    *,
    examples: int,
    seed: int,
    shrink: bool = True,
) -> _Value | None:
    """The smallest value found for which `test` is true, or None.

    `test` may call `hypothesis.target` to steer the search.
    """
    options = settings(
        max_examples=examples,
        phases=[Phase.generate, Phase.target, *([Phase.shrink] if shrink else [])],
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
        backend="hypothesis",
    )
    with _isolated():
        try:
            return find(strategy, test, settings=options, random=Random(seed))
        except (NoSuchExample, Unsatisfiable):
            return None


@contextmanager
def _isolated() -> Iterator[None]:
    """Turn off what hypothesis does for a test but a library must not. Tests watch each switch."""
    with _LOCK, ExitStack() as undo:
        replace = _replacing_in_this_thread(undo)
        # It draws the literals of whichever modules are imported, and caches them in a folder.
        replace("internal.conjecture.providers", "_get_local_constants", _no_constants)
        _forget_constants()
        undo.callback(_forget_constants)
        # It reseeds the global generators for each example, so every draw from them would repeat.
        replace("internal.entropy", "get_seeder_and_restorer", lambda *_: (_nothing, _nothing))
        replace("control", "note_deprecation", _nothing)  # It warns when those generators move.
        # It refuses to run inside a user's own property test.
        replace("core", "currently_in_test_context", lambda: False)
        yield


def _replacing_in_this_thread(undo: ExitStack) -> Callable[[str, str, Callable[..., Any]], None]:
    """These functions are private to hypothesis, so one that a version lacks is passed over."""
    owner = threading.get_ident()

    def replace(module_name: str, name: str, substitute: Callable[..., Any]) -> None:
        with suppress(ImportError, AttributeError):
            module = import_module(f"hypothesis.{module_name}")
            original = getattr(module, name)

            def chosen(*arguments: Any, **options: Any) -> Any:
                function = substitute if threading.get_ident() == owner else original
                return function(*arguments, **options)

            undo.callback(setattr, module, name, original)
            setattr(module, name, chosen)

    return replace


def _no_constants() -> object:
    return providers.Constants()  # type: ignore[attr-defined]


def _forget_constants() -> None:
    with suppress(AttributeError):
        providers.CONSTANTS_CACHE.cache.clear()


def _nothing(*arguments: object, **options: object) -> None:
    pass
