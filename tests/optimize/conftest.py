import warnings

import pytest

from refimpl.optimize import ConvergenceWarning


@pytest.fixture(autouse=True)
def _reducible_chains_are_expected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield
