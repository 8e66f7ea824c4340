"""Matrices and vectors of elements, held in numpy object arrays."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat
from numpy.typing import NDArray

from refimpl.exact._numbers.compare import ZERO, case_split, has_sign
from refimpl.exact._numbers.convert import to_value
from refimpl.exact._numbers.functions import Element, element_ball

Array: TypeAlias = NDArray[Any]


def zeros(*shape: int) -> Array:
    return np.full(shape, fmpq(0), dtype=object)


def identity(n: int) -> Array:
    matrix = zeros(n, n)
    np.fill_diagonal(matrix, fmpq(1))
    return matrix


def vector(elements: Iterable[Element]) -> Array:
    return np.fromiter(elements, dtype=object)


def is_rational(array: Array) -> bool:
    return set(map(type, array.flat)) <= {fmpq}


def are_equal(first: Array, second: Array) -> bool:
    return first.shape == second.shape and bool((first == second).all())


def agree(first: Array, second: Array) -> bool:
    """`are_equal`, except that a proof by cases also visits the symbols' values that make it so."""
    if case_split.get() is None or first.shape != second.shape:
        return are_equal(first, second)
    return all(has_sign(to_value(gap), ZERO) for gap in (first - second).flat)


def support(array: Array) -> NDArray[np.bool_]:
    """Where the entries are not zero: identically or, in a proof by cases, in the case at hand."""
    if case_split.get() is None:
        return np.asarray(array != 0)
    return np.reshape([not has_sign(to_value(e), ZERO) for e in array.flat], array.shape)


def product(left: Array, right: Array) -> Array:
    if is_rational(left) and is_rational(right):
        entries = (fmpq_mat(left.tolist()) * fmpq_mat(right.tolist())).entries()
        return vector(entries).reshape(len(left), right.shape[1])
    # Functions are slow to add, and the kernels with dense rows mostly repeat them.
    rows, row_groups = distinct_rows(left)
    terms, term_groups = distinct_rows(right)
    weights = column_sums_by_group(rows, term_groups)
    result = zeros(len(rows), right.shape[1])
    for x, y in zip(*np.nonzero(weights != 0), strict=True):
        result[x] += terms[y] * weights[x, y]
    return result[row_groups]


def solve(system: Array, right: Array) -> Array:
    """X with `system` X = `right`, where no leading minor of the system is zero."""
    if not len(system):
        return right
    if is_rational(system) and is_rational(right):
        entries = fmpq_mat(system.tolist()).solve(fmpq_mat(right.tolist())).entries()
        return vector(entries).reshape(right.shape)
    n, rows = len(system), np.hstack([system, right])
    for x in range(n):
        rows[x, x:] /= rows[x, x]
        for y in x + 1 + np.flatnonzero(rows[x + 1 :, x] != 0):
            rows[y, x:] -= rows[x, x:] * rows[y, x]
    for x in reversed(range(n)):
        for y in np.flatnonzero(rows[:x, x] != 0):
            rows[y, n:] -= rows[x, n:] * rows[y, x]
    return rows[:, n:]


def matrix_power(matrix: Array, exponent: int) -> Array:
    if exponent <= 1:
        return matrix if exponent else identity(len(matrix))
    half = matrix_power(matrix, exponent // 2)
    square = product(half, half)
    return product(square, matrix) if exponent % 2 else square


def power_bits(matrix: Array, exponent: int) -> int:
    """Roughly the storage that a power needs."""
    denominator, terms = fmpq(1).p, 0
    for element in matrix.flat:
        if isinstance(element, fmpq):
            denominator = denominator.lcm(element.q)
        else:
            terms = max(terms, len(element.top), len(element.bottom))
    return matrix.size * exponent * (int(denominator - 1).bit_length() + terms * exponent)


def column_sums_by_group(matrix: Array, groups: NDArray[np.intp]) -> Array:
    """One column per group: the sum of the columns that belong to it."""
    return np.stack([matrix[:, groups == i].sum(axis=1) for i in range(groups.max() + 1)], axis=1)


def distinct_rows(matrix: Array) -> tuple[Array, NDArray[np.intp]]:
    """The distinct rows R, and for each row of the matrix its index in R.

    The matrix is then U R with U an indicator matrix, and the small matrix R U has the same
    non-zero eigenvalues. For G, GP and GPG it has one row per block.
    """
    seen: dict[str, int] = {}
    groups = np.array([seen.setdefault(repr(row), len(seen)) for row in matrix.tolist()])
    return matrix[np.unique(groups, return_index=True)[1]], groups


def matrix_ball(matrix: Array) -> arb_mat:
    if is_rational(matrix):
        return arb_mat(matrix.tolist())
    balls = {key: element_ball(e) for key, e in {id(e): e for e in matrix.flat}.items()}
    return arb_mat([[balls[id(element)] for element in row] for row in matrix])


def characteristic_coefficients(matrix: Array) -> list[Element]:
    """Of det(xI − M), the constant first, by the Faddeev–LeVerrier recurrence."""
    n = len(matrix)
    coefficients, auxiliary = [fmpq(1)], identity(n)
    for step in range(1, n + 1):
        auxiliary = product(matrix, auxiliary)
        coefficients.append(-auxiliary.trace() / step)
        auxiliary = auxiliary + identity(n) * coefficients[-1]
    return coefficients[::-1]
