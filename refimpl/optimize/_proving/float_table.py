"""All cuts of a small chain in one table of floats. Cuts are numbered as on the board.

Every entry is a sum of non-negative terms, so it keeps its relative accuracy.
"""

from functools import cache
from typing import Any

import numpy as np

from refimpl.optimize._objectives.exact_flows import Floats, Indices
from refimpl.optimize._objectives.problem import Problem

SIEVE_STATES = 18


@cache
def all_subsets(count: int) -> Floats:
    """The binary digits of 0, ..., 2^count − 1, one number to a row."""
    return np.asarray(np.arange(2**count)[:, None] >> np.arange(count)[::-1] & 1, float)


def subset_sums(terms: Floats) -> Floats:
    """The sum over each set of states. Reversed, it is the sum over each complement."""
    half = len(terms) // 2
    high, low = all_subsets(half) @ terms[:half], all_subsets(len(terms) - half) @ terms[half:]
    return np.add.outer(high, low).ravel()


def crossing_flows(weights: Floats) -> Floats:
    """Q(S, S′) for each S without state 0, given symmetric weights."""
    half = (len(weights) + 1) // 2
    high, low = all_subsets(half)[: 2 ** (half - 1)], all_subsets(len(weights) - half)
    between = weights[:half, half:]
    table = np.hstack([high @ between, (1 - high) @ between]) @ np.hstack([1 - low, low]).T
    table += (high @ weights[:half, :half] * (1 - high)).sum(axis=1)[:, None]
    table += (low @ weights[half:, half:] * (1 - low)).sum(axis=1)
    return np.asarray(table).ravel()


def contenders(problem: Problem[Any]) -> Indices:
    """The cuts that are best to within the error of the arithmetic and of the data."""
    pi, flows = problem.floats.pi, problem.floats.flows.toarray()
    weights = flows / pi @ flows.T if problem.sampler == "gp" else (flows + flows.T) / 2
    masses = subset_sums(pi[1:])
    g = crossing_flows(weights)[1:] / masses[1:] / (masses[-2::-1] + pi[0])
    merit = -abs(1 - g) if problem.sampler == "gpg" else g
    # g is at most 2, and the errors of two cuts can add up.
    return np.flatnonzero(merit >= merit.max() - 4 * problem.floats.error) + 1
