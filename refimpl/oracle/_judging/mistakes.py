"""The known mistakes: what each is, and what code that makes it would answer.

The formulas are plain float64. They only choose a hint, and never decide a verdict.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.special import rel_entr, xlogy

MISTAKES = {
    "transposed": "A matrix is transposed: row x must hold the law of the next state from x.",
    "alpha-swapped": "α and 1 − α are swapped: α weights P, and 1 − α weights G.",
    "alpha-ignored": "α is ignored, and taken as 1/2.",
    "uniform-weights": "The states of a block get uniform weights; they must be weighted by π.",
    "not-divided-by-mass": "The entries are not divided by the mass of the block.",
    "contiguous-blocks": "The blocks are taken to be contiguous runs of states.",
    "lifted-order": "The lifted states are in another order: (x, −1) is 2x and (x, +1) is 2x + 1.",
    "unnormalised-law": "The eigenvector has Euclidean length 1; it must sum to 1.",
    "unweighted-frobenius": "The Frobenius norm is unweighted: entry (x, y) needs π(x)/π(y).",
    "not-squared": "This is the Frobenius norm, not its square.",
    "assumes-reversible": "The formula holds for reversible chains only.",
    "log-base-2": "The logarithm is in base 2; it must be natural.",
    "log-base-10": "The logarithm is in base 10; it must be natural.",
    "entropy-of-states": "This is the entropy of π; it must be that of the block masses.",
    "kl-reversed": "KL is reversed: it must be KL(P ‖ Π), with terms P(x, y) log(P(x, y)/π(y)).",
    "kl-unweighted": "KL is unweighted: row x must be weighted by π(x).",
    "lambda-2": "λ₂ stands in for the SLEM, which counts negative and complex eigenvalues too.",
    "unit-eigenvalues": "Eigenvalues on or near the unit circle are dropped; drop only one 1.",
    "symmetrised-cheeger": "This is the symmetrised Cheeger constant; divide by π(S) alone.",
    "all-sets": "Sets with π(S) > 1/2 are let in.",
    "half-excluded": "Sets with π(S) = 1/2 are left out; the condition is π(S) ≤ 1/2.",
    "tv-without-half": "TV lacks its factor ½.",
    "tv-one-start": "TV is taken from one start state; it must be the worst over all.",
    "off-by-one": "There is an off-by-one in t: TV at t uses exactly Pᵗ, and P⁰ = I.",
    "quarter-excluded": "A TV of exactly 1/4 must count as mixed.",
    "zero-log-zero": "A zero probability gives 0 log 0, which must count as 0.",
    "float32": "The arithmetic has single precision, or the output has too few digits.",
    "guard": "A guard such as + 1e-12, a clip or a cut-off changes small but valid numbers.",
    "cancellation": "A small result is found as a difference of large ones, and loses its digits.",
    "assumes-convergence": "Pᵗ is assumed to converge, which it need not do, or not soon.",
    "edge-case": "The code mishandles an end of the domain, such as k = 1, k = n, α = 0 or t = 0.",
    "diagonalisable": "P is assumed to have a basis of eigenvectors.",
    "local-optimum": "The search stops at a partition that is not the best, or misses a tie.",
    "unclamped-alpha": "The vertex of the quadratic in α is not confined to [0, 1].",
    "another-model": "The spin model has other couplings, dynamics or order of states.",
    "small-sets": "Only sets of few states are tried; a set of mass ≤ 1/2 may hold all but one.",
    "other-product": "This is another product: GP steps by G and then P, and GPG by G, P and G.",
    "absolute-gap": "A modulus is taken; the spectral gap is 1 − λ₂, and λ₂ keeps its sign.",
    "worst-cut": "This is the worst cut: the best one has the greatest g(S), not the least.",
    "field-sign": "The field has the wrong sign, or the bit 1 stands for −1; it stands for +1.",
    "halved-couplings": "Each pair of spins counts once; H sums over all i and j, so twice.",
    "other-couplings": "The couplings must be 2^−|i−j|, not those of a mean field or a line.",
    "heat-bath": "This is the heat bath; the paper accepts a flip with min(1, exp(−ΔH/T)).",
    "overflow": "exp(−H/T) overflows at a low temperature; take differences of H first.",
    "no-validation": "An invalid input is answered; it must be refused.",
}

Array: TypeAlias = Any
Formula: TypeAlias = Callable[..., Any]

_LONGEST_WAIT = 2000


def _gibbs(pi: Array, blocks: Array) -> Array:
    weights = np.equal.outer(blocks, blocks) * pi
    return weights / weights.sum(axis=1, keepdims=True)


def _additive(P: Array, pi: Array, blocks: Array, alpha: float) -> Array:
    return alpha * P + (1 - alpha) * _gibbs(pi, blocks)


def _lift(by_P: Array, by_G: Array) -> Array:
    return np.kron(by_P, [[1, 0], [1, 0]]) + np.kron(by_G, [[0, 1], [0, 1]])


def _lifted(P: Array, pi: Array, blocks: Array, alpha: float) -> Array:
    return _lift(alpha * P, (1 - alpha) * _gibbs(pi, blocks))


def _block_flows(P: Array, pi: Array, blocks: Array) -> Array:
    members = np.eye(blocks.max() + 1)[blocks]
    return members.T @ (pi[:, None] * P) @ members


def _projection(P: Array, pi: Array, blocks: Array) -> Array:
    return _block_flows(P, pi, blocks) / np.bincount(blocks, pi)[:, None]


def _entropy(pi: Array, blocks: Array) -> Any:
    masses = np.bincount(blocks, pi)
    return -xlogy(masses, masses).sum()


def _frobenius(P: Array, pi: Array) -> Any:
    return pi @ ((P - pi) ** 2 / pi).sum(axis=1)


def _kl(P: Array, pi: Array) -> Any:
    return pi @ rel_entr(P, pi).sum(axis=1)


def _second(values: Array) -> Any:
    return np.sort(values)[-2]


def _inside_circle(P: Array, margin: float) -> Any:
    moduli = abs(np.linalg.eigvals(P))
    return moduli[moduli < 1 - margin].max(initial=0)


def _symmetrised(P: Array, pi: Array) -> Array:
    return np.sqrt(pi)[:, None] * P / np.sqrt(pi)


def _least_ratio(P: Array, pi: Array, divisor: Formula, admits: Formula) -> Any:
    inside = np.arange(1, 2 ** len(P) - 1)[:, None] >> np.arange(len(P)) & 1
    flows, masses = ((inside * pi) @ P * (1 - inside)).sum(axis=1), inside @ pi
    return (flows / divisor(masses))[admits(masses)].min(initial=np.inf)


def _distances(P: Array, pi: Array, steps: int) -> Array:
    return abs(np.linalg.matrix_power(P, max(steps, 0)) - pi).sum(axis=1) / 2


def _wait(P: Array, pi: Array, is_mixed: Formula = lambda tv: tv.max() <= 1 / 4) -> float:
    power = np.eye(len(P))
    for t in range(_LONGEST_WAIT):
        if is_mixed(abs(power - pi).sum(axis=1) / 2):
            return t
        power = power @ P
    return np.inf


def _unit_eigenvector(P: Array) -> Array:
    values, vectors = np.linalg.eig(P.T)
    return abs(vectors[:, abs(values - 1).argmin()])


def _cut_distance(P: Array, pi: Array, blocks: Array, alpha: float) -> Any:
    return _frobenius(_additive(P, pi, blocks, alpha), pi)


def _worst_cut(P: Array, pi: Array, alpha: float) -> Any:
    cuts = np.arange(1, 2 ** (len(P) - 1))[:, None] >> np.arange(len(P)) & 1
    return max(_cut_distance(P, pi, blocks, alpha) for blocks in cuts)


def _spins(
    d: int,
    T: float,
    h: float,
    couplings: Formula = lambda apart: 0.5**apart,
    accept: Formula = lambda ratio: np.minimum(ratio, 1),
) -> Array:
    sites = np.arange(d)
    x = 2 * (np.arange(2**d)[:, None] >> sites & 1) - 1
    H = -(x @ couplings(abs(sites[:, None] - sites)) * x).sum(axis=1) - h * x.sum(axis=1)
    moves = np.where(x @ x.T == d - 2, accept(np.exp((H[:, None] - H) / T)) / d, 0)
    return moves + np.diag(1 - moves.sum(axis=1))


def _of_products(product: Formula, *others: Formula) -> list[tuple[str, Formula]]:
    def given_G(formula: Formula) -> Formula:
        return lambda P, pi, blocks: formula(P, _gibbs(pi, blocks))

    kernel = given_G(product)
    return [
        *(("other-product", given_G(other)) for other in others),
        ("transposed", lambda *arguments: kernel(*arguments).T),
        ("transposed", lambda P, *rest: kernel(P.T, *rest)),
        ("uniform-weights", lambda P, pi, blocks: kernel(P, np.ones(len(P)), blocks)),
        ("contiguous-blocks", lambda P, pi, blocks: kernel(P, pi, np.sort(blocks))),
    ]


def _of_mixtures(kernel: Formula) -> list[tuple[str, Formula]]:
    return [
        ("transposed", lambda *arguments: kernel(*arguments).T),
        ("transposed", lambda P, *rest: kernel(P.T, *rest)),
        ("alpha-swapped", lambda P, pi, blocks, alpha: kernel(P, pi, blocks, 1 - alpha)),
        ("alpha-ignored", lambda P, pi, blocks, alpha: kernel(P, pi, blocks, 0.5)),
        ("uniform-weights", lambda P, pi, *rest: kernel(P, np.ones(len(P)), *rest)),
        ("contiguous-blocks", lambda P, pi, blocks, alpha: kernel(P, pi, np.sort(blocks), alpha)),
    ]


def _of_logarithms(quantity: Formula) -> list[tuple[str, Formula]]:
    return [
        ("log-base-2", lambda *arguments: quantity(*arguments) / np.log(2)),
        ("log-base-10", lambda *arguments: quantity(*arguments) / np.log(10)),
    ]


def _complement(formula: Formula) -> Formula:
    return lambda *arguments: 1 - formula(*arguments)


_OF_SLEM: list[tuple[str, Formula]] = [
    ("lambda-2", lambda P, pi: _second(np.linalg.eigvals(P).real)),
    ("lambda-2", lambda P, pi: abs(_second(np.linalg.eigvals(P).real))),
    ("lambda-2", lambda P, pi: abs(_second(np.linalg.eigvals(P)))),
    ("lambda-2", lambda P, pi: _second(np.linalg.eigvalsh(_symmetrised(P, pi)))),
    ("assumes-reversible", lambda P, pi: _second(abs(np.linalg.eigvalsh(_symmetrised(P, pi))))),
    (
        "assumes-reversible",
        lambda P, pi: _second(abs(np.linalg.eigvalsh((S := _symmetrised(P, pi)) + S.T))) / 2,
    ),
    ("unit-eigenvalues", lambda P, pi: _inside_circle(P, 1e-5)),
    ("unit-eigenvalues", lambda P, pi: _inside_circle(P, 1e-9)),
]

# Each formula takes the arguments of its operation.
FORMULAS: dict[str, list[tuple[str, Formula]]] = {
    "stationary": [
        ("transposed", lambda P: np.full(len(P), 1 / len(P))),
        ("unnormalised-law", _unit_eigenvector),
    ],
    "gibbs_kernel": [
        ("transposed", lambda pi, blocks: _gibbs(pi, blocks).T),
        ("uniform-weights", lambda pi, blocks: _gibbs(np.ones(len(pi)), blocks)),
        ("not-divided-by-mass", lambda pi, blocks: np.equal.outer(blocks, blocks) * pi),
        ("contiguous-blocks", lambda pi, blocks: _gibbs(pi, np.sort(blocks))),
    ],
    "additive_kernel": [
        *_of_mixtures(_additive),
        ("transposed", lambda P, pi, blocks, a: a * P + (1 - a) * _gibbs(pi, blocks).T),
    ],
    "lifted_kernel": [
        *_of_mixtures(_lifted),
        ("lifted-order", lambda P, pi, blocks, a: _lift((1 - a) * _gibbs(pi, blocks), a * P)),
        ("lifted-order", lambda P, pi, b, a: np.block([[a * P, (1 - a) * _gibbs(pi, b)]] * 2)),
        ("lifted-order", lambda P, pi, b, a: np.block([[(1 - a) * _gibbs(pi, b), a * P]] * 2)),
    ],
    "projection_chain": [
        ("transposed", lambda *arguments: _projection(*arguments).T),
        ("transposed", lambda P, pi, blocks: _projection(P.T, pi, blocks)),
        ("uniform-weights", lambda P, pi, blocks: _projection(P, np.ones(len(P)), blocks)),
        ("not-divided-by-mass", _block_flows),
        ("contiguous-blocks", lambda P, pi, blocks: _projection(P, pi, np.sort(blocks))),
    ],
    "block_entropy": [
        *_of_logarithms(_entropy),
        ("entropy-of-states", lambda pi, blocks: _entropy(pi, np.arange(len(pi)))),
        ("uniform-weights", lambda pi, blocks: _entropy(np.full(len(pi), 1 / len(pi)), blocks)),
        ("contiguous-blocks", lambda pi, blocks: _entropy(pi, np.sort(blocks))),
    ],
    "frobenius_squared": [
        ("unweighted-frobenius", lambda P, pi: ((P - pi) ** 2).sum()),
        ("unweighted-frobenius", lambda P, pi: pi @ ((P - pi) ** 2).sum(axis=1)),
        ("not-squared", lambda P, pi: np.sqrt(_frobenius(P, pi))),
        ("assumes-reversible", lambda P, pi: np.trace(P @ P) - 1),
        ("transposed", lambda P, pi: _frobenius(P.T, pi)),
        ("transposed", lambda P, pi: pi @ ((P - pi).T ** 2 / pi).sum(axis=1)),
    ],
    "kl": [
        *_of_logarithms(_kl),
        ("kl-reversed", lambda P, pi: pi @ rel_entr(pi, P).sum(axis=1)),
        ("kl-unweighted", lambda P, pi: rel_entr(P, pi).sum()),
        ("kl-unweighted", lambda P, pi: rel_entr(P, pi).sum() / len(P)),
        ("transposed", lambda P, pi: _kl(P.T, pi)),
    ],
    "slem": _OF_SLEM,
    "absolute_gap": [(name, _complement(formula)) for name, formula in _OF_SLEM],
    "cheeger": [
        (
            "symmetrised-cheeger",
            lambda P, pi: _least_ratio(P, pi, lambda m: m - m * m, np.isfinite),
        ),
        ("all-sets", lambda P, pi: _least_ratio(P, pi, abs, np.isfinite)),
        ("half-excluded", lambda P, pi: _least_ratio(P, pi, abs, lambda m: m < 1 / 2)),
        ("transposed", lambda P, pi: _least_ratio(P.T, pi, abs, lambda m: m <= 1 / 2)),
    ],
    "tv": [
        ("tv-without-half", lambda P, pi, t: 2 * _distances(P, pi, t).max()),
        ("tv-one-start", lambda P, pi, t: _distances(P, pi, t)[0]),
        ("tv-one-start", lambda P, pi, t: _distances(P, pi, t)[-1]),
        ("tv-one-start", lambda P, pi, t: _distances(P, pi, t)[pi.argmin()]),
        ("tv-one-start", lambda P, pi, t: _distances(P, pi, t)[pi.argmax()]),
        ("off-by-one", lambda P, pi, t: _distances(P, pi, t + 1).max()),
        ("off-by-one", lambda P, pi, t: _distances(P, pi, t - 1).max()),
        ("off-by-one", lambda P, pi, t: _distances(P, pi, max(t, 1)).max()),
        ("transposed", lambda P, pi, t: _distances(P.T, pi, t).max()),
    ],
    "mixing_time": [
        ("off-by-one", lambda P, pi: _wait(P, pi) + 1),
        ("off-by-one", lambda P, pi: _wait(P, pi) - 1),
        ("tv-without-half", lambda P, pi: _wait(P, pi, lambda tv: tv.max() <= 1 / 8)),
        ("tv-one-start", lambda P, pi: _wait(P, pi, lambda tv: tv[0] <= 1 / 4)),
        ("tv-one-start", lambda P, pi: _wait(P, pi, lambda tv: tv[-1] <= 1 / 4)),
        ("quarter-excluded", lambda P, pi: _wait(P, pi, lambda tv: tv.max() < 1 / 4)),
    ],
    "gp_kernel": _of_products(lambda P, G: G @ P, lambda P, G: P @ G, lambda P, G: G @ P @ G),
    "gpg_kernel": _of_products(
        lambda P, G: G @ P @ G, lambda P, G: G @ P, lambda P, G: P @ G, lambda P, G: P @ G @ P
    ),
    "spectral_gap": [
        ("absolute-gap", lambda P, pi: 1 - _second(abs(np.linalg.eigvals(P)))),
        ("absolute-gap", lambda P, pi: 1 - abs(_second(np.linalg.eigvals(P).real))),
    ],
    # The answer that is kept of a cut is its distance.
    "best_cut": [("worst-cut", _worst_cut)],
    "spin_model": [
        ("transposed", lambda d, T, h: _spins(d, T, h).T),
        ("field-sign", lambda d, T, h: _spins(d, T, -h)),
        ("halved-couplings", lambda d, T, h: _spins(d, T, h, lambda apart: 0.5**apart / 2)),
        ("other-couplings", lambda d, T, h: _spins(d, T, h, lambda apart: apart == 1)),
        ("other-couplings", lambda d, T, h: _spins(d, T, h, lambda apart: (apart > 0) / d)),
        ("other-couplings", lambda d, T, h: _spins(d, T, h, lambda apart: (apart > 0) / d / 2)),
        ("heat-bath", lambda d, T, h: _spins(d, T, h, accept=lambda ratio: 1 / (1 + 1 / ratio))),
    ],
}
