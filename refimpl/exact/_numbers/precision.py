"""Working precision for ball arithmetic."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import mpmath
import sympy
from flint import arb, ctx

from refimpl.errors import UndecidedError

FIRST_BITS = 64
GUARD_BITS = 20
_MOST_BITS = 2**22

# FLINT's precision is one global for all threads.
_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with _LOCK:
        previous, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = previous


def doubling(first: int, last: int) -> Iterator[int]:
    """`first`, twice that, and so on, ending with the first that reaches `last`."""
    bits = first
    yield bits
    while bits < last:
        bits *= 2
        yield bits


def tightened(enclose: Callable[[], arb], is_zero: Callable[[], bool], bits: int) -> arb:
    """An enclosure with a relative radius below 2^−bits, or exactly zero."""
    is_known_nonzero = False
    for precision in doubling(FIRST_BITS * math.ceil(bits / FIRST_BITS + 0.25), _MOST_BITS):
        with working_precision(precision):
            found = enclose()
        if found.is_finite() and found.rel_accuracy_bits() >= bits:
            return found
        if not is_known_nonzero and found.contains(0) and is_zero():
            return arb(0)
        is_known_nonzero = True
    raise UndecidedError(f"{_MOST_BITS} bits of precision do not settle the digits; ask for fewer")


def as_float(enclosure: arb, bits: int) -> sympy.Float:
    mantissa, exponent = enclosure.mid().man_exp()
    rounded = mpmath.libmp.from_man_exp(int(mantissa), int(exponent), bits, "n")
    return sympy.Float._new(rounded, bits, zero=False)
