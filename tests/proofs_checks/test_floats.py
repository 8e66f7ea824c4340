"""A float's own rounding decides nothing."""

import math
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from sympy import Lt, Piecewise, Rational, zoo

from proofs_checks import (
    Hypothesis,
    argmax,
    at_most,
    claim,
    equal,
    holds,
    less,
    member,
    reversible,
    verify,
)
from proofs_checks._trials.trial import decide
from refimpl import exact

UNIFORM = exact.chain_from_weights([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
STICKY = exact.chain_from_weights([[10**20, 1], [1, 10**20]])
TINY, LIMITS = Rational(1, 10**30), {"low": 0.1}


def trial(body, P=UNIFORM, given=()):
    return decide(claim(given=given)(body), {"P": P})


def test_the_reported_claims_are_not_refuted_and_are_told_their_spelling():
    @claim()
    def lightest(P):
        yield at_most(min(P.pi), 1 / P.n)

    @claim(given=[reversible])
    def cheeger(P):
        yield at_most(1 / 2 * exact.spectral_gap(P), exact.cheeger(P))

    report = verify(lightest, cheeger, examples=40, max_states=4)
    assert [verdict.status for verdict in report.verdicts] == ["undecided"] * 2
    assert "write sympy.Rational(1, 3) for 0.3333333333333333" in report["lightest"].reason
    assert "sympy.Rational(1, P.n)" in report["lightest"].reason
    assert "write sympy.Rational(1, 2) for 0.5" in report["cheeger"].reason


@pytest.mark.parametrize(
    ("body", "outcome"),
    [
        (lambda P: at_most(P[0, 1], 0.5), "held"),
        (lambda P: less(P[0, 1], 0.5), "refuted"),
        (lambda P: at_most(P[0, 1] + TINY, 0.5), "refuted"),
        (lambda P: less(-0.5, -P[0, 1]), "refuted"),
        (lambda P: equal(P[0, 1] / 5, 0.1), "held"),
        (lambda P: less(LIMITS["low"], P[0, 1] / 5), "refuted"),
        (lambda P: at_most(2 * TINY, 1e-30), "refuted"),
        (lambda P: at_most(0.1 * P.pi[0], 1 / 3), "held"),
        (lambda P: at_most(0.9 * P.pi[0], 1 / 7), "refuted"),
        (lambda P: [at_most(P.pi[0], 1 / 3), at_most(P.pi[0], 1 / 7)], "refuted"),
        (lambda P: at_most(P.pi[0], math.inf), "held"),
        (lambda P: less(0, 0.5 * P[0, 0]), "refuted"),
        (lambda P: less(P[0, 1], Rational(0.5)), "refuted"),
        (lambda P: at_most(P.pi[0] + TINY, Rational(1, P.n)), "refuted"),
        (lambda P: holds(exact.compare(P.pi[0], 1 / 7) <= 0), "refuted"),
        (lambda P: holds(not isinstance(P.pi[0], Rational)), "refuted"),
        (lambda P: holds(bool(P[0, 1] < 0.5)), "refuted"),
        (lambda P: holds(bool(P.pi[0] <= 1 / 7)), "refuted"),
        (lambda P: holds(P.pi[0] == 0.5), "refuted"),
        (lambda P: holds(bool(P.pi[0] > math.inf)), "refuted"),
        (lambda P: at_most(P[0, 1] / 5 + TINY, Decimal("0.1")), "refuted"),
        (lambda P: [at_most(0, 1 / 7), holds(P.pi[0] == zoo)], "refuted"),
    ],
    ids=range(22),
)
def test_written_decimals_and_clear_margins_decide(body, outcome):
    assert trial(body).outcome == outcome


@pytest.mark.parametrize(
    "body",
    [
        lambda P: at_most(P.pi[0], 1 / 3),
        lambda P: less(1 / P.n, P.pi[0]),
        lambda P: equal(P.pi, [1 / P.n] * P.n),
        lambda P: member(P.pi[0], [0, 1 / 3]),
        lambda P: at_most(np.float32(1) / 3, P.pi[0]),
        lambda P: equal(0.7 * P.pi[0], Rational(7, 30)),
        lambda P: at_most(math.sqrt(2), 2 * P[0, 1] ** Fraction(1, 2)),
        lambda P: equal(exact.kl(P), math.log(1.5)),
        lambda P: holds(at_most(P.pi[0], 1 / 3)),
        lambda P: holds(True) if at_most(P.pi[0], 1 / 3) else less(1, 0),
        lambda P: equal(argmax([0, 1], [P.pi[0], 1 / 3].__getitem__), {0, 1}),
        lambda P: equal(exact.additive_kernel(P, [[0], [1], [2]], 1 / 3)[0, 1], Rational(1, 6)),
        lambda P: at_most(P.pi[0], Rational(1 / P.n)),
        lambda P: at_most(P.pi[0], Fraction(1 / P.n)),
        lambda P: equal(P[0, 1] / 5, Rational(0.1)),
        lambda P: holds(exact.compare(P.pi[0], 1 / P.n) <= 0),
        lambda P: at_most(P.pi[0], P.pi[0].evalf(6)),
        lambda P: equal(np.full((1, 3), 1 / 3, np.float32), P.pi),
        lambda P: holds(bool(P.pi[0] <= 1 / P.n)),
        lambda P: holds(all(mass <= 1 / 3 for mass in P.pi)),
        lambda P: less(1, 0) if 1 / P.n < P.pi[0] else less(0, 1),
        lambda P: holds(bool(P[0, 1] / 5 >= 0.1)),
        lambda P: holds(P[0, 1] == 0.5),
        lambda P: holds(0.7 * P.pi[0] == Rational(7, 30)),
        lambda P: holds(Fraction(1, P.n) <= 1 / P.n),
        lambda P: holds(bool(Lt(1 / P.n, P.pi[0]))),
        lambda P: less(0, Piecewise((1, P.pi[0] <= 1 / P.n), (0, True))),
        lambda P: equal(min(0, 1, key=[P.pi[0], 1 / P.n].__getitem__), 0),
        lambda P: less(0, 1) if P.pi[0] == Rational(1 / 3) else less(1, 0),
        lambda P: at_most(P.pi[0], Decimal(1) / P.n),
    ],
    ids=range(30),
)
def test_what_rounding_could_decide_is_undecided(body):
    found = trial(body)
    assert found.outcome == "undecided"
    assert "Rational" in found.reason


@pytest.mark.parametrize(
    "body",
    [
        lambda P: less(float(exact.slem(P)), 1),
        lambda P: less(0, 0.5 / P[0, 1] - Rational(10**20, 2)),
    ],
    ids=["a short float that is rounded", "cancellation"],
)
def test_extreme_chains_do_not_refute_by_rounding(body):
    assert trial(body, STICKY).outcome == "undecided"


def test_a_hypothesis_that_is_met_by_rounding_refutes_nothing():
    heavy = Hypothesis("heavy", lambda P: less(1 / P.n, P.pi[0]))
    assert trial(lambda P: less(P.pi[1], P.pi[0]), given=[heavy]).outcome == "undecided"


def test_a_hypothesis_that_sympy_rounds_refutes_nothing():
    heavy = Hypothesis("heavy", lambda P: bool(P.pi[0] > 1 / P.n))
    assert trial(lambda P: less(P.pi[1], P.pi[0]), given=[heavy]).outcome == "undecided"


def test_a_debugger_gets_its_trace_function_back():
    def debugger(*event):
        return None

    previous = sys.gettrace()
    sys.settrace(debugger)
    try:
        assert trial(lambda P: less(1, 0)).outcome == "refuted"
        assert sys.gettrace() is debugger
    finally:
        sys.settrace(previous)


def test_a_float_that_was_computed_is_not_given_a_spelling():
    reason = trial(lambda P: less(float(exact.slem(P)), 1), STICKY).reason
    assert "turn no value into a float" in reason
    assert "for 1.0" not in reason
