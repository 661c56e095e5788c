"""`assume`, `supplied` by day, resource and column, and `amend`."""

from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import compliance
from compliance.engine.engine import Engine
from compliance.language.diagnostics import RuleError, Source
from compliance.language.formatter import format_source
from compliance.language.loader import checked
from compliance.model import rows
from tests.engine.interpreter import Interpreter
from tests.engine.test_against_interpreter import CELLS, KEYS, TABLES, Author, frame

FUEL = """
table burns  key resource: text, hour: hour  mw: MW  extra_mw: MW optional
table bills  key hour: hour  billed_mw: MW
define totals
  optional burns
  key hour
  for b in bills
  keep b.hour
  mw = sum(u.mw for u in burns matching b.hour)
    assume supplied(burns, date_of(b.hour)) else "no burns that day"
    assume supplied(burns, date_of(b.hour), "B") else "no burns of B"
  extra_mw = sum(u.extra_mw otherwise 0 for u in burns matching b.hour)
    assume all(supplied(u.extra_mw) for u in burns matching b.hour) else "no extra_mw column"
  doubts = assumed(mw, extra_mw)
rule bill
  for b in bills
  let expected = totals[b].mw + totals[b].extra_mw
  require b.billed_mw == expected
  else SEVERITY "It bills {b.billed_mw}, and not {expected}."
  fix "Ask."
"""
BURNS = "resource,trade_date,hour_ending,mw,extra_mw"
BILLS = "trade_date,hour_ending,billed_mw"


@pytest.fixture
def fuel(write, tmp_path):
    def run(severity="error"):
        rules = write("fuel.rules", FUEL.replace("SEVERITY", severity))
        options = compliance.Options(rules=rules, builtin_rules=False)
        files = sorted(tmp_path.glob("*.csv"))
        result = compliance.check(files, options)
        found = [(each.trade_date.day, each.outcome, each.message) for each in result.findings]
        audited = compliance.audit(files, options, output=tmp_path / "out")
        assert list(audited.findings) == list(result.findings)
        return found, result

    return run


def test_a_difference_is_an_error_only_with_whole_data(table, fuel, plain_report):
    table("burns", BURNS, "A,2026-07-01,1,2,", "B,2026-07-01,1,3,", "A,2026-07-02,1,2,")
    table("bills", BILLS, *(f"2026-07-0{day},1,9" for day in "123"), "2026-07-04,1,0")
    assert fuel()[0] == [
        (1, "fail", "It bills 9 MW, and not 5 MW."),
        (2, "undecided", "Cannot decide: It bills 9 MW, and not 2 MW, but no burns of B."),
        (3, "undecided", "Cannot decide: It bills 9 MW, and not 0 MW, but no burns that day."),
    ]
    table("no-more-burns", BURNS)
    assert [outcome for _, outcome, _ in fuel()[0]] == ["fail"] * 3


def test_an_absent_column_is_not_a_column_of_blanks(table, fuel, plain_report):
    table("burns", BURNS.removesuffix(",extra_mw"), "A,2026-07-01,1,2")
    table("bills", BILLS, "2026-07-01,1,9")
    found, result = fuel("warning")
    assert found == [(1, "fail", "It bills 9 MW, and not 2 MW.")]
    assert next(iter(result.findings)).fix == "Ask. Assumed: no burns of B; no extra_mw column."
    assert result.table("totals").collect()["doubts"][0] == "no burns of B; no extra_mw column"


@settings(max_examples=250)
@given(st.randoms(use_true_random=True))
def test_an_error_stays_one_whatever_the_assumed_values_really_are(random):
    """The interpreter knows nothing of notes. It is given other values in the noted cells."""
    text = Author(random).rule()
    if "known(" in text or "order by" in text or "group by" in text:
        return  # `known` takes no notes, and a record that is dropped takes its own along
    numbers = CELLS[2:-1]
    things = [
        {"line": n, "n": Fraction(n), "g": Fraction(random.randrange(3))}
        | {"x": random.choice(numbers), "y": random.choice(numbers)}
        for n in range(random.randrange(1, 5))
    ]
    limits = [
        {"line": 0, "g": Fraction(g), "n": Fraction(n), "z": random.choice(numbers), "w": None}
        for g in range(3)
        for n in range(3)
    ]
    noted = [random.random() < 0.4 for _ in limits]
    book = checked([Source("random.rules", TABLES + text)])
    frames = {"things": frame(things, "ngxy"), "limits": frame(limits, "gnzw")}
    notes = frames["limits"][rows.bad("z")].scatter([n for n, it in enumerate(noted) if it], "so")
    frames["limits"] = frame(limits, "gnzw").with_columns(notes.alias(rows.assumed("z")))
    judged = Engine(book, frames).judge(book.rules["r"])

    def failing(limits):
        tables = {"things": things, "limits": limits}
        outcomes = Interpreter(tables, KEYS, book.formulas).outcomes(book.rules["r"])
        return {line for line, outcome in outcomes if outcome == "fail"}, outcomes

    errors = set(judged.findings.filter(outcome="fail")["line"])
    assert judged.summary.passed == [outcome for _, outcome in failing(limits)[1]].count("pass")
    for _ in range(3):
        others = [
            row | {"z": random.choice(numbers)} if it else row
            for row, it in zip(limits, noted, strict=True)
        ]
        assert errors <= failing(others)[0], text


