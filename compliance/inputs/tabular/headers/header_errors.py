"""Say what is wrong with a header: it fits nothing, or a column of it would be passed over."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

from compliance.inputs.tabular.ercot.catalogue import Report, catalogue, reports_that_are_read
from compliance.inputs.tabular.ercot.curves import unfolded
from compliance.inputs.tabular.formats.sheet import Header, NearMiss, NotATable, NotUsed, column
from compliance.inputs.tabular.grid import Grid
from compliance.inputs.tabular.headers.layout import QSE, Fill, Layout, settings
from compliance.inputs.tabular.headers.match import Match, folded, heading_key, positions_of
from compliance.inputs.tabular.headers.recognise import competes
from compliance.language.rulebook import Rulebook
from compliance.model import rows
from compliance.support.errors import InputError
from compliance.support.text import listed


class Lookalike(NotATable):
    """It has most of a table's columns, but only those that many tables have."""


class _Near(NamedTuple):
    """A layout that a header nearly fits."""

    line: int
    match: Match
    title: str
    named: bool  # whether the file's name says so too


def why_not_read(reports: Sequence[Report]) -> NotATable:
    """Why a file that is one of these reports fills no table."""
    names = listed(dict.fromkeys(map(str, reports)), "or")
    ids = {each.id for each in reports}
    report_id = min(ids) if len(ids) == 1 else None
    if tables := [layout.tables[0] for each in reports if (layout := each.read_with)]:
        options = listed((f"--table {table}=PATH" for table in dict.fromkeys(tables)), "or")
        return NearMiss(
            f"Its header fits ERCOT's {names}, and nothing in the file tells which. "
            f"Say which with {options}, or put the report's id in the file's name."
        )
    if refusal := reports[0].refusal:
        return NearMiss(f"It is ERCOT's {names}. {refusal}", report_id)
    return NotUsed(f"No rule reads ERCOT's {names}. {reports[0].why}".rstrip(), report_id)


def as_our_output(header: Header, book: Rulebook) -> NotUsed | None:
    """Says so if the file is what `compliance compute` printed of a derived table."""
    cells = [cell for cell in header.cells if cell != "note"]
    for info in book.tables.values():
        printed = not info.is_input and not info.statement.internal
        if printed and len(cells) > 1 and cells[-1] in info.columns:
            names = [name for column in info.columns for name in info.plain_names(column)]
            if cells == list(dict.fromkeys(names)):
                return NotUsed(f"It is the table {info.label}, which is worked out, not read.")
    return None


def lists_findings(header: Header) -> bool:
    return set(settings("headers/headings")["findings"]) <= set(header.cells)


def why_not(
    file: str, headers: Sequence[Header], plain: Sequence[Layout], headings: Mapping[str, str]
) -> NotATable:
    """Why none of the rows at the top of a file is a header."""
    if unused := _unused_by_name(file, headers[0].report_id if headers else None):
        return why_not_read(unused)
    near = [
        each
        for header in headers
        for each in _laid_over(file, header, plain, headings)
        if _is_near(each)
    ]
    if not near:
        return expected(file, NotATable("No row near its top is the header of a known table."))
    best = max(map(_likeness, near))
    tied = list({each.title: each for each in near if _likeness(each) == best}.values())[:3]
    said = ", or like ".join(f"{each.title} but {_fault(each.match)}" for each in tied)
    message = f"Line {tied[0].line} looks like {said}. {_remedy(tied[0].match)}"
    like = [table for each in tied for table in each.match.layout.tables]
    return (NearMiss if best[0] else Lookalike)(message, like=like)


def why_not_as(
    tables: Sequence[Layout], headers: Sequence[Header], headings: Mapping[str, str]
) -> NearMiss:
    """Why a file does not fill the tables that the user says it holds."""
    laid = [
        (header.line, Match(layout, header.cells, positions_of(header.cells, headings)))
        for header in headers
        for layout in tables
    ]
    said = f"It was given as {listed(layout.kind for layout in tables)}, but"
    like = [table for layout in tables for table in layout.tables]
    if not (lacking := [(line, match) for line, match in laid if match.lacks and match.used]):
        return NearMiss(f"{said} no row near its top has those columns. {_RENAME}", like=like)
    line, match = max(lacking, key=lambda each: len(each[1].used))
    return NearMiss(f"{said} line {line} {_fault(match)}. {_remedy(match)}", like=like)


