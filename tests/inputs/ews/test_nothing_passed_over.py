"""Elements that fit the schema, and are empty, unknown or not read."""

import re

import pytest

import compliance
from tests.inputs.ews.bidsets import DAY, EWS, bidset, line_with, message, offer, tag


def checked(text):
    return compliance.check({"m.xml": text.encode()}, compliance.Options(qse="QONE"))


@pytest.mark.parametrize("name", ["Source", "Nonce", "Created"])
def test_a_request_with_an_empty_field_submits_nothing(name):
    text = re.sub(f"<{name}>.*</{name}>", f"<{name}> </{name}>", message(bidset(offer())))
    result = checked(text)
    (found,) = (each for each in result.findings if each.rule == "ews-message")
    assert (found.severity, found.line) == ("error", line_with(text, f"<{name}>"))
    assert found.message.startswith(f"<{name}> is empty")
    assert not result.table("sent_bids").collect()["valid"].any()


@pytest.mark.parametrize(
    ("code", "rules"), [("ok", []), ("", ["input-value"]), ("NO", ["input-value"])]
)
def test_a_reply_with_an_unknown_code_is_not_taken_for_ok(code, rules):
    accepted = tag("ASOffer", mRID="QONE.20240710.ASO.UNIT_1.REGUP-RRS-ONNS", status="ACCEPTED")
    text = message(bidset(accepted), "reply").replace("RequestMessage", "ResponseMessage")
    text = text.replace("<Payload>", tag("Reply", ReplyCode=code) + "<Payload>")
    assert [each.rule for each in checked(text).findings] == rules


def test_reference_data_says_what_it_leaves_out():
    awarded = tag("AwardedAS", qse="QONE", marketType="SASM", resource="UNIT_1", asType="Reg-Up")
    awards = tag("AwardSet", awarded, tag("AwardedEnergyBid", qse="QONE"), tradingDate=DAY)
    files = {
        "awards.xml": awards.replace("<AwardSet>", f'<AwardSet xmlns="{EWS}">').encode(),
        "bids.xml": bidset(offer()).encode(),
    }
    assert [each.message for each in compliance.check(files).inputs[0].remarks] == [
        "Figures of a SASM were not read.",
        "Not read: AwardedEnergyBid.",
    ]
