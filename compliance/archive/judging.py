"""Judge one job. Each rule's outcome is kept with a digest of all that it rests on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import polars as pl

from compliance.archive.context import AuditContext, Basis
from compliance.archive.plan import Job
from compliance.archive.staging import FINDINGS
from compliance.archive.store import digest
from compliance.engine.engine import Engine, MissingTables
from compliance.inputs.checks import CHECKS, REMARKS
from compliance.language import syntax as s
from compliance.model import census, findings, rows
from compliance.pipeline.dependencies import rejecting_rules
from compliance.pipeline.roles import DECIDING_TABLES
from compliance.pipeline.sheet_bids import sheet_inputs
from compliance.pipeline.stages import Batch, Judged, judge
from compliance.replay import tables as replayed
from compliance.sheets.forms import SHEET_TABLES

_READING = "#reading"  # the readers' findings, and conflicts between files
Tally = tuple[int, int, int, str | None, Mapping[str, str]]  # as in `RuleSummary`


@dataclass
class Outcome:
    key: str
    fresh: bool = False  # whether anything was judged in this run
    digests: dict[str, str] = field(default_factory=dict)
    tallies: dict[str, Tally] = field(default_factory=dict)
    findings: str | None = None
    census: str | None = None
    tables: dict[str, str | None] = field(default_factory=dict)  # None: its data is lacking


def judge_job(context: AuditContext, job: Job, rule_ids: list[str], tables: list[str]) -> Outcome:
    """Judge by these rules and work out these tables, as far as that is not done already."""
    store, book, work = context.store, context.rules.book, _Work(context, job)
    digests = {name: work.digest_of(book.rules[name]) for name in rule_ids}
    digests |= {f"#{name}": work.digest_of(book.tables[name].statement) for name in tables}
    if job.is_daily:
        digests[_READING] = digest(work.common, job.pieces, context.rules.declarations, work.replay)
    key = digest("job", job.days, job.reach)
    record = store.recall(key)
    known = replace(Outcome(**record), fresh=False) if record else Outcome(key)
    if known.digests == digests:
        return known

    stale = {name for name in digests if known.digests.get(name) != digests[name]}
    rules = [book.rules[name] for name in rule_ids if name in stale]
    derived = [name for name in tables if f"#{name}" in stale]
    statements = [*rules, *(book.tables[name].statement for name in derived)]
    judged = work.judge(rules, statements, everything=_READING in stale)

    def names(chosen: set[str]) -> list[str]:
        return [*chosen, *((*CHECKS, *REMARKS) if _READING in chosen else ())]

    new, old = names(stale), names(digests.keys() - stale)
    found = [judged.findings.filter(pl.col("rule").is_in(new))]
    if known.findings:
        found.append(store.get(known.findings).filter(pl.col("rule").is_in(old)))
    merged = findings.in_order(found)
    counted = [*judged.census]
    if known.census:
        counted.append(store.get(known.census).filter(pl.col("rule").is_in(old)))
    tallies = {name: tally for name, tally in known.tallies.items() if name in old}
    for each in judged.rules:
        if each.rule in new and (each.judged or each.skipped):
            tallies[each.rule] = each.passed, each.failed, each.undecided, each.skipped, each.needs
    kept = known.tables | {name: work.keep(judged.engine, name) for name in derived}
    outcome = Outcome(
        key,
        bool(stale),
        digests,
        tallies,
        store.put(merged) if merged.height else None,
        store.put(census.joined(counted)) if counted else None,
        {name: kept[name] for name in tables},
    )
    stored = [outcome.findings, outcome.census, *outcome.tables.values()]
    store.record(key, asdict(outcome), filter(None, stored))
    return outcome


def engine_of(context: AuditContext, job: Job, table: str | None = None) -> Engine:
    """An engine over the job's rows: all of them, or those behind one table."""
    statements = [context.rules.book.tables[table].statement] if table else []
    return _Work(context, job).judge([], statements, everything=not table).engine


