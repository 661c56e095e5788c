"""A statement against the data, as a user runs it."""

import csv
import io
import re
import shutil
import zipfile
from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from lxml import etree

from tests.conftest import ROOT
from tests.settlement.statement_xml import charge, statement

EXAMPLE = ROOT / "examples/battery-day"
# The worked example has the SCED runs of one interval, so the rest of its hour cannot be checked.
ONLY = ("--select", "statement-", "--ignore", "statement-omission-unchecked")
DAY = "2026-07-15"


def outcomes(result):
    return [
        (each["rule"], each["severity"] if each["outcome"] == "fail" else each["outcome"])
        for each in result["findings"]
    ]


@pytest.fixture
def worked(table):
    """Runs of 20, 300, 300 and 280 seconds in the first interval of hour ending 13."""
    times = [f"{DAY}T{each}:20" for each in ("11:55", "12:00", "12:05", "12:10", "12:15")]
    prices = [(4, 0), (5, 0), (8, 1), (20, 2), (1, 0)]
    rows = [(time, "Reg-Up", *price) for time, price in zip(times, prices, strict=True)]
    table("data/sced_prices", "time,service,mcpc,adder", *rows)
    rows = [("Q", "R", t, "Reg-Up", mw) for t, mw in zip(times, (10, 10, 0, 20), strict=False)]
    table("data/sced_awards", "qse,resource,time,service,award_mw", *rows)
    table("data/self_arranged", "qse,trade_date,hour_ending,service,self_arranged_mw")
    table("data/trades", "qse,trade_date,hour_ending,type,buyer,seller,product,mw")
    header = "qse,resource,trade_date,hour_ending,service,award_mw"
    return table("data/awards", header, f"Q,R,{DAY},13,Reg-Up,15").parent


def test_the_worked_imbalance(worked, compute):
    where = ("--where", "hour_ending=13", "--where", "interval=1")
    (own,), (row,) = (
        compute(name, worked, *where) for name in ("rt_as_revenue", "rt_as_settlement")
    )
    found = [own["award_mw"], own["price"], row["revenue"], row["imbalance"]]
    assert row["rt_mcpc"] == "11.6"
    assert [str(round(Decimal(each), 6)) for each in found] == [
        *("9.777778", "15.795223", "38.610545", "4.889455")
    ]


def test_a_gap_is_undecided_and_not_a_long_run(worked, write, check):
    write("data/s.xml", statement(charge("RTRUIMBAMT", {49: "4.89", 50: "3.75"})))
    assert outcomes(check(worked, *ONLY)) == [("statement-not-recomputed", "undecided")]


def test_a_later_run_replaces_an_earlier_one_whatever_their_names(worked, write, check, compute):
    write("data/z.xml", statement(charge("RTRUIMBAMT", {49: 99}), charge("FEE", {1: 5})))
    write("data/a.xml", statement(charge("RTRUIMBAMT", {49: "4.89"}), run=2, after=55))
    assert outcomes(check(worked, *ONLY)) == []
    rows = compute("shadow_statement", worked)
    assert [(r["qse"], r["billed"], r["status"]) for r in rows] == [("Q", "4.89", "matched")]


def test_an_input_left_out_makes_a_difference_undecided(worked, write, check):
    write("data/s.xml", statement(charge("RTRUIMBAMT", {49: 30})))
    assert outcomes(check(worked, *ONLY)) == [("statement-amount", "error")]
    (worked / "trades.csv").unlink()
    result = check(worked, *ONLY)
    assert outcomes(result) == [("statement-amount", "undecided")]
    assert "trades was not supplied" in result["findings"][0]["message"]


