"""The small chains of the fixed cases, each chosen for one property."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from refimpl import exact
from refimpl.oracle._case import Law, Rows, fractions


def _tiny(exponent: int) -> Fraction:
    return Fraction(1, 10**exponent)


def _flip(p: Fraction) -> list[list[Fraction]]:
    return [[1 - p, p], [p, 1 - p]]


def _two_clusters(e: Fraction) -> list[list[Any]]:
    return [[1, 1, 0, 0], [1, 1 - 2 * e, 2 * e, 0], [0, 6 * e, 1 - 6 * e, 1], [0, 0, 1, 1]]


def _light_state(e: Fraction) -> list[list[Any]]:
    return [[2, 1, 0], [1, 3, e], [0, e, 9 * e]]


def _near_independence(e: Fraction) -> list[list[Any]]:
    return [[1 + e, 2 - e], [2 - e, 4 + e]]


# Each row holds the weights of the moves from one state.
WEIGHTS: dict[str, Sequence[Sequence[Any]]] = {
    "two-states": [[9, 1], [4, 6]],
    "lazy-flip": [[3, 1], [1, 3]],
    "restless": [[1, 9], [7, 3]],
    "flip": [[0, 1], [1, 0]],
    "identity": [[1, 0], [0, 2]],
    "independent": [[1, 2], [2, 4]],
    "near-independence": _near_independence(_tiny(7)),
    "slow-flip": _flip(_tiny(3)),
    "flip-1e-6": _flip(_tiny(6)),
    "flip-1e-20": _flip(_tiny(20)),
    "nearly-periodic": _flip(1 - _tiny(20)),
    "just-unmixed": _flip(Fraction(1, 4) - 4 * _tiny(9)),
    "rare-move": _flip(9 * _tiny(13)),
    "path": [[1, 1, 0], [1, 2, 1], [0, 1, 1]],
    "reversible": [[1, 2, 1], [2, 3, 1], [1, 1, 7]],
    "non-reversible": [[1, 3, 0], [1, 2, 3], [2, 1, 8]],
    "zeros": [[2, 1, 1], [1, 1, 0], [1, 0, 1]],
    "periodic": [[0, 1, 0], [1, 0, 3], [0, 3, 0]],
    "cycle": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
    "lazy-cycle": [[1, 3, 0], [0, 1, 3], [3, 0, 1]],
    "slow-cycle": [[10**15 - 1, 1, 0], [0, 10**15 - 1, 1], [1, 0, 10**15 - 1]],
    "defective": [[2, 1, 1], [0, 3, 1], [1, 0, 3]],
    "reducible": [[2, 1, 0], [1, 1, 0], [0, 0, 4]],
    "mass-1e-9": _light_state(_tiny(9)),
    "mass-6e-13": _light_state(4 * _tiny(13)),
    "mass-1e-30": _light_state(_tiny(30)),
    "rounded-half": [[1, 1, 0, 0], [1, 6, 1, 0], [0, 1, 2, 1], [0, 0, 1, 5]],
    "barbell": [[3, 4, 1, 0], [4, 4, 0, 0], [1, 0, 3, 4], [0, 0, 4, 4]],
    "interleaved": [[1, 0, 6, 1], [0, 2, 0, 7], [6, 0, 1, 0], [1, 7, 0, 3]],
    "no-radicals": [[2, 2, 0, 0], [1, 1, 2, 0], [0, 2, 1, 3], [0, 0, 3, 1]],
    "nilpotent": [[1, 2, 0, 0], [0, 0, 1, 2], [1, 2, 0, 0], [0, 0, 1, 2]],
    "clusters-1e-6": _two_clusters(_tiny(6)),
    "clusters-1e-15": _two_clusters(_tiny(15)),
    "heavy-end": [
        [2, 4, 0, 0, 0],
        [4, 0, 4, 0, 0],
        [0, 4, 0, 4, 0],
        [0, 0, 4, 2, 1],
        [0, 0, 0, 1, 40],
    ],
    "five-cycle": [
        [1, 5, 0, 0, 2],
        [5, 2, 4, 0, 0],
        [0, 4, 1, 6, 0],
        [0, 0, 6, 3, 3],
        [2, 0, 0, 3, 2],
    ],
    # Its dominant eigenvalues are complex, and neither the rightmost nor the leftmost.
    "inner-pair": np.kron([[1, 9, 0], [0, 1, 9], [9, 0, 1]], [[1, 4], [4, 1]]).tolist(),
    "six-states": [
        [2, 1, 0, 3, 0, 1],
        [0, 1, 4, 0, 2, 0],
        [1, 0, 0, 2, 0, 5],
        [3, 2, 0, 1, 1, 0],
        [0, 0, 3, 0, 2, 2],
        [1, 3, 0, 0, 1, 4],
    ],
}


@cache
def named_chain(name: str) -> tuple[Rows, Law]:
    kernel = exact.chain_from_weights(WEIGHTS[name])
    return fractions(kernel.matrix.tolist()), fractions(kernel.pi)
