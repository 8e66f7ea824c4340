"""Checking one claim on random instances: one shard of a campaign."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy
from hypothesis import strategies as st
from hypothesis import target

from proofs_checks._language.claim import Claim, Hypothesis, Instance
from proofs_checks._language.hypotheses import ergodic, irreducible, negation, reversible
from proofs_checks._language.parameters import common_refinement, encode
from proofs_checks._search.second_kernel import second_kernels
from proofs_checks._search.space import MOST_STEPS, may_admit
from proofs_checks._trials.tally import Tally, digest
from proofs_checks._trials.trial import Trial, decide
from refimpl import strategies
from refimpl._support.seeded_search import explore

_ROUNDS = 12
_SMALLER_EXAMPLES = 150
_ON_Q = [hypothesis.on("Q") for hypothesis in (reversible, irreducible, ergodic)]
_FUNCTION_VALUES = (st.integers(-3, 3) | st.sampled_from([0, 1, 100, "1/2"])).map(sympy.Rational)


@dataclass(frozen=True)
class Shard:
    """`chains` distinct chains that meet the hypotheses, from a seed of its own."""

    claim: Claim
    chains: int
    seed: int
    max_states: int
    alpha: sympy.Rational | None = None

    @property
    def settings(self) -> list[object]:
        return [self.chains, self.seed, self.max_states, str(self.alpha)]

    def run(self) -> Tally:
        return run_shard(self)


def run_shard(shard: Shard) -> Tally:
    tally, trials = Tally(), dict[str, Trial]()

    def is_refuted(instance: Instance) -> bool:
        data = encode(instance)
        if (key := digest(data)) not in trials:
            if tally.chains >= shard.chains and "refuted" not in tally.exceptions:
                return False
            trials[key] = decide(shard.claim, instance)
            # What is tried after a refutation only serves to shrink it.
            if trials[key].outcome == "refuted" or "refuted" not in tally.exceptions:
                tally.add(data, trials[key])
        if slacks := [slack for slack in trials[key].slack.values() if slack is not None]:
            target(-min(slacks))
        return trials[key].outcome == "refuted"

    examples = shard.chains
    for attempt in range(_ROUNDS):
        seed = int(digest([shard.seed, attempt]), 16)
        found = explore(
            _instances(shard, shard.max_states), is_refuted, examples=examples, seed=seed
        )
        if found is not None:
            _look_for_fewer_states(shard, found["P"].n, is_refuted, seed)
            break
        if tally.chains >= shard.chains or not trials or (attempt and not tally.held):
            break
        # hypothesis tries each chain with several partitions and weights.
        examples = min(2 * shard.chains, 20 + 2 * (shard.chains - tally.chains))
    return tally


def _look_for_fewer_states(
    shard: Shard, n: int, is_refuted: Callable[[Instance], bool], seed: int
) -> None:
    """Shrinking seldom gets across kinds of chain, so search the smaller sizes afresh."""
    for states in range(_fewest_states(shard.claim), min(n + 1, shard.max_states)):
        instances = _instances(shard, states)
        if explore(instances, is_refuted, examples=_SMALLER_EXAMPLES, seed=seed) is not None:
            return


def _fewest_states(claim: Claim) -> int:
    return 3 if {negation(reversible), negation(_ON_Q[0])} & {*claim.given} else 2


def _instances(shard: Shard, max_states: int) -> st.SearchStrategy[Instance]:
    is_reversible, is_irreducible = _demands(shard.claim, reversible, irreducible, ergodic)
    chains = strategies.chains(
        max_states=max(max_states, _fewest_states(shard.claim)),
        reversible=is_reversible,
        irreducible=is_irreducible or None,
    )
    return _drawn(shard, chains)


def _demands(
    claim: Claim, balance: Hypothesis, *connection: Hypothesis
) -> tuple[bool | None, bool]:
    """What a strategy can build in, where a filter would throw most draws away."""
    is_reversible = True if balance in claim.given else None
    if negation(balance) in claim.given:
        is_reversible = False
    return is_reversible, any(h in claim.given for h in connection)


@st.composite
def _drawn(draw: st.DrawFn, shard: Shard, chains: st.SearchStrategy[Any]) -> Instance:
    instance: dict[str, Any] = {}
    for name in shard.claim._parameters:
        known = {*instance, name}
        due = [h for h in shard.claim.given if name in h._parameters and known >= {*h._parameters}]
        values = chains if name == "P" else _values(name, instance, shard)
        instance[name] = draw(values.filter(_admits(due, instance, name)) if due else values)
    return instance


def _admits(due: list[Hypothesis], instance: Instance, name: str) -> Callable[[Any], bool]:
    return lambda value: may_admit(due, {**instance, name: value})


def _values(name: str, drawn: Instance, shard: Shard) -> st.SearchStrategy[Any]:
    n = drawn["P"].n
    match name:
        case "Q":
            return second_kernels(drawn["P"], *_demands(shard.claim, *_ON_Q))
        case "partition":
            return strategies.partitions(n)
        case "finer":
            return strategies.partitions(n).map(partial(common_refinement, drawn["partition"]))
        case "k":
            return st.integers(1, n)
        case "S" | "S0":
            return strategies.cuts(n)
        case "x" | "y":
            return st.integers(0, n - 1)
        case "alpha" if shard.alpha is not None:
            return st.just(shard.alpha)
        case "alpha" | "beta":
            return strategies.alphas()
        case "l":
            return st.integers(0, MOST_STEPS)
        case "f":
            return st.tuples(*[_FUNCTION_VALUES] * n)
        case "mu" | "nu":
            return strategies.laws(n) | strategies.laws(n, zeros=False)
    entries = st.lists(st.integers(-3, 3), min_size=n * n, max_size=n * n)
    return entries.map(lambda values: sympy.ImmutableMatrix(n, n, values))
