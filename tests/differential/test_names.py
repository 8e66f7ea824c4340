"""Every public name has a twin with the same signature and a differential test, or a reason."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

from refimpl import exact, fast

EXACT_ONLY = {
    "compare": "floats cannot decide equality",
    "decimal": "a float has no further digits to give",
    "enclosure": "a float is not certified",
    "exact_text": "a float has no closed form",
    "to_mpmath": "a float has no further digits to give",
}
FAST_ONLY = {
    "as_operator": "scipy's operators work in floats",
    "simulate": "random numbers are floats",
}
SHARED = sorted(set(exact.__all__) & set(fast.__all__))


def test_a_name_without_a_twin_has_a_reason():
    assert set(exact.__all__) - set(fast.__all__) == set(EXACT_ONLY)
    assert set(fast.__all__) - set(exact.__all__) == set(FAST_ONLY)


def shape(item):
    if inspect.isclass(item):
        return {name for name in dir(item) if not name.startswith("_")}
    return [(p.name, p.kind, p.default) for p in inspect.signature(item).parameters.values()]


@pytest.mark.parametrize("name", SHARED)
def test_twins_are_used_alike(name):
    assert shape(getattr(fast, name)) == shape(getattr(exact, name))


@pytest.mark.parametrize("name", [n for n in fast.__all__ if inspect.isfunction(getattr(fast, n))])
def test_every_function_is_compared(name):
    files = set(Path(__file__).parent.glob("test_*.py")) - {Path(__file__)}
    assert any(re.search(rf'fast\.{name}\b|"{name}"', f.read_text("utf-8")) for f in files)


@pytest.mark.parametrize(
    ("engine", "others"), [("fast", "refimpl.exact sympy"), ("exact", "refimpl.fast")]
)
def test_the_engines_are_independent(engine, others):
    script = (
        f"import sys, refimpl.{engine}; sys.exit(any(m in sys.modules for m in {others.split()}))"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0
