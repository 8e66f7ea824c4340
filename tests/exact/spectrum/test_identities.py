"""Symmetric functions of a whole spectrum, written as ordinary sums and products."""

from itertools import combinations
from random import Random

import pytest
import sympy
from sympy import Rational

from proofs_checks import at_most, equal
from refimpl import InputError, Partition, exact
from refimpl.exact._numbers.algebraic import RealRoot
from refimpl.exact._numbers.separation import separation_bits

TINY = Rational(1, 10**120)


def random_chain(n, kind, seed=0):
    random = Random(f"{n} {kind} {seed}")
    weights = [[random.randint(1, 30) for _ in range(n)] for _ in range(n)]
    if "reversible" in kind:
        weights = [[weights[max(x, y)][min(x, y)] for y in range(n)] for x in range(n)]
    if "bipartite" in kind:
        weights = [[w * ((x + y) % 2) for y, w in enumerate(row)] for x, row in enumerate(weights)]
    P = exact.chain_from_weights(weights)
    return exact.additive_kernel(P, Partition.singletons(n), "2/3") if "lazy" in kind else P


def identities(P):
    values = exact.spectrum(P)
    rest, M, one = values[1:], P.matrix, sympy.eye(P.n)
    Z = (one - M + exact.stationary_kernel(P).matrix).inv()
    for steps in (1, 2, 3, 11):
        yield sum(v**steps for v in values), (M**steps).trace()
    yield sum(1 / (1 - v) for v in rest), Z.trace() - 1
    yield sum((1 + v) / (1 - v) ** 2 for v in rest), (2 * Z**2 - Z).trace() - 1
    yield sympy.prod(values), M.det()
    yield sympy.prod(2 - v for v in values), (2 * one - M).det()
    yield sum(a * b for a, b in combinations(values, 2)), (M.trace() ** 2 - (M**2).trace()) / 2
    yield sympy.expand(sum(v**3 for v in values)), (M**3).trace()
    yield sum(sympy.re(1 / (1 - v)) for v in rest), Z.trace() - 1
    yield sympy.sqrt(sum(v**2 for v in values) + 9), sympy.sqrt((M**2).trace() + 9)
    yield sum(sympy.log(1 - v) for v in rest), -sympy.log(Z.det())


@pytest.mark.parametrize(
    ("n", "kind"),
    [
        (3, "directed"),
        (5, "reversible"),
        (5, "directed"),
        (8, "reversible"),
        (8, "directed"),
        (7, "bipartite"),
        (8, "bipartite"),
        (8, "lazy bipartite"),
        (8, "lazy reversible bipartite"),
    ],
)
def test_identities_hold_and_near_misses_do_not(n, kind):
    for left, right in identities(random_chain(n, kind)):
        assert equal(left, right)
        assert exact.compare(left, right + TINY) == -1


def test_the_frobenius_distance_is_the_sum_of_squares_only_if_reversible():
    for kind, order in (("reversible", 0), ("directed", -1)):
        P = random_chain(8, kind)
        squares = sum(abs(v) ** 2 for v in exact.spectrum(P)[1:])
        assert exact.compare(squares, exact.frobenius_squared(P)) == order


def test_moduli_of_a_normal_kernel():
    P = exact.chain_from_weights([[(y - x) % 7 % 4 for y in range(7)] for x in range(7)])
    assert equal(sum(abs(v) ** 2 for v in exact.spectrum(P)[1:]), exact.frobenius_squared(P))


def test_a_real_sum_of_complex_terms_has_digits_and_an_order():
    P = random_chain(6, "directed")
    values = exact.spectrum(P)
    kemeny = sum(1 / (1 - v) for v in values[1:])
    expected = sum(P.pi[y] * exact.hitting_times(P, {y})[0] for y in range(P.n))
    assert exact.decimal(kemeny, 40) == exact.decimal(expected, 40)
    assert at_most(kemeny, expected)
    non_real = next(v for v in values if v.has(sympy.I))
    for refused in (exact.decimal, lambda value: exact.compare(value, 0)):
        with pytest.raises(InputError, match="not real"):
            refused(kemeny + TINY * non_real)


def test_a_sum_over_twenty_states():
    P = random_chain(20, "reversible")
    assert equal(sum(v**2 for v in exact.spectrum(P)[1:]), exact.frobenius_squared(P))


def test_only_a_symmetric_formula_counts_as_rational():
    a, b, c = (RealRoot((1, -400, 0, 1), i) for i in range(3))
    symmetric = separation_bits(a**2 + b**2 + c**2)
    for other in (a**2 + b**2 - c**2, a * b**2 + b * c**2 + c * a**2, abs(a) + abs(b) + abs(c)):
        assert separation_bits(other) >= 3 * symmetric
    # These roots are ±u and ±v, and u + v is unchanged by a swap but not by a change of sign.
    u, v = (RealRoot((1, 0, -400, 0, 1), i) for i in (0, 1))
    assert separation_bits(u + v) >= 4 * separation_bits(u**2 + v**2)
