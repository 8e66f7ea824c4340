"""Candidates like a given one, on one state fewer, one more, or in another order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from proofs_checks._screening.lanes import Floats
from proofs_checks._search.candidates import KERNELS, LAWS, SHARES, Candidates
from refimpl import Partition


def with_fewer_states(candidate: Candidates) -> Iterator[Candidates]:
    """For each state, the candidate with that state merged into each other one, and dropped."""
    n = candidate.shape.n
    for gone in range(n):
        kept = [x for x in range(n) if x != gone]
        shares = np.eye(n)[:, kept][None].repeat(n, axis=0)
        shares[:, gone] = np.eye(n)[:, kept]
        smaller = _resized(candidate, kept, shares)
        cuts = (S for S in smaller.shape.fixed.values() if isinstance(S, frozenset))
        if all(0 < len(S) < n - 1 for S in cuts):
            yield smaller


def with_one_more_state(candidate: Candidates, random: np.random.Generator) -> Candidates:
    """With one state split in two, in several proportions."""
    n = candidate.shape.n
    origins = [*range(n), int(random.integers(n))]
    shares = np.eye(n)[:, origins][None].repeat(4, axis=0)
    shares[:, origins[-1], n] = [1, 0.1, 0.01, 0.001]
    larger = _resized(candidate, origins, shares)
    if "partition" in larger.shape.fixed and random.random() < 0.6:
        # The new state gets a block of its own.
        fixed = {
            name: Partition.from_assignment([*value.assignment[:n], n])
            for name, value in larger.shape.fixed.items()
            if isinstance(value, Partition)
        }
        return replace(larger, shape=replace(larger.shape, fixed={**larger.shape.fixed, **fixed}))
    return larger


def in_reading_order(candidate: Candidates) -> Candidates:
    """With neighbouring states numbered alike, so that a path looks like one."""
    moves = candidate.genes["P"][0] * (1 - np.eye(candidate.shape.n))
    order = reverse_cuthill_mckee(csr_array(moves))[::-1].tolist()
    return _resized(candidate, order, np.eye(len(order))[None][:, :, order])


def _resized(candidate: Candidates, origins: list[int], shares: Floats) -> Candidates:
    """New state i stands where origins[i] did, and has shares[lane, x, i] of the weight of x."""
    genes = {}
    for name, part in candidate[np.zeros(len(shares), int)].genes.items():
        if name in KERNELS:
            merged = shares.swapaxes(1, 2) @ part @ shares
            is_symmetric = candidate.shape.is_symmetric(name)
            genes[name] = np.maximum(merged, merged.swapaxes(1, 2)) if is_symmetric else merged
        elif name in LAWS:
            genes[name] = (part[:, None] @ shares)[:, 0]
        elif name in SHARES:
            genes[name] = part
        else:
            genes[name] = part[:, origins] if part.ndim == 2 else part[:, origins][:, :, origins]
    fixed = {name: _moved(name, value, origins) for name, value in candidate.shape.fixed.items()}
    return Candidates(replace(candidate.shape, n=len(origins), fixed=fixed), genes)


def _moved(name: str, value: Any, origins: list[int]) -> Any:
    if isinstance(value, Partition):
        return Partition.from_assignment(value.assignment[origins])
    if isinstance(value, frozenset):
        return frozenset(at for at, x in enumerate(origins) if x in value)
    if name in ("x", "y"):
        return origins.index(value) if value in origins else 0
    return min(value, len(origins)) if name == "k" else value
