import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs_checks import (
    Hypothesis,
    alpha_interior,
    claim,
    equal,
    ergodic,
    holds,
    reversible,
    verify,
    verify_chain,
)
from proofs_checks._language.parameters import common_refinement
from proofs_checks._reporting.witness import parse_witness
from proofs_checks._search.second_kernel import second_kernels
from refimpl import InputError, exact, models, strategies


@claim()
def well_formed(P, Q, partition, finer, x, y, f, mu, nu):
    yield equal(Q.pi, P.pi)
    yield equal(common_refinement(partition, finer), finer)
    yield equal([sum(mu), sum(nu), len(f), len(mu)], [1, 1, P.n, P.n])
    yield holds({x, y} <= {*range(P.n)})


@claim()
def never(Q, finer, x, y, f, mu, nu):
    return holds(False)


@pytest.fixture(scope="module")
def stored():
    return verify(never, examples=1)["never"].witness.to_json()


def test_parameters_are_what_the_manual_says():
    assert verify(well_formed, examples=20)["well_formed"].status == "held"
    for P in (models.wielandt(5), models.curie_weiss(2, T=2)):
        assert verify_chain(P, well_formed)["well_formed"].status == "held"


@given(st.data(), strategies.chains(), st.sampled_from([None, True]), st.booleans())
def test_a_second_kernel_is_built_to_order(data, P, is_reversible, is_irreducible):
    Q = data.draw(second_kernels(P, is_reversible, is_irreducible))
    assert Q.pi == P.pi
    assert exact.is_reversible(Q) or not is_reversible
    assert exact.is_irreducible(Q) or not is_irreducible


def test_a_hypothesis_on_one_kernel_says_nothing_of_the_other():
    def status(hypothesis, body):
        return verify(claim(given=[hypothesis])(body), examples=40).verdicts[0].status

    assert status(reversible, lambda Q: holds(exact.is_reversible(Q))) == "refuted"
    assert status(reversible.on("Q"), lambda Q: holds(exact.is_reversible(Q))) == "held"
    assert status(ergodic.on("Q"), lambda P: holds(exact.is_irreducible(P))) == "refuted"


def test_hypotheses_on_q_are_named_for_it():
    assert [h.name for h in ergodic.on("Q").weaker] == ["Q is irreducible", "Q ≠ I"]
    assert Hypothesis("lazy", lambda P, x: True).on("Q").name == "lazy, for Q"
    for hypothesis, kernel in [(alpha_interior, "Q"), (reversible, "R")]:
        with pytest.raises(InputError, match="cannot be put on"):
            hypothesis.on(kernel)


def test_a_witness_stores_every_parameter(stored):
    witness = parse_witness(json.dumps(stored), "witness")
    assert witness.to_json() == stored
    assert set(witness.instance) == {"P", "Q", "partition", "finer", "x", "y", "f", "mu", "nu"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Q": {"matrix": [["1/7", "6/7"]] * 2, "pi": ["1/7", "6/7"]}}, "stationary law of P"),
        ({"partition": [[0], [1]], "finer": [[0, 1]]}, "does not refine"),
        ({"x": 2}, "not one of the 2 states"),
        ({"f": ["1"]}, "one entry for each"),
        ({"mu": ["2", "-1"]}, "not a probability law"),
    ],
)
def test_an_altered_witness_is_refused(stored, change, message):
    with pytest.raises(InputError, match=message):
        parse_witness(json.dumps(stored | {"instance": stored["instance"] | change}), "witness")
