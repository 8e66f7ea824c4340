"""From floats to small whole numbers, and from there to simpler candidates still."""

from math import prod
from typing import Any

import numpy as np

from proofs_checks._screening.lanes import Floats
from proofs_checks._search.candidates import SIGNED, Candidates
from proofs_checks._search.moves import mirrored, per_entry, scale_axes

_MOST_DIGITS = 6


def _significant(numbers: Floats, digits: Any) -> Floats:
    places = np.floor(np.log10(np.where(numbers == 0, 1, abs(numbers)))) + 1 - digits
    unit = 10.0 ** abs(places)
    return np.where(places < 0, np.rint(numbers * unit) / unit, np.rint(numbers / unit) * unit)


def rounded(candidates: Candidates, digits: int) -> Candidates:
    """With the least weight a power of ten, and so many significant digits."""
    genes = {}
    for name, numbers in candidates.genes.items():
        if name not in SIGNED:
            axes = scale_axes(name, candidates.shape.is_symmetric(name), numbers)
            least = np.where(numbers > 0, numbers, np.inf).min(axis=axes, keepdims=True)
            numbers = numbers / least * 10.0 ** (digits - 1)
        genes[name] = _significant(numbers, digits)
    return Candidates(candidates.shape, genes)


def roundings(candidate: Candidates) -> Candidates:
    """From the coarsest to the candidate itself."""
    return (
        sum((rounded(candidate, d) for d in (2, 3, 4, _MOST_DIGITS)), rounded(candidate, 1))
        + candidate
    )


def complexity(candidates: Candidates) -> Floats:
    """Roughly the ink that a candidate takes."""
    total = np.zeros(len(candidates))
    for numbers in candidates.genes.values():
        flat = numbers.reshape(len(numbers), prod(numbers.shape[1:]))
        ink = (flat != 0) + abs(np.log(np.where(flat == 0, 1, abs(flat)))) + (flat < 0) / 8
        ink += sum(2.0 * (_significant(flat, d) != flat) for d in (1, 2, 3, _MOST_DIGITS))
        total += (ink + (flat % 1 != 0)).sum(axis=1)
    return total


def simpler(candidate: Candidates, count: int, random: np.random.Generator) -> Candidates:
    """Up to `count` different candidates that take less ink."""
    copies, genes = candidate[np.zeros(4 * count, int)], {}
    changing = np.maximum(random.integers(-1, len(candidate.genes), len(copies)), 0)
    for position, (name, old) in enumerate(copies.genes.items()):
        new: Floats = np.where(per_entry(changing == position, old), _simplified(old, random), old)
        genes[name] = mirrored(new) if candidate.shape.is_symmetric(name) else new
    changed = Candidates(candidate.shape, genes)
    rows = np.concatenate([part.reshape(len(part), -1) for part in genes.values()], axis=1)
    first = np.array(list({row.tobytes(): at for at, row in enumerate(rows)}.values()))
    return changed[first[complexity(changed[first]) < complexity(candidate)[0] - 1e-9][:count]]


def _simplified(old: Floats, random: np.random.Generator) -> Floats:
    def each_lane(values: Floats) -> Floats:
        return per_entry(values, old)

    lanes, size = len(old), abs(old)
    share = np.exp(random.uniform(-np.log(old[0].size), 1, lanes))
    is_hit = random.random(old.shape) < each_lane(share)
    # Or every entry on one side of a threshold.
    threshold = each_lane(random.choice(size[0].ravel(), lanes))
    side = each_lane(random.integers(6, size=lanes))
    is_hit = np.where(side == 0, size >= threshold, np.where(side == 1, size <= threshold, is_hit))
    divisor = each_lane(random.choice([1.3, 1.5, 2, 2, 3, 5, 10, 10, 100], lanes))
    options = [
        0 * size,
        1.0 * (size > 0),
        _significant(size, 1),
        _significant(size, 2),
        np.rint(size / divisor),
        np.ceil(size / divisor),
        np.ceil(_significant(size / divisor, 1)),
        np.ceil(_significant(size ** each_lane(random.uniform(0.4, 0.95, lanes)), 1)),
        np.rint(_significant(size * np.exp(random.normal(-0.2, 0.4, old.shape)), 1)),
        np.rint(size - 1).clip(0),
    ]
    smaller = np.choose(each_lane(random.integers(len(options), size=lanes)), options)
    return np.where(is_hit, np.sign(old) * smaller + 0.0, old)
