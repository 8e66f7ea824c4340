"""The searches make many small matrix products, which BLAS threads only slow down."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> Any:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """On a busy machine, waiting for a second thread makes a sweep ten times slower."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
