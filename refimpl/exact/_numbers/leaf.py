"""The base of the real numbers that sympy treats as atoms and Arb evaluates."""

import hashlib
import re
from functools import cached_property
from typing import Any

import sympy
from flint import arb

from refimpl.errors import UndecidedError
from refimpl.exact._numbers.long import printing_safely
from refimpl.exact._numbers.narrowing import ball_sign
from refimpl.exact._numbers.precision import GUARD_BITS, as_float, tightened

_SHOWN_DIGITS = 15


class Leaf(sympy.AtomicExpr):  # type: ignore[misc]
    """An exact real number whose plain sympy form is slow, huge or missing.

    It takes part in sympy arithmetic, `evalf` gives certified digits, and `doit` gives the plain
    form where there is one. Subclasses keep their arguments in `data`.
    """

    is_real = True
    is_commutative = True
    is_number = True

    # The precision that balls try before any exact work is done.
    quick_bits = 256
    # The precision at which a comparison that no exact method has settled gives up.
    patience = 2**16
    # It goes further if that will reach a separation bound of at most so many bits.
    endurance = 2**21

    data: tuple[Any, ...]
    _digest: str

    def __new__(cls, *data: Any) -> Any:
        leaf = sympy.AtomicExpr.__new__(cls)
        leaf.data = data
        leaf._digest = hashlib.blake2b(leaf.identity().encode()).hexdigest()
        return leaf

    def identity(self) -> str:
        """Text that differs between any two leaves of this class with different values."""
        return repr(self.data)

    def ball(self) -> arb:
        """An enclosure that shrinks to the value as the working precision grows."""
        raise NotImplementedError

    def vanishes(self) -> bool:
        """Whether the value is exactly zero. Most kinds of leaf never are."""
        return False

    def closed_form(self) -> sympy.Expr | None:
        """The value in plain sympy, if it has such a form."""
        value = self.computed()
        return None if value is self else value.doit()

    def is_short(self) -> bool:
        """Whether the closed form is fit to print."""
        return False

    def computed(self) -> sympy.Expr:
        """The value with any postponed exact work done, if that is affordable."""
        return self

    def algebraic_size(self) -> tuple[int, float] | None:
        """Upper bounds on the degree and the binary Weil height, if the value is algebraic."""
        return None

    def proves_zero(self, value: sympy.Expr) -> bool:
        """Whether this leaf's own theory shows that `value`, which contains it, is zero."""
        return False

    def doit(self, **hints: Any) -> sympy.Expr:
        form = self.closed_form()
        return self if form is None else printing_safely(form)

    def _eval_evalf(self, prec: int) -> sympy.Float | None:
        if not self.is_number:
            return None
        return as_float(tightened(self.ball, self.vanishes, prec + GUARD_BITS), prec)

    def _eval_is_extended_positive(self) -> bool | None:
        """sympy takes ∞ times a number whose sign it does not know for +∞."""
        return None if self._sign is None else self._sign > 0

    def _eval_is_extended_negative(self) -> bool | None:
        return None if self._sign is None else self._sign < 0

    @cached_property
    def _sign(self) -> int | None:
        if not self.is_number:
            return None
        try:
            return ball_sign(tightened(self.ball, self.vanishes, 1))
        except UndecidedError:
            return None

    def _hashable_content(self) -> tuple[str]:
        return (self._digest,)

    def sort_key(self, order: Any = None) -> Any:
        return self.class_key(), (1, (self._digest,)), sympy.S.One.sort_key(), sympy.S.One

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return type(self), self.data

    def _shown(self, printer: Any, brackets: str, dots: str) -> str:
        if self.is_short() or not self.is_number:
            form = printing_safely(self.closed_form())
            text = str(printer._print(form))
            is_compound = printer._print_level > 1 and not (form.is_Atom or form.is_Function)
            return brackets % text if is_compound else text
        return self._shown_as_decimal(printer, brackets, dots)

    def _shown_as_decimal(self, printer: Any, brackets: str, dots: str) -> str:
        text = str(printer._print(self.evalf(_SHOWN_DIGITS)))
        text = re.sub(r"[\d.]+", lambda digits: digits[0] + dots, text, count=1)
        return brackets % text if printer._print_level > 1 and text.startswith("-") else text

    def _sympystr(self, printer: Any) -> str:
        return self._shown(printer, "(%s)", "...")

    def _latex(self, printer: Any) -> str:
        return self._shown(printer, r"\left(%s\right)", r"\ldots")

    _sympyrepr = _sympystr