def test_ercots_prices_without_its_adders_leave_a_difference_undecided(worked, write, table, check):
    """The headers are those of NP6-332-CD and NP6-323-CD. The bill of $4.89 is right."""
    (worked / "sced_prices.csv").unlink()
    times = [f"07/15/2026 {each}:20" for each in ("11:55", "12:00", "12:05", "12:10", "12:15")]
    rows = [(time, "N", "REGUP", mcpc) for time, mcpc in zip(times, (4, 5, 8, 20, 1), strict=True)]
    table("data/capacity", "SCEDTimestamp,RepeatedHourFlag,ASType,MCPC", *rows)
    write("data/s.xml", statement(charge("RTRUIMBAMT", {49: "4.89"})))
    result = check(worked, *ONLY)
    assert outcomes(result) == [("statement-amount", "undecided")]
    assert "price adder was not supplied" in result["findings"][0]["message"]

    header = "SCEDTimestamp,RepeatedHourFlag,RTRDPARUS,RTRDPARDS,RTRDPARRS,RTRDPAECRS,RTRDPANSS"
    adders = zip(times, (0, 0, 1, 2, 0), strict=True)
    table("data/adders", header, *((time, "N", adder, 0, 0, 0, 0) for time, adder in adders))
    assert outcomes(check(worked, *ONLY)) == []
    write("data/s.xml", statement(charge("RTRUIMBAMT", {49: 30})))
    assert outcomes(check(worked, *ONLY)) == [("statement-amount", "error")]


def test_a_missing_amount_is_an_error_only_on_a_whole_statement(worked, write, table, check):
    whole = write("s.xml", statement(charge("RTRUOAMT", {49: 0})))
    assert outcomes(check(worked, whole, *ONLY)) == [("statement-line-missing", "error")]
    header = "Operating Day,HE,Interval,Determinant,Amount"
    sheet = table("mine", header, "07/15/2026,13,1,RTRUOAMT,$0.00")
    assert outcomes(check(worked, sheet, *ONLY)) == [("statement-incomplete", "warning")]


def test_a_sheet_spells_its_codes_as_freely_as_xml(worked, table, check):
    header = "trade_date,hour_ending,interval,charge_type,market,amount"
    wrong = table("wrong", header, f"{DAY},13,1,rtruimbamt,rtm,43.50")
    assert outcomes(check(worked, wrong, *ONLY)) == [("statement-amount", "error")]
    short = table("short", header, f"{DAY},13,1,Rtruoamt,,0")
    whole = table("whole", "trade_date,market,statement_total", f"{DAY},Real-Time,0")
    assert outcomes(check(worked, short, whole, *ONLY)) == [("statement-line-missing", "error")]


@pytest.fixture
def battery(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "battery")


def test_the_example_has_its_planted_error_and_no_other(check):
    result = check(EXAMPLE, "--qse", "QDEMO")
    assert sorted(outcomes(result)) == [
        ("set-point-band", "warning"),
        ("statement-amount", "error"),
        ("statement-not-recomputed", "warning"),
    ]
    (error,) = (each for each in result["findings"] if each["severity"] == "error")
    assert (error["line"], error["hours"]) == (25, ["18"])


def test_explain_traces_the_imbalance_to_its_sced_rows(command):
    where = ["hour_ending=18", "interval=1", "charge_type=RTRUIMBAMT"]
    words = [word for each in where for word in ("--where", each)]
    done = command("compute", "shadow_statement", EXAMPLE, *words, "--explain")
    for name in ("sced_awards", "sced_prices"):
        lines = (EXAMPLE / f"real-time/{name}.csv").read_text().splitlines()
        for time in ("16:55:20", "17:00:20", "17:05:20", "17:10:20"):
            (at,) = (n for n, line in enumerate(lines, 1) if f"T{time}-05:00,Reg-Up" in line)
            assert f"{name}.csv:{at}" in done.output


def test_reversed_signs_get_one_hint(battery, check):
    for path in (battery / "statements").iterdir():
        tree = etree.parse(path)
        for each in tree.iter("IntervalValue", "StatementTotal", "NetAmount"):
            each.text = "-4.89" if each.text == "43.50" else str(-Decimal(each.text))
        tree.write(path)
    assert sorted(outcomes(check(battery, *ONLY))) == [
        ("statement-not-recomputed", "warning"),
        ("statement-signs", "undecided"),
        ("statement-total", "warning"),  # the planted error was mended, and the total was not
    ]


def test_the_hint_of_reversed_signs_points_at_a_reversed_amount(table, check):
    header = "qse,resource,trade_date,hour_ending,service,award_mw"
    held = [(1, "Reg-Up"), (2, "RRS"), (3, "RRS")]
    data = table("data/awards", header, *(("Q", "R", DAY, *each, 10) for each in held)).parent
    table("data/prices", "trade_date,hour_ending,service,mcpc", *((DAY, *e, 5) for e in held))
    lines = [(1, "PCRUAMT", -50), (1, "PCRRAMT", 0), (2, "PCRRAMT", 50), (3, "PCRRAMT", 50)]
    table("data/bill", "trade_date,hour_ending,charge_type,amount", *((DAY, *e) for e in lines))
    (found,) = check(data, *ONLY)["findings"]
    assert (found["rule"], found["line"]) == ("statement-signs", 4)


