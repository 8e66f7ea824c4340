"""The fixed cases. An id is made of a case's inputs, so adding a case moves no other."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from refimpl.oracle._answers.operations import OPERATIONS, new_case
from refimpl.oracle._case import Case
from refimpl.oracle._cases.small_chains import named_chain

# A row is: the mistake to catch, the chain, and the remaining arguments in order. Blocks are
# written with one digit per state.
_OF_MIXTURES = """
    alpha-swapped two-states 01 1/3
    uniform-weights two-states 00 1/2
    transposed non-reversible 001 1/2
    contiguous-blocks reversible 010 2/3
    alpha-ignored periodic 011 1/4
    edge-case reversible 001 0
    edge-case non-reversible 001 1
    edge-case non-reversible 012 1/2
    guard reversible 011 1/2000000000000
    guard mass-6e-13 001 1/2
    guard mass-1e-30 012 1/2
    float32 six-states 012021 3/7
"""
_OF_PRODUCTS = """
    edge-case two-states 00
    uniform-weights reversible 001
    contiguous-blocks reversible 010
    other-product reversible 011
    transposed non-reversible 001
    edge-case non-reversible 012
    edge-case reducible 011
    guard mass-6e-13 001
    guard mass-1e-30 012
    cancellation clusters-1e-15 0011
    float32 six-states 012021
"""
_OF_SPECTRA = """
    float32 two-states
    lambda-2 restless
    lambda-2 flip
    unit-eigenvalues identity
    edge-case independent
    cancellation near-independence
    cancellation flip-1e-20
    cancellation nearly-periodic
    guard rare-move
    assumes-reversible non-reversible
    lambda-2 lazy-cycle
    unit-eigenvalues cycle
    unit-eigenvalues periodic
    unit-eigenvalues reducible
    cancellation slow-cycle
    diagonalisable defective
    guard mass-1e-30
    diagonalisable nilpotent
    float32 no-radicals
    unit-eigenvalues clusters-1e-6
    cancellation clusters-1e-15
    assumes-reversible six-states
    lambda-2 inner-pair
