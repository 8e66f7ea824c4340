"""Thresholds that send a small chain down the routes of a large one."""

from contextlib import contextmanager
from importlib import import_module

import pytest

_NO_RESCUE = {"_rescue.MOST_STATES": 0}
_SPARSE = _NO_RESCUE | {
    "_elimination.SPARSE_ABOVE": 2,
    "_elimination.FULL_SHARE": 2,
    "_cells.FEW_CLASSES": 0,
    "_cells.CHUNK": 16,
    "_optimal_cuts.BATCH_STATES": 2,
    "_stepping.FULL_SHARE": 2,
    "_stepping.BLOCK_BYTES": 0,
    "_stepping.ROW_BYTES": 24,
    "_eigensolvers.FULL_SHARE": 2,
}
ROUTES = {
    "default": {},
    "dense": _NO_RESCUE
    | {"_elimination.BLOCK": 3, "_mixing.DENSE_COST": 0, "_mixing.STEP_OVERHEAD": 0},
    "sparse": _SPARSE | {"_spectrum.DENSE_FIRST": 0, "_spectrum.FEW_STEPS": 0},
    "iterative": _SPARSE
    | {
        "_spectrum.DENSE_FIRST": 0,
        "_spectrum.DENSE_LAST": 0,
        "_eigensolvers.THREADED_ENTRIES": 0,
        "_chain.RECOMPUTED_STATES": 0,
        "_worst_case.PILOTS": 1,
        "_worst_case.SCREENED_WORK": 0,
    },
}


@contextmanager
def thresholds(settings):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            module, constant = name.split(".")
            patch.setattr(import_module(f"refimpl.fast.{module}"), constant, value)
        yield
