"""Bodies in floats against the exact engine, on stacks of unlike instances."""

import inspect
import math
from collections import namedtuple
from fractions import Fraction
from functools import cache, cmp_to_key, partial, reduce
from itertools import count
from operator import mul

import numpy as np
import pytest
import sympy
from sympy import Matrix, Max, Rational, ceiling, diag, eye, log, ones, sqrt

from proofs_checks import (
    Hypothesis,
    all_cuts,
    all_partitions,
    argmax,
    argmin,
    at_most,
    claim,
    equal,
    ergodic,
    holds,
    irreducible,
    less,
    maximum,
    member,
    minimum,
    reversible,
)
from proofs_checks._language.hypotheses import negation
from proofs_checks._screening.readings import Readings
from proofs_checks._screening.screen import Screen
from proofs_checks._screening.vocabulary import stand_in
from proofs_checks._search.candidates import STYLES, Form
from proofs_checks._search.rounding import rounded
from proofs_checks._search.space import Space
from proofs_checks._trials.trial import decide
from refimpl import exact
from refimpl.exact import g, slem, tv

LANES = 5


def compared(body, given=(), n=4):
    """For each instance: the screen's readings and its lane, and the exact instance and trial."""
    tested = claim(given=given)(body)
    space = Space(tested, n, None, np.random.default_rng(1))
    for forms in (f for f in space.forms() if all(form.style == "free" for form in f.values())):
        pool = rounded(space.starts(space.shape(n, forms), np.linspace(0, 4, LANES)), 1)
        (stack, is_valid), readings, screen = pool.in_floats(), Readings(LANES), Screen(tested)
        screen.read(stack, np.flatnonzero(is_valid), readings, np.inf)
        for lane in np.flatnonzero(is_valid):
            instance = pool[lane].exactly()
            trial = decide(tested, instance)
            assert trial.outcome in ("held", "refuted", "outside"), trial.reason
            assert screen.fault is None, screen.fault
            yield readings, lane, tested, instance, trial


def assert_same_value(quantity, given=()):
    def body(**parameters):
        yield less(quantity(**parameters), -1000)

    body.__signature__ = inspect.signature(quantity)
    checked = 0
    for readings, lane, tested, instance, trial in compared(body, given):
        assert readings.is_read[lane] == (trial.outcome != "outside")
        if readings.is_read[lane]:
            expected = next(iter(tested._relations(instance))).left
            found = readings.margins().gap[lane] - 1000
            assert found == pytest.approx(float(exact.to_mpmath(expected)), rel=1e-7, abs=1e-7)
            checked += 1
    assert checked >= 3


def weighed(values):
    """One number that depends on every entry, and on its place."""
    return sum(value * (i * i % 7 + 1) for i, value in enumerate(values))


def kernel(K):
    return weighed([*K.matrix, *K.pi])


