"""Workbooks and frames are read as they look to their owner, or the output says otherwise."""

import io
import json
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from compliance.inputs.loaded import Loaded
from compliance.inputs.memory import in_memory
from compliance.inputs.tabular.formats.sheet import NearMiss
from compliance.language.loader import load_rulebook
from compliance.support.errors import InputError
from tests.inputs.tabular.reading import OBLIGATIONS, Read, parquet, utc, workbook

OWED = OBLIGATIONS.strip().split(",")
FUEL = ["qse", "resource", "trade_date", "hour_ending", "fip_percent", "fop_percent"]
SHARES = ["qse", "trade_date", "hour_ending", "load_ratio_share"]
DAY = "2026-07-15"
CENTRAL = ZoneInfo("America/Chicago")


def arranged(arrange, first_column=0):
    """A workbook whose sheets Real and Other each owe RRS for three hours."""
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        sheets = [book.add_worksheet(title) for title in ("Real", "Other")]
        for sheet, qse in zip(sheets, "QX", strict=True):
            for line, cells in enumerate([OWED, *([qse, DAY, n, "RRS", 5] for n in (1, 2, 3))]):
                sheet.write_row(line, first_column, cells)
        arrange(*sheets)
    return {"b.xlsx": saved.getvalue()}


def said(read):
    return [each.message for each in read.summary.remarks]


@pytest.mark.parametrize("hide", ["hide", "very_hidden"])
@pytest.mark.parametrize("stated", [{}, {"obligations": "b.xlsx"}])
def test_a_hidden_sheet_is_named_and_not_read(hide, stated):
    read = Read(**arranged(lambda _, other: getattr(other, hide)()), options={"tables": stated})
    assert set(read.rows("obligations", "qse")) == {"Q"}
    (other,) = read.loaded.inputs
    assert (other.file, other.kind, "hidden" in other.note) == ("b.xlsx!Other", "not used", True)


def test_a_hidden_sheet_is_read_if_the_user_names_it():
    options = {"tables": {"obligations": "b.xlsx!Other"}}
    read = Read(**arranged(lambda _, other: other.hide()), options=options)
    assert set(read.rows("obligations", "qse")) == {"Q", "X"}


def test_a_workbook_with_nothing_but_hidden_data_is_not_checked():
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:
        book.add_worksheet()
        (hidden := book.add_worksheet()).write_row(0, 0, OWED)
        hidden.hide()
    with pytest.raises(NearMiss, match="hidden"):
        Read(saved.getvalue())


@pytest.mark.parametrize(("first", "merged", "unheaded"), [(0, "E3:E4", "G"), (2, "G3:G4", "I")])
def test_hidden_and_merged_cells_are_read_and_named(first, merged, unheaded):
    def arrange(real, _):
        for row in (1, 2, 20):
            real.set_row(row, options={"hidden": True})
        real.set_column(first + 3, first + 3, options={"hidden": True})
        real.merge_range(merged, 5)
        real.write(1, first + 6, "firm")

    read = Read(**arranged(arrange, first))
    assert read.rows("obligations", "obligation_mw") == [5] * 6
    assert said(read) == [
        f"Sheet Real: Not read into obligations: column {unheaded} (no heading).",
        "Sheet Real: Hidden or filtered rows were read too: 2-3.",
        "Sheet Real: Hidden columns were read too: service.",
        f"Sheet Real: Merged cells were read one by one, as if unmerged: {merged}.",
    ]


@pytest.mark.parametrize("cell", ["80.5%", "80.5 %", (0.805, "0%"), (0.805, "0.0%;[Red]-0.0%")])
def test_a_percentage_is_read_in_its_columns_own_scale(cell):
    limits = [["test", "limit_percent", "limit_mw"], ["GREDP", cell, 1]]
    book = workbook(
        fuel=[FUEL, ["Q", "R", DAY, 1, cell, 0.5]],
        share=[SHARES, ["Q", DAY, 1, cell]],
        limit=limits,
    )
    read = Read(book)
    assert read.rows("three_part_offers", *FUEL[4:]) == [(Decimal("80.5"), Decimal("0.5"))]
    assert read.rows("load_shares", "load_ratio_share") == [Decimal("0.805")]
    assert read.rows("performance_limits", "limit_percent") == [Decimal("0.805")]


def test_a_percent_sign_that_is_only_a_label_scales_nothing():
    book = workbook(a=[FUEL, ["Q", "R", DAY, 1, (80, '0"%"'), (20, "0\\%")]])
    assert Read(book).rows("three_part_offers", *FUEL[4:]) == [(80, 20)]


def test_a_formatted_percentage_keeps_its_point_where_commas_are_stated():
    book = workbook(a=[SHARES, ["Q", DAY, 1, (0.025, "0.0%")]])
    read = Read(book, options={"decimal_mark": ","})
    assert read.rows("load_shares", "load_ratio_share") == [Decimal("0.025")]


