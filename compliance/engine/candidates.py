"""Judge alternative batches at once: a record meets only its own candidate's rows.

Tables that no candidate fills are shared. The engine makes a few choices for all its records
together, such as that a rule is skipped. Where candidates differ in one, they are judged apart.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from compliance.engine.scope import Scope
from compliance.engine.values import Value
from compliance.language import syntax as s
from compliance.language.diagnostics import Source, Span
from compliance.language.rulebook import Column, Rulebook, TableInfo
from compliance.language.types import TEXT
from compliance.model import rows
from compliance.model.candidates import CANDIDATE, mark_of, require_alike
from compliance.support.columns import distinct, filled, positions, spread

_NOWHERE = Span(Source("", ""), 0, 0)
_OWN = s.Item(
    _NOWHERE, s.Word(_NOWHERE, CANDIDATE), s.Name(_NOWHERE, CANDIDATE, type=TEXT, local=True)
)


def keyed_by_candidate(book: Rulebook, filled: Collection[str]) -> Rulebook:
    """The rulebook in which these tables, and all that rest on them, have a row's candidate."""

    def keyed(info: TableInfo) -> TableInfo:
        if book.tables_behind(info.statement).isdisjoint(filled):
            return info
        # The name of a bid holds its mark already.
        key = [CANDIDATE] if info.key and info.key != [rows.BID] else []
        columns = {**info.columns, CANDIDATE: Column(CANDIDATE, TEXT)}
        return TableInfo(info.statement, columns, [*key, *info.key], info.subject)

    return replace(book, tables={name: keyed(info) for name, info in book.tables.items()})


def with_candidate(info: TableInfo, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows of an input table, with the column that the table needs if it is keyed so."""
    if CANDIDATE not in info.columns:
        return frame
    return frame.with_columns(mark_of(pl.col(rows.FILE)).alias(CANDIDATE))


def matching_of(clause: s.ForRows, info: TableInfo) -> list[s.Item]:
    return [_OWN, *clause.matching] if CANDIDATE in info.columns else clause.matching


def own(scope: Scope) -> list[Value]:
    """Each record's candidate, as a further key. There is none in a run of one batch."""
    return [found] if (found := scope.get(CANDIDATE)) else []


def for_each_candidate(scope: Scope, marks: Sequence[str]) -> Scope:
    """Records from a shared table, once for each candidate."""
    at = positions(scope.size * len(marks))
    every = scope.take(at % max(scope.size, 1))
    every.known[CANDIDATE] = Value(pl.Series(marks)[at // max(scope.size, 1)])
    return every


def marked(files: pl.Series, scope: Scope) -> pl.Series:
    """File names that say whose each record is, even if its row is shared."""
    for candidate in own(scope):
        files, marks = spread(files, scope.size), scope.full(candidate)
        name = pl.lit(files)
        whole = pl.when(mark_of(name) != "").then(name).otherwise(marks + name.fill_null(""))
        return pl.select(whole).to_series()
    return files


def any_record(mask: pl.Series, scope: Scope) -> bool:
    """Whether the mask holds for any record, which must be so for each candidate in hand."""
    for candidate in own(scope) if mask.any() else ():
        marks = scope.full(candidate)
        require_alike(marks.filter(spread(filled(mask, False), scope.size)), distinct(marks))
    return mask.any()
