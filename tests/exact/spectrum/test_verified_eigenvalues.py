"""Eigenvalues by verified numerics, against the characteristic polynomial and closed forms."""

import pickle
from itertools import pairwise
from random import Random

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, arb_mat, fmpq, fmpq_mat
from hypothesis import given
from sympy import Rational

from refimpl import Partition, exact, fast, models, strategies
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.precision import working_precision
from refimpl.exact._spectrum import polynomial
from refimpl.exact._spectrum.eigenvalue import Eigenvalue
from refimpl.exact._spectrum.enclosures import Enclosures
from refimpl.exact._spectrum.ties import is_relabelling
from tests.exact.reference import agrees


@pytest.fixture
def numerics_first(monkeypatch):
    monkeypatch.setattr(polynomial, "is_quick", lambda P, wanted: False)


@pytest.fixture
def no_polynomial(numerics_first, monkeypatch):
    monkeypatch.setattr(polynomial, "_factors", lambda P: pytest.fail("found the polynomial"))


def dense_weights(n, seed=0):
    weights = np.random.default_rng(seed).integers(1, 100, (n, n))
    return weights + weights.T


def lazy_path(edges):
    weights = np.diag(np.array(edges, object), 1)
    weights = weights + weights.T
    return exact.chain_from_weights(weights + np.diag(weights.sum(axis=1)))


def circulant(n, weights):
    rows = [[weights.get(min((x - y) % n, (y - x) % n), 0) for y in range(n)] for x in range(n)]
    return exact.chain_from_weights(rows)


TINY = fmpq(1, 10**30)
SPECTRA = {
    "apart": [3, 2, 1, 0, -5],
    "repeated": [2, 2, 2, 1, 1, 0],
    "all equal": [1, 1, 1],
    "nested clusters": [1 + TINY, 1 + TINY**2, 1 + TINY**3, 1, 1, 0],
    "below floats": [1, TINY**20, 0, -(TINY**20), -1],
    **{f"gap 2^-{k}": [1, 1 - fmpq(1, 2**k), 1 - fmpq(2, 2**k), 0] for k in (22, 24, 25, 50)},
}


def with_spectrum(values):
    """A full rational matrix, by Cayley's transform of a skew one."""
    n, random = len(values), Random(0)
    square = fmpq_mat(n, n, [random.randint(-9, 9) for _ in range(n * n)])
    one, diagonal = fmpq_mat(n, n), fmpq_mat(n, n)
    for i, value in enumerate(values):
        one[i, i], diagonal[i, i] = 1, value
    skew = square - square.transpose()
    rotation = (one - skew) * (one + skew).inv()
    return rotation * diagonal * rotation.transpose()


def holds_exactly(enclosure, value):
    return abs(enclosure.mid().fmpq() - value) <= enclosure.rad().fmpq()


@pytest.mark.parametrize("bits", [30, 64, 300, 3000])
@pytest.mark.parametrize("name", SPECTRA)
def test_enclosures_hold_and_shrink(name, bits):
    with working_precision(bits):
        found = Enclosures(arb_mat(with_spectrum(SPECTRA[name])))
    for index, value in enumerate(SPECTRA[name]):
        assert holds_exactly(found[index], value)
        assert found[index].rad() < arb(2) ** (40 - bits)


@pytest.mark.parametrize("fault", ["noise", "swapped", "repeated", "lost"])
@pytest.mark.parametrize("name", ["apart", "nested clusters", "gap 2^-22"])
def test_wrong_floats_cannot_give_a_wrong_enclosure(name, fault, monkeypatch):
    eigh, random = np.linalg.eigh, np.random.default_rng(1)

    def faulty(matrix):
        values, vectors = eigh(matrix)
        if fault == "noise":
            return values + random.normal(0, 1e-5, len(values)), vectors + 1e-6 * vectors[::-1]
        if fault == "swapped":
            return values, vectors[:, ::-1]
        vectors[:, -1] = vectors[:, 0] * (fault == "repeated")
        values[-1] = values[0] * (fault == "repeated")
        return values, vectors

    monkeypatch.setattr(np.linalg, "eigh", faulty)
    with working_precision(200):
        found = Enclosures(arb_mat(with_spectrum(SPECTRA[name])))
    assert all(holds_exactly(found[i], value) for i, value in enumerate(SPECTRA[name]))


