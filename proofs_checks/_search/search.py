"""One shard of the search for a counterexample: classical chains, then climbing."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import sympy

from proofs_checks._language.claim import Claim
from proofs_checks._screening.lanes import Floats, Mask
from proofs_checks._screening.readings import Readings
from proofs_checks._search.candidates import Form
from proofs_checks._search.climbing import FLAT, Aim, Climb, Records
from proofs_checks._search.judges import ExactJudge, FloatJudge, Referee, Refuted
from proofs_checks._search.resizing import with_one_more_state
from proofs_checks._search.shrinking import shrink, simplified
from proofs_checks._search.space import Space, restrictions
from proofs_checks._trials.tally import Tally
from refimpl._support.threads import single_threaded_blas

# So many screened instances take about as long as the exact trial that replaces them.
_EFFORT_PER_TRIAL = 170
_SURVEY_SHARE, _RUN_SHARE = 0.06, 0.12
_GREATEST_PRICE, _SURVEY_STACKS = 0.03, 64
_SIZE_WEIGHTS = {2: 0.3, 3: 1.0, 4: 2.0, 5: 2.0, 6: 1.5}


@dataclass(frozen=True)
class SearchShard:
    """`effort` instances are screened, and about `classical` classical ones decided exactly."""

    claim: Claim
    effort: int
    classical: int
    seed: int
    max_states: int
    alpha: sympy.Rational | None = None

    @property
    def settings(self) -> list[object]:
        return ["search", self.effort, self.classical, self.seed, self.max_states, str(self.alpha)]

    def run(self) -> Tally:
        space = Space(self.claim, self.max_states, self.alpha, np.random.default_rng(self.seed))
        referee = Referee(self.claim)
        in_floats = FloatJudge(referee, self.effort)
        note = ""
        try:
            with single_threaded_blas(), np.errstate(all="ignore"):
                try:
                    self._search(space, in_floats)
                except Refuted as refuted:
                    shrink(refuted.candidate, space, referee, self.effort)
        except Exception as error:  # The search only adds to the random chains, which still run.
            note = f"the search broke off with {type(error).__name__}: {error}"
        if in_floats.obstacle and not note:
            note = f"the search climbed on exact values, as {in_floats.obstacle}"
        referee.tally.add_screened(in_floats.screened, note)
        return referee.tally

    def _search(self, space: Space, in_floats: FloatJudge) -> None:
        referee, screen = in_floats.referee, in_floats.screen if self.effort else None
        records = Records()
        screening = _Campaign(Climb(space, in_floats, records))
        if self.effort:
            screening.survey(_SURVEY_SHARE)
        if self.classical:
            judge = ExactJudge(referee, self.classical, screen)
            _Campaign(Climb(space, judge, records)).survey(1)
        if self.effort:
            screening.climb_on()
            screening.confirm_records()
        if self.effort and referee.tally.searched and not in_floats.screened:
            in_floats.obstacle = in_floats.obstacle or "no case could be read in floats"
        if in_floats.obstacle:
            judge = ExactJudge(referee, self.effort / _EFFORT_PER_TRIAL, screen)
            fallback = _Campaign(Climb(space, judge, records))
            fallback.survey(_SURVEY_SHARE)
            fallback.climb_on()


class _Campaign:
    """Shares a judge's budget among sizes and shapes."""

    def __init__(self, climb: Climb) -> None:
        self.climb, self.space, self.judge = climb, climb.space, climb.judge
        self.random, self.forms = climb.random, climb.space.forms()
        # For each form, the candidates that were tried and those that the body spoke about.
        self.tried, self.admitted = np.ones(len(self.forms)), np.full(len(self.forms), 0.01)
        # For each size, the share of the budget that one stack takes.
        self.prices: dict[int, float] = {}

    def survey(self, share: float) -> None:
        """Every size in turn, with its classical chains, until a size costs too much."""
        judge, sizes = self.judge, self.space.sizes
        for position, n in enumerate(sizes):
            start = judge.spent
            until = start + (share - start) / (len(sizes) - position)
            if stacks := self._survey_size(n, until):
                self.prices[n] = (judge.spent - start) / stacks
                if self.prices[n] > _GREATEST_PRICE and judge.climbers > 1:
                    return

    def _survey_size(self, n: int, until: float) -> int:
        """How many stacks it took."""
        judge, is_sampler = self.judge, n == self.space.sizes[:2][-1]
        # Floats can afford every unrestricted form at every size, and all forms at one.
        due = sum(is_sampler or not restrictions(forms) for forms in self.forms)
        turns = Counter[bool]()
        while turns.total() < _SURVEY_STACKS:
            is_due = turns.total() < due
            if judge.spent >= (1 if is_due and judge.climbers > 1 else until):
                break
            form = turns.total() if is_due else self._form()
            shape = self.space.shape(n, self.forms[form])
            pool, turn = self.space.classical(shape), turns[shape.is_symmetric("P")]
            if judge.lanes < len(pool):
                pool = pool[(turn * judge.lanes + np.arange(judge.lanes)) % len(pool)]
            else:
                pool += self.space.starts(shape, self.random.random(judge.lanes - len(pool)) * 9)
            self._note(form, self.climb.examine(pool))
            turns[shape.is_symmetric("P")] += 1
        return turns.total()

    def _note(self, form: int, readings: Readings) -> None:
        self.tried[form] += readings.lanes
        self.admitted[form] += np.count_nonzero(Aim(likes_ties=True).scores(readings) > FLAT + 1)

    def _form(self) -> int:
        def prior(forms: dict[str, Form]) -> float:
            return 0.07 ** restrictions(forms) * (1 if forms["P"].is_symmetric else 1.5)

        odds = (self.admitted / self.tried + 0.002) * [prior(forms) for forms in self.forms]
        return int(self.random.choice(len(odds), p=odds / odds.sum()))

    def climb_on(self) -> None:
        """Short climbs on fresh shapes, and more and more often from the best so far."""
        records = self.climb.records
        # A lone climber's record is mostly a plateau, so fresh starts serve it better.
        loyalty = 1 if self.judge.climbers > 1 else 0.2
        while self.judge.spent < 1 and self.prices:
            until = min(self.judge.spent + _RUN_SHARE, 1)
            if (aim := records.rising()) is not None:
                best = records.ranked(aim)[0][1]
                self.climb.run(best, self.climb.examine(best), self.judge.generations, until, aim)
            elif records.best and self.random.random() < loyalty * (self.judge.spent / 2 + 0.05):
                self._from_a_record(until)
            else:
                self._afresh(until)

    def _afresh(self, until: float) -> None:
        climb, sizes = self.climb, list(self.prices)
        odds = np.array([_SIZE_WEIGHTS.get(n, 1.2 if n == sizes[-1] else 6 / n) for n in sizes])
        odds /= np.maximum([self.prices[n] for n in sizes], 2 * min(self.prices.values()))
        n, form = int(self.random.choice(sizes, p=odds / odds.sum())), self._form()
        shapes = [self.space.shape(n, self.forms[form]) for _ in range(3)]
        pools = [climb.fresh(shape) for shape in shapes[: 3 if shapes[0].fixed else 1]]
        # Half the time the most promising shape is taken, and otherwise any that shows a margin.
        aim, ceiling = climb.aim(pools[0][1]), self.random.choice([np.inf, FLAT + 100])
        merits = [min(_merit(aim.scores(readings)), ceiling) for _, readings in pools]
        pool, readings = pools[int(np.argmax(merits))]
        self._note(form, readings)
        is_skipped = _is_level(readings) and self.random.random() < 0.9
        climb.run(pool, readings, 0 if is_skipped else self.judge.generations + 3 * n, until)

    def _from_a_record(self, until: float) -> None:
        records, random = self.climb.records, self.random
        aim = list(records.best)[random.integers(len(records.best))]
        ranked = records.ranked(aim)
        pool = ranked[min(random.geometric(0.55), len(ranked)) - 1][1]
        change = random.random()
        if change < 0.4 and pool.shape.n + 1 in self.prices:
            pool = with_one_more_state(pool, random)
        elif change < 0.6:
            pool = replace(pool, shape=self.space.near(pool.shape))
        self.climb.run(pool, self.climb.examine(pool), self.judge.generations + 10, until, aim)

    def confirm_records(self) -> None:
        """Decide the closest approach to each bound exactly, in numbers that can be read."""
        records, referee = self.climb.records, self.judge.referee
        for aim in list(records.best):
            if aim.is_relative and aim.name in records.bounds - referee.tally.attained:
                ratio, best = records.ranked(aim)[0]
                is_close = partial(_is_close, aim.name, ratio - min(0.02 * abs(ratio), 0.0005))
                judge = FloatJudge(referee, self.judge.budget / 10)
                best = simplified(best, judge, is_close, self.random)[-1]
                if referee.decide(best)[0].outcome == "refuted":
                    raise Refuted(best)


def _merit(scores: Floats) -> float:
    """The best score, unless the shape leaves nothing to climb, as one block often does."""
    asserted = scores[scores > FLAT + 1]
    return FLAT + 2 if len(asserted) > 1 and np.ptp(asserted) < 1e-9 else float(scores.max())


def _is_level(readings: Readings) -> bool:
    """Whether there is no slope to climb, as in an identity, so that fresh draws do as well."""
    if not readings.is_read.any():
        return len({*readings.shortfall.round(9)} - {np.inf}) < 2
    has_margin = (readings.margins().ratio > -np.inf).any()
    return not has_margin and not readings.bounds and readings.guide.max() <= 0


def _is_close(name: str | None, ratio: float, readings: Readings) -> Mask:
    return readings.margins(name).ratio >= ratio
