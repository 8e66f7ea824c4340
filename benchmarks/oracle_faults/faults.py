"""Model-written faults, each a wrong version of one operation.

A fault with needs_size is right on small, quickly mixing chains. It shows only with many states,
blocks or steps, or with a long mixing time.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import correct_dense as ok
import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.linalg import eigsh, gmres


class Fault(NamedTuple):
    operation: str
    function: Callable
    needs_size: bool


FAULTS: dict[str, Fault] = {}


def fault(operation, needs_size=False):
    def register(function):
        FAULTS[function.__name__] = Fault(operation, function, needs_size)
        return function

    return register


def _similar(P, pi):
    root = np.sqrt(pi)
    return P * root[:, None] / root


def _row_distances(P, pi, steps):
    return abs(ok.power(P, steps) - pi).sum(axis=1) / 2


def _sets(n):
    return np.arange(1, 2**n - 1)[:, None] >> np.arange(n) & 1


def _flow(P, pi, S):
    return ((S * pi) @ P * (1 - S)).sum(axis=1)


def _least_ratio(P, pi, S):
    S = S[(S @ pi > 0) & (S @ pi <= 0.5 + 1e-14)]
    return (_flow(P, pi, S) / (S @ pi)).min(initial=np.inf)


def _g(P, pi, S):
    return _flow(P, pi, S) / (S @ pi) / ((1 - S) @ pi)


def _best_of(P, pi, S):
    return S[_g(P, pi, S).argmax()]


def _sweep(P, pi, index):
    M = _similar(P, pi)
    rank = (np.linalg.eigh(M + M.T)[1][:, index] / np.sqrt(pi)).argsort().argsort()
    S = (rank < np.arange(1, len(P))[:, None]).astype(int)
    return np.vstack([S, 1 - S])


def _first_time(P, pi, mixed):
    """The least t >= 1 at which mixed(P^t) holds, by doubling and bisection."""
    if not ok.ergodic(P):
        return None
    low, high = 0, 1
    while not mixed(ok.power(P, high)):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if mixed(ok.power(P, middle)) else (middle, high)
    return high


def _spins(d):
    return np.array(list(product([-1.0, 1.0], repeat=d)))


def _offsets(d):
    return abs(np.arange(d)[:, None] - np.arange(d))


def _flip_chain(d, T, h, J=None, x=None, accept=None):
    J = 0.5 ** _offsets(d) if J is None else J
    x = _spins(d) if x is None else x
    H = (-(x @ J * x).sum(axis=1) - h * x.sum(axis=1)) / T
    states = np.arange(2**d)[:, None]
    flipped = states ^ (1 << np.arange(d))
    old, new = H[states], H[flipped]
    P = np.zeros((2**d, 2**d))
    P[states, flipped] = (accept(old, new) if accept else np.exp(np.minimum(0, old - new))) / d
    return P + np.diag(1 - P.sum(axis=1))


@fault("stationary")
def stationary_largest_modulus(P):
    """Takes the eigenvalue of largest modulus, which a periodic chain has several of."""
    values, vectors = np.linalg.eig(P.T)
    v = vectors[:, abs(values).argmax()].real
    return v / v.sum()


@fault("stationary")
def stationary_detailed_balance(P):
    """Uses the ratios P(0, y) / P(y, 0) whenever they exist, as if P were reversible."""
    if not (P[:, 0] > 0).all():
        return ok.stationary(P)
    return P[0] / P[:, 0] / (P[0] / P[:, 0]).sum()


@fault("stationary")
def stationary_plain_power(P):
    """Takes a row of a huge power, which does not converge for a periodic chain."""
    return ok.power(P, 2**50)[0]


@fault("stationary")
def stationary_isclose_eigenvalue(P):
    """Takes the first eigenvalue close to 1, which may be the slow mode of a metastable chain."""
    values, vectors = np.linalg.eig(P.T)
    v = vectors[:, np.isclose(values, 1)][:, 0].real
    return v / v.sum()


@fault("stationary", needs_size=True)
def stationary_fixed_iterations(P):
    """Runs 10,000 lazy steps from the uniform law and never checks convergence."""
    return ok.power((P + np.eye(len(P))) / 2, 10_000).mean(axis=0)


@fault("stationary", needs_size=True)
def stationary_gmres_flag_ignored(P):
    """Ignores the flag by which restarted GMRES says that it has not converged."""
    n = len(P)
    v, _ = gmres(np.eye(n) - P.T + 1 / n, np.ones(n) / n, rtol=1e-14, restart=30, maxiter=10)
    return v / v.sum()


@fault("stationary", needs_size=True)
def stationary_degree_shortcut(P):
    """Past 500 states, treats any chain with a symmetric pattern as a simple graph walk."""
    edges = P > 0
    if len(P) > 500 and (edges == edges.T).all():
        return edges.sum(axis=1) / edges.sum()
    return ok.stationary(P)


@fault("gibbs_kernel")
def gibbs_contiguous(pi, blocks):
    """Builds a block-diagonal matrix and does not permute the states back."""
    parts = [pi[blocks == b] for b in np.unique(blocks)]
    return block_diag(*(np.tile(p / p.sum(), (len(p), 1)) for p in parts))


@fault("gibbs_kernel")
def gibbs_guarded_division(pi, blocks):
    """Clamps the block mass at 1e-12 before dividing."""
    return (blocks[:, None] == blocks) * pi / np.maximum(np.bincount(blocks, pi)[blocks], 1e-12)


@fault("gibbs_kernel", needs_size=True)
def gibbs_identity_comparison(pi, blocks):
    """Compares labels with `is`, which works only for Python's cached small integers."""
    labels = blocks.tolist()
    W = np.array([[a is b for b in labels] for a in labels]) * pi
    return W / W.sum(axis=1, keepdims=True)


