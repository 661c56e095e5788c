"""Large input is worked a few days at a time, with only hours of the days around them."""

import tempfile
from dataclasses import replace
from datetime import date, timedelta

import pytest

import compliance
from compliance.archive import dispatch, plan
from compliance.archive.locality import Locality
from compliance.support import columns
from tests.settlement.market import Market

OPTIONS = compliance.Options(jobs=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Runs that cross two midnights, one of them before the 25-hour day."""
    market = Market(date(2026, 11, 1), seed=7)
    kept = ("awards", "sced_awards", "sced_prices", "self_arranged", "trades")
    market.tables = {name: market.tables[name] for name in kept}
    return market.save(tmp_path_factory.mktemp("market"))


@pytest.fixture
def by_days(monkeypatch):
    def switch():
        monkeypatch.setattr(dispatch, "_TABLE_IN_MEMORY_BYTES", 0)
        monkeypatch.setattr(plan, "_SPAN_ROWS", 0)

    return switch


def test_a_table_is_the_same_by_days_as_in_memory(folder, by_days):
    whole = compliance.compute("rt_as_settlement", folder, OPTIONS)
    by_days()
    assert whole["trade_date"].n_unique() == 3
    assert compliance.compute("rt_as_settlement", folder, OPTIONS).equals(whole)


def test_by_days_a_lost_row_or_a_missing_table_still_stops_the_run(table, by_days):
    by_days()
    prices = table("sced_prices", "time,service,mcpc", "2026-07-15T10:00,RRS,1")
    with pytest.raises(compliance.ComplianceError, match="Needs set_points"):
        compliance.compute("set_point_deviation", prices, OPTIONS)
    prices = table("sced_prices", "time,service,mcpc", "2026-07-15T10:00,RRS,1", "noon,RRS,1")
    with pytest.raises(compliance.ComplianceError, match=r"sced_prices\.csv:3"):
        compliance.compute("rt_as_prices", prices, OPTIONS)


def test_a_statement_needs_only_hours_of_the_days_around_it(book):
    before, after = Locality(book).reach(book.rules["statement-amount"]).margin
    longest_run = timedelta(minutes=18) / timedelta(hours=1)
    assert -4 < before <= -longest_run and longest_run <= after < 4


@pytest.mark.parametrize("name", ["rt_as_revenue", "rt_as_settlement"])
def test_a_table_is_the_same_by_the_ways_for_long_columns(folder, monkeypatch, name):
    monkeypatch.setattr(columns, "LONG", 10**9)
    short = compliance.compute(name, folder, OPTIONS)
    monkeypatch.setattr(columns, "LONG", 1)
    assert compliance.compute(name, folder, OPTIONS).equals(short)


def test_by_days_a_scope_still_knows_who_is_in_the_files(folder, by_days):
    qse = compliance.compute("rt_as_settlement", folder, OPTIONS)["qse"][0]
    options = replace(OPTIONS, only={"qse": qse})
    whole = compliance.compute("rt_as_settlement", folder, options)
    by_days()
    assert set(whole["qse"]) == {qse}
    assert compliance.compute("rt_as_settlement", folder, options).equals(whole)


def test_by_days_leaves_nothing_in_the_temporary_folder(folder, by_days, tmp_path, monkeypatch):
    by_days()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert compliance.compute("rt_as_prices", folder, OPTIONS).height
    assert not list(tmp_path.iterdir())
