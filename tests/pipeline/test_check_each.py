"""Candidates that are judged together get what each would get alone."""

import io
import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import compliance
from compliance import outputs
from compliance.pipeline import each
from tests.replay.exchange import MRID, cancel, reply, saa, submit
from tests.sheets.random_bids import PLAIN_DAY, QSE, Bids

RULES = """
table budgets key resource: text  most_mw: MW
table permits key resource: text  allowed: boolean
define offered
  key resource, hour
  for o in standing as_offers
  group by o.resource, o.hour
  keep o.resource, o.hour
  mw = sum(o.mw)
define permitted
  key resource
  for o in offered
  where o.mw > 22 MW
  keep o.resource
  allowed = permits[o.resource].allowed
rule within-budget
  for b in budgets
  let mw = sum(o.mw for o in offered matching b.resource)
  require mw <= b.most_mw
  else warning "{b.resource} offers {mw}."
rule steady
  for o in offered
  order by o.hour within o.resource
  let near = max(n.mw for n in offered where n.hour > o.hour - 3 h and n.hour < o.hour)
  require o.mw <= (previous(o.mw) otherwise near otherwise o.mw) + 9 MW
  else warning "It jumps to {o.mw}."
rule is-permitted
  for p in permitted
  require p.allowed
  else error "It is not permitted."
rule cheap
  rejects
  for o in as_offers
  where supplied(as_offers, date_of(o.hour), "ESR1")
  require o.price <= 88 $/MWh
  else error "{o.price} is too dear, in {o.bid}."
"""
WAIVERS = """version = 1
[[waiver]]
rule = "cheap"
subject = { resource = "ESR0" }
reason = "Known"
owner = "Desk"
expires = 2026-07-15
"""
BUDGETS = b"resource,most_mw\nESR0,60\nESR1,200\n"


def as_json(result):
    stream = io.StringIO()
    outputs.write(result, "json", stream)
    return stream.getvalue().splitlines()


def alone(candidate, options, reference):
    try:
        return compliance.check(candidate, options, reference=reference)
    except compliance.ComplianceError as error:
        return str(error)


@pytest.fixture
def agree(monkeypatch):
    """Compares each candidate's two results, and gives them and how many were judged together."""
    together = []

    def counting(runs, *rest, real=each.results_of):
        together.extend(runs)
        return real(runs, *rest)

    monkeypatch.setattr(each, "results_of", counting)

    def run(candidates, options, reference=()):
        results = compliance.check_each(candidates, options, reference=reference)
        for candidate, result in zip(candidates, results, strict=True):
            if isinstance(expected := alone(candidate, options, reference), str):
                assert (result.refusal, result.verdict, result.exit_code) == (expected, "fail", 2)
            else:
                assert as_json(result) == as_json(expected)
                assert result.roster.equals(expected.roster)
        return results, len(together)

    return run


def some_of(files, *kinds):
    return {name: data for name, data in files.items() if any(kind in name for kind in kinds)}


@pytest.mark.parametrize(
    ("seed", "form", "kinds", "older"),
    [
        (1, Bids.xml, ["ASOffer"], ["COP"]),
        (2, Bids.xml, [".xml"], ["ASOffer", "Trade"]),
        (3, Bids.sheets, ["as_offers"], ["COP", "ASOffer"]),
        (4, Bids.sheets, [".csv"], []),
    ],
)
def test_random_candidates(seed, form, kinds, older, agree, write):
    chance = random.Random(seed)
    sent = Bids(chance, [PLAIN_DAY], fault_rate=0.03)
    reference = sent.reference() | {"budgets.csv": BUDGETS}
    reference |= {f"sent/{name}": xml for name, xml in some_of(sent.xml(), *older).items()}
    if seed == 1:
        reference["sent/offers.csv"] = sent.sheets()["as_offers.csv"]
        del reference["obligations.csv"]
    rates = [0, 0, 0.02, 0.05, 0.1, 0.3][: 6 if len(kinds[0]) > 4 else 4]
    candidates = [some_of(form(Bids(chance, [PLAIN_DAY], rate)), *kinds) for rate in rates]
    options = compliance.Options(qse=QSE, rules=write("own.rules", RULES), jobs=1)
    if seed % 2:
        sent_at = datetime(2026, 7, 14, 14, tzinfo=UTC)
        options = replace(options, submitted_at=sent_at, waivers=write("waivers.toml", WAIVERS))
    results, together = agree([*candidates, candidates[0]], options, reference)
    assert together >= 4
    assert len({tuple(each.id for each in result.findings) for result in results}) >= 4


