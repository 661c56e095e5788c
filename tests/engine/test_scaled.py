"""Arithmetic in whole numbers is exact against fractions, or declines."""

import operator
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import compliance
from compliance.engine.relation import Relation
from compliance.engine.scaled import OPERATIONS, scaled, sums
from compliance.support.columns import LONG, column_of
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


def are_everyday(values):
    """Like a market's MW and prices. Nothing that is worked out from two such may be declined."""
    return all(abs(each) < 10**5 and each == round(each, 3) for each in values if each)


MW = [Decimal("23.351"), None, Decimal("-0.5"), Decimal(0)]
PRICES = [Decimal("4999.99"), Decimal(7), Decimal(300), None]


@pytest.mark.parametrize("name", sorted(EXACT))
@settings(max_examples=40)
@given(numbers(), numbers() | numbers(1))
@example(MW, PRICES)
@example(MW, [Decimal("0.25")])
def test_each_operation_is_exact_and_in_range(name, one, other):
    a, b = held(one), held(other)
    if not (found := a and b and OPERATIONS[name](a, b)):
        assert not are_everyday(one + other)
        return
    pairs = zip(fractions(one), fractions(other * 4), strict=False)
    expected = [None if None in pair else EXACT[name](*pair) for pair in pairs]
    assert fractions(found.decimals()) == expected
    assert all(abs(each) < LARGEST for each in expected if each)


@given(numbers(6), st.lists(st.integers(0, 2), min_size=6, max_size=6))
@example([*MW, *PRICES[:2]], [0, 1, 0, 2, 2, 0])
def test_sums_are_exact(values, owners):
    terms, wanted = held(values), pl.Series([3, 0, 1, 2, 0], dtype=pl.UInt32)
    if not (found := terms and sums(terms, pl.Series(owners, dtype=pl.UInt32), wanted)):
        assert not are_everyday(values)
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


RULES = """
table awards key n: number  mw: MW  price: $/MW
table caps key name: text  mw: MW
rule r
  for a in awards
  require {}
  else error "Too much."
"""


@pytest.mark.parametrize(
    ("path", "condition"),
    [
        ("*", "a.mw * a.price < 5 $"),
        ("+", "a.mw + 0.75 MW < 3 MW"),
        ("-", "a.mw - 0.25 MW < 2 MW"),
        ("min", "min(a.mw, 2.25 MW) < 2.25 MW"),
        ("max", "max(a.mw, 2 MW) < 2.25 MW"),
        ("sums", "sum(b.mw for b in awards matching a.n) < 2.25 MW"),
        ("scaled cells", 'caps["all"].mw > a.mw'),
    ],
)
def test_a_rule_on_long_columns_takes_the_fast_path(path, condition, write, table, monkeypatch):
    taken = []

    def watched(name, function):
        def run(*arguments):
            found = function(*arguments)
            taken.extend([name] if found else [])
            return found

        return run

    for name, function in OPERATIONS.items():
        monkeypatch.setitem(OPERATIONS, name, watched(name, function))
    monkeypatch.setattr("compliance.engine.scaled.sums", watched("sums", sums))
    monkeypatch.setattr(Relation, "_scaled_cells", watched("scaled cells", Relation._scaled_cells))
    lines = [(n, "2.5" if n == 7 else "1.125", "2.01") for n in range(LONG + 1)]
    files = [table("awards", "n,mw,price", *lines), table("caps", "name,mw", "all,2.25")]
    rules = write("own.rules", RULES.format(condition))

    result = compliance.check(files, compliance.Options(rules=[rules], builtin_rules=False))
    assert [finding.line for finding in result.findings] == [9]
    assert path in taken
