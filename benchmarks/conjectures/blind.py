"""Plausible false conjectures, model-written without sight of the search, after it was tuned."""

from sympy import Rational, log, sqrt

from proofs_checks import (
    Hypothesis,
    all_cuts,
    all_partitions,
    alpha_interior,
    argmin,
    at_most,
    claim,
    ergodic,
    holds,
    irreducible,
    less,
    reversible,
)
from refimpl import Partition, exact
from refimpl.exact import additive_kernel, cheeger, gpg_kernel, kl, mixing_time, power, slem, tv

not_slow = Hypothesis("γ* ≥ 1/50", lambda P: at_most("1/50", exact.absolute_gap(P)))
lazy = Hypothesis("P is lazy", lambda P: all(at_most("1/2", P[x, x]) for x in range(P.n)))
two_steps = Hypothesis("l ≥ 2", lambda l: l >= 2)
balanced = Hypothesis("max π ≤ 4 min π", lambda P: at_most(max(P.pi), 4 * min(P.pi)))


@claim(given=[reversible, ergodic])
def tv_decays_with_prefactor_n(P, l):
    """d(P, l) ≤ n λ*ˡ."""
    yield at_most(tv(P, l), P.n * slem(P) ** l)


@claim(given=[reversible, ergodic, not_slow])
def mixing_time_is_logarithmic_in_n(P):
    """t_mix ≤ 1 + 2 log(n)/γ*."""
    yield at_most(mixing_time(P), 1 + 2 * log(P.n) / exact.absolute_gap(P))


@claim(given=[ergodic, not_slow])
def reversal_at_most_doubles_the_mixing_time(P):
    """t_mix(P*) ≤ 2 t_mix(P) + 1."""
    yield at_most(mixing_time(exact.adjoint(P)), 2 * mixing_time(P) + 1)


@claim(given=[reversible, ergodic, not_slow])
def even_mixture_at_most_doubles_the_mixing_time(P, partition):
    """t_mix(A_½) ≤ 2 t_mix(P) + 2."""
    yield at_most(mixing_time(additive_kernel(P, partition)), 2 * mixing_time(P) + 2)


@claim(given=[reversible, ergodic, alpha_interior])
def averaging_beats_idling_in_tv(P, partition, alpha, l):
    """d(A_α, l) ≤ d(αP + (1 − α)I, l) + 1/10."""
    idle = additive_kernel(P, Partition.singletons(P.n), alpha)
    yield at_most(tv(additive_kernel(P, partition, alpha), l), tv(idle, l) + Rational(1, 10))


@claim(given=[reversible, ergodic, two_steps])
def order_of_g_and_p_hardly_matters(P, partition, l):
    """|d(GP, l) − d(PG, l)| ≤ 1/2 from the second step on."""
    GP, PG = exact.gp_kernel(P, partition), exact.pg_kernel(P, partition)
    yield at_most(abs(tv(GP, l) - tv(PG, l)), "1/2")


@claim(given=[reversible, ergodic])
def gpg_beats_the_even_mixture(P, partition, l):
    """d(GPG, l) ≤ d(A_½, l) + 1/20."""
    mixture = exact.tv(exact.additive_kernel(P, partition, "1/2"), l)
    yield at_most(exact.tv(exact.gpg_kernel(P, partition), l), mixture + Rational(1, 20))


@claim(given=[reversible, ergodic])
def tv_is_nearly_convex_in_alpha(P, partition, alpha, beta, l):
    """d(A_α, l) is midpoint convex in α, up to 1/10."""
    a, b, mid = (tv(additive_kernel(P, partition, t), l) for t in (alpha, beta, (alpha + beta) / 2))
    yield at_most(mid, (a + b) / 2 + Rational(1, 10))


@claim(given=[reversible, ergodic, lazy])
def lazy_chains_have_no_cutoff(P):
    """A lazy chain loses no more TV in steps 4 to 6 than in steps 1 to 3, up to 1/4."""
    d = exact.tv_curve(P, 6)
    yield at_most(d[3] - d[6], d[0] - d[3] + Rational(1, 4))


@claim(given=[ergodic])
def gpg_nearly_keeps_the_gap_without_reversibility(P, partition):
    """λ*(GPG) ≤ λ*(P) + 1/3."""
    yield at_most(slem(gpg_kernel(P, partition)), slem(P) + Rational(1, 3))


@claim(given=[ergodic, alpha_interior])
def most_of_the_slem_bound_without_reversibility(P, partition, alpha):
    """γ*(A_α) ≥ (3/4) α γ*(P)."""
    A = exact.additive_kernel(P, partition, alpha)
    yield at_most(3 * alpha * exact.absolute_gap(P) / 4, exact.absolute_gap(A))


@claim(given=[ergodic])
def easy_cheeger_bound_without_reversibility(P):
    """γ* ≤ 2Φ*."""
    yield at_most(exact.absolute_gap(P), 2 * cheeger(P))


@claim(given=[ergodic])
def multiplicative_reversibilisation_is_irreducible(P):
    """P*P is irreducible when P is ergodic."""
    yield holds(exact.is_irreducible(exact.compose(exact.adjoint(P), P)))


@claim(given=[ergodic])
def ergodic_chains_have_a_short_cycle(P):
    """An ergodic chain can return to some state within five steps."""
    yield less(0, sum(exact.trace(power(P, t)) for t in range(1, 6)))


