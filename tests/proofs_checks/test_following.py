"""Whatever a body does with a value, a proof follows it faithfully or gives up and says why."""

import random
import re
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from itertools import count, islice, product

import numpy as np
import pytest
import sympy
from sympy import Rational

from proofs_checks import at_most, claim, equal, holds, less, reversible
from proofs_checks._language.enumeration import partitions_of
from proofs_checks._proving import prover
from proofs_checks._proving.cases import OutOfReach, OutsideDomain
from proofs_checks._proving.families import all_chains, indeterminate
from proofs_checks._proving.following.body import followed
from proofs_checks._proving.prover import prove
from proofs_checks._trials.trial import decide
from refimpl import Partition, exact
from refimpl.exact._toolkit import Indeterminate, case_split
from tests.proofs_checks.generated_bodies import claim_of, expressions

HALF = Rational(1, 2)


@pytest.fixture
def two_states(monkeypatch):
    monkeypatch.setattr(prover, "_EVERY_CHAIN", (2,))
    monkeypatch.setattr(prover, "_GENERIC_CHAIN", ())


def left_side(statement, instance):
    return next(iter(statement._relations(instance))).left


def value_at(value, source):
    plain = value.replace(lambda e: hasattr(e, "closed_form"), lambda e: e.doit())
    return plain.xreplace({s: source(s.name) for s in plain.atoms(Indeterminate)})


def followed_to(statement, family, source):
    """The left side in symbols, in the case that holds the point, with the point put in."""

    def answer(value, wanted):
        return exact.compare(value_at(value, source), 0) in wanted

    token = case_split.set(answer)
    try:
        return value_at(left_side(followed(statement), family(indeterminate)), source)
    finally:
        case_split.reset(token)


def small_integer(seed, name):
    """Names are asked for in the order of a set, so each has a stream of its own."""
    return Rational(random.Random(f"{seed} {name}").choice([1, 1, 2, 2, 3])) - (name[0] == "f")


def compare_with_numbers(expression, generator):
    """At a few points, which are small integers so that ties and boundaries are common."""
    statement = claim_of(f"at_most({expression}, 0)")
    is_small = len(statement._parameters) <= 2 and "Q" not in statement._parameters
    families = list(all_chains(statement, generator.choice([2, 2, 3]) if is_small else 2))
    for family in generator.choices(families, k=3):
        source = partial(small_integer, generator.random())
        try:
            symbolic = followed_to(statement, family, source)
        except OutsideDomain:
            continue
        except (OutOfReach, Exception):
            yield "gave up"
            continue
        concrete = left_side(statement, family(source))
        # Equal roots of logarithms are beyond the engine, which can decide their squares.
        if any(p.exp == HALF and p.base.has(sympy.log) for p in concrete.atoms(sympy.Pow)):
            assert exact.compare(symbolic, 0) == exact.compare(concrete, 0), expression
            symbolic, concrete = symbolic**2, concrete**2
        assert equal(symbolic, concrete), (expression, family(source))
        yield "followed"


def test_generated_expressions_have_their_concrete_values_or_are_given_up():
    generator = random.Random(1)
    outcomes = Counter(
        outcome
        for expression in expressions(generator, rounds=2)
        for outcome in compare_with_numbers(expression, generator)
    )
    assert min(outcomes["followed"], outcomes["gave up"]) > 150


def two_state_instances():
    """Every pattern of zeros, with ties, and each other parameter at its boundaries too."""
    generator, pairs = random.Random(0), list(product([0, HALF, 1, Rational(1, 3)], repeat=2))
    laws = [tuple(map(Rational, (p, 1 - p))) for p in (0, HALF, 1, Rational(1, 3))]
    for p, q in pairs * 2:
        pi = [q / (p + q), p / (p + q)] if p and q else generator.choice(laws[1::2])
        if bool(p) == bool(q):
            flow, k = min(pi) * generator.choice([0, HALF, 1]), generator.choice([1, 2])
            yield {
                "P": exact.chain([[1 - p, p], [q, 1 - q]], pi=pi),
                "Q": exact.chain_from_weights([[pi[0] - flow, flow], [flow, pi[1] - flow]]),
                "partition": partitions_of(2, k)[0],
                "finer": partitions_of(2, generator.randint(k, 2))[0],
                "S": frozenset({generator.randrange(2)}),
                "alpha": generator.choice(laws)[0],
                "f": tuple(Rational(generator.randint(-1, 1)) for _ in range(2)),
                **{name: generator.randrange(2) for name in "xy"},
                **{name: generator.choice(laws) for name in ("mu", "nu")},
            }