def test_an_estimate_fails_no_one(battery, check):
    (battery / "real-time/meters.csv").unlink()
    path = battery / "statements/rtm-initial.xml"
    path.write_text(path.read_text().replace(">43.50<", ">4.89<"))
    result = check(battery, *ONLY)
    assert ("statement-estimate", "warning") in outcomes(result)
    assert result["exit_code"] == 0


def test_public_data_yields_no_deviation(shared, check):
    result = check(shared / "data/public/real-time")
    judged = {each["rule"] for each in result["rules"] if each["passed"] or each["failed"]}
    assert "sced-award-energy" in judged
    assert not judged & {"set-point-band", "deployment-score"}
    assert not [rule for rule, _ in outcomes(result) if rule.startswith("sced-award")]


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("final-obligation-given", []),
        ("final-obligation-from-share", []),
        ("bill-without-self-arranged", [("billed-charge", "undecided")]),
        ("as-only-payment", []),
    ],
)
def test_billing_cases(shared, check, case, expected):
    result = check(shared / "cases/as-rules" / case, "--qse", "Q", "--select", "billed-")
    assert outcomes(result) == expected


def real_payments(archive, qse):
    """A QSE's DAM payments for its generators' AS, straight from ERCOT's rows."""
    services = {
        "PCRUAMT": ("RegUp MCPC", ["RegUp"]),
        "PCRDAMT": ("RegDown MCPC", ["RegDown"]),
        "PCRRAMT": ("RRS MCPC", ["RRSPFR", "RRSFFR", "RRSUFR"]),
        "PCECRAMT": ("ECRS MCPC", ["ECRSSD"]),
        "PCNSAMT": ("NonSpin MCPC", ["NonSpin"]),
    }
    with zipfile.ZipFile(archive) as files:
        (name,) = (each for each in files.namelist() if "Gen_Resource_Data" in each)
        rows = list(csv.DictReader(io.TextIOWrapper(files.open(name))))
    paid = {code: defaultdict(Fraction) for code in services}
    for row in (row for row in rows if row["QSE"] == qse):
        for code, (price, parts) in services.items():
            mw = sum(Fraction(row[f"{part} Awarded"] or 0) for part in parts)
            paid[code][int(row["Hour Ending"])] -= mw * Fraction(row[price] or 0)
    return paid


def test_a_statement_of_the_real_day(shared, write, check):
    archive = shared / "data/public/dam-2025-01-30/60_Day_DAM_Disclosure.zip"
    schema = etree.XMLSchema(file=shared / "data/ews-xsd/statements/Statements.xsd")
    paid = real_payments(archive, "QLUMN")
    assert sum(amount != 0 for hours in paid.values() for amount in hours.values()) > 48

    def errors():
        cents = {c: {h: f"{float(v):.2f}" for h, v in hours.items()} for c, hours in paid.items()}
        charges = [charge(code, hours, 24) for code, hours in cents.items()]
        text = statement(*charges, day=date(2025, 1, 30), market="DAM", after=4)
        schema.assertValid(etree.fromstring(text.encode()))
        result = check(archive, write("s.xml", text), "--qse", "QLUMN", *ONLY)
        failing = [f for f in result["findings"] if f["severity"] == "error"]
        return [(f["rule"], f["subject"]["charge_type"], f["hours"]) for f in failing]

    assert errors() == []
    paid["PCRRAMT"][8] += 25
    assert errors() == [("statement-amount", "PCRRAMT", ["8"])]


def test_the_guide_shows_what_its_commands_print(command, monkeypatch, battery, tmp_path):
    guide = (ROOT / "docs/guides/statements.md").read_text(encoding="utf-8")
    (tmp_path / "examples").mkdir()
    battery.rename(tmp_path / "examples/battery-day")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```console\n\$ compliance (.*?)\n(.*?)```", guide, re.S)
    assert len(blocks) == 3
    for words, shown in blocks:
        done = command(*words.split())
        assert done.exit_code == words.startswith("check"), done.output
        assert [line for line in shown.splitlines() if line not in done.output] == []
