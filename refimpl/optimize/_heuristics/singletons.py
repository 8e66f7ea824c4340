"""The paper's partitions that need no search."""

from typing import Any, Generic, NamedTuple

import numpy as np

from refimpl._support.engines import engine_of
from refimpl._support.kernel_types import Kernel, Value
from refimpl._support.scalars import as_count
from refimpl.optimize._heuristics.starts import singleton_g
from refimpl.optimize._objectives.exact_flows import exact_parts, least, require_numbers
from refimpl.optimize._objectives.problem import Problem
from refimpl.optimize._objectives.values import as_share, as_value
from refimpl.partition import Partition


def singleton(problem: Problem[Any], *, best: bool) -> Partition:
    """The x with the greatest 1 − P(x, x), or if `best` the greatest (1 − P(x, x))/(1 − π(x)).

    These are Proposition 4.10 and Corollary 4.11. Of equals, the lowest index wins.
    """
    if problem.is_exact:
        law, entries = exact_parts(problem.P)
        holding = entries.diagonal()
        x = least(range(problem.n), lambda x: (holding[x] - 1) / (1 - law[x] if best else 1))[0]
    else:
        rates = singleton_g(problem.links) if best else problem.links.degrees / problem.links.pi
        x = int(np.argmax(rates >= rates.max() * (1 - 8 * problem.floats.noise)))
    return Partition.from_cut([x], problem.n)


class EntropyBound(NamedTuple, Generic[Value]):
    """The entropy-optimal partition, its H(π̄), Corollary 5.5's bound, and the KL of its A_α."""

    partition: Partition
    entropy: Value
    upper_bound: Value
    kl: Value


def entropy_bound(
    P: Kernel[Value], *, blocks: int = 2, alpha: object = "1/2"
) -> EntropyBound[Value]:
    """The partition of Proposition 5.3, with the bound α KL(P) + (1 − α) H(π̄) of Corollary 5.5.

    The partition minimises that bound. It need not minimise the KL divergence of A_α itself, which
    is what `best_partition(P, objective="kl")` does.

    >>> from refimpl import fast, optimize
    >>> found = optimize.entropy_bound(fast.chain_from_weights([[1, 1, 0], [1, 2, 1], [0, 1, 1]]))
    >>> found.partition, round(found.upper_bound, 4), round(found.kl, 4)
    (Partition([[0], [1, 2]]), 0.3678, 0.2625)
    """
    require_numbers(P)
    engine, weight = engine_of(P), as_share(alpha, "α")
    partition = engine.entropy_optimal_partition(P, as_count(blocks, "blocks", least=1))
    entropy = engine.block_entropy(P, partition)
    share: Any = as_value(P, weight)
    bound = share * engine.kl(P) + (1 - share) * entropy
    kl = engine.kl(engine.additive_kernel(P, partition, weight))
    return EntropyBound(partition, entropy, bound, kl)
