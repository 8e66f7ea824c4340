"""Worker processes for the commands that take `--jobs`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

_SETTLING_SECONDS = 0.25
_MOST_ON_WINDOWS = 61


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

    size = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    with _Pool(size, context, initializer=_start_worker) as executor:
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


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # A worker starts here and inherits the mask, so Ctrl-C cannot reach it half started.
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(function, *args, **kwargs)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(function, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The workers fill the cores already. The variables reach libraries that are not loaded yet.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
