"""Quadratic forms in a real function f of the state, which is given as one value for each."""

from collections.abc import Iterable
from itertools import product as pairs
from typing import Any

import sympy

from refimpl.exact._core.graph import closed_classes
from refimpl.exact._core.kernel import Kernel, checked
from refimpl.exact._core.matrices import Array, product, support
from refimpl.exact._hitting import sums_until_exit
from refimpl.exact._input.entries import as_function
from refimpl.exact._numbers.compare import ZERO, case_split, has_sign
from refimpl.exact._numbers.convert import collected, to_value
from refimpl.exact._numbers.long import printing_safely


def variance(P: Kernel, f: Iterable[Any]) -> sympy.Expr:
    """Var_π f = Σ π(x) (f(x) − πf)², where f lists one real value for each state.

    >>> variance(P, [0, 1, 2])
    1/2
    """
    basis, parts = as_function(f, checked(P).labels)
    centred = _centred(P, parts)
    return _inner(P, basis, centred, centred)


def dirichlet_form(P: Kernel, f: Iterable[Any]) -> sympy.Expr:
    """⟨f, (I − P)f⟩_π, where f lists one real value for each state.

    >>> dirichlet_form(P, [0, 1, 2])
    1/4
    """
    basis, parts = as_function(f, checked(P).labels)
    return _inner(P, basis, parts, parts - product(P._entries, parts))


def asymptotic_variance(P: Kernel, f: Iterable[Any]) -> sympy.Expr:
    """The limit of Var(f(X₁) + ... + f(X_t)) / t, for the chain started from π.

    The limit exists for periodic kernels too. It is infinite if f has different means on two
    classes of a reducible kernel.

    >>> asymptotic_variance(P, [0, 1, 2])
    3/2
    """
    basis, parts = as_function(f, checked(P).labels)
    centred, classes = _centred(P, parts), closed_classes(P._entries)
    for members in classes:
        if not _is_zero(basis, product(P._law[None, members], centred[members])[0]):
            return sympy.oo
    # Summing until a fixed state of each class is reached solves (I − P)u = f − πf.
    inside = support(P._law)
    inside[[members[0] for members in classes]] = False
    starts = (centred * P._law[:, None]).T
    sums = [sums_until_exit(P, inside, cost, starts) for cost in centred.T]
    return collected(2 * _form(basis, sums) - _inner(P, basis, centred, centred))


def _centred(P: Kernel, parts: Array) -> Array:
    centred: Array = parts - product(P._law[None], parts)
    return centred


def _is_zero(basis: list[sympy.Expr], weights: Array) -> bool:
    """As for an entry of a kernel, a symbolic value counts as zero only if it always is."""
    value = sympy.Add(*(to_value(w) * b for w, b in zip(weights, basis, strict=True)))
    return (value.is_number or case_split.get() is not None) and has_sign(value, ZERO)


def _inner(P: Kernel, basis: list[sympy.Expr], first: Array, second: Array) -> sympy.Expr:
    """⟨u, v⟩_π, where the columns hold the coefficients of u and v over the basis."""
    gram = product(first.T, second * P._law[:, None])
    return _form(basis, [[to_value(element) for element in row] for row in gram])


def _form(basis: list[sympy.Expr], gram: list[list[sympy.Expr]]) -> sympy.Expr:
    terms = pairs(enumerate(basis), repeat=2)
    return printing_safely(sympy.Add(*(gram[i][j] * (a * b) for (i, a), (j, b) in terms)))
