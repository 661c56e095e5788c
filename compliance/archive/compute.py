"""Work out one table a few days at a time, for files that are too large to hold at once."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from compliance.archive.context import AuditContext
from compliance.archive.judging import Outcome, own_rows
from compliance.archive.plan import Job, Plan
from compliance.archive.run import Audit
from compliance.archive.staging import FINDINGS
from compliance.archive.store import Store
from compliance.archive.workers import Workers
from compliance.engine.relation import Relation
from compliance.language.rulebook import TableInfo
from compliance.model import findings, rows
from compliance.pipeline.compute import WorkedOut, gaps_in, refuse_lost_data, relation_for
from compliance.pipeline.scope import has_scope
from compliance.pipeline.sheet_bids import SheetUse
from compliance.pipeline.stages import judge

_JOB_ROWS = 600_000  # more than an audit takes, since one table needs less memory than all rules


class _Part(NamedTuple):
    stored: str
    gaps: list[str]


@dataclass
class TableByDays(Audit):
    """Files are staged as for an audit. Its jobs then work out the table, and judge nothing."""

    info: TableInfo
    _parts: list[_Part] = field(default_factory=list)

    def work_out(self, store: Store, shared: Path) -> WorkedOut:
        roster = self.run(store, shared).roster
        frame = pl.concat((store.get(part.stored) for part in self._parts), how="diagonal")
        gaps = sorted({gap for part in self._parts for gap in part.gaps})
        return WorkedOut(Relation(self.info, frame), gaps, lambda: roster)

    def _describes_inputs(self) -> bool:
        return has_scope(self.asked.options)

    def _judge(
        self, context: AuditContext, plan: Plan, workers: Workers
    ) -> list[tuple[Job, Outcome]]:
        for job in plan.jobs():
            refuse_lost_data(_read_faults(context.store, job))
        jobs = plan.jobs(plan.reach(self.info.statement), _JOB_ROWS)
        if self.asked.sheets is SheetUse.ROWS:  # then no bids are made of them
            filled = {piece.table for piece in plan.whole().pieces}
            unfilled = {n for n in plan.supplied - filled if rows.BID in plan.book.tables[n].header}
            jobs = [replace(job, supplied=job.supplied - unfilled) for job in jobs]
        tasks = [(context, job, self.info.name, self.asked.sheets) for job in jobs]
        self._parts = [part for _, part in workers.each(_work_out, tasks, heavy=True)]
        return []


def _read_faults(store: Store, job: Job) -> pl.DataFrame:
    found = (store.get(piece.stored) for piece in job.pieces if piece.table == FINDINGS)
    return pl.concat([findings.frame_of([]), *found])


def _work_out(context: AuditContext, job: Job, table: str, sheets: SheetUse) -> _Part:
    book, store = context.rules.book, context.store
    frames, faults = job.frames(book, store, context.wanted), _read_faults(store, job)
    options = replace(context.options, date_from=None)
    engine = judge(book, [], frames, faults, options, job.days, sheets=sheets).engine
    info, own = relation_for(engine, table).info, own_rows(engine, job, table)
    assert own is not None
    return _Part(store.put(own), gaps_in(engine, info))