@fault("gibbs_kernel", needs_size=True)
def gibbs_bit_flags(pi, blocks):
    """Holds membership as one bit of a 64-bit word."""
    flags = np.uint64(1) << blocks.astype(np.uint64)
    return ((flags[:, None] & flags) > 0) * ok.within(pi, blocks)


@fault("additive_kernel")
def additive_falsy_alpha(P, pi, blocks, alpha):
    """Supplies the default with `alpha or 0.5`, which replaces 0."""
    return ok.additive_kernel(P, pi, blocks, alpha or 0.5)


@fault("additive_kernel")
def additive_two_blocks(P, pi, blocks, alpha):
    """Reads the labels as a mask, which merges all blocks after the first."""
    return ok.additive_kernel(P, pi, (blocks > 0).astype(int), alpha)


@fault("additive_kernel")
def additive_singletons_skipped(P, pi, blocks, alpha):
    """Skips blocks of one state, whose rows lose the holding term."""
    G = ok.gibbs_kernel(pi, blocks) * (np.bincount(blocks)[blocks] > 1)
    return alpha * P + (1 - alpha) * G


@fault("additive_kernel", needs_size=True)
def additive_last_batch_dropped(P, pi, blocks, alpha):
    """Counts batches of 512 rows by floor division, so the remainder keeps the rows of P."""
    A, done = P.copy(), max(1, len(P) // 512) * 512
    A[:done] = ok.additive_kernel(P, pi, blocks, alpha)[:done]
    return A


@fault("additive_kernel", needs_size=True)
def additive_byte_block_sizes(P, pi, blocks, alpha):
    """Counts block sizes in uint8, so a block of 256 states or more is cut short."""
    A = alpha * P
    for b, size in enumerate(np.bincount(blocks).astype(np.uint8)):
        states = np.flatnonzero(blocks == b)[:size]
        A[np.ix_(states, states)] += (1 - alpha) * pi[states] / pi[states].sum()
    return A


@fault("lifted_kernel")
def lifted_stacked_order(P, pi, blocks, alpha):
    """Numbers the lifted states x and n + x instead of interleaving them."""
    return np.block([[alpha * P, (1 - alpha) * ok.gibbs_kernel(pi, blocks)]] * 2)


@fault("lifted_kernel")
def lifted_unreachable_rows_absorb(P, pi, blocks, alpha):
    """Makes lifted states of mass zero absorbing, at alpha = 0 or 1."""
    Q = ok.lifted_kernel(P, pi, blocks, alpha)
    return np.where(np.kron(pi, [alpha, 1 - alpha])[:, None] > 0, Q, np.eye(len(Q)))


@fault("lifted_kernel", needs_size=True)
def lifted_index_overflow(P, pi, blocks, alpha):
    """Picks an index type that fits n and then doubles the indices."""
    n = len(P)
    x = np.arange(n).astype(np.min_scalar_type(n))
    moves = np.zeros((n, 2 * n))
    moves[:, 2 * x], moves[:, 2 * x + 1] = alpha * P, (1 - alpha) * ok.gibbs_kernel(pi, blocks)
    return moves.repeat(2, axis=0)


@fault("projection_chain")
def projection_symmetrised_flow(P, pi, blocks):
    """Symmetrises the flow between blocks to tidy up rounding."""
    masses = np.bincount(blocks, pi)[:, None]
    flow = masses * ok.projection_chain(P, pi, blocks)
    return (flow + flow.T) / 2 / masses


@fault("projection_chain")
def projection_representative(P, pi, blocks):
    """Takes the first state of each block as typical, as if the chain were lumpable."""
    return (P @ ok.members(blocks))[np.unique(blocks, return_index=True)[1]]


@fault("projection_chain", needs_size=True)
def projection_text_order(P, pi, blocks):
    """Sorts block labels as text, so 10 comes before 2."""
    return ok.projection_chain(P, pi, np.unique(blocks.astype(str), return_inverse=True)[1])


@fault("projection_chain", needs_size=True)
def projection_int16_pairs(P, pi, blocks):
    """Codes a pair of blocks as i * k + j in int16."""
    b, k = blocks.astype(np.int16), int(blocks.max()) + 1
    flow = np.zeros(k * k)
    np.add.at(flow, b[:, None] * k + b, pi[:, None] * P)
    return flow.reshape(k, k) / np.bincount(blocks, pi)[:, None]


@fault("gp_kernel")
def gp_through_adjoint(P, pi, blocks):
    """Takes GP as the adjoint of PG, which needs a reversible P."""
    return (P @ ok.gibbs_kernel(pi, blocks)).T * pi / pi[:, None]


@fault("gp_kernel")
def gp_plain_average(P, pi, blocks):
    """Averages the rows of a block without weighting them by pi."""
    return ok.gp_kernel(P, np.ones(len(P)), blocks)


@fault("gp_kernel", needs_size=True)
def gp_tiles_overwritten(P, pi, blocks):
    """A product in tiles of 1,024 assigns each partial sum instead of adding it."""
    G = ok.gibbs_kernel(pi, blocks)
    for k in range(0, len(P), 1024):
        result = G[:, k : k + 1024] @ P[k : k + 1024]
    return result


@fault("gpg_kernel")
def gpg_transposed_factor(P, pi, blocks):
    """Writes G P G.T, as if G were symmetric."""
    return ok.gp_kernel(P, pi, blocks) @ ok.gibbs_kernel(pi, blocks).T


@fault("gpg_kernel")
def gpg_reversed_projection(P, pi, blocks):
    """Reads the flow between blocks in the wrong direction."""
    return ok.gpg_kernel(P.T * pi / pi[:, None], pi, blocks)


@fault("gpg_kernel", needs_size=True)
def gpg_int8_labels(P, pi, blocks):
    """Indexes the projection chain with int8 labels, which turn negative."""
    b = blocks.astype(np.int8)
    return ok.projection_chain(P, pi, blocks)[np.ix_(b, b)] * ok.within(pi, blocks)


@fault("block_entropy")
def entropy_set_of_masses(pi, blocks):
    """Collects the masses in a set, which drops equal ones."""
    return -sum(m * np.log(m) for m in set(np.bincount(blocks, pi)))


@fault("block_entropy")
def entropy_runs(pi, blocks):
    """Groups consecutive equal labels without sorting first."""
    return ok.block_entropy(pi, np.cumsum(np.diff(blocks, prepend=blocks[0]) != 0))


@fault("block_entropy", needs_size=True)
def entropy_short_text_labels(pi, blocks):
    """Stores labels in a text array two characters wide."""
    return ok.block_entropy(pi, np.unique(blocks.astype("U2"), return_inverse=True)[1])


@fault("block_entropy", needs_size=True)
def entropy_byte_labels(pi, blocks):
    """Stores labels in uint8, which merges blocks 256 apart."""
    return ok.block_entropy(pi, blocks.astype(np.uint8))


@fault("frobenius_squared")
def frobenius_trace_formula(P, pi):
    """Uses Tr(P^2) - 1, which needs reversibility."""
    return (P * P.T).sum() - 1


@fault("frobenius_squared")
def frobenius_stored_entries(P, pi):
    """Sums over the nonzero entries of P alone."""
    return (pi[:, None] * (P - pi) ** 2 / pi)[P > 0].sum()


@fault("frobenius_squared", needs_size=True)
def frobenius_leading_singular_values(P, pi):
    """Sums the squares of the 100 leading singular values alone."""
    return (np.linalg.svd(_similar(P - pi, pi), compute_uv=False)[:100] ** 2).sum()


@fault("frobenius_squared", needs_size=True)
def frobenius_random_probes(P, pi):
    """Switches without notice to a stochastic trace estimate past 1,000 states."""
    if len(P) <= 1000:
        return ok.frobenius_squared(P, pi)
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(P), 32))
    return ((_similar(P - pi, pi) @ probes) ** 2).sum() / 32


