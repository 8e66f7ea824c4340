"""The exact engine: every quantity from its definition, with no rounding.

Values are sympy expressions. Order them with `compare`, since sympy's `==` compares form and its
`<` rounds. `decimal` and `to_mpmath` give certified digits. The examples in this package use
this chain:

>>> P = chain([["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/2", "1/2"]])
>>> A = additive_kernel(P, [[0, 2], [1]], alpha="1/3")
>>> frobenius_squared(A), slem(A)
(17/36, 2/3)
"""

from refimpl.exact._core.kernel import Kernel
from refimpl.exact._core.structure import (
    adjoint,
    is_irreducible,
    is_reversible,
    period,
    stationary,
    trace,
)
from refimpl.exact._cuts.functions import flow, frobenius_parts, g, g_parts, h, zeta
from refimpl.exact._cuts.optimal import OptimalCuts, cheeger, optimal_cuts, symmetrised_cheeger
from refimpl.exact._distances.frobenius import frobenius_inner, frobenius_squared
from refimpl.exact._distances.information import (
    block_entropy,
    entropy,
    entropy_optimal_partition,
    kl,
    kl_divergence,
)
from refimpl.exact._distances.mixing import dobrushin, mixing_time, total_variation, tv, tv_curve
from refimpl.exact._hitting import hitting_times
from refimpl.exact._input.chains import chain, chain_from_weights
from refimpl.exact._kernels import (
    additive_kernel,
    block_masses,
    compose,
    gibbs_kernel,
    gp_kernel,
    gpg_kernel,
    lifted_kernel,
    marginal_kernel,
    pg_kernel,
    power,
    projection_chain,
    restriction,
    stationary_kernel,
)
from refimpl.exact._numbers.compare import compare
from refimpl.exact._numbers.digits import decimal, enclosure, exact_text, to_mpmath
from refimpl.exact._spectrum.gaps import absolute_gap, slem, spectral_gap, spectrum
from refimpl.exact._variances import asymptotic_variance, dirichlet_form, variance

__all__ = [
    "Kernel",
    "OptimalCuts",
    "absolute_gap",
    "additive_kernel",
    "adjoint",
    "asymptotic_variance",
    "block_entropy",
    "block_masses",
    "chain",
    "chain_from_weights",
    "cheeger",
    "compare",
    "compose",
    "decimal",
    "dirichlet_form",
    "dobrushin",
    "enclosure",
    "entropy",
    "entropy_optimal_partition",
    "exact_text",
    "flow",
    "frobenius_inner",
    "frobenius_parts",
    "frobenius_squared",
    "g",
    "g_parts",
    "gibbs_kernel",
    "gp_kernel",
    "gpg_kernel",
    "h",
    "hitting_times",
    "is_irreducible",
    "is_reversible",
    "kl",
    "kl_divergence",
    "lifted_kernel",
    "marginal_kernel",
    "mixing_time",
    "optimal_cuts",
    "period",
    "pg_kernel",
    "power",
    "projection_chain",
    "restriction",
    "slem",
    "spectral_gap",
    "spectrum",
    "stationary",
    "stationary_kernel",
    "symmetrised_cheeger",
    "to_mpmath",
    "total_variation",
    "trace",
    "tv",
    "tv_curve",
    "variance",
    "zeta",
]