def own_rows(engine: Engine, job: Job, table: str) -> pl.DataFrame | None:
    """The rows of a table that fall on the job's days."""
    if isinstance(found := engine.table(table), MissingTables):
        return None
    frame = found.frame
    return frame if job.days is None else frame.filter(rows.on_days(pl.col(rows.DAY), job.days))


class _Work:
    def __init__(self, context: AuditContext, job: Job) -> None:
        self.context, self.job, self.rules = context, job, context.rules
        supply, options = context.supply, context.options
        judged = sorted(supply.judged) if supply.reference else None
        known = options.as_of, options.qse, sorted(supply.complete), sorted(supply.short), judged
        self.common = digest(context.program, known, self._sheets)
        self._params: dict[str, str] = {}

    def digest_of(self, statement: s.Statement) -> str:
        basis = self.rules.basis(statement)
        waits = basis.waits or not isinstance(statement, s.Rule)  # a table is made last of all
        return digest(self._digest(basis), self.replay if waits else None)

    def judge(
        self, rules: list[s.Rule], statements: Sequence[s.Statement], everything: bool
    ) -> Judged:
        job, store, book = self.job, self.context.store, self.rules.book
        bases = [self.rules.basis(each) for each in statements]
        tables = set(job.supplied) if everything else {t for each in bases for t in each.inputs}
        tables.update(DECIDING_TABLES if self._sheets else ())
        if replayed.SENT in job.supplied and (
            replayed.SENT in tables or any(b.waits for b in bases)
        ):
            tables.update(replayed.READ, *(basis.inputs for basis in self._rejecting))
        read = [store.get(piece.stored) for piece in job.pieces if piece.table == FINDINGS]
        frames = job.frames(book, store, tables)
        found = pl.concat([findings.frame_of([]), *read])
        return judge(
            book, rules, Batch(frames, found, self.context.supply), self.context.options, job.days
        )

    def keep(self, engine: Engine, table: str) -> str | None:
        frame = own_rows(engine, self.job, table)
        return None if frame is None else self.context.store.put(frame)

    @cached_property
    def _sheets(self) -> str | None:
        """A digest of all that decides which bids are made of sheets, if the job may have some."""
        if replayed.SENT not in self.job.supplied or self._rows.keys().isdisjoint(SHEET_TABLES):
            return None
        stored = [self._rows.get(name) for name in DECIDING_TABLES]
        return digest(stored, sheet_inputs(self.rules.book, self.context.options))

    @cached_property
    def _rejecting(self) -> list[Basis]:
        rules = rejecting_rules(self.rules.book, self.context.options)
        return [*map(self.rules.basis, rules), *self.rules.snapshots]

    @cached_property
    def replay(self) -> str | None:
        """A digest of all that decides which bids stand."""
        if replayed.SENT not in self._rows and not self._sheets:
            return None
        exchanged = [self._rows.get(name) for name in (*replayed.READ, FINDINGS)]
        return digest(exchanged, self.context.waivers, list(map(self._digest, self._rejecting)))

    @cached_property
    def _rows(self) -> dict[str, str]:
        stored = defaultdict(list)
        for piece in self.job.pieces:
            stored[piece.table].append(piece)
        return {table: digest(names) for table, names in stored.items()}

    def _digest(self, basis: Basis) -> str:
        inputs = [
            (name in self.job.supplied, self._rows.get(name)) for name in sorted(basis.inputs)
        ]
        return digest(self.common, basis.text, inputs, list(map(self._param, sorted(basis.params))))

    def _param(self, name: str) -> str:
        """Only the values of the job's own days count, so a new value touches no earlier day."""
        if name not in self._params:
            book, job = self.rules.book, self.job
            values = book.values_of(name)
            if job.days is None:
                self._params[name] = digest(values)
            else:
                seen = {*job.days, self.context.options.as_of, *(each.day for each in job.pieces)}
                used = [
                    [(each.value, each.citation) for each in values if each.holds(day)]
                    for day in sorted(seen, key=str)
                ]
                self._params[name] = digest(used)
        return self._params[name]
