import pytest
import sympy
from sympy import log

from proofs_checks import (
    argmax,
    argmin,
    at_most,
    equal,
    holds,
    less,
    maximum,
    member,
    minimum,
)
from refimpl import InputError, Partition, exact
from tests.exact.reference import CYCLE, PATH


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        (at_most(1, 1), True),
        (at_most(1, 2), True),
        (at_most(2, 1), False),
        (less(1, 1), False),
        (less(1, 2), True),
        (less(2, 1), False),
        (equal(1, 2), False),
        (equal(2, 1), False),
        (equal("1/2", 0.5), True),
        (equal([1, log(6)], (1, log(2) + log(3))), True),
        (equal([1, 2], [1]), False),
        (equal([1, 2], [1, 3]), False),
        (equal(sympy.eye(2), exact.chain([[1, 0], [0, 1]], pi=[0.5, 0.5])), True),
        (equal(exact.chain(PATH), exact.chain(CYCLE)), False),
        (equal({1}, frozenset({1})), True),
        (equal({1}, {1, 2}), False),
        (equal(Partition([[0], [1]]), Partition([[0, 1]])), False),
        (equal(sympy.I * log(6), sympy.I * (log(2) + log(3))), True),
        (equal(sympy.I, 0), False),
        (equal(sympy.I + 1, sympy.I), False),
        (equal(sympy.oo, sympy.oo), True),
        (less(1, sympy.oo), True),
        (member(2, [1, 2]), True),
        (member(3, [1, 2]), False),
        (member(1, []), False),
        (holds(False), False),
        (holds(less(0, 1)), True),
    ],
    ids=range(27),
)
def test_relations(relation, expected):
    assert bool(relation) is expected


def test_comparisons_by_form_or_by_rounding_are_refused():
    with pytest.raises(InputError, match="round"):
        holds(log(2) < 1)
    with pytest.raises(InputError, match="by form"):
        bool(equal({log(6)}, {log(2) + log(3)}))


def test_optimisers_return_every_tie():
    scores = {"a": log(6), "b": log(2) + log(3), "c": log(5), "d": log(5)}
    assert (argmax(scores, scores.get), argmin(scores, scores.get)) == ({"a", "b"}, {"c", "d"})
    with pytest.raises(InputError):
        argmin([], abs)


def test_complex_eigenvalues_can_be_multiplied_out():
    P = exact.chain([["1/2", "1/2", 0], [0, "1/3", "2/3"], [1, 0, 0]])
    values = exact.spectrum(P)
    assert equal(sum(z**3 for z in values), exact.trace(exact.power(P, 3)))
    assert equal(sympy.prod(1 / z for z in values), 1 / P.matrix.det())
    assert not equal(values[1] ** 2, values[2] ** 2)
    assert not equal(sympy.sqrt(values[1]), 0)


def test_a_row_or_column_equals_the_list_of_its_entries():
    row = sympy.Matrix([[1, 2]])
    assert equal(row, (1, 2))
    assert equal([1, 2], row.T)
    assert not equal(row, [2, 1])
    assert not equal(row, row.T)
    for left, right in ((sympy.eye(2), [1, 0, 0, 1]), ({sympy.S.Half}, {"1/2"}), ({0.1}, {1})):
        with pytest.raises(InputError):
            bool(equal(left, right))


@pytest.mark.parametrize(
    ("build", "arguments", "symbol"),
    [
        (equal, (1, 2), "="),
        (at_most, (1, 2), "≤"),
        (less, (1, 2), "<"),
        (member, (1, [2]), "∈"),
        (member, (1, {2}), "∈"),
        (holds, (False,), "="),
    ],
)
def test_a_relation_keeps_its_sides_and_name(build, arguments, symbol):
    relation = build(*arguments)
    assert (relation.left, relation.right) == (*arguments, True)[:2]
    assert (relation.symbol, relation.name, build(*arguments, "lower").name) == (
        symbol,
        "",
        "lower",
    )


def test_unlike_sides_are_an_error_and_not_a_refutation():
    for left, right in (({1}, [1]), ([1], 1), (1, {1})):
        with pytest.raises(InputError):
            bool(equal(left, right))


def test_minimum_and_maximum_take_what_the_builtins_take():
    close = log(6) + sympy.Rational(1, 10**200)
    assert (minimum(close, log(2) + log(3)), maximum(iter([log(6), close]))) == (
        log(2) + log(3),
        close,
    )
    assert (minimum("1/3", 0.5), maximum(exact.chain(PATH).matrix)) == (
        sympy.Rational(1, 3),
        max(exact.chain(PATH).matrix),
    )
    assert (minimum([2, -2, 3], key=abs), maximum(2, -3, 3, key=abs)) == (2, -3)
    for arguments in ((), ([],), (1,), ([1], [2])):
        with pytest.raises(InputError):
            minimum(*arguments)
