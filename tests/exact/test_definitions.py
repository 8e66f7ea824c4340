"""The engine against the paper's definitions, written out again with sympy matrices and mpmath."""

from itertools import product

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Matrix, Rational

from proofs_checks import all_cuts
from refimpl import InputError, UndefinedError, exact, strategies
from tests.exact.reference import CYCLE, PATH, agrees, real, settings_of_the_paper


@given(settings_of_the_paper(max_states=6))
def test_kernels(setting):
    P, partition, alpha = setting
    D = sympy.diag(*P.pi)
    U = Matrix(P.n, partition.k, lambda x, i: int(x in partition.blocks[i]))
    average = (U.T * D * U).inv() * U.T * D
    G, M = U * average, P.matrix
    assert exact.gibbs_kernel(P, partition).matrix == G
    assert exact.additive_kernel(P, partition, alpha).matrix == alpha * M + (1 - alpha) * G
    assert exact.projection_chain(P, partition).matrix == average * M * U
    assert exact.gp_kernel(P, partition).matrix == G * M
    assert exact.pg_kernel(P, partition).matrix == M * G
    assert exact.gpg_kernel(P, partition).matrix == G * M * G
    assert exact.adjoint(P).matrix == D.inv() * M.T * D
    assert [exact.power(P, t).matrix for t in (0, 1, 5)] == [M**t for t in (0, 1, 5)]
    assert exact.block_masses(P, partition) == tuple((U.T * D * U).diagonal())
    Q = exact.lifted_kernel(P, partition, alpha)
    for x, i, y in product(range(P.n), range(2), range(P.n)):
        assert Q[2 * x + i, 2 * y] == alpha * M[x, y]
        assert Q[2 * x + i, 2 * y + 1] == (1 - alpha) * G[x, y]


@given(settings_of_the_paper(max_states=5))
def test_frobenius_is_the_trace_of_the_adjoint_product(setting):
    P, partition, _ = setting
    D, G = sympy.diag(*P.pi), exact.gibbs_kernel(P, partition)
    deviation = P.matrix - Matrix([P.pi] * P.n)
    assert exact.frobenius_squared(P) == (D.inv() * deviation.T * D * deviation).trace()
    assert (
        exact.frobenius_inner(deviation, G, P.pi) == (D.inv() * deviation.T * D * G.matrix).trace()
    )
    assert exact.frobenius_squared(P, G) == exact.frobenius_inner(*[P.matrix - G.matrix] * 2, P.pi)


@given(settings_of_the_paper())
def test_kl_and_entropy_agree_with_mpmath(setting):
    P, partition, alpha = setting
    A = exact.additive_kernel(P, partition, alpha)
    moves = [(x, y) for x, y in product(range(P.n), repeat=2) if P[x, y]]
    with mpmath.workdps(250):
        to_pi = sum(real(P.pi[x] * P[x, y]) * mpmath.log(real(P[x, y] / P.pi[y])) for x, y in moves)
        assert agrees(exact.kl(P), to_pi, 40)
        assert agrees(exact.entropy(P.pi), -sum(real(p) * mpmath.log(real(p)) for p in P.pi), 40)
        if all(A[move] for move in moves):
            to_A = sum(real(P.pi[m[0]] * P[m]) * mpmath.log(real(P[m] / A[m])) for m in moves)
            assert agrees(exact.kl(P, A), to_A, 40)
        else:
            assert exact.kl(P, A) == sympy.oo


def test_a_long_sum_of_logarithms_equals_its_plain_form():
    P = exact.chain_from_weights([[1 + (x + 1) * (y + 1) for y in range(7)] for x in range(7)])
    value = exact.kl(P)
    assert value != value.doit()
    assert exact.compare(value, value.doit()) == 0
    assert exact.compare(2 * value, value.doit()) == 1


@given(settings_of_the_paper(max_states=5), st.integers(0, 6))
def test_tv(setting, steps):
    K = exact.lifted_kernel(*setting) if steps % 2 else exact.gp_kernel(*setting[:2])
    M = K.matrix**steps
    by_start = [sum(abs(M[x, y] - K.pi[y]) for y in range(K.n)) / 2 for x in range(K.n)]
    assert exact.tv(K, steps) == exact.tv_curve(K, steps)[-1] == max(by_start)
    assert exact.tv(K, steps, starts=[K.n - 1]) == by_start[-1]
    assert exact.total_variation(M[0, :], K.pi) == by_start[0]


