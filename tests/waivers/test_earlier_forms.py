"""A waiver of a built-in rule is matched exactly, by today's finding or by an earlier form."""

import json

import polars as pl
import pytest

import compliance
from compliance.engine.engine import Engine
from compliance.model import rows
from compliance.waivers.earlier_forms import earlier_wordings
from tests.compatibility.record_release import RELEASES
from tests.compatibility.stored_cases import under
from tests.outputs.batches import waiver, waivers

BILL = [RELEASES / "files" / "bill", "--select", "billed-payment"]


def test_a_released_value_is_matched_hour_by_hour(book, write):
    """Records of one line share a finding, though the first release named the hour of each."""
    read = compliance.check(BILL[0], compliance.Options(select=["billed-payment"]))
    frames = {name: read.table(name).collect() for name in ("billed", "awards", "prices")}
    frames["billed"] = frames["billed"].with_columns(pl.col(rows.LINE).min())
    found = Engine(book, frames).judge(book.rules["billed-payment"]).findings
    names = 'trade_date = 2024-06-03\nvalues = { "b.hour" = "2024-06-03 HE 2", awarded = "10" }'
    result = under(waivers(write, waiver("billed-payment", names))[1], [found])
    assert [(each.outcome, each.hours, each.values["b.hour"]) for each in result.findings] == [
        ("fail", ["1", "3"], "2024-06-03 HE 1"),
        ("waived", ["2"], "2024-06-03 HE 2"),
    ]


def test_the_same_numbers_in_other_places_are_another_finding(check, write):
    swapped = 'message = "PCRRAMT is billed as -70 $; 10 MW of awards gave -60 $."'
    entry = waiver("billed-payment", f"trade_date = 2024-06-03\n{swapped}")
    assert check(*BILL, *waivers(write, entry))["counts"]["waived"] == 0


def test_a_waived_error_stays_waived_if_it_only_rests_on_an_assumption(check, write):
    key, values = "trade_date,hour_ending,service", "2026-01-15,1,RRS"
    files = [
        write("billed.csv", f"{key},qse,payment,charge\n{values},Q,0,49\n"),
        write("obligations.csv", f"{key},qse,obligation_mw\n{values},Q,10\n"),
        *("--select", "billed-charge"),
        *waivers(write, waiver("billed-charge", 'subject = { qse = "Q" }')),
    ]
    priced = write("prices.csv", f"{key},mcpc\n{values},5\n")
    (assumed,) = check(priced, *files)["findings"]
    assert (assumed["outcome"], assumed["message"][:13]) == ("waived", "Cannot decide")
    unpriced = write("prices.csv", f"{key},mcpc\n2026-01-15,2,RRS,5\n")
    assert [each["outcome"] for each in check(unpriced, *files)["findings"]] == ["undecided"]


def test_a_sentence_keeps_the_text_of_its_holes():
    now = 'A request with the verb "{x}" neither submits nor cancels a bid.'
    assert earlier_wordings(now) == {'A request with the verb "{x}" does not submit its BidSet.'}
    assert earlier_wordings("Another sentence.") == set()


@pytest.mark.parametrize(("hours", "new", "fixed"), [("123", 0, 0), ("1234", 1, 3), ("12", 1, 3)])
def test_compare_knows_the_same_hours_as_one_finding(write, hours, new, fixed):
    old = RELEASES / "93e7261" / "bill.json"
    result = json.loads(old.read_text("utf-8"))
    payments = [each for each in result["findings"] if each["rule"] == "billed-payment"]
    result["findings"] = [each for each in result["findings"] if each not in payments]
    result["findings"].append(payments[0] | {"hours": list(hours), "id": "f0"})
    changes = compliance.compare(old, write("now.json", json.dumps(result)))
    assert (len(changes.new), len(changes.fixed)) == (new, fixed)


def test_an_undecided_finding_is_the_same_without_its_note_on_a_rejected_bid():
    said = "Cannot decide: trades.seller is blank."
    note = "The EnergyTrade at a.xml:3 does not count, because it was rejected by ews-schema."
    assert earlier_wordings(f"{said} {note}") == {said}
