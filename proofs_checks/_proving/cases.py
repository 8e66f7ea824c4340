"""Proof by cases. Where a body asks for a sign that no certificate gives, both answers are tried.

Z3's decision procedure for real arithmetic discards the answers that no chain can give.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import lru_cache, reduce
from operator import eq, ge, gt, le, lt, ne
from typing import Any, TypeAlias, TypeVar

import sympy
import z3
from flint import fmpq, fmpq_mpoly

from proofs_checks._language.relations import watcher
from proofs_checks._proving.sums import Inequality, contradicts, inequalities
from refimpl.exact._toolkit import (
    ANY_SIGN,
    Field,
    Indeterminate,
    RationalFunction,
    Signs,
    case_split,
    difference,
    factorise,
    function_signs,
    possible_signs,
    to_element,
)

# Z3's effort is counted in its own steps, so that a slower machine proves the same claims.
_QUICK, _THOROUGH = 12_000, 300_000
# Its time depends greatly on the order of the variables, so it tries several of its rules.
_VARIABLE_ORDERS = (1, 4, 0)
_TIMEOUT_MS = 20_000
_MOST_TERMS = 400
_MOST_CHECKS = 6_000
_NOT_REPEATABLE = "the body does not ask the same questions when it is run again"


_Result = TypeVar("_Result")
_Answer: TypeAlias = tuple[Any, Signs]  # a term, and the signs that it is taken to have


class OutOfReach(BaseException):
    """The proof is abandoned. Not an `Exception`, so that no claim's body can swallow it."""


class OutsideDomain(Exception):
    """The path has left the chains that a family stands for."""


def no_cases(value: sympy.Expr, wanted: Signs) -> bool:
    """The `case_split` of a proof by identities and certificates alone."""
    raise OutOfReach("it would need a proof by cases")


def without_cases(function: Callable[[], _Result]) -> _Result:
    token = case_split.set(no_cases)
    try:
        return function()
    finally:
        case_split.reset(token)