def values(text, *days):
    book = checked([Source("a.rules", CAP + text)])
    found = (book.value_on("cap", date.fromisoformat(day)) for day in days)
    return [each and each.value for each in found]


CAP = "param cap 9 MW from 2020-01-01  5 MW from 2022-01-01  7 MW from 2030-01-01\n"


@pytest.mark.parametrize(
    ("amendments", "expected"),
    [
        ("amend param cap 2 from 2026-01-01", [None, 9, 5, 2, 2, 7]),
        ("amend param cap 2 from 2026-01-01 before 2026-02-01", [None, 9, 5, 2, 5, 7]),
        ("amend param cap 2 from 2022-01-01", [None, 9, 2, 2, 2, 7]),
        ("amend param cap 2 before 2021-01-01", [2, 9, 5, 5, 5, 7]),
        (
            "amend param cap 3 from 2026-02-01 amend param cap 2 from 2026-01-01",
            [None, 9, 5, 2, 3, 7],
        ),
        ("amend param cap 2 from 2026-02-01 override param cap 1", [1, 1, 1, 1, 2, 2]),
    ],
)
def test_an_amendment_keeps_the_other_values(amendments, expected):
    days = ["2019-12-31", "2021-12-31", "2025-12-31", "2026-01-31", "2026-02-01", "2030-01-01"]
    assert values(amendments, *days) == expected


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("amend param cap 2", "An amendment needs a date."),
        ("amend param cop 2 from 2026-01-01", "There is no `cop` to amend."),
        ("amend param cap 2 from 2026-01-01 amend param cap 3 from 2026-01-01", "two values on"),
        ("amend param cap 2 $ from 2026-01-01", "MW"),
        ("table t key k: text define d for a in t x = supplied(a.k)", "No file can leave out t.k"),
        ('table t key k: text define d for a in t x = 1 assume 2 else ""', "What follows `assume`"),
        (
            'table t key k: date define d for a in t x = supplied(t, a.k, "R")',
            "no column `resource`",
        ),
    ],
)
def test_mistakes(text, says):
    with pytest.raises(RuleError) as error:
        values(text)
    assert says in str(error.value)


def test_lint_warns_of_an_override_that_wipes_the_past(write, command):
    said = {}
    for word in ("override", "amend"):
        file = write("own.rules", f'{word} param offer_cap 2000 from 2026-01-01 cite "Ours"\n')
        said[word] = command("rules", "lint", file).output
    assert "leaves offer_cap with no value before 2026-01-01" in said["override"]
    assert "0 errors, 0 warnings" in said["amend"]
    file = write("own.rules", 'amend param offer_cap 1000 from 2021-01-01 cite "Ours"\n')
    assert "This value ends on 2022-01-01" in command("rules", "lint", file).output


def test_a_line_may_break_after_any_word():
    text = """
        formula twice ( x: MW ) = 2 * x
        table t key k: text mw: MW default 3
        internal define d for a in t
          mw = case a.k when "a" , "b" then twice ( a.mw ) when "c" then 1MW else 0 assume "so"
        amend param cap 2 from 2026-01-01
    """
    words = text.split()
    layouts = [Source("a", CAP + gap.join(words)) for gap in (" ", "\n", " # a comment\n")]
    assert all(checked([each]).tables["d"].statement.internal for each in layouts)
    assert format_source(layouts[0]) == format_source(layouts[1])


def test_a_period_that_cannot_be_listed_leaves_its_record_undecided(write, table):
    rules = """
        table outages key resource: text  start: time  end: time
        rule r for o in outages for h in hours(o.start, o.end) require h < o.end else error "No."
    """
    periods = ["A,2026-07-01 00:00,2026-07-16 00:00", "B,2026-07-01 00:00,"]
    file = table("outages", "resource,start,end", *periods, "C,2026-07-01 00:00,2026-07-01 02:00")
    options = compliance.Options(rules=write("r.rules", rules), builtin_rules=False)
    result = compliance.check(file, options)
    assert [each.message for each in result.findings] == [
        "Cannot decide: the period is longer than 14 days.",
        "Cannot decide: outages.end is blank.",
    ]
    assert result.rules[0].passed == 2


def test_a_results_table_is_the_users_where_they_have_one_of_that_name(write, table):
    rules = (
        'table prices key fuel: text  cost: $  rule r for p in prices require true else error ""'
    )
    files = [
        table("fuels", "fuel,cost", "gas,3"),
        table("mcpc", "trade_date,hour_ending,service,mcpc", "2026-07-15,1,RRS,5"),
    ]
    result = compliance.check(files, compliance.Options(rules=write("r.rules", rules)))
    assert result.table("prices").collect()["cost"].to_list() == [3]
    assert result.table("builtin.prices").collect()["mcpc"].to_list() == [5]
