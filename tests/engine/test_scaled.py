"""Arithmetic in whole numbers is exact against fractions, or declines."""

import operator
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance.engine.scaled import OPERATIONS, scaled, sums
from compliance.support.columns import column_of
from compliance.support.numbers import LARGEST, NUMBER

EXACT = {"*": operator.mul, "+": operator.add, "-": operator.sub, "min": min, "max": max}


@st.composite
def numbers(draw, count=4):
    places, digits = draw(st.integers(0, 11)), draw(st.integers(1, 12))
    most = 10 ** draw(st.integers(1, places + digits)) - 1
    units = st.none() | st.integers(-most, most) | st.sampled_from([most, -most])
    drawn = draw(st.lists(units, min_size=count, max_size=count))
    return [None if each is None else Decimal(each).scaleb(-places) for each in drawn]


def held(values):
    return scaled(column_of(values, NUMBER))


def fractions(values):
    return [None if each is None else Fraction(each) for each in values]


@given(numbers(), numbers() | numbers(1), st.sampled_from(sorted(EXACT)))
def test_each_operation_is_exact_and_in_range(one, other, name):
    a, b = held(one), held(other)
    if not (a and b and (found := OPERATIONS[name](a, b))):
        return
    pairs = zip(fractions(one), fractions(other * 4), strict=False)
    expected = [None if None in pair else EXACT[name](*pair) for pair in pairs]
    assert fractions(found.decimals()) == expected
    assert all(abs(each) < LARGEST for each in expected if each)


@given(numbers(6), st.lists(st.integers(0, 2), min_size=6, max_size=6))
def test_sums_are_exact(values, owners):
    terms, wanted = held(values), pl.Series([3, 0, 1, 2, 0], dtype=pl.UInt32)
    if not (terms and (found := sums(terms, pl.Series(owners, dtype=pl.UInt32), wanted))):
        return
    pairs = list(zip(owners, fractions(values), strict=True))
    expected = [sum(term or 0 for owner, term in pairs if owner == each) for each in wanted]
    assert fractions(found.decimals()) == expected


def test_a_market_s_numbers_are_taken():
    found = OPERATIONS["*"](held(["23.351", "-0.5"]), held(["4999.99", "300"]))
    assert found.decimals().to_list() == [Decimal("116754.76649"), Decimal(-150)]


def test_a_decimal_that_the_sample_misses_is_kept():
    values = [Decimal(n) for n in range(1000)]
    values[501] = Decimal("0.125")
    assert held(values).decimals().to_list() == values


@pytest.mark.parametrize("value", ["0.33333333333333333333", "999999999999.999999999"])
def test_a_number_with_too_many_digits_is_declined(value):
    assert held(["1", value]) is None


def test_a_product_out_of_range_is_declined():
    assert OPERATIONS["*"](held(["1000000"]), held(["1000000"])) is None