def _unused_by_name(file: str, report_id: str | None) -> list[Report]:
    """The reports that a file's name says it is, if none of them is read."""
    named = [each for each in catalogue() if each.has_file_name(file)][:1] or [
        each for each in catalogue() if each.id == report_id or each.is_named_in(file)
    ]
    return [] if any(each.layout for each in named) else named


def expected(file: str, reason: NotATable) -> NotATable:
    """A file with the name of a report that is read must not pass for one that is not."""
    for report in catalogue():
        if report.layout and report.has_file_name(file) and not isinstance(reason, NotUsed):
            return NearMiss(f"It is named as ERCOT's {report}. {reason}", like=reason.like)
    return reason


def _laid_over(
    file: str, header: Header, plain: Sequence[Layout], headings: Mapping[str, str]
) -> Iterator[_Near]:
    cells = unfolded(header).cells
    positions = positions_of(cells, headings)
    taken = frozenset[int]()
    for layout in plain:
        match = Match(layout, cells, positions)
        if rows.BID not in layout.recognise and not match.is_unrelated:
            taken |= frozenset() if match.lacks else match.used
            yield _Near(header.line, match, layout.kind, match.is_named_in(file))
    for report, layout in reports_that_are_read():
        match = Match(layout, cells, positions, report.vocabulary)
        if match.is_unrelated:
            continue
        named = report.has_file_name(file)
        # A plain table is the likelier reading of headings that both have.
        if named or match.own - taken or len(match.lacks) < 2:
            yield _Near(header.line, match, f"ERCOT's {report}", named)


def _is_near(near: _Near) -> bool:
    match = near.match
    if not match.lacks:
        return match.has_its_columns and (bool(match.obstacles) or match.is_doubtful)
    needed = len(match.layout.recognise)
    present = needed - len(match.lacks)
    if not present:
        return False
    if near.named or all(_meant_as(match, name) for name in match.lacks):
        return True
    return present >= 2 and 3 * present >= 2 * needed - bool(match.own)


def _likeness(near: _Near) -> tuple[bool, int, bool]:
    """Whether the file was surely meant to be read, and how well it fits."""
    match = near.match
    misspelt = sum(_meant_as(match, name) is not None for name in match.lacks)
    sure = near.named or bool(misspelt) or bool(match.own and len(match.lacks) <= 1)
    fit = len(match.used) + misspelt + 2 * near.named - len(match.lacks)
    return sure, fit, match.layout.plain


def _fault(match: Match) -> str:
    if not match.lacks and not match.obstacles:
        return "has only headings that a sheet of awards could have too"
    if not match.lacks:
        names = listed(f'"{each}"' for each in match.headings_at(match.obstacles))
        return f"also has {names}, which could change what a row means"
    lacking = [
        f'{name} (is "{meant}" meant to be it?)' if (meant := _meant_as(match, name)) else name
        for name in match.lacks
    ]
    return f"lacks column{'s' * (len(lacking) > 1)} {listed(lacking)}"


_RENAME = "If a column has another heading, name it with --heading THEIRS=COLUMN."


def _remedy(match: Match) -> str:
    if not match.lacks:
        return f"To read it as that all the same, pass --table {match.layout.tables[0]}=PATH."
    return "Add the column, or pass --qse." if match.lacks == [QSE] else _RENAME


