"""Recognising and repairing input that was rounded in its last bits."""

import numpy as np
from flint import fmpq

from refimpl._support import refusals
from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.matrices import Array, are_equal, is_rational, vector
from refimpl.exact._core.stationary import balance_weights, is_symmetric
from refimpl.exact._numbers.convert import as_element, to_value
from refimpl.exact._numbers.digits import decimal

_ROUNDING = as_element(refusals.ROUNDING)
_FLOW_DIGITS = 20


def is_rounding_of(given: Array, true: Array) -> bool:
    """Whether each entry equals the true one or, all being rational, is off by rounding only."""
    if not (is_rational(given) and is_rational(true)):
        return are_equal(given, true)
    return bool((abs(given - true) <= abs(true) * _ROUNDING).all())


def largest_change(before: Array, after: Array) -> str:
    return decimal(to_value(abs(before - after).max()), 2)


def made_reversible(entries: Array) -> Array | None:
    """A reversible chain within rounding of a stochastic matrix that just misses being one."""
    flows = entries.copy()
    classes = closed_classes(entries)
    if sum(map(len, classes)) < len(entries):
        return None
    for members in classes:
        weights = balance_weights(entries[np.ix_(members, members)])
        if weights is None:
            return None
        flows[members] *= weights[:, None]
    if is_symmetric(flows) or not is_rounding_of(flows, flows.T):
        return None
    # Short decimals keep the fractions of all later arithmetic small.
    means = ((flows + flows.T) / fmpq(2)).flat
    flows = vector(as_element(decimal(to_value(m), _FLOW_DIGITS)) for m in means)
    flows = flows.reshape(entries.shape)
    reversible: Array = flows / flows.sum(axis=1, keepdims=True)
    return reversible
