"""A user's sheet may head its columns as ERCOT does, and may give quarters by their start."""

import pytest

from compliance.inputs.tabular.formats.sheet import NotATable
from compliance.inputs.tabular.headers.layout import settings
from compliance.language.loader import load_rulebook
from tests.inputs.tabular.reading import Read, builtin, utc

WHO, ROW = "QSE,Resource Name,Delivery Date,Hour Ending", "Q,R,2026-07-14,1"
LIMITS = ["hsl_mw", "lsl_mw", "hel_mw", "lel_mw", "min_soc_mwh", "max_soc_mwh", "soc_mwh"]
SERVICES = [
    "reg_up_mw",
    "reg_down_mw",
    "rrspf_mw",
    "rrsff_mw",
    "rrsuf_mw",
    "ecrs_mw",
    "non_spin_mw",
]


@pytest.mark.parametrize(
    "headings",
    [
        "HSL,LSL,HEL,LEL,Min SOC,Max SOC,HB SOC",
        "hsl,lsl,hel,lel,minSOC,maxSOC,targetBeginSOC",
        "High Sustained Limit (MW),Low Sustained Limit,High Emergency Limit,Low Emergency Limit,"
        "Minimum SOC (MWh),Maximum SOC,Hour Beginning Planned SOC",
    ],
)
def test_a_cops_limits(headings):
    read = Read(f"{WHO},{headings}\n{ROW},1,2,3,4,5,6,7\n")
    assert read.rows("cop_limits", *LIMITS) == [(1, 2, 3, 4, 5, 6, 7)]
    assert (read.places, read.summary.remarks) == ([], ())


@pytest.mark.parametrize(
    "headings",
    ["regUp,regDown,rrsPF,rrsFF,rrsUF,ecrs,nonSpin", "REGUP,REGDN,RRSPFR,RRSFFR,RRSUFR,ECRS,NSPIN"],
)
def test_services_are_a_cops_only_beside_its_other_columns(headings):
    read = Read(f"{WHO},Status,{headings}\n{ROW},ON,1,2,3,4,5,6,7\n")
    assert read.rows("cop_services", *SERVICES) == [(1, 2, 3, 4, 5, 6, 7)]
    alone = f"{WHO},{headings}\n{ROW},1,2,3,4,5,6,7\n"
    with pytest.raises(NotATable, match="--table cop_services=PATH"):
        Read(alone)
    assert Read(alone, options={"tables": {"cop_services": "a.csv"}}).kind == "cop_services"


def test_awards_with_a_status_are_no_cop():
    assert Read(f"{WHO},service,award_mw,Resource Status\n{ROW},RRS,5,ON\n").kind == "awards"


def test_a_cop_with_half_its_limits_does_not_pass():
    read = Read(f"{WHO},Status,HSL,LSL\n{ROW},ON,50,80\n")
    assert read.places == [("input-not-understood", 1)]
    assert '"HSL" and "LSL", but this sheet lacks columns hel_mw and lel_mw' in read.said


def test_every_name_is_read_as_its_column():
    for table, columns in settings("headers/ercot_names")["names"].items():
        info = builtin().tables[table]
        for column, names in columns.items():
            assert column in info.columns
            for name in names:
                header = ",".join([*(each for each in info.header if each != column), name])
                read = Read(header + "\n", options={"tables": {table: "a.csv"}})
                assert (read.kind, read.summary.remarks) == (table, ()), (table, name)


def test_a_users_table_keeps_a_file_with_ercots_names(write):
    own = "table fleet key resource: text  qse: text  type: text  status: text  hsl: MW\n"
    book = load_rulebook([write("own.rules", own)])
    read = Read("resource,qse,type,status,hsl\nR,Q,CCGT,ON,5\n", book=book)
    assert (read.kind, read.places) == ("fleet", [])


@pytest.mark.parametrize("with_end", [True, False])
@pytest.mark.parametrize(
    ("table", "headings", "cells"),
    [
        ("rt_prices", "as_type,mcpc", "ECRS,2"),
        ("rt_energy_prices", "settlement_point,price", "HB_WEST,2"),
        ("meters", "qse,resource,metered_mwh", "Q,R,2"),
        ("statement_lines", "charge_type,amount", "RTRUIMBAMT,2"),
    ],
)
def test_quarters_are_known_by_their_times(table, headings, cells, with_end):
    times = ["interval_start_utc", "interval_end_utc"]
    lines = [times] + [[f"2026-09-26 00:{m:02}", f"2026-09-26 00:{m + 15}"] for m in (0, 15, 30)]
    text = "".join(
        ",".join([*line[: 1 + with_end], cells if n else headings]) + "\n"
        for n, line in enumerate(lines)
    )
    read = Read(text)
    assert (read.kind, read.places) == (table, [])
    assert read.rows(table, "hour", "interval") == [(utc("2026-09-26"), n) for n in (1, 2, 3)]


@pytest.mark.parametrize("start", ["00:15", "01:00"])
def test_a_start_must_agree_with_the_hour_ending(start):
    read = Read(f"{WHO},Interval Start,service,award_mw\n{ROW},2026-07-14 {start},RRS,5\n")
    assert (read.rows("awards"), read.places) == ([], [("input-row", 2)])


def test_two_prices_are_a_warning_and_neither_is_used():
    prices = "trade_date,hour_ending,service,mcpc\n2026-07-14,1,RRS,{}\n"
    read = Read(prices.format(1), prices.format(2))
    assert read.found.select("rule", "severity").rows() == [("input-conflict", "warning")]
    assert read.rows("prices", "mcpc") == [None]
    awards = f"{WHO},service,award_mw\n{ROW},RRS,{{}}\n"
    assert Read(awards.format(1), awards.format(2)).found["severity"].to_list() == ["error"]
