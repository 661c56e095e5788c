"""Numbers, dates, hours and services as people write them."""

from decimal import Decimal

import polars as pl
import pytest

from compliance.inputs.cells import read_cells
from compliance.language import types
from tests.inputs.tabular.reading import Read, utc

PRICES = ["trade_date", "hour_ending", "service", "mcpc"]


def table(headings, *rows, delimiter=","):
    return Read("".join(delimiter.join(f'"{c}"' for c in row) + "\n" for row in [headings, *rows]))


def prices(*cells, delimiter=","):
    rows = [["2024-07-10", n + 1, "RRS", cell] for n, cell in enumerate(cells)]
    return table(PRICES, *rows, delimiter=delimiter)


@pytest.mark.parametrize(
    ("written", "meant"),
    {
        ".8": "0.8",
        "-.1": "-0.1",
        "$1,234.50": "1234.5",
        "1,234": "1234",
        "($12.50)": "-12.5",
        "-$3": "-3",
        "$ -": "0",
        "\u22124": "-4",
        "1 234.5": "1234.5",
        "1.5E+3": "1500",
        "12 $/MWh": "12",
        "$12/MWh": "12",
        "0,125": "0.125",
        ".0000001564621925354": "1.564621925354e-7",
    }.items(),
)
def test_numbers(written, meant):
    read = prices(written)
    assert (read.rows("prices", "mcpc"), read.places) == ([Decimal(meant)], [])


@pytest.mark.parametrize(
    "written",
    [
        "NaN",
        "inf",
        "n/a",
        "-",
        "$",
        "--1",
        "5 MW",
        "5%",
        "1,23,4",
        "1e999",
        "9" * 60,
        "." + "1" * 60,
    ],
)
def test_what_is_no_number_is_reported_and_unusable(written):
    read = prices("1.5", written)
    assert read.places == [("input-value", 3)]
    assert read.rows("prices", "mcpc") == [Decimal("1.5"), None]
    assert written in read.said


def test_other_numbers_settle_an_ambiguous_one():
    assert prices("1,234", "2,5", "3,5").rows("prices", "mcpc")[0] == Decimal("1.234")
    assert prices("1.234", "2,5", "3,5", delimiter=";").rows("prices", "mcpc")[0] == 1234
    points = prices("1.234", "2.5", "3.5", delimiter=";")
    assert points.rows("prices", "mcpc")[0] == Decimal("1.234")
    assert "decimal mark or a thousands mark" in prices("1.234", "7", delimiter=";").said
    assert "decimal mark or a thousands mark" in prices("1,234", "7", delimiter="\t").said
    assert "decimal point of the file's" in prices("1.5", "2.5", "2,5").said


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("unclear", ["1,234", "1.125"])
@pytest.mark.parametrize("odd", [["1,25"], ["1,25", "1,25"], ["0,125"]])
def test_one_odd_cell_settles_nothing(delimiter, unclear, odd):
    read = prices(unclear, "980", *odd, delimiter=delimiter)
    assert read.rows("prices", "mcpc")[:2] == [None, 980]
    assert f'"{unclear}", which may have a decimal mark or a thousands mark' in read.said


def test_slips_among_thousands_do_not_rescale_them():
    read = prices("1,234", "1,250", "2,100", "1,25", "1,3")
    assert read.rows("prices", "mcpc")[:3] == [None] * 3
    assert "may be a slip" in prices("980", "1,25").said
    assert prices("1,234", "20.5", "12,5").rows("prices", "mcpc") == [1234, Decimal("20.5"), None]


@pytest.mark.parametrize("price", ["12,5", "12"])
def test_a_semicolon_file_may_have_the_day_first(price):
    def days(*written, price=price):
        return table(PRICES, *([day, 1, "RRS", price] for day in written), delimiter=";")

    read = days("10/07/2024", "07/07/2024")
    assert read.rows("prices", "hour") == [utc("2024-07-07 05:00")]
    assert '"10/07/2024", which may have its day before its month' in read.said
    for read in days("10/07/2024", "10/25/2024"), days("10/07/2024", price="12.5"):
        assert (read.rows("prices", "hour")[0], read.places) == (utc("2024-10-07 05:00"), [])


