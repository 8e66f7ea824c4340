"""Random changes to candidates. Weights change by factors, so they move on a log scale."""

from typing import Any

import numpy as np

from proofs_checks._screening.lanes import Floats
from proofs_checks._search.candidates import KERNELS, SIGNED, Candidates

_LEAST_STEP, _GREATEST_STEP = 0.02, 5.0


def mirrored(weights: Floats) -> Floats:
    """Symmetric, with the entries on and above the diagonal."""
    return np.where(np.tri(weights.shape[1], dtype=bool), weights.swapaxes(1, 2), weights)


def relabelled(weights: Floats, orders: Floats) -> Floats:
    lanes = np.arange(len(weights))[:, None, None]
    return weights[lanes, orders[:, :, None], orders[:, None]]


def per_entry(values: Floats, like: Floats) -> Floats:
    return values.reshape(-1, *[1] * (like.ndim - 1))


def scale_axes(name: str, is_symmetric: bool, weights: Floats) -> tuple[int, ...]:
    """The axes along which a common factor makes no difference."""
    return (2,) if name in KERNELS and not is_symmetric else tuple(range(1, weights.ndim))


def mutated(
    parents: Candidates,
    trend: Candidates,
    spans: Floats,
    steps: Floats,
    random: np.random.Generator,
) -> Candidates:
    """One child of each parent. `trend` is where the parent was a few moves ago."""
    lanes, genes = len(parents), {}
    is_following = random.random(lanes) < 0.12
    stride = random.uniform(0.2, 2, lanes)
    for name, old in parents.genes.items():
        chance = 1 if len(parents.genes) == 1 else 0.8 if name == "P" else 0.45
        is_moving = (random.random(lanes) < chance) & ~is_following
        is_symmetric = parents.shape.is_symmetric(name)
        share = np.exp(random.uniform(-np.log(old[0].size), 0.3, lanes)) * (1 + is_symmetric)
        is_hit = random.random(old.shape, np.float32) < per_entry(share * is_moving, old)
        noise = is_hit * random.standard_normal(old.shape, np.float32) * per_entry(steps, old)
        ahead, before = np.flatnonzero(is_following), trend.genes[name]
        if name in SIGNED:
            new = _shifted(old, noise, is_moving, random)
            new[ahead] += (old - before)[ahead] * per_entry(stride[ahead], old)
        else:
            new = old * np.exp(noise)
            growth = np.divide(old, before, np.ones(old.shape), where=before > 0)[ahead]
            new[ahead] *= growth ** per_entry(stride[ahead], old)
            _reshape(new, old, np.where(is_moving, random.random(lanes), 1), spans, steps, random)
            new = mirrored(new) if is_symmetric else new
            new = _within(new, spans if name in KERNELS else spans + 2, name, is_symmetric)
        genes[name] = new
    return Candidates(parents.shape, genes)


def step_sizes(usual: Floats, random: np.random.Generator) -> Floats:
    """Half near the size that last worked, and half of any size."""
    any_size = np.exp(random.uniform(np.log(_LEAST_STEP), np.log(_GREATEST_STEP), len(usual)))
    near = (usual * np.exp(random.normal(0, 0.7, len(usual)))).clip(1e-4, _GREATEST_STEP)
    return np.where(random.random(len(usual)) < 0.5, near, any_size)


def _shifted(old: Floats, noise: Floats, is_moving: Floats, random: np.random.Generator) -> Floats:
    size = per_entry(abs(old).reshape(len(old), -1).max(axis=1) + 1e-3, old)
    new: Floats = old + noise * np.where(
        per_entry(random.random(len(old)), old) < 0.7, size / 3, old
    )
    at = np.flatnonzero(is_moving & (random.random(len(old)) < 0.1))
    new[at] = old[at] * per_entry(np.exp(random.normal(0, 1, len(at))), old)
    return new.clip(-1e6, 1e6)


def _reshape(
    new: Floats,
    old: Floats,
    dice: Floats,
    spans: Floats,
    steps: Floats,
    random: np.random.Generator,
) -> None:
    """Moves that no small noise would make, in place."""
    n = old.shape[1]

    def chosen(low: float, high: float) -> Any:
        return np.flatnonzero((low <= dice) & (dice < high))

    # An entry appears or vanishes, or does so as another does.
    for at in (np.flatnonzero((dice < 0.2) | (spans == 0) & (dice < 1)), chosen(0, 0.07)):
        new[at[::2]] = np.where(new[at[::2]] > 0, old[at[::2]], new[at[::2]])
        cell = (at, *random.integers(n, size=(old.ndim - 1, len(at))))
        fresh = old[at].reshape(len(at), old[0].size).max(axis=1)
        new[cell] = np.where(new[cell] > 0, 0, fresh * np.exp(-spans[at] * random.random(len(at))))
    # All contrasts grow or fade.
    at = chosen(0.2, 0.25)
    new[at] = old[at] ** per_entry(np.exp(random.normal(0, 0.2, len(at))), old)
    if old.ndim < 3:
        return
    # A group of states gets heavier, and moves within it as before.
    at = chosen(0.25, 0.42)
    group = random.random((len(at), n)) < random.random((len(at), 1))
    needed = random.integers(1, 3, (len(at), 1, 1))
    inside = 1 * group[:, :, None] + group[:, None] >= needed
    new[at] = old[at] * np.exp(inside * per_entry(steps[at] * random.normal(0, 1, len(at)), old))
    # Two states change places, which moves them between blocks.
    at = chosen(0.42, 0.46)
    orders, (x, y) = np.tile(np.arange(n), (len(at), 1)), random.integers(n, size=(2, len(at)))
    orders[np.arange(len(at)), x], orders[np.arange(len(at)), y] = y, x
    new[at] = relabelled(old[at], orders)


def _within(weights: Floats, spans: Floats, name: str, is_symmetric: bool) -> Floats:
    largest = weights.max(axis=scale_axes(name, is_symmetric, weights), keepdims=True)
    scaled = weights / np.where(largest > 0, largest, 1)
    return np.maximum(scaled, per_entry(np.exp(-spans), weights)) * (weights > 0)
