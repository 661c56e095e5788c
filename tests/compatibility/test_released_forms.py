"""Each value name and wording of a release is today's, or is declared in rules/released.toml."""

import re
import tomllib

import pytest

from compliance.engine.verdicts import _terms
from compliance.language import syntax as s
from compliance.language.released import released_entries
from tests.compatibility.stored_cases import RELEASES, REPLACED, rulebook, stored_rules


def words_of(template):
    return "".join(each.value if isinstance(each, s.Literal) else "{}" for each in template.parts)


def names_of(rule):
    lets = {each.name.text: each.value for each in rule.clauses if isinstance(each, s.Let)}
    return {term.span.text for term in _terms(rule.require, lets, set())}


def entries_needed(release, book):
    waivers = tomllib.loads((release / "rules.toml").read_text("utf-8"))["waiver"]
    names = {each["rule"]: each.get("values", {}) for each in waivers}
    for stored in stored_rules(release):
        rule, forms = book.rules[stored["rule"]], book.released.get(stored["rule"], [])
        wordings = [words_of(each.message) for each in [rule, *forms] if each.message]
        known = names_of(rule).union(*(form.values for form in forms))
        lines = [f"values.'{name}' = \"?\"" for name in names[rule.id] if name not in known]
        reworded = re.sub(r"\{.*?\}", "{}", stored["wording"]) not in wordings
        if reworded and (release.name, rule.id) not in REPLACED:
            lines.insert(0, f'message = "{stored["wording"]}"')
        if lines:
            yield "\n".join([f"[[rule.{rule.id}]]", f'release = "{release.name}"', *lines])


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_no_entry_is_needed(release):
    if needed := list(entries_needed(release, rulebook())):
        advice = "Add these to rules/released.toml, in the terms of today's rule:"
        pytest.fail("\n\n".join([advice, *needed]), pytrace=False)


def test_a_missing_entry_is_spelt_out(monkeypatch):
    monkeypatch.delitem(rulebook().released, "award-rrs-limit")
    monkeypatch.delitem(rulebook().released, "saa-ecrs-total")
    first = next(each for each in RELEASES if each.name == "93e7261")
    assert list(entries_needed(first, rulebook())) == [
        '[[rule.award-rrs-limit]]\nrelease = "93e7261"\n'
        'message = "{rrs} of RRS is awarded; the limit is {limit}."',
        '[[rule.saa-ecrs-total]]\nrelease = "93e7261"\n'
        'values.\'obligations[s.qse, s.hour, "ECRS"].obligation_mw\' = "?"',
    ]


def test_an_entry_reads_only_what_its_rule_rests_on():
    """Only those tables are read under --select, and only they date an audit's cache."""
    book = rulebook()
    assert set(book.released) == set(released_entries()["rule"])
    for name, forms in book.released.items():
        rule = book.rules[name]
        params = set().union(*(each.params for each in book.reach(rule)))
        for reads in (book.reads(part) for form in forms for part in form.expressions):
            assert reads.tables <= book.tables_behind(rule), name
            assert reads.params <= params, name


def test_an_earlier_sentence_has_no_hole_that_todays_lacks():
    for entry in released_entries()["sentence"]:
        was, now = (set(re.findall(r"\{\w+\}", entry[key])) for key in ("was", "now"))
        assert was <= now, entry
