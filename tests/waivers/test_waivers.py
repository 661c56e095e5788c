from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance.model.findings import Finding, Findings, frame_of
from compliance.model.options import Options
from compliance.model.result import Result, RuleSummary
from compliance.waivers.apply import apply_waivers
from tests.outputs.batches import ROOT, desk, row, waiver, waivers

DAY = date(2026, 7, 15)


def outcomes(result):
    return [each["outcome"] for each in result["findings"]]


def test_a_waived_finding_passes_the_gate_and_is_counted(check, write):
    result = check(*desk(write, [row(), row(hour=2), row(hour=3, mw=5)]), *waivers(write, waiver()))
    assert (result["exit_code"], outcomes(result)) == (0, ["waived", "waived"])
    counts = {"passed": 1, "failed": 0, "undecided": 0, "waived": 2}
    assert result["rules"][0] == {"rule": "too-high", "skipped": None} | counts
    assert [(each["status"], each["findings"]) for each in result["waivers"]] == [("used", 2)]


def test_a_waiver_covers_only_what_it_names(check, write):
    names = 'subject = { qse = "Q", resource = "GEN" }\ntrade_date = 2026-07-15\nhours = "1-2"'
    others = [row("GEN2"), row("gen"), row(qse="R"), row(hour=3), row(day="2026-07-14")]
    others += [row(hour=2, mw=0), row(hour=2, mw="", meter="b")]
    result = check(*desk(write, [row(), *others]), *waivers(write, waiver(names=names)))
    assert [each["line"] for each in result["findings"] if each["outcome"] == "waived"] == [2]
    assert sum(each["rule"].startswith("too-") for each in result["findings"]) == 8


def test_a_finding_is_cut_at_the_waivers_hours(check, write):
    entry = waiver("as-offer-price-cap", 'subject = { resource = "PECOS_CT1" }\nhours = [17]')
    result = check(ROOT / "examples/batch", "--select", "as-offer-price", *waivers(write, entry))
    found = [(each["outcome"], each["hours"]) for each in result["findings"]]
    assert found == [("waived", ["17"]), ("fail", ["18"])]
    (cap,) = [each for each in result["rules"] if each["rule"] == "as-offer-price-cap"]
    assert (cap["failed"], cap["waived"], result["exit_code"]) == (1, 1, 1)


@pytest.mark.parametrize(
    ("expires", "words", "status"),
    [
        ("2026-07-15", [], "used"),
        ("2026-07-14", [], "expired"),
        ("2026-07-14", ["--as-of", "2026-01-01"], "expired"),
        ("2026-07-15", ["--as-of", "2026-07-16"], "expired"),
        ("2026-07-15", ["--submitted-at", "2026-07-16T04:59Z"], "used"),  # 23:59 in Texas
        ("2026-07-15", ["--submitted-at", "2026-07-16T05:00Z"], "expired"),
    ],
)
def test_expiry(check, write, expires, words, status):
    result = check(*desk(write, [row()]), *waivers(write, waiver(expires=expires)), *words)
    assert result["waivers"][0]["status"] == status
    assert result["exit_code"] == (status == "expired")


def test_an_old_finding_comes_back_when_the_batch_moves_on(command, write):
    rows = [row(), row(day="2026-07-16", mw=5)]
    done = command("check", *desk(write, rows), *waivers(write, waiver()))
    assert done.exit_code == 1
    assert "expired on 2026-07-15, and this run is dated 2026-07-16" in done.stdout
    assert "It no longer covers 1 finding." in done.stdout


def test_obligations_far_ahead_do_not_expire_a_waiver(check, write):
    header = "qse,trade_date,hour_ending,service,obligation_mw\n"
    ahead = write("ahead.csv", header + "QDEMO,2026-12-01,1,RRS,5\n")
    entry = waiver("as-offer-price-cap", 'subject = { qse = "QDEMO" }')
    result = check(ROOT / "examples/batch", ahead, *waivers(write, entry))
    assert result["waivers"][0]["status"] == "used"


def test_a_run_with_no_date_applies_no_waiver(check, write):
    words = [write("a.xml", "<BidSet"), *waivers(write, waiver("xml-malformed", 'file = "a.xml"'))]
    assert check(*words)["waivers"][0]["status"] == "undated"
    assert outcomes(check(*words)) == ["fail"]
    assert outcomes(check(*words, "--submitted-at", "2026-07-01T09:00")) == ["waived"]


