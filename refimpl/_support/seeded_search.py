"""Running a hypothesis search so that its seed alone fixes what it tries."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random
from typing import TypeVar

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
    with _without_harvested_constants():
        try:
            return find(strategy, test, settings=options, random=Random(seed))
        except (NoSuchExample, Unsatisfiable):
            return None


@contextmanager
def _without_harvested_constants() -> Iterator[None]:
    """Stop hypothesis from drawing the literals of whichever local modules are imported.

    They would make a run depend on the process it lands in, and caching them leaves a folder in
    the user's directory. hypothesis has no public switch for this, so a test watches this one.
    """
    with _LOCK:
        if not hasattr(providers, "_get_local_constants"):
            yield
            return
        harvest, empty = providers._get_local_constants, providers.Constants()  # type: ignore[attr-defined]
        providers._get_local_constants = lambda: empty
        providers.CONSTANTS_CACHE.cache.clear()
        try:
            yield
        finally:
            providers._get_local_constants = harvest
            providers.CONSTANTS_CACHE.cache.clear()
