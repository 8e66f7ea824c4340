"""Progress, time limits and Ctrl-C, for searches that keep their best answer as they go."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Literal, TypeAlias, TypeVar

from refimpl._support.labels import quoted
from refimpl._support.scalars import as_fraction
from refimpl.errors import InputError

Item = TypeVar("Item")
Progress: TypeAlias = Callable[[str, float], object]
Stopped: TypeAlias = Literal["time limit", "interrupt"]


class _OutOfTime(Exception):
    pass


class Clock:
    """A search runs within `stoppable`, and calls `tick` wherever it may be stopped."""

    def __init__(self, time_limit: object = None, progress: Progress | None = None) -> None:
        self.stopped: Stopped | None = None
        self._progress = progress
        self._deadline = time.monotonic() + _as_seconds(time_limit)

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        try:
            yield
        except _OutOfTime:
            self.stopped = self.stopped or "time limit"
        except KeyboardInterrupt:
            self.stopped = "interrupt"

    def tick(self) -> None:
        if self.stopped or time.monotonic() >= self._deadline:
            raise _OutOfTime

    def report(self, stage: str, share: float) -> None:
        """Tick, having done this share of the stage."""
        if self._progress is not None:
            self._progress(stage, share)
        self.tick()

    def counting(self, stage: str, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.report(stage, done / len(items))
            yield item


def _as_seconds(time_limit: object) -> float:
    if time_limit is None or time_limit == math.inf:
        return math.inf
    seconds = as_fraction(time_limit)
    if seconds < 0:
        raise InputError(f"the time limit is {quoted(time_limit)}; give seconds, from 0 up")
    return float(min(seconds, Fraction(10**12)))