REVERSIBLE, IRREDUCIBLE = [reversible], [irreducible]
ENGINE = {
    "absolute_gap": lambda P: exact.absolute_gap(P),
    "additive_kernel": lambda P, partition, alpha: kernel(
        exact.additive_kernel(P, partition, alpha)
    ),
    "adjoint": lambda P: kernel(exact.adjoint(P)),
    "asymptotic_variance": (lambda P, f: exact.asymptotic_variance(P, f), IRREDUCIBLE),
    "block_entropy": lambda P, partition: exact.block_entropy(P, partition),
    "block_masses": lambda P, partition: weighed(exact.block_masses(P, partition)),
    "chain": (lambda P: kernel(exact.chain(P.matrix.T + ones(4), normalize=True)), IRREDUCIBLE),
    "chain_from_weights": lambda P: kernel(exact.chain_from_weights(P.matrix + P.matrix.T)),
    "cheeger": lambda P: exact.cheeger(P),
    "compare": lambda P: exact.compare(P.pi[0], P.pi[1]),
    "compose": lambda P, Q: kernel(exact.compose(P, Q)),
    "dirichlet_form": lambda P, f: exact.dirichlet_form(P, f),
    "dobrushin": lambda P: exact.dobrushin(P) + 2 * exact.dobrushin(P, 3),
    "entropy": lambda mu: exact.entropy(mu),
    "entropy_optimal_partition": lambda P: weighed(
        exact.entropy_optimal_partition(P, 3).assignment
    ),
    "flow": lambda P, S: exact.flow(P, S),
    "frobenius_inner": lambda P, M: exact.frobenius_inner(M, P, P.pi),
    "frobenius_parts": (
        lambda P, S, alpha: weighed(exact.frobenius_parts(P, S, alpha)),
        REVERSIBLE,
    ),
    "frobenius_squared": lambda P, Q: (
        exact.frobenius_squared(P) + 2 * exact.frobenius_squared(P, Q)
    ),
    "g": lambda P, S: exact.g(P, S),
    "g_parts": lambda P, S: weighed(exact.g_parts(P, S)),
    "gibbs_kernel": lambda P: kernel(exact.gibbs_kernel(P, [[0, 2], [1], [3]])),
    "gp_kernel": lambda P: kernel(exact.gp_kernel(P, [[0, 2], [1], [3]])),
    "gpg_kernel": lambda P: kernel(exact.gpg_kernel(P, [[0, 2], [1], [3]])),
    "h": lambda P, S: exact.h(P, S),
    "hitting_times": lambda P, S: weighed(minimum(t, 500) for t in exact.hitting_times(P, S)),
    "is_irreducible": lambda P: 1 if exact.is_irreducible(exact.power(P, 2)) else 0,
    "is_reversible": lambda P: 1 if exact.is_reversible(P) else 0,
    "kl": lambda P, Q: exact.kl(P) + minimum(exact.kl(P, Q), 9),
    "kl_divergence": lambda mu, nu: minimum(exact.kl_divergence(mu, nu), 9),
    "lifted_kernel": lambda P, partition, alpha: kernel(exact.lifted_kernel(P, partition, alpha)),
    "marginal_kernel": lambda P: kernel(exact.marginal_kernel(exact.lifted_kernel(P, [range(4)]))),
    "mixing_time": lambda P: (exact.mixing_time(P) or -1) + (exact.mixing_time(P, "0.01") or -1),
    "optimal_cuts": lambda P: (c := exact.optimal_cuts(P, "g")).value + weighed(map(sum, c.cuts)),
    "period": (lambda P: exact.period(P), IRREDUCIBLE),
    "pg_kernel": lambda P: kernel(exact.pg_kernel(P, [[0, 2], [1], [3]])),
    "power": lambda P: kernel(exact.power(P, 3)) + kernel(exact.power(P, 0)),
    "projection_chain": lambda P: kernel(exact.projection_chain(P, [[0, 2], [1], [3]])),
    "restriction": (lambda P: kernel(exact.restriction(P, [0, 1, 3])), REVERSIBLE),
    "slem": lambda P: exact.slem(P),
    "spectral_gap": (lambda P: exact.spectral_gap(P), REVERSIBLE),
    "spectrum": (lambda P: weighed(exact.spectrum(P)), REVERSIBLE),
    "stationary": lambda P: weighed(exact.stationary(P)),
    "stationary_kernel": lambda P: kernel(exact.stationary_kernel(P)),
    "symmetrised_cheeger": lambda P: exact.symmetrised_cheeger(P),
    "to_mpmath": lambda P: float(exact.to_mpmath(exact.trace(P))),
    "total_variation": lambda P, mu: exact.total_variation(mu, P.pi),
    "trace": lambda P: exact.trace(P),
    "tv": lambda P: exact.tv(P, 0) + 2 * exact.tv(P, 3) + 3 * exact.tv(P, 2, starts=[1]),
    "tv_curve": lambda P: weighed(exact.tv_curve(P, 3) + exact.tv_curve(P, 2, starts=[0, 2])),
    "variance": lambda P, f: exact.variance(P, f),
    "zeta": (lambda P, S, S0, alpha: exact.zeta(P, S, S0, alpha), REVERSIBLE),
}


@cache
def lazy_version(P):
    return exact.chain((P.matrix + eye(P.n)) / 2, pi=P.pi)


class Scaled:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, P):
        return self.factor * slem(P)


def imports_inside(P):
    from sympy import exp

    import refimpl.exact

    return exp(refimpl.exact.trace(P))


def fills_a_matrix(P):
    flows = sympy.zeros(P.n)
    for x in range(P.n):
        flows[x, :] = P.pi[x] * P.matrix.row(x)
    flows[0, 1] += 1
    return weighed(flows)


def counts_steps(P):
    L = lazy_version(P)
    return next(t for t in count() if t > 5 or at_most(tv(L, t), "1/2"))