def test_a_semicolon_file_may_have_the_day_first_in_its_times():
    headings = ["Interval Start", "service", "mcpc"]
    read = table(headings, ["10/07/2024 01:00:00", "RRS", "1,5"], delimiter=";")
    assert "may have its day before its month" in read.said


def test_a_share_may_be_a_percentage():
    read = table(["qse", *PRICES[:2], "load_ratio_share"], ["Q", "2024-07-10", 1, "2.5%"])
    assert read.rows("load_shares", "load_ratio_share") == [Decimal("0.025")]


def test_xml_values_stay_strict():
    for text, kind in [("1,234", types.PLAIN), ("$5", types.PLAIN), ("45483", types.DATE)]:
        assert read_cells(pl.Series("x", [text]), kind).bad.count() == 1


@pytest.mark.parametrize(
    "written",
    [
        *("2024-07-10", "07/10/2024", "7/10/24", "2024/7/10", "20240710", "10.07.2024", "45483"),
        *("10-Jul-24", "Wednesday, July 10, 2024", "2024-07-10 00:00:00", "7/10/2024 12:00 AM"),
    ],
)
def test_dates(written):
    assert table(PRICES, [written, 1, "RRS", 1]).rows("prices", "hour") == [utc("2024-07-10 05:00")]


@pytest.mark.parametrize("written", ["2024-02-30", "2024-07-10 13:00", "1850-01-01", "soon", "7"])
def test_what_is_no_date_loses_its_row_with_a_finding(written):
    read = table(PRICES, [written, 1, "RRS", 1])
    assert read.places == [("input-row", 2)]
    assert f'trade_date is "{written}"' in read.said


def test_one_date_with_its_day_first_puts_the_others_in_doubt():
    read = table(PRICES, ["10/07/2024", 1, "RRS", 1], ["25/07/2024", 1, "RRS", 1])
    assert read.places == [("input-row", 2), ("input-row", 3)]
    assert "day before its month" in read.said


@pytest.mark.parametrize(
    ("starts", "spellings"),
    [
        (
            "2024-11-03 05:00",
            ["1", "01", "1.0", "01:00", "1:00:00", "0100", "HE1", "he 01", "1 AM"],
        ),
        ("2024-11-03 06:00", ["2", "200", "0.0833333333"]),
        ("2024-11-03 07:00", ["2R", "02r", "2*", "02:00 DST", "HE2R"]),
        ("2024-11-03 08:00", ["3"]),
        ("2024-11-03 19:00", ["14", "2:00 PM"]),
        ("2024-11-04 05:00", ["24", "24:00", "24:00:00", "2400", "12:00 AM"]),
    ],
)
def test_hours(starts, spellings):
    for written in spellings:
        read = table(PRICES, ["2024-11-03", written, "RRS", 1])
        assert read.rows("prices", "hour") == [utc(starts)], written


def test_among_fractions_of_a_day_1_is_midnight():
    read = table(PRICES, ["2024-07-10", "0.5", "RRS", 1], ["2024-07-10", "1", "RRS", 1])
    assert read.rows("prices", "hour") == [utc("2024-07-10 16:00"), utc("2024-07-11 04:00")]


@pytest.mark.parametrize(
    ("heading", "no", "yes"), [("Repeated Hour Flag", "N", "Y"), ("DSTFlag", "false", "true")]
)
def test_a_flag_marks_the_repeated_hour(heading, no, yes):
    rows = [["11/03/2024", "02:00", "RRS", 1, flag] for flag in (no, yes)]
    read = table([*PRICES, heading], *rows)
    assert read.rows("prices", "hour") == [utc("2024-11-03 06:00"), utc("2024-11-03 07:00")]


