"""What a copy of a body stores is not seen by the original."""

from collections.abc import Sized
from dataclasses import dataclass

import pytest
import sympy

from proofs_checks import at_most, claim, verify


def in_slots():
    @dataclass(frozen=True, slots=True)
    class Store:
        memo: dict

    return Store({})


def in_an_abstract_class():
    class Store(Sized):
        def __len__(self):
            return 0

    Store.memo = {}
    return Store


def in_an_instance_of_one():
    return in_an_abstract_class()()


def on_a_function():
    def store():
        pass

    store.memo = {}
    return store


@pytest.mark.parametrize(
    "make", [in_slots, in_an_abstract_class, in_an_instance_of_one, on_a_function]
)
def test_a_memo_is_screened_and_keeps_only_exact_values(make):
    store = make()

    @claim()
    def remembering(P):
        yield at_most(P[0, 0], store.memo.setdefault(P.n, sympy.eye(P.n))[0, 0])

    verdict = verify(remembering, examples=3, effort=2_000, max_states=3)["remembering"]
    assert (verdict.status, verdict.reason) == ("held", "")
    assert verdict.screened > 1_000
    assert {type(matrix) for matrix in store.memo.values()} == {sympy.Matrix}
