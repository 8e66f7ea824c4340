"""Work spread over the cores. numpy and scipy.sparse release the interpreter lock."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_lock, _restore, _users = threading.Lock(), ExitStack(), 0


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """As many as BLAS may use, so that OMP_NUM_THREADS and threadpoolctl govern both."""
    allowed = [int(library["num_threads"]) for library in _blas().info()]
    return min(allowed, default=os.cpu_count() or 1)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """For BLAS calls too short to share, which a second thread can make ten times slower.

    The setting is global, so of overlapping uses the first sets it and the last restores it.
    """
    global _users
    with _lock:
        if not _users:
            _restore.enter_context(_blas().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _restore.close()


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """`map(work, items)`, in order."""
    threads = min(thread_count(), len(items)) if len(items) > 1 else 1
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
