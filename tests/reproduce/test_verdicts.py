"""The verdict logic, on values made up so that every outcome occurs."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

from refimpl import Partition, exact
from refimpl.reproduce._experiments import Experiment, costs
from refimpl.reproduce._findings import finding
from refimpl.reproduce._observations import OBSERVATIONS, outcome, u_shape

HAIR = Fraction(1, 10**60)
UNKNOWN = sympy.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("lower", "upper", "weak", "strict"),
    [
        ([1], [1 + HAIR], "holds", "holds"),
        ([1 + HAIR], [1], "fails", "fails"),
        ([1], [1], "equal", "fails"),
        ([0, 1], [1], "holds", "tie_dependent"),
        ([0, 2], [1], "tie_dependent", "tie_dependent"),
        ([1], [0, 2], "tie_dependent", "tie_dependent"),
        ([2, 3], [0, 1], "fails", "fails"),
        ([UNKNOWN], [1], "undecided", "undecided"),
    ],
)
def test_a_comparison_covers_every_tied_cut(lower, upper, weak, strict):
    assert (outcome(lower, upper), outcome(lower, upper, strict=True)) == (weak, strict)


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([3, 1, 2, 4], "holds"),
        ([3, 2, 1], "fails"),
        ([1, 2, 1], "fails"),
        ([3, 1, 1, 3], "fails"),
        ([3, 1, 1 + HAIR, 1, 3], "fails"),
        ([3, UNKNOWN, 3], "undecided"),
    ],
)
def test_u_shape(values, verdict):
    assert u_shape(values) == verdict


@pytest.mark.parametrize(
    ("outcomes", "status", "holds_from"),
    [
        (["holds", "equal", "holds"], "holds", 1),
        (["holds", "tie_dependent", "equal"], "tie_dependent", 3),
        (["undecided", "tie_dependent", "holds"], "undecided", 3),
        (["undecided", "holds", "fails"], "fails", None),
    ],
)
def test_a_finding_is_as_bad_as_its_worst_case(outcomes, status, holds_from):
    shared = {"T": 2, "h": 0, "relation": "A ≤ P"}
    cases = [shared | {"t": t, "outcome": word} for t, word in enumerate(outcomes, 1)]
    found = finding(OBSERVATIONS[0], 5, cases)
    assert (found["status"], found["holds_from"]) == (status, holds_from)
    listed = {t: case["outcome"] for case in found["exceptions"] for t in case["t"]}
    assert listed == {t: word for t, word in enumerate(outcomes, 1) if word != "holds"}


@pytest.mark.parametrize(("h", "count"), [(0, 4), (2, 2)])
def test_mirror_images_are_symmetries_of_the_chain(h, count):
    model = Experiment(3, 2, h)
    images = model.mirror_images(Partition.from_cut({1}, 8))
    assert len(images) == count
    first, *others = (model.tv("additive", 2, cut) for cut in images)
    assert all(exact.compare(first, other) == 0 for other in others)


def test_a_bad_proposal_for_alpha_is_corrected_exactly():
    honest, misled = Experiment(3, 2, 0), Experiment(3, 2, 0)
    misled._rough_curves = np.zeros((201, 11))
    assert misled.best_alpha(3) == honest.best_alpha(3) > 0


@pytest.mark.parametrize(
    ("sampler", "expected"),
    [("base", range(16)), ("additive", [0, 3, 6, 9, 12, 15]), ("gp", [0, 6, 12]), ("gpg", [0, 11])],
)
def test_costs_when_gibbs_costs_five(sampler, expected):
    assert costs(sampler, Fraction(5)) == list(expected)
    assert costs("gpg", Fraction(100)) == [0]
