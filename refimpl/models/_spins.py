"""The spin model of Section 6 and its natural partitions. `_energies` fixes the state order."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refimpl._support import limits
from refimpl._support.engines import EngineName, load_engine
from refimpl._support.refusals import exact_engine_or
from refimpl._support.scalars import as_fraction
from refimpl.errors import InputError, LimitError
from refimpl.models._energies import as_spins, energies, magnetisations
from refimpl.models._result_type import on_either_engine
from refimpl.partition import Partition

# exp(−600) is 1e-261, which leaves room to divide by 2^d and by d before float64 underflows.
FAST_ENERGY_RANGE = 600


@on_either_engine
def curie_weiss(
    d: int, T: object, h: object = 0, *, couplings: object = None, engine: EngineName = "exact"
) -> Any:
    """The paper's baseline sampler: single-flip Metropolis for π ∝ exp(−H/T) on `d` spins.

    H(x) = −Σᵢⱼ J(i, j) xᵢ xⱼ − h Σᵢ xᵢ. The `couplings` J are the paper's 2^−|i−j| by default,
    1/(2d) for "mean-field", or any d × d matrix. The binary digits of a state's index are its
    spins, 0 for −1 and 1 for +1.

    >>> P = curie_weiss(2, T=2, engine="fast")
    >>> P.pi.round(4).tolist()
    [0.3655, 0.1345, 0.1345, 0.3655]
    """
    d, temperature = as_spins(d), as_fraction(T)
    if temperature <= 0:
        raise InputError(f"the temperature T must be positive, not {temperature}")
    chain = load_engine(engine).chain
    levels, unit = energies(d, h, couplings)
    if engine == "exact":
        fits_fast = int(levels.max()) * unit / temperature <= FAST_ENERGY_RANGE
        remedy = "use the fast engine (--engine fast)" if fits_fast else "take fewer spins"
        limits.enforce(2**d, limits.EXACT_STATES, "the number of states", remedy)
    build = _exact_rates if engine == "exact" else _fast_rates
    matrix, pi = build(d, levels, unit / temperature)
    return chain(matrix, pi=pi)


def sign_partition(d: int) -> Partition:
    """The paper's fixed cut: negative magnetisation m(x) = Σᵢ xᵢ against m(x) ≥ 0.

    >>> sign_partition(2)
    Partition([[0], [1, 2, 3]])
    """
    return Partition.from_assignment(magnetisations(as_spins(d)) >= 0)


def magnetisation_partition(d: int) -> Partition:
    """One block for each value of m(x) = Σᵢ xᵢ, from −d up to d.

    >>> magnetisation_partition(2)
    Partition([[0], [1, 2], [3]])
    """
    return Partition.from_assignment(magnetisations(as_spins(d)))


def energy_partition(d: int, h: object = 0, *, couplings: object = None) -> Partition:
    """One block for each value of the energy H(x) of `curie_weiss`, compared exactly.

    >>> energy_partition(2)
    Partition([[0, 3], [1, 2]])
    """
    return Partition.from_assignment(energies(as_spins(d), h, couplings).levels)


def _exact_rates(d: int, levels: NDArray[Any], unit: Fraction) -> tuple[Any, Any]:
    import sympy

    def boltzmann(level: int) -> Any:
        return sympy.exp(-sympy.Rational(level * unit.numerator, unit.denominator))

    heights = levels.tolist()
    matrix = [[0] * 2**d for _ in heights]
    for x, row in enumerate(matrix):
        flips = [x ^ (1 << bit) for bit in range(d)]
        for y in flips:
            row[y] = boltzmann(max(heights[y] - heights[x], 0)) / d
        row[x] = 1 - sympy.Add(*(row[y] for y in flips))
    weights = [boltzmann(height) for height in heights]
    total = sympy.Add(*weights)
    return matrix, [weight / total for weight in weights]


def _fast_rates(d: int, levels: NDArray[Any], unit: Fraction) -> tuple[Any, Any]:
    from scipy.sparse import csr_array

    if int(levels.max()) * unit > FAST_ENERGY_RANGE:
        raise LimitError(
            f"the energies span more than {FAST_ENERGY_RANGE} T, the limit past which π underflows "
            f"in float64; {exact_engine_or(2**d, 'raise T')}"
        )

    def over_temperature(level: NDArray[Any]) -> NDArray[np.float64]:
        if level.dtype == object:
            return np.asarray(level * unit.numerator / unit.denominator, np.float64)
        return np.asarray(level * float(min(unit, Fraction(FAST_ENERGY_RANGE))))

    states = np.arange(2**d, dtype=np.int32)
    targets = states[:, None] ^ np.array([0, *(1 << bit for bit in range(d))], np.int32)
    rates = np.empty(targets.shape)
    for start in range(0, 2**d, 2**12):
        rows = slice(start, start + 2**12)
        climb = over_temperature(np.maximum(levels[targets[rows]] - levels[rows, None], 0))
        rates[rows] = np.exp(-climb) / d
        # Adding up the rejections keeps a tiny holding probability, which 1 − Σ would cancel.
        rates[rows, 0] = -np.expm1(-climb).sum(axis=1) / d
    offsets = np.arange(0, rates.size + 1, d + 1, dtype=np.int32)
    weights = np.exp(-over_temperature(levels))
    return csr_array((rates.ravel(), targets.ravel(), offsets)), weights / weights.sum()
