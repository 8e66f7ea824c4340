"""Conformance as pytest tests. refimpl installs no plugin: nothing runs until this is called."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from refimpl.oracle._conform import conform, selected
from refimpl.oracle._reporting.report import NOTHING_TESTED


def conformance_tests(
    target: object, *, operations: Iterable[str] | None = None, **options: Any
) -> Callable[[str], None]:
    """A pytest test for each operation. Assign it to a name that starts with ``test``.

    The arguments are those of `conform`. An unsupported operation is skipped, unless all are.

    >>> test_conformance = conformance_tests("refimpl.fast", profile="strict")
    """
    import pytest

    names = selected(operations)

    @cache
    def supports_anything() -> bool:
        quick = {**options, "examples": 0, "max_states": 3}
        return any(conform(target, operations=name, **quick).operations[0].cases for name in names)

    def test(operation: str) -> None:
        [result] = conform(target, operations=operation, **options).operations
        if result.status == "failed":
            pytest.fail(str(result), pytrace=False)
        if result.status == "unsupported":
            if not supports_anything():
                pytest.fail(f"{NOTHING_TESTED}. {result.hint or ''}", pytrace=False)
            pytest.skip(f"{operation} is unsupported. {result.hint or ''}".removesuffix(". "))

    return pytest.mark.parametrize("operation", names)(test)
