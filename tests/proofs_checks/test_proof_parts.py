"""The parts of a proof by cases: the families, sums of inequalities, entropies and the solver."""

import _thread
import signal
from itertools import permutations, product

import pytest
import sympy
import z3

from proofs_checks import Hypothesis, claim, holds, less, reversible
from proofs_checks._proving import prover
from proofs_checks._proving.cases import without_cases
from proofs_checks._proving.entropies import without_entropies
from proofs_checks._proving.families import all_chains, indeterminate, sample
from proofs_checks._proving.prover import prove
from proofs_checks._proving.sums import Inequality, contradicts
from refimpl import exact
from refimpl.exact._toolkit import NEGATIVE, ZERO, has_sign
from tests.proofs_checks.wrong_variants import CLAIMS

u, v, w = map(indeterminate, "uvw")


def sampled(statement, n):
    return [without_cases(lambda f=family: f(sample)) for family in all_chains(statement, n)]


def test_one_labelling_of_each_pattern_and_pair_of_cuts_stands_for_all():
    def shape(instance, order=(0, 1, 2)):
        P, cuts = instance["P"], (instance["S"], instance["S0"])
        edges = {(order[x], order[y]) for x, y in product(range(3), repeat=2) if P[x, y] != 0}
        drift = exact.compare(P.pi[0] * P[0, 1], P.pi[1] * P[1, 0])
        parity = sympy.LeviCivita(*order)
        return frozenset(edges), drift * parity, *(frozenset(order[x] for x in S) for S in cuts)

    mine = claim(given=[Hypothesis("no loop", lambda P: exact.trace(P) == 0)])
    every = {shape(i) for i in sampled(mine(lambda P, S, S0: holds(True)), 3)}
    few = [i for i in sampled(CLAIMS["tangent_bound"], 3) if exact.trace(i["P"]) == 0]
    assert {shape(i, order) for i in few for order in permutations(range(3))} == every
    assert 4 * len(few) < len(every)


def test_the_second_kernel_has_the_same_law_and_every_pattern():
    complete = Hypothesis("no zero", lambda P: all(P.matrix) and exact.is_reversible(P))
    statement = claim(given=[complete])(lambda Q: holds(True))
    instances = [i for i in sampled(statement, 3) if all(i["P"].matrix)]
    assert all(i["Q"].pi == i["P"].pi for i in instances)
    patterns = {tuple(map(bool, i["Q"].matrix)) for i in instances}
    assert len(patterns) == 8 + 2 * 7  # symmetric ones, and a cycle with 0 to 2 steps back


@pytest.mark.parametrize(
    ("given", "is_true"),
    [
        ([reversible, reversible.on("Q")], True),
        ([reversible], False),
        ([Hypothesis("Q is reversible", lambda Q: True)], False),
    ],
)
def test_hypotheses_on_the_second_kernel_count_by_what_they_say(given, is_true):
    flip = Hypothesis("no loop", lambda P: not any(P[x, x] for x in range(P.n)))
    proof = prove(claim(given=[flip, *given])(lambda Q: holds(exact.is_reversible(Q))))
    assert proof.scope == "all chains on 2 or 3 states" * is_true
    assert ("refuted" in proof.refutation.exceptions) != is_true


def test_a_hypothesis_is_not_trusted_for_its_name():
    named = Hypothesis("P is reversible", lambda P: True)
    assert prove(claim(given=[named])(lambda P: holds(exact.is_reversible(P)))).is_false


def test_a_chain_of_inequalities_adds_up():
    known = [Inequality(u - v, 1, False), Inequality(v - w, 1, False)]
    assert contradicts(Inequality(w - u, 1, True), known)
    assert contradicts(Inequality(w - u - (v - 1) ** 2, 1, True), known)
    assert contradicts(Inequality(u - w + v, -1, False), known)
    assert not contradicts(Inequality(w - u, 1, False), known)
    assert not contradicts(Inequality(w - u - (v - 1) ** 2, 1, False), known)
    assert not contradicts(Inequality(w - u, 1, True), known[:1])
    assert not contradicts(Inequality(w - u + sympy.Rational(1, 10**20), 1, True), known)


@pytest.mark.parametrize("point", [(1, 2), (2, 1), (1, 1), (7, 3), (3, 3), (3, 2)])
def test_entropies_of_cuts_are_ordered_by_an_algebraic_term(point):
    def gap(first, second):
        P = exact.chain_from_weights(sympy.diag(first, second, 1))
        H = [exact.block_entropy(P, blocks) for blocks in ([[0], [1, 2]], [[1], [0, 2]])]
        return -first * (H[0] - H[1]), P.pi

    value, masses = gap(u, v)
    term = without_entropies(value, masses).doit().subs(dict(zip((u, v), point, strict=True)))
    for signs in (NEGATIVE, ZERO):
        assert has_sign(term, signs) == has_sign(gap(*point)[0], signs)
    assert without_entropies(value + u, masses) is None
    assert without_entropies(value + exact.entropy(masses), masses) is None


def test_ctrl_c_during_a_query_stops_the_proof(monkeypatch, request):
    # A run that was started in the background ignores Ctrl-C.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    check, settings, configure = z3.Solver.check, [], z3.Solver.set

    def interrupted(solver):
        _thread.interrupt_main()
        return check(solver)

    def noted(solver, **options):
        settings.append(options["ctrl_c"])
        configure(solver, **options)

    monkeypatch.setattr(z3.Solver, "check", interrupted)
    monkeypatch.setattr(z3.Solver, "set", noted)
    with pytest.raises(KeyboardInterrupt):
        prove(CLAIMS["h_approximates_g"])
    assert settings == [False]


def test_a_claim_with_too_many_patterns_stops_at_the_size_before(monkeypatch):
    monkeypatch.setattr(prover, "_MOST_FAMILIES", 30)
    proof = prove(claim()(lambda P, mu: less(P[0, 0], 2 + mu[0])))
    assert (proof.reach, proof.obstacle) == (
        "to 2 states",
        "on 3 states its parameters have too many patterns",
    )
