"""The wording of the refusals of a table. Each engine finds the faults itself."""

from refimpl._support.labels import printable
from refimpl._support.table.cells import Table, cell_name
from refimpl._support.table.classes import Classes
from refimpl._support.table.diagnosis import diagnose, generator
from refimpl._support.table.handling import spelled
from refimpl.errors import InputError


def bad_entry(table: Table, x: int, y: int, value: object) -> InputError:
    takes_rates = table.handling and not (table.handling.weights or table.handling.rates)
    finding = generator(table) if takes_rates else None
    return table.error(
        f"{cell_name(table.labels[x], table.labels[y])} is {value}; "
        + (finding.advice(table) if finding else "entries must be finite and not negative")
    )


def bad_row_sum(table: Table, x: int, total: object) -> InputError:
    """Row x is the first whose sum is not 1. It may be empty."""
    finding = diagnose(table)
    fault = f"row {printable(table.labels[x])} sums to {total}, not 1; {finding.advice(table)}"
    if finding.otherwise:
        fault += f". If {finding.otherwise}, use {spelled('normalize', 'as_is')}"
    if not finding.is_plain or ((classes := Classes(table)).count == 1 and len(table.rows)):
        return table.error(fault)
    if x not in table.rows:
        return table.error(classes.refusal())
    return table.error(f"{fault}. Besides, {classes.refusal(undivided=True)}")


def not_irreducible(table: Table) -> InputError:
    """For empty rows, transient states, and several classes with no law to weigh them."""
    return table.error(Classes(table).refusal())


def not_stationary(table: Table, x: int, given: object, expected: object) -> InputError:
    return table.error(
        f"the given π is not stationary: it has {given} at state {printable(table.labels[x])}, "
        f"where stationarity needs {expected}; correct it"
        + ", or leave out --pi (pi=...)"
        * (Classes(table).count == 1)
    )