@given(strategies.chains(reversible=True, min_states=3, irreducible=True))
def test_the_two_routes_agree(P):
    for index, root in enumerate(polynomial.roots(P), start=1):
        with working_precision(300):
            found = Eigenvalue(P, index).ball()
            assert found.overlaps(ball(root))
            assert found.rad() < arb(2) ** -290
    assert exact.compare(Eigenvalue(P, P.n - 1), root) == 0


def test_digits_order_and_lazy_ties_need_no_polynomial(no_polynomial):
    P = exact.chain_from_weights(dense_weights(24))
    with mpmath.workdps(120):
        W = mpmath.matrix(dense_weights(24).tolist())
        scale = mpmath.diag([1 / mpmath.sqrt(sum(row)) for row in W.tolist()])
        expected = sorted(mpmath.eigsy(scale * W * scale, eigvals_only=True), reverse=True)
        assert all(agrees(v, e, 90) for v, e in zip(exact.spectrum(P), expected, strict=True))
        assert agrees(exact.slem(P), max(expected[1], -expected[-1]), 90)
    lazy = exact.additive_kernel(P, Partition.singletons(24), "1/3")
    assert exact.compare(exact.spectral_gap(lazy), exact.spectral_gap(P) / 3) == 0
    assert pickle.loads(pickle.dumps(exact.slem(P))) == exact.slem(P)


