from collections import Counter
from decimal import Decimal

import pytest

DAY = "2024-07-10,17"
HOUR = "trade_date,hour_ending"


@pytest.fixture
def market(table, tmp_path):
    """G sells the 70 MW that is left of a 100 MW plan once A has arranged 30."""
    table("plan", f"{HOUR},service,plan_mw", f"{DAY},RRS,100")
    table("shares", f"qse,{HOUR},load_ratio_share", f"A,{DAY},0.35", f"B,{DAY},0.65")
    table("own", f"qse,{HOUR},service,self_arranged_mw", f"A,{DAY},RRS,30")
    table("awards", f"qse,resource,{HOUR},service,award_mw", f"G,U1,{DAY},RRS,70")
    table("prices", f"{HOUR},service,mcpc", f"{DAY},RRS,4.15")
    return tmp_path


def test_payments_and_charges_balance(market, compute):
    made = {row["qse"]: (row["payment"], row["charge"]) for row in compute("as_settlement", market)}
    assert made == {"A": ("0", "20.75"), "B": ("0", "269.75"), "G": ("-290.5", "0")}


def test_the_allocated_price_recovers_all_that_was_paid(market, table, compute):
    table("totals", f"{HOUR},service,cleared_mw,self_arranged_mw", f"{DAY},RRS,77,30")
    made = compute("as_settlement", market)
    assert sum(Decimal(row["charge"]) for row in made) == 77 * Decimal("4.15")
    assert {row["charge_basis"] for row in made} == {"allocated price"}


def test_a_missing_price_is_blank_and_named(market, table, compute):
    table("prices", f"{HOUR},service,mcpc", "2024-07-10,18,RRS,4.15")
    [row] = compute("as_settlement", market, "--where", "qse=G")
    assert row["payment"] == ""
    assert row["note"] == "prices has no row for hour 2024-07-10 HE 17, service RRS"


def test_only_the_self_arranged_bid_that_stands_counts(market, write, compute):
    (market / "own.csv").unlink()
    period = "<{0}>2024-07-10T16:00:00-05:00</{0}><{1}>2024-07-10T17:00:00-05:00</{1}>".format
    for name, mw in (("1.xml", 10), ("2.xml", 20)):
        write(
            name,
            '<BidSet xmlns="http://www.ercot.com/schema/2007-06/nodal/ews">'
            f"<tradingDate>2024-07-10</tradingDate><SelfArrangedAS>{period('startTime', 'endTime')}"
            f"<asType>RRS</asType><CapacitySchedule><TmPoint>{period('time', 'ending')}"
            f"<value1>0</value1></TmPoint><rrs_values><rrspf_value>{mw}</rrspf_value>"
            "<rrsff_value>0</rrsff_value><rrsuf_value>0</rrsuf_value></rrs_values>"
            "</CapacitySchedule></SelfArrangedAS></BidSet>",
        )
    [row] = compute("as_settlement", market, "--qse", "A", "--where", "qse=A")
    assert (row["self_arranged_mw"], row["net_obligation_mw"]) == ("20", "15")


def test_each_billed_difference_is_found_at_its_line(market, table, check):
    lines = [f"A,{DAY},RRS,0,20.76", f"B,{DAY},RRS,0,269.77", f"G,{DAY},RRS,-290.48,0"]
    table("billed", f"qse,{HOUR},service,payment,charge", *lines)
    found = check(market, "--select", "billed")["findings"]
    assert {(each["rule"], each["line"], each["outcome"]) for each in found} == {
        ("billed-charge", 3, "undecided"),  # before RTC+B, the MCPC only stands in for its price
        ("billed-payment", 4, "fail"),
    }
    assert not check(market, "--select", "billed", "--set", "billing_tolerance=0.02")["findings"]


def test_ones_own_awards_say_nothing_of_the_system_shares(table, check, tmp_path):
    table("awards", f"qse,resource,{HOUR},service,subtype,award_mw", f"A,L1,{DAY},RRS,UFR,50")
    table("own", f"qse,{HOUR},service,self_arranged_mw", f"A,{DAY},RRS,0")
    table("plan", f"{HOUR},service,plan_mw", f"{DAY},RRS,2800")
    assert not check(tmp_path)["findings"]
    table("plan", f"{HOUR},service,plan_mw", f"{DAY},RRS,50")
    assert [each["rule"] for each in check(tmp_path)["findings"]] == ["system-rrs-share"]


def test_a_missing_obligation_is_blamed_on_the_users_table(table, compute, tmp_path):
    table("awards", f"qse,resource,{HOUR},service,award_mw", f"A,R,{DAY},RRS,1")
    table("prices", f"{HOUR},service,mcpc", f"{DAY},RRS,5")
    table("load", f"qse,{HOUR},service,obligation_mw", f"A,{DAY},ECRS,0")
    notes = {row["service"]: row["note"] for row in compute("as_settlement", tmp_path)}
    assert notes["RRS"].startswith("obligations has no row")
    table("plan", f"{HOUR},service,plan_mw", f"{DAY},ECRS,0")
    table("load", f"qse,{HOUR},load_ratio_share", f"A,{DAY},0.5")
    notes = {row["service"]: row["note"] for row in compute("as_settlement", tmp_path)}
    assert notes["RRS"].startswith("as_plan has no row")


def test_the_real_days_payments(shared, compute):
    paid = Counter()
    for row in compute("as_settlement", shared / "data/public/dam-2025-01-30"):
        assert row["qse"] != "(unknown)"
        paid[row["service"]] += Decimal(row["payment"])
    assert {service: str(total) for service, total in paid.items()} == {
        "Reg-Up": "-6432.753",
        "Reg-Down": "-5686.793",
        "RRS": "-39849.161",
        "ECRS": "-17637.905",
        "Non-Spin": "-54345.419",
    }


@pytest.mark.parametrize(
    ("folder", "rule"),
    [
        ("dam-2025-01-30", "award-shared-blocks"),
        ("dam-2025-12-06-excerpt", "award-offer-price"),
        ("sced", "soc-duration-up"),
        ("two-day", "system-share-without-plan"),
    ],
)
def test_what_ercot_accepted_passes(shared, check, folder, rule):
    result = check(shared / "data/public" / folder)
    assert result["exit_code"] == 0, result["findings"][:3]
    assert next(each for each in result["rules"] if each["rule"] == rule)["passed"] > 0
