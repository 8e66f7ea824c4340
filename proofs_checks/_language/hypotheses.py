"""The paper's hypotheses. That P is π-stationary with π > 0 is part of being a kernel."""

import inspect

from proofs_checks._language.claim import Hypothesis
from proofs_checks._language.enumeration import is_light
from proofs_checks._language.relations import less
from refimpl import exact

reversible = Hypothesis("P is reversible", lambda P: exact.is_reversible(P))
irreducible = Hypothesis("P is irreducible", lambda P: exact.is_irreducible(P))
ergodic = Hypothesis(
    "P is ergodic",
    lambda P: exact.is_irreducible(P) and exact.period(P) == 1,
    weaker=(irreducible, Hypothesis("P ≠ I", lambda P: less(exact.trace(P), P.n))),
)

alpha_above_zero = Hypothesis("α > 0", lambda alpha: less(0, alpha))
alpha_below_one = Hypothesis("α < 1", lambda alpha: less(alpha, 1))
alpha_interior = Hypothesis(
    "0 < α < 1",
    lambda alpha: less(0, alpha) and less(alpha, 1),
    weaker=(alpha_above_zero, alpha_below_one),
)

two_or_more_steps = Hypothesis(
    "l ≥ 2", lambda l: l >= 2, weaker=(Hypothesis("l ≥ 1", lambda l: l >= 1),)
)
two_or_more_blocks = Hypothesis("k ≥ 2", lambda k: k >= 2)

light_cut = Hypothesis("S ∈ 𝒜", lambda P, S: is_light(P, S))
light_start = Hypothesis("S⁰ ∈ 𝒜", lambda P, S0: is_light(P, S0))


def negation(hypothesis: Hypothesis) -> Hypothesis:
    def condition(**instance: object) -> bool:
        return not hypothesis._is_met(instance)

    condition.__signature__ = inspect.signature(hypothesis.condition)  # type: ignore[attr-defined]
    return Hypothesis(f"not ({hypothesis.name})", condition)
