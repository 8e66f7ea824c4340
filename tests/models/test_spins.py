import itertools
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from refimpl import InputError, LimitError, Partition, exact, fast, models

ASYMMETRIC = [["1/3", "-1/2", 0], ["1/5", 2, "0.7"], [-1, "1/7", 0]]
SETTINGS = [
    (1, 1, 0, None),
    (2, 2, 0, None),
    (3, 15, 2, None),
    (4, "1/16", 0, None),
    (4, 2, "-0.3", None),
    (4, "3/2", "1/4", "mean-field"),
    (3, 2, "1/3", ASYMMETRIC),
]


def hamiltonian(d, h, couplings):
    """Section 6's formula, state by state."""

    def J(i, j):
        if couplings is None:
            return Fraction(1, 2 ** abs(i - j))
        return Fraction(1, 2 * d) if couplings == "mean-field" else Fraction(couplings[i][j])

    return {
        x: -sum(J(i, j) * x[i] * x[j] for i in range(d) for j in range(d)) - Fraction(h) * sum(x)
        for x in itertools.product((-1, 1), repeat=d)
    }


def by_definition(d, T, h, couplings):
    H = hamiltonian(d, h, couplings)

    def boltzmann(energy):
        scaled = Fraction(energy) / Fraction(T)
        return mpmath.exp(-mpmath.mpf(scaled.numerator) / scaled.denominator)

    def move(x, y):
        flips = sum(a != b for a, b in zip(x, y, strict=True))
        return boltzmann(max(H[y] - H[x], 0)) / d if flips == 1 else mpmath.mpf(0)

    matrix = [[move(x, y) for y in H] for x in H]
    for index, row in enumerate(matrix):
        row[index] = mpmath.chop(1 - sum(row), mpmath.mpf(10) ** -140)
    total = sum(map(boltzmann, H.values()))
    return matrix, [boltzmann(energy) / total for energy in H.values()]


@pytest.mark.parametrize(("d", "T", "h", "couplings"), SETTINGS)
def test_exact_model_is_the_papers_definition(d, T, h, couplings):
    P = models.curie_weiss(d, T, h, couplings=couplings)
    with mpmath.workdps(150):
        matrix, pi = by_definition(d, T, h, couplings)
        for got, expected in zip([*P.matrix, *P.pi], [*itertools.chain(*matrix), *pi], strict=True):
            assert abs(exact.to_mpmath(got, 50) - expected) <= expected * mpmath.mpf(10) ** -48
    assert exact.is_reversible(P)


@pytest.mark.parametrize(
    ("d", "T", "h", "couplings"),
    [
        *SETTINGS,
        (6, 2, 2, None),
        (3, "1e15", 0, None),  # holding probabilities near 1e-15, which 1 − Σ would lose
        (3, 2, "0." + "123456789" * 50, None),  # energies too wide for int64, and for a float
        (3, 2, "1e-25", "mean-field"),
    ],
)
def test_fast_model_has_every_entry_to_relative_accuracy(d, T, h, couplings):
    P = models.curie_weiss(d, T, h, couplings=couplings, engine="fast")
    with mpmath.workdps(150):
        matrix, pi = by_definition(d, T, h, couplings)
    np.testing.assert_allclose(P.matrix, np.array(matrix, float), rtol=1e-13, atol=0)
    np.testing.assert_allclose(P.pi, np.array(pi, float), rtol=1e-13, atol=0)
    assert fast.is_reversible(P)


def test_fast_model_is_right_across_the_blocks_it_is_built_in():
    d = 13
    P = models.curie_weiss(d, 2, "1/2", engine="fast")
    spins = np.array(list(itertools.product((-1, 1), repeat=d)))
    J = 0.5 ** abs(np.subtract.outer(range(d), range(d)))
    H = -np.einsum("xi,ij,xj->x", spins, J, spins) - spins.sum(axis=1) / 2
    f = np.random.default_rng(0).random(2**d)
    flipped = np.arange(2**d)[:, None] ^ (1 << np.arange(d))
    rates = np.exp(-np.maximum(H[flipped] - H[:, None], 0) / 2) / d
    expected = f + (rates * (f[flipped] - f[:, None])).sum(axis=1)
    np.testing.assert_allclose(fast.as_operator(P) @ f, expected, rtol=1e-12)


@pytest.mark.parametrize("engine", [exact, fast])
def test_reference_values(engine):
    name = engine.__name__.rpartition(".")[2]
    cold = models.curie_weiss(4, "1/16", engine=name)
    assert float(engine.spectral_gap(cold)) == pytest.approx(2.69054399024176e-32, 1e-9, 0)
    A = engine.additive_kernel(models.curie_weiss(4, 15, engine=name), models.sign_partition(4))
    assert float(engine.tv(A, 300)) == pytest.approx(1.13389270142559e-45, 1e-9, 0)
    P = models.curie_weiss(5, 2, engine=name)
    assert float(engine.g(P, {9, 10, 21, 22})) == pytest.approx(1.01545939274319, 1e-13, 0)


@pytest.mark.parametrize(("d", "T", "h", "couplings"), [*SETTINGS, (4, 1, "1e-30", None)])
def test_partitions_group_equal_values(d, T, h, couplings):
    H = hamiltonian(d, h, couplings)
    assert models.energy_partition(d, h, couplings=couplings) == Partition.from_assignment(
        list(H.values())
    )
    assert models.magnetisation_partition(d) == Partition.from_assignment([sum(x) for x in H])
    assert models.sign_partition(d) == Partition.from_assignment([sum(x) >= 0 for x in H])


@pytest.mark.parametrize(("couplings", "lumps"), [("mean-field", True), (None, False)])
def test_magnetisation_lumps_only_the_mean_field_model(couplings, lumps):
    P = models.curie_weiss(4, 2, couplings=couplings, engine="fast")
    blocks = models.magnetisation_partition(4)
    indicators = np.eye(blocks.k)[blocks.assignment]
    lumped = indicators @ fast.projection_chain(P, blocks).matrix
    assert np.allclose(P.matrix @ indicators, lumped) == lumps


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"d": 0}, InputError, "d must be a whole number"),
        ({"d": 2.5}, InputError, "d must be a whole number"),
        ({"T": 0}, InputError, "must be positive"),
        ({"T": float("inf")}, InputError, "finite"),
        ({"h": "1+1"}, InputError, "not a number"),
        ({"couplings": "ising"}, InputError, "mean-field"),
        ({"couplings": np.eye(2)}, InputError, "3 × 3"),
        ({"engine": "numpy"}, InputError, "no engine"),
        ({"d": 10}, LimitError, "fast engine"),
        ({"d": 10**30, "engine": "fast"}, LimitError, "spins"),
        ({"T": "0.001", "engine": "fast"}, LimitError, "underflows.*exact engine"),
        ({"d": 22, "h": "1e-3000", "engine": "fast"}, LimitError, "round h"),
    ],
)
def test_bad_parameters_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        models.curie_weiss(**{"d": 3, "T": 2} | arguments)


def test_fast_models_do_not_load_sympy():
    script = (
        "import sys; from refimpl import models, plots;"
        "models.curie_weiss(3, 2, engine='fast'); models.birth_death([.5], [.5], engine='fast');"
        "assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
