import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError, Partition
from refimpl.partition import cut_mask


@given(st.lists(st.integers(0, 4), min_size=1, max_size=9))
def test_blocks_come_in_order_of_their_first_state(names):
    partition = Partition.from_assignment(names)
    expected = [
        tuple(x for x, other in enumerate(names) if other == name) for name in dict.fromkeys(names)
    ]
    assert partition.blocks == tuple(expected)
    assert (partition.n, partition.k) == (len(names), len(expected))
    twins = [
        Partition(expected[::-1]),
        Partition.from_assignment(np.array(names)),
        pickle.loads(pickle.dumps(partition)),
    ]
    assert {partition, *twins} == {partition}


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Partition([]), "at least one block"),
        (lambda: Partition([[0], []]), "every block"),
        (lambda: Partition([[0, 1], [1]]), "twice"),
        (lambda: Partition([[1], [2]]), "state 0 is in no block"),
        (lambda: Partition([[0], [-1]]), "whole number"),
        (lambda: Partition([0, 1, 0]), "from_assignment"),
        (lambda: Partition.from_assignment([0, float("nan")]), "cannot name"),
        (lambda: Partition.from_assignment({0: "a", 1: "b"}), "not a list"),
        (lambda: Partition.from_cut([0, 1], 2), "both sides"),
        (lambda: cut_mask([5], 3), "no state 5"),
        (lambda: cut_mask(np.array([True, False, False]), 3), "whole number"),
    ],
)
def test_bad_partitions_are_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_a_partition_cannot_be_changed_through_its_assignment():
    with pytest.raises(ValueError, match="read-only"):
        Partition.singletons(2).assignment[0] = 1


def test_a_large_partition_is_abbreviated():
    partition = Partition.from_assignment(np.arange(10**5) % 50)
    assert len(repr(partition)) < 80
    assert len(partition._repr_latex_()) < 1200
