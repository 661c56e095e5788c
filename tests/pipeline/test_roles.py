"""Reference data is consulted and not judged, and a scope hides nothing that may be in it."""

from datetime import datetime

import pytest

import compliance
from compliance.market.calendar import CENTRAL
from tests.replay.exchange import saa, submit
from tests.settlement.statement_xml import charge, statement

OFFERS = "qse,resource,trade_date,hour_ending,block,service,mw,price\n"
RESOURCES = b"""resource,qse,type,status,hsl_mw,lsl_mw
U1,QA,generator,ON,100,0
U2,QA,generator,ON,100,0
"""
AWARDS = "qse,resource,trade_date,hour_ending,service,award_mw\n"
MORNING = datetime(2026, 7, 14, 9, tzinfo=CENTRAL)


def offers(*rows):
    """Each row is a resource, an hour ending, MW and a price."""
    lines = (
        f"QA,{name},2026-07-15,{hour},1,Reg-Up,{mw},{price}\n" for name, hour, mw, price in rows
    )
    return (OFFERS + "".join(lines)).encode()


def sent(*rows):
    built = compliance.build(
        {"o.csv": offers(*rows)}, compliance.Options(ignore="as-offer-price-cap")
    )
    return {f"sent/{name}": xml for name, xml in built.files.items()}


def rules_of(found):
    return [each.rule for each in found]


@pytest.mark.parametrize("form", ["sheet", "XML"])
def test_a_fault_that_lies_wholly_in_reference_data_fails_nothing(form):
    too_dear = ("U2", 1, 5, 6000)
    older = sent(too_dear) if form == "XML" else {"older.csv": offers(too_dear)}
    batch = {"new.csv": offers(("U1", 1, 5, 10))}
    options = compliance.Options(qse="QA", fail_on=["error", "warning", "undecided"])
    result = compliance.check(batch, options, reference=older)
    assert (result.verdict, rules_of(result.remarks)) == ("pass", ["as-offer-price-cap"])
    cap = next(each for each in result.rules if each.rule == "as-offer-price-cap")
    assert (cap.passed, cap.failed) == (1, 0)
    assert rules_of(compliance.check([batch, older], options).findings) == ["as-offer-price-cap"]


def test_the_same_fault_in_the_batch_too_is_the_batchs():
    awards = (AWARDS + "QA,U1,2026-07-15,1,Reg-Up,-5\n").encode()
    xml = next(iter(sent(("U1", 1, 5, 6000)).values()))
    for name, data in (("b.csv", awards), ("b.xml", xml)):
        copies = {name.replace("b", letter): data for letter in "ac"}
        result = compliance.check({name: data}, compliance.Options(qse="QA"), reference=copies)
        assert {each.file for each in result.findings if each.severity == "error"} == {name}


def test_a_clash_with_the_batch_counts_wherever_it_points():
    awards = {"awards.csv": (AWARDS + "QA,U1,2026-07-15,1,Reg-Up,9\n").encode()}
    result = compliance.check({"new.csv": offers(("U1", 1, 5, 10))}, reference=awards)
    assert result.verdict == "fail"
    assert {each.file for each in result.findings} == {"awards.csv"}


def test_a_companys_rule_may_go_over_reference_data_to_judge_the_batch(write):
    rule = """rule all-offered optional as_offers for r in resources
        require any(true for o in as_offers matching r.resource) else error "{r.resource}" """
    options = compliance.Options(rules=write("own.rules", rule), select="all-offered")
    reference = [{"resources.csv": RESOURCES}]
    result = compliance.check({"o.csv": offers(("U1", 1, 5, 10))}, options, reference=reference)
    assert [each.message for each in result.findings] == ["U2"]
    both = {"o.csv": offers(("U1", 1, 5, 10), ("U2", 1, 5, 10))}
    assert compliance.check(both, options, reference=reference).verdict == "pass"