TWICE, MEASURES, Pair = Scaled(2), {"tv": partial(tv, steps=2)}, namedtuple("Pair", "low high")
IDIOMS = {
    "builtins": lambda P: max(P.pi) - 2 * min(P[0, 1], P[1, 1]) + abs(P[0, 0] - P.pi[0]),
    "sorted": lambda P: weighed(sorted(P.pi, reverse=True)),
    "sorted by key": lambda P: weighed(sorted(range(P.n), key=lambda x: P[x, x] + Rational(x, 97))),
    "sorted exactly": lambda P: weighed(sorted(P.pi, key=cmp_to_key(exact.compare))),
    "max by key": lambda P: max(range(P.n), key=lambda x: P[0, x] + Rational(x, 97)),
    "sympy": lambda P: sqrt(P.pi[0]) * log(1 / P.pi[1], 2) + Max(P[0, 0], Rational(1, 3)) ** 2,
    "whole numbers": (lambda P: ceiling(7 * P.pi[0]) + exact.period(P) % 2, IRREDUCIBLE),
    "math": lambda P: math.log(float(P.pi[0])) + int(9 * P.pi[1]) + Fraction(1, 3) * P[0, 0],
    "cuts": lambda P: max(g(P, S) for S in all_cuts(P)),
    "filtered cuts": lambda P: min(g(P, S) for S in all_cuts(P) if sum(P.pi[x] for x in S) <= 0.5),
    "partitions": lambda P: maximum(exact.block_entropy(P, O) for O in all_partitions(P, 2)),
    "optimisers": lambda P: sum(map(len, argmax(all_cuts(P), partial(exact.h, P)))),
    "matrix algebra": lambda P, f: (Matrix([P.pi]) * P.matrix**2 * diag(*f) * Matrix(f))[0],
    "inverse": lambda P: (2 * eye(P.n) - P.matrix).inv().trace() + (P.matrix + eye(P.n)).det(),
    "scaled matrix": lambda P, alpha: weighed(alpha * eye(4) + Rational(1, 2) * P.matrix.T),
    "matrix by function": lambda P: weighed(Matrix(2, 2, lambda x, y: P[x, y]).applyfunc(sqrt)),
    "norms": lambda P: weighed(
        [
            P.matrix.norm(),
            P.matrix.norm(1),
            P.matrix[1:, :].T.norm(sympy.oo),
            P.matrix.row(0).norm(1),
        ]
    ),
    "rank": lambda P: exact.gpg_kernel(P, [[0, 1], [2], [3]]).matrix.rank(),
    "singular values": lambda P: P.matrix[:2, :2].norm(2),
    "joined matrices": lambda P: weighed(P.matrix.minor_submatrix(0, 1).row_join(ones(3, 1))),
    "filled matrix": fills_a_matrix,
    "lists": lambda P: reduce(mul, (sum(row[1:]) + 1 for row in P.matrix.tolist())),
    "branch": lambda P: P[0, 0] if less(P.pi[0], P.pi[1]) else -P[1, 0],
    "loop": counts_steps,
    "steps that vary": (lambda P: tv(P, 2 * exact.mixing_time(P) + 1), [ergodic]),
    "cached helper": lambda P: slem(lazy_version(P)),
    "object": lambda P: TWICE(P) + MEASURES["tv"](P) + Pair(P[0, 0], 1).low,
    "type test": lambda P: P[0, 0] if isinstance(P, exact.Kernel) else -1,
    "imports inside": imports_inside,
    "a second kernel": (lambda P, Q: kernel(Q), [reversible.on("Q"), ergodic.on("Q")]),
    "a negated hypothesis": (lambda P: P[0, 0], [negation(reversible)]),
    "own hypothesis": (lambda P: P[0, 0], [Hypothesis("moves", lambda P: less(P[0, 0], "1/2"))]),
}


@pytest.mark.parametrize("name", [*ENGINE, *IDIOMS])
def test_floats_give_the_exact_value(name):
    entry = (ENGINE | IDIOMS)[name]
    assert_same_value(*(entry if isinstance(entry, tuple) else [entry]))


def test_every_quantity_of_the_engine_can_be_screened():
    for_display = {"Kernel", "OptimalCuts", "decimal", "enclosure", "exact_text"}
    screened = {n for n in exact.__all__ if stand_in(getattr(exact, n)) is not getattr(exact, n)}
    assert screened - {"Kernel"} == set(ENGINE) == set(exact.__all__) - for_display


