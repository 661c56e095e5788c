"""What the language reference promises, on rules and tables of a user's own."""

from decimal import Decimal

import pytest

import compliance

TABLES = """
table meters  key meter: text, hour: hour  mw: MW  spare_mw: MW optional
table caps  key meter: text, hour: hour optional  cap_mw: MW  floor_mw: MW optional
param limit
  10 MW from 2024-01-01 cite "First notice"
  20 MW from 2024-07-01 before 2025-01-01 cite "Second notice"
"""
HEADER = "meter,trade_date,hour_ending,mw\n"


@pytest.fixture
def judge(check, write):
    def run(body, *files, options=()):
        rules = write("own.rules", f'{TABLES} rule own for m in meters {body} else error "No."')
        paths = [write(f"{n}.csv", text) for n, text in enumerate(files)]
        result = check(*paths, "--rules", rules, "--no-builtin-rules", *options)
        return [each for each in result["findings"] if each["rule"] == "own"]

    return run


def test_a_parameter_has_the_value_and_citation_of_the_records_day(judge):
    days = ["2023-12-31", "2024-06-30", "2024-07-01", "2025-01-01"]
    rows = HEADER + "".join(f"A,{day},1,15\n" for day in days)
    found = judge("require m.mw <= limit", rows)
    assert [(f["line"], f["outcome"], f["citation"]) for f in found] == [
        (2, "undecided", ""),
        (3, "fail", "First notice"),
        (5, "undecided", ""),
    ]
    assert found[0]["message"] == "Cannot decide: limit has no value on 2023-12-31."
    assert found[1]["values"] == {"m.mw": "15", "limit": "10"}
    assert judge("require m.mw <= limit", rows, options=["--as-of", "2024-07-01"]) == []
    assert len(judge("require m.mw <= limit", rows, options=["--set", "limit=14.9"])) == 4


def test_a_default_stands_in_for_a_blank_and_never_for_a_bad_value(judge):
    rows = HEADER + "A,2024-07-10,1,\nA,2024-07-10,2,ten\nA,2024-07-10,3,1\n"
    (finding,) = judge("require m.mw otherwise 0 <= limit", rows)
    assert (finding["line"], finding["outcome"]) == (3, "undecided")
    assert 'mw is "ten"' in finding["message"]


def test_a_zero_divisor_and_an_overflow_touch_their_own_records(judge):
    values = ["0", "2", "0.0000000000001", "20"]
    rows = HEADER + "".join(f"A,2024-07-10,{n},{mw}\n" for n, mw in enumerate(values, 1))
    assert [(f["line"], f["message"]) for f in judge("require limit / m.mw <= 1", rows)] == [
        (2, "Cannot decide: limit / m.mw divides by zero."),
        (3, "No."),
        (4, "Cannot decide: limit / m.mw is out of range."),
    ]


def test_a_dated_parameter_over_no_rows(judge):
    body = "require all(o.mw < limit for o in meters where o.mw > m.mw + 100 MW)"
    assert judge(body, HEADER + "A,2024-07-10,1,1\nA,2024-07-10,2,2\n") == []


def test_a_row_whose_matched_cell_is_unusable_may_belong(judge):
    meters = HEADER + "A,2024-07-10,1,7\nB,2024-07-10,1,7\n"
    caps = "meter,cap_mw,floor_mw\nA,seven,1\nB,,1\n"
    body = "require sum(c.floor_mw for c in caps matching m.meter, cap_mw = m.mw) == 0"
    (finding,) = judge(body, meters, caps)
    assert (finding["line"], finding["outcome"]) == (2, "undecided")
    assert 'cap_mw is "seven"' in finding["message"]


def test_sums_and_products_are_exact(judge):
    body = "require m.mw + 14.29 MW == 200.05 MW and 0.15 * 0.35 == 0.0525"
    assert judge(body, HEADER + "A,2024-07-10,1,185.76\n") == []


def test_the_most_specific_row_wins_and_the_general_one_fills_its_blanks(judge):
    meters = HEADER + "A,2024-07-10,1,7\nA,2024-07-10,2,7\n"
    caps = "meter,trade_date,hour_ending,cap_mw,floor_mw\nA,,,5,1\nA,2024-07-10,2,8,\n"
    body = "let c = caps[m.meter, m.hour] require c.floor_mw <= m.mw and m.mw <= c.cap_mw"
    assert [(f["hours"], f["outcome"]) for f in judge(body, meters, caps)] == [(["1"], "fail")]


def test_a_value_on_which_two_files_disagree_is_not_used(judge):
    files = HEADER + "A,2024-07-10,1,7\n", "meter,cap_mw\nA,9\n", "meter,cap_mw\nA,8\n"
    (finding,) = judge("require m.mw <= caps[m.meter, m.hour].cap_mw", *files)
    assert finding["outcome"] == "undecided"
    assert "1.csv:2" in finding["message"] and "2.csv:2" in finding["message"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("(end_of(2024-11-03) - start_of(2024-11-03)) / 1 h", "25"),
        ("(end_of(2024-03-10) - start_of(2024-03-10)) / 1 h", "23"),
        ("(clock(2024-03-10, 10 h) - start_of(2024-03-10)) / 1 h", "9"),
        ("utc_offset(m.hour) / 1 h", "-5"),
        ("days_between(2024-02-28, add_days(date_of(m.hour), -1))", "132"),
        ("count(each for each in hours(m.hour, m.hour + 61 min))", "2"),
        ("round(-2.5, 1) + round_down(-0.1, 1) + round_up(0.1, 0.25)", "-3.75"),
        ("length(m.meter + hour_ending(hour_of(m.hour + 30 min)))", "2"),
        ('if has_word("RRS ECRS", "CRS") or not contains("ECRS", "CRS") then 0 else 1', "1"),
    ],
)
def test_functions(formula, expected, write):
    rules = write("own.rules", f"{TABLES} define out for m in meters it = {formula}")
    options = compliance.Options(rules=[rules], builtin_rules=False)
    table = compliance.compute("out", write("m.csv", HEADER + "A,2024-07-10,1,1\n"), options)
    assert table["it"].to_list() == [Decimal(expected)]


@pytest.mark.parametrize(
    "value",
    [
        'if m.mw < 5 MW then m.mw else unusable("meter " + m.meter + " is off scale")',
        '(if m.mw < 5 MW then m.mw else unusable("meter B is off scale")) otherwise 0',
    ],
)
def test_a_formula_can_say_why_it_has_no_value(judge, value):
    rows = HEADER + "A,2024-07-10,1,1\nB,2024-07-10,1,7\n"
    (finding,) = judge(f"let read = {value} require read <= limit", rows)
    assert (finding["line"], finding["outcome"]) == (3, "undecided")
    assert finding["message"] == "Cannot decide: meter B is off scale."


def test_a_rule_files_own_rows_follow_each_runs_settings(write, table):
    rules = """
param most 5 MW
table caps key name: text  mw: MW
  row name "all", mw most
table bids key n: number  mw: MW
rule r
  for b in bids
  require b.mw <= caps["all"].mw
  else error "Too much."
"""
    options = {"rules": [write("own.rules", rules)], "builtin_rules": False}
    bids = table("bids", "n,mw", (1, 4))
    codes = [
        compliance.check(bids, compliance.Options(**options, settings=settings)).exit_code
        for settings in ({}, {"most": "3"}, {})
    ]
    assert codes == [0, 1, 0]
