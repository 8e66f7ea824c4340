"""A slightly wrong variant of every built-in claim, made by editing the claim's own source."""

import inspect

from sympy import Rational

from proofs_checks import at_most, builtin_claims, less
from refimpl import exact

# claim id: (text in its body, what replaces it)
EDITS = {
    "adjoint_moves_across_the_inner_product": ("act(adjoint(P), g)", "act(P, g)"),
    "self_adjoint_iff_reversible": ("adjoint(P) == P", "P.matrix.T == P.matrix"),
    "gibbs_is_reversible": ("adjoint(G), G", "G.matrix.T, G"),
    "gibbs_is_idempotent": ("power(G, 2), G", "power(G, 0), G"),
    "gibbs_trace": ("partition.k)", "partition.k - 1)"),
    "gibbs_spectrum": ("[0, 1]", "[-1, 1]"),
    "projection_is_stationary": ("mass(P, block)", "Rational(len(block), P.n)"),
    "projection_is_reversible": ("adjoint(projection),", "projection.matrix.T,"),
    "cheeger_inequality": ("at_most(gamma,", "less(gamma,"),
    "symmetrised_cheeger_bound": ("2 * cheeger(P)", "Rational(199, 100) * cheeger(P)"),
    "additive_is_stationary": ("step(P.pi,", "step(P.pi[::-1],"),
    "additive_is_reversible": ("given=[reversible]", "given=[]"),
    "singletons_give_the_lazy_chain": ("(P.matrix + eye(P.n))", "(P.matrix.T + eye(P.n))"),
    "lifted_is_stationary": ("(alpha, 1 - alpha)", "(1 - alpha, alpha)"),
    "lifted_marginal": (
        "additive_kernel(P, partition, alpha)",
        "additive_kernel(P, partition, 1 - alpha)",
    ),
    "inner_product_is_a_trace": ("pi[y] * M[y, x] / pi[x]", "M[y, x]"),
    "inner_product_is_bilinear": ("inner(N, M)", "inner(N.T, M.T)"),
    "inner_product_is_positive": ("less(0, square)", "less(1, square)"),
    "trace_of_gp": ("trace(projection_chain(P, partition))", "trace(P)"),
    "frobenius_trace_formula": ("- 1,", "- 1 + Rational(1, 10**60),"),
    "frobenius_at_one_half": ("partition.k) / 4", "partition.k) / 2"),
    "frobenius_of_the_base_chain": ("trace_of_square(P)", "trace(P) ** 2"),
    "best_partition_minimises_the_trace": (", alpha_interior]", "]"),
    "slem_bound": ("at_most(", "less("),
    "frobenius_decay": ("(2 * (l - 1))", "(2 * l)"),
    "frobenius_crude_decay": ("(2 * l)", "(2 * l + 1)"),
    "decay_rate_is_conservative": ("less((1 - gap) ** 2,", "less(1 - gap,"),
    "two_block_trace": ("2 - g(P, S)", "2 - exact.h(P, S)"),
    "best_cut_maximises_g": ("argmax(cuts, partial(g, P))", "argmax(cuts, partial(exact.h, P))"),
    "g_is_symmetric": ("g(P, S), g(P,", "exact.h(P, S), exact.h(P,"),
    "worst_cut_is_the_cheeger_cut": ("* phi +", "* exact.cheeger(P) +"),
    "two_block_formula": ("1 - 2 * alpha**2", "1 - 2 * alpha**3"),
    "singleton_maximises_h": ("partial(h, P)", "partial(exact.g, P)"),
    "singleton_is_light": ("at_most(", "less("),
    "h_approximates_g": ("at_most(g(P, S), 2", "less(g(P, S), 2"),
    "singleton_guarantee": ("at_most(0,", "less(0,"),
    "best_singleton": ("/ (1 - P.pi[x])", "/ P.pi[x]"),
    "g_as_a_difference": ("second - third", "second + third"),
    "parts_of_g_are_supermodular": ("parts(S)[1]", "parts(S)[1] - parts(S)[0]"),
    "objective_as_a_difference": ("- 4 * alpha", "- 2 * alpha"),
    "parts_of_the_objective_are_supermodular": ("braces(S)[1]", "braces(S)[0] - braces(S)[1]"),
    "tangent_bound": ("tangent(P, S, S0)", "tangent(P, S0, S)"),
    "zeta_majorises": ("at_most(", "less("),
    "zeta_touches": ("zeta(P, S0, S0,", "zeta(P, frozenset(range(P.n)) - S0, S0,"),
    "zeta_is_supermodular": ("(P, surrogate(P, S0, alpha)", "(P, lambda S: objective(P, S, alpha)"),
    "exact_mm_descends": ("at_most(", "less("),
    "approximate_mm_loses_at_most_epsilon": ("+ epsilon)", "+ epsilon / 100)"),
    "acceptance_rule_descends": ("zeta(P, S0, S0, alpha))", "zeta(P, S0, S0, alpha) + 1)"),
    "lifted_kl": ("(1 - alpha) * kl(G) + alpha *", "alpha * kl(G) + (1 - alpha) *"),
    "gibbs_kl_is_block_entropy": ("block_entropy(P, partition))", "entropy(P.pi))"),
    "kl_minimisers_agree": ("kl(lifted_kernel(", "kl(additive_kernel("),
    "lightest_singletons_minimise_entropy": (
        "for S in lightest}",
        "for S in sorted(lightest, key=sorted)[:1]}",
    ),
    "kl_convexity_bound": ("at_most(", "less("),
    "least_kl_bound": ("at_most(", "less("),
    "entropy_optimal_partition_meets_the_bound": (
        "_entropy_bound(P, k,",
        "_entropy_bound(P, k - 1,",
    ),
    "gp_objective": ("compose(P, GP)", "compose(GP, GP)"),
    "gpg_objective": ("compose(GP, GPG)", "compose(P, GP)"),
    "additive_objective": ("compose(G, P), G)", "compose(G, P), P)"),
    "two_block_trace_without_reversibility": ("2 - g(P, S)", "2 - g(P, S) ** 2"),
    "trace_formula_without_reversibility": ("compose(adjoint(P), P)", "compose(P, P)"),
    "gp_distance_in_g": ("power(P, 2)", "power(P, 3)"),
    "gpg_distance_in_g": ("(1 - g(P, S)) ** 2", "1 - g(P, S) ** 2"),
    "g_is_a_rayleigh_quotient": ("at_most(spectral_gap(P),", "less(spectral_gap(P),"),
    "frobenius_is_quadratic_in_alpha": ("- 2 * b * alpha", "- b * alpha"),
    "slem_is_convex_in_alpha": ("(alpha + beta) / 2", "(alpha + 2 * beta) / 3"),
    "kl_is_convex_in_alpha": ("(alpha + beta) / 2", "(alpha + 2 * beta) / 3"),
}

CLAIMS = {claim.id: claim for claim in builtin_claims()}


def edited(claim_id, old, new):
    body = CLAIMS[claim_id].body
    source = inspect.getsource(body)
    decorator, docstring, code = source.split('"""')
    assert (decorator + code).count(old) == 1, f"{old!r} must occur once in {claim_id}"
    namespace = body.__globals__ | {
        "Rational": Rational,
        "exact": exact,
        "less": less,
        "at_most": at_most,
    }
    exec('"""'.join([decorator.replace(old, new), docstring, code.replace(old, new)]), namespace)  # noqa: S102
    return namespace[claim_id]


def wrong_variant(claim_id):
    return edited(claim_id, *EDITS[claim_id])
