"""How close to zero an algebraic number can be without being zero.

Liouville's inequality gives |x| ≥ 2^(−degree · height). The degree is the number of conjugates of
x, and each conjugate comes from permuting the roots of the polynomials that x is built from. So
where the formula for x is symmetric in the roots of a polynomial, as Σ λˡ is in a spectrum, that
polynomial adds nothing to the degree, where it could add the factorial of its own.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import sympy

from refimpl.exact._numbers.algebraic import (
    Coefficients,
    RealRoot,
    RootPart,
    as_leaf,
    centre_of_symmetry,
    image_of_root,
    real_root_places,
    root_height,
)
from refimpl.exact._numbers.convert import to_element, to_value
from refimpl.exact._numbers.functions import RationalFunction

# A change that sympy does not cancel by itself is multiplied out, if it involves so few roots.
_EXPANDED_ROOTS = 8
_UNIT = sympy.Symbol("i")


def separation_bits(value: sympy.Expr) -> int | None:
    """For an algebraic value, a b such that it is either zero or at least 2^−b in modulus."""
    formula = _Formula()
    height = formula.height(formula.part(value))
    return formula.degree() * (int(height) + 2) if math.isfinite(height) else None


class _Formula:
    """A value as nested rational functions of I, and of one variable for each irrational."""

    def __init__(self) -> None:
        self._parts: list[sympy.Expr] = []
        self._heights: dict[sympy.Expr, float] = {sympy.I: 0}
        self._roots: dict[Coefficients, set[sympy.Symbol]] = defaultdict(set)
        self._others: dict[sympy.Expr, sympy.Symbol] = {}
        self._degrees: dict[object, int] = {}

    def part(self, value: sympy.Expr) -> sympy.Expr:
        """The whole value, or the argument of a radical or the like, in terms of the variables."""
        self._parts.append(part := self._in_variables(value))
        return part

    def _in_variables(self, value: sympy.Expr) -> sympy.Expr:
        if value.is_Rational or value is sympy.I:
            return value
        if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
            return value.func(*map(self._in_variables, value.args))
        leaf = as_leaf(value)
        if isinstance(leaf, RealRoot):
            coefficients, index = leaf.data
            return self._root(coefficients, real_root_places(coefficients)[index])
        if isinstance(leaf, RootPart):
            coefficients, place, part = leaf.data
            z = self._root(coefficients, place)
            conjugate = self._root(coefficients, image_of_root(coefficients, place))
            return (z + conjugate) / 2 if part == "real" else -sympy.I * ((z - conjugate) / 2)
        if value not in self._others:
            height = self._adjoin(value)
            self._others[value] = self._variable(f"y{len(self._others)}", height)
        return self._others[value]

    def _root(self, coefficients: Coefficients, place: int) -> sympy.Expr:
        """Roots that mirror each other in a centre of symmetry share one variable."""
        centre = centre_of_symmetry(coefficients)
        if centre is not None and (mirror := image_of_root(coefficients, place, centre)) < place:
            return 2 * to_value(centre) - self._root(coefficients, mirror)
        variables = self._roots[coefficients]
        name = f"z{list(self._roots).index(coefficients)}_{place}"
        variables.add(variable := self._variable(name, root_height(coefficients)))
        return variable

    def _variable(self, name: str, height: float) -> sympy.Symbol:
        self._heights[sympy.Symbol(name)] = height
        return sympy.Symbol(name)

    def _adjoin(self, value: sympy.Expr) -> float:
        """Note the degree of any other irrational, and return its height."""
        if (leaf := as_leaf(value)) is not None and (size := leaf.algebraic_size()) is not None:
            self._degrees[leaf], height = size
            return height
        if value.is_Pow and value.exp.is_Rational:
            self._degrees[value.base, value.exp.q] = value.exp.q
            return abs(float(value.exp)) * self.height(self.part(value.base))
        if isinstance(value, sympy.Abs) and value.has(sympy.I):
            (z,) = value.args
            return self._adjoin(sympy.sqrt(z * z.xreplace({sympy.I: -sympy.I}), evaluate=False))
        if isinstance(value, sympy.Abs | sympy.Max | sympy.Min):
            return max(self.height(self.part(argument)) for argument in value.args)
        return math.inf

    def height(self, part: sympy.Expr) -> float:
        """By h(xy) ≤ h(x) + h(y), h(x + y) ≤ h(x) + h(y) + 1 and h(x^r) = |r| h(x)."""
        if part.is_Rational:
            return float(max(part.p.bit_length(), part.q.bit_length()))
        if part.is_Pow:
            return abs(float(part.exp)) * self.height(part.base)
        if part.is_Add or part.is_Mul:
            return sum(map(self.height, part.args)) + (len(part.args) - 1 if part.is_Add else 0)
        return self._heights.get(part, math.inf)

    def degree(self) -> int:
        of_unit = 2 if any(part.has(sympy.I) for part in self._parts) else 1
        return of_unit * math.prod([*self._degrees.values(), *map(self._images, self._roots)])

    def _images(self, coefficients: Coefficients) -> int:
        """At most how many values arise as the roots of this polynomial are permuted."""
        variables = sorted(self._roots[coefficients], key=str)
        centre = centre_of_symmetry(coefficients)
        sides = 1 if centre is None else 2
        count = (len(coefficients) - 1) // sides

        def generators() -> Iterator[dict[sympy.Expr, sympy.Expr]]:
            yield from ({a: b, b: a} for a, b in pairwise(variables))
            if centre is not None:
                yield {variables[0]: 2 * to_value(centre) - variables[0]}

        if len(variables) == count and all(map(self._is_unchanged, generators())):
            return 1
        return int(math.perm(count, len(variables)) * sides ** len(variables))

    def _is_unchanged(self, move: dict[sympy.Expr, sympy.Expr]) -> bool:
        return all(_is_identically_zero(part.xreplace(move) - part) for part in self._parts)


def _is_identically_zero(change: sympy.Expr) -> bool:
    if len(change.free_symbols) > _EXPANDED_ROOTS:
        return False
    element = to_element(change.xreplace({sympy.I: _UNIT}))
    if isinstance(element, RationalFunction) and _UNIT in element.field.symbols:
        unit = element.field.ring.gen(element.field.symbols.index(_UNIT))
        return bool((element.top % (unit**2 + 1)).is_zero())
    return bool(element == 0)
