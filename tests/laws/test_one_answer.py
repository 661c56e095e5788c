"""Every door gives one answer, and a scope changes only what is shown.

The batches are random sheets of every kind, and bills of several days and resources. The tables
that are compared are all those of the rulebook, so one that is added later is compared too.
"""

import html
import io
import json
import random
from collections import Counter
from dataclasses import replace

import pytest

import compliance
from compliance import outputs
from compliance.archive import plan
from compliance.engine.relation import Relation
from compliance.language import syntax
from compliance.pipeline.compute import plain_table
from compliance.service.gate import Gate, Job
from compliance.sheets.forms import SHEET_TABLES
from tests.laws.billed_days import AUTUMN, BEFORE_RTCB, Bills, as_files
from tests.sheets.random_bids import LONG_DAY, PLAIN_DAY, QSE, Bids


def sheets(seed):
    bids = Bids(random.Random(seed), [PLAIN_DAY, LONG_DAY], fault_rate=0.04)
    assert {name.removesuffix(".csv") for name in bids.sheets()} >= set(SHEET_TABLES)
    return bids.sheets(), bids.reference(), compliance.Options(qse=QSE, jobs=1)


def bills(seed):
    """One table lacks its last day, so that some amounts rest on an assumption."""
    tables = Bills(seed, [BEFORE_RTCB, AUTUMN, AUTUMN.replace(day=3)]).tables()
    headings, rows = tables["trades"]
    tables["trades"] = headings, [row for row in rows if row["trade_date"] == str(AUTUMN)]
    del tables["awards"], tables["as_totals"]
    files = as_files(tables)
    reference = {name: files.pop(name) for name in ("prices.csv", "resources.csv")}
    return files, reference, compliance.Options(jobs=1)


@pytest.fixture(scope="module", params=[(sheets, 1), (bills, 2)], ids=["sheets", "bills"])
def batch(request, tmp_path_factory):
    """A folder of files, the names of the batch and of the reference data, options and a result."""
    make, seed = request.param
    files, reference, options = make(seed)
    folder = tmp_path_factory.mktemp("doors")
    for name, data in (files | reference).items():
        (folder / name).write_bytes(data)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        result = compliance.check([*files, *reference], options)
        assert len({each.rule for each in result.findings}) >= 4
        yield files, reference, options, result


def answer(result):
    stream = io.StringIO()
    outputs.write(result, "json", stream)
    return said_in(stream.getvalue())


def said_in(text):
    return {key: json.loads(text)[key] for key in ("verdict", "counts", "findings", "rules")}


def test_audit_and_its_report_agree_with_check(batch, tmp_path, monkeypatch):
    files, reference, options, result = batch
    monkeypatch.setattr(plan, "_LIGHT_ROWS", 0)  # a day at a time
    assert answer(compliance.audit([*files, *reference], options, output=tmp_path)) == answer(
        result
    )
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert all(f'id="findings-{each.rule}"' in page for each in result.findings)


def test_compute_agrees_with_check(batch, book):
    """Each public derived table that rests on a sheet of bids, and the statement."""
    files, reference, options, result = batch
    tried = 0
    for name, info in book.tables.items():
        is_derived = isinstance(info.statement, syntax.Define) and not info.statement.internal
        if not is_derived or book.inputs_of(info.statement).isdisjoint(SHEET_TABLES):
            continue
        if (held := result.table(name)) is None or (held := held.collect()).is_empty():
            continue
        if (tried := tried + 1) % 4 == 0 or name == "shadow_statement":
            computed = compliance.compute(name, [*files, *reference], options)
            expected = plain_table(Relation(info, held)).drop("note", strict=False)
            assert Counter(computed.select(expected.columns).rows()) == Counter(expected.rows()), (
                name
            )
    assert tried >= 8


def test_the_service_and_build_agree_with_check(batch):
    files, reference, options, _ = batch
    gate = Gate(tuple(reference), options)
    served = said_in(gate.answer(Job("check", files)).body)
    assert served == answer(compliance.check(list(files), options, reference=list(reference)))
    if options.qse:
        built = compliance.build(list(files), options, reference=list(reference))
        lacking = [
            each for each in answer(built.result)["findings"] if each not in served["findings"]
        ]
        assert {each["rule"] for each in lacking} <= {"sheet-incomplete"}
        assert len(built.result.findings) - len(lacking) == len(served["findings"])


def test_a_scope_changes_only_what_is_shown(batch):
    """A statement that names no QSE may be anyone's, so no QSE's scope hides it."""
    files, reference, options, _ = batch
    nameless = b"trade_date,hour_ending,charge_type,amount\n2026-07-20,1,PCRUAMT,-5\n"
    paths = [*files, *reference, {"nameless.csv": nameless}]
    whole = compliance.check(paths, replace(options, qse=None))
    qse = options.qse or "A"
    part = compliance.check(paths, replace(options, qse=None, only={"qse": qse}))
    ours = [each for each in whole.findings if each.subject.get("qse") in (qse, "UNKNOWN")]
    assert [each for each in part.findings if each in ours] == ours
    assert {each.id for each in part.findings} <= {each.id for each in whole.findings}