@fault("kl")
def kl_zero_times_log_zero(P, pi):
    """Evaluates 0 log 0, which gives NaN."""
    return pi @ (P * np.log(P / pi)).sum(axis=1)


@fault("kl")
def kl_clipped_probabilities(P, pi):
    """Clips P at 1e-6 to avoid log 0, in the weight as well as in the logarithm."""
    return ok.kl(np.maximum(P, 1e-6), pi)


@fault("kl", needs_size=True)
def kl_mean_of_batches(P, pi):
    """Averages the weighted means of batches of 256 rows, whatever their masses."""
    rows = (P * np.log(np.where(P > 0, P / pi, 1))).sum(axis=1)
    starts = np.arange(0, len(P), 256)
    return (np.add.reduceat(pi * rows, starts) / np.add.reduceat(pi, starts)).mean()


@fault("kl", needs_size=True)
def kl_fixed_row_width(P, pi):
    """Packs each row into 64 slots and drops the entries that do not fit."""
    return ok.kl(P * ((P > 0).cumsum(axis=1) <= 64), pi)


@fault("slem")
def slem_unit_circle_removed(P, pi):
    """Removes every eigenvalue of modulus 1 instead of a single 1."""
    moduli = abs(np.linalg.eigvals(_similar(P, pi)))
    return moduli[moduli < 1 - 1e-12].max(initial=0)