@pytest.mark.parametrize(
    "batch", [OFFERS, "trade_date,hour_ending,service,mcpc\n2026-07-15,1,RRS,5\n"]
)
def test_reference_data_alone_is_never_a_pass(batch):
    reference = [{"resources.csv": RESOURCES}, sent(("U1", 1, 5, 10))]
    with pytest.raises(compliance.ComplianceError, match="Nothing to check"):
        compliance.check(
            {"new.csv": batch.encode()}, compliance.Options(qse="QA"), reference=reference
        )


@pytest.mark.parametrize("form", ["sheet", "XML"])
def test_a_submission_replaces_its_hours_in_reference_data(form):
    rows = ("U1", 1, 5, 10), ("U1", 2, 5, 10)
    older = sent(*rows) if form == "XML" else {"z.csv": offers(*rows)}
    update = compliance.build({"o.csv": offers(("U1", 2, 7, 20))}).files
    for batch in ({"a.csv": offers(("U1", 2, 7, 20))}, update):
        options = compliance.Options(qse="QA", submitted_at=MORNING)
        result = compliance.check(batch, options, reference=older)
        assert not list(result.findings)
        assert sorted(result.table("dam_offers").collect().select("mw", "price").rows()) == [
            (5, 10),
            (7, 20),
        ]


def test_reference_data_keeps_its_own_times():
    message = {"sent.xml": submit("07:00", saa(10, 0, 3)).encode()}
    result = compliance.check(
        {"o.csv": offers(("U1", 1, 5, 10))},
        compliance.Options(submitted_at=MORNING),
        reference=message,
    )
    times = dict(result.table("sent_bids").collect().select("type", "submitted_at").rows())
    assert times["ASOffer"] == MORNING
    assert times["SelfArrangedAS"].astimezone(CENTRAL).hour == 7
    assert not list(result.remarks)
    assert compliance.check(message, compliance.Options(submitted_at=MORNING)).verdict == "fail"


def test_the_nearer_path_decides(write, tmp_path, command):
    write("new.csv", offers(("U1", 1, 5, 10)))
    older = write("sent/older.csv", offers(("U2", 1, 5, 6000)))
    done = command("check", tmp_path, "--reference", older.parent)
    assert done.exit_code == 0
    assert f"in reference data: {older}:2: as-offer-price-cap: Reg-Up is offered at" in done.output
    assert command("check", older, "--reference", tmp_path).exit_code == 1
    assert command("check", older, "--reference", older).exit_code == 1


def test_an_audit_judges_a_day_again_when_a_file_changes_its_role(write, tmp_path, plain_report):
    new, older = (
        write("new.csv", offers(("U1", 1, 5, 10))),
        write("old.csv", offers(("U2", 1, 5, 6000))),
    )
    third, out = write("resources.csv", RESOURCES), tmp_path / "out"
    assert compliance.audit([new, older], output=out, reference=third).verdict == "fail"
    result = compliance.audit(new, output=out, reference=[older, third])
    assert (result.verdict, rules_of(result.remarks)) == ("pass", ["as-offer-price-cap"])
    assert compliance.audit([new, older], output=out, reference=third).verdict == "fail"


def test_only_the_batchs_own_results_make_a_sheet_a_record():
    sheet, awards = (
        {"o.csv": offers(("U1", 1, 5, 10))},
        {"a.csv": (AWARDS + "QA,U1,2026-07-15,1,Reg-Up,5\n").encode()},
    )
    bill = {"b.csv": b"qse,trade_date,hour_ending,charge_type,amount\nQA,2026-07-15,1,PCRUAMT,0\n"}
    for results in (awards, bill):
        past = compliance.check([sheet, results])
        assert (past.table("sent_bids"), rules_of(past.remarks)) == (None, ["sheet-as-record"])
        assert compliance.check(sheet, reference=results).table("sent_bids") is not None


def test_a_scope_keeps_what_may_be_the_chosen_qses():
    awards = AWARDS + "QA,U1,2026-07-15,1,Reg-Up,5\nQB,U9,2026-07-15,1,Reg-Up,5\n"
    only = compliance.Options(only={"qse": "QA"})
    files = {
        "awards.csv": awards.encode(),
        "dam.xml": statement(charge("PCRUAMT", {1: -10}, 24), market="DAM").encode(),
    }
    assert "statement-understood" in rules_of(compliance.check(files, only).findings)
    for name, kept in (("U5", True), ("U9", False)):
        files = [{"awards.csv": awards.encode()}, sent((name, 2, 5, 6000))]
        assert ("as-offer-price-cap" in rules_of(compliance.check(files, only).findings)) == kept


