import re
from collections import Counter

import pytest

from proofs_checks import builtin_claims, replay, verify, verify_chain
from refimpl import Partition, exact, io, models
from tests.proofs_checks.wrong_variants import CLAIMS, EDITS, wrong_variant


@pytest.mark.parametrize("claim_id", CLAIMS)
def test_the_claim_holds(claim_id):
    verdict = verify(claim_id, examples=15, max_states=6, seed=1)[claim_id]
    assert (verdict.status, verdict.chains) == ("held", 15)


@pytest.mark.parametrize("claim_id", CLAIMS)
def test_its_wrong_variant_is_refuted_by_a_witness_that_replays(claim_id):
    wrong = wrong_variant(claim_id)
    verdict = verify(wrong, examples=300, max_states=5)[claim_id]
    assert verdict.status == "refuted"
    assert replay(verdict.witness, wrong)[claim_id].status == "refuted"
    assert replay(verdict.witness)[claim_id].status in ("held", "not_applicable")


def test_an_error_of_ten_to_the_minus_sixty_is_shown_on_a_minimal_chain():
    assert "10**60" in EDITS["frobenius_trace_formula"][1]
    witness = verify(wrong_variant("frobenius_trace_formula")).verdicts[0].witness
    assert witness.to_json()["difference"] == "-1e-60"
    assert witness.instance["P"].matrix.tolist() == [[0, 1], [1, 0]]


def test_all_nineteen_numbered_statements_are_claims():
    numbers = {re.search(r"\d\.\d+", c.paper)[0] for c in builtin_claims() if "." in c.paper}
    assert numbers == {"3.1", *(f"4.{i}" for i in range(1, 14)), *(f"5.{i}" for i in range(1, 6))}
    assert all(claim.statement for claim in builtin_claims())


def test_a_real_chain_decides_every_claim_that_enumerates_nothing(shared_data):
    P = io.load_chain(shared_data / "msm100/tCounts.mtx", normalize=True)
    report = verify_chain(P, partition=io.load_partition(shared_data / "msm100/MacroMapping.dat"))
    assert Counter(v.status for v in report.verdicts) == {"held": 51, "not_applicable": 15}
    assert all("enumerat" in v.reason for v in report.verdicts if v.status == "not_applicable")


def test_the_spin_model_with_its_ties():
    P = models.curie_weiss(2, 2, engine="exact")
    report = verify_chain(P, partition=Partition.singletons(4))
    assert {verdict.status for verdict in report.verdicts} == {"held"}
    assert report["slem_bound"].equalities == report["slem_is_convex_in_alpha"].equalities == 1
    assert (
        verify_chain(P, "4.4", partition=models.magnetisation_partition(2))["slem_bound"].equalities
        == 1
    )


def test_a_chain_outside_the_hypotheses_says_which():
    report = verify_chain(exact.chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]]), "4.2", "4.1")
    assert report.passed
    assert report["frobenius_trace_formula"].reason == "it needs: P is reversible"


def broken(*arguments):
    raise RuntimeError


@pytest.mark.parametrize(
    ("function", "fault", "claims"),
    [
        ("adjoint", lambda P: P, [c.id for c in CLAIMS.values() if "adjoint" in c.id]),
        ("adjoint", lambda P: P, ["inner_product_is_a_trace"]),
        ("is_reversible", lambda P: True, ["self_adjoint_iff_reversible"]),
        ("frobenius_inner", lambda *a: 2 * exact.frobenius_inner(*a), ["inner_product_is_a_trace"]),
        ("frobenius_parts", broken, [c.id for c in CLAIMS.values() if c.paper == "Corollary 4.13"]),
        ("zeta", broken, [c.id for c in CLAIMS.values() if "ζ" in c.statement]),
        ("zeta", lambda *a: exact.zeta(*a) + 1, ["zeta_majorises", "zeta_touches"]),
        ("g_parts", lambda *a: [x + 1 for x in exact.g_parts(*a)], ["g_as_a_difference"]),
    ],
    ids=range(8),
)
def test_a_fault_in_the_engine_fails_the_claims_that_name_it(function, fault, claims, monkeypatch):
    P = exact.chain_from_weights([[1, 2, 0, 1], [2, 0, 3, 1], [0, 3, 1, 5], [1, 1, 5, 9]])
    drifting = exact.chain_from_weights([[1, 2, 0], [0, 1, 2], [2, 0, 4]])
    for claim in map(CLAIMS.get, claims):
        chain = P if claim.given else drifting
        assert verify_chain(chain, claim).verdicts[0].status == "held"
        with monkeypatch.context() as patch:
            patch.setitem(claim.body.__globals__, function, fault)
            assert not verify_chain(chain, claim).passed


@pytest.mark.parametrize("name", [name for name in CLAIMS if "supermodular" in name])
def test_supermodularity_asserts_nothing_on_three_states(name):
    P = exact.chain_from_weights([[1, 2, 0], [2, 0, 3], [0, 3, 1]])
    assert verify_chain(P, name)[name].status == "not_applicable"
