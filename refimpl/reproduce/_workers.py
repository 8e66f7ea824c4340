"""Independent calls shared between processes, which Ctrl-C stops at once and quietly."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

Call = Callable[[], Any]


@contextmanager
def workers(
    jobs: int, done: Callable[[], object]
) -> Iterator[Callable[[Sequence[Call]], list[Any]]]:
    """Yield a function that makes calls and returns their results in order. `done` follows each."""

    def here(calls: Sequence[Call]) -> list[Any]:
        return [(call(), done())[0] for call in calls]

    def shared(calls: Sequence[Call]) -> list[Any]:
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

    if jobs == 1:
        yield here
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        try:
            yield shared
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _on_one_thread(call: Call) -> Any:
    with threadpool_limits(1):
        return call()
