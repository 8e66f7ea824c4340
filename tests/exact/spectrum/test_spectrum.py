from itertools import pairwise
from random import Random

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given

from refimpl import Partition, UndefinedError, exact, io, strategies
from tests.exact.reference import CYCLE, agrees, as_mpmath, real, settings_of_the_paper


@given(strategies.chains(reversible=True))
def test_a_reversible_spectrum_agrees_with_mpmath(P):
    with mpmath.workdps(220):
        root = mpmath.diag([mpmath.sqrt(real(p)) for p in P.pi])
        expected = sorted(
            mpmath.eigsy(root * as_mpmath(P) * root**-1, eigvals_only=True), reverse=True
        )
        assert all(agrees(v, e, 40) for v, e in zip(exact.spectrum(P), expected, strict=True))
        assert agrees(exact.spectral_gap(P), 1 - expected[1], 40)
        assert agrees(exact.absolute_gap(P), 1 - max(map(abs, expected[1:])), 40)


@given(strategies.chains(reversible=False, max_states=6))
def test_a_complex_spectrum_has_the_traces_of_the_powers(P):
    # Power sums fix a multiset of eigenvalues, and stay well conditioned where these are defective.
    with mpmath.workdps(80):
        values = [mpmath.mpc(exact.to_mpmath(v, 70)) for v in exact.spectrum(P)]
        for t in range(1, P.n + 1):
            assert abs(sum(v**t for v in values) - real((P.matrix**t).trace())) < 1e-60
        assert all(a.real >= b.real - 1e-65 for a, b in pairwise(values))
        assert agrees(exact.slem(P), max(map(abs, values[1:])), 55)


@given(settings_of_the_paper(max_states=5))
def test_kernels_with_repeated_rows_or_columns(setting):
    P, partition, _ = setting
    projected = exact.slem(exact.projection_chain(P, partition))
    for build in (exact.gp_kernel, exact.pg_kernel, exact.gpg_kernel):
        assert exact.compare(exact.slem(build(P, partition)), projected) == 0
    Q, A = exact.lifted_kernel(*setting), exact.additive_kernel(*setting)
    assert exact.compare(exact.slem(Q), exact.slem(A)) == 0
    assert len(exact.spectrum(Q)) == Q.n


def test_a_small_slem_is_a_plain_sympy_root():
    rows = [
        ["1/2", "1/2", 0, 0],
        ["1/4", "1/4", "1/2", 0],
        [0, "1/3", "1/6", "1/2"],
        [0, 0, "3/4", "1/4"],
    ]
    x = sympy.Symbol("x")
    assert exact.slem(exact.chain(rows)) == sympy.CRootOf(48 * x**3 - 8 * x**2 - 17 * x + 1, 2)


@pytest.mark.parametrize("n", [3, 5, 7, 11])
def test_the_slem_of_a_lazy_cycle_is_a_cosine(n):
    P = exact.chain_from_weights([[int(y in (x, (x + 1) % n)) for y in range(n)] for x in range(n)])
    with mpmath.workdps(100):
        assert agrees(exact.slem(P), mpmath.cos(mpmath.pi / n), 60)


def test_conjugates_come_upper_first():
    half, root = sympy.Rational(1, 2), sympy.sqrt(3) * sympy.I / 2
    assert exact.spectrum(exact.chain(CYCLE)) == (1, -half + root, -half - root)


def test_gaps_that_do_not_exist():
    single = exact.chain([[1]])
    assert (exact.slem(single), exact.spectrum(single)) == (0, (1,))
    for P in (single, exact.chain(CYCLE)):
        with pytest.raises(UndefinedError):
            exact.spectral_gap(P)


def test_the_slem_of_a_real_hundred_state_chain(shared_data):
    P = io.load_chain(shared_data / "msm100/tCounts.mtx", normalize=True)
    A = exact.additive_kernel(P, io.load_partition(shared_data / "msm100/MacroMapping.dat"))
    assert exact.decimal(exact.slem(A), 30) == "0.964045036138434110846300064867"


@pytest.mark.parametrize("laziness", [0, "1/3"])
@pytest.mark.parametrize("seed", range(6))
def test_tied_real_parts_of_a_chain_with_period_two(seed, laziness):
    random = Random(seed)
    weights = [[random.randint(1, 100) * (x // 6 != y // 6) for y in range(12)] for x in range(12)]
    P = exact.additive_kernel(
        exact.chain_from_weights(weights), Partition.singletons(12), 1 - sympy.Rational(laziness)
    )
    values = [complex(exact.to_mpmath(value, 20)) for value in exact.spectrum(P)]
    expected = sorted(
        np.linalg.eigvals(np.array(P.matrix, float)), key=lambda z: (round(z.real, 9), z.imag)
    )
    assert values == pytest.approx(expected[::-1], abs=1e-9)
