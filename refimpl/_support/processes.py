"""Worker processes for the commands that take `--jobs`."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

_SETTLING_SECONDS = 0.25


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor | None]:
    """A pool that is stopped at once if the run is interrupted, or None for a single job."""
    if jobs == 1:
        yield None
        return
    context = multiprocessing.get_context("spawn")
    others = set(context.active_children())

    def terminate_workers() -> None:
        for worker in set(context.active_children()) - others:
            worker.terminate()

    with ProcessPoolExecutor(jobs, context, initializer=_leave_interrupts_to_parent) as executor:
        try:
            yield executor
        except BaseException:
            # Python 3.11 prints a traceback if a worker dies while the pool still holds cancelled
            # work. Shutting down drops that work, so the workers are stopped a moment into it.
            stop = threading.Timer(_SETTLING_SECONDS, terminate_workers)
            stop.start()
            executor.shutdown(cancel_futures=True)
            stop.join()
            raise


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