def test_a_bare_share_under_a_heading_with_a_percent_sign_is_asked_about():
    read = Read(f"qse,trade_date,hour_ending,Load Ratio Share (%)\nQ,{DAY},1,0.5\nQ,{DAY},2,0.5%\n")
    assert read.rows("load_shares", "load_ratio_share") == [None, Decimal("0.005")]
    assert read.places == [("input-value", 2)]


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        (("=10.1-10", 10.1 - 10), "0.1"),
        (("=10.1-10", 0.0999999999999996), "0.1"),  # as LibreOffice saves it
        (("=1234567.1-1234567", 1234567.1 - 1234567), "0.1"),
        (("=0.1+0.2-0.3", 0.1 + 0.2 - 0.3), "0"),
        (("=1/3", 1 / 3), "0.333333333333333"),
        (10.1 - 10, "0.1"),  # a result that was pasted as a value
        (0.0999999999999996, "0.0999999999999996"),
        (0.1000000000001, "0.1000000000001"),
    ],
)
def test_arithmetic_loses_its_noise_and_typed_digits_stay(cell, meant):
    book = workbook(a=[OWED, ["Q", DAY, 1, "RRS", cell]])
    assert Read(book).rows("obligations", "obligation_mw") == [Decimal(meant)]


def owed(library, **columns):
    cells = dict(zip(OWED, (["Q"], [DAY], [1], ["RRS"], [5]), strict=True)) | columns
    return Read(in_memory("obligations", library.DataFrame(cells)).data)


@pytest.mark.parametrize(
    ("library", "column"),
    [
        (pl, pl.Series([0.1], dtype=pl.Float32)),
        (pl, pl.Series([10.1 - 10])),
        (pd, pd.Series([0.1], dtype="float32")),
        (pd, pd.Series([0.1], dtype="Float32")),
        (pd, pd.Series([0.1], dtype="float32[pyarrow]")),
        (pd, pd.Series([0.1], dtype="float32").astype("category")),
        (pd, pd.Series([np.float32(0.1)], dtype=object)),
        (pd, pd.Series([10.1 - 10], dtype=object)),
    ],
)
def test_a_frames_float(library, column):
    read = owed(library, obligation_mw=column)
    assert read.rows("obligations", "obligation_mw") == [Decimal("0.1")]


@pytest.mark.parametrize("library", [pl, pd])
@pytest.mark.parametrize(
    "midnight",
    [datetime(2026, 7, 15, tzinfo=CENTRAL), utc("2026-07-15 05:00"), utc(DAY), date(2026, 7, 15)],
)
def test_a_frames_midnight_is_its_date(library, midnight):
    read = owed(library, trade_date=[midnight])
    assert read.rows("obligations", "hour") == [utc("2026-07-15 05:00")]


def test_a_central_evening_is_not_the_next_date():
    read = owed(pl, trade_date=[datetime(2026, 7, 15, 19, tzinfo=CENTRAL)])  # midnight in UTC
    assert (read.rows("obligations"), read.places) == ([], [("input-row", 2)])


def test_lines_above_the_header_are_named():
    read = Read(f"Q,{DAY},1,RRS,5\n\nOwed\nin July\n{OBLIGATIONS}Q,{DAY},2,RRS,5\n")
    assert said(read) == ["Not read above the header: lines 1 and 3-4."]


def test_a_joined_file_with_its_columns_in_another_order_is_refused():
    part = f"qse,trade_date,hour_ending,service,{{}}\nQ,{DAY},1,RRS,1,2\n"
    with pytest.raises(InputError, match='second header here has "charge" where the first'):
        Read(part.format("payment,charge") + part.format("charge,payment"))


def test_a_key_that_the_apis_fields_lack_is_named():
    row = dict(zip(OWED, ["Q", DAY, 1, "RRS", 5], strict=True)) | {"final_mw": 6}
    assert "final_mw" in said(Read(json.dumps({"fields": OWED, "data": [row]})))[0]


@pytest.mark.parametrize("saved", [pl.DataFrame.write_csv, parquet])
@pytest.mark.parametrize("blank", [[], ["cap"], ["cap", "trade_date", "hour_ending"]])
def test_a_users_table_is_handed_just_the_columns_of_its_header(monkeypatch, write, saved, blank):
    own = "table caps key unit: text, hour: hour optional  cap: MW optional  size: MW\n"
    book, handed = load_rulebook([write("own.rules", own)], builtin=False), []
    monkeypatch.setattr(Loaded, "add", lambda _, table, frame, **how: handed.append(frame))
    Read(saved(pl.DataFrame({"unit": "U", "size": 1} | dict.fromkeys(blank))), book=book)
    assert ("cap" in handed[0], "hour" in handed[0]) == ("cap" in blank, "hour_ending" in blank)
