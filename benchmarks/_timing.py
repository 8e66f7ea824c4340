"""Timing, peak memory and reporting, shared by the benchmark scripts."""

import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# On a busy machine, CPU time on one thread is the only figure that repeats.
CLOCK = time.process_time if os.environ.get("BENCHMARK_CLOCK") == "cpu" else time.perf_counter


def best_time(work, *, repeats=3, warm_up=False):
    """The least time of `work()` in seconds, and its last result."""
    if warm_up:
        work()
    best = float("inf")
    for _ in range(repeats):
        start = CLOCK()
        result = work()
        best = min(best, CLOCK() - start)
    return best, result


def peak_memory():
    """The most bytes this process has held so far."""
    status = Path("/proc/self/status")
    if status.exists():  # unlike ru_maxrss, this is not inherited from the parent process
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def _measured(work, arguments):
    return work(*arguments), peak_memory()


def in_fresh_process(work, *arguments):
    """The result of the module-level function `work` in a new process, and its peak bytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, arguments).result()


def report(name, value, *, at_least=None, at_most=None, unit="×"):
    """Print a figure beside its target, and return whether it meets it."""
    met = value >= at_least if at_most is None else value <= at_most
    target = f"≥ {at_least:g}" if at_most is None else f"≤ {at_most:g}"
    print(f"{name}: {value:,.2f}{unit} (target {target}{unit}, {'met' if met else 'MISSED'})")
    return met