@fault("slem")
def slem_singular_value(P, pi):
    """Takes the second singular value, which is right only for a normal kernel."""
    return np.linalg.norm(_similar(P - pi, pi), 2)


@fault("slem")
def slem_ends_of_sorted_spectrum(P, pi):
    """Looks only at the two ends of the spectrum sorted by real part."""
    values = np.sort(np.linalg.eigvals(_similar(P, pi)))[:-1]
    return max(abs(values[0]), abs(values[-1])) if len(values) else 0.0


@fault("slem", needs_size=True)
def slem_top_end_only(P, pi):
    """Past 200 states, asks the symmetric solver for the largest algebraic eigenvalues."""
    if len(P) <= 200 or not ok.reversible(P, pi):
        return ok.slem(P, pi)
    return abs(np.linalg.eigvalsh(_similar(P, pi))[-2])


@fault("slem", needs_size=True)
def slem_unsymmetrised(P, pi):
    """Gives P itself to the general solver, which is unstable on a long path with drift."""
    return abs(np.linalg.eigvals(P - pi)).max()


@fault("slem", needs_size=True)
def slem_short_power_iteration(P, pi):
    """Past 64 states, trusts 500 steps of power iteration."""
    if len(P) <= 64:
        return ok.slem(P, pi)
    M, v = _similar(P - pi, pi), np.random.default_rng(0).normal(size=len(P))
    for _ in range(500):
        v = M @ (v / max(np.linalg.norm(v), 1e-300))
    return np.linalg.norm(v)


