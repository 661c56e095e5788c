"""Read the rows below a recognised header into the tables that its layouts fill."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from compliance.inputs.cells import shown
from compliance.inputs.checks import finding, findings_at, not_understood
from compliance.inputs.loaded import Loaded
from compliance.inputs.tabular.appearance import appearance_remarks
from compliance.inputs.tabular.ercot import offers
from compliance.inputs.tabular.ercot.services import expand_plain
from compliance.inputs.tabular.expand import expand
from compliance.inputs.tabular.formats.sheet import SPACE, Header, column
from compliance.inputs.tabular.grid import Grid
from compliance.inputs.tabular.headers import header_errors
from compliance.inputs.tabular.headers.layout import Fill
from compliance.inputs.tabular.headers.match import Match, is_same_heading
from compliance.inputs.tabular.repeats import Repeats
from compliance.inputs.tabular.unread import Unread
from compliance.inputs.tabular.values.numbers import Mark, decimal_mark
from compliance.language.namespaces import written
from compliance.model import rows
from compliance.model.result import CAVEAT, Remark
from compliance.support.errors import InputError
from compliance.support.text import fold, listed


class Filled(NamedTuple):
    records: int
    tables: tuple[str, ...]  # with those that no selected rule reads, whose cells are passed over
    remarks: list[Remark]
    whole: bool  # whether every row could be read


def fill_tables(name: str, header: Header, matches: Sequence[Match], loaded: Loaded) -> Filled:
    fills = {m: [fill for fill in m.fills if loaded.wants(fill.table)] for m in matches}
    taken = frozenset[int]().union(*(match.used for match in matches))
    positions = {min(taken)}
    for match in filter(fills.get, matches):
        headings = [heading for fill in fills[match] for heading in fill.headings]
        positions |= {*match.found(headings), *match.clock, *match.watched}
    unread, lost_before = Unread(header, matches), loaded.rows_lost
    needed = _cells_needed(header, matches)
    frame, ragged, commas = header.read(sorted(positions | unread.unheaded), needed)
    later_headers = _later_headers(name, frame, header, sorted(positions))
    if later_headers:
        frame = frame.filter(~pl.col(rows.LINE).is_in(later_headers))
    repeats = Repeats(unread, needed, later_headers)
    remarks = [*unread.remarks(frame), *appearance_remarks(header, frame[rows.LINE], taken)]
    frame = frame.select(*map(column, sorted(positions)), rows.LINE)
    if any(fills.values()):
        frame = _without_totals(name, frame, loaded)
    for match in filter(fills.get, matches):
        grid = Grid(name, header, match, frame, loaded.options)
        grid.decimal_mark = _decimal_mark(grid, fills[match], commas, loaded)
        fix = "Correct the heading, take the column out, or pass --heading THEIRS=COLUMN."
        said = header_errors.passed_over(grid, fills[match], taken)
        loaded.note([replace(not_understood(name, each, fix), line=header.line) for each in said])
        for fill in fills[match]:
            if lacking := _lacking(match, fill):
                _report_lacking(grid, fill, lacking, loaded)
            else:
                _fill(grid, fill, loaded, repeats)
                remarks += [Remark(CAVEAT, said) for said in _assumptions(grid, fill)]
    if any(fills.values()):
        fix = "Give it a cell for each heading, and quote any cell that holds the delimiter."
        loaded.note([finding("input-row", name, line, why, fix) for line, why in ragged])
    tables = (
        written(fill.table)
        for match in matches
        for fill in match.fills
        if loaded.declares(fill.table) and not _lacking(match, fill)
    )
    whole = not ragged and loaded.rows_lost == lost_before
    records = frame.height + len(ragged)
    return Filled(records, tuple(sorted(set(tables))), list(dict.fromkeys(remarks)), whole)


def _assumptions(grid: Grid, fill: Fill) -> Iterator[str]:
    """What one of ERCOT's reports leaves open, and which column would settle it."""
    if grid.match.layout.plain:
        return
    for name, value in fill.defaults.items():
        if not any(text.count() for text in grid.texts(fill.slots[0], name)):
            heading = fill.columns[name]
            yield f"Its {name} is taken as {value}. A column {heading} would settle it."
    if "unnamed-offers" in fill.quirks and not grid.texts(fill.slots[0], "offer_type"):
        yield (
            "Whether an offer is on-line or off-line was told from the products that it prices. "
            f"A column {fill.columns['offer_type']} would settle it."
        )