def nearly_true(expression, instances, generator):
    """Relations that fail only where the expression takes its rarest or its extreme value."""
    statement, values = claim_of(f"at_most({expression}, 0)"), Counter()
    for instance in instances:
        with suppress(Exception):
            if (value := left_side(statement, instance)).is_Rational:
                values[value] += 1
    if values:
        (usual, _), (rare, _) = values.most_common()[0], values.most_common()[-1]
        yield f"at_most({expression}, '{max(values)}')"
        yield generator.choice(
            [
                f"less('{min(values)}', {expression})",
                f"equal({expression}, '{usual}')",
                f"holds(not equal({expression}, '{rare}'))",
            ]
        )


def test_nothing_that_is_proved_fails_on_a_chain(two_states):
    generator, instances, outcomes = random.Random(2), list(two_state_instances()), Counter()
    for expression in islice(expressions(generator, rounds=1), None, None, 2):
        for relation in nearly_true(expression, instances, generator):
            statement = claim_of(relation)
            if len(statement._parameters) <= 3:
                proof = prove(statement)
                outcomes["proved" if proof.scope else proof.is_false] += 1
                for instance in instances if proof.scope else ():
                    assert decide(statement, instance).outcome == "held", (relation, instance)
    assert min(outcomes.values()) >= 10
    assert len(outcomes) == 3


def test_substituting_for_a_symbol_is_followed_to_the_one_chain_that_fails():
    a = sympy.Symbol("a", positive=True)

    @claim(given=[reversible])
    def nearly(P, partition):
        F = exact.frobenius_squared(exact.additive_kernel(P, partition, a))
        yield less(F.subs(a, Rational(9, 10)) - F.subs(a, 1), Rational(P.n - 1, 19))

    assert "refuted" in prove(nearly).refutation.exceptions
    P = exact.chain([["14/19", "5/19"], ["5/19", "14/19"]])
    assert decide(nearly, {"P": P, "partition": Partition.singletons(2)}).outcome == "refuted"


def test_what_a_generator_returns_is_part_of_the_claim():
    @claim()
    def returning(P):
        yield at_most(0, P[0, 0])
        return less(1, 0)

    assert "refuted" in prove(returning).refutation.exceptions


calls, ticks, SYMBOL = [], count(), sympy.Symbol("a")


def counting(P):
    calls.append(P.n)
    return holds(len(calls) > 0)


def catching(P):
    try:
        return at_most(0, P[0, 1].q)
    except BaseException:
        return holds(True)


def importing(P):
    from random import random

    return at_most(random(), 1)


def remembering(P):
    global calls
    calls = []
    return holds(True)


class Helper:
    def value(self, P):
        return P[0, 0]


@pytest.mark.parametrize(
    ("body", "obstacle"),
    [
        (lambda P: at_most(np.random.random(), 1), r"random\(\)"),
        (lambda P: at_most(random.randint(0, 1), 1), r"randint\(\)"),
        (importing, r"random\(\)"),
        (lambda P: at_most(0, next(ticks)), "the type count"),
        (counting, "a change to something outside"),
        (remembering, "a change to something outside"),
        (catching, "try or with, in catching"),
        (lambda P: holds(P[0, 1] is not SYMBOL), "`is`"),
        (lambda P: holds(len(P._law) > 0), r"the private \._law"),
        (lambda P: at_most(0, Helper().value(P)), r"Helper\(\)"),
        (lambda P: holds(not P[0, 1].free_symbols), r"\.free_symbols"),
        (lambda P: holds(isinstance(P[0, 1], sympy.Rational)), "isinstance"),
        (lambda P: holds(len(str(P.pi[0])) > 0), "the text of"),
        (lambda P: holds(len(set(P.pi)) > 0), "a set, dict or cache"),
        (lambda P: at_most(sympy.floor(P.pi[0]), 0), r"floor\(\)"),
        (lambda P: at_most(0.5 * P.pi[0], 1), r"write sympy.Rational\(1, 2\) for 0.5"),
        (lambda P: at_most(P.pi[0], 4 / 3), r"write sympy.Rational\(4, 3\)"),
        (lambda P: holds(bool(exact.kl(P) >= 0)), "use equal, at_most"),
        (lambda P: equal(P[0, 1] / P[0, 1], 1), "a denominator can vanish"),
        (lambda P: equal(*[(2 * P.pi[0] - 1) ** -1] * 2), "a denominator can vanish"),
        (lambda P: equal(*[sympy.log(P[0, 1])] * 2), "the logarithm"),
        (lambda P: equal(*[exact.additive_kernel(P, [[0, 1]], 2 * P.pi[0])] * 2), "negative"),
    ],
    ids=count(),
)
def test_a_proof_that_gives_up_says_why(body, obstacle, two_states):
    proof = prove(claim()(body))
    assert (proof.scope, proof.is_false) == ("", False)
    assert re.search(obstacle, proof.obstacle)
    assert ("cannot follow" in proof.obstacle) == (f"({__file__}, line " in proof.obstacle)