def _meant_as(match: Match, heading: str, taken: frozenset[int] = frozenset()) -> str | None:
    """A heading of the file that nothing reads, and that may be a misspelling of this one."""
    wanted = folded(heading)
    words = [folded(word) for word in re.split(r"[ _]", heading)]
    shortened = {words[0], "".join(words[:-1])}
    for name, at in match.unknown.items():
        if at in taken or len(name) > 60:
            continue
        alike = (
            name in shortened
            or (name[:6] == wanted[:6] and match.layout.plain)
            or sorted(name) == sorted(wanted)
        )
        if alike or SequenceMatcher(None, name, wanted).ratio() >= 0.75:
            return match.cells[at].strip()
    return None


def check_unambiguous(
    file: str, header: Header, matches: Sequence[Match], headings: Mapping[str, str]
) -> None:
    """Refuse a header in which two columns are read under one name."""
    used = {heading_key(header.cells[at]): at for match in matches for at in match.used}
    for name, count in Counter(map(heading_key, header.cells)).items():
        if count > 1 and name in used:
            heading = header.cells[min(used[name], matches[0].positions.get(name, used[name]))]
            cause = f'{count} columns have the heading "{heading.strip()}".'
            raise InputError(file, header.line, cause)
    for name in used.keys() & headings.keys():
        same = [cell for cell in header.cells if headings.get(heading_key(cell)) == headings[name]]
        if len(same) > 1 and headings[name]:
            names = listed(f'"{cell.strip()}"' for cell in same)
            raise InputError(file, header.line, f"--heading reads {names} as the same column.")


def check_one_table(file: str, header: Header, matches: Sequence[Match]) -> None:
    """Refuse a header that two tables have alike, unless the file's name says which is meant."""
    for match in matches:
        same = [
            each.layout.kind
            for each in matches
            if each.used == match.used and each.layout.plain and competes(each, match)
        ]
        if len(same) > 1 and not match.is_named_in(file):
            raise InputError(
                file,
                header.line,
                f"This header fits {listed(same)} alike. Say which with --table NAME=PATH, or put "
                "the table's name in the file's.",
            )


def unfilled_parts_of_cop(matches: Sequence[Match], plain: Sequence[Layout]) -> Iterator[str]:
    """A COP with HSL and LSL but no emergency limits would pass with its limits unread."""
    if not all(each.is_of_cop for each in matches):
        return
    for table in (replace(matches[0], layout=layout) for layout in plain):
        if (
            table.is_of_cop
            and table.lacks
            and (unread := table.own.difference(*(each.used for each in matches)))
        ):
            names = listed(f'"{each}"' for each in table.headings_at(unread))
            yield f"{table.layout.kind} would read {names}, but this sheet {_fault(table)}."


def passed_over(grid: Grid, fills: Sequence[Fill], taken: frozenset[int]) -> Iterator[str]:
    """What would go unchecked, unseen, for a misspelt or missing heading."""
    match = grid.match
    if match.layout.plain:
        taken |= match.found([rows.BID])  # `compute` prints it, and it is never read back
        defaults = [name for fill in fills for name in fill.defaults]
        for name in dict.fromkeys([*match.layout.optional, *defaults]):
            if not match.has(name) and (meant := _meant_as(match, name, taken)):
                yield f'Column "{meant}" was not read. Is it {match.layout.kind}\'s {name}?'
        return
    for at in match.watched:
        if at not in taken and grid.frame[column(at)].count():
            yield f'Column "{match.cells[at].strip()}" is not one that ERCOT\'s report has.'
    if lacking := [name for fill in fills for name in _gaps(match, fill)]:
        yield f"This {match.layout.kind} file lacks {listed(dict.fromkeys(lacking))}."


def _gaps(match: Match, fill: Fill) -> Iterator[str]:
    """Reports gain and lose whole products and blocks, but never one block's price for one."""
    present = [
        slot
        for slot in fill.slots
        if any(match.has(each) for name in fill.when for each in slot.headings[name])
    ]
    alive = {item for slot in present for item in slot.items}
    alive |= {slot.items[-1] for slot in fill.slots if "always" in slot.values}
    for slot in fill.slots:
        if alive.issuperset(slot.items):
            needed = (each for name in fill.needs for each in slot.headings[name])
            yield from (heading for heading in needed if not match.has(heading))