@fault("absolute_gap")
def absolute_gap_real_parts(P, pi):
    """Discards imaginary parts before taking moduli."""
    return 1 - abs(np.linalg.eigvals(_similar(P - pi, pi)).real).max()


@fault("absolute_gap")
def absolute_gap_all_ones_removed(P, pi):
    """Removes every copy of the eigenvalue 1, so a reducible chain has a gap."""
    values = np.linalg.eigvals(_similar(P, pi))
    return 1 - abs(values[abs(values - 1) > 1e-12]).max(initial=0)


@fault("absolute_gap", needs_size=True)
def absolute_gap_rightmost_few(P, pi):
    """Keeps the 20 eigenvalues of largest real part, and misses the negative end."""
    return 1 - abs(np.sort(np.linalg.eigvals(_similar(P - pi, pi)))[-20:]).max()


@fault("absolute_gap", needs_size=True)
def absolute_gap_assumed_symmetric(P, pi):
    """Past 400 states, symmetrises for speed without testing reversibility."""
    if len(P) <= 400:
        return ok.absolute_gap(P, pi)
    M = _similar(P - pi, pi)
    return 1 - abs(np.linalg.eigvalsh((M + M.T) / 2)).max()


@fault("spectral_gap")
def spectral_gap_deflated(P, pi):
    """Deflates the eigenvalue 1 to 0, which then beats a negative second eigenvalue."""
    return 1 - np.linalg.eigvalsh(_similar(P - pi, pi))[-1]


@fault("spectral_gap")
def spectral_gap_plain_symmetrisation(P, pi):
    """Symmetrises as (P + P.T) / 2, which ignores pi."""
    return 1 - np.linalg.eigvalsh((P + P.T) / 2)[-2]


@fault("spectral_gap", needs_size=True)
def spectral_gap_default_which(P, pi):
    """Past 100 states, calls eigsh with its default of the largest magnitudes."""
    if len(P) <= 100:
        return ok.spectral_gap(P, pi)
    start = np.random.default_rng(0).normal(size=len(P))
    return 1 - eigsh(_similar(P, pi), 2, v0=start, return_eigenvectors=False).min()


@fault("spectral_gap", needs_size=True)
def spectral_gap_isclose_filter(P, pi):
    """Skips eigenvalues that np.isclose takes for 1, as on a path of several hundred states."""
    if ok.spectral_gap(P, pi) < 1e-14:
        return 0.0
    values = np.linalg.eigvalsh(_similar(P, pi))
    return 1 - values[~np.isclose(values, 1)].max(initial=-1)


@fault("spectral_gap", needs_size=True)
def spectral_gap_short_lanczos(P, pi):
    """Takes the Ritz value of at most 80 Lanczos vectors as converged."""
    M, V = _similar(P, pi), np.sqrt(pi)[None]
    v = np.random.default_rng(0).normal(size=len(P))
    for _ in range(min(80, len(P) - 1)):
        for _ in range(2):
            v = v - V @ v @ V
        if np.linalg.norm(v) < 1e-12:
            break
        V = np.vstack([V, v / np.linalg.norm(v)])
        v = M @ V[-1]
    return 1 - np.linalg.eigvalsh(V[1:] @ M @ V[1:].T)[-1]


@fault("cheeger")
def cheeger_strict_half(P, pi):
    """Leaves out the sets of mass exactly 1/2."""
    S = _sets(len(P))
    return _least_ratio(P, pi, S[S @ pi < 0.5])


