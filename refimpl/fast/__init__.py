"""The names of `refimpl.exact` in float64, for chains of up to millions of states.

Results are floats and read-only numpy arrays. Accuracy is relative, and a value that float64 does
not resolve raises `AccuracyError`. docs/background/fast-engine.md gives each function's routes and
accuracy.
"""

from refimpl.fast._expectations.asymptotic_variance import asymptotic_variance
from refimpl.fast._expectations.hitting import hitting_times
from refimpl.fast._expectations.variances import dirichlet_form, variance
from refimpl.fast._kernels.algebra import adjoint, compose, is_reversible, power, stationary_kernel
from refimpl.fast._kernels.averaging import (
    additive_kernel,
    gibbs_kernel,
    gp_kernel,
    gpg_kernel,
    lifted_kernel,
    marginal_kernel,
    pg_kernel,
    projection_chain,
)
from refimpl.fast._kernels.restriction import restriction
from refimpl.fast._kernels.sampling import simulate
from refimpl.fast._kernels.storage import Kernel, as_operator
from refimpl.fast._kernels.structure import is_irreducible, period, stationary, trace
from refimpl.fast._kernels.validation import chain, chain_from_weights
from refimpl.fast._mixing.time import mixing_time
from refimpl.fast._mixing.total_variation import dobrushin, tv, tv_curve
from refimpl.fast._objectives.cuts import flow, frobenius_parts, g, g_parts, h, zeta
from refimpl.fast._objectives.distances import frobenius_inner, frobenius_squared, kl
from refimpl.fast._objectives.laws import (
    block_entropy,
    block_masses,
    entropy,
    entropy_optimal_partition,
    kl_divergence,
    total_variation,
)
from refimpl.fast._objectives.optimal_cuts import (
    OptimalCuts,
    cheeger,
    optimal_cuts,
    symmetrised_cheeger,
)
from refimpl.fast._spectrum.routes import absolute_gap, slem, spectral_gap, spectrum

__all__ = [
    "Kernel",
    "OptimalCuts",
    "absolute_gap",
    "additive_kernel",
    "adjoint",
    "as_operator",
    "asymptotic_variance",
    "block_entropy",
    "block_masses",
    "chain",
    "chain_from_weights",
    "cheeger",
    "compose",
    "dirichlet_form",
    "dobrushin",
    "entropy",
    "entropy_optimal_partition",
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
    "simulate",
    "slem",
    "spectral_gap",
    "spectrum",
    "stationary",
    "stationary_kernel",
    "symmetrised_cheeger",
    "total_variation",
    "trace",
    "tv",
    "tv_curve",
    "variance",
    "zeta",
]
