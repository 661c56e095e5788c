"""What a release's `baseline` and `check` stored about real files holds for the same files."""

import json
import tomllib

import pytest

import compliance
from compliance.inputs.checks import CHECKS
from tests.compatibility.record_release import BATCHES, RELEASES, lay_out

NAMES = sorted(each.parent.name for each in RELEASES.glob("*/rules.toml"))
# By batch, a file and two texts. The second takes the place of the first.
OTHER_AMOUNTS = {
    "bill": [("billed.csv", "-60", "-61"), ("prices.csv", "Up,9", "Up,8")],
    "bids": [
        ("self_arranged.csv", "11.5,48.5", "11.4,48.6"),
        ("self_arranged.csv", "Reg-Up,5", "Reg-Up,6"),
        ("self_arranged.csv", "RRS,5,3", "RRS,5,4"),
        ("obligations.csv", "RRS,25", "RRS,26"),
        ("obligations.csv", "1,5", "1,6"),
        ("offers.xml", "5200", "5201"),
        ("offers.xml", "12026", "12027"),
    ],
    "unreadable": [
        ("prices-dates.csv", "/06/", "/07/"),
        ("prices-marks.csv", "234", "235"),
        ("invalid.xml", "8.50", "8.51"),
        ("wrong-verb.xml", "delete", "close"),
    ],
}


def stored(release, batch):
    return json.loads((RELEASES / release / f"{batch}.json").read_text("utf-8"))["findings"]


def waivers_of(release, batch):
    return tomllib.loads((RELEASES / release / f"{batch}.toml").read_text("utf-8"))["waiver"]


@pytest.fixture
def judged(tmp_path, monkeypatch, check):
    """Check a batch under a release's baseline, after some edits."""
    monkeypatch.chdir(tmp_path)

    def run(release, batch, edits=()):
        lay_out(batch, tmp_path)
        for name, old, new in edits:
            text = (file := tmp_path / batch / name).read_text("utf-8")
            assert old in text
            file.write_text(text.replace(old, new), "utf-8")
        (tmp_path / "w.toml").write_bytes((RELEASES / release / f"{batch}.toml").read_bytes())
        return check(batch, *BATCHES[batch], "--waivers", "w.toml")

    return run


@pytest.mark.parametrize("release", NAMES)
def test_every_check_on_reading_files_has_a_waiver(release):
    waived = {each["rule"] for batch in BATCHES for each in waivers_of(release, batch)}
    made = {"xml-malformed", "ews-schema", "ews-message", "input-limit", "input-not-understood"}
    made |= {"input-row", "input-value", "input-conflict"}
    # Only `build` reports sheet-incomplete, so no baseline holds it.
    assert waived & set(CHECKS) == made | ({"sheet-unwritable"} if release != "93e7261" else set())


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("release", NAMES)
def test_each_waiver_still_waives_and_compare_finds_nothing_fixed(judged, tmp_path, release, batch):
    result = judged(release, batch)
    unused = [
        (waiver["rule"], waiver["message"])
        for waiver, use in zip(waivers_of(release, batch), result["waivers"], strict=True)
        if use["status"] != "used"
    ]
    left = [each["message"] for each in result["findings"] if not each["waiver"]]
    assert unused == [], f"If one is only reworded, add it to rules/released.toml. Now: {left}"

    (tmp_path / "now.json").write_text(json.dumps(result), "utf-8")
    changes = compliance.compare(RELEASES / release / f"{batch}.json", tmp_path / "now.json")
    assert [each.message for each in changes.fixed] == []
    assert [each.message for each in changes.new if each.waiver] == []


@pytest.mark.parametrize("batch", BATCHES)
def test_a_waiver_stops_when_its_amount_changes(judged, batch):
    """The first release's waivers are the ones that are matched by way of rules/released.toml."""
    edited = {f"{batch}/{name}" for name, _, _ in OTHER_AMOUNTS[batch]}
    found = judged("93e7261", batch, OTHER_AMOUNTS[batch])["findings"]
    found = [each for each in found if each["file"] in edited]
    assert len(found) >= len(OTHER_AMOUNTS[batch])
    untouched = ["hour_ending is blank.", '"many", which is not a number.']
    waived = [each["message"] for each in found if each["waiver"]]
    assert [each for each in waived if not each.endswith(tuple(untouched))] == []


@pytest.mark.parametrize("batch", ["bill", "bids"])
def test_programs_find_each_value_under_every_released_name(judged, batch):
    found = judged(NAMES[0], batch)["findings"]
    now = {(each["rule"], each["hours"][0]): each["values"] for each in found if each["hours"]}
    then = [each for release in NAMES for each in stored(release, batch) if each["values"]]
    compared = [each for each in then if (each["rule"], each["hours"][0]) in now]
    assert {each["rule"] for each in compared} == {each["rule"] for each in then}
    for each in compared:
        assert each["values"].items() <= now[each["rule"], each["hours"][0]].items()


def test_python_has_the_released_names_and_people_see_each_value_once(command, tmp_path):
    files, old = RELEASES / "files" / "bids", 'obligations[s.qse, s.hour, "ECRS"].obligation_mw'
    result = compliance.check(files, compliance.Options(select=["saa-ecrs-manual-share"]))
    first = next(each for each in result.findings if each.rule == "saa-ecrs-manual-share")
    assert (first.values[old], first.values["obligation"]) == ("90", "90")
    frame = result.findings.frame.filter(rule=first.rule).collect()
    assert json.loads(frame["values"][0]) == first.values

    report = tmp_path / "report.html"
    text = command("check", files, "--select", first.rule, "--html", report).stdout
    assert "obligation = 90" in text
    assert "s.hour" not in text + report.read_text("utf-8")
