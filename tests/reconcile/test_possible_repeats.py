"""Equal rows in one sheet may be two trades, two awards or two billed lines."""

import pytest

import compliance
from compliance.reconcile.matching import declared
from tests.inputs.tabular.reading import Read, builtin

TRADES = "qse,trade_date,hour_ending,type,buyer,seller,product,mw,deal_id\n"
TRADE = "QA,2026-07-15,18,EnergyTrade,QA,QB,HB_NORTH,25,{}\n"
DEALS = TRADES + TRADE.format("D100") + TRADE.format("D101")
ADDING = [name for name, said in declared().items() if "adds_up" in said]


def sheet_of(table, *deals):
    """A row with every required column, once for each deal."""
    columns, special = builtin().tables[table].columns, {"trade_date": "2026-07-15"}

    def cell(name):
        kind = columns[name].type if name in columns else None
        return special.get(name) or (kind.options[0] if kind and kind.options else "2")

    header = builtin().tables[table].header
    lines = [[*header, "deal"], *([*map(cell, header), deal] for deal in deals)]
    return "".join(",".join(line) + "\n" for line in lines)


@pytest.mark.parametrize("table", ADDING)
def test_rows_that_differ_only_in_an_unread_column_are_asked_about(table):
    read = Read(sheet_of(table, "A", "B"))
    assert read.found.select("rule", "outcome", "line").rows() == [
        ("input-conflict", "undecided", 3)
    ]
    assert read.said.startswith("Lines 2 and 3 differ only in deal,")
    assert read.rows(table, declared()[table]["adds_up"][0]) == [None]


@pytest.mark.parametrize("table", ADDING)
def test_identical_rows_are_asked_about_unless_they_are_numbered(table):
    read = Read(sheet_of(table, "A", "A"))
    assert read.places == ([] if declared()[table].get("numbered") else [("input-conflict", 3)])


def test_a_record_in_two_files_counts_once():
    one, other = TRADES + TRADE.format("D100"), TRADES + TRADE.format("D101")
    for read in (Read(one, one), Read(one, other), Read(one + one)):
        assert (read.rows("trades", "mw"), read.places) == ([25], [])


def test_a_copy_in_another_file_does_not_settle_it():
    read = Read(TRADES + TRADE.format("D100"), DEALS)
    assert (read.rows("trades", "mw"), read.places) == ([None], [("input-conflict", 3)])


def test_what_cannot_add_up_is_not_asked_about():
    assert Read(DEALS.replace(",25,", ",0,")).places == []
    assert Read(sheet_of("obligations", "A", "B")).places == []


def test_an_award_may_stand_beside_each_block_of_its_offer():
    header = "qse,resource,trade_date,hour_ending,service,block,mw,price,award_mw\n"
    read = Read(header + "Q,R,2026-07-15,1,RRS,1,5,2,8\nQ,R,2026-07-15,1,RRS,2,5,3,8\n")
    assert (read.rows("awards", "award_mw"), read.places) == ([8], [])


def test_equal_parts_of_a_service():
    header = "qse,trade_date,hour_ending,service,self_arranged_mw,deal\n"
    rows = "Q,2026-07-15,1,RRSPFR,5,A\nQ,2026-07-15,1,{},5,B\n"
    read = Read(header + rows.format("RRSFFR"))
    assert (read.rows("self_arranged", "self_arranged_mw"), read.places) == ([10], [])
    read = Read(header + rows.format("RRSPFR"))
    assert read.rows("self_arranged", "self_arranged_mw", "rrspf_mw") == [(None, None)]
    assert read.places == [("input-conflict", 3)]


def test_nothing_is_built_even_if_the_run_is_let_pass(write):
    sheet = write("trades.csv", DEALS)
    built = compliance.build([sheet])
    assert (built.verdict, built.files) == ("fail", {})
    with pytest.raises(compliance.ComplianceError, match="Nothing was written"):
        compliance.build([sheet], compliance.Options(fail_on=["warning"]))


def test_an_audit_asks_as_a_check_does(write, tmp_path):
    sheet = write("in/lines.csv", sheet_of("awards", "A", "B"))
    checked = compliance.check([sheet])
    audited = compliance.audit([sheet], output=tmp_path / "out")
    assert [each.message for each in audited.findings] == [
        each.message for each in checked.findings
    ]
    assert (checked.verdict, checked.counts["error"]) == ("fail", 0)
