"""The stage that turns a user's sheets of submissions into bids, by way of their XML."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from compliance.inputs.checks import findings_at, remarks_at
from compliance.inputs.ews.bids.tables import READERS
from compliance.language.rulebook import Rulebook
from compliance.model import findings, rows
from compliance.model.options import Options
from compliance.model.rows import SUBMISSION
from compliance.pipeline.roles import forms_in
from compliance.reconcile.duplicate_rows import conflict_fields, without_duplicates
from compliance.replay.standing import APART
from compliance.replay.tables import SENT
from compliance.sheets.forms import SHEET_TABLES
from compliance.sheets.forms.form import PARAMS, TABLE, Occasion
from compliance.sheets.problems import LACKING, ROW, UNSAYABLE
from compliance.sheets.reading import ReadBack
from compliance.sheets.wording import in_sheet_words
from compliance.sheets.writer import Written
from compliance.support.bundled import files_digest

_PARTIAL = (
    "Some rows lack what a BidSet needs, so the rules on that could not judge them. "
    "`compliance build` says what to add."
)
COMMON_TABLES = (*("bidsets", SENT, "bids", "periods", "timestamps", "features", "bid_numbers"),)


@dataclass(frozen=True)
class SheetBids:
    frames: dict[str, pl.DataFrame]  # every table, with what the sheets' bids add to it
    findings: pl.DataFrame
    written: list[Written] = field(default_factory=list)

    def reworded(self, found: pl.DataFrame) -> pl.DataFrame:
        """The findings, where those on a sheet's bid name columns and not XML elements."""
        return in_sheet_words(found, self.written)


def sheet_inputs(book: Rulebook, options: Options) -> tuple[object, ...]:
    """What decides a sheet's bids besides the rows, for an audit's cache."""
    schemas = options.schemas and files_digest(Path(options.schemas), ".xsd")
    return [book.values_of(name) for name in PARAMS], options.qse, options.submitted_at, schemas


def with_sheet_bids(
    book: Rulebook,
    supplied: Mapping[str, pl.DataFrame],
    options: Options,
    *,
    building: bool,
    keyed: Rulebook,
) -> SheetBids:
    """Write the sheets' submissions as BidSets, and read those into the tables of bids.

    Bids that are for `building` must be complete. `keyed` is the rulebook, with the candidate in
    its keys if there are several.
    """
    frames, found, written = dict(supplied), [findings.frame_of([])], []
    occasion, own = Occasion(book, options), rows.is_marked(rows.SHEET) & rows.has_role(SUBMISSION)
    for form in forms_in(book, supplied):
        chosen = {name: supplied[name].filter(own) for name in form.tables if name in supplied}
        chosen, sheets = chosen if any(each.height for each in chosen.values()) else {}, {}
        for name, these in chosen.items():
            frames[name] = supplied[name].filter(~own)
            in_order = these.sort(rows.FILE, maintain_order=True).drop(rows.ROLE)
            sheets[name], conflicts = without_duplicates(keyed.tables[name], in_order)
            found.append(conflicts)
        written += [Written(form, sheets, occasion)] if chosen else []
    for each in written:
        found.append(_findings_for(book, each, UNSAYABLE, "sheet-unwritable"))
        if building:
            found.append(_findings_for(book, each, LACKING, "sheet-incomplete"))
        elif (lacking := each.problems.filter(kind=LACKING)).height:
            found.append(remarks_at(lacking, "sheet-partial", pl.lit(_PARTIAL)))
    added = {name: frame for each in written for name, frame in each.sheets.items()}
    if any(each.bidsets for each in written):
        read = ReadBack(written, occasion)
        found.append(read.findings)
        added = read.other_tables(SHEET_TABLES) | {
            name: read.own_table(each, book.tables[name])
            for each in written
            for name in each.sheets
        }
        marks = {rows.SHEET: pl.lit(True), APART: pl.lit(False) if building else _is_sent(supplied)}
        added[SENT] = added[SENT].with_columns(**marks)
    for name, frame in added.items():
        frame = frame.with_columns(pl.lit(SUBMISSION, rows.ROLES).alias(rows.ROLE))
        frames[name] = pl.concat([frames[name], frame], how="diagonal") if name in frames else frame
    return SheetBids(frames, pl.concat(found), written)


def _is_sent(supplied: Mapping[str, pl.DataFrame]) -> pl.Expr:
    """Whether the batch also has a bid's mRID in XML, for other hours than the sheet's."""
    if SENT not in supplied:
        return pl.lit(False)
    sent = supplied[SENT].filter(rows.has_role(SUBMISSION))
    return pl.col("mrid").is_in(sent["mrid"].implode())


def tables_to_come(book: Rulebook, supplied: Mapping[str, pl.DataFrame]) -> set[str]:
    """The tables that `with_sheet_bids` may add, for an audit to plan by."""
    types = {element.tag for form in forms_in(book, supplied) for element in form.elements}
    own = {name for each in READERS if types.intersection(each.types) for name in each.tables}
    return {*COMMON_TABLES, *own}.difference(SHEET_TABLES) if types else set()


def _findings_for(book: Rulebook, written: Written, kind: str, rule: str) -> pl.DataFrame:
    problems = written.problems.filter(kind=kind)
    said = {"message": pl.col("message"), "fix": pl.col("fix")}
    located = written.rows[problems[ROW]].with_columns(*problems.select(**said))
    found = (
        findings_at(these, rule, **conflict_fields(book.tables[name]) | said)
        for (name,), these in located.group_by(TABLE)
    )
    return pl.concat([findings.frame_of([]), *found])
