"""Testing one operation: fixed cases, then a search, then the smallest failure and its cause."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from refimpl._support.seeded_search import explore
from refimpl.oracle._answers.expectation import Profile, expect
from refimpl.oracle._case import Case
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._judging.hints import STATEFUL, hint
from refimpl.oracle._judging.judge import Verdict, is_asked, judge
from refimpl.oracle._targets.target import Target

# After a failure, this many more questions may be asked. A crash counts more, for the restart.
# After a hang they would be slow, and after noise their replies could not be trusted.
_BUDGET = 250
_COSTS = {"crash": 40, "timeout": _BUDGET, "mute": _BUDGET, "noise": _BUDGET}


class _Enough(BaseException):
    """Ends a search. hypothesis would take an Exception for a finding."""


class Trial:
    def __init__(self, target: Target, profile: Profile) -> None:
        self._target, self._profile = target, profile
        self._verdicts: dict[Case, Verdict] = {}
        self._budget = _BUDGET
        self.failure: Verdict | None = None

    @property
    def is_supported(self) -> bool:
        """Only a whole operation may be unsupported, or code could pass by skipping hard cases."""
        return any(
            verdict.outcome != "declined" and verdict.reply.kind != "unsupported"
            for verdict in self._verdicts.values()
        )

    def count(self, *outcomes: str) -> int:
        return sum(verdict.outcome in outcomes for verdict in self._verdicts.values())

    def run(self, cases: Iterable[Case]) -> None:
        """Go on after a failure that is cheap to repeat: the hint rests on all the answers."""
        for case in cases:
            if not (self.failure and _may_be_slow(case)):
                verdict = self._verdict(case)
                if verdict and verdict.reply.kind in _COSTS:
                    return

    def search(self, op: str, domain: Domain, examples: int, seed: int) -> None:
        """Look for a failure among random cases or, if there is one already, for a smaller one."""
        if self.failure:
            domain = replace(domain, max_states=self.failure.case.n - 1)
        if examples and domain.max_states >= 2 and self.is_supported:
            with suppress(_Enough):
                explore(domain.cases(op), self._fails, examples=examples, seed=seed)

    def explain(self, failure: Verdict) -> str | None:
        if failure.reply.kind in ("value", "error"):
            self._target.close()
            if self._ask(failure.case).outcome == "right":
                return STATEFUL
        return hint(failure, list(self._verdicts.values()), self._profile)

    def _ask(self, case: Case) -> Verdict:
        return judge(case, self._target.ask(case), self._profile)

    def _verdict(self, case: Case) -> Verdict | None:
        # Remembering the verdicts also shows hypothesis a test that never changes its mind.
        if case not in self._verdicts and is_asked(case, self._profile):
            verdict = self._verdicts[case] = self._ask(case)
            if verdict.outcome == "wrong":
                self.failure = min(self.failure or verdict, verdict, key=_rank)
            if self.failure:
                self._budget -= _COSTS.get(verdict.reply.kind, 1)
        return self._verdicts.get(case)

    def _fails(self, case: Case) -> bool:
        if self._budget <= 0:
            raise _Enough
        verdict = self._verdict(case)
        return verdict is not None and verdict.outcome == "wrong"


def _rank(failure: Verdict) -> tuple[bool, tuple[int, int]]:
    """A wrong answer is shown before an error, which would not go unnoticed."""
    return failure.reply.kind != "value", failure.case.size


def _may_be_slow(case: Case) -> bool:
    """Whether a loop over t could take very long, or not end."""
    return case.op == "mixing_time" and (
        expect(case).value is None or not is_asked(case, "default")
    )
