"""What a rule needs: which tables, and whether the replay comes first."""

from collections.abc import Sequence

from compliance.inputs.files import InputFile
from compliance.inputs.load import OBLIGING, holds_xml, possible_sheets
from compliance.language import syntax as s
from compliance.language.rulebook import Rulebook
from compliance.model.options import Options
from compliance.pipeline.roles import DECIDING_TABLES, Sheets
from compliance.pipeline.rulebook import is_left_out
from compliance.replay import tables as replayed
from compliance.sheets.forms import SHEET_TABLES
from compliance.support import limits

_LARGE_BYTES = limits.MB
SHEET_WEIGHT = 4  # each byte of a sheet of AS offers also becomes three of XML


def waits_for_replay(book: Rulebook, statement: s.Statement) -> bool:
    return book.kept((waits_for_replay, statement), lambda: _waits(book, statement))


def _waits(book: Rulebook, statement: s.Statement) -> bool:
    return statement.name.text in replayed.FILLED or any(
        each.standing
        or (each.tables | each.asked).intersection(replayed.FILLED)
        or any(book.tables[name].is_replayed for name in each.looked_up)
        for each in book.reach(statement)
    )


def rejecting_rules(book: Rulebook, options: Options) -> list[s.Rule]:
    """The rules that can reject a bid, for ERCOT or by a company's policy.

    `--ignore` takes one out, and `--select` does not.
    """
    return [
        rule
        for _, rule in sorted(book.rules.items())
        if rule.severity == "error"
        and not is_left_out(book, rule, options)
        and book.tables[rule.first_table].is_of_bids
        and not waits_for_replay(book, rule)
    ]


def replay_tables(book: Rulebook, options: Options) -> set[str]:
    """The input tables that decide whose bids they are, and which of them stand."""
    declared = book.tables.keys() & {*replayed.READ, *OBLIGING}
    return declared | book.inputs_of(*rejecting_rules(book, options))


def weight_of(files: Sequence[InputFile], book: Rulebook, options: Options) -> int:
    """The files' bytes, where a large sheet of submissions counts for the XML that it becomes."""
    large = (file for file in files if file.size > _LARGE_BYTES)
    sheets = possible_sheets(large, SHEET_TABLES, book, options)
    return sum(file.size for file in files) + (SHEET_WEIGHT - 1) * sum(s.size for s in sheets)


def tables_for(
    goals: Sequence[s.Statement],
    book: Rulebook,
    options: Options,
    files: Sequence[InputFile],
    sheets: Sheets,
) -> frozenset[str]:
    """The input tables that these rules or tables rest on, given which files there are."""
    needed = book.inputs_of(*goals)
    as_bids = any(book.tables[name].is_of_bids for name in needed) and (
        sheets is not Sheets.AS_THEY_STOOD or options.submitted_at
    )
    if as_bids and any(possible_sheets(files, SHEET_TABLES, book, options)):
        needed |= replay_tables(book, options) | (book.tables.keys() & DECIDING_TABLES)
    elif any(map(holds_xml, files)):
        needed |= replay_tables(book, options)
    return frozenset(needed)
