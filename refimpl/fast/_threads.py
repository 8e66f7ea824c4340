"""Work spread over the cores. numpy and scipy.sparse release the interpreter lock."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar, cast

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """As many as BLAS may use, so that OMP_NUM_THREADS and threadpoolctl govern both."""
    allowed = [int(library["num_threads"]) for library in _blas().info()]
    return min(allowed, default=os.cpu_count() or 1)


def single_threaded_blas() -> AbstractContextManager[object]:
    """For ARPACK, whose BLAS calls are too short to share: the threads only get in the way."""
    return cast(AbstractContextManager[object], _blas().limit(limits=1))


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
