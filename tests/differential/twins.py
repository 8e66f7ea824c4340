"""The same hostile kernel on both engines, and what it takes for their answers to agree."""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from hypothesis import target
from scipy.sparse import csr_array

from refimpl import AccuracyError, UndefinedError, exact, fast, strategies
from refimpl.fast._toolkit import watching_errors

# The relative errors that docs/background/fast-engine.md promises.
ENTRYWISE = 1e-13
RELATIVE = 1e-9


class Twins(NamedTuple):
    exact: exact.Kernel
    fast: fast.Kernel

    @property
    def n(self):
        return self.exact.n

    def map(self, name, *arguments):
        return Twins(
            getattr(exact, name)(self.exact, *arguments), getattr(fast, name)(self.fast, *arguments)
        )


def floats(values):
    if hasattr(values, "tolist"):
        return np.array([floats(row) for row in values.tolist()])
    return np.array([float(value) for value in values])


@st.composite
def chains(draw, **options):
    """A chain as users give it: in float64, dense or sparse, with or without π."""
    P = draw(strategies.chains(**options))
    storage = draw(st.sampled_from([np.array, csr_array]))
    given = draw(st.booleans()) or not exact.is_irreducible(P)
    return Twins(P, fast.chain(storage(floats(P.matrix)), pi=floats(P.pi) if given else None))


@st.composite
def derived(draw, P, *, lifted=True):
    """P or a kernel made from it, sometimes in two stages."""
    names = ["additive_kernel", "gp_kernel", "pg_kernel", "gpg_kernel", "gibbs_kernel"]
    names += ["adjoint", "power"]
    stages = draw(st.lists(st.sampled_from(names), max_size=2))
    if lifted and P.n <= 4 and draw(st.integers(0, 4)) == 4:
        stages = [*stages[:1], "lifted_kernel"]
    for name in stages:
        arguments = [draw(strategies.partitions(P.n))] if name.endswith("kernel") else []
        if name in ("additive_kernel", "lifted_kernel"):
            arguments.append(draw(strategies.alphas()))
        if name == "power":
            arguments.append(draw(st.integers(0, 3)))
        P = P.map(name, *arguments)
    return P


def kernels(**options):
    return chains(**options).flatmap(derived)


def relative_error(found, expected):
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    assert found.shape == expected.shape
    differ = found != expected
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(abs(found[differ] / expected[differ] - 1).max(initial=0))


def hunt(error):
    target(math.log10(min(error, 1) + 1e-18))


def assert_close(found, expected, tolerance=ENTRYWISE):
    error = relative_error(found, expected)
    hunt(error)
    assert error <= tolerance


def assert_same_kernel(K):
    assert (K.fast.n, tuple(K.fast.labels)) == (K.exact.n, tuple(K.exact.labels))
    assert_close(
        np.vstack([K.fast.matrix, K.fast.pi]),
        np.vstack([floats(K.exact.matrix), floats(K.exact.pi)]),
    )


def outcome(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except UndefinedError:
        return UndefinedError


def rounded_copies(P):
    """Exact chains that differ from P in the last bits of their float64 entries."""
    rng = random.Random(0)
    live = [x for x in range(P.n) if P.pi[x]]
    reversible = exact.is_reversible(P)
    for _ in range(4):
        noise = {(x, y): 1 + Fraction(rng.randint(-64, 64), 2**58) for x in live for y in live}
        flows = [
            [
                Fraction(str(P.pi[x] * P.matrix[x, y]))
                * noise[(max(x, y), min(x, y)) if reversible else (x, y)]
                for y in live
            ]
            for x in live
        ]
        if reversible or exact.is_irreducible(P) or len(live) < P.n:
            yield exact.chain_from_weights(flows)


def assert_agrees(name, K, route, *arguments, **options):
    """Nine digits, or else as many as the float64 entries determine, which the exact engine tells.

    The default route may refuse only what the entries leave undetermined. The others, which lack
    the last resort of small chains, may refuse any tiny value, or err as they estimate.
    """

    def truth(P):
        return float(getattr(exact, name)(P, *arguments, **options))

    def sensitivity():
        return max((abs(truth(P) - expected) for P in rounded_copies(K.exact)), default=0)

    expected = outcome(truth, K.exact)
    try:
        with watching_errors() as estimates:
            found = outcome(getattr(fast, name), K.fast, *arguments, **options)
    except AccuracyError:
        excused = route != "default" and (expected < 1e-9 or not exact.is_reversible(K.exact))
        assert excused or sensitivity() > 1e-7 * expected
        return
    if UndefinedError in (expected, found):
        assert found is expected
        return
    assert type(found) is float
    error = relative_error(found, expected)
    hunt(error)
    if error > RELATIVE:
        if route == "default":
            assert abs(found - expected) <= 100 * sensitivity()
        else:
            admitted = min(10 * max(estimates, default=0), 1e-4)
            assert error <= admitted or abs(found - expected) <= 100 * sensitivity()
