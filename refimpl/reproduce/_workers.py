"""Independent calls shared between processes, which Ctrl-C stops at once and quietly."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from refimpl._support.processes import local_workers

Call = Callable[[], Any]


@contextmanager
def workers(
    jobs: int, done: Callable[[], object]
) -> Iterator[Callable[[Sequence[Call]], list[Any]]]:
    """Yield a function that makes calls and returns their results in order. `done` follows each."""

    def here(calls: Sequence[Call]) -> list[Any]:
        return [(call(), done())[0] for call in calls]

    def shared(pool: Executor, calls: Sequence[Call]) -> list[Any]:
        # Workers start on submission and inherit this, so only the parent hears Ctrl-C.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            futures = [pool.submit(_on_one_thread, call) for call in calls]
        finally:
            signal.signal(signal.SIGINT, handler)
        for future in as_completed(futures):
            future.result()
            done()
        return [future.result() for future in futures]

    with local_workers(jobs) as pool:
        yield here if pool is None else partial(shared, pool)


def _on_one_thread(call: Call) -> Any:
    with threadpool_limits(1):
        return call()
