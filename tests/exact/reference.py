"""Chains for the tests, and a second evaluation in mpmath that shares no code with the engine."""

import mpmath
from hypothesis import strategies as st

from refimpl import exact, strategies

PATH = [["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]]
CYCLE = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


@st.composite
def settings_of_the_paper(draw, **options):
    P = draw(strategies.chains(**options))
    return P, draw(strategies.partitions(P.n)), draw(strategies.alphas())


def real(rational):
    return mpmath.mpf(rational.p) / rational.q


def as_mpmath(P):
    return mpmath.matrix([[real(P[x, y]) for y in range(P.n)] for x in range(P.n)])


def agrees(value, expected, digits):
    """At mpmath's current precision, which must be well above `digits`."""
    found = exact.to_mpmath(value, digits + 1)
    return abs(found - expected) <= abs(expected) / 10**digits + mpmath.eps * 10**20
