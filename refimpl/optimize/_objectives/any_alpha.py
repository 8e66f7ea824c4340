"""The least objective over α of many partitions at once, by branch and bound.

On an interval, a convex function is at least twice its value in the middle less the greater of its
values at the ends. Intervals where that could beat the best value so far are halved.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from refimpl.optimize._objectives.exact_flows import Floats, Indices

# Bounds below and above on the objective, for each row of assignments at its own α.
Ranges: TypeAlias = Callable[[Indices, Floats], tuple[Floats, Floats]]

_NARROWEST = 2.0**-22


class Lowest(NamedTuple):
    """The least value met for each partition. If they are convex, no value is below `floor`."""

    values: Floats
    floor: float


def lowest_over_alpha(
    ranges: Ranges, owners: Indices, *, cells: int, tolerance: float, bar: float = np.inf
) -> Lowest:
    """Only the best partition is followed to `tolerance`, and only if it can get below `bar`."""
    count, width, floor = len(owners), 1 / cells, np.inf
    ends = np.array([ranges(owners, np.full(count, i * width))[1] for i in range(cells + 1)])
    values, left, right = ends.min(axis=0), ends[:-1].ravel(), ends[1:].ravel()
    which, middle = (
        np.tile(np.arange(count), cells),
        np.repeat(np.arange(0.5, cells), count) * width,
    )
    while len(which):
        low, high = ranges(owners[which], middle)
        np.minimum.at(values, which, high)
        hope = 2 * high - np.maximum(left, right)
        kept = np.flatnonzero(hope < min(bar, values.min()) - tolerance)
        # Noise on a flat objective must not double the work at each level.
        kept = kept[np.argsort(hope[kept], kind="stable")][
            : (2 * count + 16) * (width > _NARROWEST)
        ]
        floor = np.delete(hope - 3 * (high - low), kept).min(initial=floor)
        left, right = np.r_[left[kept], high[kept]], np.r_[high[kept], right[kept]]
        which, width = np.tile(which[kept], 2), width / 2
        middle = np.r_[middle[kept] - width / 2, middle[kept] + width / 2]
    return Lowest(values, float(floor))
