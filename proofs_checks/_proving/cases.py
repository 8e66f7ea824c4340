"""Proof by cases. Where a body asks for a sign that no certificate gives, both answers are tried.

Z3's decision procedure for real arithmetic discards the answers that no chain can give.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
import z3
from flint import fmpq, fmpq_mpoly

from refimpl.exact._numbers.assumptions import Signs, function_signs
from refimpl.exact._numbers.compare import case_split
from refimpl.exact._numbers.convert import factorise, to_element
from refimpl.exact._numbers.functions import Field, RationalFunction

# Z3's effort is counted in its own steps, so that a slower machine proves the same claims.
_EFFORT = 400_000
_TIMEOUT_MS = 20_000
_MOST_TERMS = 400
_MOST_QUESTIONS = 4_000


class OutOfReach(BaseException):
    """The proof is abandoned. Not an `Exception`, so that no claim's body can swallow it."""


class Cases:
    """Explores every way a function can go, as its indeterminates range over their domain."""

    def __init__(self) -> None:
        self.questions = 0
        self._context = z3.Context()
        self._variables: dict[str, Any] = {}
        self._facts: list[Any] = []
        self._answers: list[bool] = []
        self._replayed = 0
        self._unexplored: list[list[bool]] = []

    def counterexample(self, is_true: Callable[[], bool]) -> dict[str, Fraction] | None:
        """None if `is_true()` on every path, otherwise a point on, or near, a path where not."""
        self._unexplored = [[]]
        while self._unexplored:
            self._answers, self._replayed = self._unexplored.pop(), 0
            self._facts, self._variables = [], {}
            token = case_split.set(self._answer)
            try:
                if not is_true():
                    return self._point()
            finally:
                case_split.reset(token)
        return None

    def _answer(self, value: sympy.Expr, wanted: Signs) -> bool:
        term = self._signed_like(value)
        tests = {-1: term < 0, 0: term == 0, 1: term > 0}
        yes = z3.Or([tests[sign] for sign in sorted(wanted)])
        if self._replayed == len(self._answers):
            self.questions += 1
            if self.questions > _MOST_QUESTIONS:
                raise OutOfReach("there are too many cases")
            can_be_yes = self._model(yes) is not None
            if can_be_yes and self._model(z3.Not(yes)) is not None:
                self._unexplored.append([*self._answers, False])
            self._answers.append(can_be_yes)
        answer = self._answers[self._replayed]
        self._replayed += 1
        self._facts.append(yes if answer else z3.Not(yes))
        return answer

    def _model(self, *conditions: Any) -> Any:
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()
        solver.set(rlimit=_EFFORT, timeout=_TIMEOUT_MS)
        solver.add(*self._facts, *conditions)
        result = solver.check()
        if result == z3.unknown:
            raise OutOfReach("the solver gave up")
        return solver.model() if result == z3.sat else None

    def _point(self) -> dict[str, Fraction]:
        model = self._model()
        values = {name: model.eval(x, model_completion=True) for name, x in self._variables.items()}
        return {
            name: (v.approx(12) if z3.is_algebraic_value(v) else v).as_fraction()
            for name, v in values.items()
        }

    def _signed_like(self, value: sympy.Expr) -> Any:
        """A term with the sign of `value`, without the factors whose sign is plain."""
        element = to_element(value)
        if not isinstance(element, RationalFunction):
            return self._term(value)
        constant, factors = factorise(element)
        term, one = self._number(fmpq(1 if constant > 0 else -1)), element.field.ring.constant(1)
        for factor, exponent in factors:
            if function_signs(RationalFunction(element.field, factor, one)) != {1}:
                polynomial = self._polynomial(factor, element.field)
                if exponent < 0 and self._model(polynomial == 0) is not None:
                    raise OutOfReach("a denominator can vanish")
                term = term * polynomial if exponent % 2 else term * polynomial * polynomial
        return term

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
        if self._model(term == 0) is not None:
            raise OutOfReach("a denominator can vanish")
        return 1 / term

    def _square_root(self, term: Any) -> Any:
        # Defining the root would silently exclude the points where it is not real.
        if self._model(term < 0) is not None:
            raise OutOfReach("an eigenvalue can be complex")
        root = z3.Real(f"root of {term.sexpr()}", self._context)
        self._facts += [root >= 0, root * root == term]
        return root

    def _polynomial(self, polynomial: fmpq_mpoly, field: Field) -> Any:
        if len(polynomial) > _MOST_TERMS or field.unit:
            raise OutOfReach("the polynomials are too large for the solver")
        variables = [self._variable(symbol) for symbol in field.symbols]
        return z3.Sum(
            [
                z3.Product(
                    [
                        self._number(c),
                        *(x for x, e in zip(variables, powers, strict=True) for _ in range(e)),
                    ]
                )
                for powers, c in polynomial.terms()
            ]
        )

    def _variable(self, symbol: sympy.Symbol) -> Any:
        if symbol.name not in self._variables:
            self._variables[symbol.name] = z3.Real(symbol.name, self._context)
            if symbol.is_positive:
                self._facts.append(self._variables[symbol.name] > 0)
        return self._variables[symbol.name]

    def _number(self, rational: fmpq) -> Any:
        return z3.RealVal(str(rational), self._context)
