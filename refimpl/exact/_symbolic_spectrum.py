"""Eigenvalues of a matrix with symbolic entries, as far as square roots express them."""

import sympy
from flint import fmpq, fmpq_mpoly

from refimpl.errors import UndecidedError
from refimpl.exact._matrices import Array, characteristic_coefficients
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import Element, Field, RationalFunction, common_field


def symbolic_eigenvalues(matrix: Array) -> list[sympy.Expr]:
    """With multiplicities, in no particular order."""
    field, variable = common_field(matrix.flat), sympy.Dummy()
    x = Field((variable,)).generator(0)
    whole = sum(c * x**power for power, c in enumerate(characteristic_coefficients(matrix)))
    position = whole.field.symbols.index(variable)
    roots = []
    for factor, multiplicity in whole.top.factor()[1]:
        roots += _roots(_coefficients(factor, position, field)) * multiplicity
    return roots


def _coefficients(polynomial: fmpq_mpoly, position: int, field: Field) -> list[Element]:
    """With respect to the variable at `position`, the constant first."""
    terms: list[dict[tuple[int, ...], fmpq]] = [
        {} for _ in range(polynomial.degrees()[position] + 1)
    ]
    for powers, c in polynomial.terms():
        terms[powers[position]][powers[:position] + powers[position + 1 :]] = c
    one = field.ring.constant(1)
    return [RationalFunction(field, field.ring.from_dict(t), one) + 0 for t in terms]


def _roots(coefficients: list[Element]) -> list[sympy.Expr]:
    match coefficients:
        case [_]:
            return []
        case [b, a]:
            return [to_value(-b / a)]
        case [c, b, a]:
            centre = -b / (2 * a)
            spread = sympy.sqrt(to_value(centre * centre - c / a))
            return [to_value(centre) + spread, to_value(centre) - spread]
    raise UndecidedError(
        f"some eigenvalues are roots of a symbolic polynomial of degree {len(coefficients) - 1}, "
        "which has no usable closed form; substitute numbers for the symbols"
    )
