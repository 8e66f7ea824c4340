"""Textbook theorems on Markov chains. Check them with `refimpl verify --claims theorems.py`."""

from itertools import permutations

from sympy import Matrix, diag, eye, log, ones

from proofs_checks import (
    Hypothesis,
    at_most,
    claim,
    equal,
    ergodic,
    irreducible,
    maximum,
    minimum,
    reversible,
)
from refimpl.exact import (
    absolute_gap,
    asymptotic_variance,
    cheeger,
    dirichlet_form,
    dobrushin,
    gpg_kernel,
    hitting_times,
    kl,
    kl_divergence,
    mixing_time,
    power,
    projection_chain,
    restriction,
    slem,
    spectral_gap,
    spectrum,
    total_variation,
    trace,
    tv,
    variance,
)

# The theorems do not need this, but an exact mixing time of 10³⁰ steps is out of reach.
not_slow = Hypothesis("γ* ≥ 1/50", lambda P: at_most("1/50", absolute_gap(P)))
two_blocks = Hypothesis("there are two blocks or more", lambda partition: partition.k >= 2)
distinct = Hypothesis("x ≠ y", lambda x, y: x != y)
Q_moves_less = Hypothesis(
    "Q(x, y) ≤ P(x, y) for x ≠ y",
    lambda P, Q: all(at_most(Q[x, y], P[x, y]) for x, y in permutations(range(P.n), 2)),
)


@claim(given=[reversible, ergodic, not_slow])
def relaxation_upper_bound(P):
    """t_mix ≤ log(4/π_min)/γ*."""
    yield at_most(mixing_time(P), log(4 / minimum(P.pi)) / absolute_gap(P))


@claim(given=[reversible, ergodic, not_slow])
def relaxation_lower_bound(P):
    """(1/γ* − 1) log 2 ≤ t_mix."""
    yield at_most((1 / absolute_gap(P) - 1) * log(2), mixing_time(P))


@claim(given=[ergodic, not_slow])
def bottleneck_bound(P):
    """1/(4Φ*) ≤ t_mix."""
    yield at_most(1 / (4 * cheeger(P)), mixing_time(P))


@claim()
def submultiplicativity(P, k, l):
    """d̄(k + l) ≤ d̄(k) d̄(l)."""
    yield at_most(dobrushin(P, k + l), dobrushin(P, k) * dobrushin(P, l))


@claim()
def pinsker(mu, nu):
    """2 TV(μ, ν)² ≤ KL(μ ‖ ν)."""
    yield at_most(2 * total_variation(mu, nu) ** 2, kl_divergence(mu, nu))


@claim()
def data_processing(P, mu, nu):
    """KL(μP ‖ νP) ≤ KL(μ ‖ ν)."""
    later = kl_divergence(Matrix([mu]) * P.matrix, Matrix([nu]) * P.matrix)
    yield at_most(later, kl_divergence(mu, nu))


@claim(given=[reversible])
def poincare(P, f):
    """γ Var f ≤ ⟨f, (I − P)f⟩."""
    yield at_most(spectral_gap(P) * variance(P, f), dirichlet_form(P, f))


@claim(given=[reversible, irreducible, reversible.on("Q"), irreducible.on("Q"), Q_moves_less])
def peskun(P, Q, f):
    """A sampler that moves more has no greater asymptotic variance."""
    yield at_most(asymptotic_variance(P, f), asymptotic_variance(Q, f))


@claim(given=[Q_moves_less])
def dirichlet_comparison(P, Q, f):
    """A kernel that moves less has no greater Dirichlet form."""
    yield at_most(dirichlet_form(Q, f), dirichlet_form(P, f))


@claim(given=[reversible])
def interlacing(P, partition):
    """With k blocks, λ_(n−k+i)(P) ≤ λ_i(P̄) ≤ λ_i(P)."""
    for i, value in enumerate(spectrum(projection_chain(P, partition))):
        yield at_most(spectrum(P)[P.n - partition.k + i], value, "lower")
        yield at_most(value, spectrum(P)[i], "upper")


@claim(given=[reversible, irreducible, two_blocks])
def decomposition_bound(P, partition):
    """The gap is bounded by those of P̄ and of the blocks (Jerrum, Son, Tetali and Vigoda)."""
    across = spectral_gap(projection_chain(P, partition))
    escape = maximum(1 - sum(P[x, y] for y in B) for B in partition.blocks for x in B)
    within = [spectral_gap(restriction(P, B)) for B in partition.blocks if len(B) > 1]
    bounds = [across / 3, *(across * gap / (3 * escape + across) for gap in within)]
    yield at_most(minimum(bounds), spectral_gap(P))


@claim(given=[irreducible])
def random_target(P, x, y):
    """The time to reach a state drawn from π does not depend on the start."""
    times = Matrix([P.pi]) * Matrix([hitting_times(P, [z]) for z in range(P.n)])
    yield equal(times[x], times[y])


@claim(given=[irreducible])
def kemeny(P, x):
    """That time is Σ 1/(1 − λ), over the eigenvalues other than 1."""
    time = sum(P.pi[z] * hitting_times(P, [z])[x] for z in range(P.n))
    yield equal(time, sum(1 / (1 - value) for value in spectrum(P)[1:]))


@claim(given=[reversible, irreducible, distinct])
def commute_time(P, x, y):
    """The commute time is the resistance between x and y, with conductances π(x) P(x, y)."""
    laplacian = diag(*P.pi) * (eye(P.n) - P.matrix)
    current = eye(P.n).col(x) - eye(P.n).col(y)
    resistance = current.dot((laplacian + ones(P.n)).LUsolve(current))
    yield equal(hitting_times(P, [y])[x] + hitting_times(P, [x])[y], resistance)


@claim(given=[reversible])
def l2_bound(P, x, l):
    """4 TV(Pˡ(x, ·), π)² ≤ P²ˡ(x, x)/π(x) − 1."""
    yield at_most(4 * tv(P, l, starts=[x]) ** 2, power(P, 2 * l)[x, x] / P.pi[x] - 1)


@claim()
def trace_of_a_power(P, l):
    """Tr Pˡ = Σ λˡ."""
    yield equal(trace(power(P, l)), sum(value**l for value in spectrum(P)))


@claim(given=[reversible])
def gpg_keeps_the_gap(P, partition):
    """γ*(P) ≤ γ*(GPG). This fails for 1 − λ₂, which exceeds 1 when λ₂ is negative."""
    yield at_most(absolute_gap(P), absolute_gap(gpg_kernel(P, partition)))


@claim()
def pythagoras(P, Q, partition):
    """KL(P ‖ R) = KL(P ‖ GPG) + KL(GPG ‖ R) for any R = GRG, here GQG."""
    GPG, R = gpg_kernel(P, partition), gpg_kernel(Q, partition)
    yield equal(kl(P, R), kl(P, GPG) + kl(GPG, R))


@claim(given=[reversible])
def finer_blocks_mix_no_faster(P, partition, finer):
    """A finer partition gives GPG a SLEM that is no smaller."""
    yield at_most(slem(gpg_kernel(P, partition)), slem(gpg_kernel(P, finer)))
