"""Grouping and finding rows by key, against dictionaries, by each way that is taken."""

import random
from collections import defaultdict

import polars as pl
import pytest

from compliance.market.calendar import TIME
from compliance.support import columns, keys
from compliance.support.numbers import NUMBER

NAMES = [None, "a", "b", "a long name of a unit", *map(str, range(40))]


@pytest.fixture(params=["few", "short", "long", "long, with hashes that collide"])
def way(request, monkeypatch):
    monkeypatch.setattr(columns, "FEW", columns.LONG if request.param == "few" else 0)
    if "long" in request.param:
        monkeypatch.setattr(columns, "LONG", 10)
    if "collide" in request.param:
        real = keys._hashes
        monkeypatch.setattr(
            keys, "_hashes", lambda of, seed=0: real(of, seed) % (2**63 if seed else 97)
        )


def records(seed, count, width, longest_run=1):
    chance, found = random.Random(seed), []
    while len(found) < count:
        record = tuple(chance.choice(NAMES[: 44 if n < 2 else 3]) for n in range(width))
        found += [record] * chance.randint(1, longest_run)
    return found


def as_columns(found):
    return [pl.Series(each, dtype=pl.String) for each in zip(*found, strict=True)]


@pytest.mark.parametrize("longest_run", [1, 12])
@pytest.mark.parametrize("width", [1, 4])
def test_each_row_finds_the_first_with_its_keys(way, width, longest_run):
    rows, first = records(width, 5000, width, longest_run), {}
    expected = [first.setdefault(row, at) for at, row in enumerate(rows)]
    assert keys.firsts(as_columns(rows)).to_list() == expected


@pytest.mark.parametrize(("held", "wanted"), [(3000, 3), (300, 300), (50, 3000)])
def test_an_index_pairs_equal_keys_and_never_blank_ones(way, held, wanted):
    rows, places = records(1, held, 2), defaultdict(list)
    for at, row in enumerate(rows):
        if None not in row:
            places[row].append(at)
    index = keys.KeyIndex(as_columns(rows))
    for seed in (1, 2):
        asked = records(seed, wanted, 2)
        expected = [(owner, at) for owner, row in enumerate(asked) for at in places[row]]
        assert list(zip(*index.pairs(as_columns(asked)), strict=True)) == expected


@pytest.mark.parametrize("dtype", [NUMBER, pl.Date, TIME])
def test_keys_of_any_type_and_size_are_told_apart(way, dtype):
    numbers = [2_000_000_000, 0, None, 2_000_000_001, 0] * 3  # as dates, past Python's last year
    column = pl.Series(numbers).cast(dtype)
    assert keys.firsts([column]).to_list() == [0, 1, 2, 3, 1] * 3
    owners, rows = keys.KeyIndex([column[:4]]).pairs([column])
    assert owners.to_list() == [at for at, each in enumerate(numbers) if each is not None]
    assert rows.to_list() == [0, 1, 3, 1] * 3


def test_a_position_is_found_where_it_first_stands(way):
    held, wanted = map(columns.positions_from, ([4, None, 2, 4, 0], [0, 4, None, 9, 2, 3]))
    assert columns.places(held, wanted).to_list() == [4, 0, None, None, 2, None]


def test_codes_give_the_column_back(way):
    (column,) = as_columns(records(3, 3000, 1, longest_run=4))
    values, at = keys.coded(column)
    assert sorted(values) == sorted(set(column) - {None})
    assert values[at].to_list() == column.to_list()


def test_a_repeated_key_is_never_missed(way):
    rows = list(dict.fromkeys(records(4, 500, 3)))
    assert keys.may_repeat(as_columns([*rows, rows[7]]))


def test_distinct_keys_do_not_repeat():
    assert not keys.may_repeat([pl.Series(range(2 * columns.LONG))])
