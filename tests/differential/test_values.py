"""Distances, spectra and mixing agree to nine digits, through every route."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from refimpl import AccuracyError, UndefinedError, exact, fast, strategies
from tests.differential.twins import (
    RELATIVE,
    assert_agrees,
    assert_close,
    chains,
    derived,
    floats,
    hunt,
    kernels,
    outcome,
    relative_error,
    rounded_copies,
)


@pytest.mark.parametrize("name", ["frobenius_squared", "kl", "slem", "absolute_gap"])
@given(kernels())
def test_values_of_any_kernel(route, name, K):
    assert_agrees(name, K, route)


@pytest.mark.parametrize("name", ["spectral_gap", "absolute_gap"])
@given(kernels(reversible=True))
def test_gaps_of_reversible_chains(route, name, K):
    if exact.is_reversible(K.exact):
        assert_agrees(name, K, route)
        if route != "dense" or name == "spectral_gap":
            getattr(fast, name)(K.fast)  # never refused, however tiny
    elif not fast.is_reversible(K.fast):
        assert outcome(fast.spectral_gap, K.fast) is UndefinedError


@pytest.mark.parametrize("name", ["frobenius_squared", "kl"])
@given(chains(), st.data())
def test_distances_between_two_kernels(route, name, P, data):
    M, N = (data.draw(derived(P, lifted=False)) for _ in range(2))
    expected = float(getattr(exact, name)(M.exact, N.exact))
    try:
        found = getattr(fast, name)(M.fast, N.fast)
    except AccuracyError:
        assert expected < 1e-20
        return
    # A relative error u in the entries moves a squared distance d by about u√d.
    assert found == pytest.approx(expected, rel=RELATIVE, abs=min(1e-14 * expected**0.5 + 1e-30, 1))
    assert found >= 0
    hunt(relative_error(found, expected) if expected > 1e-12 else 0)


@given(chains(), st.data())
def test_inner_product(route, P, data):
    M, N = (data.draw(derived(P, lifted=False)) for _ in range(2))
    signs = np.array(data.draw(st.lists(st.integers(-3, 3), min_size=P.n**2, max_size=P.n**2)))
    signs = signs.reshape(P.n, P.n)
    expected = [exact.frobenius_inner(M.exact, X, P.exact.pi) for X in (N.exact, signs, abs(signs))]
    found = [fast.frobenius_inner(M.fast, X, P.fast.pi) for X in (N.fast, signs, abs(signs))]
    assert_close(found[::2], floats(expected[::2]))
    assert abs(found[1] - float(expected[1])) <= 1e-13 * found[2]


@given(kernels())
def test_spectrum(K):
    expected = np.array([complex(exact.to_mpmath(z, 20)) for z in exact.spectrum(K.exact)])

    def distance(values):
        apart = abs(values[:, None] - expected)
        return apart[linear_sum_assignment(apart)].max()

    def sensitivity():
        spectra = (map(exact.to_mpmath, exact.spectrum(P)) for P in rounded_copies(K.exact))
        return max((distance(np.array(list(map(complex, z)))) for z in spectra), default=0)

    try:
        found = fast.spectrum(K.fast)
    except AccuracyError:
        assert sensitivity() > 1e-6
        return
    hunt(distance(found))
    assert len(found) == K.n
    assert (np.diff(found.real) <= 1e-12).all()
    if exact.is_reversible(K.exact):
        assert found.dtype == float
        assert abs(found - expected).max() <= 1e-13
    else:
        assert distance(found) <= RELATIVE or distance(found) <= 100 * sensitivity()


@given(kernels(), st.integers(0, 9), st.data())
def test_tv(route, K, steps, data):
    starts = None if 0 in K.exact.pi else data.draw(st.none() | strategies.cuts(K.n))
    assert_agrees("tv", K, route, steps, starts=starts)


@given(kernels(), st.integers(0, 6))
def test_tv_curve(route, K, steps):
    expected = floats(exact.tv_curve(K.exact, steps))
    try:
        found = fast.tv_curve(K.fast, steps)
    except AccuracyError:
        assert expected[-1] < 1e-9
        return
    # Each step may lose the digits by which it shrinks the distance.
    assert (abs(found - expected) <= RELATIVE * expected + 1e-14 * np.r_[0, expected[:-1]]).all()
    hunt(relative_error(found, expected))


@given(
    kernels(
        kinds=[
            kind for kind in strategies.KINDS if kind not in ("nearly_decomposable", "wide_masses")
        ]
    ),
    st.sampled_from(["1/4", "1/2", "2/3", "9/10", "1/100", "1e-6"]),
)
def test_mixing_time(route, K, epsilon):
    assert fast.mixing_time(K.fast, epsilon) == exact.mixing_time(K.exact, epsilon)


@given(kernels(kinds=["nearly_decomposable", "wide_masses"], max_states=5))
def test_mixing_time_of_stiff_chains(route, K):
    """The time is exact for some epsilon within 1e-13 of the one given."""
    epsilon, slack = Fraction(2500001, 10**7), Fraction(1, 10**13)
    found, expected = fast.mixing_time(K.fast, epsilon), exact.mixing_time(K.exact, epsilon)
    if found != expected:
        hunt(relative_error(found, expected))
        least, most = (exact.mixing_time(K.exact, epsilon * (1 + s)) for s in (slack, -slack))
        assert least <= found <= most


@given(st.integers(1, 8).flatmap(lambda n: st.tuples(strategies.laws(n), strategies.laws(n))))
def test_laws(laws):
    mu, nu = laws
    assert_close(fast.entropy(floats(mu)), float(exact.entropy(mu)))
    for name, power in (("total_variation", 0), ("kl_divergence", 0.5)):
        expected = float(getattr(exact, name)(mu, nu))
        found = getattr(fast, name)(floats(mu), floats(nu))
        floor = min(1e-15 * expected**power + 1e-31, 1)
        assert found == pytest.approx(expected, rel=1e-13, abs=floor)


@given(chains(), st.data())
def test_blocks(P, data):
    partition = data.draw(strategies.partitions(P.n))
    expected = [*exact.block_masses(P.exact, partition), exact.block_entropy(P.exact, partition)]
    found = [*fast.block_masses(P.fast, partition), fast.block_entropy(P.fast, partition)]
    assert_close(found, floats(expected))


@given(chains(), st.data())
def test_entropy_optimal_partition(P, data):
    k = data.draw(st.integers(1, P.n))
    found = fast.entropy_optimal_partition(P.fast, k)
    expected = exact.entropy_optimal_partition(P.exact, k)
    masses = floats(sorted(set(P.exact.pi)))
    if (np.diff(masses) > 1e-13 * masses[1:]).all():
        assert found == expected
    assert_close(*(sorted(floats(exact.block_masses(P.exact, p))) for p in (found, expected)))
