"""The first law: each row, column and cell is used, or is named where the user will see it.

Sheets and columns come from the product's own lists, so a new one is tested or fails. Hundreds of
changed copies share one run, each under a QSE or on a day of its own.
"""

import io
from collections import defaultdict
from dataclasses import asdict
from random import Random

import pytest

import compliance
from compliance import ComplianceError, Options
from compliance.sheets.forms import FORMS
from tests.laws import bills
from tests.laws.cells import csv_of, plain_columns, value
from tests.laws.submissions import LABELS, SAMPLES, changes

SEED = 1
SHEETS = [table for form in FORMS for table in form.tables]
NEVER_BUILT = {"IncDecOffer"}  # retired


class Batch:
    """Submissions that are built together, each by a QSE of its own."""

    def __init__(self, submissions):
        self.qses = {key: f"Q{number:04}" for number, key in enumerate(submissions)}
        self.tables, self.places = defaultdict(list), defaultdict(list)
        for key, rows in submissions.items():
            for table, row in rows:
                own = {name: cell.replace("@", self.qses[key]) for name, cell in row.items()}
                self.tables[table].append(own)
                self.places[key].append((f"{table}.csv", len(self.tables[table]) + 1))

    @property
    def files(self):
        return {f"{table}.csv": csv_of(rows) for table, rows in self.tables.items()}

    def build(self):
        """For each submission, its findings and its XML. One error keeps all the XML back."""
        built = compliance.build(self.files, Options(qse="ANOTHER"))
        self.unread = said_to_be_unread(built.result)
        owners = {place: key for key, places in self.places.items() for place in places}
        found, xml = defaultdict(list), defaultdict(list)
        for each in built.result.findings:
            found[owners[each.file, each.line]].append(each)
        for name, text in built.files.items():
            qse = name.partition("-")[0]
            xml[qse].append(text.decode().replace(qse, "@"))
        return found, {key: xml[qse] for key, qse in self.qses.items()}


def said_to_be_unread(result):
    return {
        (each.file, heading)
        for each in result.inputs
        for remark in asdict(each).get("remarks", ())
        for heading in remark["columns"]
    }


def printed(result):
    text = io.StringIO()
    compliance.outputs.write(result, "text", text)
    return " ".join(text.getvalue().split())


@pytest.fixture(scope="module")
def right_xml():
    found, xml = Batch(SAMPLES).build()
    assert not found
    return xml


def test_the_samples_have_every_sheet_and_type_of_bid(right_xml):
    assert {table for rows in SAMPLES.values() for table, _ in rows} == set(SHEETS)
    written = "".join(text for files in right_xml.values() for text in files)
    types = {element.tag for form in FORMS for element in form.elements}
    assert {each for each in types if f"<{each}>" not in written} == NEVER_BUILT


def test_a_changed_cell_or_a_removed_row_changes_the_xml_or_is_named(book, right_xml):
    every = list(changes(book, Random(SEED)))
    found, _ = Batch({each: each.rows for each in every}).build()
    # A change that stops the build has a finding at a row of its own submission.
    stopping = {
        key for key in found for f in found[key] if f.severity == "error" or f.outcome != "fail"
    }
    batch = Batch({each: each.rows for each in every if each not in stopping})
    found, xml = batch.build()
    assert len(xml) > len(every) / 4  # or errors that have nothing to do with a change hide it
    assert all(xml[each] for each in xml if each.heading not in (None, "qse"))

    def is_named(change):
        if not change.heading:
            return bool(found[change])
        file, line = batch.places[change][change.row]
        at_row = any((each.file, each.line) == (file, line) for each in found[change])
        return at_row or (file, change.heading) in batch.unread

    silent = [each for each in xml if xml[each] == right_xml[each.sample] and not is_named(each)]
    assert not silent, "\n".join(map(str, silent))


