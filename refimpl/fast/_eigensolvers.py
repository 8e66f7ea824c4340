"""Routes to the extreme eigenvalues of an ergodic kernel. Each returns None if it does not apply.

They work on M = D K D⁻¹ with D = diag(√π), which is symmetric when K is reversible and has norm 1
always. Its stationary direction is √π.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import eigvals, eigvalsh
from scipy.sparse import block_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, eigsh

from refimpl.errors import LimitError
from refimpl.fast._accuracy import EPS, Estimate
from refimpl.fast._arrays import Floats, row_chunks, row_range
from refimpl.fast._elimination import DENSE_UP_TO, eliminate, solve
from refimpl.fast._kernel import Kernel, apply, dense, evolve, explicit
from refimpl.fast._threads import in_threads, thread_count

# ARPACK's bound on the residual, which bounds the error of a symmetric eigenvalue.
TOLERANCE = 1e-12
THREADED_ENTRIES = 2**19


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


def general_spectra(P: Kernel) -> list[Any]:
    """Every eigenvalue, and the same for two disturbed copies: their spread is the error.

    Condition numbers would not do, since they are infinite at harmless defective eigenvalues.
    """
    matrix = conjugated(P)
    rng = np.random.default_rng(0)
    size = 4 * P._noise

    def disturbed() -> Floats:
        relative, absolute = rng.uniform(-size, size, (2, P.n, P.n))
        return np.asarray(matrix * (1 + relative) + absolute / math.sqrt(P.n))

    return [eigvals(copy, check_finite=False) for copy in (matrix, disturbed(), disturbed())]


def deflated(P: Kernel, stationary_value: float = 0.0, *, adjoint: bool = False) -> Any:
    """M as an operator, with `stationary_value` in place of the stationary eigenvalue 1."""
    root = np.sqrt(np.where(P._pi > 0, P._pi, 1.0))
    inverse, direction = 1 / root, np.sqrt(P._pi)
    step = _stepper(P)
    shift = 1 - stationary_value

    def forward(v: Floats) -> Floats:
        f = v.ravel() * inverse
        result = step(f)
        result -= shift * np.einsum("i,i", P._pi, f)
        result *= root
        return result

    def backward(v: Floats) -> Floats:
        mu = v.ravel() * root
        return np.asarray(evolve(P, mu) * inverse - shift * mu.sum() * direction)

    return LinearOperator((P.n, P.n), backward if adjoint else forward, dtype=float)


def _stepper(P: Kernel) -> Callable[[Floats], Floats]:
    """f ↦ Pf, on all cores if P is large."""
    sparse, blocks = P._sparse, P._blocks
    if sparse.nnz > P.n**2 / 4:
        return dense(P).dot
    if sparse.nnz < THREADED_ENTRIES:
        return lambda f: np.asarray(apply(P, f))
    ranges = row_chunks(np.diff(sparse.indptr), sparse.nnz // thread_count() + 1)
    parts = [(slice(*rows), row_range(sparse, *rows)) for rows in ranges]

    def step(f: Floats) -> Floats:
        result = np.empty(P.n)
        levels = blocks.density @ (P._column_weights @ f)

        def fill(part: tuple[slice, Any]) -> None:
            rows, matrix = part
            np.add(matrix @ f, levels.take(blocks.rows[rows]), out=result[rows])

        list(in_threads(fill, parts))
        return result

    return step


def start_vector(n: int) -> Floats:
    return np.random.default_rng(0).standard_normal(n)


def lanczos(P: Kernel, which: str, restarts: int) -> Estimate | None:
    """λ₂ ("LA"), λ_n ("SA") or whichever has the greater modulus ("LM"), of a reversible kernel."""
    operator = deflated(P, {"LA": -1.0, "SA": 1.0, "LM": 0.0}[which])
    try:
        values, vectors = eigsh(
            operator, 1, which=which, v0=start_vector(P.n), tol=TOLERANCE, maxiter=restarts
        )
    except ArpackError:
        return None
    residual = np.linalg.norm(operator @ vectors[:, 0] - values[0] * vectors[:, 0])
    return Estimate(float(values[0]), float(residual) + 2 * P._noise)


def arnoldi(P: Kernel, restarts: int) -> Estimate | None:
    """The SLEM of any kernel, from P and from its adjoint: their difference is the error."""
    moduli = []
    for adjoint in (False, True):
        try:
            values = eigs(
                deflated(P, adjoint=adjoint),
                min(6, P.n - 2),
                ncv=min(40, P.n),
                v0=start_vector(P.n),
                tol=TOLERANCE / 10,
                maxiter=restarts,
                return_eigenvectors=False,
            )
        except (ArpackError, ValueError):  # ARPACK refuses fewer than three states
            return None
        moduli.append(float(abs(values).max()))
    return Estimate(
        moduli[0], 4 * abs(moduli[0] - moduli[1]) + TOLERANCE * moduli[0] + 8 * P._noise
    )


def gap_by_elimination(P: Kernel, *, absolute: bool) -> Estimate | None:
    """1 − λ₂ or 1 − λ* of a reversible kernel, to a small relative error however tiny it is.

    The gap is one over the largest eigenvalue of the inverse of I − P, which elimination applies
    without cancellation. Two copies of the states, with each step changing copy, make a chain with
    the eigenvalues ±λ, whose spectral gap is P's absolute gap.
    """
    if P.n > DENSE_UP_TO and P._blocks.density.nnz and P._column_weights.shape[0] < P.n / 16:
        return None
    try:
        rates, pi = explicit(P), P._pi
    except LimitError:
        return None
    if absolute:
        rates = block_array([[None, rates], [rates, None]], format="csr")
        pi = np.tile(pi / 2, 2)
    n, root = len(pi), np.sqrt(pi)[:, None]
    with np.errstate(all="ignore"):
        # Grounded at its heaviest state, the inverse has a norm of at most n/gap.
        levels = eliminate(rates, int(pi.argmax()))
        if levels is None:
            return None

        def inverse(v: Floats) -> Floats:
            v = v.reshape(n, -1)
            v = root * solve(levels, (v - root * (root * v).sum(axis=0)) / root)
            return np.asarray(v - root * (root * v).sum(axis=0))

        if not np.isfinite(inverse(start_vector(n))).all():
            return None
        try:
            if n <= 64:
                largest = eigvalsh(inverse(np.eye(n)))[-1]
            else:
                operator = LinearOperator((n, n), inverse, dtype=float)
                largest = eigsh(operator, 1, v0=start_vector(n), tol=TOLERANCE, maxiter=100)[0][0]
        except ArpackError:
            return None
    return Estimate(float(1 / largest), float((TOLERANCE + 8 * P._noise) / largest))
