"""What a batch of trials found. It is plain JSON, so that it can be stored and merged."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from proofs_checks._language.parameters import size
from proofs_checks._trials.trial import Trial


def digest(data: Any) -> str:
    return hashlib.blake2b(json.dumps(data).encode(), digest_size=8).hexdigest()


@dataclass
class Tally:
    """Instances are in their encoded form, and one that comes up twice counts once."""

    # By instance: its chain, then the names of the bounds that it attains.
    held: dict[str, list[str]] = field(default_factory=dict)
    # By bound: the sharpest instance, and its slack.
    sharpest: dict[str, dict[str, Any]] = field(default_factory=dict)
    # By outcome other than held: the smallest instance, with its reason or failed relation.
    exceptions: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The numbers of states of the instances that held.
    sizes: list[int] = field(default_factory=list)
    # By instance that the search proposed: whether the exact engine could decide it.
    found: dict[str, bool] = field(default_factory=dict)
    # By number of states, as text: the instances that were screened in floats.
    screened: dict[str, int] = field(default_factory=dict)
    # What kept the search from its usual course, if anything.
    note: str = ""

    def add(self, instance: dict[str, Any], trial: Trial) -> None:
        if trial.outcome == "held":
            attained = [name for name, slack in trial.slack.items() if slack is None]
            self.held[digest(instance)] = [digest(instance["P"]), *attained]
            self._note_held(instance, trial)
        else:
            entry = {"instance": instance, "reason": trial.reason, "failure": trial.failure}
            self._offer_exception(trial.outcome, entry)

    def add_found(self, instance: dict[str, Any], trial: Trial) -> None:
        """An instance of the search. One that is not decided goes into a note, not the verdict."""
        if trial.outcome == "refuted":
            self.add(instance, trial)
        elif trial.outcome != "outside":
            self.found[digest(instance)] = trial.outcome == "held"
            if trial.outcome == "held":
                self._note_held(instance, trial)
            else:
                self._offer_exception("left_open", {"instance": instance, "reason": trial.reason})

    def add_screened(self, counts: Mapping[Any, int], note: str) -> None:
        for n, count in counts.items():
            self.screened[str(n)] = self.screened.get(str(n), 0) + count
        self.note = self.note or note

    @property
    def attained(self) -> set[str]:
        return {name for name, entry in self.sharpest.items() if entry["slack"] is None}

    def _note_held(self, instance: dict[str, Any], trial: Trial) -> None:
        if instance["P"]:
            self.sizes = sorted({*self.sizes, len(instance["P"]["pi"])})
        for name, slack in trial.slack.items():
            self._offer_bound(name, {"instance": instance, "slack": slack})

    def absorb(self, other: "Tally") -> None:
        self.held |= other.held
        self.found |= other.found
        self.sizes = sorted({*self.sizes, *other.sizes})
        self.add_screened(other.screened, other.note)
        for name, entry in other.sharpest.items():
            self._offer_bound(name, entry)
        for outcome, entry in other.exceptions.items():
            self._offer_exception(outcome, entry)

    @property
    def chains(self) -> int:
        return len({chain for chain, *_ in self.held.values()})

    @property
    def searched(self) -> int:
        return sum(is_held and key not in self.held for key, is_held in self.found.items())

    def _offer_bound(self, name: str, entry: dict[str, Any]) -> None:
        self.sharpest[name] = min(self.sharpest.get(name, entry), entry, key=_sharpness)

    def _offer_exception(self, outcome: str, entry: dict[str, Any]) -> None:
        known = self.exceptions.get(outcome, entry)
        self.exceptions[outcome] = min(known, entry, key=lambda e: size(e["instance"]))


def _sharpness(entry: dict[str, Any]) -> tuple[Any, ...]:
    # At α = 0 or 1 most bounds are attained for no interesting reason.
    is_endpoint = entry["instance"].get("alpha") in ("0", "1")
    slack = entry["slack"]
    return (-1.0 if slack is None else slack), is_endpoint, size(entry["instance"])
