"""A baseline that a release wrote waives the same finding of each rule today, and no other."""

import re
from dataclasses import replace

import pytest

from compliance.support.toml_file import TomlFile
from compliance.waivers.baseline import append_waivers
from compliance.waivers.file import read_waivers
from tests.compatibility.stored_cases import (
    RELEASES,
    REPLACED,
    findings_on,
    stored_rules,
    under,
    with_change,
)

RULES_IN = {"93e7261": 175, "4ebe5f2": 253}  # as `compliance rules list` counts them
# By release, rule and example: why today's verdict on it is deliberately another.
CORRECTED = {}
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def cases_of(release):
    return [
        (each["rule"], case)
        for each in stored_rules(release)
        for case in each["cases"]
        if (release.name, each["rule"], case["example"]) not in CORRECTED
        and (release.name, each["rule"]) not in REPLACED
    ]


def test_no_rule_is_left_out(release):
    waived = {each.rule for each in read_waivers(TomlFile(release / "rules.toml"))}
    replaced = {rule for name, rule in REPLACED if name == release.name}
    assert waived == {rule for rule, _ in cases_of(release)} | replaced
    assert len(waived) == RULES_IN[release.name]


def test_each_waiver_still_waives(release):
    cases = cases_of(release)
    found = [findings_on(rule, case) for rule, case in cases]
    gone = [(r, case["example"]) for (r, case), it in zip(cases, found, strict=True) if not len(it)]
    assert gone == [], "These give no finding now. If that is meant, list them in CORRECTED."
    result = under(release / "rules.toml", found)
    left = [(it.rule, it.message, it.values) for it in result.findings if not it.waiver]
    assert left == [], "If one is only reworded, add its released form to rules/released.toml."


def test_none_waives_once_an_amount_in_the_tables_has_changed(release):
    found = [findings_on(r, with_change(case)) for r, case in cases_of(release) if "change" in case]
    result = under(release / "rules.toml", found)
    assert len(result.findings) > RULES_IN[release.name] / 2
    assert [(it.rule, it.message, it.values) for it in result.findings if it.waiver] == []


def with_another_amount(waiver):
    """The waiver with each of its values changed in turn, and then each number of its message."""
    for name, value in waiver.values.items():
        yield replace(waiver, values={**waiver.values, name: f"{value}987"})
    for number in re.finditer(r"\d+", waiver.message):
        before, after = waiver.message[: number.end()], waiver.message[number.end() :]
        yield replace(waiver, message=f"{before}987{after}")


def test_none_waives_if_any_one_amount_in_it_is_another(release, tmp_path):
    waivers = read_waivers(TomlFile(release / "rules.toml"))
    append_waivers(
        tmp_path / "w.toml", [it for each in waivers for it in with_another_amount(each)]
    )
    result = under(tmp_path / "w.toml", [findings_on(*each) for each in cases_of(release)])
    assert len(result.waivers.entries) > 3 * len(waivers)
    assert [use.waiver for use in result.waivers.having("used")] == []