@pytest.mark.parametrize(
    "relation",
    [
        "at_most(min(P.pi), R(1, P.n))",
        "at_most(P.pi[0] * P.pi[1], 0.25)",
        "at_most(sorted(P.pi)[0], maximum(P.pi))",
        "at_most(remembered(P.pi[0]), HALF)",
        "equal(abs(P.matrix.det()), slem(P))",
        "equal(sympy.Matrix([P.pi]) * P.matrix, P.pi)",
        "at_most(0, frobenius_squared(additive_kernel(P, partition, a)).diff(a, 2).subs(a, 0))",
        "at_most(dirichlet_form(Q, f), 2 * variance(P, f))",
        "at_most(total_variation(mu, nu), 1)",
        "at_most(0, asymptotic_variance(P, f))",
        "at_most(1 if x != y else 0, hitting_times(P, {x})[y])",
        "at_most(dobrushin(compose(P, Q)), dobrushin(P) * dobrushin(Q) + R(1, 9))",
        "equal(trace(restriction(P, S)), 1)",
        "at_most(partition.k, trace(gibbs_kernel(P, finer)))",
    ],
)
def test_ordinary_bodies_are_proved(relation, two_states):
    proof = prove(claim_of(relation))
    assert (proof.scope, proof.obstacle) == ("all chains on 2 states", "")


@pytest.mark.parametrize(
    "relation",
    [
        "holds(P.pi[0] != R(37, 101))",
        "less(0, Q[0, 0] + Q[1, 1] + P[0, 1] * P[1, 1] + P[0, 0])",
        "holds(P != Q or P[0, 1] != R(2, 7))",
        "holds(mu != (R(3, 11), R(8, 11)) or nu[0] != 0)",
        "less(0, (f[0] + R(5, 7)) ** 2 + f[1] ** 2)",
        "holds((x, y) != (1, 0))",
        "equal(partition.k, finer.k)",
        "less(hitting_times(P, S)[x], sympy.oo)",
    ],
)
def test_a_claim_that_fails_on_a_thin_set_is_refuted(relation, two_states):
    assert "refuted" in prove(claim_of(relation)).refutation.exceptions


def filled(P):
    D = sympy.zeros(P.n, P.n)
    for x in range(P.n):
        D[x, x] = P.pi[x]
    return D


def aliased(P):
    first = sympy.eye(P.n)
    (first**1)[0, 0] = P[0, 0]
    return first[0, 0]


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (lambda P: filled(P) * P.matrix, lambda P: exact.adjoint(P).matrix.T * filled(P)),
        (aliased, lambda P: P[0, 0]),
        (lambda P: sympy.trace(P.matrix), lambda P: sum(P.matrix.diagonal())),
        (lambda P: sympy.det(P.matrix), lambda P: sympy.sympify(exact.trace(P)) - 1),
        (
            lambda P: P.matrix.multiply_elementwise(P.matrix)[0, 1],
            lambda P: sympy.Pow(P[0, 1], 2),
        ),
    ],
    ids=range(5),
)
def test_matrices_may_be_built_and_used_as_in_sympy(two_states, left, right):
    true = claim()(lambda P: equal(left(P), right(P)))
    assert prove(true).scope
    assert all(decide(true, instance).outcome == "held" for instance in two_state_instances())
    assert prove(claim()(lambda P: equal(left(P), 2 * right(P)))).is_false


@pytest.mark.parametrize("is_cached", [False, True])
def test_a_matrix_that_outlives_the_body_is_not_assigned_to(is_cached):
    kept, identity = sympy.eye(2), cache(lambda n: sympy.eye(n))

    @claim()
    def writing(P):
        (identity(2) if is_cached else kept)[0, 0] = P[0, 0]
        yield equal(1, 1)

    assert "a change to something outside the body" in prove(writing).obstacle


@pytest.mark.parametrize(
    "body",
    [
        lambda P: holds((P.pi[0] * sympy.oo).is_positive),
        lambda P: holds((-P.pi[0] * sympy.oo).is_nonzero),
        lambda P: at_most(0, P.matrix.dot(P.matrix)),
        lambda P: equal(P[0, 0].diff(SYMBOL, -1), P[0, 0]),
    ],
    ids=range(4),
)
def test_what_sympy_denies_or_refuses_is_not_proved(two_states, body):
    assert decide(claim()(body), next(two_state_instances())).outcome != "held"
    assert not prove(claim()(body)).scope
