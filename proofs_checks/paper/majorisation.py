"""Section 4.4: majorisation–minimisation.

The display that defines ζ has an unmatched parenthesis. It is read here in the one way that gives
ζ(S⁰; S⁰) = ‖A_α(S⁰) − Π‖², as the text after it requires.
"""

from collections.abc import Callable, Iterator

from sympy import Expr

from proofs_checks import Relation, argmin, at_most, claim, equal, minimum, reversible
from proofs_checks._language.enumeration import Cut, complement, light_cuts, mass, supermodular
from proofs_checks._language.hypotheses import light_cut, light_start
from proofs_checks.paper.notation import objective, trace_of_square
from refimpl.exact import Kernel, g_parts, zeta


def tangent(P: Kernel, S: Cut, S0: Cut) -> Expr:
    """The tangent of t ↦ 1/(t(1 − t)) at π(S⁰), evaluated at π(S)."""
    t, t0 = mass(P, S), mass(P, S0)
    return 1 / (t0 * (1 - t0)) + (2 * t0 - 1) / (t0**2 * (1 - t0) ** 2) * (t - t0)


def surrogate(P: Kernel, S0: Cut, alpha: Expr) -> Callable[[Cut], Expr]:
    """ζ(· ; S⁰) as the paper displays it. `zeta_majorises` compares it with the engine's `zeta`."""
    weight = 2 * alpha * (1 - alpha)
    constant = -6 * alpha**2 + 4 * alpha + 1 + alpha**2 * trace_of_square(P)

    def at(S: Cut) -> Expr:
        _, outside, inside = g_parts(P, S)
        return weight * (outside + inside) - weight * tangent(P, S, S0) + constant

    return at


@claim("Section 4")
def tangent_bound(P: Kernel, S: Cut, S0: Cut) -> Iterator[Relation]:
    """1/(π(S)π(S′)) is at least its tangent at S⁰."""
    yield at_most(tangent(P, S, S0), 1 / (mass(P, S) * mass(P, complement(P, S))))


@claim("Section 4", given=[reversible])
def zeta_majorises(P: Kernel, S: Cut, S0: Cut, alpha: Expr) -> Iterator[Relation]:
    """‖A_α(S) − Π‖² ≤ ζ(S; S⁰), which is Corollary 4.13 with that tangent for 1/(π(S)π(S′))."""
    yield equal(zeta(P, S, S0, alpha), surrogate(P, S0, alpha)(S), "definition")
    yield at_most(objective(P, S, alpha), zeta(P, S, S0, alpha))


@claim("Section 4", given=[reversible])
def zeta_touches(P: Kernel, S0: Cut, alpha: Expr) -> Iterator[Relation]:
    """ζ(S⁰; S⁰) = ‖A_α(S⁰) − Π‖²."""
    yield equal(zeta(P, S0, S0, alpha), objective(P, S0, alpha))


@claim("Section 4", given=[reversible])
def zeta_is_supermodular(P: Kernel, S0: Cut, alpha: Expr) -> Iterator[Relation]:
    """ζ(· ; S⁰) is supermodular."""
    if P.n >= 4:  # On fewer states no two cuts cross, and the claim says nothing.
        yield equal(zeta(P, S0, S0, alpha), surrogate(P, S0, alpha)(S0), "definition")
    yield from supermodular(P, surrogate(P, S0, alpha), "")


@claim("Section 4", given=[reversible, light_start])
def exact_mm_descends(P: Kernel, S0: Cut, alpha: Expr) -> Iterator[Relation]:
    """Every S¹ that minimises ζ(· ; S⁰) on 𝒜 has an objective no larger than that of S⁰."""
    for S1 in argmin(light_cuts(P), lambda S: zeta(P, S, S0, alpha)):
        yield at_most(objective(P, S1, alpha), objective(P, S0, alpha))


@claim("Section 4", given=[reversible, light_cut, light_start])
def approximate_mm_loses_at_most_epsilon(
    P: Kernel, S: Cut, S0: Cut, alpha: Expr
) -> Iterator[Relation]:
    """If S is within ε of the least ζ(· ; S⁰) on 𝒜, its objective is at most that of S⁰ plus ε."""
    epsilon = zeta(P, S, S0, alpha) - minimum(zeta(P, U, S0, alpha) for U in light_cuts(P))
    yield at_most(objective(P, S, alpha), objective(P, S0, alpha) + epsilon)


@claim("Section 4", given=[reversible, light_cut, light_start])
def acceptance_rule_descends(P: Kernel, S: Cut, S0: Cut, alpha: Expr) -> Iterator[Relation]:
    """Moving to a candidate S only if ζ(S; S⁰) ≤ ζ(S⁰; S⁰) never raises the objective."""
    S1 = S if at_most(zeta(P, S, S0, alpha), zeta(P, S0, S0, alpha)) else S0
    yield at_most(objective(P, S1, alpha), objective(P, S0, alpha))
