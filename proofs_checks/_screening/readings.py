"""How near each instance of a stack comes to breaking a claim."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from proofs_checks._screening.lanes import Floats, Mask

# A relation's name, and its place among those of that name. A loop's relations are climbed apart,
# since one that is nearly attained would hide the rest.
Row: TypeAlias = tuple[str, int]

_PLACES = 12


@dataclass
class Margins:
    """The worst of a row's relations that are not tied, and whether any is tied."""

    gap: Floats
    ratio: Floats
    tied: Mask


class Readings:
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        # How far from meeting the hypotheses: 0 if they are met, and infinite if that is unknown.
        self.shortfall = np.full(lanes, np.inf)
        self.is_read: Mask = np.zeros(lanes, bool)
        self.is_broken: Mask = np.zeros(lanes, bool)
        # It fails on a tie, as a strict inequality does.
        self.is_doubtful: Mask = np.zeros(lanes, bool)
        # For a body that has no margin to offer: higher where it nearly took another branch.
        self.guide = np.zeros(lanes)
        self.bounds: set[str] = set()
        self.rows: defaultdict[Row, Margins] = defaultdict(
            lambda: Margins(np.full(lanes, -np.inf), np.full(lanes, -np.inf), np.zeros(lanes, bool))
        )

    def record(self, at: Any, name: str, place: int, gap: Any, ratio: Any, tied: Any) -> None:
        row = self.rows[name, place % _PLACES]
        row.gap[at] = np.fmax(row.gap[at], np.where(tied, -np.inf, np.maximum(gap, -1e300)))
        row.ratio[at] = np.fmax(row.ratio[at], np.where(tied, -np.inf, ratio))
        row.tied[at] |= tied

    def margins(self, name: str | None = None, place: int | None = None) -> Margins:
        """The worst over the rows that fit."""
        joint = self.rows.default_factory()  # type: ignore[misc]
        for (row_name, row_place), row in self.rows.items():
            if name in (None, row_name) and place in (None, row_place):
                joint = Margins(
                    np.maximum(joint.gap, row.gap),
                    np.maximum(joint.ratio, row.ratio),
                    joint.tied | row.tied,
                )
        joint.gap[~self.is_read] = joint.ratio[~self.is_read] = -np.inf
        joint.tied &= self.is_read
        return joint
