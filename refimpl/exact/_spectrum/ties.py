"""Proving that two matrices of functions of q have an eigenvalue in common."""

import numpy as np
import sympy
from flint import arb_poly, fmpq
from numpy.typing import NDArray

from refimpl.exact._core.matrices import Array, characteristic_coefficients
from refimpl.exact._numbers.balls import ball
from refimpl.exact._numbers.functions import Element, Field, element_ball
from refimpl.exact._numbers.narrowing import ball_sign
from refimpl.exact._numbers.precision import FIRST_BITS, doubling, working_precision

# The exact characteristic polynomial is affordable up to this many states.
_POLYNOMIAL_STATES = 8
_MOST_BITS = 2**12


def are_tied(a: sympy.Expr, A: Array, b: sympy.Expr, B: Array) -> bool:
    """True only if a = b, where a is a real eigenvalue of A and b one of B."""
    if max(len(A), len(B)) > _POLYNOMIAL_STATES:
        return False
    slope = _squarefree_derivative([characteristic_coefficients(M) for M in (A, B)])
    # Both numbers are roots of that polynomial. If it is monotone between them, they are equal.
    for bits in doubling(FIRST_BITS, _MOST_BITS):
        with working_precision(bits):
            if ball_sign(arb_poly([element_ball(c) for c in slope])(ball(a).union(ball(b)))):
                return True
    return False


def _squarefree_derivative(polynomials: list[list[Element]]) -> list[Element]:
    """The coefficients of F′, where F has each root of the given polynomials exactly once."""
    x = Field((sympy.Dummy(),)).generator(0)
    first, second = (sum(c * x**power for power, c in enumerate(p)) for p in polynomials)
    whole: Element = first * second
    squarefree = whole.top / whole.top.gcd(whole.top.derivative(0))
    slope = [fmpq(0)] * int(squarefree.degrees()[0])
    for (power, *q_power), c in squarefree.derivative(0).terms():
        slope[power] += (
            c * Field((), whole.field.unit).generator(0) ** int(q_power[0]) if q_power else c
        )
    return slope


def is_relabelling(A: Array, B: Array) -> bool:
    """True only if B is A with its states in another order, as under a symmetry of the model."""
    if A.shape != B.shape:
        return False
    names = np.unique([repr(e) for M in (A, B) for e in M.flat], return_inverse=True)[1]
    matrices = names.reshape(2, *A.shape)
    colours = _refined(matrices, matrices.diagonal(axis1=1, axis2=2))
    # Pair off states that look alike, one at a time. A wrong guess only leaves the tie unproved.
    while np.array_equal(*np.sort(colours)):
        shared = np.flatnonzero(np.bincount(colours[0]) > 1)
        if not len(shared):
            a, b = colours.argsort()
            return np.array_equal(matrices[0][np.ix_(a, a)], matrices[1][np.ix_(b, b)])
        colours[[0, 1], (colours == shared[0]).argmax(axis=1)] = colours.max() + 1
        colours = _refined(matrices, colours)
    return False


def _refined(matrices: NDArray[np.intp], colours: NDArray[np.intp]) -> NDArray[np.intp]:
    """Split the colours of both matrices' states by the entries that lead to each colour."""
    while True:
        edges = np.sort(matrices * (colours.max() + 1) + colours[:, None, :])
        views = np.dstack([colours, edges]).reshape(colours.size, -1)
        finer = np.unique(views, axis=0, return_inverse=True)[1].reshape(colours.shape)
        if finer.max() + 1 == len(np.unique(colours)):
            return finer
        colours = finer
