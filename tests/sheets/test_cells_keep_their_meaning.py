"""Blank cells, cells that no element holds, and texts that look like elements."""

import pytest

import compliance
from compliance import Options
from tests.sheets.sheets import OFFERS, POINTS, places, sheet, texts

FUEL = "resource,fip_percent,fop_percent,combined_cycle"
CURVES = sheet(POINTS, "17,G,resource-offer,1,10,20", "18,G,resource-offer,1,10,20")


def two_blocks(column, first, second):
    rows = f"17,G,1,Reg-Up,,10,5,{first}", f"17,G,1,ECRS,,10,5,{second}"
    return {"a.csv": sheet(f"{OFFERS},{column}", *rows)}


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (two_blocks("multi_hour", "true", ""), "blank here, which means false, and true"),
        (two_blocks("block_type", "fixed", ""), "blank here, which means variable, and FIXED"),
        (two_blocks("expiration", "2026-12-22 09:00", ""), "which means the end of the bid's last"),
        (
            {"a.csv": sheet(FUEL, "17,G,100,0,CC1", "18,G,100,0,"), "b.csv": CURVES},
            "combined_cycle is blank here and CC1",
        ),
    ],
)
def test_a_blank_does_not_take_its_neighbours_value(files, said):
    (found,) = (f for f in compliance.check(files).findings if f.rule == "sheet-unwritable")
    assert (found.severity, found.file, found.line) == ("error", "a.csv", 3)
    assert said in found.message
    assert "at a.csv:2" in found.message


def test_a_blank_may_stand_beside_its_default():
    (xml,) = compliance.build(
        two_blocks("block_type,multi_hour", "variable,", ",false")
    ).files.values()
    assert (texts(xml, "block"), texts(xml, "multiHourBlock")) == (["VARIABLE"], ["false"])


def test_a_blank_size_is_asked_for_and_not_copied():
    offers = sheet(OFFERS, "17,G,1,Reg-Up,,10,5", "17,G,1,ECRS,,,5")
    assert ("sheet-incomplete", "a.csv", 3) in places(compliance.build({"a.csv": offers}).result)


def test_a_cop_whose_parts_differ_is_reported_as_a_sheet_and_as_xml():
    services = "resource,reg_up_mw,reg_down_mw,rrspf_mw,rrsff_mw,rrsuf_mw,ecrs_mw,non_spin_mw"
    built = compliance.build(
        {
            "a.csv": sheet("resource,status", "1,G,ON", "2,G,ON"),
            "b.csv": sheet("resource,hsl_mw,lsl_mw,hel_mw,lel_mw", "1,G,9,0,9,0"),
            "c.csv": sheet(services, "1,G,0,0,0,0,0,0,0", "2,G,0,0,0,0,0,0,0"),
        }
    )
    gap = "covers 2026-12-22T01:00:00-06:00 to 2026-12-22T02:00:00-06:00"
    (in_sheet,) = built.result.findings
    (in_xml,) = compliance.check(built.files, Options(qse="QBATT")).findings
    assert (in_sheet.rule, in_sheet.severity, in_sheet.file) == (
        "cop-parts-hours",
        "warning",
        "b.csv",
    )
    assert in_sheet.message.startswith(f"No row of cop_limits {gap}")
    assert in_xml.message.startswith(f"No <Limits> {gap}")


@pytest.mark.parametrize("typed", ["bidID#7", "<sp>", "CurveData#" + "x" * 90])
def test_a_users_text_is_not_reworded(typed):
    points = sheet(f"{POINTS},bid_id", f"18,HB_WEST,energy-bid,1,10,20,{typed}")
    (found,) = compliance.check({"a.csv": points}).findings
    assert f'is "{typed[:20]}' in found.message
    assert found.message.startswith("bid_id is")


def test_a_resource_that_is_named_like_an_element_keeps_its_name():
    files = {
        "a.csv": sheet(OFFERS, "18,OnLineReserves,1,Reg-Up,,5,4"),
        "b.csv": sheet(OFFERS, *(f"18,G,{n},Reg-Up,,1,4" for n in range(1, 7))),
        "r.csv": b"resource,qse,type,status,hsl_mw\nOnLineReserves,QX,generator,ON,9\n"
        b"G,QBATT,generator,ON,9\n",
    }
    said = {each.rule: each.message for each in compliance.check(files).findings}
    assert "OnLineReserves" in said["resource-qse"]
    assert said["ews-schema"] == "The hour's offer has more than 5 blocks."


def test_a_cell_that_no_element_holds_is_a_warning_once_for_its_bid():
    points = sheet(
        f"{POINTS},bid_id", "18,B,storage-curve,1,-9,1,K1", "18,B,storage-curve,2,9,2,K1"
    )
    built = compliance.build({"a.csv": points})
    (found,) = built.result.findings
    assert (found.rule, found.severity, found.line) == ("sheet-unwritable", "warning", 2)
    assert found.message.startswith('bid_id is "K1", which is not written')
    assert built.files
    assert built.result.table("verdicts").collect()["errors"].to_list() == [None]
