"""Saying where in a user's own code an exception arose."""

import sysconfig
import traceback
from pathlib import Path

import refimpl
from proofs_checks._language.claim import Claim

_PACKAGES = (Path(refimpl.__file__).parent, Path(__file__).parents[1])
_INSTALLED = tuple(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib"))


def place_of(error: BaseException, claim: Claim) -> str:
    """Such as " (mine.py, line 7)", for the innermost line of the user's. Otherwise nothing."""
    code = getattr(claim.body, "__code__", None)
    # A relation is decided after the body has yielded it, so the body may be in no frame.
    places = [(code.co_filename, code.co_firstlineno)] if code else []
    places += [(f.f_code.co_filename, line) for f, line in traceback.walk_tb(error.__traceback__)]
    for file, line in reversed(places):
        others = _PACKAGES if code and file == code.co_filename else _PACKAGES + _INSTALLED
        if not file.startswith("<frozen") and not any(map(Path(file).is_relative_to, others)):
            return f" ({file}, line {line})"
    return ""
