"""Predicted seconds for each quantity, good to about a factor of five on a 2.6 GHz core.

They depend on the input alone, never on a clock, so a command gives the same report everywhere.
The price is that they cannot foresee a clustered spectrum, on which ARPACK is far slower.
"""

import math
from decimal import Decimal
from functools import cached_property
from typing import Any, cast

from refimpl import fast
from refimpl._analysis.request import EIGENVALUES, OF_PARTITION
from refimpl._analysis.subject import Subject
from refimpl.fast._toolkit import cost, mixing_time_cost, tv_cost

# A quantity is worth offering if it is predicted to take no longer than this.
OFFERED_SECONDS = 3600

_MULTIPLICATIONS_PER_SECOND = 2e9
_SEARCHED_STATES = 40
_SQUARED_STATES = 2**12


class Costs:
    def __init__(self, subject: Subject) -> None:
        self._subject, self._n = subject, subject.K.n
        # GP, PG and GPG have the rank of G, and both engines work on that many states.
        is_product = subject.sampler in ("gp", "pg", "gpg")
        self._rank = subject.partition.k if subject.partition and is_product else self._n

    def of_exactness(self) -> float:
        """What the whole request would take longer on the exact engine than in floats.

        The eigenvalues are found once for all three of their keys, and both engines search for
        the Cheeger cuts in floats.
        """
        keys = [key for key in self._subject.request.keys if not key.endswith("cheeger")]
        return sum(map(self.seconds, {"slem" if key in EIGENVALUES else key for key in keys}))

    def is_unforeseeable(self, key: str) -> bool:
        """Whether symbols make the quantity a root, a maximum or a decision of unknown cost."""
        is_formula = key in ("stationary", "frobenius_squared", "kl", *OF_PARTITION)
        is_quadratic = key in EIGENVALUES and self._rank <= 3
        return not (is_formula or is_quadratic) and self._subject.has_symbols

    def seconds(self, key: str, gap: Decimal = Decimal(0)) -> float:
        """`gap` is the absolute gap if it is known, and 0 if not or if there is none.

        A mixing time that the fast engine would refuse raises its error here.
        """
        # What is undefined or past a limit is refused at once, which costs nothing.
        if key.endswith("cheeger"):
            return 1.5 * 2.0 ** (self._n - 32) if self._n <= _SEARCHED_STATES else 0
        if key == "stationary" or key in OF_PARTITION:
            return 0
        mixing_steps = math.log(self._n) + (float(min(1 / gap, Decimal("1e250"))) if gap else 10)
        if self._subject.name == "fast":
            rough = self._fast(key, mixing_steps)
            return self._foreseen(rough, bool(gap)) if key == "mixing_time" else rough
        return self._exact(key, mixing_steps) * (1 + self._subject.request.digits / 200)

    def _foreseen(self, rough: float, from_gap: bool) -> float:
        """The engine's own forecast takes seconds, so it is asked only where it could matter."""
        request = self._subject.request
        most = 10 * OFFERED_SECONDS if request.spelling else request.seconds
        if not request.named and (rough > most or (from_gap and rough <= request.seconds)):
            return rough
        return mixing_time_cost(cast(fast.Kernel, self._subject.K)) / _MULTIPLICATIONS_PER_SECOND

    def _fast(self, key: str, mixing_steps: float) -> float:
        K, n, starts = cast(fast.Kernel, self._subject.K), self._n, self._subject.starts
        if key == "tv":
            work = tv_cost(K, self._subject.request.steps) * (len(starts) / n if starts else 1)
        elif key == "mixing_time":
            work = tv_cost(K, 1) * mixing_steps
            if n <= _SQUARED_STATES:
                work = min(work, n**3 / 6 * math.log2(1 + mixing_steps))
        else:
            work = 150 * cost(K)
        return float(work) / _MULTIPLICATIONS_PER_SECOND

    def _exact(self, key: str, mixing_steps: float) -> float:
        n, steps = self._n, self._subject.request.steps
        matrix_product = 1e-5 * n**2 + 3e-8 * n**3
        if key == "tv":
            return float(steps * matrix_product * max(1, math.log2(1 + steps) / 4))
        if key == "mixing_time":
            return float(matrix_product * (5 + math.log2(1 + mixing_steps) ** 2 / 4))
        if key in EIGENVALUES:
            return self._exact_eigenvalues()
        if degree := self._degree:
            return float(n**2 * (5e-6 * degree if key == "frobenius_squared" else 1e-4))
        return float(n**2 * (1e-5 + 2e-9 * self._entry_bits**1.3))

    def _exact_eigenvalues(self) -> float:
        rank, subject = self._rank, self._subject
        if not subject.engine.is_reversible(subject.P):
            # The characteristic polynomial, or with entries in q a refusal.
            return 0 if self._degree else float(rank**3 * (1e-6 + 3e-10 * self._entry_bits**1.3))
        # Short entries can give an eigenvalue a closed form, which takes the polynomial too.
        is_plain = rank > 256 and not self._degree and self._entry_bits <= 16
        return 1.2e-5 * rank**2 + (5e-11 * rank**4 * self._entry_bits if is_plain else 0)

    @cached_property
    def _entries(self) -> Any:
        from refimpl.exact._toolkit import checked, entries_of

        return entries_of(checked(self._subject.K)).ravel()

    @cached_property
    def _degree(self) -> int:
        """The greatest degree of an entry in q or in symbols, and 0 if all are rational."""
        from refimpl.exact._toolkit import RationalFunction

        functions = (entry for entry in self._entries if isinstance(entry, RationalFunction))
        parts = (part for entry in functions for part in (entry.top, entry.bottom))
        return max((int(part.total_degree()) for part in parts), default=0)

    @cached_property
    def _entry_bits(self) -> int:
        """The length of the common denominator of a rational kernel."""
        return math.lcm(*{int(entry.q) for entry in self._entries}).bit_length()