def test_candidates_that_update_and_cancel_what_was_sent(agree):
    def message(text):
        return {"new.xml": text.encode()}

    sent = {"sent.xml": submit("07:00", saa(10, 0, 3)).encode()}
    sent["reply.xml"] = reply("07:01", "SUBMITTED").encode()
    hours = "".join(f"QONE,2024-07-10,{hour},Reg-Up,11\n" for hour in (1, 2, 3))
    sent["o.csv"] = f"qse,trade_date,hour_ending,service,obligation_mw\n{hours}".encode()
    candidates = [message(submit("07:10", saa(mw, 0, 2))) for mw in (5, 12, 500, 11)]
    candidates += [message(cancel("08:00", MRID + hours)) for hours in (".02", ".05", "")]
    for options in (compliance.Options(), compliance.Options(only={"qse": "QONE"}, select="saa")):
        results, together = agree(candidates, options, sent)
    assert together == 2 * len(candidates)
    assert results[0].table("self_arranged").collect()["bid"].unique().sort().to_list() == [
        "new.xml#1",
        "sent.xml#1",
    ]
    assert results[0].table("dam_self_arranged").collect().height == 3


def test_a_broken_candidate_spoils_only_its_own_result(agree, tmp_path):
    header = "qse,resource,trade_date,hour_ending,block,service,mw,price\n"

    def offer(resource="U1", price=5):
        return {"o.csv": f"{header}QA,{resource},2026-07-15,1,1,Reg-Up,5,{price}\n".encode()}

    broken = [tmp_path / "none.xml", {"o.xml": b"<BidSet"}, {"o.csv": header.encode()}, 5]
    broken += [{"o.xml": b"<Statement/>"}, offer("u1"), offer(price="x")]
    results, together = agree([offer(), *broken, offer(price=6000), offer()], compliance.Options())
    assert [each.exit_code for each in results] == [0, 2, 1, 2, 2, 2, 0, 1, 1, 0]
    assert together >= 2


def test_a_fault_of_the_options_or_the_reference_data_is_raised(tmp_path):
    with pytest.raises(compliance.ComplianceError, match="no such file"):
        compliance.check_each([], reference=tmp_path / "none.csv")
    with pytest.raises(compliance.ComplianceError, match="must be a list"):
        compliance.check_each("batch")
    assert compliance.check_each([]) == []


ASSUMING = """
table budgets key resource: text  most_mw: MW
table extras key resource: text  extra_mw: MW
rule whole-budget
  optional extras
  for b in budgets
  let total = b.most_mw + sum(e.extra_mw for e in extras matching b.resource)
    assume supplied(extras) else "no extras were supplied"
  require total <= 100 MW
  else error "It is {total}."
"""


def budget(*rows):
    return {"budgets.csv": "\n".join(["resource,most_mw", *rows]).encode()}


def test_each_candidate_says_what_its_passes_assume(agree, write):
    options = compliance.Options(rules=write("own.rules", ASSUMING))
    results, together = agree([budget("A,5"), budget("A,6")], options)
    assert together == 2
    assert "no extras were supplied" in "".join(as_json(results[0]))


def test_a_row_that_one_candidate_loses_is_no_gap_of_another(agree, write):
    options = compliance.Options(rules=write("own.rules", ASSUMING))
    extras = {"extras.csv": b"resource,extra_mw\nA,1\n"}
    candidates = [budget("A,200", ",5"), budget("A,201"), budget("A,202")]
    results, _ = agree(candidates, options, extras)
    outcomes = [[f.outcome for f in r.findings if f.rule == "whole-budget"] for r in results]
    assert outcomes == [["undecided"], ["fail"], ["fail"]]
