"""Which day dates a run's waivers, and that every job takes the same one."""

import json

import pytest

from tests.outputs.batches import desk, row, waiver, waivers

TWO_MONTHS = [row(day="2026-06-10"), row(day="2026-07-20", mw=5)]
TERMS = ["--owner", "Desk", "--reason", "Known"]


@pytest.mark.parametrize(
    ("words", "day"),
    [
        ("", "2026-07-20"),
        ("--from 2026-06-01", "2026-07-20"),
        ("--to 2026-06-30", "2026-06-30"),
        ("--to 2199-01-01", "2026-07-20"),
        ("--to 2026-06-30 --as-of 2026-06-01", "2026-06-30"),
        ("--to 2026-06-30 --as-of 2026-08-01", "2026-08-01"),
        ("--submitted-at 2026-06-09T09:00", "2026-06-09"),
        ("--submitted-at 2026-06-09T09:00 --to 2026-06-30", "2026-06-09"),
        ("--submitted-at 2026-08-05T09:00 --to 2026-06-30", "2026-08-05"),
        ("--submitted-at 2026-06-09T09:00 --as-of 2026-06-12", "2026-06-12"),
    ],
)
def test_check_and_baseline_date_a_run_alike(command, write, words, day):
    files = [*desk(write, TWO_MONTHS), *words.split()]
    stale = waivers(write, waiver(expires="2026-06-01"))
    assert f"this run is dated {day}" in command("check", *files, *stale).stdout
    refused = command("baseline", *files, *stale, *TERMS, "--expires", "2026-06-01")
    assert f"this run is dated {day}" in refused.stderr


def test_a_closed_month_passes_in_check_and_audit_under_its_own_baseline(command, write, tmp_path):
    files = [*desk(write, TWO_MONTHS), "--waivers", tmp_path / "w.toml"]
    june = [*files, "--to", "2026-06-30"]
    assert command("baseline", *june, *TERMS, "--expires", "2026-06-30").exit_code == 0
    for job in (["check"], ["audit", "--output", tmp_path / "out", "--jobs", "1"]):
        assert [command(*job, *words).exit_code for words in (june, files)] == [0, 1]


# The first rule's message names an element, so for a sheet it is put in other words.
ON_A_SHEET = """
rule small-value
  "A block is small."
  rejects
  for o in as_offers
  require o.mw <= 10 MW
  else error "<xvalue> is large."

rule stands
  "Says which offers stand."
  for o in standing as_offers
  require o.mw <= 10 MW
  else warning "It stands."
"""
OFFERS = """qse,resource,trade_date,hour_ending,block,service,mw,price
QDEMO,GEN,2026-07-15,17,1,Reg-Up,15,5
"""


@pytest.mark.parametrize("job", ["check", "audit", "build"])
def test_a_bid_stands_for_as_long_as_its_error_is_waived(command, write, tmp_path, job):
    files = [write("as_offers.csv", OFFERS), "--rules", write("desk.rules", ON_A_SHEET)]
    files += ["--select", "small-value,stands", "--waivers", tmp_path / "w.toml"]
    first, later = (["--submitted-at", f"2026-07-{day}T09:00"] for day in (12, 13))
    assert command("baseline", *files, *first, *TERMS, "--expires", "2026-07-12").exit_code == 0

    def outcomes(sent):
        out = [] if job == "check" else ["--output", tmp_path / "out"]
        done = command(job, *files, *sent, *out, "--jobs", "1", "--format", "json")
        return {each["rule"]: each["outcome"] for each in json.loads(done.stdout)["findings"]}

    assert outcomes(first) == {"small-value": "waived", "stands": "waived"}
    assert outcomes(later) == {"small-value": "fail"}
