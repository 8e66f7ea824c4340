"""Routes to the extreme eigenvalues of an ergodic kernel. Each returns None if it does not apply.

They work on M = D K D⁻¹ with D = diag(√π), which is symmetric when K is reversible and has norm 1
always. Its stationary direction is √π.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigvals, eigvalsh
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from refimpl._support.threads import in_threads, single_threaded_blas, thread_count
from refimpl.fast._kernels.storage import Kernel, apply, block_levels, dense, evolve
from refimpl.fast._numerics.accuracy import EPS, RESOLVED, Estimate
from refimpl.fast._numerics.arrays import Floats, row_chunks, row_range
from refimpl.fast._numerics.lanczos import dot, lanczos, start_vector

# The bound on the residual, which bounds the error of a symmetric eigenvalue.
TOLERANCE = 1e-12
ARNOLDI_POWER = 23
# How a kernel is applied to a vector: by BLAS, or on all cores, from these sizes on.
FULL_SHARE = 1 / 2
THREADED_ENTRIES = 2**20


class Ends(NamedTuple):
    top: Estimate
    bottom: Estimate


def conjugated(P: Kernel) -> Floats:
    """M as a dense matrix. States without mass are left unscaled."""
    root = np.sqrt(np.where(P._pi > 0, P._pi, 1.0))
    matrix = dense(P)
    matrix *= root[:, None]
    matrix /= root
    return matrix


def symmetric_error(P: Kernel) -> float:
    """The absolute error of the eigenvalues of a reversible kernel."""
    return 2 * P._noise + EPS * math.sqrt(P.n)


def symmetric_spectrum(P: Kernel) -> Floats:
    """Every eigenvalue of a reversible kernel, in decreasing order."""
    return np.asarray(eigvalsh(conjugated(P), overwrite_a=True, check_finite=False)[::-1])


def general_spectra(P: Kernel) -> Iterator[Any]:
    """Every eigenvalue, then the same for three disturbed copies: their spread shows the error.

    Condition numbers would not do, since they are infinite at harmless defective eigenvalues.
    """
    matrix = conjugated(P)
    rng = np.random.default_rng(0)
    size = 4 * P._noise
    yield eigvals(matrix, check_finite=False)
    for _ in range(3):
        relative, absolute = rng.uniform(-size, size, (2, P.n, P.n))
        yield eigvals(matrix * (1 + relative) + absolute / math.sqrt(P.n), check_finite=False)


def general_error(P: Kernel, spread: float) -> float:
    """The error of an eigenvalue that rounding moves by `spread`; infinite if it may be noise.

    Rounding of size u moves the eigenvalue of a Jordan block of m states by u^(1/m). That hardly
    depends on u, so two roundings agree about m times better than either does with the truth.
    Only a spread that is itself at the level of rounding rules such a block out.
    """
    floor = symmetric_error(P)
    error = 2 * spread * min(max(spread / floor, 1), P.n) + floor
    return error if error <= RESOLVED else math.inf


def deflated(P: Kernel, stationary_value: float = 0.0, *, adjoint: bool = False) -> Any:
    """M as an operator, with `stationary_value` in place of the stationary eigenvalue 1."""
    root = np.sqrt(np.where(P._pi > 0, P._pi, 1.0))
    inverse, direction = 1 / root, np.sqrt(P._pi)
    step = _stepper(P)
    shift = 1 - stationary_value

    def forward(v: Floats) -> Floats:
        f = v.ravel() * inverse
        result = step(f)
        result -= shift * dot(P._pi, f)
        result *= root
        return result

    def backward(v: Floats) -> Floats:
        mu = v.ravel() * root
        return np.asarray(evolve(P, mu) * inverse - shift * mu.sum() * direction)

    return LinearOperator((P.n, P.n), backward if adjoint else forward, dtype=float)


def _stepper(P: Kernel) -> Callable[[Floats], Floats]:
    """f ↦ Pf, on all cores if P is large."""
    sparse, blocks = P._sparse, P._blocks
    if sparse.nnz > FULL_SHARE * P.n**2:
        return dense(P).dot
    if sparse.nnz < THREADED_ENTRIES:
        return lambda f: np.asarray(apply(P, f))
    ranges = row_chunks(np.diff(sparse.indptr), sparse.nnz // thread_count() + 1)
    parts = [(slice(*rows), row_range(sparse, *rows)) for rows in ranges]

    def step(f: Floats) -> Floats:
        result = np.empty(P.n)
        levels = block_levels(P, f)

        def fill(part: tuple[slice, Any]) -> None:
            rows, matrix = part
            np.add(matrix @ f, levels.take(blocks.rows[rows]), out=result[rows])

        list(in_threads(fill, parts))
        return result

    return step


def lanczos_ends(P: Kernel, steps: int, *, absolute: bool, gap: bool) -> Ends | None:
    """λ₂ of a reversible kernel, and λ_n well enough to tell which has the greater modulus.

    Only λ₂ counts unless `absolute`. With `gap`, the error is small beside the distance from 1.
    """
    operator = deflated(P, 0.0 if absolute else -1.0)
    for krylov in lanczos(operator.matvec, P.n, steps):
        top, bottom = krylov.top, krylov.bottom
        reach = max(top.value, -bottom.value) if absolute else top.value
        allowed = max(TOLERANCE * (1 - reach if gap else abs(reach)), 4 * EPS)
        # The lesser end need not converge, once it is known to stay the lesser.
        ends = [(top, reach), (bottom, -reach)] if absolute else [(top, reach)]
        if all(end.error <= allowed or krylov.rules_out(level, P.n) for end, level in ends):
            floor = 2 * P._noise + 8 * EPS
            return Ends(*(Estimate(end.value, end.error + floor) for end in (top, bottom)))
    return None


def arnoldi(P: Kernel, restarts: int) -> Estimate | None:
    """The SLEM of any kernel, from P and from its adjoint: their difference is the error."""
    # From one start vector, the two runs on a normal kernel would be mirror images.
    first = _radius(deflated(P), restarts, seed=0)
    second = None if first is None else _radius(deflated(P, adjoint=True), restarts, seed=1)
    if first is None or second is None:
        return None
    return Estimate(first, general_error(P, 2 * abs(first - second)) + TOLERANCE * first)


def _radius(operator: Any, restarts: int, seed: int) -> float | None:
    """Arnoldi stalls on eigenvalues that fill a disc, so a power first pulls their moduli apart."""
    n = operator.shape[0]
    if n < 3:  # ARPACK refuses these
        return None
    v = start_vector(n, seed)
    for _ in range(2 * ARNOLDI_POWER):
        v = operator.matvec(v / math.sqrt(dot(v, v)))
        if dot(v, v) < EPS**2:
            return None
    scale = math.sqrt(dot(v, v))

    def powered(v: Floats) -> Floats:
        for _ in range(ARNOLDI_POWER):
            v = operator.matvec(v) / scale
        return v

    try:
        with single_threaded_blas():
            values = eigs(
                LinearOperator((n, n), powered, dtype=float),
                min(4, n - 2),
                ncv=min(30, n),
                v0=start_vector(n, seed),
                tol=TOLERANCE,
                maxiter=restarts,
                return_eigenvectors=False,
            )
    except ArpackError:
        return None
    return scale * float(abs(values).max() ** (1 / ARNOLDI_POWER))
