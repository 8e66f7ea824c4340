"""Independent calls, made here or on an executor."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

Task: TypeAlias = tuple[Any, ...]  # a function, then its arguments
Progress: TypeAlias = Callable[[str, float], None]
Key = TypeVar("Key")


@dataclass
class Runner:
    """Runs tasks, and reports how many are done."""

    executor: Executor | None
    progress: Progress | None
    total: int = 0
    done: int = 0
    stage: str = "Checking"

    def advance(self) -> None:
        self.done += 1
        if self.progress is not None:
            self.progress(self.stage, self.done / self.total)

    def run(
        self, tasks: Mapping[Key, Task], is_needed: Callable[[Key], bool] = lambda key: True
    ) -> Iterator[tuple[Key, Any]]:
        """Key and result of each task as it ends, skipping those that are no longer needed.

        A task that cannot be sent to a worker, as one that holds an open file, runs here.
        """
        futures: dict[Future[Any], Key] = {}
        try:
            kept = {}
            for key, task in tasks.items():
                if self.executor is not None and _can_be_sent(task):
                    futures[self.executor.submit(*task)] = key
                else:
                    kept[key] = task
            for key, (function, *arguments) in kept.items():
                if is_needed(key):
                    yield key, function(*arguments)
                self.advance()
            for future in as_completed(futures):
                if is_needed(futures[future]):
                    yield futures[future], future.result()
                    for other, key in futures.items():
                        if not is_needed(key):
                            other.cancel()
                self.advance()
        finally:
            for future in futures:
                future.cancel()


def _can_be_sent(task: Task) -> bool:
    try:
        pickle.dumps(task)
    except Exception:  # pickle raises whatever a user's object raises.
        return False
    return True
