"""Users' laws, matrices and weights α as elements."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from flint import fmpq

from refimpl._support.labels import printable, quoted
from refimpl._support.table import Table, is_listing
from refimpl._support.table.matching import in_state_order
from refimpl.errors import InputError
from refimpl.exact._core.display import abbreviated
from refimpl.exact._core.matrices import Array, vector, zeros
from refimpl.exact._numbers.compare import is_certainly_negative
from refimpl.exact._numbers.convert import as_element, as_value, linear_form, to_value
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


def _per_state(items: Any, name: str, n: int | None, kind: str) -> list[Any]:
    if isinstance(items, sympy.MatrixBase) and 1 in items.shape:
        items = items.flat()
    if not is_listing(items):
        raise InputError(f"{name} is {quoted(items)}; give a list with one {kind} per state")
    found = list(items)
    if not found or n not in (None, len(found)):
        raise InputError(f"{name} has {len(found)} entries; give {n or 'one'} for the states")
    return found


def as_function(f: Iterable[Any], labels: Sequence[str]) -> tuple[list[sympy.Expr], Array]:
    """A basis such as 1, √2 and log 3, and for each state the coefficients of its value."""
    items = _per_state(in_state_order(f, labels), "f", len(labels), "value")
    values = [as_value(item) for item in items]
    for label, value in zip(labels, values, strict=True):
        if value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.I):
            raise InputError(
                f"f is {quoted(value)} at state {printable(label)}; give finite real values"
            )
    forms = [linear_form(value) for value in values]
    basis = list(dict.fromkeys([sympy.S.One, *(atom for form in forms for atom in form)]))
    parts = vector(form.get(atom, fmpq(0)) for form in forms for atom in basis)
    return basis, _in_one_field(parts.reshape(len(forms), len(basis)))


def as_masses(masses: Iterable[Any], name: str, n: int | None = None) -> Array:
    """Non-negative numbers, one per state."""
    array = _in_one_field(vector(map(as_element, _per_state(masses, name, n, "probability"))))
    for x, mass in enumerate(array):
        if is_certainly_negative(mass):
            raise InputError(f"{name} is {shown(mass)} at state {x}; masses cannot be negative")
    return array


def as_alpha(alpha: Any) -> Element:
    weight = as_element(alpha)
    if is_certainly_negative(weight) or is_certainly_negative(1 - weight):
        raise InputError(f"α is {shown(weight)}; give a weight from 0 to 1")
    return weight
