"""Working precision for ball arithmetic."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

FIRST_BITS = 64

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