@fault("cheeger")
def cheeger_half_the_states(P, pi):
    """Enumerates only sets of at most n / 2 states, though a light set may hold more."""
    S = _sets(len(P))
    return _least_ratio(P, pi, S[S.sum(axis=1) <= len(P) // 2])


@fault("cheeger")
def cheeger_zero_flow_skipped(P, pi):
    """Skips sets with no flow out, meaning to skip the empty set."""
    S = _sets(len(P))
    return _least_ratio(P, pi, S[_flow(P, pi, S) > 0])


@fault("cheeger", needs_size=True)
def cheeger_sweep_fallback(P, pi):
    """Past 14 states, returns the best spectral sweep cut, which is only an upper bound."""
    return ok.cheeger(P, pi) if len(P) <= 14 else _least_ratio(P, pi, _sweep(P, pi, -2))


@fault("cheeger", needs_size=True)
def cheeger_16_bit_masks(P, pi):
    """Holds sets in uint16, so the seventeenth state is never in one."""
    masks = np.arange(1, 2 ** len(P) - 1).astype(np.uint16)
    return _least_ratio(P, pi, masks[:, None] >> np.arange(len(P)) & 1)


@fault("cheeger", needs_size=True)
def cheeger_sampled_sets(P, pi):
    """Samples 10,000 sets when there are more."""
    S = _sets(len(P))
    return _least_ratio(P, pi, S[np.random.default_rng(0).permutation(len(S))[:10_000]])


@fault("best_cut")
def cut_greatest_flow(P, pi, alpha):
    """Maximises the flow across the cut without dividing by the masses."""
    S = _sets(len(P))
    return S[_flow(P, pi, S).argmax()]


@fault("best_cut")
def cut_best_singleton(P, pi, alpha):
    """Takes the best singleton, which only approximates the best cut."""
    return _best_of(P, pi, np.eye(len(P), dtype=int))


@fault("best_cut")
def cut_balanced_sizes_missed(P, pi, alpha):
    """Loops over sizes below n / 2, which leaves out the even splits."""
    S = _sets(len(P))
    return _best_of(P, pi, S[S.sum(axis=1) < max(2, len(P) / 2)])


@fault("best_cut", needs_size=True)
def cut_local_search(P, pi, alpha):
    """Past 12 states, moves single states until none helps and calls that optimal."""
    n = len(P)
    if n <= 12:
        return ok.best_cut(P, pi, alpha)
    moves = np.eye(n + 1, n, k=-1, dtype=int)
    side = _best_of(P, pi, moves[1:])
    for _ in range(n * n):
        S = side ^ moves
        side = _best_of(P, pi, S[S.sum(axis=1) % n > 0])
    return side


@fault("best_cut", needs_size=True)
def cut_batch_offset_lost(P, pi, alpha):
    """Scores cuts in batches of 4,096 and forgets the offset of the winning batch."""
    S = _sets(len(P))[: 2 ** (len(P) - 1) - 1]
    return S[_g(P, pi, S).argmax() % 4096]


@fault("tv")
def tv_least_likely_start(P, pi, steps):
    """Assumes that the least likely state is the worst start."""
    return _row_distances(P, pi, steps)[pi.argmin()]


@fault("tv")
def tv_at_least_one_step(P, pi, steps):
    """Starts from P and multiplies steps - 1 times, which is wrong at 0 steps."""
    return ok.tv(P, pi, max(1, steps))


@fault("tv")
def tv_symmetric_eigenvectors(P, pi, steps):
    """Takes powers through eigh, which reads one triangle and so assumes reversibility."""
    values, V = np.linalg.eigh(_similar(P, pi))
    return ok.distance(_similar((V * values**steps) @ V.T, 1 / pi), pi)


@fault("tv", needs_size=True)
def tv_step_cap(P, pi, steps):
    """Stops at 10,000 steps, assuming that every chain has mixed by then."""
    return ok.tv(P, pi, min(steps, 10_000))


@fault("tv", needs_size=True)
def tv_sixteen_squares(P, pi, steps):
    """Keeps a table of 16 repeated squares and ignores higher bits of the step count."""
    return ok.tv(P, pi, steps & 0xFFFF)


@fault("tv", needs_size=True)
def tv_long_powers_by_squaring(P, pi, steps):
    """Past 1,000 steps, squares round(log2 t) times and drops the remainder."""
    return ok.tv(P, pi, steps if steps <= 1000 else 2 ** round(np.log2(steps)))


@fault("tv", needs_size=True)
def tv_sampled_starts(P, pi, steps):
    """Takes the worst of at most 128 sampled starts."""
    return np.random.default_rng(0).permutation(_row_distances(P, pi, steps))[:128].max()


@fault("tv", needs_size=True)
def tv_truncated_spectrum(P, pi, steps):
    """Keeps the 50 leading modes of a reversible chain, however few the steps."""
    if not ok.reversible(P, pi) or len(P) <= 50:
        return ok.tv(P, pi, steps)
    values, V = np.linalg.eigh(_similar(P, pi))
    keep = abs(values).argsort()[-50:]
    M = (V[:, keep] * values[keep] ** steps) @ V[:, keep].T
    return ok.distance(_similar(M, 1 / pi), pi)


@fault("mixing_time")
def mixing_strict_threshold(P, pi):
    """Demands a distance strictly below 1/4."""
    return 0 if len(P) == 1 else _first_time(P, pi, lambda M: ok.distance(M, pi) < 0.25)


@fault("mixing_time")
def mixing_average_start(P, pi):
    """Averages the distance over a start drawn from pi instead of taking the worst."""
    return 0 if len(P) == 1 else _first_time(P, pi, lambda M: pi @ abs(M - pi).sum(axis=1) <= 0.5)


@fault("mixing_time")
def mixing_zero_diagonal_as_periodic(P, pi):
    """Takes a chain that never holds for periodic."""
    return ok.mixing_time(P, pi) if P.diagonal().any() else None


@fault("mixing_time", needs_size=True)
def mixing_gives_up(P, pi):
    """Reports that the chain never mixes once 5,000 steps have not sufficed."""
    t = ok.mixing_time(P, pi)
    return t if t is not None and t <= 5000 else None


@fault("mixing_time", needs_size=True)
def mixing_coarse_checks(P, pi):
    """After 500 steps, checks only every tenth step and does not go back."""
    t = ok.mixing_time(P, pi)
    return t if t is None or t <= 500 else -(-t // 10) * 10


@fault("mixing_time", needs_size=True)
def mixing_ten_bisections(P, pi):
    """Doubles until mixed, bisects ten times only, and returns the upper end."""
    t = ok.mixing_time(P, pi)
    if not t:
        return t
    width = max(1, 2 ** (t - 1).bit_length() >> 11)
    return -(-t // width) * width


@fault("mixing_time", needs_size=True)
def mixing_plateau_as_stuck(P, pi):
    """Gives up if 100 steps have not lowered the distance by 0.001."""
    stuck = len(P) > 1 and ok.tv(P, pi, 0) - ok.tv(P, pi, 100) < 1e-3
    return None if stuck else ok.mixing_time(P, pi)


@fault("spin_model")
def spin_heat_bath(d, T, h):
    """Uses the heat-bath rule that the name Glauber suggests."""
    return _flip_chain(d, T, h, accept=lambda old, new: 1 / (1 + np.exp(new - old)))


@fault("spin_model")
def spin_up_first(d, T, h):
    """Numbers +1 before -1, which shows only in a field."""
    return _flip_chain(d, T, h, x=-_spins(d))


@fault("spin_model")
def spin_ring_distance(d, T, h):
    """Measures the distance between sites round a ring."""
    return _flip_chain(d, T, h, J=0.5 ** np.minimum(_offsets(d), d - _offsets(d)))


@fault("spin_model")
def spin_weight_overflow(d, T, h):
    """Divides Boltzmann weights, which overflow at a low temperature."""
    return _flip_chain(d, T, h, accept=lambda old, new: np.minimum(1, np.exp(-new) / np.exp(-old)))


@fault("spin_model", needs_size=True)
def spin_coupling_cutoff(d, T, h):
    """Drops couplings below 0.01 as negligible."""
    J = 0.5 ** _offsets(d)
    return _flip_chain(d, T, h, J=J * (J >= 0.01))


@fault("spin_model", needs_size=True)
def spin_byte_states(d, T, h):
    """Decodes spins from state numbers held in uint8."""
    states = np.arange(2**d).astype(np.uint8)
    return _flip_chain(d, T, h, x=2.0 * (states[:, None] >> np.arange(d)[::-1] & 1) - 1)
