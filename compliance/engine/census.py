"""Take the census of one rule: the records that it judged, and those that it could not."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import polars as pl

from compliance.engine import candidates, notes
from compliance.engine.gaps import GapFinder, Lacking, tables_needed
from compliance.engine.reference_records import reference_records
from compliance.engine.scope import DAY, Scope
from compliance.engine.subjects import Subjects, as_json
from compliance.language import syntax as s
from compliance.language.types import Type
from compliance.model import census
from compliance.model.candidates import CANDIDATE, require_alike
from compliance.model.rows import Days, on_days
from compliance.support.columns import distinct, either, filled, frame_from, spread

if TYPE_CHECKING:
    from compliance.engine.engine import Engine


class Census:
    """Records that lack data are always counted. The others are counted only `by_subject`."""

    def __init__(self, engine: "Engine", rule: s.Rule, days: Days | None, by_subject: bool) -> None:
        self.engine, self.rule, self.days, self.by_subject = engine, rule, days, by_subject
        self._finder = GapFinder(engine, rule.clauses)
        self.held: Scope | None = None  # the records last seen
        self._parts: list[pl.DataFrame] = []

    def watch(self, clause: s.Clause, scope: Scope) -> None:
        """See the records in hand before a clause is run."""
        self.held = scope
        self._finder.watch(clause, scope)

    def judged(self, scope: Scope, met: pl.Series) -> None:
        if self.by_subject or self.engine.marks:
            self._count(self.rule.clauses, scope, census.FOUND, met=met)

    def assumed(self, scope: Scope, cells: pl.Series) -> None:
        """Count the records that passed on the notes in `cells`."""
        cells = spread(cells, scope.size)
        for cell in cells.drop_nulls().unique(maintain_order=True):
            own = scope.keep(cells.eq_missing(cell))
            self._count(self.rule.clauses, own, census.ASSUMED, json.dumps(notes.texts_in(cell)))

    def skipped(self, scope: Scope | None) -> None:
        if not self.by_subject:
            return
        if scope:
            self._count(self.rule.clauses, scope, census.SKIPPED)
        else:  # its first table could not be worked out, so they may be anyone's
            row = {"rule": self.rule.id, "outcome": census.SKIPPED, "records": 1}
            every = [row | {"subject": mark + "{}"} for mark in self.engine.marks or [""]]
            self._parts.append(pl.DataFrame(every, schema=census.SCHEMA))

    def finish(self) -> list[pl.DataFrame]:
        for each in [*self._finder.found, *self._behind(self.rule.clauses[0])]:
            reference = reference_records(
                self.engine.book, self.engine.supply, self.rule, each.scope
            )
            scope = each.scope if reference is None else each.scope.keep(~reference)
            self._count(each.clauses, scope, census.LACKING, census.encoded(each.needs))
        return self._parts

    def _behind(self, first: s.Clause) -> Iterator[Lacking]:
        """When a derived table has no rows for lack of data, its records are the rule's gap.

        If it is two tables away from having any, the run is taken to be about something else.
        """
        assert isinstance(first, s.ForRows)
        engine, name = self.engine, first.table.text
        define = engine.book.tables[name].statement
        if not isinstance(define, s.Define) or not engine.supplied(name):
            return
        if (frame := engine.relation(name).frame).height:
            if CANDIDATE in frame:
                require_alike(frame[CANDIDATE], engine.marks)
            return
        sources = [branch.clauses[0] for branch in define.branches]
        # The table of another branch would give it rows too.
        others = [
            need
            for source in sources
            if isinstance(source, s.ForRows)
            for need in tables_needed(engine, source.table.text)
        ]
        for branch in define.branches:
            finder = GapFinder(engine, branch.clauses)
            engine.records(define, branch.clauses, finder.watch)
            for each in [*finder.found, *self._behind(branch.clauses[0])]:
                if not each.needs_more:
                    scope = engine.in_force(self.rule, each.scope)
                    yield Lacking(each.clauses, scope, [*each.needs, *others])

    def _count(
        self,
        clauses: Sequence[s.Clause],
        scope: Scope,
        outcome: str,
        needs: str | None = None,
        met: pl.Series | None = None,
    ) -> None:
        """The records for which `met` is true passed. The others have this `outcome`."""
        if not scope.size:
            return
        columns = {"trade_date": scope[DAY].data} | ({} if met is None else {"met": met})
        for candidate in candidates.own(scope):
            columns[CANDIDATE] = candidate.data
        names = []
        if self.by_subject:
            subjects = Subjects(self.engine.book, clauses, scope)
            names = [key for key, (kind, _) in subjects.keys.items() if _can_name(kind)]
            columns |= {f"#{key}": subjects.shown(key) for key in names}
        records = frame_from({name: spread(data, scope.size) for name, data in columns.items()})
        if self.days and not set(scope.days) <= set(self.days):
            records = records.filter(on_days(pl.col("trade_date"), self.days))
        counts = _each_once(records)
        outcomes = pl.Series([outcome])
        if met is not None:
            outcomes = either(filled(counts["met"], False), pl.Series([census.PASSED]), outcomes)
        subject = as_json({key: counts[f"#{key}"] for key in names})
        part = {
            "rule": pl.Series([self.rule.id]),
            "outcome": outcomes,
            "needs": pl.Series([needs], dtype=pl.String),
            "trade_date": counts["trade_date"],
            "subject": counts[CANDIDATE] + subject if CANDIDATE in counts else subject,
            "records": counts["records"].cast(pl.Int64),
        }
        self._parts.append(frame_from({n: spread(part[n], counts.height) for n in census.SCHEMA}))


def _each_once(records: pl.DataFrame) -> pl.DataFrame:
    """Each distinct row, with its number of `records`. A batch for one day mostly has just one."""
    if records.width == 1 and len(distinct(records.to_series())) == 1:
        return records.head(1).hstack([pl.Series("records", [records.height])])
    return records.group_by(pl.all(), maintain_order=True).len("records")


def _can_name(kind: Type) -> bool:
    """Whether a key could hold the name of a QSE, a resource or a bid. A choice cannot."""
    return kind.kind == "text" and not kind.options
