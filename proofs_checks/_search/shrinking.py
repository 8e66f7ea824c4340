"""Making a counterexample easy to read: fewer states, then smaller numbers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from proofs_checks._screening.lanes import Mask
from proofs_checks._screening.readings import Readings
from proofs_checks._search.candidates import Candidates
from proofs_checks._search.climbing import Aim, Climb, Records
from proofs_checks._search.judges import ExactJudge, FloatJudge, Judge, Referee, Refuted
from proofs_checks._search.resizing import in_reading_order, with_fewer_states
from proofs_checks._search.rounding import complexity, roundings, simpler
from proofs_checks._search.space import Space

_SCREENED, _EXACT, _FULL_EFFORT = 40_000, 200, 400_000
_ROUNDS, _PATIENCE = 80, 5


def shrink(found: Candidates, space: Space, referee: Referee, effort: int) -> None:
    """The referee's tally keeps the smallest of the instances that it refutes on the way."""
    depth = min(max(effort / _FULL_EFFORT, 0.2), 1)

    def judge_for(candidate: Candidates) -> Judge:
        in_floats = FloatJudge(referee, _SCREENED * depth)
        is_seen = effort and in_floats.read(candidate).is_broken[0]
        return in_floats if is_seen else ExactJudge(referee, _EXACT * depth)

    while found.shape.n > space.sizes[0]:
        try:
            _look_on_fewer_states(found, Climb(space, judge_for(found), Records()))
            break
        except Refuted as smaller:
            found = smaller.candidate
    for steps in range(found.shape.fixed.get("l", 0)):
        shape = replace(found.shape, fixed={**found.shape.fixed, "l": steps})
        if referee.decide(shorter := replace(found, shape=shape))[0].outcome == "refuted":
            found = shorter
            break
    trail = simplified(found, judge_for(found), lambda readings: readings.is_broken, space.random)
    for back in (1, 2, 4, 8, 16, 32):
        if referee.decide(trail[-min(back, len(trail))])[0].outcome == "refuted":
            return


def _look_on_fewer_states(found: Candidates, climb: Climb) -> None:
    pools = [(pool, climb.examine(pool)) for pool in with_fewer_states(found)]
    pools.sort(key=lambda entry: -Aim().scores(entry[1]).max())
    for pool, readings in pools[:3]:
        climb.run(pool, readings, 20, climb.judge.spent + 0.15, Aim())
    while climb.judge.spent < 1:
        shape = climb.space.shape(found.shape.n - 1, dict(found.shape.forms))
        climb.examine(climb.space.classical(shape))
        climb.run(*climb.fresh(shape), 30, 1)


def simplified(
    start: Candidates,
    judge: Judge,
    is_good: Callable[[Readings], Mask],
    random: np.random.Generator,
) -> list[Candidates]:
    """Ever simpler candidates that the judge finds good, beginning with `start`."""
    trail, failures = [start], 0
    if is_good(judge.read(ordered := in_reading_order(start)))[0]:
        trail.append(ordered)
    options = roundings(trail[-1])
    for _ in range(_ROUNDS):
        ink = complexity(options)
        order = np.argsort(ink, kind="stable")[: np.sum(ink < complexity(trail[-1]))]
        is_better = is_good(judge.read(options[order])) if len(order) else np.zeros(0, bool)
        if is_better.any():
            trail.append(options[order[is_better.argmax()]])
        failures = 0 if is_better.any() else failures + 1
        if failures >= _PATIENCE or judge.spent >= 1:
            break
        options = simpler(trail[-1], judge.lanes // 2 + 2, random)
    return trail