@pytest.mark.parametrize(
    ("entry", "hint"),
    [
        (waiver("too-hihg"), "No such rule ran. Did you mean `too-high`?"),
        (waiver("too"), "No such rule ran."),
        (waiver("within-limit"), "The rule was skipped."),
        (waiver(names='subject = { unit = "" }'), "The rule's subject has qse and resource."),
        (waiver(names='subject = { resource = "*" }'), "covers no finding.\n"),
    ],
)
def test_an_unused_waiver_is_reported(command, write, entry, hint):
    done = command("check", *desk(write, [row()]), *waivers(write, entry))
    assert done.exit_code == 1
    assert "unused waiver: " in done.stdout
    assert hint in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("version = 1", "version = 2", ":1: This release reads version 1"),
        ("version = 1", "", ":1: Begin the file with `version = 1`."),
        ("[[waiver]]", "[waiver]", ":3: Begin each waiver with [[waiver]]."),
        ("[[waiver]]", "[[waivers]]", ":3: There is no key `waivers`. Did you mean `waiver`?"),
        ("subject", "subjet", ":5: There is no key `subjet`. Did you mean `subject`?"),
        ('owner = "Desk"', "", ":3: This waiver needs `owner`."),
        ('"Agreed"', '" "', ":6: `reason` must be text"),
        ('"Agreed"', "\u201cAgreed\u201d", "Use straight quotes."),
        ("2026-07-15", '"7/15/2026"', ":8: `expires` must be a date"),
        ('{ resource = "GEN" }', "{}", ":3: This waiver needs `subject`, `trade_date` or `file`."),
        ("reason", 'hours = "20-25"\nreason', ":6: `hours` must be hours ending"),
        ("too-high", "ews-schema", ":3: A waiver of ews-schema needs `file`."),
    ],
)
def test_a_mistake_is_refused_with_its_line(command, write, old, new, said):
    file = write("w.toml", ("version = 1\n" + waiver()).replace(old, new))
    done = command("check", *desk(write, [row()]), "--waivers", file)
    assert done.exit_code == 2
    assert said in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(check, write, encoding):
    text = ("version = 1\n" + waiver()).replace("\n", "\r\n")
    file = write("w.toml", text.encode(encoding))
    assert outcomes(check(*desk(write, [row()]), "--waivers", file)) == ["waived"]


HOUR_SETS = st.sets(st.sampled_from("1234"))
RESOURCES = st.sampled_from("AB")


@settings(max_examples=30)
@given(
    st.lists(st.tuples(RESOURCES, HOUR_SETS, st.integers(1, 3)), max_size=5),
    st.lists(st.tuples(RESOURCES, st.none() | HOUR_SETS, st.booleans()), max_size=4),
)
def test_against_a_count_by_hand_on_parquet(tmp_path_factory, found, entries):
    folder = tmp_path_factory.mktemp("waivers")
    text = "version = 1\n"
    for name, hours, holds in entries:
        names = f'subject = {{ resource = "{name}" }}'
        names += "" if hours is None else f"\nhours = {sorted(hours)}"
        text += waiver("r", names, "2026-07-15" if holds else "2026-07-14")
    (folder / "w.toml").write_text(text)
    blank = Finding("r", "fail", "error", "f", 0, DAY)
    frame_of(
        replace(blank, line=n, hours=sorted(h), subject={"resource": r}, records=k * (len(h) or 1))
        for n, (r, h, k) in enumerate(found)
    ).write_parquet(folder / "f.parquet")

    def covered(name, hour):
        return any(
            holds and name == named and (hours is None or hour in (hours or [None]))
            for named, hours, holds in entries
        )

    slots = [(n, h, k, covered(r, h)) for n, (r, hs, k) in enumerate(found) for h in hs or [None]]
    total, waived = sum(k for _, _, k, _ in slots), sum(k for _, _, k, yes in slots if yes)
    findings = Findings(pl.scan_parquet(folder / "f.parquet"))
    options = Options(waivers=folder / "w.toml")
    result = apply_waivers(Result(findings, [RuleSummary("r", failed=total)], [], options))
    assert (result.rules[0].waived, result.rules[0].failed) == (waived, total - waived)
    got = [(f.line, h, f.outcome == "waived") for f in result.findings for h in f.hours or [None]]
    assert sorted(got, key=str) == sorted(((n, h, yes) for n, h, _, yes in slots), key=str)