@claim(given=[ergodic])
def kl_is_log_convex_in_time(P):
    """KL(P² ‖ Π)² ≤ KL(P ‖ Π) KL(P³ ‖ Π) + 1/4."""
    one, two, three = (exact.kl(exact.power(P, t)) for t in (1, 2, 3))
    yield at_most(two**2, one * three + Rational(1, 4))


@claim(given=[reversible, ergodic])
def second_averaging_gains_little_kl(P, partition):
    """KL(GP ‖ Π) ≤ KL(GPG ‖ Π) + (3/4) log 2."""
    GP = exact.gp_kernel(P, partition)
    yield at_most(kl(GP), kl(gpg_kernel(P, partition)) + 3 * log(2) / 4)


@claim(given=[reversible, ergodic])
def kl_is_at_least_a_tenth_of_log_frobenius(P):
    """KL(P ‖ Π) ≥ log(1 + ‖P − Π‖²)/10."""
    yield at_most(log(1 + exact.frobenius_squared(P)) / 10, kl(P))


@claim(given=[reversible, ergodic, balanced])
def frobenius_cut_is_nearly_kl_optimal(P):
    """For balanced π, a Frobenius-optimal two-block partition is within 1/20 of the least KL."""
    kernels = {O: additive_kernel(P, O) for O in all_partitions(P, 2)}
    least = min(kl(A) for A in kernels.values())
    for O in argmin(list(kernels), lambda O: exact.frobenius_squared(kernels[O])):
        yield at_most(kl(kernels[O]), least + Rational(1, 20))


@claim(given=[ergodic])
def frobenius_distance_is_nearly_spectral(P):
    """‖P² − Π‖² ≤ (n − 1) λ*² + 1/2."""
    bound = (P.n - 1) * slem(P) ** 2 + Rational(1, 2)
    yield at_most(exact.frobenius_squared(power(P, 2)), bound)


@claim(given=[reversible, ergodic, two_steps])
def frobenius_controls_tv(P, l):
    """d(P, l) ≤ ‖Pˡ − Π‖ for l ≥ 2."""
    yield at_most(tv(P, l), sqrt(exact.frobenius_squared(power(P, l))))


@claim(given=[reversible, ergodic, alpha_interior])
def mixing_at_most_halves_the_frobenius_distance(P, partition, alpha):
    """‖A_α − Π‖² ≥ min(‖P − Π‖², k − 1)/2."""
    floor = min(exact.frobenius_squared(P), partition.k - 1) * Rational(1, 2)
    yield at_most(floor, exact.frobenius_squared(additive_kernel(P, partition, alpha)))


@claim(given=[reversible, ergodic, lazy])
def second_step_widens_the_bottleneck(P):
    """Φ*(P²) ≥ (5/4) Φ*(P) for lazy P."""
    yield at_most(5 * cheeger(P) / 4, cheeger(power(P, 2)))


@claim(given=[reversible, irreducible])
def cheeger_cut_nearly_minimises_g(P):
    """A cut that minimises h has g ≤ (3/2) φ*."""
    light = [S for S in all_cuts(P) if at_most(sum(P.pi[x] for x in S), "1/2")]
    for S in argmin(light, lambda S: exact.h(P, S)):
        yield at_most(exact.g(P, S), 3 * exact.symmetrised_cheeger(P) / 2)


@claim(given=[reversible, irreducible])
def some_cut_sees_the_least_eigenvalue(P):
    """max g(S) ≥ (2/3)(1 − λ_n)."""
    best = max(exact.g(P, S) for S in all_cuts(P))
    yield at_most(2 * (1 - exact.spectrum(P)[-1]) / 3, best)


@claim(given=[reversible, irreducible, balanced])
def balanced_chains_have_a_tight_cut(P):
    """φ* ≤ 2γ when π is balanced."""
    yield at_most(exact.symmetrised_cheeger(P), 2 * exact.spectral_gap(P))


@claim(given=[reversible, ergodic, alpha_interior, two_steps])
def lifting_costs_little_tv(P, partition, alpha, l):
    """d(Q_α, l) ≤ d(A_α, l) + 1/6 for l ≥ 2."""
    Q = exact.lifted_kernel(P, partition, alpha)
    yield at_most(tv(Q, l), tv(additive_kernel(P, partition, alpha), l) + Rational(1, 6))


@claim(given=[reversible, ergodic])
def return_probabilities_stay_near_pi(P):
    """P⁵(x, x) ≥ π(x)/2 at the heaviest state, once Tr P ≥ 1."""
    x = max(range(P.n), key=lambda y: P.pi[y])
    if at_most(1, sum(P.matrix[y, y] for y in range(P.n))):
        yield at_most(P.pi[x] / 2, power(P, 5)[x, x])


@claim(given=[ergodic, balanced, not_slow])
def laziness_at_most_doubles_the_mixing_time(P):
    """t_mix((I + P)/2) ≤ 2 t_mix(P) + 1 for balanced π."""
    half = exact.chain([[(P[x, y] + int(x == y)) / 2 for y in range(P.n)] for x in range(P.n)])
    yield at_most(mixing_time(half), 2 * mixing_time(P) + 1)


@claim(given=[reversible, ergodic, alpha_interior])
def gap_of_the_mixture_is_at_most_the_sum(P, partition, alpha):
    """γ(A_α) ≤ α γ(P) + 2(1 − α)/3 when there are two blocks or more."""
    if partition.k >= 2:
        gap = exact.spectral_gap(additive_kernel(P, partition, alpha))
        yield at_most(gap, alpha * exact.spectral_gap(P) + 2 * (1 - alpha) / 3)
