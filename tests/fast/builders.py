"""Chains with answers in closed form."""

from itertools import permutations

import numpy as np
import pytest
from scipy import sparse


def path(n, up=0.5, down=0.5):
    """Its eigenvalues below 1 are 1 − up − down + 2√(up·down) cos(πj/n)."""
    holding = np.full(n, 1 - up - down)
    holding[[0, -1]] += down, up
    bands = [np.full(n - 1, down), holding, np.full(n - 1, up)]
    return sparse.diags_array(bands, offsets=[-1, 0, 1], format="csr")


def circulant(n, moves):
    """Steps of each size in `moves` with its probability. The eigenvalues are their DFT."""
    x = np.arange(n)
    return sum(sparse.csr_array((np.full(n, p), (x, (x + k) % n))) for k, p in moves.items())


def slowed(matrix, speeds):
    """If `matrix` is doubly stochastic, the result has π proportional to 1/speeds."""
    return sparse.diags_array(speeds) @ matrix + sparse.diags_array(1 - speeds)


def shuffles(n, count=3):
    """An average of random permutations: doubly stochastic, not reversible, quick to mix."""
    rng = np.random.default_rng(0)
    weights = np.full(n, 1 / count)
    return sum(
        sparse.csr_array((weights, (np.arange(n), rng.permutation(n)))) for _ in range(count)
    )


def two_wells(half, link):
    """Two complete graphs, each state tied to its opposite. Gap: 2·link."""
    return np.kron(np.eye(2), np.full((half, half), (1 - link) / half)) + link * np.kron(
        [[0, 1], [1, 0]], np.eye(half)
    )


def lazy_streak(n, luck, speed):
    """Move up with probability `luck` or fall to 0. One Jordan block has eigenvalue 1 − speed."""
    matrix = np.zeros((n, n))
    matrix[:, 0] = 1 - luck
    matrix[np.arange(n), np.minimum(np.arange(n) + 1, n - 1)] = luck
    return (1 - speed) * np.eye(n) + speed * matrix


def circulant_gap(n, moves):
    """The absolute gap of `circulant`, from 1 − |λ|² as a sum that does not cancel."""
    k = np.arange(1, n)
    least = sum(
        2 * p * q * np.sin(np.pi / n * ((a - b) * k % n)) ** 2
        for a, p in moves.items()
        for b, q in moves.items()
    ).min()
    return least / (1 + np.sqrt(1 - least))


def lifted_walk(n, turn):
    """Diaconis, Holmes and Neal's. For a small `turn`, nearly every |λ| is √(1 − 2·turn)."""
    x = np.arange(n)
    return circulant(n, {1: 1 - turn}) + sparse.csr_array((np.full(n, turn), (x, -x % n)))


def top_to_random(cards):
    """Its eigenvalues are j/cards for j ≤ cards − 2, each many times, and 1."""
    decks = {deck: i for i, deck in enumerate(permutations(range(cards)))}
    targets = [decks[(*d[1 : j + 1], d[0], *d[j + 1 :])] for d in decks for j in range(cards)]
    sources = np.repeat(np.arange(len(decks)), cards)
    return sparse.csr_array((np.full(len(targets), 1 / cards), (sources, targets)))


def de_bruijn(letters, chances):
    """Drop the first letter and draw a last one, so that the word is new after `letters` steps."""
    base = len(chances)
    x = np.repeat(np.arange(base**letters), base)
    new = np.arange(len(x)) % base
    return sparse.csr_array((np.array(chances)[new], (x, (x * base + new) % base**letters)))


def either(first, second):
    """A step of one of two chains, by a fair coin. Its eigenvalues are the means of theirs."""
    return sparse.csr_array(sparse.kronsum(second, first) / 2)


def close(value, digits=12):
    return pytest.approx(value, rel=10.0**-digits, abs=0)