@given(strategies.chains(max_states=5), st.sampled_from(["1/4", "1/2", "2/3", "1/100"]))
def test_mixing_time_is_the_first_time_below_epsilon(P, epsilon):
    time, threshold = exact.mixing_time(P, epsilon), Rational(epsilon)
    curve = exact.tv_curve(P, 12)
    first = next((t for t, distance in enumerate(curve) if distance <= threshold), None)
    assert time == first or (first is None and time > 12)


def test_mixing_time_at_exact_ties_and_astronomical_times():
    assert exact.mixing_time(exact.chain(PATH), "1/8") == 2
    assert exact.mixing_time(exact.chain([[0, 1, 0], ["1/4", 0, "3/4"], [0, 1, 0]]), "1/2") == 1
    e = Rational(1, 10**100)
    with mpmath.workdps(250):
        expected = mpmath.ceil(mpmath.log(2) / -mpmath.log1p(-2 * real(e)))
    assert exact.mixing_time(exact.chain([[1 - e, e], [e, 1 - e]])) == int(expected)


def test_a_postponed_distance_has_the_digits_and_the_form_of_the_exact_one():
    e = Rational(1, 10**60 + 7)
    value = exact.tv(exact.chain([[1 - e, e], [e, 1 - e]]), 500)
    assert str(value) == "0.5..."
    assert value.doit() == (1 - 2 * e) ** 500 / 2
    with mpmath.workdps(150):
        assert agrees(value, (1 - 2 * real(e)) ** 500 / 2, 100)


@given(strategies.chains(max_states=6))
def test_cut_functions_and_their_optima(P):
    cuts = all_cuts(P)
    mass = {S: sum(P.pi[x] for x in S) for S in cuts}
    flow = {S: sum(P.pi[x] * P[x, y] for x in S for y in range(P.n) if y not in S) for S in cuts}
    g = {S: flow[S] / (mass[S] * (1 - mass[S])) for S in cuts}
    h = {S: flow[S] / mass[S] for S in cuts}
    for function, expected in ((exact.flow, flow), (exact.g, g), (exact.h, h)):
        assert {S: function(P, S) for S in cuts} == expected
    light = {S: h[S] for S in cuts if 2 * mass[S] <= 1}
    problems = [
        ("g", g, max),
        ("h", h, max),
        ("symmetrised_cheeger", g, min),
        ("cheeger", light, min),
    ]
    for name, scores, pick in problems:
        best = pick(scores.values())
        winners = sorted((S for S in scores if scores[S] == best), key=sorted)
        assert exact.optimal_cuts(P, name) == (best, tuple(winners))
    assert (exact.cheeger(P), exact.symmetrised_cheeger(P)) == (
        min(light.values()),
        min(g.values()),
    )


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda P: exact.additive_kernel(P, [[0, 1]]), InputError),
        (lambda P: exact.additive_kernel(P, [[0, 1, 2]], "3/2"), InputError),
        (lambda P: exact.additive_kernel(P, [[0, 1, 2]], -0.1), InputError),
        (lambda P: exact.compose(P, exact.chain(CYCLE)), InputError),
        (lambda P: exact.marginal_kernel(P), InputError),
        (
            lambda P: exact.marginal_kernel(
                exact.chain([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]])
            ),
            InputError,
        ),
        (lambda P: exact.power(P, -1), InputError),
        (lambda P: exact.tv(P, 1, starts=[]), InputError),
        (lambda P: exact.mixing_time(P, 0), InputError),
        (lambda P: exact.g(P, []), InputError),
        (lambda P: exact.optimal_cuts(P, "best"), InputError),
        (lambda P: exact.entropy([1, 1]), InputError),
        (lambda P: exact.entropy_optimal_partition(P, 4), InputError),
        (lambda P: exact.frobenius_inner(P, [[1]], P.pi), InputError),
        (lambda P: exact.frobenius_squared(exact.lifted_kernel(P, [[0, 1, 2]], 1)), UndefinedError),
        (lambda P: exact.zeta(exact.chain(CYCLE), {0}, {1}, 0.5), UndefinedError),
        (lambda P: exact.cheeger(exact.chain([[1]])), UndefinedError),
    ],
)
def test_bad_arguments_are_refused(call, error):
    with pytest.raises(error):
        call(exact.chain(PATH))
