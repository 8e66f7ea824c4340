import json

import pytest

from proofs_checks import (
    Witness,
    claim,
    holds,
    replay,
    verify_chain,
)
from refimpl import InputError, exact, models
from tests.exact.reference import PATH

STORED = """{"format": "refimpl-witness", "version": 1, "claim": "frobenius_trace_formula",
"instance": {"P": {"matrix": [["0", "1", "0"], ["0", "0", "1"], ["1", "0", "0"]],
"pi": ["1/3", "1/3", "1/3"], "labels": ["a", "b", "c"]}, "partition": [[0, 1, 2]], "alpha": "1/2"},
"waived": ["P is reversible"], "part": "", "left": "1/2", "relation": "=", "right": "-1/4",
"difference": "0.75"}"""


def test_a_witness_of_version_one_opens_whole(tmp_path):
    (tmp_path / "old.json").write_text(STORED)
    witness = Witness.load(tmp_path / "old.json")
    assert witness.to_json() == json.loads(STORED) == replay(witness).verdicts[0].witness.to_json()


def test_every_kind_of_parameter_survives_saving(tmp_path):
    everything = claim()(lambda P, partition, k, S, S0, alpha, beta, l, M, N: holds(False))
    witness = verify_chain(exact.chain(PATH), everything).verdicts[0].witness
    witness.save(tmp_path / "w.json")
    loaded = Witness.load(tmp_path / "w.json")
    assert loaded == witness
    assert len(loaded.instance) == 10
    assert not replay(loaded, everything).passed


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "upgrade"),
        ("refimpl-witness", "other", "not a witness"),
        ('{"format"', '["format"', "not a witness"),
        ('"1/2"}', '"__import__(1)"}', "not a number"),
        ('"alpha"', '"gamma"', "no parameter"),
        (', "alpha": "1/2"', "", "no alpha"),
        ("[[0, 1, 2]]", "[[0, 1]]", "covers 2 states"),
        ("frobenius_trace_formula", "unknown", "--claims"),
    ],
)
def test_a_damaged_witness_is_refused(tmp_path, old, new, words):
    (tmp_path / "bad.json").write_text(STORED.replace(old, new))
    with pytest.raises(InputError, match=words):
        replay(Witness.load(tmp_path / "bad.json"))


def test_a_witness_that_could_not_be_loaded_is_not_saved(tmp_path):
    report = verify_chain(
        models.curie_weiss(1, 2, 1, engine="exact"), claim()(lambda P: holds(False))
    )
    with pytest.raises(InputError, match="not fractions"):
        report.verdicts[0].witness.save(tmp_path / "w.json")
