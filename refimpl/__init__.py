"""Reference implementation of Lim and Choi's additive averaging kernels (arXiv:2604.12334).

`refimpl.exact` computes from the definitions, without rounding. `refimpl.fast` has the same names
in float64, and `analyze` reports on a kernel of either. Submodules load on first use, so that
importing one does not pay for the others.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from refimpl.errors import (
    AccuracyError,
    InputError,
    LimitError,
    RefimplError,
    RepairWarning,
    UndecidedError,
    UndefinedError,
)

__version__ = "0.1.0"

__all__ = [
    "AccuracyError",
    "InputError",
    "LimitError",
    "Partition",
    "RefimplError",
    "RepairWarning",
    "UndecidedError",
    "UndefinedError",
    "analyze",
]

if TYPE_CHECKING:
    import sympy

    from refimpl import exact as exact
    from refimpl import fast as fast
    from refimpl import io as io
    from refimpl import models as models
    from refimpl import optimize as optimize
    from refimpl import oracle as oracle
    from refimpl import plots as plots
    from refimpl import strategies as strategies
    from refimpl._analysis.report import analyze
    from refimpl._support.kernel_types import Engine
    from refimpl.partition import Partition

    # mypy holds both engines to the one contract here.
    _EXACT: Engine[exact.Kernel, sympy.Expr] = exact
    _FAST: Engine[fast.Kernel, float] = fast
else:

    def __getattr__(name: str) -> object:
        if name == "analyze":
            return import_module("refimpl._analysis.report").analyze
        if name == "Partition":
            return import_module("refimpl.partition").Partition
        if name in {"exact", "fast", "io", "models", "optimize", "oracle", "plots", "strategies"}:
            return import_module(f"refimpl.{name}")
        raise AttributeError(f"module 'refimpl' has no attribute {name!r}")
