"""Thresholds that send a small chain down the routes of a large one."""

from contextlib import contextmanager
from importlib import import_module

import pytest

_NO_RESCUE = {"_kernels.long_arithmetic.MOST_STATES": 0}
_SPARSE = _NO_RESCUE | {
    "_numerics.elimination.SPARSE_ABOVE": 2,
    "_numerics.elimination.FULL_SHARE": 2,
    "_kernels.cells.FEW_CLASSES": 0,
    "_kernels.cells.CHUNK": 16,
    "_objectives.optimal_cuts.BATCH_STATES": 2,
    "_mixing.stepping.FULL_SHARE": 2,
    "_mixing.stepping.BLOCK_BYTES": 0,
    "_mixing.stepping.ROW_BYTES": 24,
    "_spectrum.operators.FULL_SHARE": 2,
}
ROUTES = {
    "default": {},
    "dense": _NO_RESCUE
    | {
        "_numerics.elimination.BLOCK": 3,
        "_mixing.squaring.DENSE_COST": 0,
        "_mixing.squaring.STEP_OVERHEAD": 0,
    },
    "sparse": _SPARSE | {"_spectrum.routes.DENSE_FIRST": 0, "_spectrum.routes.FEW_STEPS": 0},
    "iterative": _SPARSE
    | {
        "_spectrum.routes.DENSE_FIRST": 0,
        "_spectrum.routes.DENSE_LAST": 0,
        "_spectrum.operators.THREADED_ENTRIES": 0,
        "_numerics.linear_systems.ELIMINATION_FIRST": 0,
        "_mixing.total_variation.COMPARED_ROWS": 3,
        "_mixing.worst_case.PILOTS": 1,
        "_mixing.worst_case.SCREENED_WORK": 0,
    },
}


@contextmanager
def thresholds(settings):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            module, constant = name.rsplit(".", 1)
            patch.setattr(import_module(f"refimpl.fast.{module}"), constant, value)
        yield
