"""Test any implementation against the exact engine.

docs/guides/testing-your-code.md is the guide.
"""

from refimpl.oracle._conform import conform
from refimpl.oracle._pytest import conformance_tests
from refimpl.oracle._reporting.report import OperationResult, Report
from refimpl.oracle._reporting.witness import Witness
from refimpl.oracle._samplers.checks import SamplerReport, check_sampler, check_trajectory

__all__ = [
    "OperationResult",
    "Report",
    "SamplerReport",
    "Witness",
    "check_sampler",
    "check_trajectory",
    "conform",
    "conformance_tests",
]
