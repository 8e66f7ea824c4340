import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError, LimitError, models
from refimpl.models._names import parse_model


def test_a_name_builds_the_model_with_its_partitions():
    model = parse_model("curie-weiss: T=3/2, d=3, h=-0.5, couplings=mean-field")
    expected = models.curie_weiss(3, "3/2", "-1/2", couplings="mean-field", engine="fast")
    assert model.n == 8
    np.testing.assert_array_equal(model.build("fast").matrix, expected.matrix)
    assert {name: make() for name, make in model.partitions.items()} == {
        "sign": models.sign_partition(3),
        "magnetisation": models.magnetisation_partition(3),
        "energy": models.energy_partition(3, "-1/2", couplings="mean-field"),
    }
    path = parse_model("birth-death:n=3,up=1/4,down=1/2").build("exact")
    assert path.matrix == models.birth_death(["1/4"] * 2, ["1/2"] * 2).matrix


@pytest.mark.parametrize("text", ["chain.csv", "C:\\chains\\a=1.csv", "./ising:d=4", "12:30.csv"])
def test_file_names_are_not_models(text):
    assert parse_model(text) is None


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("curie-weiss", InputError, "needs d and T"),
        ("curie_weiss:d=4,T=2", InputError, "no model 'curie_weiss'; choose curie-weiss"),
        ("curie-weiss:d=4,t=2", InputError, "no parameter 't'; it takes d, T"),
        ("curie-weiss:d=4,T=2,T=3", InputError, "T is given twice"),
        ("curie-weiss:d=4,T=2,5", InputError, "name=value"),
        ("curie-weiss:d=2.5,T=2", InputError, "d must be a whole number"),
        ("curie-weiss:d=2**2,T=2", InputError, "d: .* not a number"),
        ("curie-weiss:d=4,T=__import__('os').getpid()", InputError, "T: .* not a number"),
        ("curie-weiss:d=1e3000,T=2", LimitError, "spins"),
        ("curie-weiss:d=4,T=1e999999999", LimitError, "exponent"),
        ("birth-death:n=1e12,up=0.1,down=0.1", LimitError, "number of states"),
    ],
)
def test_bad_names_are_refused_before_anything_is_built(text, error, message):
    with pytest.raises(error, match=message):
        parse_model(text)


@given(st.lists(st.text("0123456789./-e,=", max_size=3), min_size=2, max_size=2))
def test_any_parameters_give_a_chain_or_our_own_error(values):
    with contextlib.suppress(InputError):
        P = parse_model("curie-weiss:d=2,T={},h={}".format(*values)).build("fast")
        assert P.pi.sum() == pytest.approx(1)


@pytest.mark.parametrize(("n", "up", "down"), [(1, "1/3", "1/3"), (2, 1, 1), (6, "0.3", "0.7")])
def test_birth_and_death_by_name_is_the_function(n, up, down):
    named = parse_model(f"birth-death:n={n},up={up},down={down}").build("exact")
    assert named == models.birth_death([up] * (n - 1), [down] * (n - 1))


def test_impossible_rates_are_refused_at_once_at_any_size():
    with pytest.raises(InputError, match="keep their sum at most 1"):
        parse_model("birth-death:n=1e7,up=0.6,down=0.6")