def test_compute_narrows_a_table_that_names_only_bids_and_says_what_it_leaves_out(write, command):
    file = write("o.csv", offers(("U1", 1, 5, 10), ("U2", 2, 5, 10), ("U3", 3, 5, 6000)))
    rows = compliance.compute("bid_hours", file, compliance.Options(only={"resource": "U2"}))
    assert rows["hour_ending"].to_list() == ["2"]
    assert "leaves out 1 rejected bid" in command("compute", "dam_offers", file).stderr
    prices = write("p.csv", "trade_date,hour_ending,service,mcpc,source\n2026-07-15,1,RRS,5,me\n")
    said = command("compute", "prices", prices, "--only", "qse=QA").stderr
    assert "--only had no effect" in said and "source" in said


def test_what_is_undecided_about_another_days_reference_data_fails_nothing():
    batch = {"o.csv": offers(("U1", 1, 5, 10))}
    for day, verdict in (("14", "pass"), ("15", "fail")):
        awards = f"{AWARDS}QB,U9,2026-07-{day},1,Reg-Up,5\n".encode()
        assert compliance.check(batch, reference={"awards.csv": awards}).verdict == verdict


def test_an_update_after_the_dam_leaves_the_offer_that_won_the_award():
    morning = {"o.csv": offers(("U1", 17, 20, 10))}
    awards = {"awards.csv": f"{AWARDS}QA,U1,2026-07-15,17,Reg-Up,20\n".encode()}
    options = compliance.Options(submitted_at=MORNING.replace(day=15))
    update = {"new.csv": offers(("U1", 17, 5, 12))}
    result = compliance.check(update, options, reference=[morning, awards])
    assert (result.verdict, result.table("dam_offers").collect()["mw"].to_list()) == ("pass", [20])


def test_a_bare_bidset_beside_a_named_qses_bids_is_asked_about():
    batch, older = {"o.csv": offers(("U1", 1, 5, 10))}, sent(("U1", 1, 7, 10))
    assert rules_of(compliance.check(batch, reference=older).findings) == ["sender-ambiguous"]
    assert compliance.check(batch, compliance.Options(qse="QA"), reference=older).verdict == "pass"


def test_a_scope_keeps_a_fault_of_its_train_or_its_trade():
    header = "resource,qse,type,status,hsl_mw,train\n"
    units = "".join(f"{name},QA,generator,ON,100,T\n" for name in ("C1", "C2"))
    cop = "".join(f"QA,{name},2026-07-15,1,ON\n" for name in ("C1", "C2"))
    files = {
        "resources.csv": (header + units).encode(),
        "cop.csv": f"qse,resource,trade_date,hour_ending,status\n{cop}".encode(),
    }
    result = compliance.check(files, compliance.Options(only={"resource": "C2"}))
    assert "cop-train-online" in rules_of(result.findings)
    assert rules_of(result.remarks) == ["sheet-partial"]
    sides = [("QA", 1), ("QB", 1), ("QB", 2)]
    trades = "qse,trade_date,hour_ending,type,buyer,seller,product,mw\n" + "".join(
        f"{qse},2026-07-15,{hour},ASTrade,QA,QB,Reg-Up,5\n" for qse, hour in sides
    )
    only = compliance.Options(qse="QA", only={"qse": "QA"})
    assert rules_of(compliance.check({"t.csv": trades.encode()}, only).findings) == [
        "trade-hours-agree"
    ]


def test_a_desks_own_status_column_makes_no_cop():
    sheet = (
        offers(("U1", 1, 5, 10))
        .replace(b"price", b"price,status")
        .replace(b"10\n", b"10,Approved\n")
    )
    result = compliance.check({"o.csv": sheet})
    assert (result.verdict, result.inputs[0].kind) == ("pass", "as_offers")
    assert "status" in result.inputs[0].remarks[0].message
