"""Climbing the ladders of one operation, and narrowing a failure to the least size."""

from collections.abc import Callable
from dataclasses import dataclass

from refimpl.oracle._judging.judge import Verdict
from refimpl.oracle._ladder.rungs import UNITS, Ladder, LargeCase, Recipe

# Narrowing turns to another recipe at most this often, and may take this many times as long.
_TURNS = _NARROWING_TIME = 4


@dataclass
class Reach:
    """The most that was passed. `steps` is the horizon of TV, or the mixing time."""

    states: int = 0
    blocks: int = 0
    steps: int = 0

    def extend(self, states: int, blocks: int, steps: int) -> None:
        self.states, self.blocks = max(self.states, states), max(self.blocks, blocks)
        self.steps = max(self.steps, steps)


class Climb:
    """One ladder. `ask` returns None for a case that is not to be asked. No further rung is begun
    once the target has spent `patience` seconds."""

    def __init__(
        self, ladder: Ladder, ask: Callable[[LargeCase], Verdict | None], patience: float
    ) -> None:
        self._ladder, self._ask, self._patience = ladder, ask, patience
        self._spent = 0.0
        self._height = ladder.least - 1
        self.passed: list[LargeCase] = []
        self.failure: Verdict | None = None
        self.not_reached: str | None = None

    def run(self, rungs: list[int]) -> None:
        for scale in rungs:
            if self._spent > self._patience:
                self._stop_at(scale, "is too slow; a longer --timeout goes further")
                return
            if stop := self._rung(scale):
                stop = self._narrowed(stop)
                if stop.outcome == "wrong":
                    self.failure = stop
                else:
                    self._stop_at(_scale(stop), stop.problem)
                return

    def _stop_at(self, scale: int, reason: str) -> None:
        first, *others = self._ladder.recipes
        chain = "" if others else f" ({LargeCase(first, scale).description})"
        self.not_reached = f"at {scale:,} {UNITS[self._ladder.scale]}{chain} it {reason}"

    def _rung(self, scale: int) -> Verdict | None:
        """The first failure, or else the first case that was not reached."""
        right, refusal = [], None
        for recipe in self._ladder.recipes:
            verdict = self._verdict(recipe, scale) if scale <= recipe.most else None
            if verdict is None:
                continue
            if verdict.outcome == "right":
                right.append(LargeCase(recipe, scale))
            elif verdict.outcome == "wrong" or _is_costly(verdict):
                return verdict
            else:
                refusal = refusal or verdict
        if refusal is None:
            self._height = scale
            self.passed += right
        return refusal

    def _verdict(self, recipe: Recipe, scale: int) -> Verdict | None:
        verdict = self._ask(LargeCase(recipe, scale))
        self._spent += (verdict and verdict.reply.seconds) or 0
        return verdict

    def _narrowed(self, stop: Verdict) -> Verdict:
        """Bisect on the recipe that stopped, then try the whole rung just below. A refusal is
        narrowed too, so that code with a limit is tested right up to it."""
        self._spent = 0
        for _ in range(_TURNS):
            stop = self._bisected(stop)
            if _scale(stop) - 1 <= self._height or self._must_end(stop):
                break
            below = self._rung(_scale(stop) - 1)
            if below is None or (stop.outcome == "wrong" != below.outcome):
                break
            stop = below
        return stop

    def _bisected(self, stop: Verdict) -> Verdict:
        assert isinstance(stop.case, LargeCase)
        recipe, low = stop.case.recipe, self._height
        while _scale(stop) - low > 1 and not self._must_end(stop):
            middle = (low + _scale(stop)) // 2
            if first := LargeCase(recipe, middle).first_of_pair:
                self._verdict(first.recipe, middle)
            verdict = self._verdict(recipe, middle)
            if verdict and verdict.outcome in ("wrong", stop.outcome):
                stop = verdict
            elif verdict and _is_costly(verdict):
                break
            else:
                low = middle
        return stop

    def _must_end(self, stop: Verdict) -> bool:
        return _is_costly(stop) or self._spent > _NARROWING_TIME * self._patience


def _scale(verdict: Verdict) -> int:
    assert isinstance(verdict.case, LargeCase)
    return verdict.case.scale


def _is_costly(verdict: Verdict) -> bool:
    """Whether the target ran out of time or memory, as it would again."""
    is_spent = verdict.reply.kind in ("timeout", "mute", "crash") or "Memory" in verdict.problem
    return verdict.outcome == "unreached" and is_spent
