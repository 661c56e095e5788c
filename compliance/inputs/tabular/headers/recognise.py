"""Tell from a header which report a file is, and which tables it fills."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from compliance.inputs.tabular.ercot.catalogue import Report, reports_that_are_read
from compliance.inputs.tabular.ercot.curves import unfolded
from compliance.inputs.tabular.ercot.identify import Candidate, candidates, likeliest
from compliance.inputs.tabular.formats.sheet import Header
from compliance.inputs.tabular.headers.layout import DAY, ENDING, Layout, settings
from compliance.inputs.tabular.headers.match import Match, folded, positions_of
from compliance.inputs.tabular.headers.periods import with_quarters
from compliance.model import rows


@dataclass(frozen=True)
class Recognised:
    """What a header fits. It may be nothing, or several reports that cannot be told apart."""

    header: Header
    matches: Sequence[Match] = ()  # a report's comes first
    reports: Sequence[Report] = ()


def recognise(
    file: str, header: Header, plain: Sequence[Layout], headings: Mapping[str, str]
) -> Recognised:
    """The report that a header belongs to, and the plain tables that it fills besides."""
    positions = positions_of(header.cells, headings)
    laid = with_quarters([Match(layout, header.cells, positions) for layout in plain], header)
    laid = _yielding_to_users(laid, file)
    tables = _without_doubtful([each for each in laid if _fits(each, file)], file)
    ours = frozenset[int]().union(
        *(each.used - each.by_ercot_name for each in tables if each.layout.builtin)
    )
    found = [] if _is_in_our_words(tables, positions) else _reports(file, header, headings)
    # Plain tables take ERCOT's headings too, so only ERCOT's very header outweighs a whole table.
    found = [each for each in found if each.exact or not each.known <= ours]
    if not found:
        tables = _fullest(tables, file)
        return Recognised(header, [] if _is_part_of_another(tables, laid, file) else tables)
    reports = [each.report for each in found]
    read = found[0].match if len(found) == 1 else None
    if not read and any(each.match for each in found):
        return Recognised(header, [], reports)
    own = _fullest([each for each in tables if _adds_to(read, each, file)], file)
    if not read:
        return Recognised(header, own, reports)
    return Recognised(unfolded(header, read.layout.price_first), [read, *own], reports)


def recognise_as(
    tables: Sequence[Layout], file: str, header: Header, headings: Mapping[str, str]
) -> Recognised:
    """How a header fills the tables that the user says it holds, whatever else it has."""
    wanted = {table for layout in tables for table in layout.tables}
    positions = positions_of(header.cells, headings)
    plain = [Match(layout, header.cells, positions) for layout in tables]
    plain = [with_quarters([each], header)[0] for each in plain]
    fits = not any(each.lacks or not each.used for each in plain)
    in_our_words = fits and not any(each.by_ercot_name for each in plain)
    found = [
        (each.match, [each.report])
        for each in _reports(file, header, headings, wanted)
        if each.match and (each.exact or not in_our_words)
    ]
    if fits and not found:
        return Recognised(header, plain)
    cells = unfolded(header).cells
    laid = (
        Match(layout, cells, positions_of(cells, headings), report.vocabulary)
        for report, layout in reports_that_are_read()
        if wanted.issubset(layout.tables)
    )
    found = found or [(each, []) for each in laid if each.has_its_columns]
    if not found:
        return Recognised(header)
    match, reports = max(found, key=lambda each: len(each[0].used))
    return Recognised(unfolded(header, match.layout.price_first), [match], reports)


def _reports(
    file: str, header: Header, headings: Mapping[str, str], filling: set[str] | None = None
) -> list[Candidate]:
    """`--heading` is for the user's files, so a report is first looked for without it."""
    found = candidates(unfolded(header))
    if headings and not any(each.exact for each in found):
        found = candidates(unfolded(header), headings)
    if filling:
        found = [
            each for each in found if each.match and filling.issubset(each.match.layout.tables)
        ]
    return likeliest(found, file, header)


def _fits(table: Match, file: str) -> bool:
    if not table.has_its_columns or is_stopped(table):
        return False
    # Many tables of bids need only who and when. A stray row in one can reject a real bid.
    by_chance = rows.BID in table.layout.recognise and len(table.used) < len(table.positions)
    return not by_chance or table.is_named_in(file)


