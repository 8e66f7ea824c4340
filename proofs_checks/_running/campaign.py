"""Running shards on an executor, so that the outcome does not depend on how they are scheduled."""

import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeAlias

import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._running.fingerprint import fingerprint
from proofs_checks._search.random_chains import Shard, run_shard
from proofs_checks._trials.tally import Tally, digest
from refimpl import InputError
from refimpl._support.files import write_atomically
from refimpl._support.labels import printable

Task: TypeAlias = tuple[Any, ...]  # a function, then its arguments
Progress: TypeAlias = Callable[[str, float], None]

_SHARD_CHAINS = 100
_FORMAT, _VERSION = "refimpl-shard", 1


@dataclass
class Runner:
    """Runs tasks here or on an executor, and reports how many are done."""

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
        self, tasks: dict[Any, Task], is_needed: Callable[[Any], bool] = lambda key: True
    ) -> Iterator[tuple[Any, Any]]:
        """Key and result of each task as it ends, skipping those that are no longer needed."""
        if self.executor is None:
            for key, (function, *arguments) in tasks.items():
                if is_needed(key):
                    yield key, function(*arguments)
                self.advance()
            return
        futures: dict[Future[Any], Any] = {}
        try:
            for key, task in tasks.items():
                futures[self.executor.submit(*task)] = key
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


def plan(
    claim: Claim, examples: int, seed: int, max_states: int, alpha: sympy.Rational | None
) -> list[Shard]:
    starts = range(0, examples, _SHARD_CHAINS)
    return [
        Shard(
            claim,
            min(_SHARD_CHAINS, examples - start),
            int(digest([seed, claim.id, start]), 16),
            max_states,
            alpha,
        )
        for start in starts
    ]


def run_campaign(plans: Sequence[list[Shard]], runner: Runner, store: Path | None) -> list[Tally]:
    """One tally per plan. A plan counts its shards in order, up to the first that refutes it."""
    tallies: dict[tuple[int, int], Tally] = {}
    last = [len(shards) - 1 for shards in plans]

    def record(key: tuple[int, int], tally: Tally) -> None:
        tallies[key] = tally
        if "refuted" in tally.exceptions:
            last[key[0]] = min(last[key[0]], key[1])

    tasks: dict[tuple[int, int], Task] = {}
    paths = {}
    for index, shards in enumerate(plans):
        code = fingerprint(shards[0].claim) if store else ""
        for position, shard in enumerate(shards):
            key = (index, position)
            if store is not None:
                settings = [code, shard.chains, shard.seed, shard.max_states, str(shard.alpha)]
                paths[key] = store / f"{digest(settings)}.json"
            if key in paths and paths[key].exists():
                record(key, _load(paths[key]))
                runner.advance()
            else:
                tasks[key] = (run_shard, shard)
    # First shards first, so that a false claim is found before its later shards start.
    tasks = dict(sorted(tasks.items(), key=lambda item: item[0][::-1]))
    for key, tally in runner.run(tasks, lambda key: bool(key[1] <= last[key[0]])):
        record(key, tally)
        if key in paths:
            stored = {"format": _FORMAT, "version": _VERSION, "tally": asdict(tally)}
            write_atomically(paths[key], json.dumps(stored))

    merged = [Tally() for _ in plans]
    for index, total in enumerate(merged):
        for position in range(last[index] + 1):
            total.absorb(tallies[index, position])
    return merged


def _load(path: Path) -> Tally:
    with suppress(ValueError, KeyError, TypeError):
        stored = json.loads(path.read_bytes())
        if (stored["format"], stored["version"]) == (_FORMAT, _VERSION):
            return Tally(**stored["tally"])
    raise InputError(f"{printable(str(path))} is not a finished shard; delete it to run it again")
