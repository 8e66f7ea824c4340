"""The chain that is kept within a set of states."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.sparse import diags_array

from refimpl._support.labels import listed
from refimpl.errors import UndefinedError
from refimpl.fast._kernels.algebra import is_reversible, like, require_weighty, same_law
from refimpl.fast._kernels.storage import (
    Blocks,
    Kernel,
    apply,
    checked,
    evolve,
    explicit,
    rates,
    require_entries,
)
from refimpl.fast._kernels.structure import is_irreducible
from refimpl.fast._kernels.validation import with_law
from refimpl.fast._numerics.arrays import Indices, product, scaled, tidy
from refimpl.fast._numerics.reading import as_states
from refimpl.fast._stationary.law import (
    Law,
    communicating_classes,
    law_by_classes,
    solve_stationary,
)


def restriction(P: Kernel, S: Iterable[int]) -> Kernel:
    """The chain on S that stays put where P would leave S. Its states keep their order and labels.

    It carries π conditioned on S wherever that is stationary, as it is for reversible P.
    Otherwise it carries its own stationary law, in which any classes weigh what they do under π.
    A restriction with transient states has no positive law, and is refused.

    >>> from refimpl import fast
    >>> R = fast.restriction(fast.chain([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]]), {1, 2})
    >>> R.matrix.tolist(), R.labels
    ([[0.75, 0.25], [0.5, 0.5]], ('1', '2'))
    """
    states = np.unique(as_states(S, checked(P).n, "S"))
    if not P._pi[states].any():
        raise UndefinedError("S has no stationary mass; add a state on which π is positive")
    if len(states) == P.n:
        return P
    require_entries(P)
    outside = np.ones(P.n)
    outside[states] = 0
    leaving = apply(P, outside)[states]
    local = tidy(P._sparse[states][:, states] + diags_array(leaving))
    masses = P._pi[states]
    law = Law.of(P._wide[states].normalised()) if P._wide else Law(masses / masses.sum())
    R = replace(
        like(P, local, _blocks_within(P, states), reversible=is_reversible(P) or None),
        _pi=law.masses,
        _wide=law.wide,
        _labels=tuple(P.labels[x] for x in states.tolist()),
    )
    # Flows that balance in float64 can hide unbalanced weak links, so they are relied on only where
    # states without mass leave no other way.
    if is_reversible(P) or not leaving.any() or (not R._pi.all() and _is_stationary(R)):
        return R
    return _keeping_blocks(R) or _with_its_own_law(R)


def _blocks_within(P: Kernel, states: Indices) -> Blocks:
    """The block part on the classes that meet S, against π conditioned on S."""
    if not P._blocks.density.nnz:
        return Blocks.constant(len(states), 0.0)
    above, rows = np.unique(P._blocks.rows[states], return_inverse=True)
    below, columns = np.unique(P._blocks.columns[states], return_inverse=True)
    return Blocks(rows, columns, tidy(P._blocks.density[above][:, below] * P._pi[states].sum()))


def _is_stationary(R: Kernel) -> bool:
    return same_law(evolve(R, R._pi), R._pi)


def _keeping_blocks(R: Kernel) -> Kernel | None:
    """An irreducible R with its own law, and without writing its block part out."""
    if not (R._blocks.density.nnz and is_irreducible(R)):
        return None
    graph = rates(R)
    nodes = communicating_classes(graph)[0][0]
    law = solve_stationary(tidy(graph[nodes][:, nodes]))
    if law.wide is not None:
        return None
    pi = law.masses[: R.n] / law.masses[: R.n].sum()
    # Draws within a class follow P's law and not this one, so each column becomes a class.
    density = scaled(product(R._blocks.density, R._column_weights), columns=1 / pi)
    blocks = Blocks(R._blocks.rows, np.arange(R.n), tidy(density))
    return replace(R, _pi=pi, _blocks=blocks, _noise=max(R._noise, law.error / 2))


def _with_its_own_law(R: Kernel) -> Kernel:
    matrix = explicit(R)
    closed, transient = communicating_classes(matrix)
    if len(transient):
        raise UndefinedError(
            f"the states {listed(transient.tolist(), R.labels)} are transient in the restriction, "
            "so it has no positive stationary law; choose a set within which the chain can return"
        )
    if len(closed) > 1:
        require_weighty(
            R, np.array([R._pi[states].sum() for states in closed]), "weighing so light a class"
        )
    own = with_law(matrix, law_by_classes(matrix, closed, R._pi), R.labels)
    return replace(
        own,
        _noise=max(own._noise, R._noise),
        _smallest=min(own._smallest, R._smallest),
        _underflowed=R._underflowed,
    )
