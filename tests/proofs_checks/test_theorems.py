"""The example file of theorems: each holds, and a slightly wrong version of each is refuted."""

import runpy
from pathlib import Path

import pytest

from proofs_checks import Claim, Witness, replay, verify

FILE = Path(__file__).parents[2] / "docs/examples/theorems.py"
THEOREMS = {k: v for k, v in runpy.run_path(str(FILE)).items() if isinstance(v, Claim)}

EDITS = {
    "relaxation_upper_bound": ("log(4 / minimum(P.pi)) / absolute_gap(P)", "1 / absolute_gap(P)"),
    "relaxation_lower_bound": ("(1 / absolute_gap(P) - 1) * log(2)", "1 / absolute_gap(P)"),
    "bottleneck_bound": ("1 / (4 * cheeger(P))", "1 / cheeger(P)"),
    "submultiplicativity": ("dobrushin(P, k) * dobrushin(P, l)", "tv(P, k) * tv(P, l)"),
    "pinsker": ("2 * total_variation", "3 * total_variation"),
    "data_processing": ("at_most(later,", "at_most(2 * later,"),
    "poincare": ("spectral_gap(P) * variance", "2 * spectral_gap(P) * variance"),
    "peskun": (", Q_moves_less])\ndef peskun", "])\ndef peskun"),
    "dirichlet_comparison": ("at_most(dirichlet_form(Q", "at_most(2 * dirichlet_form(Q"),
    "interlacing": ("spectrum(P)[P.n - partition.k + i]", "spectrum(P)[min(i + 1, P.n - 1)]"),
    "decomposition_bound": ("minimum(bounds)", "minimum([across, *within])"),
    "random_target": ("Matrix([P.pi])", "ones(1, P.n)"),
    "kemeny": ("1 / (1 - value)", "1 / (1 + value**2)"),
    "commute_time": ("+ hitting_times(P, [x])[y]", "* 2"),
    "l2_bound": ("4 * tv(", "5 * tv("),
    "trace_of_a_power": ("value**l", "abs(value) ** l"),
    "gpg_keeps_the_gap": (
        "absolute_gap(P), absolute_gap(gpg_kernel",
        "spectral_gap(P), spectral_gap(gpg_kernel",
    ),
    "pythagoras": ("gpg_kernel(Q, partition)", "Q"),
    "finer_blocks_mix_no_faster": ("slem(gpg_kernel(P, finer))", "slem(gpg_kernel(P, finer)) ** 2"),
}


@pytest.mark.parametrize("name", THEOREMS)
def test_the_theorem_holds(name):
    verdict = verify(THEOREMS[name], examples=20)[name]
    assert (verdict.status, verdict.chains) == ("held", 20), verdict.reason


@pytest.mark.parametrize("name", THEOREMS)
def test_its_wrong_variant_is_refuted_by_a_witness_that_can_be_stored(name, tmp_path):
    (old, new), source = EDITS[name], FILE.read_text(encoding="utf-8")
    assert source.count(old) == 1
    (tmp_path / "wrong.py").write_text(source.replace(old, new), encoding="utf-8")
    wrong = runpy.run_path(str(tmp_path / "wrong.py"))[name]
    verdict = verify(wrong)[name]
    assert verdict.status == "refuted", verdict.reason
    verdict.witness.save(tmp_path / "witness.json")
    assert replay(Witness.load(tmp_path / "witness.json"), wrong)[name].status == "refuted"
