"""One pass of a body over a stack of instances, and what happens where they part ways."""

from contextvars import ContextVar
from typing import Any, TypeAlias

import numpy as np

# Arrays with an entry for each lane. numpy's stubs lose their types in plain arithmetic.
Floats: TypeAlias = Any
Mask: TypeAlias = Any

# Work is counted in array entries touched, never in seconds, so that a seed fixes a run.
_WORK_OF_A_CALL = 2_000


class PassEnds(BaseException):
    """No lane or no work is left. Not an `Exception`, so that no claim's body can swallow it."""


class Pass:
    """`active` lanes have all taken the same branches. `deferred` ones need another pass."""

    def __init__(self, lanes: int, allowance: float) -> None:
        self.active: Mask = np.ones(lanes, bool)
        self.deferred: Mask = np.zeros(lanes, bool)
        self.allowance, self.work = allowance, 0.0
        self.branches = 0
        # How far each lane was from going the other way at the last branch, from 0 to 1.
        self.leeway: Floats = np.ones(lanes)


current: ContextVar[Pass] = ContextVar("current")


def charge(entries: float) -> None:
    run = current.get()
    run.work += _WORK_OF_A_CALL + entries
    if run.work > run.allowance:
        raise PassEnds


def per_lane(values: Any) -> Floats:
    return np.broadcast_to(values, current.get().active.shape)


def require(condition: Any) -> None:
    """Give up the lanes in which the exact engine would refuse, or floats cannot tell."""
    run = current.get()
    run.active = run.active & condition
    if not run.active.any():
        raise PassEnds


def follow(answers: Floats) -> Any:
    """The commonest answer, which may be a row. Lanes with another are deferred."""
    run = current.get()
    charge(answers.size)
    answers = np.broadcast_to(answers, (len(run.active), *answers.shape[1:]))
    given = answers[run.active]
    if (given == given[0]).all():
        return given[0]
    if answers.ndim == 1 and answers.dtype == bool:
        answer = 2 * np.count_nonzero(given) > len(given)
    else:
        charge(100 * given.size)
        kinds, counts = np.unique(given, axis=0, return_counts=True)
        answer = kinds[counts.argmax()]
    agrees = (answers == answer).reshape(len(answers), -1).all(axis=1)
    run.deferred |= run.active & ~agrees
    run.active = run.active & agrees
    return answer