def test_repeated_irrational_eigenvalues_need_no_polynomial(no_polynomial):
    P = circulant(23, {0: 2, 1: 1})
    with mpmath.workdps(220):
        expected = [(1 + mpmath.cospi(mpmath.mpf(2 * ((k + 1) // 2)) / 23)) / 2 for k in range(23)]
        assert all(agrees(v, e, 200) for v, e in zip(exact.spectrum(P), expected, strict=True))


def test_a_law_that_spans_thousands_of_orders_of_magnitude(no_polynomial):
    ratio, n = 10**60, 40
    up, down = Rational(ratio, ratio + 1), Rational(1, ratio + 1)
    P = models.birth_death([up] * (n - 1), [down] * (n - 1), engine="exact")
    with mpmath.workdps(80):
        expected = 2 * mpmath.sqrt(ratio) / (ratio + 1) * mpmath.cospi(mpmath.mpf(1) / n)
        assert agrees(exact.slem(P), expected, 50)


def test_a_gap_far_below_the_range_of_floats(no_polynomial):
    P = lazy_path([10 ** (40 * abs(i - 10)) for i in range(21)])
    # The two wells exchange mass as two states would, but for a relative 10⁻⁴⁰.
    ratio = exact.spectral_gap(P) / exact.g(P, range(11))
    assert exact.enclosure(ratio, 30) == (1 - Rational(1, 10**30), 1)
    assert exact.compare(exact.slem(P), 1) == -1


def test_fractions_are_written_out_with_no_polynomial(no_polynomial):
    cube = [[int((x ^ y).bit_count() <= 1) for y in range(32)] for x in range(32)]
    assert exact.slem(exact.chain_from_weights(cube)) == Rational(2, 3)
    twins = dense_weights(12)
    twins[1], twins[:, 1] = twins[0], twins[:, 0]
    twins[:2, :2] = [[10**6, 1], [1, 10**6]]
    P = exact.chain_from_weights(twins)
    assert P[0, 0] - P[0, 1] in exact.spectrum(P)


def test_a_near_fraction_is_not_taken_for_it(no_polynomial):
    cube = [[10**200 * int((x ^ y).bit_count() <= 1) for y in range(16)] for x in range(16)]
    cube[0][0] += 1
    second = 1 - exact.spectral_gap(exact.chain_from_weights(cube))
    assert exact.compare(second, "3/5") == 1


def test_closed_forms_and_ties_fall_back_on_the_polynomial(numerics_first):
    assert exact.spectral_gap(circulant(12, {1: 1})) == 1 - sympy.sqrt(3) / 2
    values = exact.spectrum(circulant(23, {0: 2, 1: 1}))
    assert [exact.compare(a, b) for a, b in pairwise(values)] == [1, 0] * 11
    P = exact.chain_from_weights(dense_weights(10))
    assert exact.compare(exact.slem(exact.power(P, 2)), exact.slem(P) ** 2) == 0
    assert exact.compare(sum(exact.spectrum(P)), exact.trace(P)) == 0
    assert exact.spectrum(P)[1].doit().is_algebraic


def test_a_reducible_kernel_and_one_of_low_rank(no_polynomial):
    P = exact.chain_from_weights(np.kron(np.eye(2, dtype=int), dense_weights(12)))
    assert (exact.slem(P), exact.spectral_gap(P), exact.spectrum(P)[:2]) == (1, 0, (1, 1))
    P = exact.chain_from_weights(dense_weights(24))
    values = exact.spectrum(exact.gpg_kernel(P, [[x, x + 12] for x in range(12)]))
    assert values.count(0) == 12
    assert all(exact.compare(a, b) >= 0 for a, b in pairwise(values))


def test_mirror_images_of_the_spin_model_tie():
    P = models.curie_weiss(4, T=2, engine="exact")
    cuts = ({0, 1, 2}, {15, 14, 13}, {0, 1, 4})
    A, mirrored, other = (exact.additive_kernel(P, [S, set(range(16)) - S]) for S in cuts)
    assert exact.compare(exact.slem(A), exact.slem(mirrored)) == 0
    assert exact.compare(exact.slem(A), exact.slem(other)) != 0


def test_regular_graphs_that_only_look_alike_are_no_relabelling():
    hexagon = np.roll(np.eye(6, dtype=int), 1, axis=1)
    triangles = hexagon @ hexagon
    order = np.array([3, 0, 5, 1, 2, 4])
    assert is_relabelling(hexagon + hexagon.T, (hexagon + hexagon.T)[np.ix_(order, order)])
    assert not is_relabelling(hexagon + hexagon.T, triangles + triangles.T)


def test_a_large_chain_with_short_factors_keeps_the_text_of_its_eigenvalues():
    text = exact.exact_text(exact.slem(circulant(150, {0: 2, 1: 1})))
    assert text.startswith("CRootOf(1099511627776*x**20 ")


def test_a_many_fold_eigenvalue_is_not_enclosed(monkeypatch):
    monkeypatch.setattr(Eigenvalue, "ball", lambda self: pytest.fail("refined 119 vectors"))
    P = exact.chain_from_weights(1 + 10**12 * np.eye(120, dtype=int))
    assert exact.slem(P) == sympy.Rational(10**12, 10**12 + 120)


def test_a_long_factor_is_not_solved(monkeypatch):
    monkeypatch.setattr(polynomial, "greatest_modulus", lambda P: pytest.fail("isolated roots"))
    P = circulant(211, {0: 2, 1: 1})
    assert exact.decimal(exact.slem(P), 30) == str(sympy.N(sympy.cos(sympy.pi / 211) ** 2, 30))


def test_a_symmetric_chain_with_long_entries_keeps_the_text_of_its_eigenvalues():
    A = exact.additive_kernel(
        models.hypercube(7, laziness="1/2"), [range(42), range(42, 128)], "0.1234567891234"
    )
    assert exact.exact_text(exact.slem(A)).startswith("CRootOf(")


@pytest.mark.parametrize("n", [8, 12])
def test_close_roots_are_not_isolated(monkeypatch, n):
    monkeypatch.setattr(polynomial, "greatest_root", lambda P: pytest.fail("isolated roots"))
    rates = [sympy.Rational(x + 1, 10**250 if x % 2 else 40) for x in range(n - 1)]
    gap = exact.spectral_gap(models.birth_death(rates, rates))
    fast_gap = fast.spectral_gap(models.birth_death(rates, rates, engine="fast"))
    assert float(exact.decimal(gap)) == pytest.approx(fast_gap, rel=1e-12, abs=0)
