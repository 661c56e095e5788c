"""Say which options had nothing to act on, so that a pass is not taken for more than it is."""

from collections.abc import Iterator, Sequence

from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model import rows
from compliance.model.options import Options
from compliance.model.result import NOT_UNDERSTOOD, NOT_USED, InputSummary, Result
from compliance.sheets.forms import SHEET_TABLES

_SENT = ("BidSet", "cancel")
_OF_TABLES = {
    "headings": "--heading",
    "decimal_mark": "--decimal-mark",
    "date_order": "--date-order",
    "time_zone": "--time-zone",
}


def idle_options(
    book: Rulebook, rules: Sequence[s.Rule], options: Options, result: Result
) -> list[str]:
    """A sentence for each option that surely had no effect. One that may have had is left out."""
    inputs = [each for each in result.inputs if each.kind not in (NOT_USED, NOT_UNDERSTOOD)]
    kinds = {each.kind for each in inputs}
    has_bids = any(map(_may_hold_bids, inputs))
    filled = {book.meant(table, book.tables) for each in inputs for table in each.tables}
    said = []
    if options.submitted_at and not any(_may_hold_bids(e) for e in inputs if not e.reference):
        only = "dates the waivers, and nothing else" if options.waivers else "had no effect"
        said.append(
            f"--submitted-at {only}: no input is a BidSet, a cancel or your own sheet of "
            "submissions, so no deadline was checked. ERCOT's reports are records of the past."
        )
    has_sides = any("buyer" in book.tables[name].columns for name in filled & book.tables.keys())
    names_it = options.qse and options.qse in result.roster["qse"].to_list()
    if options.qse and not names_it and "response" not in kinds and not has_sides:
        said.append(f"--qse had no effect: no record is {options.qse}'s, and none lacks a QSE.")
    in_xml = [each for each in inputs if each.kind in (*_SENT, "response", "query")]
    if options.schemas and not has_bids and not any(_may_be_xml(each) for each in inputs):
        said.append("--schemas had no effect: no input is XML or a sheet of submissions.")
    if len(in_xml) == len(inputs) and all(e.kind != NOT_UNDERSTOOD for e in result.inputs):
        unused = (flag for name, flag in _OF_TABLES.items() if getattr(options, name))
        said += [f"{flag} had no effect: no input is a table." for flag in unused]
    return [
        *said,
        *_idle_settings(
            book, list(book.rules.values()) if has_bids else rules, options, filled, has_bids
        ),
    ]


def _may_hold_bids(file: InputSummary) -> bool:
    """A user's own table has its table's name as its kind, which ERCOT's reports have not."""
    kinds = file.kind.split(", ")
    return file.kind in _SENT or (
        bool(file.records) and any(each in SHEET_TABLES for each in kinds)
    )


def _may_be_xml(file: InputSummary) -> bool:
    return not file.file.lower().endswith((".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".json"))


def _idle_settings(
    book: Rulebook, rules: Sequence[s.Rule], options: Options, filled: set[str], has_bids: bool
) -> Iterator[str]:
    """The parameters that only rules without any input read."""
    if not options.settings:
        return
    if has_bids:
        of_bids = (t for t in book.tables.values() if {rows.BID, "bidset"} & set(t.header))
        filled = filled | {info.name for info in of_bids}
    read = {
        name
        for rule in rules
        if filled & (first := book.inputs_of(book.tables[rule.first_table].statement)) or not first
        for each in book.reach(rule)
        for name in each.params
    }
    for name in options.settings:
        if book.meant(name, book.params) not in read:
            yield f"--set {name} had no effect: no rule that reads it has a table to judge."
