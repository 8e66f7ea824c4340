"""What a batch of trials found. It is plain JSON, so that it can be stored and merged."""

import hashlib
import json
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

    def add(self, instance: dict[str, Any], trial: Trial) -> None:
        if trial.outcome == "held":
            attained = [name for name, slack in trial.slack.items() if slack is None]
            self.held[digest(instance)] = [digest(instance["P"]), *attained]
            for name, slack in trial.slack.items():
                self._offer_bound(name, {"instance": instance, "slack": slack})
        else:
            entry = {"instance": instance, "reason": trial.reason, "failure": trial.failure}
            self._offer_exception(trial.outcome, entry)

    def absorb(self, other: "Tally") -> None:
        self.held |= other.held
        for name, entry in other.sharpest.items():
            self._offer_bound(name, entry)
        for outcome, entry in other.exceptions.items():
            self._offer_exception(outcome, entry)

    @property
    def chains(self) -> int:
        return len({chain for chain, *_ in self.held.values()})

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
