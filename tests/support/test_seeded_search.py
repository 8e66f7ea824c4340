import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

from proofs_checks import assert_holds, at_most, claim, verify
from refimpl._support.seeded_search import explore


@pytest.mark.parametrize("generator", [random, np.random], ids=["random", "numpy"])
def test_the_global_generators_are_left_alone(generator):
    generator.seed(1)
    expected, drawn = [generator.random() for _ in range(20)], []
    generator.seed(1)
    explore(st.integers(), lambda _: drawn.append(generator.random()), examples=20, seed=0)
    assert drawn == expected


def test_a_claim_that_draws_numbers_gets_different_ones():
    np.random.seed(0)
    report = verify(claim()(lambda P: at_most(np.random.random(), "0.9")))
    assert report.verdicts[0].status == "refuted"


@pytest.mark.parametrize("name", ["CONSTANTS_CACHE", "_get_local_constants"])
def test_a_hypothesis_without_a_private_name_is_left_as_it_was(monkeypatch, name):
    monkeypatch.delattr(providers, name)
    before = dict(vars(providers))
    assert explore(st.booleans(), bool, examples=5, seed=0) is True
    assert vars(providers) == before


@settings(max_examples=2, suppress_health_check=[HealthCheck.too_slow])
@given(st.integers(8, 20))
def test_claims_can_be_checked_inside_a_property_test(limit):
    assert_holds(claim()(lambda P: at_most(P.n, limit)), examples=3)
    with pytest.raises(AssertionError, match="refuted"):
        assert_holds(claim()(lambda P: at_most(limit + 1, P.n)), examples=3)