"""
_ROWS = {
    "stationary": """
        transposed two-states
        assumes-convergence flip
        guard rare-move
        unnormalised-law reversible
        assumes-reversible non-reversible
        assumes-convergence periodic
        assumes-convergence cycle
        diagonalisable defective
        guard mass-1e-9
        guard mass-6e-13
        cancellation mass-1e-30
        assumes-convergence clusters-1e-6
        cancellation clusters-1e-15
        float32 six-states
    """,
    "gibbs_kernel": """
        uniform-weights two-states 00
        not-divided-by-mass two-states 01
        transposed reversible 001
        contiguous-blocks reversible 010
        edge-case reversible 012
        guard mass-6e-13 001
        guard mass-1e-30 011
        guard mass-1e-30 012
        float32 six-states 012021
    """,
    "additive_kernel": _OF_MIXTURES,
    "lifted_kernel": _OF_MIXTURES + "lifted-order two-states 01 1/2",
    "projection_chain": """
        transposed two-states 01
        edge-case two-states 00
        uniform-weights reversible 001
        contiguous-blocks reversible 010
        not-divided-by-mass periodic 010
        assumes-reversible non-reversible 012
        edge-case reducible 001
        guard mass-6e-13 001
        guard mass-1e-30 012
        cancellation clusters-1e-15 0011
        float32 six-states 012021
    """,
    "block_entropy": """
        log-base-2 two-states 01
        log-base-10 restless 01
        edge-case two-states 00
        entropy-of-states reversible 001
        contiguous-blocks reversible 010
        uniform-weights reversible 012
        guard mass-6e-13 012
        cancellation mass-1e-30 001
        float32 six-states 012021
    """,
    "frobenius_squared": """
        unweighted-frobenius two-states
        edge-case independent
        edge-case identity
        cancellation near-independence
        not-squared reversible
        transposed periodic
        assumes-reversible non-reversible
        assumes-reversible cycle
        guard mass-6e-13
        guard mass-1e-30
        float32 six-states
    """,
    "kl": """
        kl-reversed two-states
        log-base-2 restless
        edge-case independent
        zero-log-zero identity
        cancellation near-independence
        guard rare-move
        kl-unweighted reversible
        zero-log-zero zeros
        zero-log-zero periodic
        transposed non-reversible
        guard mass-6e-13
        guard mass-1e-30
        float32 six-states
    """,
    "slem": _OF_SPECTRA,
    "absolute_gap": _OF_SPECTRA,
    "cheeger": """
        symmetrised-cheeger two-states
        half-excluded lazy-flip
        guard rare-move
        all-sets reversible
        transposed non-reversible
        edge-case periodic
        edge-case reducible
        guard mass-6e-13
        guard mass-1e-30
        half-excluded barbell
        half-excluded rounded-half
        contiguous-blocks interleaved
        cancellation clusters-1e-15
        small-sets heavy-end
        float32 six-states
    """,
    "tv": """
        off-by-one two-states 0
        tv-without-half two-states 1
        tv-one-start two-states 2
        off-by-one restless 3
        edge-case independent 1
        cancellation two-states 100
        float32 slow-flip 300
        tv-one-start non-reversible 1
        transposed non-reversible 2
        assumes-convergence periodic 5
        assumes-convergence reducible 5
        diagonalisable defective 4
        guard mass-1e-30 2
        diagonalisable nilpotent 2
        float32 six-states 5
    """,
    "mixing_time": """
        off-by-one two-states
        quarter-excluded lazy-flip
        tv-without-half restless
        edge-case independent
        float32 just-unmixed
        assumes-convergence slow-flip
        assumes-convergence flip-1e-6
        cancellation flip-1e-20
        assumes-convergence identity
        tv-one-start reversible
        assumes-reversible non-reversible
        assumes-convergence periodic
        diagonalisable defective
        guard mass-1e-30
        float32 six-states
    """,
    "gp_kernel": _OF_PRODUCTS,
    "gpg_kernel": _OF_PRODUCTS,
    "spectral_gap": """
        float32 two-states
        absolute-gap restless
        absolute-gap flip
        unit-eigenvalues identity
        edge-case independent
        cancellation flip-1e-20
        guard rare-move
        absolute-gap periodic
        unit-eigenvalues reducible
        guard mass-1e-30
        float32 no-radicals
        unit-eigenvalues clusters-1e-6
        cancellation clusters-1e-15
        absolute-gap five-cycle
    """,
    "best_cut": """
        edge-case two-states 1/2
        worst-cut reversible 1/2
        edge-case reversible 0
        edge-case reversible 1
        assumes-reversible non-reversible 1/3
        edge-case reducible 1/2
        guard mass-6e-13 1/2
        worst-cut barbell 1/4
        local-optimum interleaved 1/2
        local-optimum five-cycle 9/10
        local-optimum six-states 3/7
    """,
    # In place of a chain, these rows give d, T and h.
    "spin_model": """
        edge-case 1 1 0
        field-sign 1 3 1
        halved-couplings 2 1 0
        heat-bath 2 3/2 1/2
        overflow 2 1/256 0
        other-couplings 3 2 0
        field-sign 3 5 -2
        float32 3 1/2 1/3
    """,
}

_PARSERS: dict[str, Any] = {
    "blocks": lambda digits: tuple(map(int, digits)),
    "alpha": Fraction,
    "steps": int,
    "d": int,
    "T": Fraction,
    "h": Fraction,
}

_VALID = {"P": [["9/10", "1/10"], ["2/5", "3/5"]], "pi": ["4/5", "1/5"]}
_INVALID: dict[str, dict[str, Any]] = {
    "stationary/negative-entry": {"P": [["11/10", "-1/10"], ["2/5", "3/5"]]},
    "stationary/column-stochastic": {"P": [["9/10", "2/5"], ["1/10", "3/5"]]},
    "stationary/rounded-row": {"P": [["0.333", "0.666"], ["1/2", "1/2"]]},
    "stationary/empty-row": {"P": [["1/2", "1/2"], ["0", "0"]]},
    "stationary/not-square": {"P": [["1/2", "1/4", "1/4"], ["1/2", "1/2", "0"]]},
    "stationary/reducible": {"P": [["1", "0"], ["0", "1"]]},
    "stationary/transient-state": {"P": [["1/2", "1/2"], ["0", "1"]]},
    "gibbs_kernel/law-not-normalised": {"pi": ["4/5", "2/5"]},
    "gibbs_kernel/block-without-mass": {"pi": ["1", "0"]},
    "additive_kernel/alpha-above-1": {"alpha": Fraction(3, 2)},
    "additive_kernel/alpha-below-0": {"alpha": Fraction(-1, 2)},
    "projection_chain/too-few-blocks": {"blocks": (0,)},
    "kl/law-not-stationary": {"pi": ["1/2", "1/2"]},
    "tv/negative-steps": {"steps": -1},
    "spectral_gap/not-reversible": {"P": [[0, 1, 0], [0, 0, 1], [1, 0, 0]], "pi": ["1/3"] * 3},
    "spin_model/negative-temperature": {"d": 2, "T": Fraction(-1), "h": Fraction(0)},
}


@cache
def fixed_cases(op: str) -> tuple[Case, ...]:
    """Those with fewer states first."""
    cases = (_case(op, *row.split()) for row in _ROWS[op].strip().splitlines())
    return tuple(sorted(cases, key=lambda case: case.n))


def _case(op: str, catches: str, *words: str) -> Case:
    names = [name for name in OPERATIONS[op].arguments if name in _PARSERS]
    chain = words[: len(words) - len(names)]
    written = dict(zip(names, words[len(chain) :], strict=True))
    P, pi = named_chain(*chain) if chain else ((), ())
    case = new_case(op, P=P, pi=pi, **{name: _PARSERS[name](w) for name, w in written.items()})
    suffixes = (f"{name}-{_spelled(word)}" for name, word in written.items())
    return replace(case, id="/".join([op, *chain, *suffixes]), catches=catches)


def _spelled(word: str) -> str:
    return word.replace("-", "minus-").replace("/", "-over-")


def invalid_cases(op: str) -> list[Case]:
    cases = []
    for name, changes in _INVALID.items():
        if name.startswith(f"{op}/"):
            given = {**_VALID, "blocks": (0, 1), **changes}
            given["P"] = tuple(tuple(map(Fraction, row)) for row in given["P"])
            given["pi"] = tuple(map(Fraction, given["pi"]))
            label = name.replace("/", "/refuse-")
            case = new_case(op, **given)
            cases.append(replace(case, id=label, catches="no-validation", is_valid=False))
    return cases
