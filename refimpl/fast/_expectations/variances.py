"""Quadratic forms in a real function f of the state, as sums of non-negative terms."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from refimpl._support.labels import quoted
from refimpl._support.scalars import as_fraction
from refimpl._support.table import is_listing
from refimpl._support.table.matching import in_state_order
from refimpl.errors import InputError
from refimpl.fast._kernels.storage import Kernel, checked, underflow_error
from refimpl.fast._kernels.structure import classes
from refimpl.fast._numerics.accuracy import EPS, TINY, Estimate, out_of_range, resolved
from refimpl.fast._numerics.arrays import Floats, Indices, class_sums, row_of_entry
from refimpl.fast._numerics.reading import as_floats


class Function(NamedTuple):
    """f less a constant, in units of 2^exponent, so that its squares stay in range."""

    values: Floats
    exponent: int

    def squared(self, estimate: Estimate, quantity: str) -> float:
        """A quadratic form in the values as one in f."""
        n = len(self.values)
        with np.errstate(over="ignore"):
            value, error = np.ldexp(estimate, 2 * self.exponent)
        if estimate.value > estimate.error and not TINY <= value < np.inf:
            raise out_of_range(quantity, n)
        return resolved(Estimate(value, error + TINY * EPS * bool(estimate.error)), quantity, n)


def as_function(P: Kernel, f: Any) -> Function:
    f = in_state_order(f, checked(P).labels)
    if (
        not is_listing(f)
        or min(getattr(f, "shape", (1,))[1:], default=1) != 1
        or np.ma.is_masked(f)
    ):
        raise InputError(f"f is {quoted(f)}; give a list with one number for each state")
    if isinstance(f, np.ndarray):
        f = np.asarray(f).ravel()
    is_long = (
        isinstance(f, np.ndarray) and f.dtype.kind in "iu" and abs(f * 1.0).max(initial=0) > 2**53
    )
    f = f if isinstance(f, np.ndarray) and f.dtype.kind in "biuf" and not is_long else list(f)
    if len(f) != P.n:
        raise InputError(f"f has {len(f)} values for {P.n} states; give one for each state")
    if isinstance(f, list) and not all(isinstance(value, float) for value in f):
        # Numbers that float64 would round lose their common part first.
        base = as_fraction(f[int(P._pi.argmax())])
        f = [as_fraction(value) - base for value in f]
    values = as_floats(f)
    for x in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"f is {values[x]} at state {x}; give finite numbers")
    exponent = int(np.frexp(abs(values).max())[1])
    return Function(np.ldexp(values, -exponent), exponent)


class Moments(NamedTuple):
    """Of a function on each class. The mean is kept as the heaviest state's value and an offset."""

    mass: Floats
    anchor: Floats
    offset: Floats
    variance: Floats

    def centred(self, f: Floats, owner: Indices) -> Floats:
        return np.asarray(f - self.anchor[owner] - self.offset[owner])


def moments(P: Kernel, f: Floats, owner: Indices | None = None) -> Moments:
    owner = np.zeros(P.n, np.intp) if owner is None else owner
    count = int(owner.max()) + 1
    mass, greatest, anchor = class_sums(owner, count, P._pi), np.zeros(count), np.zeros(count)
    np.maximum.at(greatest, owner, P._pi)
    heaviest = P._pi == greatest[owner]
    anchor[owner[heaviest]] = f[heaviest]
    shares, rise = P._pi / np.where(mass > 0, mass, 1)[owner], f - anchor[owner]
    offset = class_sums(owner, count, shares * rise)
    # The first mean may be off by an ulp of the anchor's distance, which can be many deviations.
    offset += class_sums(owner, count, shares * (rise - offset[owner]))
    spread = class_sums(owner, count, shares * (rise - offset[owner]) ** 2)
    return Moments(mass, anchor, offset, spread)


def mean_square_step(P: Kernel, before: Floats, after: Floats) -> float:
    """Σ π(x) P(x, y) (after(y) − before(x))². A pair of classes counts through its moments."""
    x, blocks = row_of_entry(P._sparse), P._blocks
    total = (P._pi[x] * P._sparse.data * (after[P._sparse.indices] - before[x]) ** 2).sum()
    if blocks.density.nnz:
        i, j = row_of_entry(blocks.density), blocks.density.indices
        here, there = moments(P, before, blocks.rows), moments(P, after, blocks.columns)
        apart = (there.anchor[j] - here.anchor[i]) + (there.offset[j] - here.offset[i])
        flows = blocks.density.data * there.mass[j] * here.mass[i]
        total += (flows * (here.variance[i] + there.variance[j] + apart**2)).sum()
    return float(total)


def _summed(P: Kernel, value: float) -> Estimate:
    """A sum of squares of numbers up to 2, to which only underflow does any harm."""
    return Estimate(value, 4 * P._noise * value + 4 * underflow_error(P))


def is_constant_on(P: Kernel, f: Floats, owner: Indices) -> bool:
    """Whether f takes one value on the states of each class that have mass."""
    live = P._pi > 0
    sample = np.zeros(owner.max() + 1)
    sample[owner[live]] = f[live]
    return bool((f == sample[owner])[live].all())


def variance(P: Kernel, f: Iterable[Any]) -> float:
    """Var_π f = Σ π(x) (f(x) − πf)², where f lists one real value for each state.

    >>> from refimpl import fast
    >>> fast.variance(fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]]), [0, 1, 2])
    0.5
    """
    function = as_function(P, f)
    if is_constant_on(P, function.values, np.zeros(P.n, np.intp)):
        return 0.0
    return function.squared(_summed(P, moments(P, function.values).variance[0]), "the variance")


def dirichlet_form(P: Kernel, f: Iterable[Any]) -> float:
    """⟨f, (I − P)f⟩_π, which is half the mean square of a step of f, reversible or not.

    >>> from refimpl import fast
    >>> P = fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]])
    >>> fast.dirichlet_form(P, [0, 1, 2])
    0.25
    """
    function = as_function(P, f)
    value = mean_square_step(P, function.values, function.values) / 2
    if value < 1 / 2**900 and is_constant_on(P, function.values, classes(P).communicating):
        return 0.0
    return function.squared(_summed(P, value), "the Dirichlet form")