def _lacking(match: Match, fill: Fill) -> list[str]:
    return [heading for heading in fill.requires if not match.has(heading)]


def _report_lacking(grid: Grid, fill: Fill, lacking: Sequence[str], loaded: Loaded) -> None:
    """There is a finding for each day, so that a file which replaces the day clears it."""
    days = grid.placed(fill).unique(rows.DAY, keep="first", maintain_order=True)
    said = f"This file lacks {listed(lacking)}, so {fill.table} could not be filled and checked."
    fix = "Pass ERCOT's supplemental file for this day too."
    loaded.note(
        findings_at(
            days,
            "input-not-understood",
            line=pl.lit(grid.header.line),
            outcome=pl.lit("undecided"),
            message=pl.lit(said),
            fix=pl.lit(fix),
        )
    )


def _cells_needed(header: Header, matches: Sequence[Match]) -> int:
    """People leave blank cells off the end of a row. ERCOT does not."""
    if all(match.layout.plain for match in matches):
        needed = (at for match in matches for at in match.found(match.layout.recognise))
        return 1 + max(needed, default=0)
    return 1 + max(at for at, cell in enumerate(header.cells) if cell.strip())


def _later_headers(
    name: str, frame: pl.DataFrame, header: Header, positions: list[int]
) -> list[int]:
    """The lines on which files that were joined end to end repeat their header."""
    headings = {at: header.cells[at].strip(SPACE) for at in positions if at < header.width}
    if not (frame[column(positions[0])] == headings[positions[0]]).any():
        return []
    again = frame.filter(pl.col(column(at)) == headings[at] for at in list(headings)[:3])
    for row in again.unique([*map(column, headings)], keep="first", maintain_order=True).to_dicts():
        for at, heading in headings.items():
            if not is_same_heading(cell := row[column(at)] or "", heading):
                cause = f'A second header here has "{shown(cell)}" where the first has "{heading}".'
                raise InputError(name, row[rows.LINE], f"{cause} Give each its own file or sheet.")
    return again[rows.LINE].to_list()


def _without_totals(name: str, frame: pl.DataFrame, loaded: Loaded) -> pl.DataFrame:
    """A spreadsheet may end with a row of sums, which is no record."""
    *cells, _ = frame.row(-1) if frame.height else [None]
    label = next((cell for cell in cells if cell), "")
    if None not in cells or fold(label) not in ("total", "totals", "grandtotal", "sum"):
        return frame
    said = f'This row starts with "{label}", so it was taken for a row of sums and left out.'
    found = finding("input-value", name, frame[rows.LINE][-1], said, "Take the row out.")
    loaded.note([replace(found, severity="warning")])
    return frame.head(-1)


def _decimal_mark(grid: Grid, fills: Sequence[Fill], commas: bool, loaded: Loaded) -> Mark:
    """The stated mark holds in a user's table, and in ERCOT's report only where that is unclear."""
    numbers = {
        text.name: text
        for fill in fills
        for name, declared in loaded.book.tables[fill.table].columns.items()
        if declared.type.unit
        for slot in fill.slots
        for text in grid.texts(slot, name)
    }
    shown_mark = decimal_mark(numbers.values(), grid.header.delimiter) if commas else Mark()
    stated = loaded.options.decimal_mark
    if not stated or (shown_mark.sure and not grid.match.layout.plain):
        return shown_mark
    return Mark(stated, stated=True, exact_points=not grid.header.delimiter)


def _fill(grid: Grid, fill: Fill, loaded: Loaded, repeats: Repeats) -> None:
    info = loaded.book.tables[fill.table]
    if "zero-filled" in fill.quirks:
        grid = offers.without_zero_fill(grid, fill)
    if fill.needs_a_price:
        offers.report_unpriced(grid, fill, loaded)
    if "no-curve" in fill.quirks:
        offers.report_no_curve(grid, fill, loaded)
    if grid.match.layout.plain:
        frame = expand_plain(grid, fill, info, loaded.book)
        frame = repeats.noted(frame, grid.match, info) if grid.match.layout.builtin else frame
    else:
        frame = expand(grid, fill, info)
    if rows.LINE in frame:
        if "unnamed-offers" in fill.quirks and "offer_type" not in frame:
            frame = offers.with_offer_types(frame)
        if "repeated-offers" in fill.quirks:
            frame = offers.with_repeats_apart(frame, loaded)
        if "zero-or-blank" in fill.quirks:
            offers.warn_of_zeros(frame, loaded)
    loaded.add(fill.table, frame, typed=True, plain=grid.match.layout.plain)
