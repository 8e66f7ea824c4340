from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refimpl import InputError, LimitError
from refimpl._support.scalars import as_count, as_fraction


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_is_its_shortest_decimal(number):
    assert as_fraction(number) == Fraction(repr(number))


@pytest.mark.parametrize(
    ("text", "value"),
    [(" .5 ", "1/2"), ("5.", "5"), ("−2.5E-1", "-1/4"), ("1.5/4e2", "3/800"), ("+007", "7")],
)
def test_text_is_read_exactly(text, value):
    assert as_fraction(text) == Fraction(value)


@pytest.mark.parametrize(
    "text", ["", ".", "e5", "1/0", "1/2/3", "1_0", "0x10", "nan", "2**3", "1,5", "٣"]
)
def test_other_text_is_refused(text):
    with pytest.raises(InputError):
        as_fraction(text)


@pytest.mark.parametrize("text", ["1e999999999", "1" * 10**6], ids=["exponent", "digits"])
def test_a_number_too_large_to_build_is_refused(text):
    with pytest.raises(LimitError):
        as_fraction(text)


def test_a_number_too_long_to_print_is_still_refused_in_words():
    with pytest.raises(InputError, match="not a very long number"):
        as_count(-(10**5000), "steps")
