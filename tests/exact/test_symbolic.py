import pytest
import sympy
from sympy import Rational

from refimpl import InputError, UndecidedError, exact
from tests.exact.reference import PATH

a, b, p, alpha = sympy.symbols("a b p alpha", positive=True)
POINT = {a: Rational(2, 3), b: Rational(3, 5), p: Rational(2, 7), alpha: Rational(1, 5)}

TWO_STATES = [[1 - a, a], [b, 1 - b]]
BIRTH_DEATH = [[1 - p, p, 0], [1 - p, 0, p], [0, 1 - p, p]]
DRIFT = [[1 - a, a, 0], [0, 1 - b, b], [p, 0, 1 - p]]

QUANTITIES = {
    "law": lambda K: K.pi[-1],
    "frobenius": exact.frobenius_squared,
    "kl": exact.kl,
    "tv": lambda K: exact.tv(K, 2),
    "g": lambda K: exact.g(K, {0}),
    "symmetrised_cheeger": exact.symmetrised_cheeger,
    "entropy": lambda K: exact.entropy(K.pi),
}
SPECTRAL = {
    "slem": exact.slem,
    "gap": exact.spectral_gap,
    "second": lambda K: exact.spectrum(K)[1],
    "last": lambda K: exact.spectrum(K)[-1],
}


@pytest.mark.parametrize(
    ("rows", "name"),
    [(rows, name) for rows in (TWO_STATES, BIRTH_DEATH, PATH) for name in QUANTITIES | SPECTRAL]
    + [(DRIFT, name) for name in QUANTITIES],
)
def test_substituting_commutes_with_the_engine(rows, name):
    def value(matrix, weight):
        P = exact.chain(matrix)
        return (QUANTITIES | SPECTRAL)[name](exact.additive_kernel(P, [[0], range(1, P.n)], weight))

    numbers = [
        [entry.subs(POINT) if isinstance(entry, sympy.Expr) else entry for entry in row]
        for row in rows
    ]
    assert exact.compare(value(rows, alpha).subs(POINT), value(numbers, POINT[alpha])) == 0


def test_results_read_like_the_paper():
    P = exact.chain(TWO_STATES)
    assert P.pi == (b / (a + b), a / (a + b))
    assert exact.frobenius_squared(P) == (a + b - 1) ** 2
    assert exact.spectral_gap(P) == a + b
    distance = exact.frobenius_squared(
        exact.additive_kernel(exact.chain(PATH), [[0, 2], [1]], alpha)
    )
    assert str(distance) == "(5*alpha**2 - 8*alpha + 4)/4"
    assert (
        str(exact.additive_kernel(exact.chain(PATH), [[0, 2], [1]], alpha)[0, 2]) == "(1 - alpha)/2"
    )
    assert exact.spectrum(exact.chain(BIRTH_DEATH))[1] ** 2 == p * (1 - p)


def test_what_the_assumptions_leave_open_is_said():
    P = exact.chain(TWO_STATES)
    for question in (
        exact.cheeger,
        exact.mixing_time,
        lambda P: exact.entropy_optimal_partition(P, 2),
    ):
        with pytest.raises(UndecidedError, match="assumptions"):
            question(P)


def test_plainly_invalid_symbolic_input_is_refused():
    with pytest.raises(InputError, match="not negative"):
        exact.chain([[1 + a, -a], [b, 1 - b]])
    with pytest.raises(InputError, match="sums to"):
        exact.chain([[a, a], [b, 1 - b]])
    with pytest.raises(InputError, match="from 0 to 1"):
        exact.additive_kernel(exact.chain(PATH), [[0, 1, 2]], 1 + alpha)


def test_a_spectrum_that_does_not_depend_on_the_symbols():
    third = Rational(1, 3)
    P = exact.chain(
        [[third + a, third + a, third - 2 * a], [third - a, third - a, third + 2 * a], [third] * 3]
    )
    assert exact.spectrum(P) == (1, 0, 0)
