"""The spin model's Hamiltonian, H(x) = −Σᵢⱼ J(i, j) xᵢ xⱼ − h Σᵢ xᵢ on {−1, +1}^d.

States run in lexicographic order, −1 before +1: the binary digits of a state's index are its spins,
first spin first. Energies are integers in a common unit, so that ties between them are exact.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits
from refimpl._support.labels import quoted
from refimpl._support.scalars import as_count, as_fraction
from refimpl._support.table import as_table
from refimpl.errors import InputError

SPINS = 22
ENERGY_BITS = 2**30


class Energies(NamedTuple):
    """H(x) − min H = levels[x] · unit. `levels` holds Python integers if int64 is too narrow."""

    levels: NDArray[Any]
    unit: Fraction


def as_spins(d: object) -> int:
    spins = as_count(d, "d", least=1)
    limits.enforce(spins, SPINS, "the number of spins d", "use a smaller model")
    return spins


def magnetisations(d: int) -> NDArray[np.int64]:
    """m(x) = Σᵢ xᵢ for every state."""
    return 2 * np.bitwise_count(np.arange(2**d)).astype(np.int64) - d


def energies(d: int, h: object, couplings: object) -> Energies:
    field, J = as_fraction(h), _couplings(d, couplings)
    # The diagonal of J adds a constant, and J(i, j) acts together with J(j, i).
    terms = [[field, *(J[i][j] + J[j][i] for i in range(j))] for j in range(d)]
    scale = math.lcm(*(term.denominator for row in terms for term in row))
    whole = [[int(term * scale) for term in row] for row in terms]
    bits = (2 * sum(abs(term) for row in whole for term in row)).bit_length()
    limits.enforce(bits << d, ENERGY_BITS, "the size of the energies in bits", "round h and J")

    dtype = np.int64 if bits < 63 else object
    levels = np.zeros(1, dtype)
    for external, *pairs in whole:
        local_field = np.array([external], dtype)
        for coupling in pairs:
            local_field = _with_spin(local_field, coupling)
        levels = _with_spin(levels, -local_field)
    return Energies(levels - levels.min(), Fraction(1, scale))


def degree(d: int, h: object, couplings: object) -> int:
    """The highest power of q among the Boltzmann weights, when all are powers of one q."""
    levels = energies(d, h, couplings).levels.tolist()
    return int(max(levels) // (math.gcd(*levels) or 1))


def _with_spin(values: NDArray[Any], slope: Any) -> NDArray[Any]:
    """values + slope · s, over the states with one more spin s."""
    return np.stack([values - slope, values + slope], axis=1).ravel()


def _couplings(d: int, couplings: object) -> list[list[Fraction]]:
    if couplings is None:
        return [[Fraction(1, 2 ** abs(i - j)) for j in range(d)] for i in range(d)]
    if isinstance(couplings, str):
        if couplings != "mean-field":
            raise InputError(
                f"there are no couplings {quoted(couplings)}; give 'mean-field' or, in Python, a "
                "d × d matrix, or leave them out for the paper's"
            )
        return [[Fraction(1, 2 * d)] * d] * d
    table = as_table(couplings)
    if table.n != d:
        raise InputError(f"the couplings are {table.n} × {table.n}; give a {d} × {d} matrix")
    J = [[Fraction(0)] * d for _ in range(d)]
    for i, j, value in zip(table.rows, table.columns, table.values, strict=True):
        J[i][j] = as_fraction(value)
    return J
