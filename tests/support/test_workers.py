import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from refimpl import InputError, models
from refimpl._support import processes
from refimpl._support.processes import local_workers
from refimpl._support.tasks import Runner
from refimpl._support.threads import single_threaded_blas


@pytest.mark.parametrize("jobs", [1, 2])
def test_every_task_runs_even_one_that_cannot_be_sent(jobs):
    shares, tasks = [], {"sent": (pow, 2, 3), "kept": (bool, threading.Lock())}
    with local_workers(jobs) as executor:
        runner = Runner(executor, lambda stage, share: shares.append(share), 2)
        assert dict(runner.run(tasks)) == {"sent": 8, "kept": True}
    assert shares == [0.5, 1]


def test_a_failure_in_one_worker_stops_the_others():
    tasks = {0: (time.sleep, 3600), 1: (models.sign_partition, 0)}
    before = set(multiprocessing.active_children())
    with pytest.raises(InputError, match="whole number"), local_workers(2) as executor:
        dict(Runner(executor, None, 2).run(tasks))
    assert set(multiprocessing.active_children()) <= before


def test_stopping_a_pool_with_cancelled_work_is_quiet(monkeypatch):
    crashes = []
    monkeypatch.setattr(threading, "excepthook", crashes.append)
    with pytest.raises(KeyboardInterrupt), local_workers(2) as executor:
        futures = [executor.submit(time.sleep, 60) for _ in range(20)]
        while not futures[0].running():
            time.sleep(0.01)
        assert futures[-1].cancel()
        raise KeyboardInterrupt
    assert isinstance(futures[0].exception(timeout=30), BrokenExecutor)
    assert crashes == []


def test_workers_end_when_their_parent_is_killed():
    script = """
import os, time
from refimpl._support.processes import local_workers
with local_workers(2) as pool:
    print(pool.submit(os.getpid).result(), flush=True)
    pool.submit(time.sleep, 3600).result()
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        worker = int(parent.stdout.readline())
        parent.kill()
        try:
            # The workers hold the pipe open for as long as they live.
            assert parent.communicate(timeout=120)[0] == b""
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGTERM)
            raise


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    def record(size, *_, **__):
        raise LookupError(size)

    monkeypatch.setattr(processes, "_Pool", record)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(LookupError, match=r"^61$"), local_workers(128):
        pass


def test_overlapping_calls_restore_the_blas_threads():
    def threads():
        return {library["num_threads"] for library in threadpool_info()}

    with threadpool_limits(2):
        before, first, second = threads(), single_threaded_blas(), single_threaded_blas()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert 1 in threads()
        second.__exit__(None, None, None)
        assert threads() == before
