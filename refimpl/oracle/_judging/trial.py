"""Testing one operation: fixed cases, a search, then the ladders, down to the smallest failure."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from refimpl._support.seeded_search import explore
from refimpl.oracle._answers.bounds import TEXTBOOK_STEPS
from refimpl.oracle._answers.expectation import Profile, expect
from refimpl.oracle._case import Case
from refimpl.oracle._cases.domain import Domain
from refimpl.oracle._cases.fixed import fixed_cases, invalid_cases
from refimpl.oracle._judging.climb import Climb, Reach
from refimpl.oracle._judging.judge import AnyCase, Verdict, expected_of, is_asked, judge
from refimpl.oracle._ladder.answers import most_states
from refimpl.oracle._ladder.rungs import Ladder, LargeCase, ladders
from refimpl.oracle._targets.target import Target

# After a failure, this many more questions may be asked. A crash counts more, for the restart.
# After a hang they would be slow, and after noise their replies could not be trusted.
_BUDGET = 250
_COSTS = {"crash": 40, "timeout": _BUDGET, "mute": _BUDGET, "noise": _BUDGET}
# The share of the timeout after which a ladder is not climbed further.
_PATIENCE = 1 / 4
# An error below this, beside 1 + the value, may be rounding.
_SLIGHT = 1e-4


class _Enough(BaseException):
    """Ends a search. hypothesis would take an Exception for a finding."""


@dataclass(frozen=True)
class Plan:
    op: str
    profile: Profile
    domain: Domain
    examples: int
    seed: int
    refusals: bool = False


class Trial:
    """`verdicts` holds those of the small cases, and `history` every case in the order asked."""

    def __init__(self, target: Target, plan: Plan) -> None:
        self.target, self.plan = target, plan
        self.verdicts: dict[Case, Verdict] = {}
        self.history: list[AnyCase] = []
        self.failure: Verdict | None = None
        self.reach, self.not_reached = Reach(), list[str]()
        self._outcomes: dict[AnyCase, Verdict] = {}
        self._budget = _BUDGET

    @property
    def is_supported(self) -> bool:
        """Only a whole operation may be unsupported, or code could pass by skipping hard cases."""
        return any(
            verdict.outcome in ("right", "wrong") and verdict.reply.kind != "unsupported"
            for verdict in self._outcomes.values()
        )

    @property
    def remark(self) -> str | None:
        """Why the operation is unsupported, if a reason is known."""
        replies = (verdict.reply for verdict in self._outcomes.values())
        return next((r.problem for r in replies if r.kind == "unsupported" and r.problem), None)

    def is_right(self, case: AnyCase) -> bool:
        return self._outcomes[case].outcome == "right"

    def count(self, *outcomes: str) -> int:
        return sum(verdict.outcome in outcomes for verdict in self._outcomes.values())

    def run(self) -> "Trial":
        op, domain = self.plan.op, self.plan.domain
        self._ask_all(case for case in fixed_cases(op) if case in domain)
        if self.is_supported:
            self._search()
        if self.is_supported and not self.failure:
            self._climb()
        if self.plan.refusals and not self.failure:
            self._ask_all(invalid_cases(op))
        return self

    def replay(self, cases: Iterable[AnyCase]) -> "Trial":
        for case in cases:
            verdict = self._recorded(self.ask(case))
            self.failure = self.failure or (verdict if verdict.outcome == "wrong" else None)
            if verdict.outcome == "unreached":
                self.not_reached.append(f"it {verdict.problem}")
            if verdict.outcome == "right":
                self._extend_reach(case)
        return self

    def ask(self, case: AnyCase) -> Verdict:
        return judge(case, self.target.ask(case.op, case.arguments), self.plan.profile)

    def _recorded(self, verdict: Verdict) -> Verdict:
        case = verdict.case
        self.history.append(case)
        # A large answer is not worth its memory.
        self._outcomes[case] = verdict._replace(
            answer=None, reply=verdict.reply._replace(value=None)
        )
        if isinstance(case, Case):
            self.verdicts[case] = verdict
        return verdict

    def _extend_reach(self, case: AnyCase) -> None:
        steps = case.steps or 0
        if case.op == "mixing_time" and case.is_valid:
            # A time of 10¹⁹ on two states says nothing of the times below it.
            time = int(expected_of(case, self.plan.profile).value or 0)
            steps = time if isinstance(case, LargeCase) or time <= TEXTBOOK_STEPS else 0
        self.reach.extend(case.n, case.k, steps)

    def _ask_all(self, cases: Iterable[Case]) -> None:
        """Go on after a failure that is cheap to repeat: the hint rests on all the answers."""
        for case in cases:
            if not (self.failure and _may_be_slow(case)):
                verdict = self._small_verdict(case)
                if verdict and verdict.reply.kind in _COSTS:
                    return

    def _search(self) -> None:
        """Look for a failure among random cases or, if there is one already, for a smaller one."""
        plan, domain = self.plan, self.plan.domain
        if self.failure:
            domain = replace(domain, max_states=self.failure.case.n - 1)
        if not plan.examples or domain.max_states == 1:
            return
        is_gross = self.failure is not None and not _is_slight(self.failure)

        def fails(case: Case) -> bool:
            if self._budget <= 0:
                raise _Enough
            verdict = self._small_verdict(case)
            is_wrong = verdict is not None and verdict.outcome == "wrong"
            return is_wrong and not (is_gross and verdict and _is_slight(verdict))

        with suppress(_Enough):
            if any(map(fails, domain.sample(plan.op, plan.examples, plan.seed))):
                # The same seed meets the same failure, and hypothesis shrinks it.
                explore(domain.cases(plan.op), fails, examples=plan.examples, seed=plan.seed)

    def _small_verdict(self, case: Case) -> Verdict | None:
        # Remembering the verdicts also shows hypothesis a test that never changes its mind.
        if case not in self.verdicts and is_asked(case, self.plan.profile):
            verdict = self._recorded(self.ask(case))
            if verdict.outcome == "wrong":
                self.failure = min(self.failure or verdict, verdict, key=_rank)
            elif verdict.outcome == "right" and case.is_valid:
                self._extend_reach(case)
            if self.failure:
                self._budget -= _COSTS.get(verdict.reply.kind, 1)
        return self.verdicts.get(case)

    def _climb(self) -> None:
        stopped: set[str] = set()
        for ladder in ladders(self.plan.op):
            if self.plan.domain.two_blocks_only:
                ladder = ladder.in_two_blocks()
            if ladder.scale not in stopped and not self.failure:
                climb = Climb(ladder, self._large_verdict, _PATIENCE * self.target.timeout)
                climb.run(self._rungs(ladder))
                self.failure = climb.failure
                for case in climb.passed:
                    horizon = case.scale if ladder.scale == "t" else 0
                    self.reach.extend(case.n, case.k, horizon)
                if climb.not_reached:
                    self.not_reached.append(climb.not_reached)
                    stopped.add(ladder.scale)

    def _rungs(self, ladder: Ladder) -> list[int]:
        """The last is at the greatest size allowed, if the ladder goes beyond that."""
        limits = self.plan.domain.max_states, most_states(self.plan.op, self.plan.profile)
        most = min(filter(None, limits), default=None)
        if most is None or ladder.scale == "t":
            return list(ladder.rungs)
        top = most if ladder.scale == "n" else most.bit_length() - 1
        return sorted({min(rung, top) for rung in ladder.rungs}) if top >= ladder.least else []

    def _large_verdict(self, case: LargeCase) -> Verdict | None:
        if case not in self.plan.domain or not is_asked(case, self.plan.profile):
            return None
        return self._recorded(self.ask(case))


def relative_error(verdict: Verdict) -> float:
    """The greatest error of a small case's answer, beside 1 + the value."""
    if verdict.answer is None or not isinstance(verdict.case, Case):
        return np.inf
    value = expect(verdict.case).value
    return float(min(np.max(abs(verdict.answer - value) / (1 + value)), 10**9))


def _is_slight(failure: Verdict) -> bool:
    return relative_error(failure) < _SLIGHT


def _rank(failure: Verdict) -> tuple[bool, bool, tuple[int, int]]:
    """A gross fault is shown before a slight one, and a wrong answer before an error, which would
    not go unnoticed."""
    return _is_slight(failure), failure.reply.kind != "value", failure.case.size


def _may_be_slow(case: Case) -> bool:
    """Whether a loop over t could take very long, or not end."""
    return case.op == "mixing_time" and (
        expect(case).value is None or not is_asked(case, "default")
    )