class Cases:
    """Explores every way a function can go, as its indeterminates range over their domain.

    A path that Z3 can neither reach nor rule out is explored too, which is sound for a proof.
    """

    def __init__(self) -> None:
        self._context = z3.Context()
        self._checks = 0
        self._translations: dict[str, Any] = {}
        self._results: dict[frozenset[int], tuple[Any, list[Any]]] = {}
        self._start_path([])
        self._unexplored: list[list[_Answer]] = []

    def _start_path(self, answers: list[_Answer]) -> None:
        self._answers, self._replayed = answers, 0
        self._variables: dict[str, Any] = {}
        self._facts: list[Any] = []
        self._hard_facts: list[Any] = []
        self._inequalities: dict[Inequality, None] = {}
        self._signs: dict[int, Signs] = {}

    def counterexample(self, is_true: Callable[[], bool]) -> dict[str, Fraction] | None:
        """None if `is_true()` on every path, otherwise a point on, or near, a path where not."""
        self._unexplored = [[]]
        while self._unexplored:
            self._start_path(self._unexplored.pop())
            token, watching = case_split.set(self._answer), watcher.set(self._note)
            try:
                if not is_true() and (point := self._point()) is not None:
                    return point
                if self._replayed < len(self._answers):
                    raise OutOfReach(_NOT_REPEATABLE)
            finally:
                case_split.reset(token)
                watcher.reset(watching)
        return None

    def _note(self, left: sympy.Expr, right: sympy.Expr, answer: bool) -> None:
        """A comparison that a certificate settled can still be a link in a chain of them."""
        if not (left.is_number and right.is_number):
            gap = difference(left, right)
            self._inequalities |= dict.fromkeys(inequalities(gap, possible_signs(gap)))

    def _answer(self, value: sympy.Expr, wanted: Signs) -> bool:
        orientation, term = self._signed_like(value)

        def oriented(signs: Signs) -> Signs:
            return frozenset(orientation * sign for sign in signs)

        def is_open(signs: Signs) -> bool:
            implied = inequalities(value, oriented(signs))
            is_excluded = any(contradicts(new, self._inequalities) for new in implied)
            return not is_excluded and self._is_possible(_has_sign(term, signs))

        signs = self._signs.get(term.get_id(), ANY_SIGN)
        yes = signs & oriented(wanted)
        if yes not in (signs, frozenset()):
            signs = self._choose(term, [yes, signs - yes], is_open)
        self._inequalities |= dict.fromkeys(inequalities(value, oriented(signs)))
        return signs == yes

    def _choose(self, term: Any, options: list[Signs], is_open: Callable[[Signs], bool]) -> Signs:
        """The option that this path takes. Any other that is open is left for a later path."""
        if self._replayed == len(self._answers):
            # With no possible answer the path is itself unreachable, and either one will do.
            first, *others = list(filter(is_open, options)) or options[:1]
            self._unexplored += [[*self._answers, (term, signs)] for signs in others]
            self._answers.append((term, first))
        asked, signs = self._answers[self._replayed]
        if not asked.eq(term) or signs not in options:
            raise OutOfReach(_NOT_REPEATABLE)
        self._replayed += 1
        self._signs[term.get_id()] = signs
        # A fact that defeats the solver would spoil every later question, so it waits to the end.
        fact = _has_sign(term, signs)
        (self._hard_facts if self._quick_check(fact) == z3.unknown else self._facts).append(fact)
        return signs

    def _check(self, formulas: list[Any], effort: int) -> tuple[Any, Any]:
        self._checks += 1
        if self._checks > _MOST_CHECKS:
            raise OutOfReach("there are too many cases")
        for order in _VARIABLE_ORDERS:
            tactic = z3.Tactic("qfnra-nlsat", self._context)
            solver = z3.With(tactic, variable_ordering_strategy=order).solver()
            solver.set(rlimit=effort, timeout=_TIMEOUT_MS, ctrl_c=False)
            solver.add(*formulas)
            if (result := _interruptible_check(solver)) != z3.unknown:
                break
        return result, solver

    def _quick_check(self, condition: Any) -> Any:
        formulas = [*self._facts, condition]
        key = frozenset(formula.get_id() for formula in formulas)
        if key not in self._results:
            # Z3 reuses the id of a formula that nothing refers to, so they are kept.
            self._results[key] = self._check(formulas, _QUICK)[0], formulas
        return self._results[key][0]

    def _is_possible(self, condition: Any) -> bool:
        """False only if no point of the path meets the condition."""
        return bool(self._quick_check(condition) != z3.unsat)

    def _point(self) -> dict[str, Fraction] | None:
        known = list(self._inequalities)
        if any(contradicts(last, known[:index]) for index, last in enumerate(known)):
            return None
        result, solver = self._check(self._facts + self._hard_facts, _THOROUGH)
        if result == z3.unknown:
            raise OutOfReach("the solver gave up")
        if result == z3.unsat:
            return None
        model = solver.model()
        values = {name: model.eval(x, model_completion=True) for name, x in self._variables.items()}
        return {
            name: (v.approx(12) if z3.is_algebraic_value(v) else v).as_fraction()
            for name, v in values.items()
        }

    def _signed_like(self, value: sympy.Expr) -> tuple[int, Any]:
        """±1 and a term whose product has the sign of `value`."""
        if (factored := _open_factors(value)) is None:
            return 1, self._term(value)
        sign, field, factors = factored
        terms = [self._number(fmpq(1))]
        for factor, exponent in factors:
            polynomial = self._polynomial(factor, field)
            if exponent < 0 and self._is_possible(polynomial == 0):
                raise OutOfReach("a denominator can vanish")
            terms += [polynomial] * (2 - exponent % 2)
        return sign, z3.Product(terms)

    def _term(self, value: sympy.Expr) -> Any:
        if (element := to_element(value)) is not None:
            if isinstance(element, fmpq):
                return self._number(element)
            top, bottom = (
                self._polynomial(p, element.field) for p in (element.top, element.bottom)
            )
            return top * self._reciprocal(bottom)
        if value.is_Pow and value.exp.is_Rational and value.exp.q <= 2:
            base = self._term(value.base)
            base = base if value.exp.q == 1 else self._square_root(base)
            base = base if value.exp > 0 else self._reciprocal(base)
            return z3.Product([base] * abs(value.exp.p))
        if isinstance(value, sympy.Add | sympy.Mul):
            parts = [self._term(part) for part in value.args]
            return z3.Sum(parts) if value.is_Add else z3.Product(parts)
        if isinstance(value, sympy.Max | sympy.Abs):
            parts = [self._term(part) for part in value.args]
            return reduce(
                lambda a, b: z3.If(a > b, a, b), parts if len(parts) > 1 else [parts[0], -parts[0]]
            )
        raise OutOfReach("it compares logarithms, or other terms that are not algebraic")

    def _reciprocal(self, term: Any) -> Any:
        if self._is_possible(term == 0):
            raise OutOfReach("a denominator can vanish")
        return 1 / term

    def _square_root(self, term: Any) -> Any:
        # Defining the root would silently exclude the points where it is not real.
        if self._is_possible(term < 0):
            raise OutOfReach("the eigenvalues are not shown to be real")
        root = z3.Real(f"root of {term.sexpr()}", self._context)
        self._facts += [root >= 0, root * root == term]
        return root

    def _polynomial(self, polynomial: fmpq_mpoly, field: Field) -> Any:
        if len(polynomial) > _MOST_TERMS or field.unit:
            raise OutOfReach("the polynomials are too large for the solver")
        used = zip(field.symbols, polynomial.degrees(), strict=True)
        variables = [self._variable(symbol) if degree > 0 else None for symbol, degree in used]
        key = f"{field.symbols} {polynomial}"
        if key not in self._translations:
            monomials = (
                [
                    self._number(c),
                    *(x for x, e in zip(variables, es, strict=True) for _ in range(e)),
                ]
                for es, c in polynomial.terms()
            )
            self._translations[key] = z3.Sum(list(map(z3.Product, monomials)))
        return self._translations[key]

    def _variable(self, symbol: sympy.Symbol) -> Any:
        if not isinstance(symbol, Indeterminate):
            raise OutOfReach(f"it would need cases on the body's own symbol {symbol}")
        if symbol.name not in self._variables:
            self._variables[symbol.name] = z3.Real(symbol.name, self._context)
            if symbol.is_positive:
                self._facts.append(self._variables[symbol.name] > 0)
        return self._variables[symbol.name]

    def _number(self, rational: fmpq) -> Any:
        return z3.RealVal(str(rational), self._context)


@lru_cache(maxsize=512)
def _open_factors(value: sympy.Expr) -> tuple[int, Field, list[tuple[fmpq_mpoly, int]]] | None:
    """Of a rational function: its constant's sign, and the factors that may not be positive."""
    if not isinstance(element := to_element(value), RationalFunction):
        return None
    constant, factors = factorise(element)
    field, one = element.field, element.field.ring.constant(1)
    kept = (f for f in factors if function_signs(RationalFunction(field, f[0], one)) != {1})
    return (1 if constant > 0 else -1), field, sorted(kept, key=str)


def _interruptible_check(solver: Any) -> Any:
    """Z3 would report Ctrl-C as "unknown". It gets a thread, so that Python gets the signal."""
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(solver.check).result()
        except BaseException:
            solver.ctx.interrupt()
            raise


def _has_sign(term: Any, signs: Signs) -> Any:
    tests = {(-1,): lt, (0,): eq, (1,): gt, (-1, 0): le, (0, 1): ge, (-1, 1): ne}
    return tests[tuple(sorted(signs))](term, 0)
