"""Chains whose entries are functions of q = exp(−c), such as the spin model."""

from itertools import pairwise

import mpmath
import pytest
from sympy import exp

from proofs_checks import all_cuts, argmax, argmin
from proofs_checks._language.enumeration import light_cuts
from refimpl import Partition, UndecidedError, exact, models


def spins(d, T, h=0, **options):
    return models.curie_weiss(d, T, h, engine="exact", **options)


def test_reference_values_that_floats_cannot_reach():
    assert exact.decimal(exact.spectral_gap(spins(4, "1/16")), 15) == "2.69054399024176e-32"
    A = exact.additive_kernel(spins(4, 15), models.sign_partition(4))
    assert exact.decimal(exact.tv(A, 300), 15) == "1.13389270142559e-45"


def test_the_best_cut_of_sixteen_states():
    value, cuts = exact.optimal_cuts(spins(4, 2), "g")
    assert exact.decimal(value, 15) == "1.06049307667042"
    assert cuts[1:] == ({3, 5, 6, 9, 10, 12},)


@pytest.mark.parametrize("objective", ["cheeger", "symmetrised_cheeger", "g", "h"])
def test_the_sieve_keeps_every_tied_cut(objective):
    P = spins(3, 2)
    cuts = light_cuts(P) if objective == "cheeger" else all_cuts(P)
    score = exact.h if objective in ("cheeger", "h") else exact.g
    best = (argmax if objective in "gh" else argmin)(cuts, lambda S: score(P, S))
    assert set(exact.optimal_cuts(P, objective).cuts) == best


@pytest.mark.parametrize(
    "options", [{"h": 1}, {"couplings": "mean-field"}], ids=["simple", "repeated"]
)
def test_the_spectrum_agrees_with_mpmath(options):
    P = spins(3, 2, **options)
    with mpmath.workdps(90):
        M = mpmath.matrix([[exact.to_mpmath(P[x, y], 90) for y in range(8)] for x in range(8)])
        expected = sorted((v.real for v in mpmath.eig(M, right=False)), reverse=True)
        for value, other in zip(exact.spectrum(P), expected, strict=True):
            assert abs(exact.to_mpmath(value, 50) - other) < 1e-49


def test_eigenvalue_ties_are_decided():
    P = spins(4, 2)
    lazy = exact.additive_kernel(P, Partition.singletons(16))
    assert exact.compare(exact.spectral_gap(lazy), exact.spectral_gap(P) / 2) == 0
    assert exact.compare(exact.spectral_gap(lazy), exact.spectral_gap(P) / 2 + exp(-300)) == -1
    # With two spins the slowest mode is the magnetisation, which the Gibbs step leaves alone.
    P = spins(2, 2)
    A = exact.additive_kernel(P, models.magnetisation_partition(2))
    assert exact.compare(exact.spectral_gap(A), exact.spectral_gap(P) / 2) == 0
    assert exact.compare(exact.spectrum(P)[1], 1 - exp(-1)) == 0
    assert exact.compare(exact.spectrum(P)[1], 1 - exp(-1) + exp(-300)) == -1
    repeated = exact.spectrum(spins(3, 2, couplings="mean-field"))
    assert [exact.compare(a, b) for a, b in pairwise(repeated)].count(0) == 2


def test_low_rank_kernels_have_exact_zeros_and_ties():
    P, sign = spins(3, 2, 1), models.sign_partition(3)
    assert exact.spectrum(exact.gibbs_kernel(P, sign)) == (1, 1, *[0] * 6)
    assert exact.compare(exact.slem(exact.pg_kernel(P, sign)), 1 - exact.g(P, sign.blocks[0])) == 0
    assert exact.decimal(exact.tv(exact.stationary_kernel(P), 9)) == "0"
    GPG, projected = exact.gpg_kernel(P, sign), exact.projection_chain(P, sign)
    assert exact.compare(exact.tv(GPG, 7), exact.tv(projected, 7)) == 0


def test_a_complex_transcendental_spectrum_is_declined():
    q = exp(-1)
    P = exact.chain([[1 - q, q, 0], [0, 1 - q, q], [q, 0, 1 - q]])
    with pytest.raises(UndecidedError, match="fast engine"):
        exact.slem(P)
