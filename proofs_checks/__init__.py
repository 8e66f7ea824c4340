"""The claims of arXiv:2604.12334, and the means to state and check your own.

A verdict is held, proved, refuted, undecided or not applicable, and never rests on a tolerance.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Bound",
    "Claim",
    "Hypothesis",
    "Relation",
    "Relaxation",
    "Report",
    "Verdict",
    "Witness",
    "all_cuts",
    "all_partitions",
    "alpha_interior",
    "argmax",
    "argmin",
    "assert_holds",
    "at_most",
    "builtin_claims",
    "claim",
    "equal",
    "ergodic",
    "holds",
    "irreducible",
    "less",
    "maximum",
    "member",
    "minimum",
    "replay",
    "reversible",
    "verify",
    "verify_chain",
]

if TYPE_CHECKING:
    from proofs_checks._catalogue import builtin_claims
    from proofs_checks._language.claim import Claim, Hypothesis, claim
    from proofs_checks._language.enumeration import (
        all_cuts,
        all_partitions,
        argmax,
        argmin,
        maximum,
        minimum,
    )
    from proofs_checks._language.hypotheses import alpha_interior, ergodic, irreducible, reversible
    from proofs_checks._language.relations import Relation, at_most, equal, holds, less, member
    from proofs_checks._reporting.report import Bound, Relaxation, Report, Verdict
    from proofs_checks._reporting.witness import Witness
    from proofs_checks._running.verify import assert_holds, replay, verify, verify_chain
else:
    # Loading on first use lets `refimpl verify --help` start without sympy.
    _MODULES = (
        "_catalogue",
        "_language.claim",
        "_language.enumeration",
        "_language.hypotheses",
        "_language.relations",
        "_reporting.report",
        "_running.verify",
        "_reporting.witness",
    )

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'proofs_checks' has no attribute {name!r}")
        modules = (import_module(f"proofs_checks.{module}") for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
