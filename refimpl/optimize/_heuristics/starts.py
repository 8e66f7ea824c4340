"""Where the local search starts."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from refimpl.optimize._objectives.exact_flows import Floats, Indices
from refimpl.optimize._objectives.float_flows import Links
from refimpl.optimize._objectives.problem import Problem

_DENSE_STATES = 256
_EIGENVECTORS = 4


def alone(states: Indices, n: int) -> Indices:
    """The assignment with these states as singletons, and the rest as block 0."""
    owner = np.zeros(n, np.intp)
    owner[states] = np.arange(1, len(states) + 1)
    return owner


def singleton_g(links: Links) -> Floats:
    """g({x}) for each state."""
    rest, heaviest = 1 - links.pi, links.pi.argmax()
    rest[heaviest] = np.delete(links.pi, heaviest).sum()
    return np.asarray(links.degrees / links.pi / rest)


def seeds(problem: Problem[Any], rng: np.random.Generator) -> Iterator[Indices]:
    """The best singletons, a spectral sweep, and then random starts of four kinds without end."""
    links, n, k = problem.links, problem.n, problem.k
    ranking = np.argsort(-singleton_g(links), kind="stable")
    by_mass = np.argsort(links.pi, kind="stable")
    yield alone(ranking[: k - 1], n)
    functions = eigenpairs(links, _EIGENVECTORS, rng)[1]
    yield filled(_sweep(problem, functions[:, -1]), k, ranking)
    yield filled((functions[:, -1] > 0).astype(np.intp), k, ranking)
    while True:
        mixtures = functions @ rng.standard_normal((functions.shape[1], k))
        owner = _sweep(problem, mixtures[:, 0]) if k == 2 else mixtures.argmax(axis=1)
        yield filled(owner, k, ranking)
        yield filled(rng.integers(k, size=n), k, ranking)
        # Where masses differ by orders of magnitude, each scale has its own local optima.
        owner, lightest = np.zeros(n, np.intp), by_mass[: rng.integers(1, n + 1)]
        owner[lightest] = rng.integers(k, size=len(lightest))
        yield filled(owner, k, ranking)
        yield alone(rng.choice(n, k - 1, replace=False), n)


def filled(owner: Indices, k: int, ranking: Indices) -> Indices:
    """Put in each empty block the first state of the ranking that can be spared."""
    sizes = np.bincount(owner, minlength=k)
    spare = (x for x in ranking if sizes[owner[x]] > 1)
    for block in np.flatnonzero(sizes == 0):
        x = next(spare)
        sizes[owner[x]] -= 1
        owner[x], sizes[block] = block, 1
    return owner


def eigenpairs(
    links: Links, count: int, rng: np.random.Generator, *, slowest: bool = False
) -> tuple[Floats, Floats]:
    """Roughly, the Laplacian's largest eigenvalues and their eigenfunctions, the largest last.

    With `slowest`, the least ones after the constant function, the least last.
    """
    n, root = len(links.pi), np.sqrt(links.pi)[:, None]

    def times(columns: Floats) -> Floats:
        image = links.laplacian_times(columns)
        return 3 * (columns - root * (root.T @ columns)) - image if slowest else image

    values, vectors = np.full(count, 2.0), rng.standard_normal((n, count))
    if n <= _DENSE_STATES:
        values, vectors = np.linalg.eigh(times(np.eye(n)))
    else:
        operator = LinearOperator((n, n), lambda v: times(v.reshape(n, 1)), dtype=float)
        # Random vectors will do if Lanczos fails: a guide need not be good.
        with suppress(ArpackError):
            values, vectors = eigsh(
                operator, count, which="LA", v0=vectors[:, 0], tol=1e-3, maxiter=20
            )
    count = min(count, n - slowest)
    return (3 - values if slowest else values)[-count:], vectors[:, -count:] / root


def _sweep(problem: Problem[Any], f: Floats) -> Indices:
    """The level set of f that P leaves fastest."""
    edges, n = problem.floats.graph, problem.n
    order = np.argsort(f, kind="stable")
    rank = np.argsort(order)
    first, last = rank[edges.rows], rank[edges.columns]
    forward = edges.flows * (first < last)
    crossing = (np.bincount(first, forward, n) - np.bincount(last, forward, n)).cumsum()[:-1]
    masses = edges.law[order]
    below, above = masses.cumsum()[:-1], masses[::-1].cumsum()[-2::-1]
    # Cancellation leaves noise in `crossing`, which would pass for a leak from a light tail.
    g = (crossing - 1e-12 * np.maximum.accumulate(crossing)) / below / above
    return np.asarray(rank > g.argmax(), np.intp)
