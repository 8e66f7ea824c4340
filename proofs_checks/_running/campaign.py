"""Running shards on an executor, so that the outcome does not depend on how they are scheduled."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from math import ceil
from pathlib import Path
from typing import Protocol

import sympy

from proofs_checks._catalogue import is_builtin
from proofs_checks._language.claim import Claim
from proofs_checks._running.fingerprint import fingerprint
from proofs_checks._running.user_files import file_digest, watching_files
from proofs_checks._search.random_chains import Shard
from proofs_checks._search.search import SearchShard
from proofs_checks._trials.tally import Tally, digest
from refimpl import InputError
from refimpl._support.files import write_atomically
from refimpl._support.labels import printable
from refimpl._support.tasks import Runner, Task

SHARD_CHAINS, _SHARD_EFFORT = 100, 1_000_000
_EFFORT_PER_EXAMPLE, _CLASSICAL_PER_EXAMPLE, _PAPER_DEPTH = 6_000, 2, 1 / 15
_FORMAT, _VERSION = "refimpl-shard", 1


class Work(Protocol):
    """A shard of any kind. Its claim and `settings`, which are plain JSON, fix its tally."""

    @property
    def claim(self) -> Claim: ...
    @property
    def settings(self) -> list[object]: ...
    def run(self) -> Tally: ...


def plan(
    claim: Claim,
    examples: int,
    effort: int | None,
    seed: int,
    max_states: int,
    alpha: sympy.Rational | None,
) -> list[Work]:
    """The search, then the random chains. Each shard has a seed of its own."""
    # The paper's claims are many, and have been searched at length; a user's are new.
    depth = _PAPER_DEPTH if is_builtin(claim) else 1
    effort = round(depth * _EFFORT_PER_EXAMPLE * examples) if effort is None else effort
    classical = ceil(depth * _CLASSICAL_PER_EXAMPLE * min(examples, SHARD_CHAINS))

    def seeded(*place: object) -> int:
        return int(digest([seed, claim.id, *place]), 16)

    searches = [
        SearchShard(
            claim, part, classical * (not start), seeded("search", start), max_states, alpha
        )
        for start, part in _parts(effort, _SHARD_EFFORT)
    ]
    samples = [
        Shard(claim, part, seeded(start), max_states, alpha)
        for start, part in _parts(examples, SHARD_CHAINS)
    ]
    return [*searches, *samples]


def _parts(total: int, most: int) -> list[tuple[int, int]]:
    return [(start, min(most, total - start)) for start in range(0, total or 1, most)]


def run_campaign(
    plans: Sequence[Sequence[Work]], runner: Runner, store: Path | None
) -> list[Tally]:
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
                paths[key] = store / f"{digest([code, *shard.settings])}.json"
            if store is None:
                tasks[key] = (shard.run,)
            elif (tally := _load(paths[key])) is None:
                tasks[key] = (watching_files, shard.run)
            else:
                record(key, tally)
                runner.advance()
    # First shards first, so that a false claim is found before its later shards start.
    tasks = dict(sorted(tasks.items(), key=lambda item: item[0][::-1]))
    for key, result in runner.run(tasks, lambda key: key[1] <= last[key[0]]):
        record(key, result if store is None else _save(paths[key], *result))

    merged = [Tally() for _ in plans]
    for index, total in enumerate(merged):
        for position in range(last[index] + 1):
            total.absorb(tallies[index, position])
    return merged


def _save(path: Path, tally: Tally, files: dict[str, str]) -> Tally:
    stored = {"format": _FORMAT, "version": _VERSION, "tally": asdict(tally), "files": files}
    write_atomically(path, json.dumps(stored))
    return tally


def _load(path: Path) -> Tally | None:
    """None if there is no such shard, or a file that its claim read has changed."""
    if not path.exists():
        return None
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(path.read_bytes())
        if (stored["format"], stored["version"]) == (_FORMAT, _VERSION):
            is_current = all(file_digest(f) == old for f, old in stored.get("files", {}).items())
            return Tally(**stored["tally"]) if is_current else None
    raise InputError(f"{printable(str(path))} is not a finished shard; delete it to run it again")