RELATIONS = {
    "kernels": lambda P: equal(exact.adjoint(P), P),
    "vectors": lambda P: equal(Matrix([P.pi]) * P.matrix.T, P.pi),
    "answers": lambda P: equal(exact.is_reversible(P), True),
    "holds": lambda P: holds(exact.is_reversible(P) or P[0, 0] == 0),
    "all": lambda P: holds(all(less(0, P[x, x]) for x in range(2))),
    "any": lambda P: holds(any(less(0, P[x, x]) for x in range(2))),
    "compare": lambda P: holds(exact.compare(P.pi[0], P.pi[1]) >= 0),
    "member": lambda P: member(P[0, 0], [0, "1/2"]),
    "member of optimisers": lambda P: member(0, argmin(range(P.n), lambda x: P.pi[x])),
    "optimisers": lambda P: equal(
        argmin(range(2), P.pi.__getitem__), argmax(range(2), P.matrix.row(0).__getitem__)
    ),
    "strict": lambda P: less(0, P[0, 0]),
    "infinite": lambda P: (
        less(exact.kl(exact.stationary_kernel(P), P), sympy.oo) if P[0, 0] else holds(True)
    ),
}


@pytest.mark.parametrize("name", RELATIONS)
def test_floats_fail_a_relation_where_the_exact_engine_does(name):
    outcomes = set()
    for readings, lane, _, _, trial in compared(RELATIONS[name]):
        fails = readings.is_broken[lane] or readings.is_doubtful[lane]
        assert (readings.is_read[lane], fails) == (True, trial.outcome == "refuted")
        outcomes.add(trial.outcome)
    assert outcomes == {"held", "refuted"}


@pytest.mark.parametrize(
    "body",
    [
        lambda P, f: at_most(
            exact.variance(P, f), exact.dirichlet_form(exact.stationary_kernel(P), f)
        ),
        lambda P: at_most(1 / exact.absolute_gap(lazy_version(P)), 2 / exact.spectral_gap(P)),
        lambda P: equal(
            sum(1 / (1 - v) for v in exact.spectrum(P)[1:]),
            sum(P.pi[z] * exact.hitting_times(P, [z])[0] for z in range(P.n)),
        ),
        lambda P, S: equal(g(P, S), exact.g_parts(P, S)[0] - sum(exact.g_parts(P, S)[1:])),
    ],
    ids=["variance", "relaxation time", "Kemeny", "cancellation"],
)
def test_noise_at_an_attained_bound_is_no_violation(body):
    tested = claim(given=[reversible, irreducible])(body)
    space = Space(tested, 6, None, np.random.default_rng(0))
    pool = space.starts(space.shape(6, {"P": Form(True)}), np.linspace(0, 24, 2000))
    (stack, is_valid), readings = pool.in_floats(), Readings(2000)
    Screen(tested).read(stack, np.flatnonzero(is_valid), readings, np.inf)
    assert readings.is_read.sum() > 1500
    assert not readings.is_broken.any()


@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize("styles", list(zip(*STYLES.values(), strict=True)), ids="-".join)
def test_a_candidate_means_the_same_in_floats_and_fractions(styles, is_symmetric):
    space = Space(claim()(lambda P, Q: None), 4, None, np.random.default_rng(0))
    forms = {name: Form(is_symmetric, style) for name, style in zip("PQ", styles, strict=True)}
    pool = rounded(space.drawn(space.shape(4, forms), np.full(8, 3.0)), 1)
    stack, is_valid = pool.in_floats()
    assert is_valid.sum() >= 3
    for lane in np.flatnonzero(is_valid):
        P, Q = (pool[lane].exactly()[name] for name in "PQ")
        assert P.pi == Q.pi
        for K, (entries, law) in ((P, stack["P"]), (Q, stack["Q"])):
            assert np.allclose(np.array(K.matrix, float), entries[lane], rtol=0, atol=1e-12)
            assert np.allclose(np.array(K.pi, float), law[lane])
        assert styles[0] != "lazy" or min(P.matrix.diagonal()) >= Rational(1, 2)
        assert styles[0] != "uniform" or len(set(P.pi)) == 1
        assert styles[1] != "ahead" or all(Q[x, y] >= P[x, y] for x in range(4) for y in range(x))
