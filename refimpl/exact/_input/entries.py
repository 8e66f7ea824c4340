"""Users' laws, matrices and weights α as elements."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from refimpl._support.labels import printable, quoted
from refimpl._support.table import Table, is_listing
from refimpl.errors import InputError
from refimpl.exact._core.display import abbreviated
from refimpl.exact._core.matrices import Array, vector, zeros
from refimpl.exact._numbers.compare import is_certainly_negative
from refimpl.exact._numbers.convert import as_element, to_value
from refimpl.exact._numbers.digits import decimal
from refimpl.exact._numbers.functions import Element, common_field, within


def shown(element: Element) -> str:
    """An element for a message, as a decimal where the user will have typed one."""
    value = to_value(element)
    if value.is_Rational and as_element(text := decimal(value, 30)) == element:
        return text
    return abbreviated(value, digits=17)


def _in_one_field(array: Array) -> Array:
    field = common_field(array.flat)
    return vector(within(element, field) for element in array.flat).reshape(array.shape)


def dense_entries(table: Table) -> Array:
    entries = zeros(table.n, table.n)
    for x, y, value in zip(table.rows, table.columns, table.values, strict=True):
        try:
            entries[x, y] = as_element(value)
        except InputError as error:
            place = f"row {printable(table.labels[x])}, column {printable(table.labels[y])}"
            raise table.error(f"{place}: {error}") from None
    return _in_one_field(entries)


def as_masses(masses: Iterable[Any], name: str, n: int | None = None) -> Array:
    """Non-negative numbers, one per state."""
    if 1 in getattr(masses, "shape", ()) and not isinstance(masses, np.ndarray):
        masses = [masses[i] for i in range(len(masses))]  # type: ignore[index, arg-type]
    if not is_listing(masses):
        raise InputError(f"{name} is {quoted(masses)}; give a list with one probability per state")
    array = _in_one_field(vector(map(as_element, masses)))
    if not len(array) or n not in (None, len(array)):
        raise InputError(f"{name} has {len(array)} entries; give {n or 'one'} for the states")
    for x, mass in enumerate(array):
        if is_certainly_negative(mass):
            raise InputError(f"{name} is {shown(mass)} at state {x}; masses cannot be negative")
    return array


def as_alpha(alpha: Any) -> Element:
    weight = as_element(alpha)
    if is_certainly_negative(weight) or is_certainly_negative(1 - weight):
        raise InputError(f"α is {shown(weight)}; give a weight from 0 to 1")
    return weight
