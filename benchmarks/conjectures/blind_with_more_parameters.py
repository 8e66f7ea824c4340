"""As blind.py, on functions, laws, states and second kernels."""

from itertools import permutations

from sympy import Matrix, Rational, log

from proofs_checks import (
    Hypothesis,
    alpha_interior,
    at_most,
    claim,
    ergodic,
    irreducible,
    maximum,
    minimum,
    reversible,
)
from refimpl import exact
from refimpl.exact import asymptotic_variance, dobrushin, hitting_times, spectral_gap, variance

Q_moves_less = Hypothesis(
    "Q(x, y) ≤ P(x, y) for x ≠ y",
    lambda P, Q: all(at_most(Q[x, y], P[x, y]) for x, y in permutations(range(P.n), 2)),
)


@claim(given=[reversible, irreducible, reversible.on("Q"), irreducible.on("Q"), Q_moves_less])
def peskun_order_for_hitting_times(P, Q, x, y):
    """A sampler that moves more takes at most twice as long from x to y."""
    yield at_most(hitting_times(P, [y])[x], 2 * hitting_times(Q, [y])[x])


@claim(given=[ergodic])
def variance_bound_without_reversibility(P, f):
    """σ²(P, f) ≤ 2 Var f/γ*."""
    yield at_most(asymptotic_variance(P, f) * exact.absolute_gap(P), 2 * variance(P, f))


@claim(given=[irreducible, alpha_interior])
def mixture_variance_without_reversibility(P, partition, alpha, f):
    """α σ²(A_α, f) ≤ σ²(P, f) + 2 Var f."""
    A = exact.additive_kernel(P, partition, alpha)
    yield at_most(alpha * asymptotic_variance(A, f), asymptotic_variance(P, f) + 2 * variance(P, f))


@claim(given=[reversible, ergodic])
def relative_entropy_contracts_at_the_slem(P, mu):
    """KL(μP ‖ π) ≤ λ* KL(μ ‖ π) + 1/10."""
    later = exact.kl_divergence(Matrix([mu]) * P.matrix, P.pi)
    yield at_most(later, exact.slem(P) * exact.kl_divergence(mu, P.pi) + Rational(1, 10))


@claim(given=[reversible, ergodic])
def two_laws_merge_at_the_slem(P, mu, nu):
    """TV(μP³, νP³) ≤ 2 λ* TV(μ, ν)."""
    M = exact.power(P, 3).matrix
    later = exact.total_variation(Matrix([mu]) * M, Matrix([nu]) * M)
    yield at_most(later, 2 * exact.slem(P) * exact.total_variation(mu, nu))


@claim(given=[reversible, ergodic])
def finer_blocks_are_no_closer_in_tv(P, partition, finer, l):
    """d(GPG, l) is at most 1/5 more than with a finer partition."""
    coarse, fine = (exact.tv(exact.gpg_kernel(P, O), l) for O in (partition, finer))
    yield at_most(coarse, fine + Rational(1, 5))


@claim(given=[reversible, irreducible])
def hitting_time_from_gap_and_mass(P, x, y):
    """E_x τ_y ≤ 2/(γ π(y)) + log n."""
    yield at_most(hitting_times(P, [y])[x], 2 / (spectral_gap(P) * P.pi[y]) + log(P.n))


@claim(given=[irreducible])
def reversal_keeps_commute_like_hitting_times(P):
    """The worst time to hit the heaviest state at most triples under time reversal."""
    z = maximum(range(P.n), key=lambda x: P.pi[x])
    there, back = (maximum(hitting_times(K, [z])) for K in (P, exact.adjoint(P)))
    yield at_most(back, 3 * there)


@claim(given=[reversible, ergodic, alpha_interior])
def dobrushin_version_of_the_slem_bound(P, partition, alpha):
    """d̄(A_α, 4) ≤ 1 − α⁴ γ*(P)/2."""
    A = exact.additive_kernel(P, partition, alpha)
    yield at_most(dobrushin(A, 4), 1 - alpha**4 * exact.absolute_gap(P) / 2)


@claim(given=[reversible, irreducible])
def decomposition_with_a_product(P, partition):
    """γ(P) ≥ min(1, γ(P̄)) min(1, min γ(P_B)) · 3/4."""
    parts = [spectral_gap(exact.restriction(P, B)) for B in partition.blocks if len(B) > 1]
    if partition.k >= 2:
        across = minimum(1, spectral_gap(exact.projection_chain(P, partition)))
        yield at_most(across * minimum([1, *parts]) * Rational(3, 4), spectral_gap(P))


@claim(given=[reversible, ergodic])
def dobrushin_is_log_convex(P):
    """d̄(3)² ≤ d̄(2) d̄(4) + 1/4."""
    yield at_most(dobrushin(P, 3) ** 2, dobrushin(P, 2) * dobrushin(P, 4) + Rational(1, 4))
