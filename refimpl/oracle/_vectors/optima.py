"""Vectors for the optimisers and for Section 6, which the protocol does not cover.

Every optimum is found here by trying all candidates on the exact engine, so that the vectors are
independent of `refimpl.optimize` and can test it.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cmp_to_key
from typing import Any, NamedTuple

from sympy.utilities.iterables import multiset_partitions

from refimpl import exact, models
from refimpl._support.engines import sampler_kernel
from refimpl.oracle._cases.small_chains import named_chain
from refimpl.partition import Partition

_HALF = Fraction(1, 2)
_DISTANCES = {"frobenius": exact.frobenius_squared, "kl": exact.kl}


class Entry(NamedTuple):
    """A vector before it is written. Python ints are indices or counts, the rest exact values."""

    id: str
    catches: str
    input: dict[str, Any]
    expected: dict[str, Any]


def entries() -> Iterator[Entry]:
    for chain in ("reversible", "barbell", "interleaved", "mass-1e-30", "six-states"):
        for sampler in ("additive", "gp", "gpg"):
            yield _best_partition(chain, "frobenius", sampler, 2)
        yield _best_partition(chain, "kl", "additive", 2)
        yield _cheeger_cut(chain)
        yield _best_singleton(chain)
        yield _entropy_optimal_partition(chain, 2)
    yield _best_partition("six-states", "frobenius", "additive", 3)
    yield _entropy_optimal_partition("six-states", 3)
    yield _best_alpha("reversible", (0, 1, 0), "alpha-swapped")
    yield _best_alpha("non-reversible", (0, 0, 1), "assumes-reversible")
    yield _best_alpha("path", (0, 0, 0), "edge-case")
    yield _best_alpha("two-states", (0, 1), "unclamped-alpha")
    yield from (_spin_model(*model) for model in [(1, 2, 1), (2, 2, 0), (3, 15, 2)])
    for T, h in [(2, 0), (2, 2), (15, 0), (15, 2)]:
        yield _spin_sampler(4, T, h, "additive", 5)
    yield from (_spin_sampler(4, 2, 0, sampler, 5) for sampler in ("base", "gp", "gpg"))
    yield _spin_sampler(4, 15, 0, "additive", 300, "cancellation")
    yield _spin_sampler(4, Fraction(1, 16), 0, "base", 1, "cancellation")
    yield from (_spin_best_cut(*model) for model in [(3, 2, 2), (4, 2, 0)])


def _given(chain: str) -> tuple[exact.Kernel, dict[str, Any]]:
    P, pi = named_chain(chain)
    return exact.chain(P, pi=pi), {"P": P, "pi": pi}


def _least(candidates: Iterable[Any], score: Callable[[Any], Any]) -> tuple[Any, list[Any]]:
    """The least score, and all the candidates that have it."""
    scored = [(score(candidate), candidate) for candidate in candidates]
    least = min((value for value, _ in scored), key=cmp_to_key(exact.compare))
    return least, [candidate for value, candidate in scored if exact.compare(value, least) == 0]


def _optimum(n: int, k: int, score: Callable[[Partition], Any]) -> dict[str, Any]:
    value, partitions = _least(map(Partition, multiset_partitions(n, k)), score)
    return {"value": value, "optima": sorted(p.assignment.tolist() for p in partitions)}


def _best_partition(chain: str, objective: str, sampler: str, k: int) -> Entry:
    P, given = _given(chain)
    weight = {"alpha": _HALF} if sampler == "additive" else {}
    return Entry(
        f"best_partition/{chain}/{objective}/{sampler}/k-{k}",
        "local-optimum",
        {**given, "objective": objective, "sampler": sampler, "k": k, **weight},
        _optimum(P.n, k, lambda p: _DISTANCES[objective](sampler_kernel(P, sampler, p, _HALF))),
    )


def _entropy_optimal_partition(chain: str, k: int) -> Entry:
    P, given = _given(chain)
    return Entry(
        f"entropy_optimal_partition/{chain}/k-{k}",
        "local-optimum",
        {"pi": given["pi"], "k": k},
        _optimum(P.n, k, lambda partition: exact.block_entropy(P, partition)),
    )


def _cuts(P: exact.Kernel, objective: Any) -> dict[str, Any]:
    value, cuts = exact.optimal_cuts(P, objective)
    return {"value": value, "optima": sorted(map(sorted, cuts))}


def _cheeger_cut(chain: str) -> Entry:
    P, given = _given(chain)
    return Entry(f"cheeger_cut/{chain}", "local-optimum", given, _cuts(P, "cheeger"))


def _best_singleton(chain: str) -> Entry:
    P, given = _given(chain)
    value, sets = _least(([x] for x in range(P.n)), lambda S: -exact.g(P, S))
    expected = {"value": -value, "optima": sets}
    return Entry(f"best_singleton/{chain}", "not-divided-by-mass", given, expected)


def _best_alpha(chain: str, blocks: tuple[int, ...], catches: str) -> Entry:
    P, given = _given(chain)

    def distance(alpha: Any) -> Any:
        partition = Partition.from_assignment(blocks)
        return exact.frobenius_squared(exact.additive_kernel(P, partition, alpha))

    # The distance is quadratic in α, so three values fix its vertex.
    start, middle, end = map(distance, (0, _HALF, 1))
    alpha = min(max((3 * start - 4 * middle + end) / (4 * (start - 2 * middle + end)), 0), 1)
    return Entry(
        f"best_alpha/{chain}/blocks-{''.join(map(str, blocks))}",
        catches,
        {**given, "blocks": blocks},
        {"alpha": Fraction(str(alpha)), "value": distance(alpha)},
    )


def _spins(d: int, T: Fraction | int, h: int) -> tuple[str, exact.Kernel, dict[str, Any]]:
    name = f"d-{d}/T-{str(T).replace('/', '-over-')}/h-{h}"
    return name, models.curie_weiss(d, T, h), {"d": d, "T": Fraction(T), "h": Fraction(h)}


def _spin_model(d: int, T: int, h: int) -> Entry:
    name, P, given = _spins(d, T, h)
    return Entry(f"spin_model/{name}", "another-model", given, {"P": P.matrix.tolist(), "pi": P.pi})


def _spin_sampler(
    d: int, T: Fraction | int, h: int, sampler: str, steps: int, catches: str = "another-model"
) -> Entry:
    name, P, given = _spins(d, T, h)
    K = sampler_kernel(P, sampler, models.sign_partition(d), _HALF)
    weight = {"alpha": _HALF} if sampler == "additive" else {}
    expected = {"frobenius_squared": exact.frobenius_squared(K), "kl": exact.kl(K)}
    if exact.is_reversible(K):
        expected["spectral_gap"] = exact.spectral_gap(K)
    return Entry(
        f"spin_sampler/{name}/{sampler}/steps-{steps}",
        catches,
        {**given, "sampler": sampler, **weight, "steps": steps},
        {**expected, "tv": exact.tv(K, steps)},
    )


def _spin_best_cut(d: int, T: int, h: int) -> Entry:
    name, P, given = _spins(d, T, h)
    return Entry(f"spin_best_cut/{name}", "local-optimum", given, _cuts(P, "g"))
