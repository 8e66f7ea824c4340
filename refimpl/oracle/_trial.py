"""Testing one operation: fixed cases, then a search, then the smallest failure and its cause."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from refimpl._search import explore
from refimpl.oracle._case import Case
from refimpl.oracle._catalogue import fixed_cases
from refimpl.oracle._domain import Domain
from refimpl.oracle._expectation import Profile, expect
from refimpl.oracle._hints import hint
from refimpl.oracle._judge import Verdict, is_asked, judge
from refimpl.oracle._target import Target

# Shrinking may ask this many questions. One that ends in a crash, and so a restart, counts more.
_SHRINK_BUDGET = 200
_CRASH_COST = 40
# After these, further questions would be slow, or their replies could not be trusted.
_FINAL = ("timeout", "mute", "noise")


class _Enough(BaseException):
    """Ends a search. hypothesis would take an Exception for a finding."""


class Trial:
    def __init__(self, target: Target, op: str, profile: Profile) -> None:
        self._target, self._op, self._profile = target, op, profile
        self._verdicts: dict[Case, Verdict] = {}
        self._budget = _SHRINK_BUDGET

    def count(self, *outcomes: str) -> int:
        return sum(verdict.outcome in outcomes for verdict in self._verdicts.values())

    @property
    def failure(self) -> Verdict | None:
        """The failure that is easiest to read."""
        wrong = (verdict for verdict in self._verdicts.values() if verdict.outcome == "wrong")
        return min(wrong, key=lambda verdict: verdict.case.size, default=None)

    def run(self, cases: Iterable[Case]) -> None:
        """Ask these until one fails."""
        if not self.failure:
            any(self._fails(case) for case in cases)

    def search(self, domain: Domain, examples: int, seed: int) -> None:
        """Look for a failure among random cases or, if there is one already, for a smaller one."""
        if self.failure:
            domain = replace(domain, max_states=self.failure.case.n - 1)
        if (
            examples
            and domain.max_states >= 2
            and self.count("right", "wrong")
            and self._budget > 0
        ):
            with suppress(_Enough):
                explore(domain.cases(self._op), self._fails_in_budget, examples=examples, seed=seed)

    def explain(self, failure: Verdict, domain: Domain) -> str | None:
        """The hint. It rests on the answers to the other fixed cases too, which are not counted."""
        case, seen = failure.case, dict(self._verdicts)
        if failure.reply.kind in ("value", "error") and case.is_valid:
            if len(seen) > 1 and self._passes_afresh(case):
                return (
                    "A new process gets this input right: the target keeps state between calls, "
                    "is random, or prints more than one reply to a request."
                )
            for other in fixed_cases(self._op):
                if other not in seen and other in domain and _is_quick(other):
                    seen[other] = self._verdict(other)
                    if seen[other].reply.kind in (*_FINAL, "crash"):
                        break
        return hint(failure, list(seen.values()), self._profile)

    def _passes_afresh(self, case: Case) -> bool:
        self._target.close()
        return self._verdict(case).outcome == "right"

    def _verdict(self, case: Case) -> Verdict:
        profile = self._profile if is_asked(case, self._profile) else "default"
        return judge(case, self._target.ask(case), profile)

    def _fails(self, case: Case) -> bool:
        if not is_asked(case, self._profile):
            return False
        # Remembering the verdicts also shows hypothesis a test that never changes its mind.
        if case not in self._verdicts:
            verdict = self._verdicts[case] = self._verdict(case)
            if verdict.reply.kind in _FINAL:
                self._budget = 0
            elif self.count("wrong"):
                self._budget -= _CRASH_COST if verdict.reply.kind == "crash" else 1
        return self._verdicts[case].outcome == "wrong"

    def _fails_in_budget(self, case: Case) -> bool:
        if self._budget <= 0:
            raise _Enough
        return self._fails(case)


def _is_quick(case: Case) -> bool:
    return is_asked(case, "default") and expect(case).value is not None
