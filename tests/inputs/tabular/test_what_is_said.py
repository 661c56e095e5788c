"""What the commands say of a guess, of their own outputs, and of an empty result."""

import pytest

from tests.inputs.tabular.reading import OBLIGATIONS

OWED = OBLIGATIONS + "QPEÑA,2024-07-10,17,RRS,5\n"
OFFERS = (
    "qse,resource,trade_date,hour_ending,block,service,mw,price\nQ,R,2024-07-10,17,1,Reg-Up,9,2\n"
)
OFFERED = """define own_totals
  "What each QSE offers."
  cite "Ours"
  for o in as_offers
  group by o.qse, o.hour
  keep o.qse, o.hour
  own_mw = sum(o.mw)
"""


@pytest.mark.parametrize("code", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_only_a_guessed_encoding_is_noted(check, write, code):
    (file,) = check(write("a.csv", OFFERS.replace("Q,", "QPEÑA,").encode(code)))["inputs"]
    assert ("Windows-1252" in (file.get("note") or "")) == (code == "cp1252")


def test_our_own_outputs_are_not_used(command, check, write):
    folder = write("day/offers.csv", OFFERS).parent
    rules = ["--rules", write("own.rules", OFFERED)]
    totals = command("compute", "own_totals", folder, *rules, "--format", "csv").stdout
    assert "own_mw" in totals
    assert command("audit", folder, "-o", folder / "out").exit_code == 0
    write("day/totals.csv", totals)
    result = check(folder, *rules)
    kinds = {each["file"].rpartition("/")[2]: each["kind"] for each in result["inputs"]}
    assert kinds.pop("offers.csv") == "as_offers"
    assert kinds.keys() >= {"totals.csv", "findings.csv", "report.html", "result.json"}
    assert set(kinds.values()) == {"not used"}
    assert result["exit_code"] == 0


@pytest.mark.parametrize("hour", ["17", "HE17", "he 17", "17:00", "1700", "5 PM"])
def test_where_takes_an_hour_as_a_table_may_have_it(command, write, hour):
    done = command("compute", "obligations", write("a.csv", OWED), "--where", f"hour_ending={hour}")
    assert ("QPEÑA" in done.stdout, done.stderr) == (True, "")


@pytest.mark.parametrize("hour", ["0", "25", "26", "3R", "noon"])
def test_where_refuses_what_is_no_hour(command, write, hour):
    done = command("compute", "obligations", write("a.csv", OWED), "--where", f"hour_ending={hour}")
    assert (done.exit_code, f'hour_ending is "{hour}"' in done.stderr) == (2, True)


def test_an_empty_result_is_said(command, write):
    done = command("compute", "obligations", write("a.csv", OWED), "--where", "qse=X")
    assert (done.exit_code, done.stderr) == (0, "obligations has no rows that match --where.\n")
    done = command("compute", "obligations", write("b.csv", OBLIGATIONS), "--format", "json")
    assert done.stdout == "[]\n"
    assert done.stderr.endswith("has no rows.\nobligations has no rows for these files.\n")


def with_column(text, heading, cell):
    header, row = text.splitlines()
    return f"{header},{heading}\n{row},{cell}\n"


@pytest.mark.parametrize("format", ["text", "concise", "json", "csv", "junit", "sarif", "github"])
def test_every_format_names_a_column_that_was_left_out(command, write, format):
    ran = command("check", write("a.csv", with_column(OFFERS, "Desk", "x")), "--format", format)
    assert "Not read into as_offers: Desk." in ran.stdout
    assert ran.exit_code == 0


@pytest.mark.parametrize(
    ("heading", "cell", "named"),
    [
        ("", "x", ["column I (no heading)"]),
        ("", "", []),
        ("#", "1", ["#"]),
        ("备注", "x", ["备注"]),
    ],
)
def test_a_column_counts_whatever_its_heading(check, write, heading, cell, named):
    (file,) = check(write("a.csv", with_column(OFFERS, heading, cell)))["inputs"]
    assert [name for each in file["remarks"] for name in each["columns"]] == named


def test_daily_files_share_a_line_and_an_audit_remembers_it(command, write, tmp_path):
    for day in range(10, 15):
        write(f"days/{day}.csv", with_column(OFFERS, "Desk", "x").replace("-10,", f"-{day},"))
    for _ in ("fresh", "from the cache"):
        command("audit", tmp_path / "days", "-o", tmp_path / "out")
        found = (tmp_path / "out/findings.csv").read_text(encoding="utf-8")
        (line,) = [each for each in found.splitlines() if "Desk" in each]
        assert "10.csv" in line
        assert "4 more files" in line


def test_a_guessed_encoding_is_in_the_text(command, write):
    file = write("a.csv", OFFERS.replace(",R,", ",PEÑA,").encode("cp1252"))
    assert "a.csv: It is not UTF-8" in command("check", file).stdout