def _yielding_to_users(laid: Sequence[Match], file: str) -> list[Match]:
    """ERCOT's names do not claim for a built-in table a file that a user's table reads more of.

    A COP keeps them, or a user's rule on it would stop its limits from being checked.
    """
    users = (each.used for each in laid if not each.layout.builtin and _fits(each, file))
    theirs = frozenset[int]().union(*users)

    def yielding(table: Match) -> Match:
        named = table.by_ercot_name
        if table.is_of_cop or not named or theirs <= table.used - named:
            return table
        return replace(
            table, positions={n: at for n, at in table.positions.items() if at not in named}
        )

    return list(map(yielding, laid)) if theirs else list(laid)


def _without_doubtful(tables: Sequence[Match], file: str) -> list[Match]:
    """A `status` beside offers or awards is the desk's own remark, and makes no COP of them."""
    ours = [each for each in tables if each.layout.builtin]
    of_cop = [each for each in ours if each.is_of_cop]
    if len(of_cop) == 1 < len(ours) and not of_cop[0].is_named_in(file):
        others = frozenset[int]().union(*(each.used for each in ours if not each.is_of_cop))
        if len(of_cop[0].used - others) == 1:
            tables = [each for each in tables if each is not of_cop[0]]
    is_cop = any(each.is_of_cop and not each.is_doubtful for each in tables)
    return [each for each in tables if is_cop or not each.is_doubtful or each.is_named_in(file)]


def is_stopped(table: Match) -> bool:
    """Whether an unknown column could change its rows. A user's list of names holds at any time."""
    return bool(table.obstacles) and (table.layout.builtin or table.layout.dated)


def _is_in_our_words(tables: Sequence[Match], positions: Mapping[str, int]) -> bool:
    """Whether a header has only built-in tables' columns, so the catalogue is not needed."""
    names = [name for each in tables if each.layout.builtin for name in each.layout.headings]
    return bool(names) and positions.keys() <= set(map(folded, [*names, DAY, ENDING]))


def _fullest(tables: Sequence[Match], file: str) -> list[Match]:
    """Each table that no fuller one covers, and each that the file is named for.

    So a list of resources is not filled by every file that has a `resource` column.
    """
    named = [each for each in tables if each.is_named_in(file)]
    named = [a for a in named if not any(_is_named_within(a, b) for b in named)]

    def is_covered(table: Match) -> bool:
        return any(
            table.used < other.used or (table.used == other.used and other in named)
            for other in tables
            if competes(other, table)
        )

    return [each for each in tables if each in named or not is_covered(each)]


def competes(rival: Match, table: Match) -> bool:
    """Whether a rival can keep a file from a table."""
    if rival.layout.builtin == table.layout.builtin:
        return True
    return rival.layout.exclusive and table.layout.exclusive


def _is_named_within(short: Match, long: Match) -> bool:
    """A file named for `as_offers` is not thereby named for `offers`."""
    names = folded(short.layout.kind), folded(long.layout.kind)
    return names[0] != names[1] and names[0] in names[1]


def _is_part_of_another(tables: Sequence[Match], laid: Sequence[Match], file: str) -> bool:
    """Whether the file is likelier a fuller table that lacks a column than these smaller ones."""
    if not tables or not all(each.layout.builtin for each in tables):
        return False
    taken = frozenset[int]().union(*(each.used for each in tables))
    named = [each for each in tables if each.is_named_in(file)]
    for each in laid:
        if len(each.lacks) == 1 and each.used >= taken and rows.BID not in each.layout.recognise:
            if each.is_named_in(file) and all(_is_named_within(other, each) for other in named):
                return True
            if not named and each.layout.builtin and each.own - each.by_ercot_name - taken:
                return True
    return False


def _adds_to(report: Match | None, table: Match, file: str) -> bool:
    """A user's own table can read more of a report. Ours get only what a layout gives them."""
    if table.layout.builtin:
        return False
    if report is None or not report.layout.exclusive:
        whole = len(table.used) == len(table.positions)
        return bool(table.own) or whole or table.is_named_in(file)
    exclusive = settings("headers/headings")["exclusive"]
    fills = [fill for fill in report.layout.fills if fill.table in exclusive]
    return bool(table.own - replace(report, layout=replace(report.layout, fills=fills)).used)
