"""All 2^(n−1) − 1 cuts against the board's bar.

Where some states weigh far less than others in the board's forms, the heavy ones are swept first,
with the most that the light ones could add. Each choice that survives is then fixed, which leaves a
smaller form in the light states alone, at their own scale.
"""

from collections.abc import Iterator

import numpy as np

from refimpl.optimize._clock import Clock
from refimpl.optimize._objectives.exact_flows import Objects
from refimpl.optimize._proving import integer_forms
from refimpl.optimize._proving.leaderboard import Board

SWEEP_STATES = 40

_BLOCK_ROWS = 2**12
# The range of weights, in bits, that one limb resolves with room to spare.
_ONE_SCALE = 24


def sweep(board: Board, clock: Clock) -> None:
    """Offer the board every cut that clears its bar."""
    _sweep(board, clock, [], list(range(1, board.graph.n)))


def _sweep(board: Board, clock: Clock, inside: list[int], free: list[int]) -> None:
    """The cuts made of `inside` and some of the `free` states."""
    heavy, light = _by_scale([_restricted(form, inside, free) for form in board.forms], free)
    for chosen in _survivors(board, clock, inside, heavy, light):
        if light:
            _sweep(board, clock, inside + chosen, light)
        elif cut := sum(1 << board.graph.n - 1 - x for x in inside + chosen):
            board.offer(cut)


def _restricted(form: Objects, inside: list[int], free: list[int]) -> Objects:
    """The form in the free states, when `inside` is in S and the others are not."""
    fixed, kept = [0, *inside], [0, *free]
    smaller: Objects = form[kept][:, kept]
    from_fixed = form[fixed].sum(axis=0)
    smaller[0, 0] = from_fixed[fixed].sum()
    smaller[range(1, len(kept)), range(1, len(kept))] += 2 * from_fixed[free]
    return smaller


def _by_scale(forms: list[Objects], free: list[int]) -> tuple[list[int], list[int]]:
    """The free states by decreasing weight, split at the widest gap if they span several scales."""
    weights = np.max([abs(form[1:, 1:]).max(axis=1) for form in forms], axis=0)
    order = sorted(range(len(free)), key=lambda i: -weights[i])
    states, bits = [free[i] for i in order], np.array([weights[i].bit_length() for i in order])
    count = int((bits >= bits[0] - _ONE_SCALE).sum())
    if count == len(free) or len(free) <= integer_forms.COLUMN_BITS:
        return states, []
    count = int(np.diff(bits[: count + 1]).argmin()) + 1
    return states[:count], states[count:]


def _survivors(
    board: Board, clock: Clock, inside: list[int], heavy: list[int], light: list[int]
) -> Iterator[list[int]]:
    """The sets of heavy states that some light ones could lift over the bar, as it rises."""

    def hopeful(whole: Objects) -> integer_forms.Form:
        form, size = _restricted(whole, inside, heavy + light), len(heavy) + 1
        gains = np.maximum(form, 0)
        form[0, 0] += gains[size:].sum() + gains[:size, size:].sum()
        return integer_forms.Form(form[:size, :size])

    forms = list(map(hopeful, board.forms))
    row_count = 2 ** (forms[0].high - 1)
    for first in range(0, row_count, _BLOCK_ROWS):
        clock.report("Trying every cut", first / row_count)
        for rows in integer_forms.promising(
            forms, np.arange(first, min(first + _BLOCK_ROWS, row_count))
        ):
            bar, seen = None, set()
            while bar != board.bar:
                bar = board.bar
                for s in integer_forms.clearing(forms, rows, clock).tolist():
                    if s not in seen:
                        seen.add(s)
                        yield [x for i, x in enumerate(reversed(heavy)) if s >> i & 1]
                        if board.bar != bar:
                            forms = list(map(hopeful, board.forms))
                            break
