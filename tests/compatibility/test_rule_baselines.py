"""A baseline that a release wrote waives the same finding of each rule today, and no other."""

import re
from pathlib import Path

import pytest

from compliance.inputs.checks import CHECKS
from tests.compatibility.stored_cases import findings_on, stored_rules, under

RELEASES = sorted(each.parent for each in Path(__file__).parent.glob("releases/*/rules.jsonl"))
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
    ]


def test_no_rule_is_left_out(release):
    waived = set(re.findall(r'^rule = "(.*)"', (release / "rules.toml").read_text("utf-8"), re.M))
    assert waived == {rule for rule, _ in cases_of(release)}
    assert len(waived - set(CHECKS)) == RULES_IN[release.name]


def test_each_waiver_still_waives(release):
    cases = cases_of(release)
    found = [findings_on(rule, case) for rule, case in cases]
    gone = [(r, case["example"]) for (r, case), it in zip(cases, found, strict=True) if not len(it)]
    assert gone == [], "These give no finding now. If that is meant, list them in CORRECTED."
    result = under(release / "rules.toml", found)
    assert [(it.rule, it.message, it.values) for it in result.findings if not it.waiver] == []