def test_labels_order_and_group_the_rows(right_xml):
    def relabelled(sample, label, *cells):
        return [(t, row | {label: c}) for (t, row), c in zip(SAMPLES[sample], cells, strict=True)]

    changed = {
        ("on-line offer", "block"): ("2", "2", "1", "1"),
        ("block offer", "curve"): ("a", "a", "b", "b"),
        ("AS-only offer", "position"): ("2", "1"),
    }
    _, xml = Batch({key: relabelled(*key, *cells) for key, cells in changed.items()}).build()
    assert [key for key in changed if not xml[key] or xml[key] == right_xml[key[0]]] == []
    found, _ = Batch({0: relabelled("on-line offer", "offer", "a", "a", "b", "b")}).build()
    assert {each.line for each in found[0]} == {4, 5}
    assert {*(label for _, label in changed), "offer"} == set(LABELS)


@pytest.mark.parametrize("repeat", [False, True], ids=["added", "differs in a repeated row"])
def test_an_unread_column_of_a_submission_is_named(repeat):
    batch = Batch(SAMPLES)
    for table, rows in batch.tables.items():
        rows[0][f"memo_on_{table}"] = "first"
        rows += [rows[0] | {f"memo_on_{table}": "second"}] * repeat
    said = printed(compliance.build(batch.files).result)
    assert [table for table in SHEETS if f"memo_on_{table}" not in said] == []


def test_a_changed_cell_of_a_bill_changes_the_shadow_statement_or_is_named(book):
    every = list(bills.changes(book, Random(SEED)))
    assert {each.table for each in every} == bills.statement_sheets(book)
    days = {change: bills.day_of(number) for number, change in enumerate(every)}
    right, changed = (bill_by_day(bills.files(days, changed=each)) for each in (False, True))
    for day in days.values():  # the hours on either side have a few SCED runs, and are not billed
        assert {row["status"] for row in right[day][0]} <= {"matched", "missing"}
    silent = [each for each, day in days.items() if changed[day] == right[day]]
    assert not silent, "\n".join(map(str, silent))


def bill_by_day(files):
    """For each day, the rows of its shadow statement, and its findings."""
    result, days = compliance.check(files), defaultdict(lambda: ([], []))
    shown = result.table("shadow_statement").select(bills.SHADOW).sort(bills.SHADOW).collect()
    for row in shown.to_dicts():
        days[row["trade_date"]][0].append(row)
    for each in result.findings:
        days[each.trade_date][1].append((each.rule, each.outcome, each.hours, each.message))
    return {day: (rows, sorted(found)) for day, (rows, found) in days.items()}


def test_an_unread_column_of_a_bill_is_named():
    files = bills.files({None: bills.day_of(0)}, changed=False)
    for name, text in files.items():
        head, first, *rest = text.decode().splitlines()
        memo = f"memo_on_{name.removesuffix('.csv')}"
        files[name] = "\n".join([f"{head},{memo}", f"{first},a", *(f"{r}," for r in rest)]).encode()
    said = printed(compliance.check(files))
    assert [name for name in files if f"memo_on_{name.removesuffix('.csv')}" not in said] == []


def typed_tables(book, folder):
    """The tables for which a user can get a template."""
    for name, info in book.tables.items():
        if info.is_input and not info.statement.internal:
            try:
                compliance.template(name, output=folder / name)
            except ComplianceError:
                continue
            yield info


def test_a_changed_cell_of_any_table_changes_that_table_or_is_named(book, tmp_path):
    silent, random = [], Random(SEED)
    tables = list(typed_tables(book, tmp_path))
    assert {*SHEETS, "prices", "statement_lines"} <= {info.name for info in tables}
    for info in tables:
        columns, start = plain_columns(info), random.randrange(10)
        rows = [
            {heading: value(heading, column, start + n) for heading, column in columns.items()}
            for n in range(len(columns))
        ]
        changed = [
            row | {heading: value(heading, column, start + n + 31)}
            for n, (row, (heading, column)) in enumerate(zip(rows, columns.items(), strict=True))
        ]
        before, after = (computed(info.name, each) for each in (rows, changed))
        assert len(before) == len(rows), info.name
        same = [name for name, row in zip(columns, before, strict=True) if row in after]
        if same:
            file = f"{info.name}.csv"
            unread = said_to_be_unread(compliance.check({file: csv_of(changed)}))
            silent += [(file, name) for name in same if (file, name) not in unread]
    assert silent == []


def computed(table, rows):
    return compliance.compute(table, {f"{table}.csv": csv_of(rows)}, as_text=True).to_dicts()
