"""Read a file of tables: recognise each sheet by its header, and say what became of it."""

from collections.abc import Sequence
from dataclasses import replace

from compliance.inputs.checks import not_understood
from compliance.inputs.loaded import Loaded
from compliance.inputs.tabular.appearance import line_ranges
from compliance.inputs.tabular.filling import fill_tables
from compliance.inputs.tabular.formats.detect import is_binary, sheets_of
from compliance.inputs.tabular.formats.encoding import is_guessed
from compliance.inputs.tabular.formats.sheet import Header, NearMiss, NotATable, NotUsed, Sheet
from compliance.inputs.tabular.headers import header_errors
from compliance.inputs.tabular.headers.layout import plain_layouts
from compliance.inputs.tabular.headers.recognise import Recognised, recognise, recognise_as
from compliance.inputs.tabular.stated import (
    is_named_alone,
    layouts_named,
    stated_headings,
    stated_tables,
)
from compliance.market.mrid import UNKNOWN_QSE
from compliance.model.result import CAVEAT, LEFT_OUT, NOT_UNDERSTOOD, NOT_USED, InputSummary, Remark

__all__ = ["NearMiss", "NotATable", "NotUsed", "read_tabular"]

_HIDDEN = "This sheet is hidden. To have it read, unhide it or name it with --table."
_GUESSED = Remark(CAVEAT, "It is not UTF-8, so it was read as Windows-1252. Check its names.")


def read_tabular(
    name: str, data: bytes, loaded: Loaded, tables: Sequence[str] = ()
) -> InputSummary:
    """Add a file's rows to `loaded`, and give its entry in the list of inputs, with no digest.

    `tables` states which tables it holds, as `--table` does. A file with nothing to read raises
    `NotATable`.
    """
    try:
        sheets = sheets_of(name, data)
    except NotATable as reason:
        if tables or stated_tables(name, loaded.options):
            raise NearMiss(str(reason)) from None
        raise header_errors.expected(name, reason) from None
    hidden = [
        each for each in sheets if each.hidden and not is_named_alone(each.name, loaded.options)
    ]
    loaded.inputs += [InputSummary(each.name, NOT_USED, "", note=_HIDDEN) for each in hidden]
    if len(hidden) == len(sheets):
        raise NearMiss("Every sheet that holds anything is hidden.")
    read, unread = [], {}
    for sheet in (each for each in sheets if each not in hidden):
        try:
            read.append(_read_sheet(sheet, tables, loaded))
        except NotATable as reason:
            unread[sheet.name] = reason
    if not read:
        where, worst = max(unread.items(), key=lambda each: isinstance(each[1], NearMiss))
        if where == name:
            raise worst
        raise type(worst)(f"Sheet {where[len(name) + 1 :]}: {worst}", worst.report, worst.like)
    for where, why in unread.items():
        _list_unread_sheet(where, why, loaded)
    if len(read) > 1 and any(each.records for each in read):
        loaded.inputs += [each for each in read if not each.records]
        read = [each if each.records else replace(each, note=None, remarks=()) for each in read]
    notes = [each.note for each in read]
    remarks = [_of_sheet(name, each.file, remark) for each in read for remark in each.remarks]
    if not is_binary(data) and is_guessed(data):
        notes.insert(0, _GUESSED.message)
        remarks.insert(0, _GUESSED)
    return replace(_as_one_file(name, read, notes), remarks=tuple(remarks))


def _of_sheet(file: str, sheet: str, remark: Remark) -> Remark:
    """A workbook is one input, so a remark says which of its sheets it is about."""
    title = sheet[len(file) + 1 :]
    return replace(remark, message=f"Sheet {title}: {remark.message}") if title else remark


def _as_one_file(
    name: str, sheets: Sequence[InputSummary], notes: Sequence[str | None]
) -> InputSummary:
    kinds = dict.fromkeys(kind for each in sheets for kind in each.kind.split(", "))
    reports = {each.report for each in sheets}
    return replace(
        sheets[0],
        file=name,
        kind=", ".join(kinds),
        records=sum(each.records for each in sheets),
        note=" ".join(dict.fromkeys(filter(None, notes))) or None,
        tables=tuple(sorted({table for each in sheets for table in each.tables})),
        lost=tuple(sorted({table for each in sheets for table in each.lost})),
        report=reports.pop() if len(reports) == 1 else None,
    )


def _list_unread_sheet(name: str, why: NotATable, loaded: Loaded) -> None:
    """Workbooks hold notes beside their tables, but also tables with a mistake."""
    meant = isinstance(why, NearMiss | header_errors.Lookalike)
    if meant:
        loaded.note([not_understood(name, f"This sheet was not checked. {why}")])
    kind = NOT_UNDERSTOOD if meant else NOT_USED
    summary = InputSummary(name, kind, "", note=str(why), report=why.report, lost=why.like)
    loaded.inputs.append(summary)


def _read_sheet(sheet: Sheet, tables: Sequence[str], loaded: Loaded) -> InputSummary:
    tables = [*tables, *stated_tables(sheet.name, loaded.options)]
    found, above = _recognise(sheet, tables, loaded)
    filled = fill_tables(sheet.name, found.header, found.matches, loaded)
    kind = ", ".join(match.layout.kind for match in found.matches)
    skipped = f"Not read above the header: line{'s' * (len(above) > 1)} {line_ranges(above)}."
    remarks = (*sheet.remarks, *filled.remarks, *[Remark(LEFT_OUT, skipped)] * bool(above))
    notes = [each.message for each in remarks]
    if not filled.records:
        notes.append(f"This {kind} sheet has no rows.")
    ids = {each.id for each in found.reports}
    return InputSummary(
        sheet.name,
        kind,
        "",
        filled.records,
        note=" ".join(notes) or None,
        remarks=remarks,
        tables=filled.tables,
        lost=() if filled.whole else filled.tables,
        report=ids.pop() if len(ids) == 1 else None,
    )


def _recognise(sheet: Sheet, tables: Sequence[str], loaded: Loaded) -> tuple[Recognised, list[int]]:
    """The first row of a sheet that is a known header, and the lines with text above it."""
    qse = loaded.options.qse
    plain = plain_layouts(loaded.book, None if qse == UNKNOWN_QSE else qse)
    headings = stated_headings(loaded.options, plain)
    stated = layouts_named(tables, plain, loaded.book)
    seen: list[Header] = []
    for header in sheet.headers:
        if stated:
            found = recognise_as(stated, sheet.name, header, headings)
        elif header_errors.lists_findings(header):
            raise NotUsed("It is a list of findings that `compliance` wrote.")
        else:
            found = recognise(sheet.name, header, plain, headings)
            header_errors.check_one_table(sheet.name, header, found.matches)
        if found.matches:
            header_errors.check_unambiguous(sheet.name, found.header, found.matches, headings)
            for said in [] if stated else header_errors.unfilled_parts_of_cop(found.matches, plain):
                fix = "Add what it lacks, or take those columns out."
                loaded.note([replace(not_understood(sheet.name, said, fix), line=header.line)])
            return found, sorted({each.line for each in seen if each.line < header.line})
        if found.reports:
            raise header_errors.why_not_read(found.reports)
        if not stated and (output := header_errors.as_our_output(header, loaded.book)):
            raise output
        seen.append(header)
    if stated:
        raise header_errors.why_not_as(stated, seen, headings)
    raise header_errors.why_not(sheet.name, seen, plain, headings)