@pytest.mark.parametrize(
    ("day", "hour", "flag", "cause"),
    [
        ("2024-03-10", "3", "N", "not one of the 23 hours of 2024-03-10"),
        ("2024-11-03", "25", "N", "could be the repeated hour or the last"),
        ("2024-07-10", "2R", "N", "not one of the 24 hours"),
        ("2024-07-10", "2", "Y", "flagged as repeated"),
        ("2024-11-03", "2", "maybe", "flag"),
        ("2024-07-10", "0", "N", "the first is 1"),
        ("2024-07-10", "1:30", "N", "not an hour ending"),
        ("2024-07-10", "", "N", "hour_ending is blank"),
    ],
)
def test_hours_that_do_not_exist(day, hour, flag, cause):
    read = table([*PRICES, "DSTFlag"], [day, hour, "RRS", 1, flag])
    assert (read.places, read.rows("prices")) == ([("input-row", 2)], [])
    assert cause in read.said


@pytest.mark.parametrize(
    "written",
    [
        *("2024-07-10T14:05:04-05:00", "2024-07-10T19:05:04Z", "2024-07-10 14:05:04"),
        *(
            "07/10/2024 14:05:04",
            "7/10/2024 2:05:04 PM",
            "2024-07-10 14:05:04 CDT",
            "45483.5868519",
        ),
    ],
)
def test_times(written):
    read = table(["sced_time"], [written])
    assert read.rows("sced_runs", "sced_time") == [utc("2024-07-10 19:05:04")]


def test_a_time_that_happens_twice_needs_a_flag():
    twice = "11/03/2024 01:30:00"
    assert "happens twice" in table(["sced_time"], [twice]).said
    assert "skip" in table(["sced_time"], ["03/10/2024 02:30:00"]).said
    read = table(["sced_time", "Repeated Hour Flag"], [twice, "N"], [twice, "Y"])
    assert read.rows("sced_runs", "sced_time") == [utc("2024-11-03 06:30"), utc("2024-11-03 07:30")]


def resource(qualified):
    headings = ["resource", "qse", "type", "status", "hsl_mw", "qualified"]
    return table(headings, ["G", "Q", "ESR", "on", 1, qualified])


@pytest.mark.parametrize(
    "written",
    ["Reg-Up RRS Non-Spin", "RUS rrs,QSS", "non spin; reg up and RRSPFR", "NSPIN/RRS/REGUP"],
)
def test_qualified_services_get_their_own_names(written):
    assert resource(written).rows("resources", "type", "status", "qualified") == [
        ("storage", "ON", "Reg-Up RRS Non-Spin")
    ]


def test_an_unknown_qualification_is_reported():
    assert "has Spin, and that is not" in resource("RRS Spin").said


def test_a_subtype_may_stand_for_its_service():
    rows = [["Q", "G", "2024-07-10", 1, name, 1] for name in ("RRSPFR", "rrs-ff", "ECRSM", "RRS")]
    read = table(["qse", "resource", *PRICES[:3], "award_mw"], *rows)
    assert read.rows("awards", "service", "subtype") == [
        ("RRS", "PFR"),
        ("RRS", "FFR"),
        ("ECRS", "manual"),
        ("RRS", None),
    ]


def test_self_arranged_subtypes_add_up_to_their_service():
    cells = [("RRSPF", 10), ("RRSUF", 5), ("ECRSM", 2)]
    rows = [["Q", "2024-07-10", 1, *each] for each in cells]
    read = table(["qse", *PRICES[:3], "self_arranged_mw"], *rows)
    columns = ["service", "self_arranged_mw", "rrspf_mw", "rrsuf_mw", "ecrsm_mw"]
    assert sorted(read.rows("self_arranged", *columns)) == [
        ("ECRS", 2, None, None, 2),
        ("RRS", 15, 10, 5, None),
    ]


def test_a_part_does_not_pass_for_a_whole_obligation():
    read = table(["qse", *PRICES[:3], "obligation_mw"], ["Q", "2024-07-10", 1, "RRSFF", 1])
    assert read.places == [("input-row", 2)]


@pytest.mark.parametrize(
    ("day", "read"), [("2099-07-01", True), ("2100-07-01", False), ("2199-12-31", True)]
)
def test_daylight_time_is_not_known_after_2099(day, read):
    for text in (
        f"sced_time\n{day} 12:00:00\n",
        f"trade_date,hour_ending,service,mcpc\n{day},1,RRS,1\n",
    ):
        assert ("daylight time is not known" not in Read(text).said) == read
